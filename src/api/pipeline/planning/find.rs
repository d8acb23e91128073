//! Finds a conformant plan if the agent observes nothing, and otherwise a policy; and checks the certificate of either.

use std::io::BufRead;

use khow_base::budget::{Budget, Halt};
use khow_logic::certificate::Writer;
use khow_pddl::Task;
use khow_pddl::task::{AtomId, Node};
use khow_planner::conformant::{Aim, Answer, find_plan};
use khow_planner::policy::{Answer as PolicyAnswer, find_policy};
use khow_planner::{Stats, Tuning};

use super::naming::{atom_names, named_policy, with_problem_kind};
use crate::api::answer::planning::MissingEffect;
use crate::api::pipeline::certificate;
use crate::{Error, Obstacle, Outcome, Planning, PlanningProblem, Verdict};

/// `writer` gets all of a certificate but its first line and its last.
pub(crate) fn find(
    problem: &PlanningProblem,
    aim: Aim,
    writer: Option<&mut Writer<'_>>,
    budget: &Budget,
) -> Result<Planning, Error> {
    budget.report(|| "grounding".to_owned());
    let task = problem.ground(budget)?;
    let mut stats = Stats::default();
    let (validator, warnings) = problem.validator(&task, budget)?;

    let tuning = Tuning::default();
    let room = writer.as_ref().map(|writer| writer.room());
    let search = || {
        if problem.is_conformant() {
            let (answer, stop) = find_plan(&task, validator, aim, tuning, &mut stats, budget)?;
            writer.map_or(Ok(()), |writer| answer.certify(&task, writer, budget))?;
            Ok(Planning { stop, ..conformant_answer(problem, &task, answer, aim, budget) })
        } else {
            let answer = find_policy(&task, validator, problem.kind(), tuning, room, &mut stats, budget)?;
            writer.map_or(Ok(()), |writer| answer.certify(&task, problem.kind(), writer, budget))?;
            Ok(policy_answer(problem, &task, answer, aim, budget))
        }
    };
    let planning = match search() {
        Ok(planning) => planning,
        Err(Halt::Stopped(stop)) => stop.into(),
        Err(bug) => return Err(Error::halted(bug)),
    };

    let planning = Planning { stats: counts(&task, &stats), warnings, ..planning };
    Ok(with_problem_kind(planning, problem, &task))
}

/// The keys of `--stats`.
fn counts(task: &Task, stats: &Stats) -> Vec<(&'static str, u64)> {
    vec![
        ("atoms", task.initial.len() as u64),
        ("actions", task.actions.len() as u64),
        ("expanded", stats.search.expanded),
        ("generated", stats.search.generated),
        ("dead ends", stats.search.dead_ends),
        ("rounds", stats.rounds),
        ("sample", stats.sample),
        ("validations", stats.validations),
        ("search steps", stats.work.0),
    ]
}

fn policy_answer(
    problem: &PlanningProblem,
    task: &Task,
    answer: PolicyAnswer,
    aim: Aim,
    budget: &Budget,
) -> Planning {
    match answer {
        PolicyAnswer::Policy(policy) => {
            Planning { policy: Some(named_policy(&policy, task)), ..Planning::new(Verdict::Solvable) }
        }
        PolicyAnswer::NoPolicy(_) => Planning {
            obstacle: obstacle(problem, task, &[], aim, budget),
            ..Planning::new(Verdict::Unsolvable)
        },
    }
}

fn conformant_answer(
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
            obstacle: obstacle(problem, task, &states, aim, budget),
            ..Planning::new(Verdict::Unsolvable)
        },
    }
}

/// A part of the goal that nothing makes true, from every initial state or from one of `states`.
/// It only explains the verdict, so there is none if a limit is reached while looking for it.
fn obstacle(
    problem: &PlanningProblem,
    task: &Task,
    states: &[Vec<AtomId>],
    aim: Aim,
    budget: &Budget,
) -> Option<Obstacle> {
    if aim == Aim::Verdict {
        return None;
    }

    let mut task = problem.with_written_goal(task.clone(), budget).ok()?;
    let found = khow_planner::obstacle(&mut task, states, budget).ok()??;
    Some(Obstacle {
        condition: task.condition_text(found.condition),
        state: found.state,
        missing_effect: match task.conditions.node(found.condition) {
            Node::Atom(_) if found.condition.is_negative() => MissingEffect::Delete,
            Node::Atom(_) => MissingEffect::Add,
            Node::True | Node::Branch(_) | Node::And => MissingEffect::Other,
        },
    })
}

/// Checks a certificate that [`find`] has written.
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
