//! The engines that decide satisfiability, and the evidence that they give.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod buckets;
pub mod core;
mod definitions;
mod entailment;
pub mod explain;
pub mod export;
mod inventory;
pub mod layout;
pub mod lazy;
pub mod paper;
pub mod proof;
mod search;
mod small;
mod space;
pub mod strategic;
pub mod tuning;
mod variants;
pub mod witness;
