//! `khow plan`.

use std::path::Path;

use crate::frontends::arguments::{Plan, Reading, in_bytes};
use crate::frontends::cli::answer::Answer;
use crate::frontends::cli::input::{Input, Job, forbid_reading_stdin_twice};
use crate::frontends::cli::output::{ModelFile, OutputFile};
use crate::frontends::cli::{Status, answer};
use crate::{Control, Error, ModelFormat, Verdict};

pub fn run(args: &Plan, control: &Control) -> Result<Status, Error> {
    let (domain, problem, given) =
        (Input::at(&args.domain), Input::at(&args.problem), args.validate.as_deref().map(Input::at));
    forbid_reading_stdin_twice([&domain, &problem].into_iter().chain(&given))?;
    let prepare = |name: &Path| OutputFile::prepare(name, &[&domain, &problem]);
    let plan_file = args.plan_file.as_deref().map(prepare).transpose()?;
    let mut proof_file = args.certifying.proof.as_deref().map(prepare).transpose()?;
    plan_file.iter().try_for_each(|file| file.forbid_same("--plan-file", proof_file.as_ref()))?;
    let mut job = Job::new(&Reading { syntax: None, timeout: args.timeout }, control);
    let solver = job
        .solver
        .clone()
        .evidence(!args.printing.quiet || plan_file.is_some())
        .certificate_limit(in_bytes(args.certifying.proof_limit))
        .memory_limit(in_bytes(args.memory_limit));
    let planned = job
        .problem(&domain, &problem)
        .map(|problem| problem.with_sight(args.seeing.sight()))
        .and_then(|problem| match (&given, &mut proof_file) {
            (Some(given), _) => solver.validate_plan(&problem, &given.name(), job.bytes(given)?),
            (None, Some(file)) if args.shortest => {
                solver.certify_shortest_plan(&problem, file).map_err(|error| file.blamed(error))
            }
            (None, Some(file)) => solver.certify_plan(&problem, file).map_err(|error| file.blamed(error)),
            (None, None) if args.shortest => solver.shortest_plan(&problem),
            (None, None) => solver.plan(&problem),
        });
    let planning = answer::sole_outcome(planned, args.printing)?;
    let stop = planning.stop.filter(|_| planning.verdict == Verdict::Unknown);
    let certified = proof_file.map_or(Ok(()), |file| file.keep("certificate", &planning.bare(), &mut job));
    let written = match (plan_file, &planning.plan, &planning.policy) {
        (Some(file), Some(plan), _) => file.write_whole(&plan_text(plan)),
        (Some(file), None, Some(policy)) => match file.format() {
            None | Some(ModelFormat::Json) => file.write_whole(&policy.to_json()),
            Some(format) => ModelFile { file, format }.write(&policy.graph(), &mut job),
        },
        (Some(file), None, None) => {
            job.say(file.note_absence("plan", stop));
            Ok(())
        }
        (None, ..) => Ok(()),
    };
    let status = answer::present(&mut job, Ok(planning), args.printing)?;
    written.and(certified).map(|()| status)
}

/// The plan in the competitions' format.
fn plan_text(plan: &[String]) -> String {
    let actions: String = plan.iter().flat_map(|action| [action, "\n"]).collect();
    format!("{actions}; cost = {} (unit cost)\n", plan.len())
}
