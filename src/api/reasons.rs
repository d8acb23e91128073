//! Why a modality is false, or a plan fails: as data, and in words.

use khow_logic::model::Model as System;
use khow_model_checker as check;

use crate::TrappedClass;
use crate::report::text::{name, plan_text};

/// A modality that is false in a model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The formula, as in [`Plan::formula`](crate::Plan::formula).
    pub formula: String,
    /// A short reason, if one was found.
    pub reason: Option<Reason>,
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

/// A plan that spoils one of an agent's classes.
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

pub(crate) fn action_names(system: &System, plan: &[u32]) -> Vec<String> {
    plan.iter().map(|&action| system.actions.get(action).to_owned()).collect()
}

impl Reason {
    pub(crate) fn named(reason: check::Reason, system: &System) -> Self {
        let state = |state: u32| system.states.get(state).to_owned();
        match reason {
            check::Reason::NoGoalState => Self::NoGoalState,
            check::Reason::Hopeless(start) => Self::Hopeless(state(start)),
            check::Reason::Incompatible(one, other) => Self::Incompatible(state(one), state(other)),
            check::Reason::Classes(faults) => Self::Classes(
                faults
                    .iter()
                    .enumerate()
                    .map(|(class, fault)| ClassFault::named(class, fault, system))
                    .collect(),
            ),
        }
    }
}

impl Failure {
    pub(crate) fn words(&self) -> String {
        let proviso = if self.is_constrained { " within the constraint" } else { "" };
        match &self.reason {
            None => format!("no single plan serves all the start states{proviso}"),
            Some(Reason::NoGoalState) => "there is no goal state".to_owned(),
            Some(Reason::Hopeless(state)) => {
                format!("the start state {} cannot surely reach the goal{proviso}", name(state))
            }
            Some(Reason::Incompatible(one, other)) => {
                format!(
                    "no single plan serves both the start states {} and {}{proviso}",
                    name(one),
                    name(other)
                )
            }
            Some(Reason::Classes(_)) => "each of the agent's classes has a plan that goes wrong".to_owned(),
            Some(Reason::Trap(_)) => {
                "whatever the agent does, she may stay in these classes, and never know the goal".to_owned()
            }
        }
    }
}

impl ClassFault {
    pub(crate) fn named(class: usize, fault: &check::Fault, system: &System) -> Self {
        Self {
            class,
            actions: action_names(system, &fault.plan),
            step: fault.step,
            ending: Ending::named(fault.ending, system),
        }
    }

    pub(crate) fn words(&self) -> String {
        let plan = if self.actions.is_empty() {
            "the empty plan".to_owned()
        } else {
            format!("the plan {}", plan_text(&self.actions))
        };
        format!("in class {}, {plan} {}", self.class, self.ending.words(&self.actions, self.step))
    }
}

impl Ending {
    pub(crate) fn named(ending: check::Ending, system: &System) -> Self {
        let name = |state: u32| system.states.get(state).to_owned();
        match ending {
            check::Ending::Reached => Self::Reached,
            check::Ending::Stuck(state) => Self::Stuck(name(state)),
            check::Ending::Missed(state) => Self::Missed(name(state)),
            check::Ending::Strayed(state) => Self::Strayed(name(state)),
            check::Ending::Overspent { state, resource, spent } => {
                Self::Overspent { state: name(state), resource, spent: spent.to_string() }
            }
            check::Ending::CostlyLoop { state, resource, first_step } => {
                Self::CostlyLoop { state: name(state), resource, first_step }
            }
        }
    }

    /// Where the plan goes wrong.
    pub(crate) fn state(&self) -> Option<&String> {
        match self {
            Self::Stuck(state) | Self::Missed(state) | Self::Strayed(state) => Some(state),
            Self::Overspent { state, .. } | Self::CostlyLoop { state, .. } => Some(state),
            Self::Reached | Self::Unlisted | Self::Confused(_) => None,
        }
    }

    /// What the plan `actions` does at `step`, to follow "the plan".
    pub(crate) fn words(&self, actions: &[String], step: usize) -> String {
        let of = |resource: usize| {
            if resource == 0 { String::new() } else { format!(" for resource {}", resource + 1) }
        };
        match self {
            Self::Reached => "surely reaches the goal".to_owned(),
            Self::Stuck(state) => {
                let action = actions.get(step.wrapping_sub(1)).map_or(String::new(), |action| name(action));
                format!("gets stuck at step {step}: {action} cannot be executed in {}", name(state))
            }
            Self::Missed(state) => format!(
                "misses the goal: after step {step} it may be in {}, which is no goal state",
                name(state)
            ),
            Self::Strayed(state) => {
                format!("leaves the constraint: after step {step} it may be in {}", name(state))
            }
            Self::Overspent { state, resource, spent } => {
                format!(
                    "exceeds the budget{}: after step {step} it may be in {} at a cost of {spent}",
                    of(*resource),
                    name(state)
                )
            }
            Self::CostlyLoop { state, resource, first_step } => {
                let steps = if *first_step == step {
                    format!("step {step}")
                } else {
                    format!("steps {first_step} to {step}")
                };
                format!(
                    "exceeds any budget{} if it repeats {steps}, which may lead from {} back there at a cost",
                    of(*resource),
                    name(state)
                )
            }
            Self::Unlisted => "works, but it is in none of the agent's classes".to_owned(),
            Self::Confused(fault) => {
                format!("works, but the agent cannot tell it from one that does not: {}", fault.words())
            }
        }
    }
}
