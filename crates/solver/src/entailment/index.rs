//! Lists the targets that are *alive* in each of a few states, in time that depends on what changed.
//!
//! A target is alive in a state that does not surely lack it. The targets form a monotone circuit,
//! with a leaf for each literal in each *lane*, and a lane holds one state.
//!
//! Invariant: a node that is marked dead watches children that keep it so: one for `All`, and each
//! for `Any`. A root is dead, or listed in `suspects`, or retired. A leaf that comes alive breaks
//! this, and `alive` restores it by waking the leaf's watchers. A leaf that dies needs no work, and a
//! node that nothing watches is left unmarked, so whatever lies below retired targets stops costing.

use khow_logic::terms::Lit;

use crate::space::{BaseId, Space, State};

const NIL: u32 = u32::MAX;
/// As an edge's `next`: it is in no list of watches.
const UNLINKED: u32 = u32::MAX - 1;
const DEAD: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
enum Op {
    Leaf,
    All,
    Any,
    /// Like `All`, with the target of this number as its only child.
    Root(u32),
}

struct Node {
    op: Op,
    /// `DEAD`, or the last listing in which it was found alive. Any other value makes a leaf alive.
    status: u32,
    first_edge: u32,
    end_edge: u32,
    /// The edge that last woke it, where the next look at its children begins.
    cursor: u32,
    first_watch: u32,
}

struct Edge {
    parent: u32,
    child: u32,
    next: u32,
}

struct Lane {
    base: BaseId,
    /// How much of the base's journal the leaves reflect.
    seen: Option<usize>,
    /// By handle: the node that is alive where the handle fails in this lane, or `NIL`.
    failures: Vec<u32>,
}

pub struct Index {
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    lanes: Vec<Lane>,
    /// The handles that have leaves.
    leaves: Vec<Lit>,
    /// By target.
    roots: Vec<u32>,
    /// The targets that may be alive.
    suspects: Vec<u32>,
    /// Nodes that have come alive, and whose watchers may not know it.
    woken: Vec<u32>,
    listing: u32,
    /// Each entry is a node, and how many of its children have been looked at.
    stack: Vec<(u32, u32)>,
    work: usize,
}

/// Which copies of a handle's node are needed.
#[derive(Clone, Copy, Default)]
struct Needs {
    /// Alive where the handle fails in every lane.
    joint: bool,
    each_lane: bool,
}

impl Index {
    /// An index of the terms `targets`, numbered from 0, with a lane for each of `bases`.
    pub fn new(space: &Space, targets: &[Lit], bases: &[BaseId]) -> Self {
        let lane = |&base| Lane { base, seen: None, failures: vec![NIL; 2 * space.variables()] };
        let mut index = Self {
            nodes: Vec::new(),
            edges: Vec::new(),
            lanes: bases.iter().map(lane).collect(),
            leaves: Vec::new(),
            roots: Vec::new(),
            suspects: (0..targets.len() as u32).collect(),
            woken: Vec::new(),
            listing: 0,
            stack: Vec::new(),
            work: 0,
        };
        let needs = needs(space, targets, bases.len());
        let (mut joint, mut children) = (vec![NIL; needs.len()], Vec::new());
        for handle in (0..space.variables()).flat_map(|var| [Lit::positive(var), !Lit::positive(var)]) {
            let needs = needs[handle.index()];
            if needs.each_lane {
                index.add_lane_nodes(space, handle, &mut children);
                children.extend(index.lanes.iter().map(|lane| lane.failures[handle.index()]));
            } else if needs.joint {
                children.extend(space.definition(handle.var()).flatten().map(|part| joint[part.index()]));
            }
            if needs.joint {
                joint[handle.index()] = index.combine(Op::All, &mut children);
            }
            children.clear();
        }
        for (number, &target) in (0..).zip(targets) {
            let root = index.add(Op::Root(number), &[joint[space.handle(!target).index()]]);
            index.roots.push(root);
        }
        index.work = index.edges.len();
        index
    }

