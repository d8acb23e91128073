//! Formulas, their syntax, models and model checking. This crate knows no SAT solver.
//!
//! It is internal to khow and changes freely; programs should use the `khow` crate.

pub mod amount;
pub mod check;
pub mod formula;
pub mod modality;
pub mod model;
pub mod syntax;
pub mod terms;
