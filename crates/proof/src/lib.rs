//! The checker of refutations. It uses no SAT solver and no engine code.
//!
//! A refutation is a list of clauses over terms, each true *everywhere* or just *here*, in the
//! state where the statements are supposed to hold. `docs/certificates.md` defines the format.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod clauses;
mod lines;
mod reader;
mod rules;
mod strategic;

use std::io::BufRead;
use std::{fmt, io};

use khow_base::budget::{Budget, Stop};
use khow_logic::formula::{Arena, Id};

/// Why a refutation was not accepted.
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

/// Checks that `proof` refutes the conjunction of `statements`, and returns its number of steps.
pub fn verify(
    arena: &Arena,
    statements: &[Id],
    proof: &mut dyn BufRead,
    budget: &Budget,
) -> Result<usize, Failure> {
    reader::Reader::new(arena, statements, budget).map_err(Failure::Stopped)?.read(proof)
}
