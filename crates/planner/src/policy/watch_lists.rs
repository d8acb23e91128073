//! Finds the conjunctions that may hold in a belief state, without looking at all of them. Each is listed under one of
//! its literals, in the manner of watched literals. This is the successor generator, and the index of a policy's nodes.

use khow_base::lit::Lit;

use super::belief_states::BeliefState;
use crate::shared::compiled_task::{CompiledTask, VarId};

pub struct WatchLists<T> {
    /// For the index of each literal of an atom.
    lists: Vec<Vec<T>>,
    /// A bit for each literal whose list is not empty.
    watched: Vec<u64>,
}

impl<T: Copy> WatchLists<T> {
    pub fn new(compiled: &CompiledTask) -> Self {
        let literals = 2 * compiled.atoms.len();
        Self { lists: vec![Vec::new(); literals], watched: vec![0; literals.div_ceil(64)] }
    }

    /// Adds an item that needs all of `lits`.
    pub fn insert(&mut self, item: T, lits: &[Lit], compiled: &CompiledTask) {
        // Watch a literal that seldom holds: most atoms keep their initial value in most states.
        let is_fact = |lit: Lit| compiled.initially_true.binary_search(&VarId::of(lit)).is_ok();
        let load = |lit: &Lit| (lit.is_negative() != is_fact(*lit), self.lists[lit.index()].len());
        let of_atoms = lits.iter().copied().filter(|&lit| !compiled.is_gate(lit));
        let watched = of_atoms.min_by_key(load).unwrap_or(Lit::TRUE).index();
        self.lists[watched].push(item);
        self.watched[watched / 64] |= 1 << (watched % 64);
    }

    /// Some items, among which are all whose literals `belief` knows.
    pub fn candidates(&self, belief: &BeliefState) -> impl Iterator<Item = T> {
        let known = belief.allowed_among(&self.watched).into_iter().filter(|&lit| belief.knows(lit));
        known.flat_map(|lit| self.lists[lit.index()].iter().copied())
    }
}
