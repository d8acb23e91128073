//! Lists the targets that are alive in each of a few states, in time that depends only on how those differ from their
//! bases.
//!
//! It is event-driven simulation of `circuit`, with watched literals carried over to gates: a dead node watches only
//! enough dead children to keep it dead.
//!
//! Invariant, for the lanes' bases: a node that is marked dead watches one dead child if it is an `All`, and every
//! child if it is an `Any`; and each root is marked dead, or is in `unwatched`, or is retired. A leaf that comes
//! alive in a base breaks this, and `restore_watches` restores it by moving that leaf's watches. A leaf that dies
//! needs no work.
//!
//! A state's changes last for one listing, so they move no watches, and only read those of the nodes that they bring
//! alive. A node that nothing watches loses its mark when it is visited, so the circuit below retired targets stops
//! costing time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use khow_logic::terms::Lit;

use super::circuit::{Circuit, NO_NODE, NodeId, Op};
use crate::buckets::Buckets;
use crate::theory::{BaseId, State, TheorySolver};
use crate::tuning::entailment::BLOCKER_CHOICES;

#[derive(Clone, Copy)]
struct Watch {
    parent: NodeId,
    /// The place of the watched child among all children.
    edge: u32,
    /// Another leaf that the parent needs, or `NO_NODE`. While that is dead, the parent need not be read.
    blocker: NodeId,
}

#[derive(Clone, Copy, Default)]
struct Memo {
    pass: u32,
    is_alive: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    /// The lanes hold their bases, and a node that is found dead is marked.
    Bases,
    States,
}

/// A node whose children are being visited, cyclically from position `first`.
#[derive(Clone, Copy)]
struct Frame {
    node: NodeId,
    first: usize,
    looked_at: usize,
}

pub struct Index {
    circuit: Circuit,
    /// Each lane's base, and how much of its journal the leaves reflect.
    lanes: Vec<(BaseId, Option<usize>)>,
    /// For each variable, the mask of the lanes in which it is true.
    values: Vec<u8>,
    /// For a leaf, whether it is dead. For any other node, whether it is marked dead.
    is_dead: Vec<bool>,
    memos: Vec<Memo>,
    pass: u32,
    watches: Buckets<Watch>,
    /// Whether each edge of the circuit has a watch.
    is_watched: Vec<bool>,
    /// The targets that are alive in the bases, or have been restored.
    unwatched: Vec<u32>,
    has_valid_watches: bool,
    /// Nodes that have come alive, and whose watchers may not know it.
    woken: Vec<NodeId>,
    /// Nodes with a watched child that the states bring alive.
    to_recheck: BinaryHeap<Reverse<NodeId>>,
    listed: Vec<u32>,
    stack: Vec<Frame>,
    work: usize,
}

impl Index {
    /// An index of the terms `targets`, numbered from 0, with a lane for each of `bases`.
    pub fn new(theory: &TheorySolver, targets: &[Lit], bases: &[BaseId]) -> Self {
        let circuit = Circuit::new(theory, targets, bases.len());
        let nodes = circuit.ops.len();
        let edges = circuit.children.items().len();
        Self {
            circuit,
            lanes: bases.iter().map(|&base| (base, None)).collect(),
            values: vec![0; theory.variables()],
            is_dead: vec![false; nodes],
            memos: vec![Memo::default(); nodes],
            pass: 0,
            watches: Buckets::new(nodes),
            is_watched: vec![false; edges],
            unwatched: (0..targets.len() as u32).collect(),
            has_valid_watches: false,
            woken: Vec::new(),
            to_recheck: BinaryHeap::new(),
            listed: Vec::new(),
            stack: Vec::new(),
            work: edges,
        }
    }

    fn leaves(&self) -> impl Iterator<Item = Lit> {
        self.circuit
            .ops
            .iter()
            .filter_map(|op| if let Op::Leaf(state_lit, _) = op { Some(*state_lit) } else { None })
    }

    /// The state literals that have leaves with both signs, and that are false in `base`.
    pub fn opposites(&self, theory: &TheorySolver, base: BaseId) -> Vec<Lit> {
        let is_two_sided = |&state_lit: &Lit| self.circuit.leaves(!state_lit).next().is_some();
        self.leaves().filter(is_two_sided).filter(|&state_lit| !theory.base_holds(base, state_lit)).collect()
    }

