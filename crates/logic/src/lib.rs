//! Formulas, their syntax, models and model checking. This crate knows no SAT solver.
//!
//! It is internal to khow and changes freely; programs should use the `khow` crate.

pub mod amount;
pub mod budget;
pub mod check;
pub mod dag;
pub mod foreign;
pub mod formula;
pub mod lists;
pub mod modality;
pub mod model;
pub mod names;
pub mod plans;
pub mod source;
pub mod syntax;
pub mod terms;
