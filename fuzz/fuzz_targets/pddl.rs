//! Any bytes, taken as a domain and a problem, are an error with a place, or a task that the planner and the validator can take.
#![no_main]

use std::time::{Duration, Instant};

use khow_base::budget::{Budget, Control, Halt};
use khow_base::source::decode;
use khow_pddl::Error;
use khow_pddl::policy::SolutionKind;
use khow_plan_validator::Validator;
use khow_planner::conformant::{Aim, find_plan};
use khow_planner::policy::find_policy;
use khow_planner::{Stats, Tuning};

fn attempt(text: &str, budget: &Budget) -> Result<(), Error> {
    // What follows a `%` is a plan, or a certificate.
    let (definitions, plan) = text.split_once('%').unwrap_or((text, ""));
    let placed = |error: Error| {
        if let Error::Invalid(file, remark) = &error {
            let text = if *file == khow_pddl::File::Plan { plan } else { definitions };
            assert!(text.get(remark.start..remark.end).is_some());
        }
        error
    };
    let problem = khow_pddl::read(definitions, definitions, budget).map_err(placed)?.into();
    let task = khow_pddl::ground(&problem, budget)?;
    let Some(validator) = Validator::new(&task, budget)? else { return Ok(()) };
    find_plan(
        &task,
        validator,
        Aim::Short,
        Tuning::varied(text.len() as u64),
        &mut Stats::default(),
        budget,
    )?;
    for kind in [SolutionKind::Contingent, SolutionKind::Strong, SolutionKind::StrongCyclic] {
        let validator = Validator::new(&task, budget)?.expect("the same initial states");
        match find_policy(&task, validator, kind, Tuning::default(), None, &mut Stats::default(), budget) {
            Err(Halt::Bug(what)) => panic!("{what}"),
            Err(Halt::Stopped(stop)) => return Err(stop.into()),
            Ok(_) => {}
        }
    }
    if plan.starts_with("khow") {
        _ = khow_certificate_checker::verify_planning(
            task,
            SolutionKind::Contingent,
            &mut plan.as_bytes(),
            budget,
        );
        return Ok(());
    }
    if khow_pddl::is_policy(plan) {
        return khow_pddl::ground_policy(&problem, plan, budget).map(drop).map_err(placed);
    }
    let given = khow_pddl::ground_plan(&problem, plan, budget).map_err(placed)?;
    let steps: Vec<_> = given.steps.iter().map(|actions| actions[0]).collect();
    Validator::new(&given.task, budget)?.expect("the same initial states").counterexample(&steps)?;
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let budget = Budget::new(Some(Instant::now() + Duration::from_millis(200)), Control::new());
    if let Ok(text) = decode(bytes.to_vec()) {
        let _ = attempt(&text, &budget);
    }
});
