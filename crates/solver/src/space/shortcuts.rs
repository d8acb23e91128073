//! Jumps along long chains of implications, so that many refutations need not each walk them.
//!
//! The implications that hold whatever the guess are thinned to a forest, in which each handle keeps
//! the predecessor with the longest chain behind it. Being an ancestor is then a test of two numbers.
//! For proofs, each handle has one jump to a farther ancestor (Myers's skew-binary scheme), so that
//! any path is a logarithmic number of lemmas.

use khow_base::budget::Stop;
use khow_base::graph::finishing_order;
use khow_logic::terms::Lit;
use khow_sat::ProofId;

use super::Space;
use super::trail::{Antecedent, ClauseId};

#[derive(Clone, Copy)]
struct Node {
    /// The parent, and the clause by which it implies this handle.
    parent: Option<(Lit, ClauseId)>,
    jump: Lit,
    /// Proves that `jump` implies this handle, once that has been needed.
    jump_proof: Option<ProofId>,
    depth: u32,
    /// Its descendants, itself included, have the numbers `first..first + size`.
    first: u32,
    size: u32,
}

/// By handle.
pub struct Shortcuts(Vec<Node>);

impl Shortcuts {
    fn node(&self, handle: Lit) -> Node {
        self.0[handle.index()]
    }

    fn implies(&self, ancestor: Lit, handle: Lit) -> bool {
        let Node { first, size, .. } = self.node(ancestor);
        (first + 1..first + size).contains(&self.node(handle).first)
    }
}

impl Space {
    /// Makes the shortcuts once refutations of such a `length` have cost as much as that does.
    pub(super) fn count_refutation(&mut self, length: usize) -> Result<(), Stop> {
        if length > self.shortcut_distance() && self.shortcuts.is_none() {
            self.long_refutations += length;
            if self.long_refutations > self.allowance(self.tuning.walking_work) {
                self.shortcuts = Some(self.make_shortcuts()?);
            }
        }
        Ok(())
    }

    /// How many literals a repair assigns before it looks for a shortcut to a conflict.
    pub(super) fn shortcut_distance(&self) -> usize {
        2 * self.tuning.far_state + 2
    }

    fn make_shortcuts(&mut self) -> Result<Shortcuts, Stop> {
        let graph = self.implications_after(self.proved)?;
        let handles = || (0..self.variables()).flat_map(|var| [Lit::positive(var), !Lit::positive(var)]);
        let count = 2 * self.variables();
        let successors = |handle: u32| {
            graph.from(Lit::from_index(handle as usize)).iter().map(|next| next.to.index() as u32)
        };
        let order = finishing_order(count, 0..count as u32, successors);
        let order: Vec<Lit> = order.into_iter().map(|handle| Lit::from_index(handle as usize)).collect();

        let mut may_get_parent = vec![true; count];
        let root = |jump| Node { parent: None, jump, jump_proof: None, depth: 0, first: 0, size: 1 };
        let mut nodes: Vec<Node> = handles().map(root).collect();
        // Reversed, `order` is topological but for cycles.
        for &handle in order.iter().rev() {
            may_get_parent[handle.index()] = false;
            let own = nodes[handle.index()];
            let [up, far] = [own.jump, nodes[own.jump.index()].jump].map(|jump| nodes[jump.index()].depth);
            let jump = if own.depth - up == up - far { nodes[own.jump.index()].jump } else { handle };
            for next in graph.from(handle).iter().filter(|next| may_get_parent[next.to.index()]) {
                let child = &mut nodes[next.to.index()];
                if child.depth <= own.depth {
                    (child.parent, child.depth, child.jump) =
                        (Some((handle, next.clause)), own.depth + 1, jump);
                }
            }
        }
        number_subtrees(&mut nodes, &order);
        self.spend(4 * order.len())?;
        Ok(Shortcuts(nodes))
    }

    /// If one of the query's last literals is far down a chain from one of its first, learns the clause
    /// that says that they conflict. The query begins at `floor`.
    pub(super) fn conflict_by_shortcut(&mut self, floor: usize) -> Option<ClauseId> {
        let mut shortcuts = self.shortcuts.take()?;
        let lits = &self.trail.lits[floor..];
        let pairs =
            lits.iter().rev().take(4).flat_map(|&late| lits.iter().take(64).map(move |&early| (late, early)));
        let mut pairs = pairs.flat_map(|(late, early)| [(late, !early), (early, !late)]);
        let found =
            pairs.find(|&(ancestor, handle)| ancestor != !handle && shortcuts.implies(ancestor, handle));
        self.trail.work += 32;
        let conflict = found.map(|(ancestor, handle)| {
            let proof = self.prove_descent(&mut shortcuts, ancestor, handle);
            self.encoding.proofs.push(proof);
            self.trail.clauses.push([!ancestor, handle]) as ClauseId
        });
        self.shortcuts = Some(shortcuts);
        conflict
    }

    /// Proves that `ancestor` implies `handle`. It recurses only on ever shorter jumps.
    fn prove_descent(&self, shortcuts: &mut Shortcuts, ancestor: Lit, handle: Lit) -> ProofId {
        if !self.recorder.is_on() {
            return ProofId::NONE;
        }
        let (mut hints, mut current) = (Vec::new(), handle);
        while current != ancestor {
            let Node { parent, jump, jump_proof, .. } = shortcuts.node(current);
            let (parent, clause) = parent.expect("the handle descends from the ancestor");
            let is_whole_way = (jump, current) == (ancestor, handle);
            if jump == parent || is_whole_way || shortcuts.node(jump).depth < shortcuts.node(ancestor).depth {
                let others =
                    self.trail.clause(clause).iter().filter(|&&lit| lit != !parent && lit != current);
                hints.extend(others.map(|lit| match self.trail.origins[lit.var()].reason {
                    Antecedent::Proved(proof) => proof,
                    _ => unreachable!("a shortcut rests on a guess"),
                }));
                hints.push(self.encoding.proofs[clause as usize]);
                current = parent;
            } else {
                let proof = jump_proof.unwrap_or_else(|| self.prove_descent(shortcuts, jump, current));
                shortcuts.0[current.index()].jump_proof = Some(proof);
                hints.push(proof);
                current = jump;
            }
        }
        self.recorder.propagation([!ancestor, handle].map(|lit| self.meaning(lit)), hints)
    }
}

/// `order` has each handle before its parent.
fn number_subtrees(nodes: &mut [Node], order: &[Lit]) {
    for handle in order {
        if let Node { parent: Some((parent, _)), size, .. } = nodes[handle.index()] {
            nodes[parent.index()].size += size;
        }
    }
    // The next number that is free below each handle, and among the roots.
    let (mut free, mut free_for_roots) = (vec![0; nodes.len()], 0);
    for handle in order.iter().rev() {
        let node = &mut nodes[handle.index()];
        let next = node.parent.map_or(&mut free_for_roots, |(parent, _)| &mut free[parent.index()]);
        node.first = *next;
        *next += node.size;
        free[handle.index()] = node.first + 1;
    }
}
