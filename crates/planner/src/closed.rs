//! What shows that some initial states have no plan: a set of beliefs that has theirs, that has none within the goal, and that
//! no action leads out of. States have only the atoms that bear on the goal.

use khow_base::lists::Lists;

use crate::world::Luck;

#[derive(Clone, Debug)]
pub enum ClosedSet {
    Sampled(Sampled),
    /// The model checker has found one in the listed states, under all outcomes.
    Listed,
}

/// What a search visited before it ran dry. It is closed where each lane keeps to its luck, and but for its dead ends,
/// from which not even the relaxed problem has a plan. The first belief is the initial one.
#[derive(Clone, Debug)]
pub struct Sampled {
    /// By lane.
    pub(crate) lucks: Vec<Luck>,
    /// By belief.
    pub(crate) is_dead_end: Vec<bool>,
    /// The distinct rows, as words; and each belief as a row for each node.
    pub(crate) rows: Lists<u64>,
    pub(crate) beliefs: Lists<u32>,
}
