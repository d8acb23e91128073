//! Conformant planning: from the planner's and the validator's indices to names.

pub(crate) mod check;
mod problem;
mod result;

use khow_logic::budget::Budget;
use khow_pddl::Task;
use khow_planner::{Aim, Answer, Stats};
use khow_validator::Counterexample;
pub use problem::PlanningProblem;
use problem::Text;
pub use result::{FailingRun, Planning, RunStep};

use crate::check::verdict;
use crate::{Error, Verdict};

fn atom_names(task: &Task, atoms: impl IntoIterator<Item = u32>) -> Vec<String> {
    atoms.into_iter().map(|atom| task.atom_name(atom)).collect()
}

pub(crate) fn plan(problem: &PlanningProblem, aim: Aim, budget: &Budget) -> Result<Planning, Error> {
    budget.report(|| "grounding".to_owned());
    let (task, mut stats) = (problem.ground(budget)?, Stats::default());
    let solved = khow_planner::solve(&task, problem.validator(&task, budget)?, aim, &mut stats, budget);
    let planning = match solved.map_err(Error::halted) {
        Ok((Answer::Plan { actions, is_shortest }, stop)) => Planning {
            plan: Some(actions.into_iter().map(|action| task.action_name(action)).collect()),
            is_shortest,
            stop,
            ..Planning::new(Verdict::Solvable)
        },
        Ok((Answer::NoPlan(states), stop)) => Planning {
            initial_states: states.into_iter().map(|atoms| atom_names(&task, atoms)).collect(),
            stop,
            ..Planning::new(Verdict::Unsolvable)
        },
        Err(Error::Stopped(stop)) => stop.into(),
        Err(error) => return Err(error),
    };
    let stats = vec![
        ("atoms", task.initial.len() as u64),
        ("actions", task.actions.len() as u64),
        ("rounds", stats.rounds),
        ("sample", stats.sample),
        ("validations", stats.validations),
        ("search steps", stats.work as u64),
    ];
    Ok(Planning { stats, is_certain: !task.initial.contains(&None), ..planning })
}

pub(crate) fn validate(
    problem: &PlanningProblem,
    plan: Text<'_>,
    budget: &Budget,
) -> Result<Planning, Error> {
    let (task, plan) = problem.ground_plan(plan, budget)?;
    let run = problem.validator(&task, budget)?.counterexample(&plan)?;
    Ok(Planning {
        stats: vec![("steps", plan.len() as u64)],
        is_certain: !task.initial.contains(&None),
        run: run.as_ref().map(|run| failing_run(&task, &plan, run)),
        ..Planning::new(verdict(run.is_none()))
    })
}

fn failing_run(task: &Task, plan: &[u32], run: &Counterexample) -> FailingRun {
    let step = |(step, &action): (&khow_validator::Step, &u32)| {
        let [added, deleted] = [true, false].map(|value| {
            atom_names(task, step.changes.iter().filter(|change| change.1 == value).map(|change| change.0))
        });
        RunStep { action: task.action_name(action), added, deleted }
    };
    FailingRun {
        initial: atom_names(task, run.initial.iter().copied()),
        steps: run.steps.iter().zip(plan).map(step).collect(),
        stuck: plan.get(run.steps.len()).map(|&action| task.action_name(action)),
        condition: task.condition_text(run.condition),
    }
}
