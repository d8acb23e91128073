//! X

use khow_logic::terms::Lit;

use crate::subformulas::{ModalAtom, Operator, SetId, Subformulas};
use crate::theory::QueryRefutation;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// Turns a set into what a walk in this direction has in its place, and back.
    #[inline]
    pub fn orient(self, set: Lit) -> Lit {
        set.negated_if(self == Self::Backward)
    }

    /// The sets that a walk in this direction looks for.
    pub fn targets(self, subformulas: &Subformulas) -> Vec<SetId> {
        match self {
            Self::Forward => subformulas.targets(),
            Self::Backward => subformulas.sources(),
        }
    }

    /// Where `modal` leads from and to.
    pub fn ends(self, modal: &ModalAtom) -> (SetId, SetId) {
        match self {
            Self::Forward => (modal.pre, modal.post),
            Self::Backward => (modal.post, modal.pre),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Onward {
    /// The entailed set is where this ability is entered.
    Use(Lit),
    /// This is the entailed set: a goal, or a place where later legs begin.
    Stop(Lit),
    /// The entailed set is this goal, and the leg begins where a chain can only end.
    End(Lit),
}

/// A piece of a chain, with its sets oriented: `from` has been reached, and entails another set.
pub struct Segment {
    pub from: Lit,
    pub proof: QueryRefutation,
    pub onward: Onward,
}

/// Chains from one root, which break inabilities. Going backward, the root is their goal.
pub struct Chains {
    pub direction: Direction,
    pub operator: Operator,
    pub root: SetId,
    pub goals: Vec<SetId>,
    /// Each after the one that leads to it.
    pub segments: Vec<Segment>,
}
