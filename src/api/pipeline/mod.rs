//! The pipelines from a request to its answer. Each calls the internal crates, and turns their indices into names.
//!
//! | request | pipeline |
//! |---|---|
//! | satisfiability and validity | `sat_instance`, then `decide` |
//! | a formula as CNF | `sat_instance`, then `export` |
//! | a formula in a model or a planning problem | `evaluate`, which calls `explicit` or `planning::check` |
//! | finding or validating a plan or a policy | `planning` |

pub mod certificate;
pub mod decide;
pub mod evaluate;
mod explicit;
pub mod export;
mod hint;
mod naming;
pub mod planning;
mod sat_instance;