    fn add_lane_nodes(&mut self, space: &Space, handle: Lit, children: &mut Vec<u32>) {
        if space.definition(handle.var()).len() == 0 {
            self.leaves.push(handle);
        }
        let mut clauses = Vec::new();
        for lane in 0..self.lanes.len() {
            for parts in space.definition(handle.var()) {
                children.extend(parts.map(|part| self.lanes[lane].failures[part.index()]));
                clauses.push(self.combine(Op::All, children));
            }
            self.lanes[lane].failures[handle.index()] = if clauses.is_empty() {
                self.add(Op::Leaf, &[])
            } else {
                self.combine(Op::Any, &mut clauses)
            };
        }
    }

    /// Takes the children out of `children`. The newest comes first: it is the one that stands for the most.
    fn combine(&mut self, op: Op, children: &mut Vec<u32>) -> u32 {
        children.sort_unstable_by(|one, other| other.cmp(one));
        let node = if let [only] = children[..] { only } else { self.add(op, children) };
        children.clear();
        node
    }

    fn add(&mut self, op: Op, children: &[u32]) -> u32 {
        let (parent, first_edge) = (self.nodes.len() as u32, self.edges.len() as u32);
        self.edges.extend(children.iter().map(|&child| Edge { parent, child, next: UNLINKED }));
        let end_edge = self.edges.len() as u32;
        self.nodes.push(Node { op, status: 0, first_edge, end_edge, cursor: first_edge, first_watch: NIL });
        parent
    }

    /// The atoms' handles that have leaves with both signs, and that are false in `base`.
    pub fn opposites(&self, space: &Space, base: BaseId) -> Vec<Lit> {
        let is_two_sided = |handle: &Lit| self.lanes[0].failures[(!*handle).index()] != NIL;
        self.leaves.iter().copied().filter(is_two_sided).filter(|&lit| !space.base_holds(base, lit)).collect()
    }

    /// The numbers of the targets that are alive in all of `states`, retired ones aside. There is a
    /// state for each lane, near its base; with none, the bases themselves are meant.
    pub fn alive(&mut self, space: &Space, states: &[State]) -> &[u32] {
        for lane in 0..self.lanes.len() {
            self.follow_base(space, lane);
        }
        for (lane, state) in states.iter().enumerate() {
            debug_assert_eq!(state.base, self.lanes[lane].base, "the state is in the wrong lane");
            for &lit in state.changes() {
                self.assign(space, lane, lit);
            }
        }
        self.update();
        for (lane, state) in states.iter().enumerate() {
            for &lit in state.changes() {
                // A state may name a switch that its base has turned on since.
                if !space.base_holds(state.base, lit) {
                    self.assign(space, lane, !lit);
                }
            }
        }
        &self.suspects
    }

    /// Leaves out, from now on, the targets just listed that `retires` accepts.
    pub fn retire(&mut self, mut retires: impl FnMut(u32) -> bool) {
        self.suspects.retain(|&target| !retires(target));
    }

    /// Takes back a target that was retired.
    pub fn restore(&mut self, target: u32) {
        self.suspects.push(target);
    }

    /// The steps taken since the last call.
    pub fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    fn follow_base(&mut self, space: &Space, lane: usize) {
        let Lane { base, seen, .. } = self.lanes[lane];
        if let Some(journal) = seen.and_then(|seen| space.journal_after(base, seen)) {
            for &lit in journal {
                self.assign(space, lane, lit);
            }
        } else {
            for position in 0..self.leaves.len() {
                let leaf = self.leaves[position];
                self.assign(space, lane, leaf.negated_if(!space.base_holds(base, leaf)));
            }
        }
        self.lanes[lane].seen = Some(space.journal_len(base));
    }

    /// Makes the handle `lit` true in a lane. Gates go by their parts alone.
    #[inline]
    fn assign(&mut self, space: &Space, lane: usize, lit: Lit) {
        self.work += 1;
        let [dying, rising] = [lit, !lit].map(|lit| self.lanes[lane].failures[lit.index()]);
        if (dying, rising) == (NIL, NIL) || space.definition(lit.var()).len() > 0 {
            return;
        }
        if dying != NIL {
            self.nodes[dying as usize].status = DEAD;
        }
        if rising != NIL && std::mem::replace(&mut self.nodes[rising as usize].status, 0) == DEAD {
            self.woken.push(rising);
        }
    }

