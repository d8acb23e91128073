//! Validates a policy with cycles by breadth-first search in its product with the task.
//!
//! A *visit* is a state of that product: a node of the policy, with values for the atoms that are live there. If no
//! visit fails, termination remains. A strong policy must reach a stop under all outcomes, and a strong cyclic policy
//! must be able to reach one from every visit. Both are backward fixpoints.

use indexmap::IndexSet;
use khow_base::budget::Stop;
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_pddl::policy::Policy;
use khow_pddl::task::AtomId;
use khow_symbolic_execution::{Execution, outcome_branches, outcome_count, required_at};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::replay::{PolicyFault, Script};
use crate::validator::Validator;

/// These two bound the memory of the search. There is no other method for a cyclic policy, so past them the run ends
/// with [`Stop::TooLarge`].
const MOST_INITIAL_STATES: usize = 100_000;
const MOST_TRANSITIONS: usize = 10_000_000;

/// A step from one visit to another, by the outcome of its action with this number.
#[derive(Clone, Copy)]
struct Transition {
    from: u32,
    outcome: u32,
    to: u32,
}

/// A counterexample, as a path among the visits.
struct FailingPath {
    first: u32,
    path: Vec<Transition>,
    /// The outcome that is taken in the last visit.
    last_outcome: u32,
    /// As in [`Script::cycle`].
    cycle: Option<(usize, usize)>,
}

#[derive(Default)]
pub struct Visits {
    /// By node: its live atoms.
    pub live: Vec<Vec<AtomId>>,
    /// Each is a node, and the live atoms that are true. The initial ones come first.
    pub list: IndexSet<(u32, Vec<AtomId>), FxBuildHasher>,
    /// By visit: the last transition of a shortest path to it. An initial visit has none.
    parents: Vec<Option<Transition>>,
    /// By visit.
    transitions: Lists<Transition>,
    /// The visit and outcome at which the search ended, because a run gets stuck there or stops outside the goal.
    failure: Option<(u32, u32)>,
}

impl Visits {
    /// A shortest path to `last`: its initial visit, and its transitions.
    fn path(&self, last: u32) -> (u32, Vec<Transition>) {
        let earlier = |step: &Transition| self.parents[step.from as usize];
        let mut path: Vec<Transition> = std::iter::successors(self.parents[last as usize], earlier).collect();
        path.reverse();
        (path.first().map_or(last, |step| step.from), path)
    }

    /// The visits from which every run stops, each after all its successors. If `is_fair`, they are the visits from
    /// which some run stops, each after one of its successors.
    pub fn terminating(&self, is_fair: bool) -> Vec<usize> {
        let transitions = self.transitions.items().iter().map(|step| (step.to as usize, step.from));
        let predecessors = Lists::grouped(self.list.len(), transitions);
        let needed = if is_fair { 1 } else { usize::MAX };
        let mut missing: Vec<usize> =
            self.transitions.iter().map(|transitions| transitions.len().min(needed)).collect();
        let mut stack: Vec<usize> = (0..missing.len()).filter(|&visit| missing[visit] == 0).collect();

        let mut order = Vec::new();
        while let Some(visit) = stack.pop() {
            order.push(visit);
            for &source in &predecessors[visit] {
                let missing = &mut missing[source as usize];
                if *missing == 1 {
                    stack.push(source as usize);
                }
                *missing = missing.saturating_sub(1);
            }
        }
        order
    }

    /// A shortest path to the visit at which the search failed, or else a lasso among the visits that do not terminate.
    fn failing_path(&self, is_fair: bool) -> Option<FailingPath> {
        if let Some((visit, last_outcome)) = self.failure {
            let (first, path) = self.path(visit);
            return Some(FailingPath { first, path, last_outcome, cycle: None });
        }

        let mut terminates = vec![false; self.list.len()];
        self.terminating(is_fair).into_iter().for_each(|visit| terminates[visit] = true);
        let mut visit = terminates.iter().position(|terminates| !terminates)? as u32;
        let (first, mut path) = self.path(visit);

        // Extend the path until a visit repeats.
        let mut positions = FxHashMap::default();
        while *positions.entry(visit).or_insert(path.len()) == path.len() {
            let step = self.transitions[visit as usize].iter().find(|step| !terminates[step.to as usize]);
            let step = *step.expect("a visit that does not terminate leads to another such visit");
            path.push(step);
            visit = step.to;
        }
        let cycle = Some((positions[&visit], path.len()));
        Some(FailingPath { first, path, last_outcome: 0, cycle })
    }
}

