//! `khow plan`.

use std::path::Path;

use crate::frontends::arguments::{Plan, Reading, in_bytes};
use crate::frontends::cli::answer::{self, Answer};
use crate::frontends::cli::input::{Input, Job, forbid_reading_stdin_twice};
use crate::frontends::cli::output::{ModelFile, OutputFile};
use crate::frontends::cli::status::Status;
use crate::{Control, Error, ModelFormat, Planning, PlanningRequest, Verdict};

struct Inputs {
    domain: Input,
    problem: Input,
    /// The plan or the policy of `--validate`.
    given: Option<Input>,
}

pub fn run(args: &Plan, control: &Control) -> Result<Status, Error> {
    let inputs = Inputs {
        domain: Input::at(&args.domain),
        problem: Input::at(&args.problem),
        given: args.validate.as_deref().map(Input::at),
    };
    forbid_reading_stdin_twice([&inputs.domain, &inputs.problem].into_iter().chain(&inputs.given))?;

    let prepare = |name: &Path| OutputFile::prepare(name, &[&inputs.domain, &inputs.problem]);
    let plan_file = args.plan_file.as_deref().map(prepare).transpose()?;
    let mut proof_file = args.certifying.proof.as_deref().map(prepare).transpose()?;
    if let Some(file) = &plan_file {
        file.forbid_same("--plan-file", proof_file.as_ref())?;
    }

    let mut job = Job::new(&Reading { syntax: None, timeout: args.timeout }, control);
    let planning = answer::sole_outcome(solve(args, &inputs, &mut job, proof_file.as_mut()), args.printing)?;

    // The answer is printed even if a file cannot be written.
    let certified = proof_file.map_or(Ok(()), |file| file.keep("certificate", &planning.bare(), &mut job));
    let written = plan_file.map_or(Ok(()), |file| write_plan_file(file, &planning, &mut job));
    let status = answer::present(&mut job, Ok(planning), args.printing)?;
    written.and(certified).map(|()| status)
}

fn solve(
    args: &Plan,
    inputs: &Inputs,
    job: &mut Job,
    proof_file: Option<&mut OutputFile>,
) -> Result<Planning, Error> {
    let solver = job
        .solver
        .clone()
        .evidence(!args.printing.quiet || args.plan_file.is_some())
        .certificate_limit(in_bytes(args.certifying.proof_limit))
        .memory_limit(in_bytes(args.memory_limit));
    let problem = job.problem(&inputs.domain, &inputs.problem)?.with_sight(args.observability.sight());

    let mut request = PlanningRequest::new(&problem).shortest(args.shortest);
    if let Some(given) = &inputs.given {
        request = request.validate(&given.name(), job.bytes(given)?);
    }
    match proof_file {
        Some(file) => solver.solve_planning(request.certificate(file)).map_err(|error| file.blamed(error)),
        None => solver.solve_planning(request),
    }
}

fn write_plan_file(file: OutputFile, planning: &Planning, job: &mut Job) -> Result<(), Error> {
    match (&planning.plan, &planning.policy) {
        (Some(plan), _) => file.write_whole(&plan_text(plan)),
        (None, Some(policy)) => match file.format() {
            None | Some(ModelFormat::Json) => file.write_whole(&policy.to_json()),
            Some(format) => ModelFile { file, format }.write(&policy.graph(), job),
        },
        (None, None) => {
            let stop = planning.stop.filter(|_| planning.verdict == Verdict::Unknown);
            job.say(file.note_absence("plan", stop));
            Ok(())
        }
    }
}

/// The plan in the competitions' format.
fn plan_text(plan: &[String]) -> String {
    let actions: String = plan.iter().flat_map(|action| [action, "\n"]).collect();
    format!("{actions}; cost = {} (unit cost)\n", plan.len())
}
