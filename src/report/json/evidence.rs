//! The JSON of what the model checker finds: why a modality is false, and what a given plan does.

use serde::Serialize;

use super::common::non_empty;
use crate::report::sentences::outcome as sentences;
use crate::{Ending, Reason, Setback};

/// A modality that is false in a model.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(super) struct Failure<'a> {
    /// For `no-class`: a plan that goes wrong, from each of the agent's classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    classes: Option<Vec<ClassFault<'a>>>,
    formula: &'a str,
    reason: ReasonKind,
    /// The states that the reason is about.
    states: Vec<&'a String>,
    text: String,
    /// For `trap`: the classes of states that the agent cannot be sure to leave.
    #[serde(skip_serializing_if = "Option::is_none")]
    trap: Option<Vec<TrappedClass<'a>>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
enum ReasonKind {
    NoPlan,
    NoGoalState,
    HopelessStart,
    IncompatibleStarts,
    NoClass,
    Trap,
}

impl<'a> From<&'a crate::Failure> for Failure<'a> {
    fn from(failure: &'a crate::Failure) -> Self {
        let with = |reason, states| Self {
            classes: None,
            formula: &failure.formula,
            reason,
            states,
            text: sentences::failure(failure),
            trap: None,
        };
        match &failure.reason {
            None => with(ReasonKind::NoPlan, vec![]),
            Some(Reason::NoGoalState) => with(ReasonKind::NoGoalState, vec![]),
            Some(Reason::Hopeless(state)) => with(ReasonKind::HopelessStart, vec![state]),
            Some(Reason::Incompatible(one, other)) => with(ReasonKind::IncompatibleStarts, vec![one, other]),
            Some(Reason::Classes(faults)) => Self {
                classes: Some(faults.iter().map(ClassFault::from).collect()),
                ..with(ReasonKind::NoClass, vec![])
            },
            Some(Reason::Trap(trap)) => Self {
                trap: Some(trap.iter().map(TrappedClass::from).collect()),
                ..with(ReasonKind::Trap, trap.iter().take(1).flat_map(|class| &class.states).collect())
            },
        }
    }
}

/// A class of states in which the agent does not know the goal, and from which no action surely leaves the trap.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct TrappedClass<'a> {
    actions: &'a [Setback],
    /// One of its states in which the goal is false.
    doubt: &'a str,
    states: &'a [String],
    text: String,
}

impl<'a> From<&'a crate::TrappedClass> for TrappedClass<'a> {
    fn from(class: &'a crate::TrappedClass) -> Self {
        Self {
            actions: &class.actions,
            doubt: &class.doubt,
            states: &class.states,
            text: sentences::trapped_class(class),
        }
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
enum EndingKind {
    Reached,
    Stuck,
    Missed,
    Strayed,
    Overspent,
    CostlyLoop,
    Unlisted,
    Confused,
}

/// The keys that an [`Ending`] gives to a run or a fault. They stand among its other keys, so they cannot be flattened.
struct EndingKeys<'a> {
    kind: EndingKind,
    repeated: Option<[usize; 2]>,
    resource: Option<usize>,
    state: Option<&'a String>,
    step: Option<usize>,
}

impl<'a> EndingKeys<'a> {
    fn new(ending: &'a Ending, step: usize) -> Self {
        let state = ending.state();
        let with = |kind| Self { kind, repeated: None, resource: None, state, step: state.map(|_| step) };
        match *ending {
            Ending::Reached => with(EndingKind::Reached),
            Ending::Stuck(_) => with(EndingKind::Stuck),
            Ending::Missed(_) => with(EndingKind::Missed),
            Ending::Strayed(_) => with(EndingKind::Strayed),
            Ending::Overspent { resource, .. } => {
                Self { resource: Some(resource), ..with(EndingKind::Overspent) }
            }
            Ending::CostlyLoop { resource, first_step, .. } => Self {
                resource: Some(resource),
                repeated: Some([first_step, step]),
                ..with(EndingKind::CostlyLoop)
            },
            Ending::Unlisted => with(EndingKind::Unlisted),
            Ending::Confused(_) => with(EndingKind::Confused),
        }
    }
}

/// A plan that goes wrong, in one of an agent's classes of plans.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct ClassFault<'a> {
    /// The index of the class, from 0.
    class: usize,
    ending: EndingKind,
    /// For `costly-loop`: the first and the last of the steps that can repeat.
    #[serde(skip_serializing_if = "Option::is_none")]
    r#loop: Option<[usize; 2]>,
    plan: &'a [String],
    /// The index of the resource whose budget is exceeded.
    #[serde(skip_serializing_if = "Option::is_none")]
    resource: Option<usize>,
    /// Where it goes wrong.
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<&'a String>,
    /// The action at which it goes wrong, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    step: Option<usize>,
    text: String,
}

impl<'a> From<&'a crate::ClassFault> for ClassFault<'a> {
    fn from(fault: &'a crate::ClassFault) -> Self {
        let ending = EndingKeys::new(&fault.ending, fault.step);
        Self {
            class: fault.class,
            ending: ending.kind,
            r#loop: ending.repeated,
            plan: &fault.actions,
            resource: ending.resource,
            state: ending.state,
            step: ending.step,
            text: sentences::class_fault(fault),
        }
    }
}

/// From `check --plan`: the given plan, executed step by step.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(super) struct Run<'a> {
    /// For an agent: the index of the class that has the plan.
    #[serde(skip_serializing_if = "Option::is_none")]
    class: Option<usize>,
    ending: EndingKind,
    /// For `confused`: a plan of the same class that goes wrong.
    #[serde(skip_serializing_if = "Option::is_none")]
    fault: Option<ClassFault<'a>>,
    /// For `costly-loop`: the first and the last of the steps that can repeat.
    #[serde(skip_serializing_if = "Option::is_none")]
    r#loop: Option<[usize; 2]>,
    plan: &'a [String],
    /// The index of the resource whose budget is exceeded.
    #[serde(skip_serializing_if = "Option::is_none")]
    resource: Option<usize>,
    /// Where it goes wrong.
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<&'a String>,
    /// The start states, and then the possible states after each action that was executed.
    states: &'a [Vec<String>],
    /// The action at which it goes wrong, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    step: Option<usize>,
    /// For `Khw`, by action that was executed: the goal states in which a run stopped instead.
    #[serde(skip_serializing_if = "Option::is_none")]
    stopped: Option<&'a [Vec<String>]>,
    text: String,
}

impl<'a> From<&'a crate::Run> for Run<'a> {
    fn from(run: &'a crate::Run) -> Self {
        let ending = EndingKeys::new(&run.ending, run.last_step());
        Self {
            class: run.class,
            ending: ending.kind,
            fault: if let Ending::Confused(fault) = &run.ending {
                Some(ClassFault::from(&**fault))
            } else {
                None
            },
            r#loop: ending.repeated,
            plan: &run.actions,
            resource: ending.resource,
            state: ending.state,
            states: &run.states,
            step: ending.step,
            stopped: non_empty(&run.stopped),
            text: sentences::run(run),
        }
    }
}
