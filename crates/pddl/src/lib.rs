//! PDDL with uncertainty, nondeterministic effects and sensing. [`read()`] gives the lifted [`Problem`], and
//! [`ground()`] the propositional [`Task`]. The crate also reads plans and policies.
//!
//! It does no search, so the certificate checker can depend on it. Nothing here recurses on the depth of an
//! input.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod brackets;
mod components;
pub mod derived;
mod error;
mod ground;
mod guards;
mod init;
mod instantiate;
mod lexer;
pub mod plan_text;
mod plans;
pub mod policy;
mod policy_file;
mod problem;
mod read;
pub mod task;
mod tree;

pub use error::{Error, File};
pub use ground::{ground, with_written_goal};
pub use plans::{GroundPlan, ground_plan};
pub use policy_file::{GroundPolicy, ground_policy, is_policy};
pub use problem::Problem;
pub use read::read;
pub use task::Task;
pub use tree::normal;
