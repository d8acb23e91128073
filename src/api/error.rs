//! Errors, and messages that show a place in the input.

use std::{fmt, io};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use khow_base::budget::{Budget, Halt, Stop};
use khow_base::source::{ReadError, Remark, is_line_break, locate, printable};

/// Why a call gave no outcome.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A formula or a model is malformed.
    Input(Box<Diagnostic>),
    /// The request cannot be met, as when it names a state that the model lacks or passes a stated limit.
    Refused(String),
    /// The time ran out, or the run was cancelled, in a call that has no verdict to give.
    Stopped(Stop),
    /// A certificate or a CNF could not be read or written.
    Io(io::Error),
    /// One of khow's checks on its own work failed. Please report it, with the input.
    Internal(String),
}

impl Error {
    pub(crate) fn halted(halt: Halt) -> Self {
        match halt {
            Halt::Stopped(stop) => Self::Stopped(stop),
            Halt::Bug(what) => Self::Internal(what.to_owned()),
        }
    }

    pub(crate) fn reading(error: ReadError, file: &str, text: &str) -> Self {
        match error {
            ReadError::Invalid(remark) => {
                Self::Input(Box::new(Diagnostic::new(Severity::Error, file, text, &remark)))
            }
            ReadError::Stopped(stop) => Self::Stopped(stop),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(diagnostic) => diagnostic.fmt(out),
            Self::Refused(message) => out.write_str(message),
            Self::Stopped(stop) => stop.fmt(out),
            Self::Io(error) => error.fmt(out),
            Self::Internal(message) => {
                write!(out, "internal error: {message}; please report this, with the input")
            }
        }
    }
}

impl std::error::Error for Error {}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    Error,
    Warning,
}

/// An error or a warning about a place in the input. It displays as `FILE:LINE:COLUMN: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The name that the input was given.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// How many characters of that line it is about; zero for a place between two.
    pub length: usize,
    /// What is wrong, and what was expected.
    pub message: String,
    severity: Severity,
    /// The line, or the part of it around the place, and the place within that.
    excerpt: String,
    marked: std::ops::Range<usize>,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, file: &str, text: &str, remark: &Remark) -> Self {
        /// The characters that are shown on each side of the place, and of the place itself.
        const CONTEXT: usize = 48;
        let (line, column, line_start) = locate(text, remark.start);
        let before = &text[line_start..remark.start];
        let rest = text[remark.start..].split(is_line_break).next().unwrap_or("");
        let (marked, after) = rest.split_at((remark.end - remark.start).min(rest.len()));

        let head = |text: &str| {
            text.char_indices().nth(CONTEXT).map_or(text.to_owned(), |(at, _)| format!("{}…", &text[..at]))
        };
        let tail = before
            .char_indices()
            .nth_back(CONTEXT)
            .map_or(before.to_owned(), |(at, _)| format!("…{}", &before[at..]));
        let [before, shown, after] =
            [tail, head(marked), head(after)].map(|part| printable(&part.replace('\t', " ")));

        let related = remark.related.map_or(String::new(), |(offset, note)| {
            let (line, column, _) = locate(text, offset);
            format!("; {note} {}:{line}:{column}", printable(file))
        });
        Self {
            file: file.to_owned(),
            line,
            column,
            length: marked.chars().count(),
            message: printable(&remark.message) + &related,
            severity,
            marked: before.len()..before.len() + shown.len(),
            excerpt: before + &shown + &after,
        }
    }

    pub(crate) fn warnings(file: &str, text: &str, remarks: &[Remark]) -> Vec<Self> {
        remarks.iter().map(|remark| Self::new(Severity::Warning, file, text, remark)).collect()
    }

    /// The message with its line of input and a mark under the place, in a terminal's colours if asked.
    pub fn render(&self, colour: bool) -> String {
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let snippet = Snippet::source(format!("{} ", self.excerpt))
            .line_start(self.line)
            .annotation(AnnotationKind::Primary.span(self.marked.clone()));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let rendered = renderer
            .term_width(usize::from(u16::MAX))
            .render(&[level.primary_title(self.to_string()).element(snippet)]);
        rendered.lines().map(str::trim_end).collect::<Vec<_>>().join("\n")
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}: {}", printable(&self.file), self.line, self.column, self.message)
    }
}

/// Decodes a file of any kind.
pub(crate) fn decode(file: &str, bytes: Vec<u8>) -> Result<String, Error> {
    khow_base::source::decode(bytes).map_err(|(text, remark)| Error::reading(remark.into(), file, &text))
}

/// A stream reports a time limit or a cancellation as an error of kind `TimedOut`. This turns that back into a `Stop`.
pub(crate) fn io_error(error: io::Error, budget: &Budget) -> Error {
    match budget.check() {
        Err(stop) if error.kind() == io::ErrorKind::TimedOut => Error::Stopped(stop),
        _ => Error::Io(error),
    }
}