    fn update(&mut self) {
        self.listing += 1;
        let mut suspects = std::mem::take(&mut self.suspects);
        suspects.retain(|&target| self.evaluate(self.roots[target as usize]));
        self.suspects = suspects;
        while let Some(node) = self.woken.pop() {
            // A leaf may have died again since.
            if self.nodes[node as usize].status == DEAD {
                continue;
            }
            let mut edge = std::mem::replace(&mut self.nodes[node as usize].first_watch, NIL);
            while edge != NIL {
                let next = std::mem::replace(&mut self.edges[edge as usize].next, UNLINKED);
                self.wake(edge);
                edge = next;
            }
        }
    }

    /// The child of `edge` has come alive.
    fn wake(&mut self, edge: u32) {
        self.work += 1;
        let parent = self.edges[edge as usize].parent;
        let node = &mut self.nodes[parent as usize];
        if node.status != DEAD {
            return;
        }
        (node.status, node.cursor) = (0, edge);
        let (op, is_watched) = (node.op, node.first_watch != NIL);
        match op {
            Op::Root(target) if self.evaluate(parent) => self.suspects.push(target),
            Op::All | Op::Any if is_watched && self.evaluate(parent) => self.woken.push(parent),
            _ => {}
        }
    }

    #[inline]
    fn known(&self, node: u32) -> Option<bool> {
        let Node { op, status, .. } = self.nodes[node as usize];
        (status == DEAD || status == self.listing || op == Op::Leaf).then_some(status != DEAD)
    }

    /// Whether `top` is alive. Each node on the way is marked, and watches what it must if it is dead.
    ///
    /// A child that is marked dead may yet be woken in this listing; it then wakes its new watcher too.
    fn evaluate(&mut self, top: u32) -> bool {
        if self.known(top).is_none() {
            self.stack.push((top, 0));
        }
        while let Some((node, looked_at)) = self.stack.pop() {
            self.work += 1;
            let Node { op, first_edge, end_edge, cursor, .. } = self.nodes[node as usize];
            let count = end_edge - first_edge;
            // `All` tries its first child before it goes round from the cursor.
            let turn = looked_at.saturating_sub(u32::from(op != Op::Any));
            let edge = match turn {
                _ if looked_at == 0 && op != Op::Any => first_edge,
                _ if turn == count => {
                    self.nodes[node as usize].status = if op == Op::Any { DEAD } else { self.listing };
                    continue;
                }
                _ if cursor + turn < end_edge => cursor + turn,
                _ => cursor + turn - count,
            };
            let child = self.edges[edge as usize].child;
            let Some(is_alive) = self.known(child) else {
                self.stack.extend([(node, looked_at), (child, 0)]);
                continue;
            };
            if !is_alive && self.edges[edge as usize].next == UNLINKED {
                self.edges[edge as usize].next =
                    std::mem::replace(&mut self.nodes[child as usize].first_watch, edge);
            }
            match (op, is_alive) {
                (Op::Any, true) => self.nodes[node as usize].status = self.listing,
                (Op::All | Op::Root(_), false) => self.nodes[node as usize].status = DEAD,
                _ => self.stack.push((node, looked_at + 1)),
            }
        }
        self.nodes[top as usize].status != DEAD
    }
}

/// By handle. A conjunction is dead in some lane as soon as one of its parts is; anything else must be
/// dead as a whole in one lane, and so needs a copy in each.
fn needs(space: &Space, targets: &[Lit], lanes: usize) -> Vec<Needs> {
    let mut needs = vec![Needs::default(); 2 * space.variables()];
    for &target in targets {
        needs[space.handle(!target).index()].joint = true;
    }
    for var in (0..space.variables()).rev() {
        let is_conjunction = space.definition(var).len() == 1;
        for handle in [Lit::positive(var), !Lit::positive(var)] {
            let own = &mut needs[handle.index()];
            own.each_lane |= own.joint && (lanes == 1 || !is_conjunction);
            let Needs { joint, each_lane } = *own;
            if joint || each_lane {
                for part in space.definition(var).flatten() {
                    needs[part.index()].each_lane |= each_lane;
                    needs[part.index()].joint |= !each_lane;
                }
            }
        }
    }
    needs
}
