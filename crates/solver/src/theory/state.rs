//! The answers to a query: a state, or a refutation.

use std::rc::Rc;

use khow_logic::terms::Lit;
use khow_sat::ProofId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BaseId(pub(super) u32);

/// The base that every space has.
pub const MAIN_BASE: BaseId = BaseId(0);

/// A state, as its differences from a base. It is usable until that base changes.
#[derive(Clone)]
pub struct State {
    pub base: BaseId,
    pub(super) version: u32,
    /// Handles and their negations, sorted.
    pub(super) changes: Rc<[Lit]>,
    /// How many of them the facts forced; zero if that is few.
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
    /// Only with [`Effort::Cheap`].
    Unsure,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// No SAT calls.
    Cheap,
    Complete,
}

/// A proof that no state has certain *asked* literals, unless one of the *side* literals is true.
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

    /// Rigid literals that the guess makes false.
    pub fn side(&self) -> &[Lit] {
        &self.lits[..self.side_len as usize]
    }

    /// The part of the query that was needed.
    pub fn asked(&self) -> &[Lit] {
        &self.lits[self.side_len as usize..]
    }
}
