//! Successor generation and progression of belief states, on explicit states of a reduced task.
//!
//! A *scenario* is a state together with a determinisation, which it keeps along a run. A belief state is a set of
//! scenarios. A state is given by its *flips*: the tracked atoms in which it differs from what `:init` states, where
//! uncertain atoms count as false.

use indexmap::IndexSet;
use khow_base::budget::Budget;
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{AtomId, Node};
use khow_symbolic_execution::{Execution, MOST_CERTIFIED_OUTCOMES, outcome_branches, outcome_count};
use rustc_hash::FxBuildHasher;

use super::determinisation::Determinisation;
use super::reduced_task::{Effect, Operator, ReducedTask};
use crate::text::{Checked, require};

/// One outcome of an operator in a scenario.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    pub operator_index: u32,
    /// Two transitions of one operator have the same number here exactly if the agent observes the same after them.
    pub observation: u32,
    pub to: u32,
}

/// A transition, and the position in a belief state of the scenario that it leaves.
pub type BeliefTransition = (Transition, u32);

pub struct Scenarios<'a> {
    task: &'a Task,
    reduced: &'a ReducedTask,
    determinisations: &'a [Determinisation],
    is_fully_observable: bool,
    /// The scenarios so far, each as the index of its determinisation and its flips.
    pub list: IndexSet<(u32, Vec<AtomId>), FxBuildHasher>,
    /// By scenario, once it is expanded: whether it satisfies the goal, and the index of its list in `transitions`.
    expansions: Vec<Option<(bool, usize)>>,
    /// Each list is sorted.
    transitions: Lists<Transition>,
    /// Numbers the distinct values that an operator's observed conditions have taken.
    observations: IndexSet<Vec<bool>, FxBuildHasher>,
    /// By operator: its precondition, as conjuncts.
    preconditions: Lists<Lit>,
    goal: Vec<Lit>,
    /// By atom: operators whose precondition needs it flipped. Each operator is in one list, and the last list has
    /// those that need no flip.
    operators_by_flip: Lists<u32>,
    /// Evaluates conditions. Between calls, its state has no flips.
    state: Execution<'a>,
    budget: &'a Budget,
}

impl<'a> Scenarios<'a> {
    pub fn new(
        task: &'a Task,
        reduced: &'a ReducedTask,
        determinisations: &'a [Determinisation],
        is_fully_observable: bool,
        budget: &'a Budget,
    ) -> Self {
        let mut preconditions = Lists::default();
        for operator in &reduced.operators {
            preconditions.push(task.conditions.conjuncts(operator.precondition));
        }
        let flip = |&lit: &Lit| match task.conditions.node(lit) {
            Node::Atom(atom) if lit.is_negative() == (task.initial[atom] == Some(true)) => Some(atom.index()),
            _ => None,
        };
        let keys =
            preconditions.iter().map(|parts| parts.iter().find_map(flip).unwrap_or(task.initial.len()));
        Self {
            task,
            reduced,
            determinisations,
            is_fully_observable,
            list: IndexSet::default(),
            expansions: Vec::new(),
            transitions: Lists::default(),
            observations: IndexSet::default(),
            operators_by_flip: Lists::grouped(task.initial.len() + 1, keys.zip(0..)),
            preconditions,
            goal: task.conditions.conjuncts(reduced.goal),
            state: Execution::concrete(task, &[], budget),
            budget,
        }
    }

    pub fn intern(&mut self, determinisation: u32, flips: Vec<AtomId>) -> u32 {
        self.list.insert_full((determinisation, flips)).0 as u32
    }

    fn toggle(&mut self, atoms: &[AtomId]) {
        atoms.iter().for_each(|&atom| self.state.state[atom] = !self.state.state[atom]);
        self.state.forget_values();
    }

