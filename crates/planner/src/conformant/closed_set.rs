//! The evidence that some initial states have no plan: an inductive set of belief states, as in the unsolvability
//! certificates of Eriksson, Röger and Helmert (2017).
//!
//! A *closed set* has the initial belief state, has none within the goal, and no action leads out of it. Its states
//! have only the atoms that are relevant to the goal.

use khow_base::TiVec;
use khow_base::lists::Lists;

use crate::conformant::registry::BeliefId;
use crate::shared::scenario::Determinisation;

#[derive(Clone, Debug)]
pub enum ClosedSet {
    Sampled(Sampled),
    /// The model checker has found one in the explicit state space. It is found again if a certificate is wanted.
    Listed,
}

/// The belief states that an exhausted search visited, the initial one first. The set is closed if each lane follows
/// its determinisation, except at dead ends, where even the delete relaxation has no plan.
#[derive(Clone, Debug)]
pub struct Sampled {
    /// One for each lane.
    pub(crate) determinisations: Vec<Determinisation>,
    pub(crate) is_dead_end: TiVec<BeliefId, bool>,
    /// The distinct rows, as words. Each belief state has the index of a row for each atom.
    pub(crate) rows: Lists<u64>,
    pub(crate) beliefs: Lists<u32, BeliefId>,
}
