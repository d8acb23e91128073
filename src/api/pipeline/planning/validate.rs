//! Validates a given plan or policy: from every initial state and under every outcome, or else with a run that fails.
//!
//! A step may stand for several ground actions of the same name, so `plan_text::choose` searches for a choice that works.

use khow_base::budget::Budget;
use khow_base::source::Remark;
use khow_pddl::{GroundPlan, GroundPolicy, plan_text};
use khow_plan_validator::{Ending, PolicyFault};
use khow_symbolic_execution::unseen_test;

use super::naming::{failing_policy_run, failing_run, with_problem_kind};
use crate::api::error::Severity;
use crate::api::input::problem::Text;
use crate::api::pipeline::explicit::check::verdict;
use crate::{Diagnostic, Error, Planning, PlanningProblem};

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
        // The search backtracks to the last node whose choice may matter. That is a node of the failing run,
        // unless the run loops: then another choice at any node may give a way out.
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
