//! The edges of a walk, and its visited marks, which are timestamped and hold parent pointers.

use khow_logic::modality::Kind;
use khow_logic::terms::Lit;

use crate::subformulas::Subformulas;

/// An ability, as an edge from a target to a source.
#[derive(Clone, Copy)]
pub struct Move {
    pub ability: Lit,
    pub from: u32,
    pub to: u32,
    /// The ability's index in `Subformulas::abilities`.
    pub number: u32,
}

impl Move {
    pub fn kind(self, subformulas: &Subformulas) -> Kind {
        subformulas.abilities[self.number as usize].operator.kind
    }
}

/// How a state literal was reached.
#[derive(Clone, Copy)]
pub enum ToStateLit {
    /// It is the state literal of this source.
    Source(u32),
    /// By an implication from this state literal, given as its index among that literal's edges.
    Implication(Lit, u32),
}

/// How a target was reached.
#[derive(Clone, Copy)]
pub enum ToTarget {
    /// This state literal stands for it.
    StateLit(Lit),
    /// This source entails it.
    Entailment(u32),
}

/// Turns are numbered, so that a new pass need not erase any mark.
#[derive(Clone, Copy, Default)]
pub struct Clock {
    pub turn: u32,
    /// The first turn of this pass.
    pub pass: u32,
}

impl Clock {
    pub fn begin_pass(&mut self) {
        self.turn += 1;
        self.pass = self.turn;
    }
}

/// For each vertex, the turn in which it was last reached, and how.
pub struct Marks<Via>(Vec<(u32, Via)>);

impl<Via: Copy> Marks<Via> {
    pub fn new(count: usize, filler: Via) -> Self {
        Self(vec![(0, filler); count])
    }

    #[inline]
    pub fn has(&self, index: usize, since: u32) -> bool {
        self.0[index].0 >= since
    }

    pub fn via(&self, index: usize) -> Via {
        self.0[index].1
    }

    /// Returns whether it is new to this pass. If not, it keeps its mark.
    #[inline]
    pub fn mark(&mut self, index: usize, clock: Clock, via: Via) -> bool {
        let is_new = !self.has(index, clock.pass);
        if is_new {
            self.0[index] = (clock.turn, via);
        }
        is_new
    }
}
