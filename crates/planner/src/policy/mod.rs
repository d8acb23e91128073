//! Contingent, strong and strong cyclic planning. The three differ only in what a step leads to, and in whether a
//! policy may have cycles.
//!
//! The method follows PRP (Muise, McIlraith and Beck, 2012). The `builder` asks for one `weak_plan` at a time, and
//! then handles each outcome that this leaves open. `regression` generalises the finished nodes to partial states, so
//! that later plans can end in them. Where there is no policy, `trap` collects the evidence. The `portfolio` chooses
//! which searches to run. Only the validator accepts a policy.
//!
//! Unlike PRP, it does not generalise dead ends: each is learnt for one belief state.

mod answer;
mod assembly;
mod attempt;
mod bdds;
mod belief_states;
mod builder;
mod heuristic;
mod portfolio;
mod progression;
mod regression;
mod search_space;
mod trap;
mod weak_plan;

pub use answer::Answer;
pub use portfolio::find_policy;
