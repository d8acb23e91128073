//! Why reading or grounding fails.

use khow_base::budget::Stop;
use khow_base::source::Remark;

/// Which input an error or a warning is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum File {
    Domain,
    Problem,
    Plan,
}

#[derive(Clone, Debug)]
pub enum Error {
    Invalid(File, Box<Remark>),
    /// Grounding exceeds a limit, which the message names.
    TooLarge(String),
    Stopped(Stop),
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
