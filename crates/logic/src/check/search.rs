//! Breadth-first search over sets of states, from both ends.
//!
//! Forward level `i` holds the sets that `i` actions lead to from the start; backward level `j`
//! holds the sets from which `j` actions surely reach the goal. A plan of length `i + j` exists
//! when a forward set lies within a backward one. A set is dropped only for an equal or better
//! one (smaller forwards, larger backwards) of the same or an earlier level. So every *shortest*
//! plan shows in the two newest levels, and an empty level means that there is no plan.
//!
//! The start is exempt from a constraint, so then the first step is taken forward, and the start does not
//! count as seen.

use khow_base::budget::Stop;
use khow_base::dag::IndexTable;

use super::Checker;
use super::goal::{Goal, Way};
use super::moves::Moves;
use super::sets::StateSet;

pub enum Searched {
    Plan(Vec<u32>),
    NoPlan(Closure),
    /// The allowance of work, or the memory for the search, ran out.
    Unfinished,
}

/// A family of sets that shows that there is no plan.
#[derive(Clone, Debug)]
pub enum Closure {
    /// Wherever a plan can get to from the start includes one of these, and none lies within the goal.
    Forward(Vec<StateSet>),
    /// Every set from which a plan that is under way reaches the goal lies within one of these, and no plan from the
    /// start is in such a set after its first step, or without a constraint, before it.
    Backward(Vec<StateSet>),
}

/// Bytes for a set beside its states: its node, its table entry, and room for both to grow.
const OVERHEAD_PER_SET: usize = 160;

struct Node {
    set: StateSet,
    /// The node that this one came from, and by which action.
    origin: Option<(u32, u32)>,
    is_subsumed: bool,
}

/// A node with what most inclusion tests need to fail.
#[derive(Clone, Copy)]
struct Entry {
    signature: u64,
    len: u32,
    node: u32,
}

impl Entry {
    fn may_be_within(self, other: Self) -> bool {
        self.len <= other.len && self.signature & !other.signature == 0
    }
}

struct Side {
    is_forward: bool,
    nodes: Vec<Node>,
    seen: IndexTable,
    frontier: Vec<Entry>,
    /// The sets not known to be subsumed.
    best: Vec<Entry>,
    /// Subsumption tests that may still be made. Hits earn more, so a fruitless scan stays rare.
    credit: usize,
    work: usize,
    bytes: usize,
}

impl Side {
    fn new(is_forward: bool, set: StateSet) -> Self {
        let mut side = Self {
            is_forward,
            nodes: Vec::new(),
            seen: IndexTable::default(),
            frontier: Vec::new(),
            best: Vec::new(),
            credit: 1 << 18,
            work: 0,
            bytes: 0,
        };
        side.add(set, None);
        side
    }

    fn set(&self, entry: Entry) -> &StateSet {
        &self.nodes[entry.node as usize].set
    }

    fn add(&mut self, set: StateSet, origin: Option<(u32, u32)>) {
        self.credit += 8 + set.len();
        let digest = IndexTable::digest(&set);
        if self.seen.find(digest, |node| self.nodes[node].set == set).is_some() {
            return;
        }
        let entry =
            Entry { signature: set.signature(), len: set.len() as u32, node: self.nodes.len() as u32 };
        self.nodes.push(Node { set, origin, is_subsumed: false });
        if self.credit >= self.best.len() && self.is_subsumed(entry) {
            self.nodes.pop();
            return;
        }
        self.bytes += OVERHEAD_PER_SET + self.set(entry).heap_bytes();
        self.seen.insert(digest, entry.node);
        self.best.push(entry);
        self.frontier.push(entry);
    }

    fn beats(&self, winner: Entry, loser: Entry) -> bool {
        let (small, large) = if self.is_forward { (winner, loser) } else { (loser, winner) };
        small.len < large.len && small.may_be_within(large) && self.set(small).is_subset(self.set(large))
    }

    /// Whether a kept set beats `entry`. If none does, retires those that it beats.
    fn is_subsumed(&mut self, entry: Entry) -> bool {
        let scanned = self.best.len();
        self.work += scanned / 4;
        self.credit -= scanned;
        if self.best.iter().rev().any(|&kept| self.beats(kept, entry)) {
            self.credit += 32 * scanned;
            return true;
        }
        let mut best = std::mem::take(&mut self.best);
        best.retain(|&kept| {
            let is_beaten = self.beats(entry, kept);
            if is_beaten {
                self.nodes[kept.node as usize].is_subsumed = true;
                self.credit += 32 * scanned;
            }
            !is_beaten
        });
        self.best = best;
        false
    }

    /// The work so far, with an estimate for the next level.
    fn cost(&self, moves: &Moves<'_>) -> usize {
        self.work
            + self
                .frontier
                .iter()
                .map(|&entry| moves.estimate(self.set(entry), self.is_forward))
                .sum::<usize>()
    }

