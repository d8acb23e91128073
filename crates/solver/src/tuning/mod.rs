//! The thresholds that steer the engines and MUS extraction, and the counts of work.
//!
//! *Work* is counted in elementary steps, such as a visit to a clause or an edge, and never in time, so that runs
//! repeat. A call such as `spend(8)` is a rough count of those steps.

mod fixed;

pub(crate) use fixed::{entailment, models, mus, passes, reachability, rounds, strategic, theory};
use khow_base::work::Work;

/// Thresholds that affect the speed and the choice of evidence, but never a verdict. Tests vary them, so that small
/// formulas take every path.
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
    /// The work after which a repair stops learning from conflicts, since each conflict restarts it.
    pub repair_work: usize,
    /// The same limit for a cheap query. What is learnt past it makes long lemmas, which are better left until
    /// nothing else is found.
    pub cheap_repair_work: usize,
    /// The work for propagation before a repair's first decision, where decisions often lead to conflicts.
    pub lookahead: usize,
    /// About how many clauses CaDiCaL is given at first for a query.
    pub neighbourhood_clauses: usize,
    /// A state is far from its base if the facts forced more changes than this.
    pub far_state: usize,
    /// The work, for each literal of the problem, that far states may cost before rebasing begins, and that long
    /// refutations may cost before shortcuts are built.
    pub walking_work: usize,
    /// How many candidates may turn out not to be entailed before better bases are made.
    pub tolerated_misses: usize,
    /// The work, for each literal of the problem, that a search gets before another is tried.
    pub search_work: usize,
    /// How many implications go into one lemma, where several goals may share them.
    pub implications_per_lemma: usize,
    /// With more stated facts than this, the outer solver gets their instances only once a guess has violated one.
    pub eager_facts: usize,
    /// How many links of other routes to look at, for each link of a chain that broke an inability.
    pub alternative_routes: usize,
    /// With more links than this among those routes, the sets where they meet are proved by cases.
    pub long_routes: usize,
    /// How many consequences of each inability to turn into lemmas before the first round.
    pub static_lemmas: usize,
    /// The first round after which the widest guess is checked, for a small problem.
    pub widest_round: u64,
    /// How often a query may fail, under different guesses, before it gets a witness state.
    pub tolerated_failures: usize,
    /// How many literals a witness state may copy for each side literal in the lemmas of its query.
    pub copies_per_side_literal: usize,
    /// After so many guesses for one world, or lemmas about guessed facts in the strategic engine, each query that needs only a small witness state gets one.
    pub eager_round: u64,
    /// A problem with up to this many subformulas is small, and keeps the order of its text.
    pub small_problem: usize,
    /// For a MUS: the work, for each literal of the problem, that sampled states get before another approximation is
    /// tried.
    pub sampling_work: usize,
    /// For a MUS: the longest chain of facts that the samples violate one at a time.
    pub long_run: usize,
    /// For a MUS: the literals in an approximation's closed families, for each literal of the problem.
    pub family_size: usize,
    /// With more statements in a core than this, each initial model for rotation is found by a new solver, not under
    /// assumptions.
    pub assumed_statements: usize,
    /// The most states that bounded model finding tries. Without it, the families `levels` and `signs` get models of
    /// quadratic size, where one state will do.
    pub few_states: usize,
    /// With up to this many goals, the general construction first tries to keep its states out of them all. That
    /// saves two fifths of the states or more for the families `locks` and `operators`.
    pub avoided_goals: usize,
    /// For the strategic logic: how many greedy worlds may be discarded before their share counts.
    pub greedy_losses: usize,
    /// For the strategic logic: the fewest abilities that try to share an action. It is at least two.
    pub sharing_abilities: usize,
    /// For the strategic logic: with more stated facts, the inner solver has them as clauses, and not as assumptions. Its
    /// calls are then cheaper, but an explanation names only some of the facts behind each step.
    pub assumed_facts: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            slack: 200_000,
            frequent_literal: 256,
            shared_part: 64,
            long_clause: 64,
            local_conflicts: 16,
            repair_work: 6000,
            cheap_repair_work: 300,
            lookahead: 12_500,
            neighbourhood_clauses: 128,
            far_state: 24,
            walking_work: 1,
            tolerated_misses: 64,
            search_work: 24,
            implications_per_lemma: 16,
            eager_facts: 1000,
            alternative_routes: 8,
            long_routes: 256,
            static_lemmas: 256,
            widest_round: 6,
            tolerated_failures: 7,
            copies_per_side_literal: 4,
            eager_round: 12,
            small_problem: 4096,
            sampling_work: 48,
            long_run: 24,
            family_size: 12,
            assumed_statements: 1000,
            few_states: 4,
            avoided_goals: 64,
            greedy_losses: 16,
            sharing_abilities: 8,
            assumed_facts: 32,
        }
    }
}

