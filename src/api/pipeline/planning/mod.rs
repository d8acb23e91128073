//! Planning: from the planner's and the validator's indices to names.

pub(crate) mod check;

use std::io::BufRead;

use khow_base::budget::{Budget, Halt};
use khow_base::source::Remark;
use khow_logic::certificate::Writer;
use khow_pddl::plan_text;
use khow_pddl::policy::{self, Branch};
use khow_pddl::task::{ActionId, AtomId, Node};
use khow_pddl::{GroundPlan, GroundPolicy, Task};
use khow_plan_validator::{Counterexample, Ending, PolicyFault};
use khow_planner::{Aim, Answer, Stats, Tuning};
use khow_symbolic_execution::unseen_test;

use crate::api::error::Severity;
use crate::api::input::problem::Text;
use crate::api::pipeline::certificate;
use crate::api::pipeline::explicit::check::verdict;
use crate::{
    Diagnostic, Error, FailingRun, Obstacle, Outcome, Planning, PlanningProblem, Policy, PolicyBranch,
    PolicyNode, RunStep, Verdict,
};

fn atom_names(task: &Task, atoms: impl IntoIterator<Item = AtomId>) -> Vec<String> {
    atoms.into_iter().map(|atom| task.atom_name(atom)).collect()
}

pub(crate) fn verify(
    problem: &PlanningProblem,
    certificate: &mut dyn BufRead,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let task = problem.ground(budget)?;
    let outcome = certificate::verified(certificate, budget, |text| {
        let is_solvable = khow_certificate_checker::verify_planning(task, problem.kind(), text, budget)?;
        Ok(if is_solvable { Verdict::Solvable } else { Verdict::Unsolvable })
    })?;
    Ok(Outcome { warnings: Vec::from_iter(problem.overridden_sensors()), ..outcome })
}

/// `writer` gets all of a certificate but its first line and its last.
pub(crate) fn plan(
    problem: &PlanningProblem,
    aim: Aim,
    writer: Option<&mut Writer<'_>>,
    budget: &Budget,
) -> Result<Planning, Error> {
    budget.report(|| "grounding".to_owned());
    let (task, mut stats) = (problem.ground(budget)?, Stats::default());
    let (validator, warnings) = problem.validator(&task, budget)?;
    let planning = if problem.is_blind() {
        match khow_planner::solve(&task, validator, aim, Tuning::default(), &mut stats, budget) {
            Ok((answer, stop)) => {
                answer.certify(&task, writer, budget).map_err(Error::halted)?;
                Planning { stop, ..blind_answer(problem, &task, answer, aim, budget) }
            }
            Err(stop) => stop.into(),
        }
    } else {
        match khow_planner::find_policy(
            &task,
            validator,
            problem.kind(),
            Tuning::default(),
            &mut stats,
            writer,
            budget,
        ) {
            Ok(Some(policy)) => {
                Planning { policy: Some(named_policy(&policy, &task)), ..Planning::new(Verdict::Solvable) }
            }
            Ok(None) => Planning {
                obstacle: (aim != Aim::Verdict)
                    .then(|| obstacle(problem, &task, &[], budget).ok()?)
                    .flatten(),
                ..Planning::new(Verdict::Unsolvable)
            },
            Err(Halt::Stopped(stop)) => stop.into(),
            Err(bug) => return Err(Error::halted(bug)),
        }
    };
    let stats = vec![
        ("atoms", task.initial.len() as u64),
        ("actions", task.actions.len() as u64),
        ("expanded", stats.search.expanded),
        ("generated", stats.search.generated),
        ("dead ends", stats.search.dead_ends),
        ("rounds", stats.rounds),
        ("sample", stats.sample),
        ("validations", stats.validations),
        ("search steps", stats.work.0),
    ];
    let planning = Planning { stats, warnings, ..planning };
    Ok(with_problem_kind(planning, problem, &task))
}

fn blind_answer(
    problem: &PlanningProblem,
    task: &Task,
    answer: Answer,
    aim: Aim,
    budget: &Budget,
) -> Planning {
    match answer {
        Answer::Plan { plan, is_shortest } => Planning {
            plan: Some(plan.iter().map(|&action| task.action_name(action)).collect()),
            is_shortest,
            ..Planning::new(Verdict::Solvable)
        },
        Answer::NoPlan { states, .. } => Planning {
            initial_states: states.iter().map(|atoms| atom_names(task, atoms.iter().copied())).collect(),
            // It only comments on the verdict, which stands even if a limit is reached here.
            obstacle: (aim != Aim::Verdict).then(|| obstacle(problem, task, &states, budget).ok()?).flatten(),
            ..Planning::new(Verdict::Unsolvable)
        },
    }
}

