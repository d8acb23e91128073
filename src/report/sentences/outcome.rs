//! Why a modality is false in a model, and what a given plan does there.

use crate::phrases::{joined, name, plan_text, state_set};
use crate::{ClassFault, Ending, Failure, Reason, Run, Setback, TrappedClass};

pub(crate) fn failure(failure: &Failure) -> String {
    let proviso = if failure.is_constrained { " within the constraint" } else { "" };
    match &failure.reason {
        None => format!("no single plan serves all the start states{proviso}"),
        Some(Reason::NoGoalState) => "there is no goal state".to_owned(),
        Some(Reason::Hopeless(state)) => {
            format!("the start state {} cannot surely reach the goal{proviso}", name(state))
        }
        Some(Reason::Incompatible(one, other)) => {
            format!("no single plan serves both the start states {} and {}{proviso}", name(one), name(other))
        }
        Some(Reason::Classes(_)) => "each of the agent's classes has a plan that goes wrong".to_owned(),
        Some(Reason::Trap(_)) => {
            "whatever the agent does, she may stay in these classes, and never know the goal".to_owned()
        }
    }
}

pub(crate) fn class_fault(fault: &ClassFault) -> String {
    let plan = if fault.actions.is_empty() {
        "the empty plan".to_owned()
    } else {
        format!("the plan {}", plan_text(&fault.actions))
    };
    format!("in class {}, {plan} {}", fault.class, how_it_ends(&fault.ending, &fault.actions, fault.step))
}

pub(crate) fn trapped_class(class: &TrappedClass) -> String {
    let setback = |Setback { action, from, to }: &Setback| match to {
        Some(to) => format!("{} may lead from {} to {}", name(action), name(from), name(to)),
        None => format!("{} cannot be executed in {}", name(action), name(from)),
    };
    let mut setbacks: Vec<String> = class.actions.iter().map(setback).collect();
    if setbacks.is_empty() {
        setbacks.push("she has no action there".to_owned());
    }

    let actions = joined(setbacks.into_iter());
    format!("in {}, the goal is false in {}; {actions}", state_set(&class.states), name(&class.doubt))
}

pub(crate) fn run(run: &Run) -> String {
    match (&run.ending, run.class) {
        (Ending::Reached, Some(class)) if run.states[0].is_empty() => {
            format!("There is no start state, so every class works, and the plan is in class {class}.")
        }
        (Ending::Reached, None) if run.states[0].is_empty() => {
            "There is no start state, so every plan works.".to_owned()
        }
        (Ending::Reached, Some(class)) => {
            format!("The plan surely reaches the goal, like every other in its class, {class}.")
        }
        (Ending::Reached, None) if !run.stopped.is_empty() => "The plan surely stops in the goal.".to_owned(),
        (ending, _) => format!("The plan {}.", how_it_ends(ending, &run.actions, run.last_step())),
    }
}

/// What the plan `actions` does at `step`, as the rest of a sentence that begins with "the plan".
fn how_it_ends(ending: &Ending, actions: &[String], step: usize) -> String {
    let of = |resource: usize| {
        if resource == 0 { String::new() } else { format!(" for resource {}", resource + 1) }
    };
    match ending {
        Ending::Reached => "surely reaches the goal".to_owned(),
        Ending::Stuck(state) => {
            let action = actions.get(step.wrapping_sub(1)).map_or(String::new(), |action| name(action));
            format!("gets stuck at step {step}: {action} cannot be executed in {}", name(state))
        }
        Ending::Missed(state) => {
            format!("misses the goal: after step {step} it may be in {}, which is no goal state", name(state))
        }
        Ending::Strayed(state) => {
            format!("leaves the constraint: after step {step} it may be in {}", name(state))
        }
        Ending::Overspent { state, resource, spent } => {
            format!(
                "exceeds the budget{}: after step {step} it may be in {} at a cost of {spent}",
                of(*resource),
                name(state)
            )
        }
        Ending::CostlyLoop { state, resource, first_step } => {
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
        Ending::Unlisted => "works, but it is in none of the agent's classes".to_owned(),
        Ending::Confused(fault) => {
            format!("works, but the agent cannot tell it from one that does not: {}", class_fault(fault))
        }
    }
}
