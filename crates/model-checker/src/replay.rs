//! Executes a given plan on the set of start states, step by step, to show where it leads or how it fails.

use khow_base::budget::Stop;
use khow_logic::amount::Amount;
use khow_logic::modality::Modality;
use khow_logic::model::classes::automaton::Automaton;
use khow_logic::sets::{StateSet, Truth};

use crate::checker::Checker;
use crate::context::without_fallback;
use crate::ending::Ending;
use crate::goal::Goal;
use crate::product::{self, Explored, Requirement};

pub struct Replay {
    /// The start states, and then the states of the runs that go on after each action that was executed.
    pub sets: Vec<StateSet>,
    /// For `Khw`, by action that was executed: the goal states in which a run stopped instead.
    pub stopped: Vec<StateSet>,
    pub ending: Ending,
}

impl Checker<'_> {
    /// Executes `plan` for `modality`, within an agent's `limits` on resources. The model need not have every action.
    pub fn replay(
        &mut self,
        modality: &Modality<Truth>,
        plan: &[u32],
        limits: &[Amount],
    ) -> Result<Replay, Stop> {
        let mut replay = self.replay_without_costs(modality, plan)?;
        if replay.ending != Ending::Reached || limits.is_empty() {
            return Ok(replay);
        }

        let automaton = Automaton::of_plans([plan].into_iter());
        let requirement = Requirement { start: &replay.sets[0], post: &modality.post, limits };
        let explored = product::explore(&mut self.context, &automaton, requirement, false);
        if let Explored::Fault(fault) = explored.map_err(without_fallback)? {
            replay.sets.truncate(fault.step + 1);
            replay.ending = fault.ending;
        }
        Ok(replay)
    }

    fn replay_without_costs(&mut self, modality: &Modality<Truth>, plan: &[u32]) -> Result<Replay, Stop> {
        let context = &mut self.context;
        let goal = Goal::of(modality);
        let mut replay =
            Replay { sets: vec![modality.pre.states()], stopped: Vec::new(), ending: Ending::Reached };
        let mut bytes = 0;
        for (step, &action) in plan.iter().enumerate() {
            let current = &replay.sets[step];
            context.budget.spend(1 + current.len())?;
            bytes += current.heap_bytes();
            if bytes > context.memory_allowance {
                return Err(Stop::Memory);
            }

            let constraint = modality.mid.as_ref().filter(|_| step > 0);
            if let Some(state) = constraint.and_then(|mid| current.iter().find(|&state| !mid.contains(state)))
            {
                return Ok(Replay { ending: Ending::Strayed(state), ..replay });
            }

            let next = match goal.progress(&mut context.transitions, current, action) {
                Ok(next) => next,
                Err(state) => return Ok(Replay { ending: Ending::Stuck(state), ..replay }),
            };
            if goal.is_weak() {
                replay.stopped.push(context.transitions.stuck(current, action));
            }
            replay.sets.push(next);
        }

        if let Some(state) = replay.sets[plan.len()].difference(&goal.post).iter().next() {
            replay.ending = Ending::Missed(state);
        }
        Ok(replay)
    }
}
