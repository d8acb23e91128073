//! The engines that decide satisfiability, and the evidence that they give.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

pub mod core;
mod definitions;
pub mod explain;
pub mod export;
pub mod layout;
pub mod lazy;
pub mod paper;
pub mod proof;
pub mod witness;
