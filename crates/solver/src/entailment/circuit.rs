//! The targets as a monotone circuit. A target is *alive* in a state that does not surely lack it.
//!
//! The circuit speaks of several states at once, each in a *lane*, and a target's root is alive
//! when the target is alive in them all. Children are numbered before their parents.

use khow_base::lists::Lists;
use khow_logic::terms::Lit;

use crate::space::Space;

pub type NodeId = u32;

pub const NO_NODE: NodeId = NodeId::MAX;

#[derive(Clone, Copy, PartialEq)]
pub enum Op {
    /// Alive when this handle, of an atom or a switch, is false in each lane of the mask.
    Leaf(Lit, u8),
    All,
    Any,
    /// The target of this number. It has one child.
    Root(u32),
}

pub struct Circuit {
    pub ops: Vec<Op>,
    /// Those with the fewest parents come first.
    pub children: Lists<NodeId>,
    /// By handle: its first leaf, if it has any. The others follow it.
    pub first_leaves: Vec<NodeId>,
    /// By target.
    pub roots: Vec<NodeId>,
}

/// Which nodes a handle needs.
#[derive(Clone, Copy, Default)]
struct Needs {
    /// One that is alive where the handle fails in every lane.
    joint: bool,
    /// One for each lane.
    each_lane: bool,
}

impl Circuit {
    /// `targets` are terms, numbered from 0.
    pub fn new(space: &Space, targets: &[Lit], lanes: usize) -> Self {
        let needs = needs(space, targets, lanes);
        let mut circuit = Self {
            ops: Vec::new(),
            children: Lists::default(),
            first_leaves: vec![NO_NODE; needs.len()],
            roots: Vec::new(),
        };
        // By handle: the joint node, and then that of each lane. With one lane they are the same.
        let mut nodes = vec![vec![NO_NODE; needs.len()]; if lanes == 1 { 1 } else { 1 + lanes }];
        for handle in (0..space.variables()).flat_map(|var| [Lit::positive(var), !Lit::positive(var)]) {
            let Needs { joint, each_lane } = needs[handle.index()];
            let copies = if each_lane { nodes.len() } else { usize::from(joint) };
            let is_leaf = space.definition(handle.var()).len() == 0;
            if is_leaf && copies > 0 {
                circuit.first_leaves[handle.index()] = circuit.ops.len() as NodeId;
            }
            for copy in (0..copies).rev() {
                nodes[copy][handle.index()] = match copy {
                    0 if is_leaf => circuit.add(Op::Leaf(handle, (1 << lanes) - 1), []),
                    _ if is_leaf => circuit.add(Op::Leaf(handle, 1 << (copy - 1)), []),
                    0 if copies > 1 => {
                        circuit.add(Op::All, nodes[1..].iter().map(|lane| lane[handle.index()]))
                    }
                    _ => circuit.add_gate(space, handle, &nodes[copy]),
                };
            }
        }
        for (number, &target) in (0..).zip(targets) {
            let root = circuit.add(Op::Root(number), [nodes[0][space.handle(!target).index()]]);
            circuit.roots.push(root);
        }
        let mut parents = vec![0_u32; circuit.ops.len()];
        for &child in circuit.children.items() {
            parents[child as usize] += 1;
        }
        for node in 0..circuit.ops.len() {
            circuit.children[node].sort_unstable_by_key(|&child| (parents[child as usize], child));
        }
        circuit
    }

    fn add(&mut self, op: Op, children: impl IntoIterator<Item = NodeId>) -> NodeId {
        self.ops.push(op);
        self.children.push(children) as NodeId
    }

    /// A gate fails where all the handles of one of its clauses do.
    fn add_gate(&mut self, space: &Space, gate: Lit, nodes: &[NodeId]) -> NodeId {
        let mut clauses = space.definition(gate.var()).map(|parts| {
            let mut parts = parts.map(|part| nodes[part.index()]).peekable();
            let first = parts.next().expect("a gate's clause has a part");
            if parts.peek().is_some() { self.add(Op::All, [first].into_iter().chain(parts)) } else { first }
        });
        if clauses.len() == 1 {
            return clauses.next().expect("there is one clause");
        }
        let clauses: Vec<NodeId> = clauses.collect();
        self.add(Op::Any, clauses)
    }

    /// The leaves of `handle`.
    pub fn leaves(&self, handle: Lit) -> impl Iterator<Item = NodeId> {
        let is_own = move |&node: &NodeId| matches!(self.ops.get(node as usize), Some(&Op::Leaf(own, _)) if own == handle);
        (self.first_leaves[handle.index()]..NO_NODE).take_while(is_own)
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
        let own = &mut needs[Lit::positive(var).index()];
        own.each_lane |= own.joint && lanes > 1 && space.definition(var).len() > 1;
        let Needs { joint, each_lane } = *own;
        if joint || each_lane {
            for part in space.definition(var).flatten() {
                needs[part.index()].each_lane |= each_lane;
                needs[part.index()].joint |= !each_lane;
            }
        }
    }
    needs
}
