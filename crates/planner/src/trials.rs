//! Runs a plan on many worlds.

use khow_base::budget::{Budget, Stop};
use rustc_hash::FxHashSet;

use crate::belief::Belief;
use crate::lanes::Lanes;
use crate::system::System;
use crate::world::World;

const WORDS: usize = 4;

/// By world: the step whose precondition fails in it, or the plan's length if the goal does. The work is added to `work`.
pub fn failures(
    system: &System,
    worlds: &[World],
    plan: &[u32],
    work: &mut usize,
    budget: &Budget,
) -> Result<Vec<Option<usize>>, Stop> {
    let mut failures = vec![None; worlds.len()];
    for (worlds, failures) in
        worlds.chunks(Lanes::<WORDS>::COUNT).zip(failures.chunks_mut(Lanes::<WORDS>::COUNT))
    {
        let mut belief = Belief::<WORDS>::new(system, worlds);
        for step in 0..=plan.len() {
            let action = plan.get(step).map(|&action| &system.actions[action as usize]);
            let passing = match action {
                Some(action) => belief.passing(&action.precondition),
                None => belief.in_goal(),
            };
            for (lane, failure) in failures.iter_mut().enumerate().take_while(|_| !passing.is_all()) {
                *failure = failure.or((!passing.has(lane)).then_some(step));
            }
            if let Some(action) = action {
                belief.apply(action);
            }
            *work += 2 * belief.work;
            budget.spend(std::mem::take(&mut belief.work))?;
        }
    }
    Ok(failures)
}

/// The distinct worlds that `plan` leads to.
pub fn after(system: &System, worlds: &[World], plan: &[u32], budget: &Budget) -> Result<Vec<World>, Stop> {
    let (mut reached, mut seen) = (Vec::new(), FxHashSet::default());
    for worlds in worlds.chunks(Lanes::<WORDS>::COUNT) {
        let mut belief = Belief::<WORDS>::new(system, worlds);
        for &action in plan {
            belief.apply(&system.actions[action as usize]);
            budget.spend(std::mem::take(&mut belief.work))?;
        }
        let ends = worlds
            .iter()
            .enumerate()
            .map(|(lane, world)| World { flips: belief.flips(lane), luck: world.luck.clone() });
        reached.extend(ends.filter(|world| seen.insert(world.clone())));
    }
    Ok(reached)
}
