//! The commands that take one formula: `check`, `verify`, `fmt` and `export`.

use crate::{Control, Error, Formula, Notation, Outcome, Question};
use khow_logic::syntax::unquote;

use crate::cli::args::{self, Check, OneFormula, Verify};
use crate::cli::input::{Input, Job, forbid_reading_stdin_twice, unreadable};
use crate::cli::output::ModelFile;
use crate::cli::{Status, answer, console};

pub fn check(args: &Check, control: &Control) -> Result<Status, Error> {
    let (system, formula) = (Input::at(&args.system), Input::of(&args.formula)?);
    forbid_reading_stdin_twice([&system, &formula])?;
    let model_file =
        args.model.as_deref().map(|name| ModelFile::prepare(name, &[&system, &formula])).transpose()?;
    let plan = args.plan.as_deref().map(split_plan).transpose()?;
    let mut job = Job::new(&args.formula.reading, control);
    job.solver = job.solver.clone().edge_labels(args.labels.unwrap_or_default());
    let solver = job
        .solver
        .clone()
        .evidence(!args.printing.quiet)
        .memory_limit(args.memory_limit.get().saturating_mul(1 << 20));
    let mut written = Ok(());
    let checked = job.model(&system).and_then(|model| {
        let formula = job.formula(&formula)?;
        let outcome = match &plan {
            Some(plan) => {
                solver.run_plan(&model, &formula, &plan.iter().map(String::as_str).collect::<Vec<_>>())?
            }
            None => solver.check(&model, &formula, args.at.as_deref())?,
        };
        written = model_file.map_or(Ok(()), |file| file.write(&model, &mut job));
        Ok(outcome)
    });
    let status = answer::present(&mut job, checked, args.printing)?;
    written.map(|()| status)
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

pub fn verify(args: &Verify, control: &Control) -> Result<Status, Error> {
    let (formula, given, proof) =
        (Input::of(&args.formula)?, args.given.as_deref().map(Input::at), Input::at(&args.proof));
    forbid_reading_stdin_twice([&formula, &proof].into_iter().chain(&given))?;
    let mut job = Job::new(&args.formula.reading, control);
    let mut verify = || -> Result<Outcome, Error> {
        let formula = job.formula(&formula)?;
        let premises = given.as_ref().map_or(Ok(Formula::all([])), |given| job.formula(given))?;
        let question =
            if args.valid { Question::follows(&premises, &formula) } else { Question::sat(&formula) };
        job.solver
            .verify(&question, &mut job.open(&proof)?.0)
            .map_err(|error| if let Error::Io(error) = error { unreadable(&proof, &error) } else { error })
    };
    let verified = verify();
    answer::present(&mut job, verified, args.printing)
}

pub fn fmt(args: &OneFormula, notation: args::Notation, control: &Control) -> Result<Status, Error> {
    let notation = match notation {
        args::Notation::Ascii => Notation::Ascii,
        args::Notation::Unicode => Notation::Unicode,
        args::Notation::Latex => Notation::Latex,
    };
    let formula = Job::new(&args.reading, control).formula(&Input::of(args)?)?;
    console::print(Status::Verdict, &formula.format(notation)).map(|()| Status::Verdict)
}

pub fn export(args: &OneFormula, most_clauses: u64, control: &Control) -> Result<Status, Error> {
    let mut job = Job::new(&args.reading, control);
    let formula = job.formula(&Input::of(args)?)?;
    let exported = console::output(Status::Verdict, |out| {
        job.solver.export_dimacs(&formula, most_clauses, out).map_err(|error| match error {
            Error::Refused(size) => Error::Refused(format!("{size} (see --max-clauses)")),
            other => other,
        })
    });
    exported.map(|()| Status::Verdict)
}