    /// For each distinct outcome of `operator` in the current state, the atoms that it changes, sorted.
    fn changes(
        &mut self,
        operator: &Operator,
        determinisation: &Determinisation,
    ) -> Checked<Vec<Vec<AtomId>>> {
        let mut enabled: Vec<&Effect> = Vec::new();
        let mut free = Vec::new();
        for effect in &operator.effects {
            let is_allowed = |&(choice, branch): &(u32, u32)| {
                determinisation.branch(operator.action, choice).is_none_or(|named| named == branch)
            };
            if self.state.value(effect.guard)? == Lit::TRUE && effect.branches.iter().all(is_allowed) {
                enabled.push(effect);
                free.extend(
                    effect
                        .branches
                        .iter()
                        .map(|taken| taken.0)
                        .filter(|&choice| determinisation.branch(operator.action, choice).is_none()),
                );
            }
        }
        free.sort_unstable();
        free.dedup();
        let counts: Vec<u32> =
            free.iter().map(|&choice| self.task.actions[operator.action].choices[choice as usize]).collect();
        require(outcome_count(&counts) <= MOST_CERTIFIED_OUTCOMES, "an action has too many outcomes")?;

        let mut all = Vec::new();
        for outcome in 0..outcome_count(&counts) as u32 {
            self.budget.spend(8 + operator.effects.len())?;
            let taken = outcome_branches(&counts, outcome);
            let is_taken = |&(choice, branch): &(u32, u32)| {
                free.binary_search(&choice).map_or(true, |position| taken[position] == branch)
            };
            let mut changes = Vec::new();
            for effects in enabled.chunk_by(|one, other| one.atom == other.atom) {
                // An add wins over a delete, and the adds come last.
                let last = effects.iter().rfind(|effect| effect.branches.iter().all(is_taken));
                if let Some(last) = last
                    && last.is_add != (self.state.state[last.atom] == Lit::TRUE)
                {
                    changes.push(last.atom);
                }
            }
            all.push(changes);
        }
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    /// Generates the transitions of `scenario`, unless that has been done, and returns its entry in `expansions`.
    fn expand(&mut self, scenario: u32) -> Checked<(bool, usize)> {
        self.expansions.resize(self.list.len(), None);
        if let Some(known) = self.expansions[scenario as usize] {
            return Ok(known);
        }
        let (determinisation, flips) = self.list[scenario as usize].clone();
        self.toggle(&flips);
        let keys = flips.iter().map(|atom| atom.index()).chain([self.task.initial.len()]);
        let candidates: Vec<u32> = keys.flat_map(|key| &self.operators_by_flip[key]).copied().collect();
        self.budget.spend(flips.len() + 2 * candidates.len())?;

        let mut transitions = Vec::new();
        for operator_index in candidates {
            let operator = &self.reduced.operators[operator_index as usize];
            if self.state.first_unmet(&self.preconditions[operator_index as usize])?.is_some() {
                continue;
            }
            for changes in self.changes(operator, &self.determinisations[determinisation as usize])? {
                self.budget.spend(flips.len())?;
                let to = if changes.is_empty() {
                    scenario
                } else {
                    self.intern(determinisation, symmetric_difference(&flips, &changes))
                };
                let observation =
                    if self.is_fully_observable { to } else { self.observed(operator, &changes)? };
                transitions.push(Transition { operator_index, observation, to });
            }
        }
        transitions.sort_unstable();
        let expansion = (self.state.first_unmet(&self.goal)?.is_none(), self.transitions.push(transitions));
        self.toggle(&flips);
        self.expansions[scenario as usize] = Some(expansion);
        Ok(expansion)
    }

    /// The number of what the agent observes after `operator` has made `changes`.
    fn observed(&mut self, operator: &Operator, changes: &[AtomId]) -> Checked<u32> {
        if operator.observations.is_empty() {
            return Ok(0);
        }
        self.toggle(changes);
        let values =
            operator.observations.iter().map(|&condition| Ok(self.state.value(condition)? == Lit::TRUE));
        let values = values.collect::<Checked<_>>()?;
        self.toggle(changes);
        Ok(self.observations.insert_full(values).0 as u32)
    }

    pub fn is_goal(&mut self, scenario: u32) -> Checked<bool> {
        Ok(self.expand(scenario)?.0)
    }

    /// For each operator that is applicable in all of `belief`, the transitions of its scenarios, sorted. `belief` must
    /// not be empty.
    pub fn progress(&mut self, belief: &[u32]) -> Checked<Vec<Vec<BeliefTransition>>> {
        let lists: Vec<usize> =
            belief.iter().map(|&scenario| Ok(self.expand(scenario)?.1)).collect::<Checked<_>>()?;
        let mut operators = Vec::new();
        'operators: for first in
            self.transitions[lists[0]].chunk_by(|one, other| one.operator_index == other.operator_index)
        {
            let mut all = Vec::with_capacity(belief.len());
            for (member, &position) in (0..).zip(&lists) {
                let transitions = &self.transitions[position];
                let later = &transitions[transitions
                    .partition_point(|transition| transition.operator_index < first[0].operator_index)..];
                let before = all.len();
                all.extend(
                    later
                        .iter()
                        .take_while(|transition| transition.operator_index == first[0].operator_index)
                        .map(|&transition| (transition, member)),
                );
                // This also accounts for sorting the transitions, and for looking up their targets.
                self.budget.spend(4 + 16 * (all.len() - before))?;
                if all.len() == before {
                    continue 'operators;
                }
            }
            all.sort_unstable();
            operators.push(all);
        }
        Ok(operators)
    }
}

/// Splits the transitions of one operator by observation. Each item is a successor belief state, with the transitions
/// into it.
pub fn successor_beliefs(
    transitions: &[BeliefTransition],
) -> impl Iterator<Item = (Vec<u32>, &[BeliefTransition])> {
    transitions.chunk_by(|one, other| one.0.observation == other.0.observation).map(|alike| {
        let mut belief: Vec<u32> = alike.iter().map(|(transition, _)| transition.to).collect();
        belief.dedup();
        (belief, alike)
    })
}

/// The atoms that are in exactly one of two sorted lists, sorted.
fn symmetric_difference(one: &[AtomId], other: &[AtomId]) -> Vec<AtomId> {
    let mut all = [one, other].concat();
    all.sort();
    all.chunk_by(|one, other| one == other).filter(|same| same.len() == 1).map(|same| same[0]).collect()
}
