//! Outcomes as text that is short enough to read. Long lists are cut; `--json` has them whole.

use std::fmt::{self, Formatter};

use khow_base::quoting::quote;
use khow_base::source::printable;
use khow_logic::model::Model as System;
use khow_logic::syntax::{Notation, write_atom};

use crate::api::strategy::write_strategies;
use crate::{Core, Failure, Model, Outcome, Plan, Reason, Role, Run, Step, Verdict};

/// A list of more lines than this shows only its first and last few.
const MOST_LINES: usize = 24;
const LAST_LINES: usize = 4;
const MOST_NAMES: usize = 16;
const MOST_ACTIONS: usize = 40;
const LONGEST_FORMULA: usize = 160;

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(crate) fn shortened(text: &str) -> String {
    text.char_indices()
        .nth(LONGEST_FORMULA)
        .map_or_else(|| text.to_owned(), |(at, _)| format!("{}…", &text[..at]))
}

/// A state or an action, in quotes if it would not read as one word.
pub(crate) fn name(text: &str) -> String {
    let is_word = !text.is_empty()
        && !text.contains(|c: char| c.is_whitespace() || c.is_control() || c == '"')
        && (!text.contains(',') || text.ends_with(')'));
    shortened(&if is_word { text.to_owned() } else { quote(text) })
}

pub(crate) fn joined(items: impl ExactSizeIterator<Item = String>) -> String {
    let rest = items.len().saturating_sub(MOST_NAMES);
    let shown = items.take(MOST_NAMES).collect::<Vec<_>>().join(", ");
    if rest == 0 { shown } else { format!("{shown} and {rest} more") }
}

fn names(items: &[String]) -> String {
    if items.is_empty() { "no state".to_owned() } else { joined(items.iter().map(|item| name(item))) }
}

/// The actions of a plan, or the first of a long one.
pub(crate) fn plan_text(actions: &[String]) -> String {
    let shown = actions.iter().take(MOST_ACTIONS).map(|action| name(action)).collect::<Vec<_>>().join(" ");
    match actions.len() {
        0 => "(the empty plan)".to_owned(),
        1..=MOST_ACTIONS => shown,
        length => format!("{shown} … ({length} actions; --json has them all)"),
    }
}

/// Writes items `0..len`, or the first and last of them with a note between.
pub(crate) fn lines(
    out: &mut Formatter<'_>,
    len: usize,
    noun: &str,
    mut item: impl FnMut(&mut Formatter<'_>, usize) -> fmt::Result,
) -> fmt::Result {
    if len <= MOST_LINES {
        return (0..len).try_for_each(|index| item(out, index));
    }
    (0..MOST_LINES / 2).try_for_each(|index| item(out, index))?;
    write!(out, "\n  … {} more {noun}; --json has them all …", len - MOST_LINES / 2 - LAST_LINES)?;
    (len - LAST_LINES..len).try_for_each(|index| item(out, index))
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.verdict)?;
        if let Some(model) = &self.model {
            write_model(out, model, self.verdict)?;
        }
        if let Some(states) = &self.states {
            write_truth(out, self, states)?;
        }
        write_plans(out, &self.plans)?;
        write_strategies(out, &self.strategies)?;
        write_failures(out, &self.failures)?;
        if let Some(core) = &self.core {
            write_core(out, core, self.verdict)?;
        }
        if !self.explanation.is_empty() {
            write!(out, "\nWhy:")?;
            write_steps(out, &self.explanation)?;
        }
        if let Some(run) = &self.run {
            write_run(out, run)?;
        }
        if !self.state_atoms.is_empty() {
            write!(out, "\nStates, without the atoms that never change:")?;
        }
        for (state, atoms) in &self.state_atoms {
            write!(out, "\n  {state} {{{}}}", joined(atoms.iter().map(|atom| name(atom))))?;
        }
        if let Some(hint) = &self.hint {
            write!(out, "\n{hint}")?;
        }
        if let Some(verdict) =
            self.certifies.filter(|verdict| !matches!(verdict, Verdict::Unsat | Verdict::Valid))
        {
            write!(out, "\nThe certificate shows that the answer is {verdict}.")?;
        }
        if let Some(rejection) = &self.rejection {
            write!(out, "\nAt {}.", printable(&rejection.to_string()))?;
        }
        match self.stop {
            Some(stop) if self.verdict == Verdict::Unknown => write!(out, "\nNo verdict: {stop}."),
            Some(stop) => write!(out, "\nThe verdict stands, but its evidence is incomplete: {stop}."),
            None => Ok(()),
        }
    }
}

