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
use khow_base::lists::Lists;
use khow_base::work::Work;

use crate::Checker;
use crate::goal::{Goal, Way};
use crate::moves::Moves;
use khow_logic::sets::StateSet;

pub enum Searched {
    Plan(Vec<u32>),
    NoPlan(Closure),
    /// The allowance of work, or the memory for the search, ran out.
    Unfinished,
}

/// An action, and the set of a family that covers where it leads.
pub type Link = (u32, u32);

/// A side that has run dry. Its sets show that there is no plan.
///
/// Forward, wherever a plan can get to includes one of them, and none lies within the goal. Backward, every set from
/// which a plan that is under way reaches the goal lies within one of them, and the start leads into none.
pub struct Closure(Box<Side>);

/// The sets of a [`Closure`] that no other beats, with their links, which are to places in this list.
pub struct Family<'a> {
    pub is_forward: bool,
    /// The place of the set that covers the side's first one, and that one's own links.
    pub first: u32,
    pub first_links: Vec<Link>,
    pub sets: Vec<&'a StateSet>,
    pub links: Lists<Link>,
}

impl Closure {
    /// `None` if the search had no room for the links.
    pub fn family(&self) -> Option<Family<'_>> {
        let Side { is_forward, nodes, links, .. } = &*self.0;
        let links =
            Lists::grouped(nodes.len(), links.as_ref()?.iter().map(|&(from, link)| (from as usize, link)));
        let kept: Vec<usize> = (0..nodes.len()).filter(|&node| nodes[node].beaten_by.is_none()).collect();
        let mut places = vec![0; nodes.len()];
        for (place, &node) in (0..).zip(&kept) {
            places[node] = place;
        }
        // A set is beaten only by a later one.
        for node in (0..nodes.len()).rev() {
            if let Some(winner) = nodes[node].beaten_by {
                places[node] = places[winner as usize];
            }
        }

        let placed = |node: usize| links[node].iter().map(|&(action, to)| (action, places[to as usize]));
        let mut own = Lists::default();
        for &node in &kept {
            own.push(placed(node));
        }
        let sets = kept.iter().map(|&node| &nodes[node].set).collect();
        Some(Family {
            is_forward: *is_forward,
            first: places[0],
            first_links: placed(0).collect(),
            sets,
            links: own,
        })
    }
}

/// Bytes for a set beside its states: its node, its table entry, and room for both to grow.
const OVERHEAD_PER_SET: usize = 160;

struct Node {
    set: StateSet,
    /// The node that this one came from, and by which action.
    origin: Option<(u32, u32)>,
    beaten_by: Option<u32>,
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
    work: Work,
    bytes: usize,
    /// Each step from a node, to the node that has or beats its result; `None` once there is no room for them.
    links: Option<Vec<(u32, Link)>>,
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
            work: Work::NONE,
            bytes: 0,
            links: Some(Vec::new()),
        };
        side.add(set, None);
        side
    }

    fn set(&self, entry: Entry) -> &StateSet {
        &self.nodes[entry.node as usize].set
    }

    /// Returns the node that has `set`, or beats it.
    fn add(&mut self, set: StateSet, origin: Option<(u32, u32)>) -> u32 {
        self.credit += 8 + set.len();
        let digest = IndexTable::digest(&set);
        if let Some(known) = self.seen.find(digest, |node| self.nodes[node].set == set) {
            return known;
        }
        let entry =
            Entry { signature: set.signature(), len: set.len() as u32, node: self.nodes.len() as u32 };
        self.nodes.push(Node { set, origin, beaten_by: None });
        if self.credit >= self.best.len()
            && let Some(winner) = self.winner_over(entry)
        {
            self.nodes.pop();
            return winner;
        }
        self.bytes += OVERHEAD_PER_SET + self.set(entry).heap_bytes();
        self.seen.insert(digest, entry.node);
        self.best.push(entry);
        self.frontier.push(entry);
        entry.node
    }

    fn beats(&self, winner: Entry, loser: Entry) -> bool {
        let (small, large) = if self.is_forward { (winner, loser) } else { (loser, winner) };
        small.len < large.len && small.may_be_within(large) && self.set(small).is_subset(self.set(large))
    }

    /// A kept node that beats `entry`. If there is none, retires those that it beats.
    fn winner_over(&mut self, entry: Entry) -> Option<u32> {
        let scanned = self.best.len();
        self.work += scanned / 4;
        self.credit -= scanned;
        if let Some(winner) = self.best.iter().rev().find(|&&kept| self.beats(kept, entry)) {
            self.credit += 32 * scanned;
            return Some(winner.node);
        }
        let mut best = std::mem::take(&mut self.best);
        best.retain(|&kept| {
            let is_beaten = self.beats(entry, kept);
            if is_beaten {
                self.nodes[kept.node as usize].beaten_by = Some(entry.node);
                self.credit += 32 * scanned;
            }
            !is_beaten
        });
        self.best = best;
        None
    }

    /// The work so far, with an estimate for the next level.
    fn cost(&self, moves: &Moves<'_>) -> Work {
        self.work
            + self
                .frontier
                .iter()
                .fold(Work::NONE, |all, &entry| all + moves.estimate(self.set(entry), self.is_forward))
    }

    /// The sets that no other beats.
    fn into_sets(self) -> Vec<StateSet> {
        self.nodes.into_iter().filter(|node| node.beaten_by.is_none()).map(|node| node.set).collect()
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
        self.shortest_plan(start, &Goal { post, way: Way::Strong }, Work::ENDLESS)
    }

    /// Searches for a shortest plan that leads all of `start` to `goal`.
    pub(crate) fn shortest_plan(
        &mut self,
        start: StateSet,
        goal: &Goal,
        allowance: Work,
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
                return Ok(Searched::NoPlan(Closure(Box::new(forward))));
            }
            if backward.frontier.is_empty() {
                return Ok(Searched::NoPlan(Closure(Box::new(backward))));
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
    pub(crate) fn solvable_sets(
        &mut self,
        goal: &Goal,
        allowance: Work,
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
                let to = side.add(set, Some((entry.node, action)));
                side.links.take_if(|links| links.len() >= self.most_links);
                if let Some(links) = &mut side.links {
                    links.push((entry.node, (action, to)));
                }
            }
            side.work += self.moves.work - work_before.0;
            self.budget.spend((side.work - work_before.1).steps())?;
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
        side.frontier.retain(|entry| side.nodes[entry.node as usize].beaten_by.is_none());
        Ok(true)
    }
}
