//! What a plan, a policy or a formula demands of a planning task. It decides nothing: the validator answers its
//! questions by SAT, and the checker of certificates by reading a proof.
//!
//! A plan is executed once on symbols: each atom's value is a circuit over the uncertain atoms and the outcomes so far.
//! Each part of each precondition, and of the goal, must then be impossible to falsify. Stored certificates are proofs
//! about these circuits, so their shape must not change. It follows the order in which a task numbers its conditions.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod circuit;
mod cover;
mod execution;
mod labels;
mod obligations;
mod query;

pub use circuit::Circuit;
pub use execution::{Execution, MOST_CERTIFIED_OUTCOMES, Record, Step, SymbolicState, branches, ways};
pub use labels::Labels;
pub use obligations::{Breach, demands, forward_order, unseen_test};
pub use query::{Query, Subproblem, Vocabulary};
