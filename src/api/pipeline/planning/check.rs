//! Model checking in the states that a planning problem can reach: listed if they are few, and otherwise by the planner.

use std::io::BufRead;

use khow_base::budget::{Budget, Halt, Stop};
use khow_base::names::Names;
use khow_base::source::quoted;
use khow_base::{TiSlice, TiVec, ti_vec};
use khow_certificate_checker::TaskFormula;
use khow_logic::certificate::Writer;
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::model::Model as System;
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::{AtomId, applied};
use khow_planner::{Atoms, Decision, Evaluated, MOST_STATES, MOST_TRANSITIONS, States, try_writing};
use khow_symbolic_execution::{Query, Vocabulary};

use crate::api::input::model::Case;
use crate::api::pipeline::explicit::check::{state, verdict};
use crate::api::pipeline::explicit::missing::Missing;
use crate::api::pipeline::naming::Speller;
use crate::api::pipeline::{certificate, explicit};
use crate::api::settings::Settings;
use crate::phrases::joined;
use crate::{Error, Evaluation, Failure, Model, Outcome, Plan, PlanningProblem};

/// Whether `init` and `goal` stand for those states.
fn marks(problem: &PlanningProblem) -> [bool; 2] {
    ["init", "goal"].map(|name| !problem.has_proposition(name))
}

/// The task, and any doubt about its initial states.
fn ground(problem: &PlanningProblem, budget: &Budget) -> Result<(Task, Vec<String>), Error> {
    let task = problem.ground(budget)?;
    let (_, warnings) = problem.validator(&task, budget)?;
    Ok((task, warnings))
}

pub(crate) fn reachable_model(problem: &PlanningProblem, budget: &Budget) -> Result<Model, Error> {
    let task = problem.ground(budget)?;
    let doubts = problem.init_warnings(&task, &mut problem.initial_states(&task, budget)?)?;
    let atoms = Atoms { names: &task.atom_spellings(budget)?, marks: marks(problem), agent: None };
    let (system, _) = khow_planner::reachable(&task, atoms, budget)?.ok_or(Stop::TooLarge)?;
    Ok(Model::of_problem(system, doubts))
}

/// What the atoms of a formula are in a task.
struct Glossary {
    /// By atom of the formula.
    vocabulary: Vec<Vocabulary>,
    /// By atom of the task: its name, if the formula has it.
    wanted: TiVec<AtomId, Option<String>>,
    warnings: Vec<String>,
}

impl Glossary {
    fn new(
        spellings: &TiSlice<AtomId, Option<String>>,
        marks: [bool; 2],
        atoms: &Names,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let own = AtomId::first(spellings.len())
            .zip(spellings)
            .filter_map(|(atom, name)| Some((name.as_deref()?, Vocabulary::Atom(atom))));
        let marked = [("init", Vocabulary::Init), ("goal", Vocabulary::Goal)].into_iter().zip(marks);
        let mut stateless = System::default();
        let mut meanings = Vec::new();
        for (name, meaning) in own.chain(marked.filter(|&(_, is_mark)| is_mark).map(|(mark, _)| mark)) {
            stateless.atoms.add_apart(name);
            meanings.push(meaning);
        }

        let missing = Missing::of(&stateless, atoms, Case::Lower, budget)?;
        let meaning = |name: &str| {
            let atom = stateless.atoms.find(name).or(missing.alias(name));
            atom.map_or(Vocabulary::Never, |atom| meanings[atom as usize])
        };
        let vocabulary: Vec<Vocabulary> = atoms.iter().map(meaning).collect();
        let mut wanted: TiVec<AtomId, _> = ti_vec![None; spellings.len()];
        for meaning in &vocabulary {
            if let Vocabulary::Atom(atom) = *meaning {
                wanted[atom].clone_from(&spellings[atom]);
            }
        }

        let mut warnings = missing.warnings;
        for (name, is_mark) in ["init", "goal"].into_iter().zip(marks) {
            if !is_mark && atoms.find(name).is_some() {
                warnings.push(format!(
                    "`{name}` is read as the domain's predicate, and not as the problem's `:{name}`"
                ));
            }
        }
        Ok(Self { vocabulary, wanted, warnings })
    }
}

