//! The orders in which successors wait.
//!
//! A successor is *novel* if it makes some literal true in some lane for the first time among those with its
//! measures. Taking those first leads out of plateaus (after Lipovetzky and Geffner's best-first width search).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::belief::Belief;
use crate::lanes::Lanes;
use crate::relaxed::Estimate;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Only those that help the relaxed plan, by its length.
    Helpful,
    /// The novel ones first, by the length of the relaxed plan.
    Relaxed,
    /// The novel ones first, by how much of the goal is unmet.
    Unmet,
    /// The novel ones first, by how many atoms are uncertain.
    Uncertain,
    /// By the relaxed plan's mass, which falls with each lane that is served.
    Mass,
    /// Only those that may lie on a plan of fewer steps than `below`, by a lower bound. Alone, it finds a shortest plan.
    Length { below: u32 },
}

/// What is known of a belief before it is expanded.
pub struct Successor {
    /// Its parent's.
    pub estimate: Estimate,
    /// The steps to its parent.
    pub depth: u32,
    /// The parts of the goal that are false, summed over the lanes.
    pub unmet: u32,
    /// The atoms on which the lanes differ.
    pub uncertain: u32,
    /// Whether its action brings about something that the parent's relaxed plan needs, and whether that plan begins with it.
    pub is_helpful: bool,
    pub is_first: bool,
}

pub struct Queue<const N: usize> {
    pub order: Order,
    /// Each entry is two keys and the number of a successor. Number 0 stands for the root.
    entries: BinaryHeap<Reverse<(u32, u32, u32)>>,
    /// The queue with the least goes next.
    pub turns: u64,
    /// By two measures and a literal: the lanes in which a successor has made it true.
    seen: FxHashMap<(u32, u32, u32), Lanes<N>>,
}

impl<const N: usize> Queue<N> {
    pub fn new(order: Order) -> Self {
        Self { order, entries: BinaryHeap::from([Reverse((0, 0, 0))]), turns: 0, seen: FxHashMap::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn pop(&mut self) -> Option<u32> {
        self.entries.pop().map(|Reverse((.., number))| number)
    }

    /// The first of two measures, as a key that comes after those of all novel successors unless this is one.
    fn by_novelty(&mut self, (first, second): (u32, u32), belief: &Belief<'_, N>) -> u32 {
        let mut is_novel = false;
        for &(atom, old) in &belief.changes {
            let row = belief.rows[atom as usize];
            for (sign, gained) in
                [(0, row & !old), (1, old & !row)].into_iter().filter(|(_, gained)| !gained.is_none())
            {
                let seen = self.seen.entry((first, second, 2 * atom + sign)).or_insert(Lanes::NONE);
                is_novel |= !(gained & !*seen).is_none();
                *seen = *seen | gained;
            }
        }
        first | u32::from(!is_novel) << 31
    }

    /// `belief` is the successor, just after its action. Returns the work.
    pub fn push(&mut self, successor: &Successor, belief: &Belief<'_, N>, number: u32) -> usize {
        let Successor { estimate, depth, unmet, uncertain, .. } = *successor;
        let (first, second) = match self.order {
            Order::Helpful if !successor.is_helpful => return 1,
            Order::Helpful => (estimate.steps, uncertain),
            Order::Relaxed => (self.by_novelty((estimate.steps, 0), belief), uncertain),
            Order::Unmet => (self.by_novelty((unmet, estimate.steps), belief), estimate.steps),
            Order::Uncertain => (self.by_novelty((uncertain, unmet), belief), unmet),
            Order::Mass => (estimate.mass, u32::from(!successor.is_first)),
            Order::Length { below } => match depth + estimate.layers.max(1 + u32::from(unmet > 0)) {
                least if least >= below => return 1,
                least => (least, if unmet == 0 { 0 } else { 1 + depth }),
            },
        };
        self.entries.push(Reverse((first, second, number)));
        6 + if self.seen.is_empty() { 0 } else { 8 * belief.changes.len() }
    }
}
