//! A planning problem after grounding, for questions that should share that work and the listing of its states.

use std::fmt;
use std::sync::OnceLock;

use khow_base::budget::{Budget, Stop};
use khow_pddl::Task;
use khow_planner::explicit::ReachableStates;

use crate::{Diagnostic, Error, PlanningProblem};

pub(crate) struct GroundProblem<'a> {
    pub problem: &'a PlanningProblem,
    /// It has an initial state.
    pub task: Task,
    pub init_warnings: Vec<Diagnostic>,
    states: OnceLock<Option<ReachableStates>>,
}

impl<'a> GroundProblem<'a> {
    pub fn new(problem: &'a PlanningProblem, budget: &Budget) -> Result<Self, Error> {
        let task = problem.ground(budget)?;
        let init_warnings = problem.init_warnings(&task, &mut problem.initial_states(&task, budget)?)?;
        Ok(Self { problem, task, init_warnings, states: OnceLock::new() })
    }

    /// The reachable states, which are listed at the first call; `None` if they are too many.
    pub fn states(&self, budget: &Budget) -> Result<Option<&ReachableStates>, Stop> {
        let states = match self.states.get() {
            Some(states) => states,
            None => {
                let listed = ReachableStates::new(&self.task, budget)?;
                self.states.get_or_init(|| listed)
            }
        };
        Ok(states.as_ref())
    }
}

impl fmt::Debug for GroundProblem<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.problem.fmt(out)
    }
}