fn write_truth(out: &mut Formatter<'_>, outcome: &Outcome, states: &[String]) -> fmt::Result {
    let Outcome { at, initial, fails_at, .. } = outcome;
    let claim = match (at, outcome.verdict == Verdict::True) {
        (Some(state), true) => format!("holds at {}", name(state)),
        (Some(state), false) => format!("does not hold at {}", name(state)),
        (None, true) if initial.is_empty() => "holds in every state".to_owned(),
        (None, true) => format!("holds in every initial state ({})", names(initial)),
        (None, false) if initial.is_empty() && states.is_empty() => "fails in every state".to_owned(),
        (None, false) if initial.is_empty() => format!("fails in some states ({})", names(fails_at)),
        (None, false) if fails_at.len() == initial.len() => {
            format!("fails in every initial state ({})", names(initial))
        }
        (None, false) => format!("fails in some initial states ({})", names(fails_at)),
    };
    let states = if outcome.holds_in_all { "every state".to_owned() } else { names(states) };
    write!(out, "\nThe formula {claim}.\nIt holds in: {states}")
}

/// The first states that the report on `outcome` names, those that its reasons turn on before the others.
pub(crate) fn named_states(outcome: &Outcome) -> Vec<&str> {
    let blamed = outcome.failures.iter().flat_map(|failure| match &failure.reason {
        Some(Reason::Hopeless(state)) => vec![state],
        Some(Reason::Incompatible(one, other)) => vec![one, other],
        _ => Vec::new(),
    });
    let ending = outcome.run.iter().filter_map(|run| run.ending.state());
    let passed = outcome.run.iter().flat_map(|run| &run.states);
    let holding = outcome.states.iter().filter(|_| !outcome.holds_in_all);
    let lists = [&outcome.fails_at, &outcome.initial].into_iter().chain(passed).chain(holding);

    let mut named = Vec::new();
    for state in
        blamed.chain(ending).chain(&outcome.at).chain(lists.flat_map(|list| list.iter().take(MOST_NAMES)))
    {
        if named.len() < MOST_LINES && !named.contains(&&**state) {
            named.push(state);
        }
    }
    named
}

fn write_model(out: &mut Formatter<'_>, model: &Model, verdict: Verdict) -> fmt::Result {
    let system = model.system();
    let (noun, claim) =
        if verdict == Verdict::Invalid { ("countermodel", "fails") } else { ("model", "holds") };
    write!(
        out,
        "\nA {noun} with {}; the formula {claim} at {}:",
        count(system.states.len(), "state"),
        model.initial().unwrap_or_default()
    )?;
    lines(out, system.states.len(), "states", |out, state| {
        let spelled = |&atom: &u32| {
            let mut text = String::new();
            write_atom(&mut text, system.atoms.get(atom), Notation::Ascii);
            shortened(&text)
        };
        write!(
            out,
            "\n  {} {{{}}}",
            system.states.get(state as u32),
            joined(system.props()[state].iter().map(spelled))
        )
    })?;
    if system.blocks().len() > 0 {
        write!(out, "\nActions:")?;
    }
    let states = |states: &[u32]| joined(states.iter().map(|&state| system.states.get(state).to_owned()));
    lines(out, system.blocks().len(), "actions", |out, index| {
        let block = system.block(index);
        write!(
            out,
            "\n  {}: {} -> {}",
            system.actions.get(block.action),
            states(block.from),
            states(block.to)
        )
    })?;
    if !system.agents.is_empty() {
        write!(out, "\nClasses:")?;
    }
    lines(out, system.agents.len(), "agents", |out, agent| {
        let classes = system
            .classes(agent as u32)
            .iter()
            .map(|class| format!("{{{}}}", class.pattern(&system.actions)));
        write!(out, "\n  {}: {}", name(system.agents.get(agent as u32)), joined(classes))
    })?;
    write_observers(out, system)
}

fn write_observers(out: &mut Formatter<'_>, system: &System) -> fmt::Result {
    let observers: Vec<_> = system.observers().collect();
    if !observers.is_empty() {
        write!(out, "\nAgents:")?;
    }
    lines(out, observers.len(), "agents", |out, index| {
        let (agent, observer) = observers[index];
        let class = |index: usize| {
            format!(
                "{{{}}}",
                joined(observer.classes[index].iter().map(|&state| system.states.get(state).to_owned()))
            )
        };
        match observer.classes.len() {
            0 => write!(out, "\n  {} can tell all states apart", name(agent))?,
            count => write!(out, "\n  {} cannot tell apart {}", name(agent), joined((0..count).map(class)))?,
        }
        match &observer.actions {
            Some(actions) if !actions.is_empty() => {
                write!(
                    out,
                    ", and has {}",
                    joined(actions.iter().map(|&action| system.actions.get(action).to_owned()))
                )
            }
            Some(_) if system.blocks().len() > 0 => write!(out, ", and has no action"),
            Some(_) | None => Ok(()),
        }
    })
}

