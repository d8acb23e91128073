//! The language of khow: formulas, their syntax, labelled transition systems and their file formats. This
//! crate has no search and knows no SAT solver, so the certificate checker can depend on it.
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
