//! Formulas, their syntax, and models. This crate knows no SAT solver, and has no search.
//!
//! It is internal to khow and changes freely; programs should use the `khow` crate.

pub mod amount;
pub mod certificate;
pub mod formula;
pub mod modality;
pub mod model;
pub mod sets;
pub mod syntax;
pub mod terms;
