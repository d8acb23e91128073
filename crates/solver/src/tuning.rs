//! The engine's thresholds, and its counts of work.

/// Thresholds that affect speed alone. Tests vary them, so that small formulas take every path.
///
/// *Work* is counted in elementary steps, such as a look at a clause or an edge.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// Added to each allowance of work, so that small problems are never cut short.
    pub slack: usize,
    /// A literal in more clauses than this is propagated only where it must be.
    pub frequent_literal: u32,
    /// Conjunctions share their parts that occur in more of them than this.
    pub shared_part: u32,
    /// A clause with more literals than this is searched from the side of what changed.
    pub long_clause: usize,
    /// How many conflicts a repair may learn from before CaDiCaL takes over.
    pub local_conflicts: usize,
    /// About how many clauses CaDiCaL is given at first for a query.
    pub window_reach: usize,
    /// A state is far from its base if the facts forced more changes than this.
    pub far_state: usize,
    /// How many candidates may turn out not to be entailed before better bases are made.
    pub tolerated_misses: usize,
    /// The work, for each literal of the problem, that a search gets before another is tried.
    pub search_work: usize,
    /// How many implications go into one lemma, where several goals may share them.
    pub implications_per_lemma: usize,
    /// With more stated facts than this, the outer solver gets them only once it has broken one.
    pub eager_facts: usize,
    /// How many links of other routes to look at, for each link of a chain that broke an inability.
    pub detours: usize,
    /// With more links than this among those routes, the sets where they meet are proved by cases.
    pub long_routes: usize,
    /// How many consequences of each inability to turn into lemmas before the first round.
    pub early_lemmas: usize,
    /// The first round after which the widest guess is checked, for a small problem.
    pub widest_round: u64,
    /// A problem with up to this many subformulas is small, and keeps the order of its text.
    pub small_problem: usize,
    /// For cores: the work, for each literal of the problem, that fixed states get before an open one replaces them.
    pub fixed_state_work: usize,
    /// The most states of a model that is looked for before the general construction.
    pub few_states: usize,
    /// With up to this many goals, the general construction first tries to keep its states out of them all.
    pub avoided_goals: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            slack: 200_000,
            frequent_literal: 256,
            shared_part: 64,
            long_clause: 64,
            local_conflicts: 16,
            window_reach: 128,
            far_state: 24,
            tolerated_misses: 64,
            search_work: 24,
            implications_per_lemma: 16,
            eager_facts: 1000,
            detours: 8,
            long_routes: 256,
            early_lemmas: 256,
            widest_round: 6,
            small_problem: 4096,
            fixed_state_work: 4,
            few_states: 4,
            avoided_goals: 64,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    pub rounds: u64,
    pub lemmas: u64,
    /// Questions about states, most of which need no SAT call.
    pub queries: u64,
    pub inner_calls: u64,
    pub reused_states: u64,
    /// Sets shown by cases to be reached.
    pub joins: u64,
    /// Elementary steps outside CaDiCaL.
    pub work: usize,
}
