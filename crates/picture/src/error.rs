//! Why there is no picture.

use khow_base::budget::Stop;

#[derive(Debug)]
pub enum Error {
    /// The model has no legible picture, for this reason.
    Refused(String),
    Stopped(Stop),
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
