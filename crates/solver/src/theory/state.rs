//! The answer to a query: a state, or a refutation.

use std::rc::Rc;

use khow_logic::terms::Lit;
use khow_sat::ProofId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BaseId(pub(super) u32);

/// The base that every theory solver starts with.
pub const MAIN_BASE: BaseId = BaseId(0);

/// A state, stored as its differences from a base. It is valid until that base changes.
#[derive(Clone)]
pub struct State {
    pub base: BaseId,
    pub(super) version: u32,
    /// The literals that are true here and false in the base, sorted.
    pub(super) changes: Rc<[Lit]>,
    /// How many of the changes the facts forced, or zero if they are too few for the state to count as far from its
    /// base.
    pub(super) distance: u32,
}

impl State {
    pub fn changes(&self) -> &[Lit] {
        &self.changes
    }
}

pub enum Found {
    State(State),
    Refuted(QueryRefutation),
    /// A query was too hard for [`Effort::Cheap`].
    Unsure,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Repair only, with no call to CaDiCaL.
    Cheap,
    Complete,
}

/// The final conflict of an unsatisfiable query: no state has the *asked* literals, unless one of the *side literals*
/// is true.
///
/// The side literals are the theory solver's explanation, in DPLL(T) terms: the part of the guess that the conflict
/// depends on. A theory lemma that is built on this refutation includes them.
#[derive(Clone)]
pub struct QueryRefutation {
    /// The side literals, then the asked ones.
    lits: Vec<Lit>,
    side_len: u32,
    /// Proves the clause of the side literals and the negated asked ones, which holds everywhere.
    pub proof: ProofId,
}

impl QueryRefutation {
    pub fn new(mut side: Vec<Lit>, asked: &[Lit], proof: ProofId) -> Self {
        let side_len = side.len() as u32;
        side.extend(asked);
        Self { lits: side, side_len, proof }
    }

    /// The side literals. They are rigid, and the guess makes them false.
    pub fn side(&self) -> &[Lit] {
        &self.lits[..self.side_len as usize]
    }

    /// The part of the query that the conflict depends on, like the failed assumptions of a SAT call.
    pub fn asked(&self) -> &[Lit] {
        &self.lits[self.side_len as usize..]
    }
}
