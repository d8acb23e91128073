//! Runs a given plan, step by step.

use super::{Checker, StateSet, Truth};
use crate::budget::Stop;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The plan is a witness.
    Reached,
    /// The next action cannot be executed in this state.
    Stuck(u32),
    /// The plan may end in this state, which is outside the goal.
    Missed(u32),
}

pub struct Replay {
    /// The start states, then the states after each action that was executed.
    pub sets: Vec<StateSet>,
    pub ending: Ending,
}

impl Checker<'_> {
    /// Runs `plan` from `pre`. `None` stands for an action that the model does not have.
    pub fn replay(&mut self, pre: &Truth, plan: &[Option<u32>], post: &Truth) -> Result<Replay, Stop> {
        let (mut sets, mut current, mut bytes) = (Vec::new(), pre.states(), 0);
        for action in plan {
            self.budget.spend(1 + current.len())?;
            bytes += current.heap_bytes();
            if bytes > self.memory_limit {
                return Err(Stop::Memory);
            }
            let next = match (action, current.iter().next()) {
                (_, None) => Ok(current.clone()),
                (Some(action), _) => self.moves.image(&current, *action),
                (None, Some(state)) => Err(state),
            };
            sets.push(current);
            match next {
                Ok(next) => current = next,
                Err(state) => return Ok(Replay { sets, ending: Ending::Stuck(state) }),
            }
        }
        let ending =
            current.iter().find(|&state| !post.contains(state)).map_or(Ending::Reached, Ending::Missed);
        sets.push(current);
        Ok(Replay { sets, ending })
    }
}
