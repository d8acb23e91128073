//! The explicit-state model checker. It confirms the solver's models, so it works on formulas as they are written and
//! shares no code with the solver's engines.
//!
//! `evaluation` labels the states with subformulas, bottom-up. Each kind of modality has its own algorithm:
//!
//! | modality | algorithm | modules |
//! |---|---|---|
//! | `Kh`, `Khm`, `Khw` | subset construction with antichains | `subset_search`, `antichain`, `goal` |
//! | an agent's binary `Kh` | product with the automaton of a class of plans | `plan_classes`, `product` |
//! | the same with a budget | longest paths in that product | `longest_paths` |
//! | the unary `Kh` | attractor of a reachability game | `attractor`, `strategies` |
//!
//! No search writes anything. On request an evaluation keeps what its searches found as [`Evidence`], from which
//! `certificate` writes the text. `reasons` and `replay` explain a verdict and never change it.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod antichain;
mod attractor;
mod certificate;
mod checker;
mod context;
mod ending;
mod evaluation;
mod evidence;
mod goal;
mod longest_paths;
mod plan_classes;
mod product;
mod reasons;
mod relevance;
mod replay;
mod scc;
mod strategies;
mod subset_search;
mod transitions;

pub use certificate::{write_evaluation, write_no_plan};
pub use checker::{Checker, DEFAULT_MEMORY_LIMIT, Hint};
pub use ending::Ending;
pub use evaluation::{Evaluation, FAILURES_KEPT, Failure, Witness};
pub use evidence::{Evidence, InductiveFamily};
pub use product::Fault;
pub use reasons::Reason;
pub use relevance::relied_on_failures;
pub use replay::Replay;
pub use strategies::{StrategyRow, TrappedClass, UnaryKh};
