//! Decides a set of initial states under *all* outcomes: it lists their state space, and asks the model checker, which
//! does a subset construction with antichains.
//!
//! A scenario cannot take two branches of one `oneof` in one run, so this method is what makes the planner complete.
//! On small problems it is also the quickest way to a shortest plan.

use khow_base::budget::{Budget, Interrupt, Stop};
use khow_base::work::Work;
use khow_model_checker::Checker;

use crate::conformant::closed_set::ClosedSet;
use crate::conformant::search::SearchResult;
use crate::explicit::state_space::{Limits, StateSpace};
use crate::shared::compiled_task::{CompiledTask, OperatorId};
use crate::shared::scenario::Scenario;

/// What listing a state or a transition costs, beside its atoms.
const WORK_PER_ENTRY: usize = 200;
/// The model checker's allowance is one of memory, with which its time grows.
const WORK_PER_BYTE: usize = 16;

/// A shortest plan for the states of `scenarios`. Its time and memory are about in proportion to `allowance`.
pub fn decide(
    compiled: &CompiledTask,
    scenarios: &[Scenario],
    allowance: Work,
    budget: &Budget,
) -> Result<SearchResult, Stop> {
    let cost = WORK_PER_ENTRY + compiled.atoms.len();
    let limits = Limits {
        states: (allowance / (cost + compiled.operators.len() / 8)).steps(),
        transitions: (allowance / cost).steps(),
        outcomes: (allowance / cost).steps(),
    };
    let Some(space) =
        StateSpace::new(compiled, scenarios.iter().map(|scenario| scenario.flips.clone()), limits, budget)?
    else {
        return Ok(SearchResult::Paused);
    };

    let (model, start, goal) = space.conformant_problem(compiled, budget)?;
    match Checker::new(&model, budget, (allowance / WORK_PER_BYTE).steps()).conformant_plan(start, goal) {
        Ok(Some(plan)) => {
            Ok(SearchResult::Plan(plan.into_iter().map(|action| OperatorId::new(action as usize)).collect()))
        }
        Ok(None) => Ok(SearchResult::NoPlan(Box::new(ClosedSet::Listed))),
        Err(Interrupt::AllowanceSpent) => Ok(SearchResult::Paused),
        Err(Interrupt::Stopped(stop)) => Err(stop),
    }
}
