//! The frontier of the conformant search: the generated successors, in an alternation open list with a queue for each
//! order.
//!
//! A successor is queued as its parent and an operator. It is *novel* if it makes some literal true in some lane for
//! the first time among the successors with the same heuristic values. Taking novel ones first leads out of plateaus,
//! as in best-first width search (Lipovetzky and Geffner, 2017).

use khow_base::lit::Lit;
use khow_base::work::Work;
use rustc_hash::FxHashMap;

use crate::conformant::goal_count::Tally;
use crate::conformant::registry::BeliefId;
use crate::shared::belief::PackedBelief;
use crate::shared::compiled_task::OperatorId;
use crate::shared::ff::Estimate;
use crate::shared::lanes::Lanes;
use crate::shared::open_list::OpenList;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Only the successors of preferred operators, by the FF heuristic.
    Preferred,
    /// Novel successors first, by the FF heuristic.
    Ff,
    /// Novel successors first, by the goal count.
    Unmet,
    /// Novel successors first, by how many atoms are uncertain.
    Uncertain,
    /// By the relaxed plan's [mass](Estimate::mass), which falls with each lane that makes progress.
    Mass,
    /// A* with the admissible heuristic hmax, pruned to plans of fewer steps than `below`. Alone, it finds a shortest
    /// plan.
    Length { below: u32 },
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub parent: BeliefId,
    pub operator: OperatorId,
}

/// What is known of a belief state before it is visited.
pub struct Successor {
    pub edge: Edge,
    /// The parent's estimate: evaluation is deferred.
    pub estimate: Estimate,
    /// The depth of the parent.
    pub depth: u32,
    pub tally: Tally,
    /// Whether its operator achieves something that the parent's relaxed plan needs.
    pub is_preferred: bool,
    /// Whether its operator is in the first layer of that relaxed plan.
    pub is_first: bool,
}

/// Computes the keys of one queue.
struct Ranking<const N: usize> {
    order: Order,
    /// The novelty table. For two heuristic values and a literal, it has the lanes in which a successor has made that true.
    seen: FxHashMap<(u32, u32, Lit), Lanes<N>>,
}

pub struct Frontier<const N: usize> {
    rankings: Vec<Ranking<N>>,
    open: OpenList<(u32, u32), Edge>,
    ranking_work: Work,
}

impl<const N: usize> Frontier<N> {
    pub fn new(orders: &[Order]) -> Self {
        let mut open = OpenList::new(orders.len());
        // The root has had the first queue's turn.
        open.boost(0, -1);
        let rankings = orders.iter().map(|&order| Ranking { order, seen: FxHashMap::default() }).collect();
        Self { rankings, open, ranking_work: Work::from(8 * orders.len()) }
    }

    /// `belief` is the successor, just after its operator.
    pub fn push(&mut self, successor: &Successor, belief: &PackedBelief<'_, N>) {
        let entry = self.open.add(successor.edge);
        for (queue, ranking) in self.rankings.iter_mut().enumerate() {
            let Some(keys) = ranking.keys(successor, belief) else {
                self.ranking_work += 1;
                continue;
            };
            self.open.enqueue(queue, keys, entry);
            self.ranking_work += 6 + if ranking.seen.is_empty() { 0 } else { 8 * belief.changes.len() };
        }
    }

    pub fn pop(&mut self) -> Option<Edge> {
        self.open.pop()
    }

    pub fn work(&self) -> Work {
        self.ranking_work + 8 * Work(self.open.pops)
    }
}

impl<const N: usize> Ranking<N> {
    /// The key and the tie-breaker; `None` if this queue does not take the successor.
    fn keys(&mut self, successor: &Successor, belief: &PackedBelief<'_, N>) -> Option<(u32, u32)> {
        let Successor { estimate, depth, tally: Tally { unmet, uncertain }, .. } = *successor;
        Some(match self.order {
            Order::Preferred => successor.is_preferred.then_some((estimate.steps, uncertain))?,
            Order::Ff => (self.by_novelty(estimate.steps, 0, belief), uncertain),
            Order::Unmet => (self.by_novelty(unmet, estimate.steps, belief), estimate.steps),
            Order::Uncertain => (self.by_novelty(uncertain, unmet, belief), unmet),
            Order::Mass => (estimate.mass, u32::from(!successor.is_first)),
            Order::Length { below } => {
                let least = depth + estimate.layers.max(1 + u32::from(unmet > 0));
                (least < below).then_some((least, if unmet == 0 { 0 } else { 1 + depth }))?
            }
        })
    }

    /// The heuristic value `first` as a key, with its top bit set unless the successor is novel.
    fn by_novelty(&mut self, first: u32, second: u32, belief: &PackedBelief<'_, N>) -> u32 {
        let mut is_novel = false;
        for (lit, gained) in belief.gains() {
            let seen = self.seen.entry((first, second, lit)).or_insert(Lanes::NONE);
            is_novel |= !(gained & !*seen).is_none();
            *seen = *seen | gained;
        }
        first | u32::from(!is_novel) << 31
    }
}
