//! The one-word answers.

use std::fmt;

use serde::Serialize;

/// The answer to a question. Each call gives one of its own two verdicts, or `Unknown`.
/// It displays and serialises as the command line's word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "UPPERCASE")]
#[non_exhaustive]
pub enum Verdict {
    /// The formula holds in some state of some model.
    Sat,
    /// The formula holds nowhere.
    Unsat,
    /// The formula holds in every state of every model.
    Valid,
    /// The formula has a countermodel.
    Invalid,
    /// The formula holds in the given model, or the given plan works.
    True,
    /// The formula does not hold in the given model, or the given plan fails.
    False,
    /// The certificate is correct.
    Verified,
    /// The certificate is not correct.
    Rejected,
    /// The work was stopped first.
    Unknown,
    /// The planning problem has a plan.
    Solvable,
    /// The planning problem has no plan.
    Unsolvable,
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Sat => "SAT",
            Self::Unsat => "UNSAT",
            Self::Valid => "VALID",
            Self::Invalid => "INVALID",
            Self::True => "TRUE",
            Self::False => "FALSE",
            Self::Verified => "VERIFIED",
            Self::Rejected => "REJECTED",
            Self::Unknown => "UNKNOWN",
            Self::Solvable => "SOLVABLE",
            Self::Unsolvable => "UNSOLVABLE",
        })
    }
}
