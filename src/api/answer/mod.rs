//! Verdicts and their evidence, as plain data. States, actions and formulas appear by name, and never as indices
//! into the internal crates' tables. The pipelines fill these types in, and `crate::report` presents them.

pub mod failure;
pub mod outcome;
pub mod planning;
pub mod policy;
pub mod run;
pub mod strategy;
pub mod verdict;
