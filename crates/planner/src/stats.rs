//! What the planner reports about its own work.

use khow_base::work::Work;

/// Counts of best-first search.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    /// The belief states whose successors were generated.
    pub expanded: u64,
    pub generated: u64,
    /// The belief states from which even the delete relaxation has no plan.
    pub dead_ends: u64,
    /// How often a relaxed plan was followed as a lookahead.
    pub lookaheads: u64,
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.expanded += other.expanded;
        self.generated += other.generated;
        self.dead_ends += other.dead_ends;
        self.lookaheads += other.lookaheads;
    }
}

/// Totals over all the searches that went into an answer, those that were abandoned too.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    pub search: Counts,
    /// The rounds of refinement, each of which tests one plan for the sample.
    pub rounds: u64,
    /// The scenarios in the final sample.
    pub sample: u64,
    /// The calls of the plan validator.
    pub validations: u64,
    /// How often each fallback has given a plan for the sample, or shown that it has none.
    pub by_repair: u64,
    pub by_one_at_a_time: u64,
    pub by_exact_method: u64,
    /// The forbidden state-action pairs that the policy search has learnt.
    pub forbidden_pairs: u64,
    pub work: Work,
}
