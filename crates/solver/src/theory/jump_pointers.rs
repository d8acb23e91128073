//! A spanning forest of the binary implication graph, with constant-time ancestor tests and logarithmic paths.
//!
//! Each literal's parent is the predecessor with the longest chain behind it. Subtrees are numbered as intervals, so
//! being an ancestor is a comparison. Each literal also has one skew-binary jump pointer (Myers, 1983) to a farther
//! ancestor, so that any path is proved by a logarithmic number of cached clauses.

use khow_logic::terms::Lit;
use khow_sat::ProofId;

use super::trail::ClauseId;

#[derive(Clone, Copy)]
pub struct Node {
    /// The parent, and the clause by which it implies this state literal.
    pub parent: Option<(Lit, ClauseId)>,
    pub jump: Lit,
    /// Proves that `jump` implies this state literal, once that has been needed.
    pub jump_proof: Option<ProofId>,
    pub depth: u32,
    /// Its descendants, itself included, have the numbers `first..first + size`.
    first: u32,
    size: u32,
}

/// The forest's nodes, indexed by state literal.
pub struct JumpPointers(Vec<Node>);

impl JumpPointers {
    /// `order` has every state literal, in the postorder of a depth-first search. `implied` gives the literals that one
    /// implies directly, each with its clause.
    pub fn new<I: Iterator<Item = (Lit, ClauseId)>>(order: &[Lit], implied: impl Fn(Lit) -> I) -> Self {
        let mut may_get_parent = vec![true; order.len()];
        let root = |jump| Node { parent: None, jump, jump_proof: None, depth: 0, first: 0, size: 1 };
        let mut nodes: Vec<Node> = (0..order.len()).map(Lit::from_index).map(root).collect();

        // Reverse postorder is a topological order, apart from cycles.
        for &state_lit in order.iter().rev() {
            may_get_parent[state_lit.index()] = false;
            let own = nodes[state_lit.index()];
            let [up, far] = [own.jump, nodes[own.jump.index()].jump].map(|jump| nodes[jump.index()].depth);
            let jump = if own.depth - up == up - far { nodes[own.jump.index()].jump } else { state_lit };
            for (next, clause) in implied(state_lit).filter(|(next, _)| may_get_parent[next.index()]) {
                let child = &mut nodes[next.index()];
                if child.depth <= own.depth {
                    child.parent = Some((state_lit, clause));
                    child.depth = own.depth + 1;
                    child.jump = jump;
                }
            }
        }

        number_subtrees(&mut nodes, order);
        Self(nodes)
    }

    pub fn set_jump_proof(&mut self, state_lit: Lit, proof: ProofId) {
        self.0[state_lit.index()].jump_proof = Some(proof);
    }

    pub fn node(&self, state_lit: Lit) -> Node {
        self.0[state_lit.index()]
    }

    /// Whether `ancestor` is a proper ancestor of `state_lit`.
    pub fn implies(&self, ancestor: Lit, state_lit: Lit) -> bool {
        let Node { first, size, .. } = self.node(ancestor);
        (first + 1..first + size).contains(&self.node(state_lit).first)
    }
}

/// `order` has each state literal before its parent.
fn number_subtrees(nodes: &mut [Node], order: &[Lit]) {
    for state_lit in order {
        if let Node { parent: Some((parent, _)), size, .. } = nodes[state_lit.index()] {
            nodes[parent.index()].size += size;
        }
    }

    // The next number that is free below each state literal, and among the roots.
    let mut free = vec![0; nodes.len()];
    let mut free_for_roots = 0;
    for state_lit in order.iter().rev() {
        let node = &mut nodes[state_lit.index()];
        let next = node.parent.map_or(&mut free_for_roots, |(parent, _)| &mut free[parent.index()]);
        node.first = *next;
        *next += node.size;
        free[state_lit.index()] = node.first + 1;
    }
}
