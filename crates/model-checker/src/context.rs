//! What every search works with: the model, its indexed transitions, and the limits.

use khow_base::budget::{Budget, Interrupt, Stop};
use khow_logic::model::Model;

use crate::transitions::Transitions;

pub struct Context<'a> {
    pub model: &'a Model,
    pub transitions: Transitions<'a>,
    pub budget: &'a Budget,
    /// The bytes that one search may hold. A search that needs more ends with [`Interrupt::AllowanceSpent`].
    pub memory_allowance: usize,
}

/// For a caller that has no other method to try, a spent memory allowance is the memory limit of the run.
pub fn without_fallback(interrupt: Interrupt) -> Stop {
    match interrupt {
        Interrupt::Stopped(stop) => stop,
        Interrupt::AllowanceSpent => Stop::Memory,
    }
}