    /// The numbers of the targets that are alive in all of `states`, in order, retired ones aside.
    /// There is a state for each lane, near its base; with none, the bases themselves are meant.
    pub fn alive(&mut self, theory: &TheorySolver, states: &[State]) -> &[u32] {
        for lane in 0..self.lanes.len() {
            self.follow_base(theory, lane);
        }
        if !std::mem::replace(&mut self.has_valid_watches, true) {
            self.restore_watches();
        }

        for (lane, state) in states.iter().enumerate() {
            debug_assert_eq!(state.base, self.lanes[lane].0, "the state is in the wrong lane");
            for &lit in state.changes() {
                self.assign(lane, lit);
            }
        }

        self.list();
        for (lane, state) in states.iter().enumerate() {
            for &lit in state.changes() {
                // A state may name a selector that its base has turned on since.
                self.assign(lane, lit.negated_if(!theory.base_holds(state.base, lit)));
            }
        }
        self.woken.clear();
        &self.listed
    }

    /// Leaves out, from now on, the targets just listed that `retires` accepts.
    pub fn retire(&mut self, mut retires: impl FnMut(u32) -> bool) {
        self.listed.retain(|&target| retires(target));
        for &target in &self.listed {
            self.is_dead[self.circuit.roots[target as usize] as usize] = false;
        }
        self.unwatched.retain(|target| self.listed.binary_search(target).is_err());
    }

    /// Takes back a target that was retired.
    pub fn restore(&mut self, target: u32) {
        self.unwatched.push(target);
        self.has_valid_watches = false;
    }

    /// The steps taken since the last call.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    fn follow_base(&mut self, theory: &TheorySolver, lane: usize) {
        let (base, seen) = self.lanes[lane];
        let everything: Vec<Lit>;
        let changes = match seen.and_then(|seen| theory.journal_after(base, seen)) {
            Some(journal) => journal,
            None => {
                everything =
                    self.leaves().map(|leaf| leaf.negated_if(!theory.base_holds(base, leaf))).collect();
                &everything
            }
        };