impl Tuning {
    /// For tests: by `seed`, each threshold is the usual one, or so low that small formulas take the
    /// paths meant for large ones.
    pub fn varied(seed: u64) -> Self {
        let usual = Self::default();
        let mut state = seed;
        let mut pick = |values: &[usize]| {
            state = (state ^ state >> 29).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            values[(state >> 40) as usize % values.len()]
        };
        Self {
            slack: pick(&[0, 0, 40, usual.slack]),
            frequent_literal: pick(&[0, 2, usual.frequent_literal as usize]) as u32,
            shared_part: pick(&[0, usual.shared_part as usize]) as u32,
            long_clause: pick(&[2, usual.long_clause]),
            local_conflicts: pick(&[0, 1, usual.local_conflicts]),
            repair_work: pick(&[0, usual.repair_work]),
            cheap_repair_work: pick(&[0, usual.cheap_repair_work]),
            lookahead: pick(&[0, usual.lookahead]),
            neighbourhood_clauses: pick(&[1, usual.neighbourhood_clauses]),
            far_state: pick(&[0, usual.far_state]),
            tolerated_misses: pick(&[0, usual.tolerated_misses]),
            search_work: pick(&[0, usual.search_work]),
            implications_per_lemma: pick(&[1, usual.implications_per_lemma]),
            eager_facts: pick(&[0, usual.eager_facts]),
            alternative_routes: pick(&[0, usual.alternative_routes]),
            long_routes: pick(&[0, usual.long_routes]),
            static_lemmas: pick(&[0, usual.static_lemmas]),
            widest_round: pick(&[1, usual.widest_round as usize]) as u64,
            small_problem: pick(&[0, usual.small_problem]),
            sampling_work: pick(&[0, usual.sampling_work, usual.sampling_work]),
            long_run: pick(&[2, usual.long_run]),
            assumed_statements: pick(&[0, usual.assumed_statements]),
            family_size: pick(&[1, usual.family_size]),
            few_states: pick(&[0, 0, usual.few_states]),
            avoided_goals: pick(&[0, usual.avoided_goals]),
            walking_work: pick(&[0, usual.walking_work]),
            greedy_losses: pick(&[0, usual.greedy_losses]),
            eager_round: pick(&[1, usual.eager_round as usize]) as u64,
            assumed_facts: pick(&[0, usual.assumed_facts]),
            sharing_abilities: pick(&[2, usual.sharing_abilities]),
            tolerated_failures: pick(&[0, 0, 1, usual.tolerated_failures]),
            copies_per_side_literal: pick(&[usual.copies_per_side_literal, 20, 1000]),
        }
    }
}

/// The lazy engine's counts of work.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    pub rounds: u64,
    pub lemmas: u64,
    /// Queries to the theory solver, most of which need no SAT call.
    pub queries: u64,
    pub inner_calls: u64,
    /// The joins that case splits have proved.
    pub joins: u64,
    pub witness_states: u64,
    /// Elementary steps outside CaDiCaL.
    pub work: Work,
}
