//! The report on an [`Outcome`].

use std::fmt::{self, Formatter};

use khow_base::source::printable;

use crate::phrases::{MOST_LINES, count, joined, lines, name, names, plan_text, shortened};
use crate::report::sentences::outcome as sentences;
use crate::report::text::model::write_model;
use crate::report::text::strategy::write_strategies;
use crate::{Core, Failure, Outcome, Plan, Reason, Role, Run, Step, Verdict};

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

fn write_failures(out: &mut Formatter<'_>, failures: &[Failure]) -> fmt::Result {
    let (traps, others): (Vec<_>, Vec<_>) =
        failures.iter().partition(|one| matches!(one.reason, Some(Reason::Trap(_))));
    for (heading, failures) in [("No plan", others), ("No strategy", traps)] {
        if !failures.is_empty() {
            write!(out, "\n{heading}:")?;
        }
        lines(out, failures.len(), "formulas", |out, index| {
            write!(
                out,
                "\n  {}: {}",
                shortened(&failures[index].formula),
                sentences::failure(failures[index])
            )?;
            match &failures[index].reason {
                Some(Reason::Classes(all)) => lines(out, all.len(), "classes", |out, one| {
                    write!(out, "\n    {}", sentences::class_fault(&all[one]))
                }),
                Some(Reason::Trap(all)) => lines(out, all.len(), "classes", |out, one| {
                    write!(out, "\n    {}", sentences::trapped_class(&all[one]))
                }),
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
    /// Cases nest only a few levels deep, so this may recurse.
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
    // A proof by cases is hard to follow with its middle cut out, so it may have twice as many lines.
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
    write!(out, "\n{}", sentences::run(run))
}
