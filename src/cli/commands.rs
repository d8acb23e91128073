//! The small commands: `verify`, `fmt` and `export`.

use crate::cli::args::{self, OneFormula, Verify};
use crate::cli::input::{Input, Job, forbid_reading_stdin_twice, unreadable};
use crate::cli::{Status, answer, console};
use crate::{Control, Error, Formula, Notation, Outcome, Question};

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
    let formula = Job::new(&args.reading, control).formula(&Input::of(args)?)?;
    let text = match notation {
        args::Notation::Ascii => formula.format(Notation::Ascii),
        args::Notation::Unicode => formula.format(Notation::Unicode),
        args::Notation::Latex => formula.format(Notation::Latex),
        args::Notation::Plain => formula.to_plain()?,
    };
    console::print(Status::Verdict, &text).map(|()| Status::Verdict)
}

pub fn export(args: &OneFormula, most_clauses: u64, control: &Control) -> Result<Status, Error> {
    let mut job = Job::new(&args.reading, control);
    let formula = job.formula(&Input::of(args)?)?;
    let exported = console::output(Status::Verdict, |out| {
        job.solver.export_dimacs(&formula, most_clauses, out).map_err(|error| match error {
            Error::Refused(size) if size.starts_with("the CNF") => {
                Error::Refused(format!("{size} (see --max-clauses)"))
            }
            other => other,
        })
    });
    exported.map(|()| Status::Verdict)
}