impl Validator<'_> {
    pub(crate) fn cyclic_fault(
        &mut self,
        policy: &Policy,
        is_fair: bool,
    ) -> Result<Option<PolicyFault>, Stop> {
        let visits = self.visits(policy)?;
        let Some(FailingPath { first, path, last_outcome, cycle }) = visits.failing_path(is_fair) else {
            return Ok(None);
        };

        let true_atoms = &visits.list[first as usize].1;
        let values = visits.live[0].iter().map(|&atom| (atom, true_atoms.binary_search(&atom).is_ok()));
        let initial = self.initial_state(&values.collect::<Vec<_>>())?;
        let branches = |place: usize, node: u32| {
            let choices =
                policy.0[node as usize].action.map_or(&[][..], |action| &self.task.actions[action].choices);
            outcome_branches(choices, path.get(place).map_or(last_outcome, |step| step.outcome))
        };
        self.replay(policy, Script { initial, branches, cycle }).map(Some)
    }

    /// The reachable visits. SAT enumerates the initial ones, projected on the live atoms of the first node.
    pub(crate) fn visits(&mut self, policy: &Policy) -> Result<Visits, Stop> {
        let live = self.live_atoms(policy)?;
        let inputs: Vec<Lit> =
            live[0].iter().map(|&atom| self.state[atom]).filter(|lit| lit.var() != 0).collect();
        let starts =
            self.oracle.assignments(&self.circuit, &inputs, MOST_INITIAL_STATES)?.ok_or(Stop::TooLarge)?;

        let mut visits = Visits { parents: vec![None; starts.len()], ..Visits::default() };
        for start in &starts {
            let mut values = start.iter();
            let is_true = |&atom: &AtomId| match self.state[atom] {
                constant if constant.var() == 0 => constant == Lit::TRUE,
                input => values.next() == Some(&input),
            };
            visits.list.insert((0, live[0].iter().copied().filter(is_true).collect()));
        }

        let failure = self.explore(policy, &live, &mut visits)?;
        Ok(Visits { live, failure, ..visits })
    }

    /// Adds all visits that are reachable from `visits`. If a run fails, this stops and returns its last visit and
    /// outcome.
    fn explore(
        &self,
        policy: &Policy,
        live: &[Vec<AtomId>],
        visits: &mut Visits,
    ) -> Result<Option<(u32, u32)>, Stop> {
        let required: Vec<Vec<Lit>> = policy.0.iter().map(|node| required_at(self.task, node)).collect();
        // An atom that is not live keeps whatever value it had last.
        let mut run = Execution::concrete(self.task, &[], self.budget);
        while let Some((index, atoms)) = visits.list.get_index(visits.transitions.len()).cloned() {
            self.budget.report(|| format!("validating: {} visits listed", visits.list.len()));
            let from = visits.transitions.len() as u32;
            let node = &policy.0[index as usize];
            let action = node.action.map(|action| &self.task.actions[action]);
            let choices = action.map_or(&[][..], |action| &action.choices);
            let outcomes = outcome_count(choices);
            if outcomes.saturating_add(visits.transitions.items().len()) > MOST_TRANSITIONS {
                return Err(Stop::TooLarge);
            }

            let mut transitions = Vec::new();
            for outcome in 0..outcomes as u32 {
                self.budget.spend(16 + 2 * live[index as usize].len())?;
                live[index as usize].iter().for_each(|&atom| run.state[atom] = Lit::FALSE);
                atoms.iter().for_each(|&atom| run.state[atom] = Lit::TRUE);
                run.forget_values();
                if outcome == 0 && run.first_unmet(&required[index as usize])?.is_some() {
                    return Ok(Some((from, outcome)));
                }
                if node.is_stop() {
                    break;
                }

                if let Some(action) = action {
                    run.execute_as(action, &outcome_branches(choices, outcome))?;
                }
                let Some(next) = run.follow(node)? else { return Ok(Some((from, outcome))) };
                let atoms = live[next as usize].iter().copied().filter(|&atom| run.state[atom] == Lit::TRUE);
                let (to, is_new) = visits.list.insert_full((next, atoms.collect()));
                let step = Transition { from, outcome, to: to as u32 };
                if is_new {
                    visits.parents.push(Some(step));
                }
                transitions.push(step);
            }
            visits.transitions.push(transitions);
        }
        Ok(None)
    }
}
