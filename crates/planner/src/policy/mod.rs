//! Contingent, strong and strong cyclic planning. The three differ only in what a step leads to, and in whether a
//! policy may have cycles.
//!
//! The method follows PRP (Muise, McIlraith and Beck, 2012). The `builder` asks for one `weak_plan` at a time, and
//! then handles each outcome that this leaves open. `regression` generalises the finished nodes to partial states, so
//! that later plans can end in them. Where there is no policy, `trap` collects the evidence. The `portfolio` chooses
//! which searches to run. Only the validator accepts a policy.
//!
//! Under full observability, `dead_ends` generalises what the heuristic shows to be hopeless, and forbids the steps that
//! risk it.

mod agenda;
mod answer;
mod assembly;
mod attempt;
mod bdds;
mod belief_states;
mod builder;
mod dead_ends;
mod heuristic;
mod mutexes;
mod portfolio;
mod progression;
mod reach;
mod regression;
mod search_space;
mod search_tree;
mod shortcuts;
#[cfg(test)]
mod tests;
mod trap;
mod watch_lists;
mod weak_plan;

pub use answer::Answer;
pub use portfolio::find_policy;
