//! The targets as a monotone and-or circuit, for simulation.
//!
//! A term is *dead* in a state where the state literal of its negation can be made true, and *alive* otherwise. The
//! circuit evaluates several states at once, each in one bit, its *lane*. A target's root is alive when the target is
//! alive in every lane. Children are numbered before their parents.

use khow_base::lists::Lists;
use khow_logic::terms::Lit;

use crate::theory::TheorySolver;

pub type NodeId = u32;

pub const NO_NODE: NodeId = NodeId::MAX;

#[derive(Clone, Copy, PartialEq)]
pub enum Op {
    /// Alive when this state literal, of an atom or a selector, is false in each lane of the mask.
    Leaf(Lit, u8),
    All,
    Any,
    /// The target of this number. It has one child.
    Root(u32),
}

pub struct Circuit {
    pub ops: Vec<Op>,
    /// Each node's children, those with the fewest parents first.
    pub children: Lists<NodeId>,
    /// The first leaf of each state literal, or `NO_NODE`. Its other leaves follow that one.
    pub first_leaves: Vec<NodeId>,
    /// The root of each target.
    pub roots: Vec<NodeId>,
}

/// The copies of a state literal's node that the circuit needs.
#[derive(Clone, Copy, Default)]
struct Copies {
    /// One that is alive where the literal is false in every lane.
    joint: bool,
    /// One for each lane.
    each_lane: bool,
}

impl Circuit {
    /// `targets` are terms, numbered from 0.
    pub fn new(theory: &TheorySolver, targets: &[Lit], lanes: usize) -> Self {
        let needed_copies = needed_copies(theory, targets, lanes);
        let mut circuit = Self {
            ops: Vec::new(),
            children: Lists::default(),
            first_leaves: vec![NO_NODE; needed_copies.len()],
            roots: Vec::new(),
        };

        // The joint node of each state literal, and then its node in each lane. With one lane they are the same.
        let mut nodes = vec![vec![NO_NODE; needed_copies.len()]; if lanes == 1 { 1 } else { 1 + lanes }];
        for state_lit in (0..theory.variables()).flat_map(|var| [Lit::positive(var), !Lit::positive(var)]) {
            let Copies { joint, each_lane } = needed_copies[state_lit.index()];
            let copies = if each_lane { nodes.len() } else { usize::from(joint) };
            let is_leaf = theory.definition(state_lit.var()).len() == 0;
            if is_leaf && copies > 0 {
                circuit.first_leaves[state_lit.index()] = circuit.ops.len() as NodeId;
            }
            for copy in (0..copies).rev() {
                nodes[copy][state_lit.index()] = match copy {
                    0 if is_leaf => circuit.add(Op::Leaf(state_lit, (1 << lanes) - 1), []),
                    _ if is_leaf => circuit.add(Op::Leaf(state_lit, 1 << (copy - 1)), []),
                    0 if copies > 1 => {
                        circuit.add(Op::All, nodes[1..].iter().map(|lane| lane[state_lit.index()]))
                    }
                    _ => circuit.add_gate(theory, state_lit, &nodes[copy]),
                };
            }
        }

        for (number, &target) in (0..).zip(targets) {
            let root = circuit.add(Op::Root(number), [nodes[0][theory.state_lit(!target).index()]]);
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

    /// Adds the node that is alive where `gate` must be false: where all the literals of one of its clauses are.
    fn add_gate(&mut self, theory: &TheorySolver, gate: Lit, nodes: &[NodeId]) -> NodeId {
        let mut clauses = theory.definition(gate.var()).map(|parts| {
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

    /// The leaves of `state_lit`.
    pub fn leaves(&self, state_lit: Lit) -> impl Iterator<Item = NodeId> {
        let is_own = move |&node: &NodeId| matches!(self.ops.get(node as usize), Some(&Op::Leaf(own, _)) if own == state_lit);
        (self.first_leaves[state_lit.index()]..NO_NODE).take_while(is_own)
    }
}

/// The copies that each state literal needs. A conjunction is dead in some lane as soon as one of its parts is.
/// Anything else must be dead as a whole in one lane, and so needs a copy in each.
fn needed_copies(theory: &TheorySolver, targets: &[Lit], lanes: usize) -> Vec<Copies> {
    let mut needed_copies = vec![Copies::default(); 2 * theory.variables()];
    for &target in targets {
        needed_copies[theory.state_lit(!target).index()].joint = true;
    }

    for var in (0..theory.variables()).rev() {
        let own = &mut needed_copies[Lit::positive(var).index()];
        own.each_lane |= own.joint && lanes > 1 && theory.definition(var).len() > 1;
        let Copies { joint, each_lane } = *own;
        if joint || each_lane {
            for part in theory.definition(var).flatten() {
                needed_copies[part.index()].each_lane |= each_lane;
                needed_copies[part.index()].joint |= !each_lane;
            }
        }
    }
    needed_copies
}
