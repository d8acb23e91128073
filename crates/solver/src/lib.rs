//! Decides satisfiability for the logics of knowing how, and gives evidence for each verdict.
//!
//! [`solve`] is the entry point. It lowers formulas to terms (`layout`) and runs one of two engines (`engine`):
//!
//! - `lazy` is lazy SMT, or DPLL(T) with the SAT solver as a black box, for `Kh`, `Khm`, `Khw` and agents;
//! - `strategic` is a SAT-based modal tableau with global caching, for `K` and the unary `Kh`.
//!
//! A satisfiable answer comes with a model that the model checker has confirmed. An unsatisfiable one leads to a
//! [`Refutation`], which gives a certificate (`recorder`), a minimal unsatisfiable subset (`mus`) and an explanation
//! (`explain`). [`paper`] is the published reference procedure, and [`export`] is an eager encoding into CNF.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod buckets;
mod engine;
mod entailment;
mod explain;
pub mod export;
mod layout;
mod lazy;
mod lit_set;
mod model;
mod mus;
pub mod paper;
mod reachability;
mod recorder;
mod refutation;
mod solve;
mod strategic;
mod subformulas;
mod theory;
mod tseitin;
mod tuning;
mod variants;
mod witness_states;

pub use explain::{Case, Citation, Rule, Step};
pub use model::CheckedModel;
pub use mus::unsatisfiable_subset;
pub use refutation::{Refutation, Unsatisfiable};
pub use solve::{Answer, Request, Run, solve};

/// The parts that this crate's integration tests drive one at a time, and with varied thresholds.
#[doc(hidden)]
pub mod internals {
    pub use crate::explain::explain;
    pub use crate::layout::lower;
    pub use crate::lazy::Engine as LazyEngine;
    pub use crate::model::{Draft, Finish, confirm};
    pub use crate::mus::{Core, refute};
    pub use crate::recorder::{Proof, Recorder};
    pub use crate::strategic::{
        Answer as StrategicAnswer, Stats as StrategicStats, solve as solve_strategic,
    };
    pub use crate::tuning::{Stats, Tuning};
}
