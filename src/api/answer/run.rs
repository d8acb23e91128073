//! The execution of a given plan in a model.

use crate::Ending;

/// A plan, executed step by step.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// The actions of the plan.
    pub actions: Vec<String>,
    /// The start states, then the possible states after each action that was executed.
    pub states: Vec<Vec<String>>,
    /// For `Khw`, by action that was executed: the goal states in which a run stopped instead.
    pub stopped: Vec<Vec<String>>,
    /// For an agent, the index of the class that has the plan.
    pub class: Option<usize>,
    /// How it ended.
    pub ending: Ending,
}

impl Run {
    /// The action at which it ended, from 1.
    pub(crate) fn last_step(&self) -> usize {
        self.states.len() - usize::from(!matches!(self.ending, Ending::Stuck(_)))
    }
}
