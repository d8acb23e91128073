//! Why a planning problem is unsolvable, and why a given plan or policy works or fails.

use khow_base::source::printable;

use crate::api::answer::planning::MissingEffect;
use crate::phrases::joined;
use crate::{FailingRun, Obstacle, Planning, Sight, Verdict};

/// For `Unsolvable`: which kind of solution does not exist, and which option asks for a weaker kind.
pub(crate) fn unsolvable(planning: &Planning) -> Option<String> {
    if planning.verdict != Verdict::Unsolvable {
        return None;
    }

    let (lacking, weaker) = match planning.sight {
        // In these two cases, no observation would help.
        None if planning.obstacle.is_some() => return None,
        None if planning.has_one_initial_state && !planning.is_nondeterministic => return None,
        None if planning.is_nondeterministic => (
            "Only blind plans were looked for.",
            " --observable asks for a policy that sees every atom, and --fair for one that may also try again.",
        ),
        None => {
            ("Only blind plans were looked for.", " --observable asks for a policy that sees every atom.")
        }
        Some(Sight::Sensors) => (
            "No policy that branches on what the actions observe surely reaches the goal.",
            " --observable asks for one that sees every atom.",
        ),
        Some(Sight::Observable) => (
            "There is no strong policy: even for an agent who sees every atom, some run fails or never ends.",
            " --fair asks for a strong cyclic one, which may try again.",
        ),
        Some(_) => {
            ("There is no strong cyclic policy: whatever the agent does, the goal may get out of reach.", "")
        }
    };
    Some(lacking.to_owned() + if planning.obstacle.is_some() { "" } else { weaker })
}

/// For a given plan or policy that works.
pub(crate) fn valid(planning: &Planning) -> &'static str {
    match planning.sight {
        _ if !planning.has_given_policy => {
            "The plan reaches the goal from every initial state, whatever the outcomes."
        }
        Some(Sight::Fair) => {
            "The policy never gets stuck, stops only in the goal, and can always still get there."
        }
        _ => "The policy reaches the goal from every initial state, whatever the outcomes.",
    }
}

pub(crate) fn obstacle(planning: &Planning, obstacle: &Obstacle) -> String {
    let Obstacle { condition, state, missing_effect } = obstacle;
    let change = match missing_effect {
        MissingEffect::Add => "adds it",
        MissingEffect::Delete => "deletes that atom",
        MissingEffect::Other => "makes it true",
    };
    match state {
        None => format!("The goal needs {condition}, but no action that can ever be executed {change}."),
        Some(state) => format!(
            "The goal needs {condition}, but from {}, no action that can ever be executed {change}.",
            initial_state(&planning.initial_states[*state])
        ),
    }
}

fn failing_policy_run(run: &FailingRun, node: usize, is_fair: bool) -> String {
    let step = run.step();
    let condition = &run.condition;
    let end = if is_fair { "and no run from there stops" } else { "so it may never stop" };
    match (run.loop_start, &run.stuck) {
        (Some(first), _) if first == step => {
            format!("The policy loops at node {node} without acting, {end}.")
        }
        (Some(first), _) if first + 1 == step => {
            format!("The policy loops: step {step} leads back to node {node}, {end}.")
        }
        (Some(first), _) => {
            format!("The policy loops: steps {} to {step} lead back to node {node}, {end}.", first + 1)
        }
        (None, Some(action)) => {
            format!("The policy gets stuck at node {node}: {action} needs {condition}.")
        }
        (None, None) if condition.is_empty() => {
            format!("The policy gets stuck at node {node}: no branch fits.")
        }
        (None, None) => {
            format!("The policy misses the goal: it stops at node {node}, where {condition} may be false.")
        }
    }
}

pub(crate) fn failing_run(run: &FailingRun, sight: Option<Sight>) -> String {
    if let Some(&node) = run.nodes.last() {
        return failing_policy_run(run, node, sight == Some(Sight::Fair));
    }
    let step = run.step();
    let condition = &run.condition;
    match &run.stuck {
        Some(action) => format!("The plan gets stuck at step {step}: {action} needs {condition}."),
        None if step == 0 => format!("The empty plan misses the goal: {condition} may be false."),
        None => format!("The plan misses the goal: after step {step}, {condition} may be false."),
    }
}

pub(crate) fn atom_list(atoms: &[String]) -> String {
    joined(atoms.iter().map(|atom| printable(atom)))
}

pub(crate) fn initial_state(atoms: &[String]) -> String {
    match atoms {
        [] => "the initial state in which every uncertain atom is false".to_owned(),
        _ => format!("the initial state with just these uncertain atoms: {{{}}}", atom_list(atoms)),
    }
}
