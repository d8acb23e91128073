//! The library, in layers. Each uses only those before it.
//!
//! 1. `error` and `settings`.
//! 2. `input`: formulas, models, planning problems, and the requests that are made of them.
//! 3. `answer`: verdicts and their evidence, as plain data.
//! 4. `pipeline`: computes an answer from a request, by calling the internal crates.
//! 5. `solver`: the entry point, which sets the limits of a call and chooses its pipeline.
//!
//! Answers are put into text and JSON in `crate::report`, which nothing here uses.

pub mod answer;
pub mod error;
pub mod input;
pub mod paper;
mod pipeline;
pub mod settings;
pub mod solver;
