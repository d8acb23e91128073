//! Why a modality is false in a model, and how a given plan ends.

use crate::TrappedClass;

/// A modality that is false in a model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The formula, as in [`Plan::formula`](crate::Plan::formula).
    pub formula: String,
    /// A short reason, if one was found.
    pub reason: Option<Reason>,
    /// Whether it is a `Khm`.
    pub(crate) is_constrained: bool,
}

/// Why no plan, or no strategy, is a witness.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// There are start states, but no state satisfies the postcondition.
    NoGoalState,
    /// No plan surely leads from this start state to the goal.
    Hopeless(String),
    /// Each of these start states has a plan, but no single plan serves both.
    Incompatible(String, String),
    /// Each of the agent's classes has a plan that goes wrong. At most a thousand are given.
    Classes(Vec<ClassFault>),
    /// For a unary `Kh`: classes of states that the agent cannot be sure to leave, beginning with one where the formula is
    /// false. At most a thousand are given.
    Trap(Vec<TrappedClass>),
}

/// A plan that goes wrong, so that the agent's class that has it is no witness.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClassFault {
    /// The index of the class, from 0.
    pub class: usize,
    /// The actions of the plan.
    pub actions: Vec<String>,
    /// The action at which it goes wrong, from 1.
    pub step: usize,
    /// How it goes wrong.
    pub ending: Ending,
}

/// How a [`Run`](crate::Run) ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Every possible last state is a goal state.
    Reached,
    /// The next action cannot be executed in this state.
    Stuck(String),
    /// The plan may end in this state, which is no goal state.
    Missed(String),
    /// Before its end the plan may be in this state, which is outside the constraint of a `Khm`.
    Strayed(String),
    /// The plan may exceed the budget.
    #[non_exhaustive]
    Overspent {
        /// Where it may then be.
        state: String,
        /// The index of the resource, from 0.
        resource: usize,
        /// What it may have cost by then, as a decimal.
        spent: String,
    },
    /// The class may repeat some actions, which cost more each time, until it exceeds the budget.
    #[non_exhaustive]
    CostlyLoop {
        /// Where they begin and end.
        state: String,
        /// The index of the resource, from 0.
        resource: usize,
        /// The first of them, from 1.
        first_step: usize,
    },
    /// The plan works, but it is in none of the agent's classes.
    Unlisted,
    /// The plan works, but the agent cannot tell it from one that does not.
    Confused(Box<ClassFault>),
}

impl Ending {
    /// Where the plan goes wrong.
    pub(crate) fn state(&self) -> Option<&String> {
        match self {
            Self::Stuck(state) | Self::Missed(state) | Self::Strayed(state) => Some(state),
            Self::Overspent { state, .. } | Self::CostlyLoop { state, .. } => Some(state),
            Self::Reached | Self::Unlisted | Self::Confused(_) => None,
        }
    }
}
