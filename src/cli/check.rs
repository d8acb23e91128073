//! `khow check`, in a model's file or in a planning problem.

use khow_logic::syntax::unquote;

use crate::cli::args::Check;
use crate::cli::input::{Input, Job, forbid_reading_stdin_twice};
use crate::cli::output::ModelFile;
use crate::cli::{Status, answer};
use crate::{Control, Error, Model, Outcome, Stop};

pub fn run(args: &Check, control: &Control) -> Result<Status, Error> {
    let (system, formula, domain) =
        (Input::at(&args.system), Input::of(&args.formula)?, args.domain.as_deref().map(Input::at));
    let inputs: Vec<&Input> = [&system, &formula].into_iter().chain(&domain).collect();
    forbid_reading_stdin_twice(inputs.iter().copied())?;
    let model_file = args.model.as_deref().map(|name| ModelFile::prepare(name, &inputs)).transpose()?;
    let plan = args.plan.as_deref().map(split_plan).transpose()?;
    let mut job = Job::new(&args.formula.reading, control);
    job.solver = job
        .solver
        .edge_labels(args.labels.unwrap_or_default())
        .evidence(!args.printing.quiet)
        .memory_limit(args.memory_limit.get().saturating_mul(1 << 20));
    let (question, mut model) = (Question { formula, at: args.at.as_deref(), plan }, None);
    let checked = match &domain {
        Some(domain) => question.in_problem(&mut job, [domain, &system], model_file.is_some(), &mut model),
        None => job.model(&system).and_then(|read| question.in_model(&mut job, model.insert(read))),
    };
    let outcome = answer::sole_outcome(checked, args.printing)?;
    let written = match (model_file, model) {
        (Some(file), Some(model)) => file.write(&model, &mut job),
        (Some(ModelFile { file, .. }), None) => {
            job.say(format!("{}: {}", file.note_absence("model"), outcome.stop.unwrap_or(Stop::TooLarge)));
            Ok(())
        }
        (None, _) => Ok(()),
    };
    let status = answer::present(&mut job, Ok(outcome), args.printing)?;
    written.map(|()| status)
}

struct Question<'a> {
    formula: Input,
    at: Option<&'a str>,
    plan: Option<Vec<String>>,
}

impl Question<'_> {
    fn in_model(&self, job: &mut Job, model: &Model) -> Result<Outcome, Error> {
        let formula = job.formula(&self.formula)?;
        match &self.plan {
            Some(plan) => {
                job.solver.run_plan(model, &formula, &plan.iter().map(String::as_str).collect::<Vec<_>>())
            }
            None => job.solver.check(model, &formula, self.at),
        }
    }

    /// Puts the reachable states in `model`, if the question or `wants_model` calls for them and they can be listed.
    fn in_problem(
        &self,
        job: &mut Job,
        [domain, problem]: [&Input; 2],
        wants_model: bool,
        model: &mut Option<Model>,
    ) -> Result<Outcome, Error> {
        let problem = job.problem(domain, problem)?;
        if self.at.is_some() || self.plan.is_some() {
            let listed = job.solver.reachable_model(&problem);
            if let (Err(Error::Stopped(Stop::TooLarge)), Some(_)) = (&listed, &self.plan) {
                job.say("note: `khow plan --validate` checks a plan for the goal at any size".to_owned());
            }
            return self.in_model(job, model.insert(listed?));
        }
        let formula = job.formula(&self.formula)?;
        if wants_model {
            *model = match job.solver.reachable_model(&problem) {
                Err(Error::Stopped(Stop::TooLarge)) => None,
                listed => Some(listed?),
            };
        }
        job.solver.check_problem(&problem, &formula)
    }
}

/// Splits at spaces, commas and semicolons that are outside parentheses and quotes.
fn split_plan(text: &str) -> Result<Vec<String>, Error> {
    let is_separator = |c: char| c.is_whitespace() || c == ',' || c == ';';
    let (mut actions, mut rest) = (Vec::new(), text.trim_start_matches(is_separator));
    while !rest.is_empty() {
        let (action, len) = if rest.starts_with('"') {
            unquote(rest)
                .map_err(|_| Error::Refused("the plan has an opening quote and no closing one".to_owned()))?
        } else {
            let mut depth = 0;
            let ends_action = |c: char| {
                depth += i32::from(c == '(') - i32::from(c == ')');
                depth <= 0 && is_separator(c)
            };
            let len = rest.find(ends_action).unwrap_or(rest.len());
            (rest[..len].to_owned(), len)
        };
        actions.push(action);
        rest = rest[len..].trim_start_matches(is_separator);
    }
    Ok(actions)
}
