//! The JSON of errors and warnings.

use serde::Serialize;

use crate::{Diagnostic, Error};

/// An error or a warning. It has all of the optional keys if it is about a place in the input, and otherwise none.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Message<'a> {
    /// From 1, in characters.
    #[serde(skip_serializing_if = "Option::is_none")]
    column: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    /// How many characters of the line it is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    length: Option<usize>,
    /// From 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<usize>,
    message: String,
}

impl<'a> From<&'a Diagnostic> for Message<'a> {
    fn from(diagnostic: &'a Diagnostic) -> Self {
        Self {
            column: Some(diagnostic.column),
            file: Some(&diagnostic.file),
            length: Some(diagnostic.length),
            line: Some(diagnostic.line),
            message: diagnostic.message.clone(),
        }
    }
}

impl<'a> From<&'a Error> for Message<'a> {
    fn from(error: &'a Error) -> Self {
        match error {
            Error::Input(diagnostic) => Self::from(&**diagnostic),
            other => Self { column: None, file: None, length: None, line: None, message: other.to_string() },
        }
    }
}

/// What `--json` prints for a bad input.
#[cfg(feature = "cli")]
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct BadInput<'a> {
    error: Message<'a>,
    /// In a batch, the input.
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    #[cfg_attr(test, schemars(extend("const" = "ERROR")))]
    verdict: &'static str,
}

#[cfg(feature = "cli")]
impl<'a> BadInput<'a> {
    pub fn new(error: &'a Error, file: Option<&'a str>) -> Self {
        Self { error: error.into(), file, verdict: "ERROR" }
    }
}
