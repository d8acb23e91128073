//! The JSON that the page sends. `page/api.js` has its type in JavaScript.

use serde::Deserialize;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(super) enum Mode {
    Sat,
    Valid,
    Check,
    Plan,
}

/// What the page wants to know about the input.
#[derive(Clone, Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(super) enum Want {
    #[default]
    Answer,
    /// Only read the texts.
    Diagnostics,
    Certificate,
    /// Check this certificate.
    Verify(String),
    /// Run these actions.
    Plan(Vec<String>),
    /// The states that a planning problem can reach.
    States,
}

/// In the mode `Plan`: whether to find a plan, to find a shortest one, or to validate one.
#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(super) enum Aim {
    #[default]
    Short,
    Shortest,
    Validate,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(super) enum FullObservability {
    Observable,
    Fair,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum OtherSyntax {
    Khsat,
    Intohylo,
}

/// What a formula is checked in, if not a model's file.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum System {
    Problem,
}

/// One request of the page. Its fields are those of the page's form, and mean what the command line's options do.
#[derive(Deserialize)]
pub struct Request {
    pub(super) mode: Mode,
    #[serde(default)]
    pub(super) formula: String,
    pub(super) syntax: Option<OtherSyntax>,
    #[serde(default)]
    pub(super) given: String,
    pub(super) system: Option<System>,
    #[serde(default)]
    pub(super) model: String,
    #[serde(default)]
    pub(super) labels: String,
    pub(super) at: Option<String>,
    /// As for `check --plan`.
    pub(super) steps: Option<String>,
    #[serde(default)]
    pub(super) domain: String,
    #[serde(default)]
    pub(super) problem: String,
    #[serde(default)]
    pub(super) aim: Aim,
    pub(super) sight: Option<FullObservability>,
    /// The plan or the policy to validate.
    #[serde(default)]
    pub(super) plan: String,
    /// In seconds.
    pub(super) timeout: Option<String>,
    #[serde(default)]
    pub(super) want: Want,
}
