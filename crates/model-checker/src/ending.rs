//! How the execution of a plan ends.

use khow_logic::amount::Amount;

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

impl Ending {
    /// The state in which the plan goes wrong, if it does.
    pub fn state(self) -> Option<u32> {
        match self {
            Self::Reached => None,
            Self::Stuck(state) | Self::Missed(state) | Self::Strayed(state) => Some(state),
            Self::Overspent { state, .. } | Self::CostlyLoop { state, .. } => Some(state),
        }
    }
}
