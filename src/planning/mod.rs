//! Conformant planning: from the planner's and the validator's indices to names.

pub(crate) mod check;
mod problem;
mod result;

use khow_base::budget::Budget;
use khow_base::plans;
use khow_pddl::task::{ActionId, AtomId, Node};
use khow_pddl::{GroundPlan, Task};
use khow_planner::{Aim, Answer, Stats, Tuning};
use khow_validator::Counterexample;
pub use problem::PlanningProblem;
use problem::Text;
pub use result::{FailingRun, Obstacle, Planning, RunStep};

use crate::check::verdict;
use crate::{Diagnostic, Error, Verdict};

fn atom_names(task: &Task, atoms: impl IntoIterator<Item = AtomId>) -> Vec<String> {
    atoms.into_iter().map(|atom| task.atom_name(atom)).collect()
}

pub(crate) fn plan(problem: &PlanningProblem, aim: Aim, budget: &Budget) -> Result<Planning, Error> {
    budget.report(|| "grounding".to_owned());
    let (task, mut stats) = (problem.ground(budget)?, Stats::default());
    let (validator, warnings) = problem.validator(&task, budget)?;
    let solved = khow_planner::solve(&task, validator, aim, Tuning::default(), &mut stats, budget);
    let planning = match solved {
        Ok((Answer::Plan { plan, is_shortest }, stop)) => Planning {
            plan: Some(plan.iter().map(|&action| task.action_name(action)).collect()),
            is_shortest,
            stop,
            ..Planning::new(Verdict::Solvable)
        },
        Ok((Answer::NoPlan { states, .. }, stop)) => Planning {
            initial_states: states.iter().map(|atoms| atom_names(&task, atoms.iter().copied())).collect(),
            // It only comments on the verdict, which stands even if a limit is reached here.
            obstacle: (aim != Aim::Verdict)
                .then(|| obstacle(problem, &task, &states, budget).ok()?)
                .flatten(),
            stop,
            ..Planning::new(Verdict::Unsolvable)
        },
        Err(stop) => stop.into(),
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
        ("search steps", stats.work as u64),
    ];
    Ok(Planning { stats, warnings, is_certain: !task.initial.contains(&None), ..planning })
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
    let GroundPlan { task, steps, warnings: remarks } = problem.ground_plan(plan, budget)?;
    let (mut validator, mut warnings) = problem.validator(&task, budget)?;
    warnings.extend(Diagnostic::warnings(plan.0, plan.1, &remarks).iter().map(ToString::to_string));
    let (plan, run) = plans::choose(&steps, |plan| {
        budget.check()?;
        validator.counterexample(plan).map(|run| (run.as_ref().map(|run| run.steps.len()), run))
    })?;
    Ok(Planning {
        warnings,
        stats: vec![("steps", plan.len() as u64)],
        is_certain: !task.initial.contains(&None),
        run: run.as_ref().map(|run| failing_run(&task, &plan, run)),
        ..Planning::new(verdict(run.is_none()))
    })
}

fn failing_run(task: &Task, plan: &[ActionId], run: &Counterexample) -> FailingRun {
    let step = |(step, &action): (&khow_validator::Step, &ActionId)| {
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
