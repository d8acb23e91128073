//! Turns finished nodes into a policy: chooses the tests of each branch, merges nodes that do the same, and puts the
//! nodes in reverse postorder.

use khow_base::TiSlice;
use khow_base::graph::finishing_order;
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::policy::{Branch, Policy, PolicyNode, SolutionKind};
use rustc_hash::FxHashMap;

use super::progression::{Outcome, Step};
use super::regression::{Node, NodeId};
use crate::shared::compiled_task::{CompiledTask, VarId};

pub struct Assembly<'a> {
    pub task: &'a Task,
    pub compiled: &'a CompiledTask,
    pub nodes: &'a TiSlice<NodeId, Node>,
    pub kind: SolutionKind,
}

/// Some branch always matches, so the last needs no test; nor do those just before it that lead to the same node.
fn without_last_tests(mut branches: Vec<Branch>) -> Vec<Branch> {
    let to = branches[branches.len() - 1].to;
    while branches.pop_if(|branch| branch.to == to).is_some() {}
    branches.push(Branch { tests: Vec::new(), to });
    branches
}

impl Assembly<'_> {
    /// The branch to the node `to`. It tests those literals of the node's condition that are `open`, which means not
    /// known to hold.
    pub fn branch(&self, to: NodeId, open: impl Fn(Lit) -> bool) -> Branch {
        let original = |lit: Lit| {
            self.task.conditions.known_atom(self.compiled.atoms[VarId::of(lit)]).negated_if(lit.is_negative())
        };
        Branch {
            tests: self.nodes[to].known.iter().copied().filter(|&lit| open(lit)).map(original).collect(),
            to: to.index() as u32,
        }
    }

    /// Under full observability, a branch tests what its node needs and some outcome may not give. The nodes nearest
    /// to the goal come first, so that an outcome which makes progress does so whichever branch it matches.
    fn observable_branches(&self, node: &Node, step: &Step) -> Vec<Branch> {
        let mut targets = node.next.clone();
        targets.sort_unstable_by_key(|&target| (self.nodes[target].rank, target));
        targets.dedup();
        let is_open = |lit: Lit| {
            let was_known = node.known.binary_search(&lit).is_ok();
            step.outcomes
                .iter()
                .any(|outcome| outcome.sets.contains(&!lit) || !was_known && !outcome.sets.contains(&lit))
        };
        let mut branches: Vec<Branch> = targets.into_iter().map(|to| self.branch(to, is_open)).collect();
        branches.truncate(
            branches.iter().position(|branch| branch.tests.is_empty()).map_or(usize::MAX, |last| last + 1),
        );
        branches
    }

    fn branches(&self, node: &Node, step: &Step) -> Vec<Branch> {
        if self.kind != SolutionKind::Contingent {
            return self.observable_branches(node, step);
        }
        let branch = |(outcome, to): (&Outcome, &NodeId)| Branch {
            tests: outcome.seen.clone(),
            to: to.index() as u32,
        };
        let mut branches: Vec<Branch> = step.outcomes.iter().zip(&node.next).map(branch).collect();
        branches.sort_by(|one, other| one.tests.cmp(&other.tests));
        branches
    }

    /// The policy that begins with the first of `entries` that matches.
    pub fn policy(&self, entries: Vec<Branch>) -> Policy {
        // For each node, the first that does the same. Only within a cycle does a node lead to a later one.
        let mut twins = Vec::<u32>::new();
        let mut by_content = FxHashMap::default();
        let redirected = |twins: &[u32], mut branches: Vec<Branch>| {
            branches
                .iter_mut()
                .for_each(|branch| branch.to = *twins.get(branch.to as usize).unwrap_or(&branch.to));
            without_last_tests(branches)
        };
        let mut all = Vec::new();
        for (index, node) in (0..).zip(self.nodes) {
            let own = node.step.as_ref().map_or(PolicyNode::default(), |step| PolicyNode {
                action: Some(self.compiled.operators[step.operator].action),
                next: Some(redirected(&twins, self.branches(node, step))),
            });
            twins.push(*by_content.entry(own.clone()).or_insert(index));
            all.push(own);
        }

        let entries = redirected(&twins, entries);
        let root = if let [only] = &entries[..] { only.to } else { all.len() as u32 };
        all.push(PolicyNode { action: None, next: Some(entries) });

        let targets =
            |node: u32| all[node as usize].branches().iter().map(|branch| twins[branch.to as usize]);
        let mut order = finishing_order(all.len(), [root], targets);
        order.reverse();
        let numbers: FxHashMap<u32, u32> = order.iter().copied().zip(0..).collect();
        let renumbered = |&node: &u32| {
            let mut node = std::mem::take(&mut all[node as usize]);
            node.next.iter_mut().flatten().for_each(|branch| branch.to = numbers[&twins[branch.to as usize]]);
            node
        };
        Policy(order.iter().map(renumbered).collect())
    }
}
