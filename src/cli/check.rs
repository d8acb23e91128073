//! `khow check`, in a model's file or in a planning problem.

use crate::cli::args::Check;
use crate::cli::input::{Input, Job, forbid_reading_stdin_twice};
use crate::cli::output::ModelFile;
use crate::cli::{Status, answer};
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
    let mut job = Job::new(&args.formula.reading, control);
    job.solver = job
        .solver
        .edge_labels(args.labels.unwrap_or_default())
        .evidence(!args.printing.quiet)
        .memory_limit(args.memory_limit.get().saturating_mul(1 << 20));

    let mut model = None;
    let outcome = answer::sole_outcome(check(args, &inputs, &mut job, &mut model), args.printing)?;
    let written = match (model_file, model) {
        (Some(file), Some(model)) => file.write(&model, &mut job),
        (Some(ModelFile { file, .. }), None) => {
            job.say(file.note_absence("model", outcome.stop.or(Some(Stop::TooLarge))));
            Ok(())
        }
        (None, _) => Ok(()),
    };
    let status = answer::present(&mut job, Ok(outcome), args.printing)?;
    written.map(|()| status)
}

/// Leaves the model in `model`, if `--model` asks for it and it can be listed.
fn check(args: &Check, inputs: &Inputs, job: &mut Job, model: &mut Option<Model>) -> Result<Outcome, Error> {
    let (problem, formula);
    let evaluation = match &inputs.domain {
        None => {
            let model = model.insert(job.model(&inputs.system)?);
            formula = job.formula(&inputs.formula)?;
            Evaluation::in_model(model, &formula)
        }
        Some(domain) => {
            let sight = if args.observable { Sight::Observable } else { Sight::Sensors };
            problem = job.problem(domain, &inputs.system)?.with_sight(sight);
            formula = job.formula(&inputs.formula)?;
            *model = match args.model.as_ref().map(|_| job.solver.reachable_model(&problem)) {
                Some(Err(Error::Stopped(Stop::TooLarge))) => None,
                listed => listed.transpose()?,
            };
            Evaluation::in_problem(&problem, &formula)
        }
    };
    let evaluation = evaluation.at(args.at.as_deref());
    job.solver.evaluate(args.plan.as_deref().map_or(evaluation, |plan| evaluation.plan(plan)))
}
