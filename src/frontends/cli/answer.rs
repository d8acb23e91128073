//! Prints an answer in the form that was asked for: the report, the verdict alone, or JSON.

use std::fmt::Display;

use khow_base::source::printable;
use serde::Serialize;
use serde_json::json;

use crate::api::solver::unknown_if_stopped;
use crate::frontends::arguments::Printing;
use crate::frontends::cli::console;
use crate::frontends::cli::input::Job;
use crate::frontends::cli::status::Status;
use crate::report::json::error::BadInput;
use crate::{Error, Outcome, Planning, Stop};

/// What the printing needs of an [`Outcome`] or a [`Planning`].
pub trait Answer: Display + Serialize + From<Stop> {
    /// The answer without its evidence.
    fn bare(&self) -> Outcome;
}

impl Answer for Outcome {
    fn bare(&self) -> Outcome {
        Self {
            stop: self.stop,
            warnings: self.warnings.clone(),
            stats: self.stats.clone(),
            certificate_declined: self.certificate_declined.clone(),
            certifies: self.certifies,
            is_certified: self.is_certified,
            ..Self::new(self.verdict)
        }
    }
}

impl Answer for Planning {
    fn bare(&self) -> Outcome {
        Outcome {
            stop: self.stop,
            warnings: self.warnings.clone(),
            stats: self.stats.clone(),
            certificate_declined: self.certificate_declined.clone(),
            is_certified: self.is_certified,
            ..Outcome::new(self.verdict)
        }
    }
}

/// The answer of a command with one input. A limit that is reached while reading gives `UNKNOWN`.
/// With `--json`, an error is printed as a line of JSON before it is returned.
pub fn sole_outcome<A: Answer>(result: Result<A, Error>, printing: Printing) -> Result<A, Error> {
    let result = unknown_if_stopped(result);
    if printing.json
        && let Err(error) = &result
    {
        console::print(Status::of(error), &error_line(error, None))?;
    }
    result
}

/// Prints to standard error the warnings, the statistics, and what stopped the work if the output does not say.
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

#[derive(Serialize)]
struct Entry<'a, A> {
    #[serde(flatten)]
    answer: &'a A,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
}

/// The text for standard output. `file` is given when there are several inputs.
pub fn text(answer: &impl Answer, printing: Printing, file: Option<&str>) -> Result<String, Error> {
    let bare = answer.bare();
    let written = match file {
        _ if printing.json && printing.quiet => serde_json::to_string(&Entry { answer: &bare, file }),
        _ if printing.json => serde_json::to_string(&Entry { answer, file }),
        Some(file) => Ok(format!("{}: {}", printable(file), bare.verdict)),
        None if printing.quiet => Ok(bare.verdict.to_string()),
        None => Ok(answer.to_string()),
    };
    written.map_err(|error| Error::Internal(error.to_string()))
}

/// The line of `--json` for an input that failed. `file` is given when there are several inputs.
pub fn error_line(error: &Error, file: Option<&str>) -> String {
    json!(BadInput::new(error, file)).to_string()
}

/// Prints the outcome of a command with one input.
pub fn present(
    job: &mut Job,
    result: Result<impl Answer, Error>,
    printing: Printing,
) -> Result<Status, Error> {
    let answer = sole_outcome(result, printing)?;
    let bare = answer.bare();
    remark(job, &bare, printing, None);
    let status = Status::of_verdict(bare.verdict, false);
    console::print(status, &text(&answer, printing, None)?).map(|()| status)
}
