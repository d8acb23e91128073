//! One direction of the subset search: the sets of states found so far, pruned by subsumption to an antichain (De Wulf,
//! Doyen, Henzinger and Raskin 2006).
//!
//! Going forward, a set *subsumes* its proper supersets, and going backward its proper subsets. Unlike the published
//! algorithm, this one rations its subsumption tests, because in some models no set ever subsumes another. The sets that
//! it keeps may therefore be more than an antichain, which costs time but never changes an answer.

use khow_base::budget::{Budget, Stop};
use khow_base::dag::IndexTable;
use khow_base::lists::Lists;
use khow_base::work::Work;
use khow_logic::sets::StateSet;

use crate::evidence::{BYTES_PER_LINK, InductiveFamily, Link};
use crate::transitions::Transitions;

/// The bytes that a set takes beside its states: its node, its table entry, and room for both to grow.
const OVERHEAD_PER_SET: usize = 160;
/// The subsumption tests that a search starts with. They are enough for a small search to test every pair.
const INITIAL_CREDIT: usize = 1 << 18;
/// Each generated set earns this many tests, and one for each of its states, so tests cost about as much as generation.
const CREDIT_PER_SET: usize = 8;
/// Each subsumed set earns this many further scans of the antichain, so testing goes on for as long as it prunes.
const SCANS_PER_HIT: usize = 32;
/// Most tests fail on the signature, so this many count as one elementary step.
const TESTS_PER_STEP: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

struct Node {
    set: StateSet,
    /// The node that this one was generated from, and by which action.
    parent: Option<(u32, u32)>,
    /// A later node that subsumes this one.
    subsumed_by: Option<u32>,
}

/// A node with a summary of its set, which refutes most inclusions without a look at the states.
#[derive(Clone, Copy)]
pub struct Entry {
    signature: u64,
    len: u32,
    node: u32,
}

impl Entry {
    pub fn may_be_within(self, other: Self) -> bool {
        self.len <= other.len && self.signature & !other.signature == 0
    }

    /// Whether this is the set from which the search began.
    pub fn is_root(self) -> bool {
        self.node == 0
    }
}

pub struct Antichain {
    pub direction: Direction,
    nodes: Vec<Node>,
    /// The nodes by their sets, to detect duplicates.
    seen: IndexTable,
    /// The newest level of the breadth-first search.
    pub frontier: Vec<Entry>,
    /// The sets that are not known to be subsumed.
    members: Vec<Entry>,
    /// The subsumption tests that may still be made.
    credit: usize,
    pub work: Work,
    pub bytes: usize,
    /// For evidence: each step from a node, with the node that equals or subsumes its result. This is `None` if no
    /// evidence is wanted, or once there are more than `most_links`.
    links: Option<Vec<(u32, Link)>>,
    most_links: usize,
}

impl Antichain {
    /// With `room` for evidence, it records the links that [`Self::family`] needs.
    pub fn new(direction: Direction, root: StateSet, room: Option<usize>) -> Self {
        let mut antichain = Self {
            direction,
            nodes: Vec::new(),
            seen: IndexTable::default(),
            frontier: Vec::new(),
            members: Vec::new(),
            credit: INITIAL_CREDIT,
            work: Work::NONE,
            bytes: 0,
            links: room.map(|_| Vec::new()),
            most_links: room.map_or(0, |room| 1 + room / BYTES_PER_LINK),
        };
        antichain.insert(root, None);
        antichain
    }

    /// Keeps the root in the frontier, but stops it from pruning the sets that are found later.
    pub fn exempt_root(&mut self) {
        self.seen = IndexTable::default();
        self.members.clear();
    }

    pub fn set(&self, entry: Entry) -> &StateSet {
        &self.nodes[entry.node as usize].set
    }

    /// How many sets are stored, including those that were subsumed later.
    pub fn stored_sets(&self) -> usize {
        self.nodes.len()
    }

    /// Adds `set`, which `action` gives from `parent`, to the frontier, unless a known set equals or subsumes it.
    pub fn add(&mut self, parent: Entry, action: u32, set: StateSet) {
        let node = self.insert(set, Some((parent.node, action)));
        self.links.take_if(|links| links.len() >= self.most_links);
        if let Some(links) = &mut self.links {
            links.push((parent.node, (action, node)));
        }
    }

