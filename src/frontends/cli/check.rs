//! `khow check`, in a model's file or in a planning problem.

use crate::frontends::arguments::{Check, in_bytes};
use crate::frontends::cli::answer;
use crate::frontends::cli::input::{Input, Job, forbid_reading_stdin_twice};
use crate::frontends::cli::output::{ModelFile, OutputFile};
use crate::frontends::cli::status::Status;
use crate::{Control, Error, Evaluation, Model, Outcome, Sight, Stop};

struct Inputs {
    system: Input,
    formula: Input,
    domain: Option<Input>,
}

pub fn run(args: &Check, control: &Control) -> Result<Status, Error> {
    let inputs = Inputs {
        system: Input::at(&args.system),
        formula: Input::of(&args.formula)?,
        domain: args.domain.as_deref().map(Input::at),
    };
    let all: Vec<&Input> = [&inputs.system, &inputs.formula].into_iter().chain(&inputs.domain).collect();
    forbid_reading_stdin_twice(all.iter().copied())?;

    let model_file = args.model.as_deref().map(|name| ModelFile::prepare(name, &all)).transpose()?;
    let mut proof_file =
        args.certifying.proof.as_deref().map(|name| OutputFile::prepare(name, &all)).transpose()?;
    if let Some(model) = &model_file {
        model.file.forbid_same("--model", proof_file.as_ref())?;
    }

    let mut job = Job::new(&args.formula.reading, control);
    job.solver = job
        .solver
        .edge_labels(args.labels.unwrap_or_default())
        .evidence(!args.printing.quiet)
        .certificate_limit(in_bytes(args.certifying.proof_limit))
        .memory_limit(in_bytes(args.memory_limit));

    let mut model = None;
    let outcome =
        answer::sole_outcome(check(args, &inputs, &mut job, &mut model, proof_file.as_mut()), args.printing)?;
    let certified = proof_file.map_or(Ok(()), |file| file.keep("certificate", &outcome, &mut job));
    let written = match (model_file, model) {
        (Some(file), Some(model)) => file.write(&model, &mut job),
        (Some(ModelFile { file, .. }), None) => {
            job.say(file.note_absence("model", outcome.stop.or(Some(Stop::TooLarge))));
            Ok(())
        }
        (None, _) => Ok(()),
    };
    let status = answer::present(&mut job, Ok(outcome), args.printing)?;
    written.and(certified).map(|()| status)
}

/// Leaves the model in `model`, if `--model` asks for it and it can be listed.
fn check(
    args: &Check,
    inputs: &Inputs,
    job: &mut Job,
    model: &mut Option<Model>,
    proof_file: Option<&mut OutputFile>,
) -> Result<Outcome, Error> {
    let (problem, ground, formula);
    let evaluation = match &inputs.domain {
        None => {
            let model = model.insert(job.model(&inputs.system)?);
            formula = job.formula(&inputs.formula)?;
            Evaluation::in_model(model, &formula)
        }
        Some(domain) => {
            problem = job.problem(domain, &inputs.system)?.with_sight(Sight::of(args.observable, false));
            formula = job.formula(&inputs.formula)?;
            if args.model.is_some() {
                (ground, *model) = job.solver.ground_with_model(&problem)?;
                Evaluation::in_ground(&ground, &formula)
            } else {
                Evaluation::in_problem(&problem, &formula)
            }
        }
    };
    let evaluation = evaluation.at(args.at.as_deref());
    match proof_file {
        Some(file) => job.solver.certify_evaluation(evaluation, file).map_err(|error| file.blamed(error)),
        None => job.solver.evaluate(args.plan.as_deref().map_or(evaluation, |plan| evaluation.plan(plan))),
    }
}
