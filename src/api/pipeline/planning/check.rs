//! Model checking in the states that a planning problem can reach.
//!
//! The steps are: read the formula against the ground task, list the reachable states, label them with the formula's atoms,
//! evaluate the formula, and write the certificate. If the states are too many, or a search in them grows too large, the
//! planner decides the formula instead, where it can.

use std::borrow::Cow;
use std::io::BufRead;

use khow_base::budget::{Budget, Stop};
use khow_certificate_checker::TaskFormula;
use khow_logic::certificate::Writer;
use khow_logic::formula::{Arena, Id};
use khow_logic::model::Model as System;
use khow_model_checker::write_evaluation;
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::applied;
use khow_pddl::{Task, derived};
use khow_planner::explicit::{Labelling, MOST_STATES, MOST_TRANSITIONS, ModelStates};
use khow_planner::query::{Decision, decide};
use khow_planner::try_writing;
use khow_symbolic_execution::Query;

use super::derived::Definitions;
use super::reading::{Reading, all_atoms};
use crate::api::input::ground::GroundProblem;
use crate::api::input::problem::grounding_error;
use crate::api::pipeline::explicit::check::{Checked, state, verdict};
use crate::api::pipeline::explicit::missing::Missing;
use crate::api::pipeline::naming::Speller;
use crate::api::pipeline::{certificate, explicit};
use crate::api::settings::Settings;
use crate::{Error, Evaluation, Failure, Formula, Model, Outcome, Plan, PlanningProblem};

/// The memory allowance of a search in the listed states, if the planner can take over from it.
const MEMORY_BEFORE_PLANNER: usize = 8 << 20;

/// The reachable states as a model; `None` if they are too many. `definitions` are those of the labelling's atoms.
fn labelled<'g>(
    ground: &'g GroundProblem<'_>,
    labelling: Labelling<'_>,
    definitions: &Definitions<'_>,
    budget: &Budget,
) -> Result<Option<(System, ModelStates<'g>)>, Stop> {
    let Some(states) = ground.states(budget)? else { return Ok(None) };
    let basic = Labelling { atoms: &definitions.basic_atoms(labelling.atoms), ..labelling };
    let Some((system, states)) = states.model(&ground.task, basic, budget)? else { return Ok(None) };
    Ok(Some((definitions.label(system, budget)?, states)))
}

/// The reachable states with all their atoms.
pub(crate) fn reachable_model(ground: &GroundProblem<'_>, budget: &Budget) -> Result<Model, Error> {
    ground.states(budget)?.ok_or(Stop::TooLarge)?;
    let mut task = Cow::Borrowed(&ground.task);
    if ground.problem.has_rules() {
        derived::define_all(task.to_mut(), budget).map_err(grounding_error)?;
    }

    let spellings = task.atom_spellings(budget)?;
    let labelling = Labelling { atoms: &all_atoms(ground.problem, &spellings), agent: None };
    let definitions = Definitions::new(&task, &spellings, labelling.atoms);
    let (system, _) = labelled(ground, labelling, &definitions, budget)?.ok_or(Stop::TooLarge)?;
    Ok(Model::of_problem(system, ground.init_warnings.clone()))
}

pub(crate) fn check(
    settings: &Settings,
    ground: &GroundProblem<'_>,
    evaluation: Evaluation<'_>,
    mut writer: Option<&mut Writer<'_>>,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let GroundProblem { problem, task, .. } = ground;
    let mut warnings = problem.question_warnings(&ground.init_warnings);
    let (arena, roots) = evaluation.formula.roots();
    let reading = Reading::new(problem, task, &evaluation, &arena, roots, &mut warnings, budget)?;
    let query = reading.query(&evaluation, problem.kind());

    let allowance = if query.is_some() { MEMORY_BEFORE_PLANNER } else { usize::MAX };
    let limited = Settings { memory_limit: settings.memory_limit.min(allowance), ..settings.clone() };
    let listed = check_in_states(&limited, ground, evaluation, &reading, writer.as_deref_mut(), budget)?;

    let mut outcome = match (listed, query) {
        (InStates::Answered(outcome), _) => *outcome,
        (_, Some(query)) => check_by_planning(settings, &reading.task, &arena, &query, writer, budget)?,
        (InStates::AllowanceSpent, None) => return Err(Stop::Memory.into()),
        (InStates::TooMany, None) => {
            warnings.push(limits_of_planning(&evaluation, &reading));
            Stop::TooLarge.into()
        }
    };
    outcome.warnings.splice(..0, warnings);
    Ok(outcome)
}

enum InStates {
    Answered(Box<Outcome>),
    AllowanceSpent,
    TooMany,
}

