//! A complete planner for conformant, contingent and fully observable nondeterministic (FOND) problems.
//!
//! - `conformant` finds a plan for an agent who observes nothing, by counterexample-guided refinement (CEGAR).
//! - `policy` finds contingent, strong and strong cyclic policies.
//! - `explicit` lists the states of a small problem, for the model checker.
//! - `shared` has what they have in common: the compiled task, the FF heuristic and the open list.
//! - `query` decides formulas that come down to planning problems.
//!
//! Only the plan validator accepts a plan or a policy. A search returns its evidence as data, and `certify` writes that
//! down afterwards. All work is counted, not timed, so the same input gives the same answer on every machine.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod certificate;
pub mod conformant;
pub mod explicit;
mod obstacle;
pub mod policy;
pub mod query;
mod shared;
mod stats;
#[cfg(test)]
mod tests;
mod tuning;

pub use certificate::try_writing;
pub use obstacle::{Obstacle, obstacle};
pub use stats::{Counts, Stats};
pub use tuning::Tuning;