/// The name that the formula's `K` and unary `Kh` give to the problem's agent.
fn the_agent<'a>(
    problem: &PlanningProblem,
    evaluation: &Evaluation<'_>,
    arena: &'a Arena,
    warnings: &mut Vec<String>,
) -> Result<Option<&'a str>, Error> {
    let mut named = arena.agents().iter().enumerate().filter(|(_, agent)| !agent.is_unnamed());
    let Some(first) = named.next().map(|(_, agent)| agent).or(arena.agents().first()) else {
        return Ok(None);
    };
    let plans =
        || arena.ids().filter_map(|id| if let Op::Knows(kind) = arena.op(id) { Some(kind) } else { None });
    if let Some(agent) = plans().find_map(|kind| kind.agent()) {
        let name = quoted(&arena.agents()[agent as usize].name);
        let message = format!("a planning problem has no agents with classes of plans, so it has no {name}");
        return Err(evaluation.formula.agent_error(agent as _, message));
    }
    if let Some((index, second)) = named.next() {
        let [first, second] = [first, second].map(|agent| quoted(&agent.name));
        let message = format!("a planning problem has one agent, who cannot be both {first} and {second}");
        return Err(evaluation.formula.agent_error(index, message));
    }
    if problem.kind() == SolutionKind::StrongCyclic {
        return Err(Error::Refused(
            "a strategy must surely end, so `Kh_agent` has no fair reading".to_owned(),
        ));
    }
    if problem.kind() == SolutionKind::Contingent && plans().next().is_some() {
        warnings.push(
            "beside `K` or a unary `Kh`, a plan too has only the actions that the agent knows to be possible"
                .to_owned(),
        );
    }
    Ok(Some(first.label()))
}

/// A formula, as it bears on a task.
struct Reading<'a> {
    arena: &'a Arena,
    roots: Vec<Id>,
    agent: Option<(&'a str, SolutionKind)>,
    /// By atom of the task.
    spellings: TiVec<AtomId, Option<String>>,
    glossary: Glossary,
    marks: [bool; 2],
}

impl<'a> Reading<'a> {
    fn new(
        problem: &PlanningProblem,
        task: &Task,
        evaluation: &Evaluation<'_>,
        arena: &'a Arena,
        roots: Vec<Id>,
        warnings: &mut Vec<String>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let agent = the_agent(problem, evaluation, arena, warnings)?.map(|name| (name, problem.kind()));
        let spellings = task.atom_spellings(budget)?;
        let mut glossary = Glossary::new(&spellings, marks(problem), arena.atoms(), budget)?;
        warnings.append(&mut glossary.warnings);
        Ok(Self { arena, roots, agent, spellings, glossary, marks: marks(problem) })
    }

    fn atoms(&self) -> Atoms<'_> {
        Atoms { names: &self.glossary.wanted, marks: self.marks, agent: self.agent }
    }

    /// `K` and the unary `Kh` bring in the agent's beliefs, and so change the states that the rest of the formula is
    /// about. These warnings say where that may change its truth.
    fn belief_warnings(&self, states: &States) -> Vec<String> {
        let has = |is_wanted: fn(Op) -> bool| self.arena.ids().any(|id| is_wanted(self.arena.op(id)));
        let mut warnings = Vec::new();
        if has(|op| matches!(op, Op::Everywhere | Op::Somewhere | Op::Knows(_))) {
            if let Some(atoms) = states.outside_beliefs() {
                let atoms: Vec<String> = atoms.filter_map(|atom| self.spellings[atom].clone()).collect();
                warnings.push(format!(
                    "beside `K` or a unary `Kh`, the states are only those that the agent can reach by actions that she \
                     knows to be possible; so `A`, `E` and plans do not see the state {{{}}}, as they would by themselves",
                    joined(atoms.into_iter())
                ));
            }
            let has_init = self.glossary.vocabulary.iter().any(|meaning| matches!(meaning, Vocabulary::Init));
            if has_init && states.has_initial_state_in_later_belief() {
                warnings.push(
                    "beside `K` or a unary `Kh`, `init` holds only within the agent's first belief, and not where she \
                     is in an initial state with another belief"
                        .to_owned(),
                );
            }
        }
        warnings
    }

    fn query(&self, evaluation: &Evaluation<'_>, kind: SolutionKind, task: &Task) -> Option<Query<'_>> {
        let needs_states = evaluation.at.is_some() || evaluation.plan.is_some();
        Query::new(self.arena, &self.roots, self.glossary.vocabulary.clone(), kind, task)
            .filter(|_| !needs_states)
    }
}

pub(crate) fn verify(
    problem: &PlanningProblem,
    evaluation: Evaluation<'_>,
    certificate: &mut dyn BufRead,
    budget: &Budget,
) -> Result<Outcome, Error> {
    // A name such as `s3` is khow's own, so only its own listing can say which state is meant.
    let (task, mut warnings) = match evaluation.at {
        Some(_) => ground(problem, budget)?,
        None => (problem.ground(budget)?, Vec::from_iter(problem.overridden_sensors())),
    };
    let (arena, roots) = evaluation.formula.roots();
    let reading = Reading::new(problem, &task, &evaluation, &arena, roots, &mut warnings, budget)?;
    let identity = |id: &str| {
        let (system, states) =
            khow_planner::reachable(&task, reading.atoms(), budget)?.ok_or(Stop::TooLarge)?;
        Ok::<_, Error>(states.identity(state(&system, id)?))
    };

    let query = reading.query(&evaluation, problem.kind(), &task);
    let formula = TaskFormula {
        arena: &arena,
        statements: &reading.roots,
        vocabulary: &reading.glossary.vocabulary,
        agent: reading.agent,
        at: evaluation.at.map(identity).transpose()?,
        query: query.as_ref(),
    };
    let outcome = certificate::verified(certificate, budget, |text| {
        khow_certificate_checker::verify_in_task(task, &formula, text, budget).map(verdict)
    })?;
    Ok(Outcome { warnings, ..outcome })
}

