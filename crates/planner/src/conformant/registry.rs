//! The state registry of the conformant search: each belief state that it has visited, stored once, with the path to
//! it.
//!
//! Most rows recur, so rows are interned, and a belief state is stored as the ids of its atoms' rows. Invariant:
//! `current` has the ids for the one [`PackedBelief`] that the search works on. `restore` and `note_changes` keep the
//! two in step.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use indexmap::IndexSet;
use khow_base::lists::Lists;
use khow_base::{TiVec, index_type};
use rustc_hash::FxBuildHasher;

use crate::shared::belief::PackedBelief;
use crate::shared::compiled_task::{OperatorId, VarId};
use crate::shared::lanes::Lanes;

index_type!(pub BeliefId);

/// How a belief was reached.
#[derive(Clone)]
struct Origin {
    parent: Option<BeliefId>,
    /// A range of `Registry::steps`.
    steps: std::ops::Range<u32>,
    depth: u32,
}

pub enum Visit {
    New(BeliefId),
    /// It was known, but by a longer path.
    Nearer(BeliefId),
    Known,
}

pub struct Registry<const N: usize> {
    rows: IndexSet<Lanes<N>, FxBuildHasher>,
    beliefs: Lists<u32, BeliefId>,
    by_hash: HashTable<(u64, BeliefId)>,
    origins: TiVec<BeliefId, Origin>,
    steps: Vec<OperatorId>,
    current: TiVec<VarId, u32>,
    /// Whether a shorter path to a known belief state replaces the old one, as A* needs (reopening).
    keeps_nearest: bool,
}

impl<const N: usize> Registry<N> {
    pub fn new(root: &PackedBelief<'_, N>, keeps_nearest: bool) -> Self {
        let mut rows = IndexSet::default();
        let current = root.atom_rows().iter().map(|&row| rows.insert_full(row).0 as u32).collect();
        Self {
            rows,
            beliefs: Lists::default(),
            by_hash: HashTable::new(),
            origins: TiVec::new(),
            steps: Vec::new(),
            current,
            keeps_nearest,
        }
    }

    pub fn count(&self) -> usize {
        self.origins.len()
    }

    pub fn depth(&self, id: BeliefId) -> u32 {
        self.origins[id].depth
    }

    /// Whether the invariant holds for `belief`.
    pub fn is_current(&self, belief: &PackedBelief<'_, N>) -> bool {
        self.current.iter().map(|&id| &self.rows[id as usize]).eq(belief.atom_rows())
    }

    /// Makes `belief` the one numbered `id`.
    pub fn restore(&mut self, id: BeliefId, belief: &mut PackedBelief<'_, N>) {
        for ((atom, own), &number) in self.current.iter_mut_enumerated().zip(&self.beliefs[id]) {
            if *own != number {
                *own = number;
                belief.rows[atom] = self.rows[number as usize];
            }
        }
    }

    /// Call it after each action on `belief` that is not undone.
    pub fn note_changes(&mut self, belief: &PackedBelief<'_, N>) {
        for &(atom, _) in &belief.changes {
            self.current[atom] = self.rows.insert_full(belief.rows[atom]).0 as u32;
        }
    }

    /// Registers the current belief, which `steps` lead to from `parent`.
    pub fn visit(&mut self, parent: Option<BeliefId>, steps: &[OperatorId]) -> Visit {
        let depth = parent.map_or(0, |parent| self.depth(parent)) + steps.len() as u32;
        let hash = FxBuildHasher.hash_one(&self.current.raw);
        let is_current =
            |&(own, known): &(u64, BeliefId)| own == hash && self.beliefs[known] == self.current.raw;
        let known = self.by_hash.find(hash, is_current).map(|&(_, known)| known);
        if known.is_some_and(|known| !self.keeps_nearest || depth >= self.depth(known)) {
            return Visit::Known;
        }

        let first = self.steps.len() as u32;
        self.steps.extend(steps);
        let origin = Origin { parent, steps: first..self.steps.len() as u32, depth };
        if let Some(known) = known {
            self.origins[known] = origin;
            return Visit::Nearer(known);
        }
        let id = self.beliefs.push(self.current.iter().copied());
        self.origins.push(origin);
        self.by_hash.insert_unique(hash, (hash, id), |&(hash, _)| hash);
        Visit::New(id)
    }

    pub fn plan_to(&self, id: BeliefId) -> Vec<OperatorId> {
        let way = std::iter::successors(Some(id), |&id| self.origins[id].parent);
        let steps = |id: BeliefId| {
            let range = &self.origins[id].steps;
            self.steps[range.start as usize..range.end as usize].iter().rev().copied()
        };
        let mut plan: Vec<OperatorId> = way.flat_map(steps).collect();
        plan.reverse();
        plan
    }

    /// Empties the registry. Returns the words of each row, and each belief state as the ids of its rows.
    pub fn take_beliefs(&mut self) -> (Lists<u64>, Lists<u32, BeliefId>) {
        let mut rows = Lists::default();
        for row in &self.rows {
            rows.push(row.words());
        }
        (rows, std::mem::take(&mut self.beliefs))
    }
}
