//! The explicit state space: the states that can be reached from some initial ones under all outcomes, by
//! breadth-first search.
//!
//! States are expanded in the order that they were found, 64 at a time. Invariant: those with an entry in `is_goal`
//! have all their transitions.

use indexmap::IndexSet;
use khow_base::budget::{Budget, Stop};
use khow_logic::model::Model;
use khow_logic::sets::StateSet;
use khow_pddl::task::ActionId;
use khow_plan_validator::Declarations;
use rustc_hash::FxBuildHasher;

use crate::certificate::{write_scenario, write_tracked_atoms};
use crate::shared::belief::PackedBelief;
use crate::shared::compiled_task::{CompiledTask, OperatorId, VarId};
use crate::shared::lanes::Lanes;
use crate::shared::outcomes::outcomes;
use crate::shared::scenario::{Scenario, toggled};

#[derive(Clone, Copy)]
pub struct Limits {
    pub states: usize,
    pub transitions: usize,
    /// The most ways for one action to turn out in one state, before equal outcomes are merged.
    pub outcomes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    pub source: u32,
    pub operator: OperatorId,
    pub target: u32,
}

impl Transition {
    /// Adds `transitions`, which must be sorted, to `model`.
    pub fn add_all(transitions: &[Self], model: &mut Model, budget: &Budget) -> Result<(), Stop> {
        debug_assert!(transitions.is_sorted());
        for block in
            transitions.chunk_by(|one, other| (one.source, one.operator) == (other.source, other.operator))
        {
            budget.spend(4)?;
            let mut targets = block.iter().map(|transition| transition.target).collect();
            model.add_block(block[0].operator.index() as u32, &mut vec![block[0].source], &mut targets);
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct StateSpace {
    /// Each in the form of [`Scenario::flips`]. The first `initial` of them are the initial states.
    pub states: IndexSet<Vec<VarId>, FxBuildHasher>,
    pub initial: usize,
    pub is_goal: Vec<bool>,
    /// Sorted.
    transitions: Vec<Transition>,
}

impl StateSpace {
    /// `None` if it passes `limits`.
    pub fn new(
        compiled: &CompiledTask,
        starts: impl Iterator<Item = Vec<VarId>>,
        limits: Limits,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let mut space = Self::default();
        for flips in starts {
            budget.spend(8 + flips.len())?;
            space.states.insert(flips);
        }
        space.initial = space.states.len();

        while space.is_goal.len() < space.states.len() {
            budget.report(|| format!("{} states listed", space.states.len()));
            if !space.expand_batch(compiled, limits, budget)? {
                return Ok(None);
            }
        }
        space.transitions.sort_unstable();
        Ok(space.is_within(limits).then_some(space))
    }

    fn is_within(&self, limits: Limits) -> bool {
        self.states.len() <= limits.states && self.transitions.len() <= limits.transitions
    }

    /// Returns whether it has kept within `limits`.
    fn expand_batch(
        &mut self,
        compiled: &CompiledTask,
        limits: Limits,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let first = self.is_goal.len();
        let batch = self.states.iter().skip(first).take(Lanes::<1>::COUNT);
        let scenarios: Vec<Scenario> = batch.map(|flips| Scenario::of_state(flips.clone())).collect();
        let mut belief = PackedBelief::<1>::new(compiled, &scenarios);
        belief.mask = Lanes::first(scenarios.len());
        let outside = belief.outside_goal();
        self.is_goal.extend((0..scenarios.len()).map(|lane| !outside.has(lane)));

        for (id, operator) in compiled.operators.iter_enumerated() {
            budget.spend(2)?;
            let allowed = belief.mask & !belief.failing(&operator.precondition);
            belief.refresh(&operator.gates);
            for lane in allowed.iter() {
                let Some(outcomes) = outcomes(&belief, operator, lane, limits.outcomes) else {
                    return Ok(false);
                };
                for changes in outcomes {
                    budget.spend(16 + scenarios[lane].flips.len() + operator.effects.len())?;
                    let flips = toggled(&scenarios[lane].flips, changes.iter().map(|&lit| VarId::of(lit)));
                    let target = self.states.insert_full(flips).0 as u32;
                    self.transitions.push(Transition { source: (first + lane) as u32, operator: id, target });
                }
                if !self.is_within(limits) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    pub fn count(&self) -> usize {
        self.states.len()
    }

    /// The variables that are true in `state`, other than variable 0.
    pub fn true_variables(&self, compiled: &CompiledTask, state: usize) -> Vec<VarId> {
        toggled(&self.states[state], compiled.initially_true[1..].iter().copied())
    }

    pub fn transitions_from(&self, state: u32) -> &[Transition] {
        let first = |state: u32| self.transitions.partition_point(|transition| transition.source < state);
        &self.transitions[first(state)..first(state + 1)]
    }

    /// What `operator` observes if it leads to `state`.
    pub fn observed(&self, compiled: &CompiledTask, operator: OperatorId, state: u32) -> Vec<bool> {
        let observations = &compiled.operators[operator].observations;
        if observations.is_empty() {
            return Vec::new();
        }
        let scenario = Scenario::of_state(self.states[state as usize].clone());
        let mut belief = PackedBelief::<1>::new(compiled, &[scenario]);
        observations.iter().map(|observation| belief.failing(&observation.conjunction).is_none()).collect()
    }

    /// A model that has no states yet, but knows which will be initial. `actions` names the operators, in order.
    pub fn empty_model(&self, actions: impl Iterator<Item = String>) -> Model {
        let mut model = Model::default();
        model.initial = (0..self.initial as u32).collect();
        for action in actions {
            model.actions.add_apart(&action);
        }
        model
    }

    /// The conformant problem for the model checker: a model without atoms, its initial states and its goal states.
    pub fn conformant_problem(
        &self,
        compiled: &CompiledTask,
        budget: &Budget,
    ) -> Result<(Model, StateSet, StateSet), Stop> {
        let names = (0..compiled.operators.len()).map(|operator| operator.to_string());
        let model = self.model(names, |_, _| Vec::new(), budget)?;
        let start = StateSet::new(model.initial.clone(), self.count());
        let goal = (0..self.count() as u32).filter(|&state| self.is_goal[state as usize]);
        Ok((model, start, StateSet::new(goal.collect(), self.count())))
    }

    /// The states are `s0`, `s1` and so on, with the atoms that `atoms` gives them in the model.
    pub fn model(
        &self,
        actions: impl Iterator<Item = String>,
        mut atoms: impl FnMut(&mut Model, usize) -> Vec<u32>,
        budget: &Budget,
    ) -> Result<Model, Stop> {
        let mut model = self.empty_model(actions);
        for state in 0..self.states.len() {
            let mut atoms = atoms(&mut model, state);
            budget.spend(8 + atoms.len())?;
            model.add_state(&format!("s{state}"), &mut atoms);
        }
        Transition::add_all(&self.transitions, &mut model, budget)?;
        Ok(model)
    }

    /// Writes the states, and any `beliefs` over them, into a certificate. Returns the name of each operator there.
    pub fn write<'b>(
        &self,
        compiled: &CompiledTask,
        beliefs: impl Iterator<Item = &'b Vec<u32>>,
        out: &mut Declarations<'_, '_>,
    ) -> Vec<String> {
        write_tracked_atoms(compiled, out);
        out.writer.word("listing").end_line();
        for flips in &self.states {
            write_scenario(compiled, 0, flips, out);
        }
        for belief in beliefs {
            out.writer.word("belief").numbers(belief.iter().copied()).end_line();
        }
        out.writer.word("end").end_line();

        let name = |action: ActionId| out.labels.actions.get(action.index() as u32).to_owned();
        compiled.operators.iter().map(|operator| name(operator.action)).collect()
    }
}
