//! What the search finds: chains of entailments and abilities, cut into the segments that become theory lemmas.

use khow_logic::terms::Lit;

use crate::subformulas::{ModalAtom, Operator, SetId, Subformulas};
use crate::theory::QueryRefutation;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// A backward walk works on the complements of sets. This maps a set to its *oriented* form, and back.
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

/// How a chain goes on from the set that a segment entails.
#[derive(Clone, Copy)]
pub enum Onward {
    /// It uses this ability, whose precondition (or going backward, postcondition) is the entailed set.
    Use(Lit),
    /// It stops at this set, which is a goal or the beginning of later segments.
    Stop(Lit),
    /// It ends in this goal, from a set that a chain cannot go on from (see `endings`).
    End(Lit),
}

/// One entailment of a chain, and what follows it. The set `from` has been reached, and `proof` shows that it entails
/// the next one. Sets are oriented.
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
    /// Each segment comes after the one that leads to it.
    pub segments: Vec<Segment>,
}
