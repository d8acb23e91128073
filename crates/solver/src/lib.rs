//! The engines that decide satisfiability, and the evidence that they give.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

pub mod core;
mod definitions;
pub mod explain;
pub mod export;
pub mod layout;
pub mod lazy;
pub mod paper;
pub mod proof;
pub mod sat;
pub mod witness;

use khow_logic::budget::Stop;

/// Why a procedure gave no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    Stopped(Stop),
    /// One of our own checks failed.
    Bug(&'static str),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
