//! The successors that wait to be visited, in several orders that take turns.
//!
//! A successor waits as its parent and an operator. It is *novel* if it makes some literal true in some lane for the first
//! time among those with its measures. Taking those first leads out of plateaus (after Lipovetzky and Geffner's
//! best-first width search).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use khow_base::lit::Lit;
use khow_base::work::Work;
use rustc_hash::FxHashMap;

use crate::belief::Belief;
use crate::goal_count::Tally;
use crate::lanes::Lanes;
use crate::registry::BeliefId;
use crate::relaxed::Estimate;
use crate::system::OperatorId;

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

#[derive(Clone, Copy)]
pub struct Edge {
    pub parent: BeliefId,
    pub operator: OperatorId,
}

/// What is known of a belief before it is visited.
pub struct Successor {
    pub edge: Edge,
    /// Its parent's.
    pub estimate: Estimate,
    /// The steps to its parent.
    pub depth: u32,
    pub tally: Tally,
    /// Whether its operator brings about something that the parent's relaxed plan needs.
    pub is_helpful: bool,
    /// Whether that plan begins with it.
    pub is_first: bool,
}

struct OpenList<const N: usize> {
    order: Order,
    /// Each entry is two keys, and an index into the edges.
    entries: BinaryHeap<Reverse<(u32, u32, u32)>>,
    /// The list with the least goes next.
    turns: u64,
    /// By two measures and a literal: the lanes in which a successor has made it true.
    seen: FxHashMap<(u32, u32, Lit), Lanes<N>>,
}

pub struct OpenLists<const N: usize> {
    lists: Vec<OpenList<N>>,
    /// Each until some list gives it out.
    edges: Vec<Option<Edge>>,
    pub work: Work,
}

impl<const N: usize> OpenLists<N> {
    pub fn new(orders: &[Order]) -> Self {
        // The root has had the first list's turn.
        let list = |(index, &order): (usize, &Order)| OpenList {
            order,
            entries: BinaryHeap::new(),
            turns: u64::from(index == 0),
            seen: FxHashMap::default(),
        };
        Self {
            lists: orders.iter().enumerate().map(list).collect(),
            edges: Vec::new(),
            work: Work::from(8 * orders.len()),
        }
    }

    /// `belief` is the successor, just after its operator.
    pub fn push(&mut self, successor: &Successor, belief: &Belief<'_, N>) {
        let index = self.edges.len() as u32;
        self.edges.push(Some(successor.edge));
        for list in &mut self.lists {
            let Some((first, second)) = list.keys(successor, belief) else {
                self.work += 1;
                continue;
            };
            list.entries.push(Reverse((first, second, index)));
            self.work += 6 + if list.seen.is_empty() { 0 } else { 8 * belief.changes.len() };
        }
    }

    pub fn pop(&mut self) -> Option<Edge> {
        loop {
            let list = self
                .lists
                .iter_mut()
                .filter(|list| !list.entries.is_empty())
                .min_by_key(|list| list.turns)?;
            let Reverse((.., index)) = list.entries.pop()?;
            self.work += 8;
            if let Some(edge) = self.edges[index as usize].take() {
                list.turns += 1;
                return Some(edge);
            }
        }
    }
}

impl<const N: usize> OpenList<N> {
    /// `None` if this order has no place for it.
    fn keys(&mut self, successor: &Successor, belief: &Belief<'_, N>) -> Option<(u32, u32)> {
        let Successor { estimate, depth, tally: Tally { unmet, uncertain }, .. } = *successor;
        Some(match self.order {
            Order::Helpful => successor.is_helpful.then_some((estimate.steps, uncertain))?,
            Order::Relaxed => (self.by_novelty(estimate.steps, 0, belief), uncertain),
            Order::Unmet => (self.by_novelty(unmet, estimate.steps, belief), estimate.steps),
            Order::Uncertain => (self.by_novelty(uncertain, unmet, belief), unmet),
            Order::Mass => (estimate.mass, u32::from(!successor.is_first)),
            Order::Length { below } => {
                let least = depth + estimate.layers.max(1 + u32::from(unmet > 0));
                (least < below).then_some((least, if unmet == 0 { 0 } else { 1 + depth }))?
            }
        })
    }

    /// The first of two measures, as a key that comes after those of all novel successors unless this is one.
    fn by_novelty(&mut self, first: u32, second: u32, belief: &Belief<'_, N>) -> u32 {
        let mut is_novel = false;
        for (lit, gained) in belief.gains() {
            let seen = self.seen.entry((first, second, lit)).or_insert(Lanes::NONE);
            is_novel |= !(gained & !*seen).is_none();
            *seen = *seen | gained;
        }
        first | u32::from(!is_novel) << 31
    }
}
