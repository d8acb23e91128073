//! The certificate checker. It is the trusted part of khow, so it searches for nothing and depends on no crate that
//! does: no SAT solver, no engine, no planner and no model checker.
//!
//! - `clausal` checks proofs in the style of LRAT, extended with the rules of the logics. They refute a formula, or
//!   show that no run breaks a plan.
//! - `model` checks the evidence for each modality of a formula in an explicit model.
//! - `planning` checks plans, policies and inductive unsolvability certificates for a PDDL task.
//!
//! `docs/formats.md` defines the formats. Their keywords and the messages of rejections are part of khow's interface,
//! so they keep some older words; a comment explains each keyword where it is parsed.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod clausal;
mod declarations;
mod failure;
mod model;
mod planning;
mod text;

use std::io::BufRead;

pub use failure::{Failure, Rejection};
use khow_base::budget::Budget;
use khow_logic::formula::{Arena, Id};
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
pub use model::ModelFormula;
pub use planning::{Identity, TaskFormula};
use text::{Format, Text};

/// Checks that `proof` refutes the conjunction of `statements`, and returns its number of steps.
pub fn verify(
    arena: &Arena,
    statements: &[Id],
    proof: &mut dyn BufRead,
    budget: &Budget,
) -> Result<usize, Failure> {
    Text::read(proof, Format::Refutation, budget, |text| clausal::refutation(text, arena, statements))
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

/// Returns `true` if `proof` shows that `task` is solvable, and `false` if it shows that it is not.
pub fn verify_planning(
    task: Task,
    kind: SolutionKind,
    proof: &mut dyn BufRead,
    budget: &Budget,
) -> Result<bool, Failure> {
    Text::read(proof, Format::Planning, budget, |text| planning::is_solvable(text, task, kind, true))
}
