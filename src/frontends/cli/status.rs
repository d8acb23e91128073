//! Exit statuses.

use crate::{Error, Verdict};

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Verdict = 0,
    Rejected = 1,
    BadInput = 2,
    Unknown = 3,
    Internal = 4,
    Satisfiable = 10,
    Unsatisfiable = 20,
}

impl Status {
    pub fn of(error: &Error) -> Self {
        match error {
            Error::Stopped(_) => Self::Unknown,
            Error::Internal(_) => Self::Internal,
            _ => Self::BadInput,
        }
    }

    /// With `is_competition`, which `--exit-code` asks for, the statuses are those of the SAT competitions.
    pub fn of_verdict(verdict: Verdict, is_competition: bool) -> Self {
        match verdict {
            Verdict::Unknown => Self::Unknown,
            Verdict::Rejected => Self::Rejected,
            Verdict::Sat | Verdict::Invalid if is_competition => Self::Satisfiable,
            Verdict::Unsat | Verdict::Valid if is_competition => Self::Unsatisfiable,
            _ => Self::Verdict,
        }
    }

    /// The worst failure among `statuses`; or else the status that they all share, if they do.
    pub fn of_batch(statuses: &[Self]) -> Self {
        let worst = [Self::Internal, Self::BadInput, Self::Unknown]
            .into_iter()
            .find(|status| statuses.contains(status));
        let shared = statuses.first().copied().filter(|first| statuses.iter().all(|status| status == first));
        worst.or(shared).unwrap_or(Self::Verdict)
    }
}
