//! Runs a given plan, step by step.

use khow_base::budget::Stop;

use crate::goal::{Goal, Way};
use crate::product::Explored;
use crate::{Checker, StateSet, Truth};
use khow_logic::amount::Amount;
use khow_logic::modality::Modality;
use khow_logic::model::classes::automaton::Automaton;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The plan is a witness.
    Reached,
    /// The next action cannot be executed in this state.
    Stuck(u32),
    /// The plan may end in this state, which is outside the goal.
    Missed(u32),
    /// Before its end the plan may be in this state, which is outside the constraint.
    Strayed(u32),
    /// The plan may be in this state, having spent more than the budget.
    Overspent { state: u32, resource: usize, spent: Amount },
    /// The class may repeat the actions from `first_step` on, which lead back to this state at a cost.
    CostlyLoop { state: u32, resource: usize, first_step: usize },
}

pub struct Replay {
    /// The start states, then the states that are running after each action that was executed.
    pub sets: Vec<StateSet>,
    /// For a weak plan, by action that was executed: the goal states in which it could not be.
    pub stopped: Vec<StateSet>,
    pub ending: Ending,
}

impl Checker<'_> {
    /// Runs `plan` for `modality`, within an agent's `limits`. An action may be one that the model lacks.
    pub fn replay(
        &mut self,
        modality: &Modality<Truth>,
        plan: &[u32],
        limits: &[Amount],
    ) -> Result<Replay, Stop> {
        let (goal, start, mut bytes) = (Goal::of(modality), modality.pre.states(), 0);
        let mut replay = Replay { sets: vec![start.clone()], stopped: Vec::new(), ending: Ending::Reached };
        for (step, &action) in plan.iter().enumerate() {
            let current = &replay.sets[step];
            self.budget.spend(1 + current.len())?;
            bytes += current.heap_bytes();
            if bytes > self.memory_limit {
                return Err(Stop::Memory);
            }
            let mid = modality.mid.as_ref().filter(|_| step > 0);
            if let Some(state) = mid.and_then(|mid| current.iter().find(|&state| !mid.contains(state))) {
                return Ok(Replay { ending: Ending::Strayed(state), ..replay });
            }
            let next = match goal.after(&mut self.moves, current, action) {
                Ok(next) => next,
                Err(state) => return Ok(Replay { ending: Ending::Stuck(state), ..replay }),
            };
            if let Way::Weak = goal.way {
                replay.stopped.push(self.moves.stuck(current, action));
            }
            replay.sets.push(next);
        }
        if let Some(state) = replay.sets[plan.len()].difference(&goal.post).iter().next() {
            replay.ending = Ending::Missed(state);
        } else if !limits.is_empty()
            && let Explored::Fault(fault) =
                self.explore(&Automaton::of_plans([plan].into_iter()), &start, &modality.post, limits)?
        {
            replay.sets.truncate(fault.step + 1);
            replay.ending = fault.ending;
        }
        Ok(replay)
    }
}
