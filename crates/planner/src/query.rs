//! Formulas about a task: checked in its listed states, or where those are too many, decided by the planner.

use khow_base::budget::{Budget, Halt, Stop};
use khow_logic::certificate::Writer;
use khow_logic::formula::Id;
use khow_logic::model::Model;
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::Plan;
use khow_plan_validator::{Declarations, Validator};
use khow_symbolic_execution::{Query, Subproblem};

use crate::certificate::try_writing;
use crate::{Aim, Answer, Atoms, States, Stats, Tuning, find_policy, reachable, solve};

pub struct Decision {
    pub holds: bool,
    /// Each modality that has come down to a blind problem, innermost first, with a plan if it is true.
    pub modalities: Vec<(Id, Option<Plan>)>,
}

/// The memory that a search in listed states gets, if the planner can take over from it.
const BEFORE_PLANNER: usize = 8 << 20;

pub enum Evaluated<'q, T> {
    Listed(T),
    /// It is for [`decide`].
    Planned(&'q Query<'q>),
    /// The states are too many, and the formula is no query.
    TooLarge,
}

/// Has `in_states` evaluate a formula, within the memory that it is given; or where that fails, leaves it to the planner,
/// if it is a `query`. `in_states` gives `None` if that memory was too little.
pub fn evaluate<'q, T, Error: From<Stop>>(
    task: &Task,
    atoms: Atoms<'_>,
    query: Option<&'q Query<'q>>,
    in_states: impl FnOnce(Model, &States, usize) -> Result<Option<T>, Error>,
    budget: &Budget,
) -> Result<Evaluated<'q, T>, Error> {
    if let Some((model, states)) = reachable(task, atoms, budget)? {
        let memory = if query.is_some() { BEFORE_PLANNER } else { usize::MAX };
        match in_states(model, &states, memory)? {
            Some(answer) => return Ok(Evaluated::Listed(answer)),
            None if query.is_none() => return Err(Stop::Memory.into()),
            None => {}
        }
    }
    Ok(query.map_or(Evaluated::TooLarge, Evaluated::Planned))
}

/// `task` must have an initial state. `writer` gets the evidence for each subproblem.
pub fn decide(
    query: &Query<'_>,
    task: &Task,
    aim: Aim,
    mut writer: Option<&mut Writer<'_>>,
    budget: &Budget,
) -> Result<Decision, Halt> {
    try_writing(writer.as_deref_mut(), |writer| {
        let mut validator =
            Validator::new(task, budget)?.ok_or(Halt::Bug("the task has no initial state"))?;
        Declarations::new(task, writer, budget)?.line("start", &[], &validator.initial_state(&[])?);
        writer.word("planned").end_line();
        Ok(())
    })?;

    let mut modalities = Vec::new();
    let holds = query.decide(task, budget, |Subproblem { formula, task, kind }| {
        let is_blind = kind == SolutionKind::Contingent
            && task.actions.iter().all(|action| action.observations.is_empty());
        let (tuning, stats) = (Tuning::default(), &mut Stats::default());
        let is_solvable = match Validator::new(&task, budget)? {
            Some(validator) if !is_blind => {
                find_policy(&task, validator, kind, tuning, stats, writer.as_deref_mut(), budget)?.is_some()
            }
            validator => {
                let answer = match validator {
                    Some(validator) => solve(&task, validator, aim, tuning, stats, budget)?.0,
                    None => Answer::Plan { plan: Plan::default(), is_shortest: true },
                };
                answer.certify(&task, writer.as_deref_mut(), budget)?;
                let plan = if let Answer::Plan { plan, .. } = answer { Some(plan) } else { None };
                modalities.push((formula, plan.clone()));
                plan.is_some()
            }
        };
        if let Some(writer) = &mut writer {
            writer.word("qed").word(if is_solvable { "SOLVABLE" } else { "UNSOLVABLE" }).end_line();
        }
        Ok::<_, Halt>(is_solvable)
    })?;
    Ok(Decision { holds, modalities })
}
