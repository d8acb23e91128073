//! Why a certificate is not accepted.

use std::{fmt, io};

use khow_base::budget::Stop;

/// Why a certificate was not accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejection {
    /// The line of the proof, from 1.
    pub line: usize,
    /// The number of the step on that line, if it holds one.
    pub step: Option<usize>,
    /// What is wrong, in words.
    pub reason: String,
}

impl fmt::Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.step {
            Some(step) => write!(out, "step {step} (line {} of the proof): {}", self.line, self.reason),
            None => write!(out, "line {} of the proof: {}", self.line, self.reason),
        }
    }
}

#[derive(Debug)]
pub enum Failure {
    Rejected(Rejection),
    /// The proof is in a version of the format that this release does not know.
    UnknownVersion(String),
    Unreadable(io::Error),
    Stopped(Stop),
}
