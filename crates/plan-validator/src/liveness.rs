//! Live-variable analysis of a policy, as backward data flow. An atom is live at a node if some path from there reads
//! it before overwriting it. States that agree on the live atoms behave alike from there on.

use khow_base::budget::Stop;
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_pddl::policy::Policy;
use khow_pddl::task::{Action, AtomId, Conditions, Node};
use khow_symbolic_execution::required_at;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::validator::Validator;

/// The atoms that `action` overwrites under every outcome: unconditionally, or in each branch of one choice.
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
        if is_sure {
            atoms.insert(effect.atom);
        }
    }
    atoms
}

impl Validator<'_> {
    /// The live atoms of each node, sorted.
    pub(crate) fn live_atoms(&self, policy: &Policy) -> Result<Vec<Vec<AtomId>>, Stop> {
        let conditions = &self.task.conditions;
        let atoms = |roots: Vec<Lit>| {
            let atom = |leaf: Node| if let Node::Atom(atom) = leaf { Some(atom) } else { None };
            conditions.leaves_of(roots).into_iter().filter_map(atom)
        };

        // An atom is live at a node that reads it, unless the node overwrites it first.
        let mut worklist = Vec::new();
        let mut killed_by_node = Vec::new();
        for (index, node) in (0..).zip(&policy.0) {
            let action = node.action.map(|action| &self.task.actions[action]);
            let killed = action.map(|action| overwritten(action, conditions)).unwrap_or_default();
            let mut before = required_at(self.task, node);
            before.extend(action.iter().flat_map(|action| &action.effects).map(|effect| effect.condition));
            self.budget.spend(16 + 4 * before.len())?;
            let after = node.branches().iter().flat_map(|branch| &branch.tests).copied().collect();
            let read = atoms(before).chain(atoms(after).filter(|atom| !killed.contains(atom)));
            worklist.extend(read.map(|atom| (index, atom)));
            killed_by_node.push(killed);
        }

        let edges = (0..)
            .zip(&policy.0)
            .flat_map(|(from, node)| node.branches().iter().map(move |branch| (branch.to as usize, from)));
        let predecessors: Lists<u32> = Lists::grouped(policy.0.len(), edges);

        // Liveness spreads backward, up to the nodes that overwrite the atom.
        let mut live = vec![Vec::new(); policy.0.len()];
        let mut seen = FxHashSet::default();
        while let Some((node, atom)) = worklist.pop() {
            self.budget.spend(4)?;
            if seen.insert((node, atom)) {
                live[node as usize].push(atom);
                let kept = predecessors[node as usize]
                    .iter()
                    .filter(|&&source| !killed_by_node[source as usize].contains(&atom));
                worklist.extend(kept.map(|&source| (source, atom)));
            }
        }
        live.iter_mut().for_each(|atoms| atoms.sort_unstable());
        Ok(live)
    }
}