    /// Returns the node that equals or subsumes `set`.
    fn insert(&mut self, set: StateSet, parent: Option<(u32, u32)>) -> u32 {
        self.credit += CREDIT_PER_SET + set.len();
        let digest = IndexTable::digest(&set);
        if let Some(known) = self.seen.find(digest, |node| self.nodes[node].set == set) {
            return known;
        }

        let entry =
            Entry { signature: set.signature(), len: set.len() as u32, node: self.nodes.len() as u32 };
        self.nodes.push(Node { set, parent, subsumed_by: None });
        if self.credit >= self.members.len()
            && let Some(subsumer) = self.test_subsumption(entry)
        {
            self.nodes.pop();
            return subsumer;
        }

        self.bytes += OVERHEAD_PER_SET + self.set(entry).heap_bytes();
        self.seen.insert(digest, entry.node);
        self.members.push(entry);
        self.frontier.push(entry);
        entry.node
    }

    fn subsumes(&self, one: Entry, other: Entry) -> bool {
        let (small, large) = match self.direction {
            Direction::Forward => (one, other),
            Direction::Backward => (other, one),
        };
        small.len < large.len && small.may_be_within(large) && self.set(small).is_subset(self.set(large))
    }

    /// Returns a member that subsumes `entry`. If there is none, it removes the members that `entry` subsumes.
    fn test_subsumption(&mut self, entry: Entry) -> Option<u32> {
        let scanned = self.members.len();
        self.work += scanned / TESTS_PER_STEP;
        self.credit -= scanned;
        if let Some(subsumer) = self.members.iter().rev().find(|&&member| self.subsumes(member, entry)) {
            self.credit += SCANS_PER_HIT * scanned;
            return Some(subsumer.node);
        }

        let mut members = std::mem::take(&mut self.members);
        members.retain(|&member| {
            let is_subsumed = self.subsumes(entry, member);
            if is_subsumed {
                self.nodes[member.node as usize].subsumed_by = Some(entry.node);
                self.credit += SCANS_PER_HIT * scanned;
            }
            !is_subsumed
        });
        self.members = members;
        None
    }

    /// Removes from the frontier the sets that later ones of the same level subsume.
    pub fn prune_frontier(&mut self) {
        self.frontier.retain(|entry| self.nodes[entry.node as usize].subsumed_by.is_none());
    }

    /// The work so far, plus an estimate for expanding the frontier.
    pub fn work_after_next_level(&self, transitions: &Transitions<'_>) -> Work {
        let is_forward = self.direction == Direction::Forward;
        self.frontier
            .iter()
            .fold(self.work, |work, &entry| work + transitions.estimate(self.set(entry), is_forward))
    }

    /// The actions on the path from `entry` back to the root.
    pub fn actions_to_root(&self, entry: Entry) -> impl Iterator<Item = u32> {
        let parent = |node: u32| self.nodes[node as usize].parent;
        std::iter::successors(parent(entry.node), move |&(node, _)| parent(node)).map(|(_, action)| action)
    }

    /// The sets that are not known to be subsumed.
    pub fn into_sets(self) -> Vec<StateSet> {
        self.nodes.into_iter().filter(|node| node.subsumed_by.is_none()).map(|node| node.set).collect()
    }

    /// The evidence that there is no plan, once the frontier is empty. It is `None` if it does not fit in `room`.
    pub fn family(&self, room: usize, budget: &Budget) -> Result<Option<InductiveFamily>, Stop> {
        debug_assert!(self.frontier.is_empty());
        let Some(links) = &self.links else { return Ok(None) };
        let links = Lists::grouped(self.nodes.len(), links.iter().map(|&(from, link)| (from as usize, link)));

        // By node: the member of the family that equals or subsumes it. Only a later node subsumes an earlier one, so one
        // backward pass resolves every chain.
        let mut member_of = vec![0; self.nodes.len()];
        let kept = || (0..self.nodes.len()).filter(|&node| self.nodes[node].subsumed_by.is_none());
        for (member, node) in (0..).zip(kept()) {
            member_of[node] = member;
        }
        for node in (0..self.nodes.len()).rev() {
            if let Some(subsumer) = self.nodes[node].subsumed_by {
                member_of[node] = member_of[subsumer as usize];
            }
        }

        let links_of = |node: usize| links[node].iter().map(|&(action, to)| (action, member_of[to as usize]));
        let mut family =
            InductiveFamily::new(self.direction == Direction::Forward, member_of[0], links_of(0).collect());
        for node in kept() {
            let set = &self.nodes[node].set;
            budget.spend(1 + set.len())?;
            family.push(set.iter(), links_of(node));
            if family.least_bytes() > room {
                return Ok(None);
            }
        }
        Ok(Some(family))
    }
}
