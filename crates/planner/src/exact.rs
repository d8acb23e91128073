//! Decides a set of initial states under *all* outcomes, by listing the states and asking the model checker.
//!
//! Worlds cannot express every run of a `oneof` effect, so this is what makes the planner complete. On small problems
//! it is also the quickest way to a shortest plan.

use khow_base::budget::{Budget, Stop};
use khow_logic::check::Checker;
use khow_logic::formula::{Arena, Op};
use khow_logic::model::Model;

use crate::listing::{Limits, Listing};
use crate::search::Outcome;
use crate::system::System;
use crate::world::World;

/// A shortest plan for the states of `worlds`. The time and memory that it takes are about in proportion to `allowance`.
pub fn decide(system: &System, worlds: &[World], allowance: usize, budget: &Budget) -> Result<Outcome, Stop> {
    let cost = 200 + system.atoms.len();
    let limits =
        Limits { states: allowance / (cost + system.actions.len() / 8), transitions: allowance / cost };
    let Some(listing) = Listing::new(system, worlds.iter().map(|world| world.flips.clone()), limits, budget)?
    else {
        return Ok(Outcome::Paused);
    };
    let atoms = |model: &mut Model, state: usize| {
        let names = [("init", state < listing.initial), ("goal", listing.is_goal[state])];
        names.into_iter().filter(|&(_, holds)| holds).map(|(name, _)| model.atoms.intern(name)).collect()
    };
    let model = listing.model((0..system.actions.len()).map(|action| action.to_string()), atoms, budget)?;
    let mut arena = Arena::default();
    let conditions = ["init", "goal"].map(|name| arena.atom(name));
    let question = arena.apply(Op::KH, &conditions);
    match Checker::new(&model, budget, allowance / 16).evaluate(&arena, &[question]) {
        Ok(mut evaluation) => {
            Ok(evaluation.plans.pop().map_or(Outcome::NoPlan, |(_, witness)| Outcome::Plan(witness.actions)))
        }
        Err(Stop::Memory) => budget.check().map(|()| Outcome::Paused),
        Err(stop) => Err(stop),
    }
}
