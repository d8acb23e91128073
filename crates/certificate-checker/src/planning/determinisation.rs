//! A partial single-outcome determinisation, which fixes the branch of some `oneof` effects for the whole of a run.
//!
//! Fixing outcomes only removes runs, which helps the agent. So a task that is unsolvable under a determinisation is
//! unsolvable. That does not hold under fairness, where the agent may rely on every outcome.

use khow_pddl::task::ActionId;

/// Triples of an action, one of its choices, and the branch that this takes, sorted.
pub struct Determinisation(Vec<(ActionId, u32, u32)>);

impl Determinisation {
    /// The determinisation that fixes nothing, so that all outcomes remain.
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    pub fn of(mut table: Vec<(ActionId, u32, u32)>) -> Self {
        table.sort_unstable();
        Self(table)
    }

    pub fn branch(&self, action: ActionId, choice: u32) -> Option<u32> {
        let entry = self.0.get(self.0.partition_point(|entry| (entry.0, entry.1) < (action, choice)))?;
        ((entry.0, entry.1) == (action, choice)).then_some(entry.2)
    }
}
