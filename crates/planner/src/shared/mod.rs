//! The parts that the conformant search, the policy search and the explicit state space have in common.

pub mod analysis;
pub mod belief;
pub mod compiled_task;
#[cfg(test)]
pub mod example;
mod factor;
pub mod ff;
pub mod forbidden;
pub mod initial_states;
pub mod lanes;
pub mod open_list;
pub mod outcomes;
pub mod relaxed_task;
pub mod scenario;
