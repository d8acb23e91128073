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

/// An outcome of a node's step, with the node that it leads to.
type Link<'a> = (&'a Outcome, NodeId);

/// Whether `lit` surely holds after `outcome`, if the literals `before` did.
fn holds_after(outcome: &Outcome, lit: Lit, before: &[Lit]) -> bool {
    outcome.sets.contains(&lit) || !outcome.sets.contains(&!lit) && before.contains(&lit)
}

impl Assembly<'_> {
    fn branch_testing(&self, tests: impl Iterator<Item = Lit>, to: NodeId) -> Branch {
        let original = |lit: Lit| {
            self.task.conditions.known_atom(self.compiled.atoms[VarId::of(lit)]).negated_if(lit.is_negative())
        };
        Branch { tests: tests.map(original).collect(), to: to.index() as u32 }
    }

    /// The branch to the node `to`. It tests those literals of the node's condition that are `open`, which means not
    /// known to hold.
    pub fn branch(&self, to: NodeId, open: impl Fn(Lit) -> bool) -> Branch {
        self.branch_testing(self.nodes[to].known.iter().copied().filter(|&lit| open(lit)), to)
    }

    /// A literal that surely holds after the first of two outcomes of `node`, and surely not after the second. It is best
    /// if the precondition and the effects alone decide it, for then validation need not track any more atoms.
    fn telling_literal(&self, node: &Node, (outcome, to): Link<'_>, (other, next): Link<'_>) -> Option<Lit> {
        let operator = &self.compiled.operators[node.step.as_ref()?.operator];
        let tells =
            |lit: Lit, before: &[Lit]| holds_after(outcome, lit, before) && holds_after(other, !lit, before);
        let is_relevant = |lit: Lit, at: NodeId| self.nodes[at].atoms.binary_search(&VarId::of(lit)).is_ok();
        // The node's condition decides a conditional effect only if its atom is relevant afterwards.
        let is_decided =
            |lit: Lit| operator.is_unconditional() || is_relevant(lit, to) || is_relevant(lit, next);

        let changed = outcome.sets.iter().copied().chain(other.sets.iter().map(|&lit| !lit));
        let telling = changed.filter(|&lit| tells(lit, &node.known) && is_decided(lit));
        telling.min_by_key(|&lit| (!tells(lit, &operator.precondition.lits), !is_relevant(lit, to)))
    }

    /// Tests that the outcome of `link` passes, and that each of `others` passes only if the condition of its node holds.
    /// One telling literal is enough for another outcome. Where there is none, what is open of the condition is tested.
    fn tests(&self, node: &Node, link: Link<'_>, others: &[Link<'_>]) -> Vec<Lit> {
        let (_, to) = link;
        let rivals = others.iter().filter(|&&(_, next)| next != to);
        let mut rivals =
            Vec::from_iter(rivals.map(|&rival| (self.telling_literal(node, link, rival), rival.0)));
        rivals.sort_by_key(|(telling, _)| telling.is_some());

        let mut tests: Vec<Lit> = Vec::new();
        for (telling, other) in rivals {
            let is_open = |lit: &Lit| !holds_after(other, *lit, &node.known) && !tests.contains(lit);
            let open = Vec::from_iter(self.nodes[to].known.iter().copied().filter(is_open));
            if !open.is_empty() && !tests.iter().any(|&lit| holds_after(other, !lit, &node.known)) {
                tests.extend(telling.map_or(open, |lit| vec![lit]));
            }
        }
        tests
    }

    /// Under full observability, the branches to the nodes nearest to the goal come first. So an outcome that makes
    /// progress does so whichever branch it matches.
    fn observable_branches(&self, node: &Node, step: &Step) -> Vec<Branch> {
        let mut unmatched: Vec<Link<'_>> = step.outcomes.iter().zip(node.next.iter().copied()).collect();
        unmatched.sort_by_key(|&(_, to)| (self.nodes[to].rank, to));
        let mut branches = Vec::new();
        while let Some((&(outcome, to), others)) = unmatched.split_first() {
            let tests = self.tests(node, (outcome, to), others);
            unmatched.remove(0);
            unmatched.retain(|(other, _)| !tests.iter().all(|&lit| holds_after(other, lit, &node.known)));
            branches.push(self.branch_testing(tests.into_iter(), to));
        }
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