        for &lit in changes {
            self.assign(lane, lit);
            self.has_valid_watches = false;
        }
        self.lanes[lane].1 = Some(theory.journal_len(base));
    }

    /// Makes the state literal `lit` true in a lane.
    #[inline]
    fn assign(&mut self, lane: usize, lit: Lit) {
        self.work += 1;
        let values = &mut self.values[lit.var()];
        *values = *values & !(1 << lane) | u8::from(!lit.is_negative()) << lane;
        for leaf in self.circuit.leaves(lit).chain(self.circuit.leaves(!lit)) {
            let Op::Leaf(state_lit, mask) = self.circuit.ops[leaf as usize] else {
                unreachable!("it is a leaf")
            };
            let is_dead = (if state_lit.is_negative() { !*values } else { *values }) & mask != 0;
            if std::mem::replace(&mut self.is_dead[leaf as usize], is_dead) && !is_dead {
                self.woken.push(leaf);
            }
        }
    }

    /// Restores the module's invariant after the bases have changed.
    fn restore_watches(&mut self) {
        self.pass += 1;
        let mut unwatched = std::mem::take(&mut self.unwatched);
        unwatched.retain(|&target| self.evaluate(self.circuit.roots[target as usize], Pass::Bases));
        self.unwatched = unwatched;
        while let Some(node) = self.woken.pop() {
            // A leaf may have died again since.
            while !self.is_dead[node as usize]
                && let Some(Watch { parent, edge, .. }) = self.watches.pop(node as usize)
            {
                self.work += 1;
                self.is_watched[edge as usize] = false;
                if !std::mem::replace(&mut self.is_dead[parent as usize], false) {
                    continue;
                }
                let op = self.circuit.ops[parent as usize];
                let next = edge as usize + 1 - self.circuit.children.start(parent as usize);
                match op {
                    Op::Root(target) => self.unwatched.push(target),
                    _ if self.watches.get(parent as usize).is_empty() => {}
                    // Going on to the next child lets a watch come to rest on one that seldom changes.
                    _ if op == Op::Any || self.look_into(parent, next, Pass::Bases) => {
                        self.woken.push(parent)
                    }
                    _ => {}
                }
            }
        }
    }

    /// Fills `listed`. Children are visited before their parents, so a child that is marked dead and has not been
    /// woken is dead.
    fn list(&mut self) {
        self.pass += 1;
        self.listed.clear();
        while let Some(leaf) = self.woken.pop() {
            if !self.is_dead[leaf as usize] {
                self.alert_watchers(leaf);
            }
        }

        while let Some(Reverse(node)) = self.to_recheck.pop() {
            self.work += 4;
            let op = self.circuit.ops[node as usize];
            if self.memos[node as usize].pass == self.pass {
                continue;
            }
            let is_alive = op != Op::All || self.look_into(node, 0, Pass::States);
            self.memos[node as usize] = Memo { pass: self.pass, is_alive };
            match op {
                Op::Root(target) => self.listed.push(target),
                _ if is_alive => self.alert_watchers(node),
                _ => {}
            }
            if !matches!(op, Op::Root(_)) && self.watches.get(node as usize).is_empty() {
                self.is_dead[node as usize] = false;
            }
        }

        for position in 0..self.unwatched.len() {
            let target = self.unwatched[position];
            if self.evaluate(self.circuit.roots[target as usize], Pass::States) {
                self.listed.push(target);
            }
        }
        self.listed.sort_unstable();
    }

    fn alert_watchers(&mut self, node: NodeId) {
        self.work += 1 + self.watches.get(node as usize).len() / 4;
        self.watches.retain(node as usize, |&Watch { parent, edge, blocker }| {
            if blocker != NO_NODE && self.is_dead[blocker as usize] {
                return true;
            }
            let is_marked = self.is_dead[parent as usize];
            if is_marked {
                self.to_recheck.push(Reverse(parent));
            }
            self.is_watched[edge as usize] = is_marked;
            is_marked
        });
    }

    #[inline]
    fn known(&self, node: NodeId) -> Option<bool> {
        let memo = self.memos[node as usize];
        match self.circuit.ops[node as usize] {
            _ if memo.pass == self.pass => Some(memo.is_alive),
            _ if self.is_dead[node as usize] => Some(false),
            Op::Leaf(..) => Some(true),
            _ => None,
        }
    }

    fn evaluate(&mut self, node: NodeId, pass: Pass) -> bool {
        self.known(node).unwrap_or_else(|| self.look_into(node, 0, pass))
    }

    /// Whether `top` is alive, going by its children from position `first` on. In the bases, a child
    /// that is marked dead may yet be woken; it then wakes its new watcher too.
    fn look_into(&mut self, top: NodeId, first: usize, pass: Pass) -> bool {
        self.stack.push(Frame { node: top, first, looked_at: 0 });
        while let Some(frame @ Frame { node, first, looked_at }) = self.stack.pop() {
            self.work += 1;
            let is_any = self.circuit.ops[node as usize] == Op::Any;
            let children = &self.circuit.children[node as usize];
            let mut is_alive = !is_any;
            if looked_at < children.len() {
                let position = (first + looked_at).checked_sub(children.len()).unwrap_or(first + looked_at);
                let Some(is_child_alive) = self.known(children[position]) else {
                    self.stack.extend([frame, Frame { node: children[position], first: 0, looked_at: 0 }]);
                    continue;
                };
                if !is_child_alive && pass == Pass::Bases {
                    self.watch(node, position);
                }
                if is_child_alive != is_any {
                    self.stack.push(Frame { looked_at: looked_at + 1, ..frame });
                    continue;
                }
                is_alive = is_any;
            }
            if is_alive || pass == Pass::States {
                self.memos[node as usize] = Memo { pass: self.pass, is_alive };
            } else {
                self.is_dead[node as usize] = true;
            }
        }
        self.known(top) == Some(true)
    }

    fn watch(&mut self, parent: NodeId, position: usize) {
        let children = &self.circuit.children[parent as usize];
        let edge = self.circuit.children.start(parent as usize) + position;
        if !std::mem::replace(&mut self.is_watched[edge], true) {
            let is_blocker = |&other: &NodeId| {
                other != children[position] && matches!(self.circuit.ops[other as usize], Op::Leaf(..))
            };
            let blocker = match self.circuit.ops[parent as usize] {
                Op::All => children.iter().copied().take(BLOCKER_CHOICES).find(is_blocker).unwrap_or(NO_NODE),
                _ => NO_NODE,
            };
            self.watches.push(children[position] as usize, Watch { parent, edge: edge as u32, blocker });
        }
    }
}