fn write_failures(out: &mut Formatter<'_>, failures: &[Failure]) -> fmt::Result {
    let (traps, others): (Vec<_>, Vec<_>) =
        failures.iter().partition(|one| matches!(one.reason, Some(Reason::Trap(_))));
    for (heading, failures) in [("No plan", others), ("No strategy", traps)] {
        if !failures.is_empty() {
            write!(out, "\n{heading}:")?;
        }
        lines(out, failures.len(), "formulas", |out, index| {
            write!(out, "\n  {}: {}", shortened(&failures[index].formula), failures[index].words())?;
            match &failures[index].reason {
                Some(Reason::Classes(all)) => {
                    lines(out, all.len(), "classes", |out, one| write!(out, "\n    {}", all[one].words()))
                }
                Some(Reason::Trap(all)) => {
                    lines(out, all.len(), "classes", |out, one| write!(out, "\n    {}", all[one].words()))
                }
                _ => Ok(()),
            }
        })?;
    }
    Ok(())
}

fn write_plans(out: &mut Formatter<'_>, plans: &[Plan]) -> fmt::Result {
    if !plans.is_empty() {
        write!(out, "\nPlans:")?;
    }
    lines(out, plans.len(), "plans", |out, index| {
        let Plan { formula, actions, class } = &plans[index];
        let class = class.map_or(String::new(), |class| format!(", in class {class}"));
        write!(out, "\n  {}: {}{class}", shortened(formula), plan_text(actions))
    })
}

fn write_core(out: &mut Formatter<'_>, core: &Core, verdict: Verdict) -> fmt::Result {
    let shown: Vec<_> = core.statements.iter().filter(|statement| statement.role != Role::Goal).collect();
    let heading = match (verdict, shown.len()) {
        (Verdict::Valid, 0) => return Ok(()),
        (Verdict::Valid, premises) if premises == core.statements.len() => {
            "The premises contradict each other, so anything follows from them".to_owned()
        }
        (Verdict::Valid, premises) => format!("It follows from {}", count(premises, "premise")),
        (_, 1) => "This statement cannot hold".to_owned(),
        (_, statements) => format!("These {statements} statements clash"),
    };
    write!(out, "\n{heading}{}:", if core.is_minimal { "" } else { " (the core may not be minimal)" })?;
    lines(out, shown.len(), "statements", |out, index| {
        write!(out, "\n  {}: {}", shown[index].label, shortened(&shown[index].formula))
    })
}

fn write_steps(out: &mut Formatter<'_>, steps: &[Step]) -> fmt::Result {
    /// Cases nest only a few levels deep.
    fn flatten(steps: &[Step], indent: usize, flat: &mut Vec<String>) {
        for step in steps {
            flat.push(format!("{:indent$}{}", "", step.text));
            for case in &step.cases {
                flat.push(format!("{:indent$}- {}", "", case.text));
                flatten(&case.steps, indent + 2, flat);
            }
        }
    }
    let mut flat = Vec::new();
    flatten(steps, 2, &mut flat);
    // A split is hard to follow with its middle cut out, so it gets more room.
    if flat.len() <= 2 * MOST_LINES && flat.len() > steps.len() {
        return flat.iter().try_for_each(|line| write!(out, "\n{line}"));
    }
    lines(out, flat.len(), "steps", |out, index| write!(out, "\n{}", flat[index]))
}

fn write_run(out: &mut Formatter<'_>, run: &Run) -> fmt::Result {
    lines(out, run.states.len(), "steps", |out, step| match step.checked_sub(1) {
        None => write!(out, "\n  start: {}", names(&run.states[0])),
        Some(action) => {
            write!(out, "\n  step {step}, {}: {}", name(&run.actions[action]), names(&run.states[step]))?;
            match run.stopped.get(action) {
                Some(stopped) if !stopped.is_empty() => write!(out, "; stopped in {}", names(stopped)),
                _ => Ok(()),
            }
        }
    })?;
    write!(out, "\n{}", run.words())
}
