//! The small commands: `verify`, `fmt` and `export`.

use crate::frontends::arguments::{self, OneFormula, Verify, in_bytes};
use crate::frontends::cli::input::{Input, Job, forbid_reading_stdin_twice, unreadable};
use crate::frontends::cli::status::Status;
use crate::frontends::cli::{answer, console};
use crate::{Control, Error, Evaluation, Formula, Notation, Outcome, Question};

pub fn verify(args: &Verify, control: &Control) -> Result<Status, Error> {
    let is_planning = args.domain.is_some() && args.system.is_none();
    if is_planning && (args.formula.text.is_some() || args.at.is_some()) {
        let message = "a formula and `--at` are for a certificate from `check`: name its problem with `--in`";
        return Err(Error::Refused(message.to_owned()));
    }

    let subject = Input::of(&args.formula)?;
    let proof = Input::at(&args.proof);
    let [given, system, domain] =
        [&args.given, &args.system, &args.domain].map(|path| path.as_deref().map(Input::at));
    forbid_reading_stdin_twice([&subject, &proof].into_iter().chain(&given).chain(&system).chain(&domain))?;

    let mut job = Job::new(&args.formula.reading, control);
    job.solver = job.solver.edge_labels(args.labels.unwrap_or_default());
    if let Some(mebibytes) = args.memory_limit {
        job.solver = job.solver.total_memory_limit(in_bytes(mebibytes));
    }

    let mut verify = || -> Result<Outcome, Error> {
        let problem = domain.as_ref().map(|domain| job.problem(domain, system.as_ref().unwrap_or(&subject)));
        let problem = problem.transpose()?.map(|problem| problem.with_sight(args.observability.sight()));
        if let Some(problem) = problem.as_ref().filter(|_| is_planning) {
            return job.solver.verify_plan(problem, &mut job.open(&proof)?.0);
        }
        let formula = job.formula(&subject)?;
        let model;
        let evaluation = match (&problem, &system) {
            (Some(problem), _) => Evaluation::in_problem(problem, &formula),
            (None, Some(system)) => {
                model = job.model(system)?;
                Evaluation::in_model(&model, &formula)
            }
            (None, None) => {
                let premises = given.as_ref().map_or(Ok(Formula::all([])), |given| job.formula(given))?;
                let question =
                    if args.valid { Question::follows(&premises, &formula) } else { Question::sat(&formula) };
                return job.solver.verify(&question, &mut job.open(&proof)?.0);
            }
        };
        job.solver.verify_evaluation(evaluation.at(args.at.as_deref()), &mut job.open(&proof)?.0)
    };
    let verified = verify()
        .map_err(|error| if let Error::Io(error) = error { unreadable(&proof, &error) } else { error });
    answer::present(&mut job, verified, args.printing)
}

pub fn fmt(args: &OneFormula, notation: arguments::Notation, control: &Control) -> Result<Status, Error> {
    let formula = Job::new(&args.reading, control).formula(&Input::of(args)?)?;
    let text = match notation {
        arguments::Notation::Ascii => formula.format(Notation::Ascii),
        arguments::Notation::Unicode => formula.format(Notation::Unicode),
        arguments::Notation::Latex => formula.format(Notation::Latex),
        arguments::Notation::Plain => formula.to_plain()?,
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
