//! Turns a question about a planning task into proof obligations. It decides nothing: the plan validator discharges the
//! obligations by SAT, and the certificate checker by reading a proof.
//!
//! A plan is unrolled as in bounded model checking (Biere, Cimatti, Clarke and Zhu 1999): after each step, the value of
//! each atom is a circuit over the uncertain initial atoms and the outcomes so far. Each conjunct of each precondition,
//! and of the goal, must be impossible to falsify.
//!
//! Invariant: stored certificates are proofs about these circuits, so the circuits' structure and the order of their
//! inputs must never change. They follow the order in which a task numbers its conditions.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod circuit;
mod execution;
mod labels;
mod membership;
mod obligations;
mod outcomes;
mod query;

pub use circuit::Circuit;
pub use execution::{Execution, Step, SymbolicState, SymbolicStep};
pub use labels::Labels;
pub use obligations::{Violation, required_at, topological_order, unseen_test};
pub use outcomes::{MOST_CERTIFIED_OUTCOMES, outcome_branches, outcome_count};
pub use query::{Query, Subproblem, Vocabulary};
