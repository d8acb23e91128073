//! PDDL with uncertainty and sensing: `read` gives a [`Problem`] as it was written, and `ground` a propositional [`Task`].
//! Nothing here recurses on the depth of an input.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod brackets;
mod ground;
mod init;
mod instantiate;
pub mod plan_text;
mod plans;
pub mod policy;
mod policy_file;
mod problem;
mod read;
pub mod task;
mod tree;

pub use ground::{ground, with_written_goal};
use khow_base::budget::Stop;
use khow_base::source::Remark;
pub use plans::{GroundPlan, ground_plan};
pub use policy_file::{GroundPolicy, ground_policy, is_policy};
pub use problem::Problem;
pub use read::read;
pub use task::Task;
pub use tree::normal;

/// Which input a place is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum File {
    Domain,
    Problem,
    Plan,
}

#[derive(Clone, Debug)]
pub enum Error {
    Invalid(File, Box<Remark>),
    /// The grounding passes a limit, which this says.
    TooLarge(String),
    Stopped(Stop),
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
