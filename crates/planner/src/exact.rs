//! Decides a set of initial states under *all* outcomes, by listing the states and asking the model checker.
//!
//! Worlds cannot express every run of a `oneof` effect, so this is what makes the planner complete. On small problems
//! it is also the quickest way to a shortest plan.

use khow_base::budget::{Budget, Interrupt, Stop};
use khow_base::work::Work;
use khow_model_checker::Checker;

use crate::closed::ClosedSet;
use crate::listing::{Limits, Listing};
use crate::search::Found;
use crate::system::{OperatorId, System};
use crate::world::World;

/// What listing a state or a transition costs, beside its atoms.
const WORK_PER_ENTRY: usize = 200;
/// The model checker's time goes with its memory.
const WORK_PER_BYTE: usize = 16;

/// A shortest plan for the states of `worlds`. The time and memory that it takes are about in proportion to `allowance`.
pub fn decide(system: &System, worlds: &[World], allowance: Work, budget: &Budget) -> Result<Found, Stop> {
    let cost = WORK_PER_ENTRY + system.atoms.len();
    let limits = Limits {
        states: (allowance / (cost + system.operators.len() / 8)).steps(),
        transitions: (allowance / cost).steps(),
        outcomes: (allowance / cost).steps(),
    };
    let Some(listing) = Listing::new(system, worlds.iter().map(|world| world.flips.clone()), limits, budget)?
    else {
        return Ok(Found::Paused);
    };

    let (model, start, goal) = listing.puzzle(system, budget)?;
    Ok(match Checker::new(&model, budget, (allowance / WORK_PER_BYTE).steps()).conformant_plan(start, goal) {
        Ok(Some(plan)) => {
            Found::Plan(plan.into_iter().map(|action| OperatorId::new(action as usize)).collect())
        }
        Ok(None) => Found::NoPlan(Box::new(ClosedSet::Listed)),
        Err(Interrupt::AllowanceSpent) => Found::Paused,
        Err(Interrupt::Stopped(stop)) => return Err(stop),
    })
}
