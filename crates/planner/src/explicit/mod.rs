//! Explicit-state enumeration, for problems that are small enough: their states, and the belief states over those.

mod belief_space;
mod reachable;
pub(crate) mod state_space;

pub use reachable::{Labelling, MOST_STATES, MOST_TRANSITIONS, ModelStates, ReachableStates};
