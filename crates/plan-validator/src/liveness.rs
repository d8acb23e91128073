//! The atoms that matter at each node of a policy: those that some run from there reads before it sets them.

use khow_base::budget::Stop;
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_pddl::policy::Policy;
use khow_pddl::task::{Action, AtomId, Conditions, Node};
use khow_symbolic_execution::demands;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Validator;

/// The atoms that `action` sets whatever happens: without a condition, or in each branch of a choice.
fn overwritten(action: &Action, conditions: &Conditions) -> FxHashSet<AtomId> {
    let choice_of: Vec<usize> =
        action.choices.iter().enumerate().flat_map(|(choice, &count)| vec![choice; count as usize]).collect();
    let mut branches: FxHashMap<(AtomId, usize), FxHashSet<u32>> = FxHashMap::default();
    let mut atoms = FxHashSet::default();
    for effect in &action.effects {
        let is_sure = match conditions.node(effect.condition) {
            Node::Branch(branch) => {
                let choice = choice_of[branch as usize];
                let own = branches.entry((effect.atom, choice)).or_default();
                own.insert(branch);
                own.len() == action.choices[choice] as usize
            }
            _ => effect.condition == Lit::TRUE,
        };
        atoms.extend(is_sure.then_some(effect.atom));
    }
    atoms
}

impl Validator<'_> {
    /// By node, and sorted.
    pub(crate) fn live_atoms(&self, policy: &Policy) -> Result<Vec<Vec<AtomId>>, Stop> {
        let conditions = &self.task.conditions;
        let atoms = |roots: Vec<Lit>| {
            let atom = |leaf: Node| if let Node::Atom(atom) = leaf { Some(atom) } else { None };
            conditions.leaves_of(roots).into_iter().filter_map(atom)
        };
        let (mut waiting, mut sets) = (Vec::new(), Vec::new());
        for (index, node) in (0..).zip(&policy.0) {
            let action = node.action.map(|action| &self.task.actions[action]);
            let set = action.map(|action| overwritten(action, conditions)).unwrap_or_default();
            let mut before = demands(self.task, node);
            before.extend(action.iter().flat_map(|action| &action.effects).map(|effect| effect.condition));
            self.budget.spend(16 + 4 * before.len())?;
            let after = node.branches().iter().flat_map(|branch| &branch.tests).copied().collect();
            let read = atoms(before).chain(atoms(after).filter(|atom| !set.contains(atom)));
            waiting.extend(read.map(|atom| (index, atom)));
            sets.push(set);
        }

        let edges = (0..)
            .zip(&policy.0)
            .flat_map(|(from, node)| node.branches().iter().map(move |branch| (branch.to as usize, from)));
        let sources: Lists<u32> = Lists::grouped(policy.0.len(), edges);
        let (mut live, mut seen) = (vec![Vec::new(); policy.0.len()], FxHashSet::default());
        while let Some((node, atom)) = waiting.pop() {
            self.budget.spend(4)?;
            if seen.insert((node, atom)) {
                live[node as usize].push(atom);
                let kept =
                    sources[node as usize].iter().filter(|&&source| !sets[source as usize].contains(&atom));
                waiting.extend(kept.map(|&source| (source, atom)));
            }
        }
        live.iter_mut().for_each(|atoms| atoms.sort_unstable());
        Ok(live)
    }
}
