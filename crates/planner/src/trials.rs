//! Runs a plan on many worlds.

use indexmap::IndexSet;
use khow_base::budget::{Budget, Stop};
use khow_base::work::Work;
use rustc_hash::FxBuildHasher;

use crate::belief::Belief;
use crate::lanes::Lanes;
use crate::system::{OperatorId, System};
use crate::world::World;

const WORDS: usize = 4;
const BATCH: usize = Lanes::<WORDS>::COUNT;

/// By world: the step whose precondition fails in it, or the plan's length if the goal does. The work is added to `work`.
pub fn failures(
    system: &System,
    worlds: &[World],
    plan: &[OperatorId],
    work: &mut Work,
    budget: &Budget,
) -> Result<Vec<Option<usize>>, Stop> {
    let mut failures = vec![None; worlds.len()];
    for (worlds, failures) in worlds.chunks(BATCH).zip(failures.chunks_mut(BATCH)) {
        let mut belief = Belief::<WORDS>::new(system, worlds);
        let mut running = Lanes::first(worlds.len());
        for step in 0..=plan.len() {
            let operator = plan.get(step).map(|&operator| &system.operators[operator]);
            let failing = match operator {
                Some(operator) => belief.failing(&operator.precondition),
                None => belief.outside_goal(),
            };
            for lane in (failing & running).iter() {
                failures[lane] = Some(step);
            }
            running = running & !failing;

            if let Some(operator) = operator {
                belief.apply(operator);
            }
            *work += 2 * belief.work;
            budget.spend(std::mem::take(&mut belief.work).steps())?;
        }
    }
    Ok(failures)
}

/// The distinct worlds that `plan` leads to.
pub fn after(
    system: &System,
    worlds: &[World],
    plan: &[OperatorId],
    budget: &Budget,
) -> Result<Vec<World>, Stop> {
    let mut reached: IndexSet<World, FxBuildHasher> = IndexSet::default();
    for worlds in worlds.chunks(BATCH) {
        let mut belief = Belief::<WORDS>::new(system, worlds);
        for &operator in plan {
            belief.apply(&system.operators[operator]);
            budget.spend(std::mem::take(&mut belief.work).steps())?;
        }
        for (lane, world) in worlds.iter().enumerate() {
            reached.insert(World { flips: belief.flips(lane), luck: world.luck.clone() });
        }
    }
    Ok(reached.into_iter().collect())
}
