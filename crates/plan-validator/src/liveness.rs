//! Live-variable analysis of a policy, as backward data flow. An atom is live at a node if some path from there reads
//! it before overwriting it. States that agree on the live atoms behave alike from there on.
//!
//! The analysis is conditional: it takes each outcome of an action by itself, and leaves out the branches that the
//! precondition and that outcome rule out. Otherwise a step that may fail would keep all that it achieves live, back to
//! the start of the policy.

use khow_base::budget::Stop;
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_pddl::policy::{Policy, PolicyNode};
use khow_pddl::task::{Action, AtomId, Conditions, Node};
use khow_symbolic_execution::{Circuit, Execution, outcome_branches, outcome_count, required_at};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::validator::Validator;

/// The outcomes of an action that has more are taken all at once.
const FEW_OUTCOMES: usize = 64;

/// What follows from one outcome of a node's action.
struct Case {
    /// The atoms whose old values make no difference after it.
    killed: FxHashSet<AtomId>,
    /// The tests that it leaves undecided, and the nodes that it may lead to.
    tests: Vec<Lit>,
    targets: Vec<u32>,
}

impl Case {
    /// `run` must be in the state after the outcome.
    fn new(node: &PolicyNode, killed: FxHashSet<AtomId>, run: &mut Execution<'_>) -> Result<Self, Stop> {
        let mut case = Self { killed, tests: Vec::new(), targets: Vec::new() };
        'branches: for branch in node.branches() {
            let undecided = case.tests.len();
            for &test in &branch.tests {
                match run.value(test)? {
                    Lit::TRUE => {}
                    Lit::FALSE => continue 'branches,
                    _ => case.tests.push(test),
                }
            }
            case.targets.push(branch.to);
            if case.tests.len() == undecided {
                break;
            }
        }
        Ok(case)
    }
}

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
    /// The cases of `node`. In `run` every atom is a symbol, and is so again afterwards.
    fn cases(&self, node: &PolicyNode, run: &mut Execution<'_>) -> Result<Vec<Case>, Stop> {
        let conditions = &self.task.conditions;
        let Some(action) = node.action.map(|action| &self.task.actions[action]) else {
            return Ok(vec![Case::new(node, FxHashSet::default(), run)?]);
        };

        let mut symbols = Vec::new();
        for lit in conditions.conjuncts(action.precondition) {
            if let Node::Atom(atom) = conditions.node(lit) {
                let value = Lit::TRUE.negated_if(lit.is_negative());
                symbols.push((atom, std::mem::replace(&mut run.state[atom], value)));
            }
        }

        let always_killed = overwritten(action, conditions);
        let outcomes = Some(outcome_count(&action.choices)).filter(|&count| count <= FEW_OUTCOMES);
        let mut cases = Vec::new();
        for outcome in 0..outcomes.unwrap_or(1) as u32 {
            let step = match outcomes {
                Some(_) => run.execute_as(action, &outcome_branches(&action.choices, outcome))?,
                None => run.execute(action)?,
            };
            let constants = step.changes.iter().filter(|(.., new)| new.var() == 0).map(|&(atom, ..)| atom);
            cases.push(Case::new(node, constants.chain(always_killed.iter().copied()).collect(), run)?);
            step.changes.iter().for_each(|&(atom, old, _)| run.state[atom] = old);
        }

        symbols.into_iter().rev().for_each(|(atom, symbol)| run.state[atom] = symbol);
        run.forget_values();
        Ok(cases)
    }

    /// The live atoms of each node, sorted.
    pub(crate) fn live_atoms(&self, policy: &Policy) -> Result<Vec<Vec<AtomId>>, Stop> {
        let conditions = &self.task.conditions;
        let atoms = |roots: Vec<Lit>| {
            let atom = |leaf: Node| if let Node::Atom(atom) = leaf { Some(atom) } else { None };
            conditions.leaves_of(roots).into_iter().filter_map(atom)
        };

        let mut circuit = Circuit::default();
        let symbols = self.task.atoms().map(|_| circuit.input()).collect();
        let mut run = Execution::new(self.task, circuit, symbols, self.budget);

        // An atom is live at a node that reads it, unless the node overwrites it first.
        let mut worklist = Vec::new();
        let mut cases = Vec::new();
        for (index, node) in (0u32..).zip(&policy.0) {
            let action = node.action.map(|action| &self.task.actions[action]);
            let mut before = required_at(self.task, node);
            before.extend(action.iter().flat_map(|action| &action.effects).map(|effect| effect.condition));
            self.budget.spend(16 + 4 * before.len())?;
            worklist.extend(atoms(before).map(|atom| (index, atom)));
            for mut case in self.cases(node, &mut run)? {
                let read = atoms(std::mem::take(&mut case.tests)).filter(|atom| !case.killed.contains(atom));
                worklist.extend(read.map(|atom| (index, atom)));
                cases.push((index, case));
            }
        }

        let edges = cases
            .iter()
            .enumerate()
            .flat_map(|(from, (_, case))| case.targets.iter().map(move |&to| (to as usize, from)));
        let predecessors: Lists<usize> = Lists::grouped(policy.0.len(), edges);

        // Liveness spreads backward, up to the nodes that overwrite the atom.
        let mut live = vec![Vec::new(); policy.0.len()];
        let mut seen = FxHashSet::default();
        while let Some((node, atom)) = worklist.pop() {
            self.budget.spend(4)?;
            if seen.insert((node, atom)) {
                live[node as usize].push(atom);
                let sources = predecessors[node as usize].iter().map(|&case| &cases[case]);
                let kept = sources.filter(|(_, case)| !case.killed.contains(&atom));
                worklist.extend(kept.map(|&(source, _)| (source, atom)));
            }
        }
        live.iter_mut().for_each(|atoms| atoms.sort_unstable());
        Ok(live)
    }
}
