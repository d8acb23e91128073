//! Prints an outcome in the form that was asked for.

use crate::{Error, Outcome, Verdict};
use khow_logic::source::printable;
use serde_json::{Value, json};

use crate::cli::args::Printing;
use crate::cli::input::Job;
use crate::cli::{Status, console};

/// Being stopped while reading the input is an outcome like being stopped later.
pub fn or_unknown(result: Result<Outcome, Error>) -> Result<Outcome, Error> {
    if let Err(Error::Stopped(stop)) = result { Ok(stop.into()) } else { result }
}

/// Like [`or_unknown`], for a command with one input. With `--json`, a failure gets its line too.
pub fn sole_outcome(result: Result<Outcome, Error>, printing: Printing) -> Result<Outcome, Error> {
    let result = or_unknown(result);
    if let (Err(error), true) = (&result, printing.json) {
        console::print(Status::of(error), &error_line(error, None))?;
    }
    result
}

/// Says what belongs on standard error: warnings, statistics, and a cause that the output leaves out.
pub fn remark(job: &mut Job, outcome: &Outcome, printing: Printing, file: Option<&str>) {
    let prefix = file.map_or(String::new(), |file| format!("{}: ", printable(file)));
    for warning in &outcome.warnings {
        job.say(format!("warning: {prefix}{warning}"));
    }
    if let Some(stop) = outcome.stop.filter(|_| (printing.quiet || file.is_some()) && !printing.json) {
        job.say(format!("note: {prefix}{stop}"));
    }
    if printing.stats {
        let counts: String = outcome.stats.iter().map(|(name, count)| format!(", {name}: {count}")).collect();
        job.say(format!("stats: {prefix}time: {:.3} s{counts}", job.start.elapsed().as_secs_f64()));
    }
}

#[derive(serde::Serialize)]
struct Entry<'a> {
    #[serde(flatten)]
    outcome: &'a Outcome,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
}

/// The text for standard output. `file` is given when there are several inputs.
pub fn text(outcome: &Outcome, printing: Printing, file: Option<&str>) -> Result<String, Error> {
    let mut bare = Outcome::from(crate::Stop::Cancelled);
    (bare.verdict, bare.stop) = (outcome.verdict, outcome.stop);
    let outcome = if printing.quiet { &bare } else { outcome };
    Ok(match file {
        _ if printing.json => serde_json::to_string(&Entry { outcome, file })
            .map_err(|error| Error::Internal(error.to_string()))?,
        Some(file) => format!("{}: {}", printable(file), outcome.verdict),
        None if printing.quiet => outcome.verdict.to_string(),
        None => outcome.to_string(),
    })
}

/// The line of `--json` for an input that failed. `file` is given when there are several inputs.
pub fn error_line(error: &Error, file: Option<&str>) -> String {
    let mut line = json!({"verdict": "ERROR"});
    if let Some(file) = file {
        line["file"] = file.into();
    }
    line["error"] = error_json(error);
    line.to_string()
}

/// The `error` object of `--json` and of the playground.
pub fn error_json(error: &Error) -> Value {
    match error {
        Error::Input(diagnostic) => diagnostic_json(diagnostic),
        other => json!({"message": other.to_string()}),
    }
}

pub fn diagnostic_json(diagnostic: &crate::Diagnostic) -> Value {
    json!({"file": diagnostic.file, "line": diagnostic.line, "column": diagnostic.column, "length": diagnostic.length, "message": diagnostic.message})
}

pub fn status(verdict: Verdict, is_competition: bool) -> Status {
    match verdict {
        Verdict::Unknown => Status::Unknown,
        Verdict::Rejected => Status::Rejected,
        Verdict::Sat | Verdict::Invalid if is_competition => Status::Satisfiable,
        Verdict::Unsat | Verdict::Valid if is_competition => Status::Unsatisfiable,
        _ => Status::Verdict,
    }
}

/// Prints the outcome of a command with one input.
pub fn present(job: &mut Job, result: Result<Outcome, Error>, printing: Printing) -> Result<Status, Error> {
    let outcome = sole_outcome(result, printing)?;
    remark(job, &outcome, printing, None);
    let status = status(outcome.verdict, false);
    console::print(status, &text(&outcome, printing, None)?).map(|()| status)
}
