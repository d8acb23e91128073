//! Turns the planner's and the validator's evidence, which has ids, into the answer's, which has PDDL text.

use khow_pddl::Task;
use khow_pddl::policy::{self, Branch};
use khow_pddl::task::{ActionId, AtomId};
use khow_plan_validator::{Counterexample, Ending, PolicyFault};

use crate::{FailingRun, Planning, PlanningProblem, Policy, PolicyBranch, PolicyNode, RunStep};

pub(super) fn atom_names(task: &Task, atoms: impl IntoIterator<Item = AtomId>) -> Vec<String> {
    atoms.into_iter().map(|atom| task.atom_name(atom)).collect()
}

fn run_step(task: &Task, action: ActionId, step: &khow_plan_validator::Step) -> RunStep {
    let [added, deleted] = [true, false].map(|value| {
        atom_names(task, step.changes.iter().filter(|change| change.1 == value).map(|change| change.0))
    });
    RunStep { action: task.action_name(action), added, deleted }
}

pub(super) fn failing_run(task: &Task, plan: &[ActionId], run: &Counterexample) -> FailingRun {
    FailingRun {
        initial: atom_names(task, run.initial.iter().copied()),
        steps: run.steps.iter().zip(plan).map(|(step, &action)| run_step(task, action, step)).collect(),
        stuck: plan.get(run.steps.len()).map(|&action| task.action_name(action)),
        condition: task.condition_text(run.condition),
        nodes: Vec::new(),
        loop_start: None,
    }
}

pub(super) fn failing_policy_run(task: &Task, policy: &policy::Policy, fault: &PolicyFault) -> FailingRun {
    let action = |node: &u32| policy.0[*node as usize].action;
    let unmet = if let Ending::Unmet(condition) = fault.ending { Some(condition) } else { None };
    FailingRun {
        initial: atom_names(task, fault.initial.iter().copied()),
        steps: fault.steps.iter().map(|(action, step)| run_step(task, *action, step)).collect(),
        stuck: unmet.and(fault.nodes.last().and_then(action)).map(|action| task.action_name(action)),
        condition: unmet.map_or(String::new(), |condition| task.condition_text(condition)),
        nodes: fault.nodes.iter().map(|&node| node as usize).collect(),
        loop_start: match fault.ending {
            Ending::Loop(place) => Some(fault.nodes[..place].iter().filter_map(action).count()),
            Ending::Unmet(_) | Ending::Unmatched => None,
        },
    }
}

pub(super) fn named_policy(policy: &policy::Policy, task: &Task) -> Policy {
    let branch = |branch: &Branch| PolicyBranch {
        tests: branch.tests.iter().map(|&test| task.text_within(test, usize::MAX)).collect(),
        to: branch.to as usize,
    };
    let node = |node: &policy::PolicyNode| PolicyNode {
        action: node.action.map(|action| task.action_name(action)),
        next: node.branches().iter().map(branch).collect(),
    };
    Policy { nodes: policy.0.iter().map(node).collect() }
}

/// Records which kind of problem `planning` is about, since the wording of its report depends on that.
pub(super) fn with_problem_kind(planning: Planning, problem: &PlanningProblem, task: &Task) -> Planning {
    Planning {
        has_one_initial_state: !task.initial.contains(&None),
        is_nondeterministic: task.actions.iter().any(|action| !action.choices.is_empty()),
        sight: (!problem.is_conformant()).then_some(problem.sight),
        ..planning
    }
}