/// It writes to `writer` only once it has an answer, so that the planner can still write a certificate of its own.
fn check_in_states(
    settings: &Settings,
    ground: &GroundProblem<'_>,
    evaluation: Evaluation<'_>,
    reading: &Reading<'_>,
    writer: Option<&mut Writer<'_>>,
    budget: &Budget,
) -> Result<InStates, Error> {
    let labelling = Labelling { atoms: &reading.atoms(), agent: reading.agent };
    let Some((system, states)) = labelled(ground, labelling, &reading.definitions(), budget)? else {
        return Ok(InStates::TooMany);
    };
    let model = Model::of_problem(system, Vec::new());

    let room = writer.as_ref().map(|writer| writer.room());
    let unfolded = if writer.is_some() { reading.unfolded(budget)? } else { None };
    let own_room = room.filter(|_| unfolded.is_none());
    let checked = explicit::evaluate(evaluation, &model, Missing::default(), settings, own_room, budget)?;
    let Checked::Answered { mut outcome, mentioned, mut evidence } = checked else {
        return Ok(InStates::AllowanceSpent);
    };

    // The answer speaks of the formula as it was written, and the certificate of the unfolded one.
    let mut arena = Cow::Borrowed(reading.arena);
    if let Some(formula) = &unfolded {
        let quiet = Settings { wants_evidence: false, ..settings.clone() };
        let evaluation = Evaluation { formula, ..evaluation };
        match explicit::evaluate(evaluation, &model, Missing::default(), &quiet, room, budget)? {
            Checked::Answered { evidence: found, .. } => evidence = found,
            Checked::AllowanceSpent => return Ok(InStates::AllowanceSpent),
        }
        arena = formula.roots().0;
    }

    if let Some((writer, evidence)) = writer.zip(evidence) {
        let certified = try_writing(writer, |writer| {
            let names = states.certify(&ground.task, writer, budget)?;
            write_evaluation(&evidence, &arena, &Vec::from_iter(names.iter().map(String::as_str)), writer);
            Ok(())
        });
        certified.map_err(Error::halted)?;
    }

    // The names of these states are khow's own and say nothing, so the answer lists their atoms.
    let names = &model.system().states;
    outcome.holds_in_all = outcome.states.as_ref().is_some_and(|holding| holding.len() == names.len());
    for state in mentioned {
        outcome.state_atoms.push((names.get(state).to_owned(), reading.spell(states.atoms(state))));
    }
    outcome.warnings.extend(reading.belief_warnings(&states));
    Ok(InStates::Answered(outcome))
}

fn check_by_planning(
    settings: &Settings,
    task: &Task,
    arena: &Arena,
    query: &Query<'_>,
    writer: Option<&mut Writer<'_>>,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let room = writer.as_ref().map(|writer| writer.room());
    let decision = decide(query, task, settings.aim(), room, budget).map_err(Error::halted)?;
    if let Some(writer) = writer {
        decision.certify(query, task, writer, budget).map_err(Error::halted)?;
    }

    let Decision { holds, modalities, .. } = decision;
    let mut outcome = Outcome::new(verdict(holds));
    let mut speller = Speller::new(arena);
    let is_shown = |(formula, _): &(Id, _)| settings.wants_evidence && arena.modality(*formula).is_some();
    for (modality, plan) in modalities.into_iter().filter(is_shown) {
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
    Ok(outcome)
}

/// The warning that says which questions can be answered without listing the states.
fn limits_of_planning(evaluation: &Evaluation<'_>, reading: &Reading<'_>) -> String {
    let decided = match (evaluation.plan, reading.agent) {
        (Some(_), _) => "khow runs a plan only for the goal, with `khow plan --validate`",
        (None, Some((_, SolutionKind::Contingent))) => {
            "khow decides only Kh_agent of a condition, Kh and Khm that have `init` just as their whole precondition, and their Boolean combinations"
        }
        (None, _) => {
            "khow decides only Kh and Khm with the precondition `init` or `init & …`, Kh_agent of a condition, and their Boolean combinations"
        }
    };
    format!("past {MOST_STATES} states or {MOST_TRANSITIONS} transitions, {decided}")
}

pub(crate) fn verify(
    problem: &PlanningProblem,
    evaluation: Evaluation<'_>,
    certificate: &mut dyn BufRead,
    budget: &Budget,
) -> Result<Outcome, Error> {
    // Verifying needs no search. But a name such as `s3` is khow's own, so only listing the states says which is meant.
    let ground = evaluation.at.map(|_| GroundProblem::new(problem, budget)).transpose()?;
    let task = ground.as_ref().map_or_else(|| problem.ground(budget), |ground| Ok(ground.task.clone()))?;
    let mut warnings = problem.question_warnings(ground.as_ref().map_or(&[], |ground| &ground.init_warnings));
    let (arena, roots) = evaluation.formula.roots();
    let reading = Reading::new(problem, &task, &evaluation, &arena, roots, &mut warnings, budget)?;

    let mut at = None;
    if let Some((name, ground)) = evaluation.at.zip(ground) {
        let labelling = Labelling { atoms: &[], agent: reading.agent };
        let states = ground.states(budget)?.ok_or(Stop::TooLarge)?;
        let (system, states) = states.model(&ground.task, labelling, budget)?.ok_or(Stop::TooLarge)?;
        at = Some(states.identity(state(&system, name)?));
    }

    // A certificate in listed states is about the unfolded formula, whose warnings have been given already.
    let unfolded = reading.unfolded(budget)?;
    let statements = unfolded.as_ref().map(Formula::roots);
    let read =
        |(arena, roots)| Reading::new(problem, &task, &evaluation, arena, roots, &mut Vec::new(), budget);
    let basic = statements.as_ref().map(|(arena, roots)| read((&**arena, roots.clone()))).transpose()?;
    let basic = basic.as_ref().unwrap_or(&reading);

    let query = reading.query(&evaluation, problem.kind());
    let formula = TaskFormula {
        arena: basic.arena,
        statements: &basic.roots,
        vocabulary: &basic.vocabulary,
        agent: reading.agent,
        at,
        query: query.as_ref(),
    };
    let outcome = certificate::verified(certificate, budget, |text| {
        khow_certificate_checker::verify_in_task(reading.task.clone().into_owned(), &formula, text, budget)
            .map(verdict)
    })?;
    Ok(Outcome { warnings, ..outcome })
}