pub(crate) fn check(
    settings: &Settings,
    problem: &PlanningProblem,
    evaluation: Evaluation<'_>,
    mut writer: Option<&mut Writer<'_>>,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let (task, mut warnings) = ground(problem, budget)?;
    let (arena, roots) = evaluation.formula.roots();
    let reading = Reading::new(problem, &task, &evaluation, &arena, roots, &mut warnings, budget)?;
    let query = reading.query(&evaluation, problem.kind(), &task);

    let in_states = |system: System, states: &States, memory: usize| {
        let limited = Settings { memory_limit: settings.memory_limit.min(memory), ..settings.clone() };
        let missing =
            Missing { warnings: Vec::new(), ..Missing::of(&system, arena.atoms(), Case::Lower, budget)? };
        let model = Model::of_problem(system, Vec::new());
        let mut outcome =
            match explicit::evaluate(evaluation, &model, missing.clone(), &limited, None, budget) {
                Err(Error::Stopped(Stop::Memory)) => return Ok(None),
                checked => checked?,
            };
        outcome.warnings.extend(reading.belief_warnings(states));

        // Only now is it sure that the planner will not take over, with a certificate of another kind.
        let certified = try_writing(writer.as_deref_mut(), |writer| {
            let names = states.certify(&task, writer, budget)?;
            let names: Vec<&str> = names.iter().map(String::as_str).collect();
            let quiet = Settings { wants_evidence: false, ..limited };
            match explicit::evaluate(evaluation, &model, missing, &quiet, Some((writer, &names)), budget) {
                Ok(_) => Ok(()),
                Err(Error::Stopped(stop)) => Err(stop.into()),
                Err(_) => Err(Halt::Bug("a second evaluation has failed")),
            }
        });
        certified.map_err(Error::halted)?;
        Ok::<_, Error>(Some(described(outcome, model.system(), states, &reading.spellings)))
    };
    let mut outcome = match khow_planner::evaluate(&task, reading.atoms(), query.as_ref(), in_states, budget)?
    {
        Evaluated::Listed(outcome) => outcome,
        Evaluated::Planned(query) => {
            let decision = khow_planner::decide(query, &task, settings.aim(), writer, budget);
            planned(settings, &task, &arena, decision.map_err(Error::halted)?)
        }
        Evaluated::TooLarge => {
            let decided = match evaluation.plan {
                Some(_) => "khow runs a plan only for the goal, with `khow plan --validate`",
                None if reading.agent.is_some_and(|(_, kind)| kind == SolutionKind::Contingent) => {
                    "khow decides only Kh_agent of a condition, Kh and Khm that have `init` just as their whole precondition, and their Boolean combinations"
                }
                None => {
                    "khow decides only Kh and Khm with the precondition `init` or `init & …`, Kh_agent of a condition, and their Boolean combinations"
                }
            };
            warnings.push(format!("past {MOST_STATES} states or {MOST_TRANSITIONS} transitions, {decided}"));
            Stop::TooLarge.into()
        }
    };
    outcome.warnings.splice(..0, warnings);
    Ok(outcome)
}

/// `outcome` with the atoms of the states that it names, since their names are khow's own and say nothing.
fn described(
    mut outcome: Outcome,
    system: &System,
    states: &States,
    spellings: &TiSlice<AtomId, Option<String>>,
) -> Outcome {
    outcome.holds_in_all = outcome.states.as_ref().is_some_and(|states| states.len() == system.states.len());
    let mut named: Vec<u32> =
        outcome.named_states().into_iter().filter_map(|id| system.states.find(id)).collect();
    named.sort_unstable();
    for state in named {
        let atoms = states.atoms(state).filter_map(|atom| spellings[atom].clone()).collect();
        outcome.state_atoms.push((system.states.get(state).to_owned(), atoms));
    }
    outcome
}

fn planned(settings: &Settings, task: &Task, arena: &Arena, decided: Decision) -> Outcome {
    let (mut outcome, mut speller) = (Outcome::new(verdict(decided.holds)), Speller::new(arena));
    let is_shown = |(formula, _): &(Id, _)| settings.wants_evidence && arena.modality(*formula).is_some();
    for (modality, plan) in decided.modalities.into_iter().filter(is_shown) {
        let formula = speller.spell(modality);
        match plan {
            Some(plan) => {
                let actions = plan.iter().map(|&action| applied(&task.action_name(action))).collect();
                outcome.plans.push(Plan { formula, actions, class: None });
            }
            None => {
                let is_constrained = arena.modality(modality).is_some_and(|parts| parts.mid.is_some());
                outcome.failures.push(Failure { formula, reason: None, is_constrained });
            }
        }
    }
    outcome
}
