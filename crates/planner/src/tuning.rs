//! The thresholds that steer the planner's searches.

use khow_base::work::Work;

use crate::shared::lanes::MOST_LANES;

/// Thresholds that affect only speed, and the size of the evidence. Tests vary them, so that small problems take every path.
///
/// *Work* is counted in elementary steps, such as a look at an effect. A *share* of `n` is one `n`th.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// The least work that is worth setting a search up for: a few milliseconds.
    pub turn: Work,
    /// The turns that the search for the whole sample gets before the other methods join in. Most problems need no more.
    pub head_start: usize,
    /// The share of that search's allowance that goes to planning for one scenario at a time, which seldom wins.
    pub one_at_a_time_share: usize,
    /// The share of that allowance which one more scenario may use up, so that a hard one does not starve the rest.
    pub one_scenario_share: usize,
    /// The exact method gets a turn each time that the work has grown by this factor. It starts afresh each time.
    pub exact_spacing: usize,
    /// The share of the work so far that the exact method then gets. Its steps are slow, and hold much memory.
    pub exact_share: usize,
    /// After each failed attempt, plan repair cuts the plan this many times further before the step that fails.
    pub retreat: usize,
    /// A relaxed plan with this many layers is followed as a lookahead. Evaluating each of its steps would be
    /// quadratic.
    pub long_relaxed_plan: u32,
    /// The most scenarios that one search follows.
    pub most_scenarios: usize,
    /// The most initial states of the first sample.
    pub first_states: usize,
    /// On how many random scenarios a plan is simulated before it is validated.
    pub simulations: usize,
    /// How many of the scenarios in which it fails are added to the sample.
    pub refinements: usize,
    /// How many valuations of a factor of the initial states are enumerated by SAT at first.
    pub first_valuations: usize,
    /// The most that are enumerated, if the validator keeps finding failures that simulation misses.
    pub most_valuations: usize,
    /// The turns that making the evidence smaller gets, however easy the verdict was.
    pub polish: usize,
    /// The share of the verdict's work that shortening a plan gets beyond that.
    pub shortening_share: usize,
    /// The fewest scenarios that a plan is shortened for.
    pub shortening_scenarios: usize,
    /// Finding fewer initial states without a plan may take this many times the work of `polish` and of the verdict.
    pub shrinking_factor: usize,
    /// How many belief states a weak plan may search to rejoin that of a sibling outcome, for each step that this is
    /// estimated to take.
    pub detour: usize,
    /// The blind search for a nearby end of a weak plan generates as many outcomes as this share of the operators.
    pub nearby_share: usize,
    /// The policy search follows a relaxed plan as a lookahead if evaluating each of its steps would take more work than
    /// this. It does not always, because lookaheads make policies larger.
    pub costly_plan: Work,
    /// The most initial states in the trap of a contingent problem. Past that, a smaller unsolvable subset is sought.
    pub trapped_starts: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            turn: Work(1_000_000),
            head_start: 64,
            one_at_a_time_share: 2,
            one_scenario_share: 4,
            exact_spacing: 3,
            exact_share: 8,
            retreat: 4,
            long_relaxed_plan: 1024,
            most_scenarios: MOST_LANES,
            first_states: 512,
            simulations: 1024,
            refinements: 16,
            first_valuations: 64,
            most_valuations: 16_384,
            polish: 20,
            shortening_share: 3,
            shortening_scenarios: 64,
            shrinking_factor: 5,
            detour: 16,
            nearby_share: 64,
            costly_plan: Work(10_000_000),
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
            one_scenario_share: pick(&[1, usual.one_scenario_share]),
            exact_spacing: pick(&[2, usual.exact_spacing]),
            exact_share: pick(&[1, usual.exact_share]),
            retreat: pick(&[2, usual.retreat]),
            long_relaxed_plan: pick(&[1, usual.long_relaxed_plan as usize]) as u32,
            most_scenarios: pick(&[2, usual.most_scenarios, usual.most_scenarios]),
            first_states: pick(&[1, usual.first_states]),
            simulations: pick(&[1, usual.simulations]),
            refinements: pick(&[1, usual.refinements]),
            first_valuations: pick(&[1, usual.first_valuations]),
            most_valuations: pick(&[1, usual.most_valuations]),
            polish: pick(&[0, usual.polish]),
            shortening_share: pick(&[1, usual.shortening_share]),
            shortening_scenarios: pick(&[1, usual.shortening_scenarios]),
            shrinking_factor: pick(&[1, usual.shrinking_factor]),
            detour: pick(&[0, usual.detour]),
            nearby_share: pick(&[1, usual.nearby_share]),
            costly_plan: pick(&[0, usual.costly_plan.steps()]).into(),
            trapped_starts: pick(&[1, usual.trapped_starts]),
        }
    }
}
