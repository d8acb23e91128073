//! The library: its inputs, its answers, and the pipelines between them.

pub mod certificate;
pub mod check;
pub mod decide;
pub mod error;
pub mod evaluation;
pub mod formula;
pub mod hint;
pub mod missing;
pub mod model;
pub mod outcome;
pub mod paper;
pub mod planning;
pub mod question;
pub mod reasons;
pub mod run;
pub mod settings;
pub mod solver;
pub mod steps;
pub mod strategy;