fn obstacle(
    problem: &PlanningProblem,
    task: &Task,
    states: &[Vec<AtomId>],
    budget: &Budget,
) -> Result<Option<Obstacle>, Error> {
    let mut task = problem.with_written_goal(task.clone(), budget)?;
    Ok(khow_planner::obstacle(&mut task, states, budget)?.map(|found| Obstacle {
        condition: task.condition_text(found.condition),
        state: found.state,
        change: match task.conditions.node(found.condition) {
            Node::Atom(_) if found.condition.is_negative() => "deletes that atom",
            Node::Atom(_) => "adds it",
            Node::True | Node::Branch(_) | Node::And => "makes it true",
        },
    }))
}

pub(crate) fn validate(
    problem: &PlanningProblem,
    plan: Text<'_>,
    budget: &Budget,
) -> Result<Planning, Error> {
    if khow_pddl::is_policy(plan.1) {
        return validate_policy(problem, plan, budget);
    }
    let GroundPlan { task, steps, warnings: remarks } = problem.ground_plan(plan, budget)?;
    let (mut validator, mut warnings) = problem.validator(&task, budget)?;
    warnings.extend(Diagnostic::warnings(plan.0, plan.1, &remarks).iter().map(ToString::to_string));
    let (plan, run) = plan_text::choose(&steps, |plan| {
        budget.check()?;
        validator.counterexample(plan).map(|run| (run.as_ref().map(|run| run.steps.len()), run))
    })?;
    let planning = Planning {
        warnings,
        stats: vec![("steps", plan.len() as u64)],
        run: run.as_ref().map(|run| failing_run(&task, &plan, run)),
        ..Planning::new(verdict(run.is_none()))
    };
    Ok(with_problem_kind(planning, problem, &task))
}

fn validate_policy(problem: &PlanningProblem, file: Text<'_>, budget: &Budget) -> Result<Planning, Error> {
    let GroundPolicy { task, mut policy, actions, test_places } = problem.ground_policy(file, budget)?;
    let (mut validator, warnings) = problem.validator(&task, budget)?;
    let (_, fault) = plan_text::choose(&actions, |chosen| {
        budget.check()?;
        policy.0.iter_mut().zip(chosen).for_each(|(node, &action)| node.action = action);
        if let Some(test) = unseen_test(&task, &policy, problem.kind()) {
            return Ok::<_, Error>((Some(test.0), Err(test)));
        }
        // Only a choice at a node of the run can mend it; but a way out of a fair loop may be anywhere.
        let fault = validator.policy_fault(&policy, problem.kind())?;
        let last = |fault: &PolicyFault| match fault.ending {
            Ending::Loop(_) => chosen.len(),
            _ => fault.nodes.iter().fold(0, |last, &node| last.max(node as usize)),
        };
        Ok((fault.as_ref().map(last), Ok(fault)))
    })?;
    let fault = fault.map_err(|(node, test): (usize, usize)| {
        let (start, end) = test_places[node][test];
        let message = "the agent cannot see this: a branch may test only what its node's action observes, unless the problem is `--observable` or `--fair`";
        Error::Input(Box::new(Diagnostic::new(Severity::Error, file.0, file.1, &Remark::new(start, end, message))))
    })?;
    let planning = Planning {
        warnings,
        stats: vec![("nodes", policy.0.len() as u64)],
        run: fault.as_ref().map(|fault| failing_policy_run(&task, &policy, fault)),
        has_given_policy: true,
        ..Planning::new(verdict(fault.is_none()))
    };
    Ok(with_problem_kind(planning, problem, &task))
}

fn run_step(task: &Task, action: ActionId, step: &khow_plan_validator::Step) -> RunStep {
    let [added, deleted] = [true, false].map(|value| {
        atom_names(task, step.changes.iter().filter(|change| change.1 == value).map(|change| change.0))
    });
    RunStep { action: task.action_name(action), added, deleted }
}

fn failing_run(task: &Task, plan: &[ActionId], run: &Counterexample) -> FailingRun {
    FailingRun {
        initial: atom_names(task, run.initial.iter().copied()),
        steps: run.steps.iter().zip(plan).map(|(step, &action)| run_step(task, action, step)).collect(),
        stuck: plan.get(run.steps.len()).map(|&action| task.action_name(action)),
        condition: task.condition_text(run.condition),
        nodes: Vec::new(),
        loop_start: None,
    }
}

fn failing_policy_run(task: &Task, policy: &policy::Policy, fault: &PolicyFault) -> FailingRun {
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

fn named_policy(policy: &policy::Policy, task: &Task) -> Policy {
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
fn with_problem_kind(planning: Planning, problem: &PlanningProblem, task: &Task) -> Planning {
    Planning {
        is_certain: !task.initial.contains(&None),
        has_chance: task.actions.iter().any(|action| !action.choices.is_empty()),
        sight: (!problem.is_blind()).then_some(problem.sight),
        ..planning
    }
}
