//! The checker of certificates. It uses no SAT solver, no engine, no planner and no model checker, and searches for nothing.
//!
//! A `clausal` proof refutes a formula, or shows that no run breaks a plan. An evaluation gives each modality's evidence
//! in a `model`. The rest is about `planning` tasks. `docs/formats.md` defines the formats.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod clausal;
mod declarations;
mod model;
mod planning;
mod text;

use std::io::BufRead;
use std::{fmt, io};

use khow_base::budget::{Budget, Stop};
use khow_logic::formula::{Arena, Id};
use khow_logic::model::Model;
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
pub use planning::{Identity, TaskFormula};
use text::{Format, Text};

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

/// Checks that `proof` refutes the conjunction of `statements`, and returns its number of steps.
pub fn verify(
    arena: &Arena,
    statements: &[Id],
    proof: &mut dyn BufRead,
    budget: &Budget,
) -> Result<usize, Failure> {
    Text::read(proof, Format::Refutation, budget, |text| clausal::refutation(text, arena, statements))
}

/// A formula in a model. The model has the formula's agents.
pub struct ModelFormula<'a> {
    pub model: &'a Model,
    pub arena: &'a Arena,
    pub statements: &'a [Id],
    /// By atom of the arena: the model's, if it has one.
    pub atoms: &'a [Option<u32>],
    /// The states that the verdict is about; none stands for all.
    pub starts: &'a [u32],
}

/// Returns the verdict that `proof` shows.
pub fn verify_in_model(
    formula: &ModelFormula<'_>,
    proof: &mut dyn BufRead,
    budget: &Budget,
) -> Result<bool, Failure> {
    Text::read(proof, Format::Evaluation, budget, |text| model::verdict(text, formula))
}

/// Returns the verdict that `proof` shows, in the states that `task` can reach.
pub fn verify_in_task(
    task: Task,
    formula: &TaskFormula<'_>,
    proof: &mut dyn BufRead,
    budget: &Budget,
) -> Result<bool, Failure> {
    Text::read(proof, Format::Evaluation, budget, |text| planning::verdict(text, task, formula))
}

/// Returns whether `proof` shows that `task` is solvable, or that it is not.
pub fn verify_planning(
    task: Task,
    kind: SolutionKind,
    proof: &mut dyn BufRead,
    budget: &Budget,
) -> Result<bool, Failure> {
    Text::read(proof, Format::Planning, budget, |text| planning::is_solvable(text, task, kind, true))
}
