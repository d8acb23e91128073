//! The planner's thresholds, and its counts of work.

use khow_base::work::Work;

use crate::lanes::MOST_LANES;

/// Thresholds that affect only speed, and the size of the evidence. Tests vary them, so that small problems take every path.
///
/// *Work* is counted in elementary steps, such as a look at an effect. A *share* of `n` is one `n`th.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// The least work that is worth setting a search up for: a few milliseconds.
    pub turn: Work,
    /// The turns that the search for the whole sample gets before the other methods join in. Most problems need no more.
    pub head_start: usize,
    /// The share of that search's allowance that goes to planning for one world at a time, which seldom wins.
    pub one_at_a_time_share: usize,
    /// The share of that which one more world may use up, so that a hard one does not starve the rest.
    pub one_world_share: usize,
    /// The exact method gets a turn each time that the work has grown by this factor. It starts afresh each time.
    pub exact_spacing: usize,
    /// The share of the work so far that it then gets. Its steps are slow, and hold much memory.
    pub exact_share: usize,
    /// By this factor, mending cuts a plan ever further before the step that fails.
    pub retreat: usize,
    /// A relaxed plan with this many layers is followed without an estimate at each step, which would be quadratic.
    pub long_relaxed_plan: u32,
    /// The most worlds that one search follows.
    pub most_worlds: usize,
    /// The most initial states of the first sample.
    pub first_states: usize,
    /// How many random worlds a plan is tried on before it is validated.
    pub trials: usize,
    /// How many of those that fail join the sample.
    pub joiners: usize,
    /// How many values of a tangled factor are found by SAT at first.
    pub first_values: usize,
    /// And at most, if the validator keeps finding what the trials miss.
    pub most_values: usize,
    /// The turns that making the evidence smaller gets, however easy the verdict was.
    pub polish: usize,
    /// The share of the verdict's work that shortening a plan gets beyond that.
    pub shortening_share: usize,
    /// The fewest worlds that a plan is shortened for.
    pub shortening_worlds: usize,
    /// Finding fewer initial states without a plan may take this many times the polish and the verdict's work.
    pub shrinking_factor: usize,
    /// The situations that a policy's branch may search to get back on its sibling's way, for each step that this seems to take.
    pub detour: usize,
    /// The most initial states that a certificate has for an agent with sensors, before a few are sought that will do.
    pub trapped_starts: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            turn: Work(1_000_000),
            head_start: 64,
            one_at_a_time_share: 2,
            one_world_share: 4,
            exact_spacing: 3,
            exact_share: 8,
            retreat: 4,
            long_relaxed_plan: 1024,
            most_worlds: MOST_LANES,
            first_states: 512,
            trials: 1024,
            joiners: 16,
            first_values: 64,
            most_values: 16_384,
            polish: 20,
            shortening_share: 3,
            shortening_worlds: 64,
            shrinking_factor: 5,
            detour: 16,
            trapped_starts: 256,
        }
    }
}

impl Tuning {
    /// For tests: by `seed`, each threshold is the usual one, or so low that small problems take the paths meant for large ones.
    pub fn varied(seed: u64) -> Self {
        let usual = Self::default();
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut pick = |values: &[usize]| values[rng.usize(..values.len())];
        Self {
            turn: pick(&[8, 200, 5000, usual.turn.steps()]).into(),
            head_start: pick(&[1, usual.head_start]),
            one_at_a_time_share: pick(&[1, usual.one_at_a_time_share]),
            one_world_share: pick(&[1, usual.one_world_share]),
            exact_spacing: pick(&[2, usual.exact_spacing]),
            exact_share: pick(&[1, usual.exact_share]),
            retreat: pick(&[2, usual.retreat]),
            long_relaxed_plan: pick(&[1, usual.long_relaxed_plan as usize]) as u32,
            most_worlds: pick(&[2, usual.most_worlds, usual.most_worlds]),
            first_states: pick(&[1, usual.first_states]),
            trials: pick(&[1, usual.trials]),
            joiners: pick(&[1, usual.joiners]),
            first_values: pick(&[1, usual.first_values]),
            most_values: pick(&[1, usual.most_values]),
            polish: pick(&[0, usual.polish]),
            shortening_share: pick(&[1, usual.shortening_share]),
            shortening_worlds: pick(&[1, usual.shortening_worlds]),
            shrinking_factor: pick(&[1, usual.shrinking_factor]),
            detour: pick(&[0, usual.detour]),
            trapped_starts: pick(&[1, usual.trapped_starts]),
        }
    }
}

/// Counts over all searches.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    /// The beliefs whose successors were made.
    pub expanded: u64,
    pub generated: u64,
    /// The beliefs from which not even the relaxed problem has a plan.
    pub dead_ends: u64,
    /// The relaxed plans that were followed.
    pub leaps: u64,
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.expanded += other.expanded;
        self.generated += other.generated;
        self.dead_ends += other.dead_ends;
        self.leaps += other.leaps;
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    pub search: Counts,
    /// The plans that were found for samples.
    pub rounds: u64,
    pub sample: u64,
    pub validations: u64,
    /// How often each fallback has given a plan for the sample, or shown that it has none.
    pub by_mending: u64,
    pub by_one_at_a_time: u64,
    pub by_exact_method: u64,
    pub work: Work,
}