    /// The sets that no other beats.
    fn into_sets(self) -> Vec<StateSet> {
        self.nodes.into_iter().filter(|node| !node.is_subsumed).map(|node| node.set).collect()
    }

    /// The actions on the way from `entry` back to this side's first set.
    fn actions_from(&self, entry: Entry) -> impl Iterator<Item = u32> {
        std::iter::successors(self.nodes[entry.node as usize].origin, |&(parent, _)| {
            self.nodes[parent as usize].origin
        })
        .map(|(_, action)| action)
    }
}

impl Checker<'_> {
    /// Searches for a shortest plan that surely leads from `start` to `post`.
    pub fn strong_plan(&mut self, start: StateSet, post: StateSet) -> Result<Searched, Stop> {
        self.shortest_plan(start, &Goal { post, way: Way::Strong }, usize::MAX)
    }

    /// Searches for a shortest plan that leads all of `start` to `goal`.
    pub(super) fn shortest_plan(
        &mut self,
        start: StateSet,
        goal: &Goal,
        allowance: usize,
    ) -> Result<Searched, Stop> {
        let (mut forward, mut backward) = (Side::new(true, start), Side::new(false, goal.post.clone()));
        let is_constrained = matches!(goal.way, Way::Within(_));
        if is_constrained {
            (forward.seen, forward.best) = Default::default();
        }
        let mut length = 0_usize;
        loop {
            for &from in &forward.frontier {
                self.budget.spend(backward.frontier.len())?;
                if let Some(&to) = backward
                    .frontier
                    .iter()
                    .find(|&&to| from.may_be_within(to) && forward.set(from).is_subset(backward.set(to)))
                {
                    let mut plan: Vec<u32> = forward.actions_from(from).collect();
                    plan.reverse();
                    plan.extend(backward.actions_from(to));
                    return Ok(Searched::Plan(plan));
                }
            }
            if forward.frontier.is_empty() {
                return Ok(Searched::NoPlan(Closure::Forward(forward.into_sets())));
            }
            if backward.frontier.is_empty() {
                return Ok(Searched::NoPlan(Closure::Backward(backward.into_sets())));
            }
            if forward.work + backward.work > allowance {
                return Ok(Searched::Unfinished);
            }
            let (side, other) =
                if is_constrained && length == 0 || forward.cost(&self.moves) <= backward.cost(&self.moves) {
                    (&mut forward, &backward)
                } else {
                    (&mut backward, &forward)
                };
            if !self.expand(side, goal, other.bytes, other.nodes.len(), length)? {
                return Ok(Searched::Unfinished);
            }
            length += 1;
        }
    }

    /// Sets from which a plan that is under way surely reaches `goal`, such that every other lies within one of
    /// them; or `None` if the allowance of work runs out.
    pub(super) fn solvable_sets(
        &mut self,
        goal: &Goal,
        allowance: usize,
    ) -> Result<Option<Vec<StateSet>>, Stop> {
        let mut backward = Side::new(false, goal.post.clone());
        let mut length = 0;
        while !backward.frontier.is_empty() {
            if backward.work > allowance || !self.expand(&mut backward, goal, 0, 0, length)? {
                return Ok(None);
            }
            length += 1;
        }
        Ok(Some(backward.into_sets()))
    }

    /// Replaces the frontier of `side` with its next level. Returns whether that fits in memory.
    fn expand(
        &mut self,
        side: &mut Side,
        goal: &Goal,
        other_bytes: usize,
        other_sets: usize,
        length: usize,
    ) -> Result<bool, Stop> {
        for entry in std::mem::take(&mut side.frontier) {
            let work_before = (self.moves.work, side.work);
            let (set, is_start) = (side.set(entry), entry.node == 0);
            let successors = match side.is_forward {
                true if is_start || goal.lets_pass(set) => goal.successors(&mut self.moves, set),
                true => Vec::new(),
                false => goal.predecessors(&mut self.moves, set),
            };
            self.moves.work += 16 * (1 + successors.len());
            for (action, set) in successors {
                side.add(set, Some((entry.node, action)));
            }
            side.work += self.moves.work - work_before.0;
            self.budget.spend(side.work - work_before.1)?;
            self.budget.report(|| {
                format!(
                    "no plan of length {length} or less; {} sets of states, {} MiB",
                    side.nodes.len() + other_sets,
                    (side.bytes + other_bytes) >> 20
                )
            });
            if side.bytes + other_bytes > self.memory_limit {
                return Ok(false);
            }
        }
        side.frontier.retain(|entry| !side.nodes[entry.node as usize].is_subsumed);
        Ok(true)
    }
}
