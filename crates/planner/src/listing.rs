//! The states that can be reached from some initial ones, and their transitions, one by one.
//!
//! States are expanded in the order that they were found, a word of lanes at a time. Invariant: those with an entry in
//! `is_goal` have all their transitions.

use indexmap::IndexSet;
use khow_base::budget::{Budget, Stop};
use khow_logic::model::Model;
use khow_logic::sets::StateSet;
use rustc_hash::FxBuildHasher;

use crate::belief::Belief;
use crate::lanes::Lanes;
use crate::outcomes::outcomes;
use crate::system::{NodeId, OperatorId, System};
use crate::world::{Luck, World, toggled};

#[derive(Clone, Copy)]
pub struct Limits {
    pub states: usize,
    pub transitions: usize,
    /// Of one action in one state, before equal ones are merged.
    pub outcomes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    pub source: u32,
    pub operator: OperatorId,
    pub target: u32,
}

impl Transition {
    /// They must be sorted.
    pub fn add_all(transitions: &[Self], model: &mut Model, budget: &Budget) -> Result<(), Stop> {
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
pub struct Listing {
    /// Each as a world's flips. The initial ones come first.
    pub states: IndexSet<Vec<NodeId>, FxBuildHasher>,
    pub initial: usize,
    pub is_goal: Vec<bool>,
    /// Sorted.
    transitions: Vec<Transition>,
}

impl Listing {
    /// `None` if it passes `limits`.
    pub fn new(
        system: &System,
        starts: impl Iterator<Item = Vec<NodeId>>,
        limits: Limits,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let mut listing = Self::default();
        for flips in starts {
            budget.spend(8 + flips.len())?;
            listing.states.insert(flips);
        }
        listing.initial = listing.states.len();

        while listing.is_goal.len() < listing.states.len() {
            budget.report(|| format!("{} states listed", listing.states.len()));
            if !listing.expand_batch(system, limits, budget)? {
                return Ok(None);
            }
        }
        listing.transitions.sort_unstable();
        Ok(listing.is_within(limits).then_some(listing))
    }

    fn is_within(&self, limits: Limits) -> bool {
        self.states.len() <= limits.states && self.transitions.len() <= limits.transitions
    }

    /// Returns whether it has kept within `limits`.
    fn expand_batch(&mut self, system: &System, limits: Limits, budget: &Budget) -> Result<bool, Stop> {
        let first = self.is_goal.len();
        let batch = self.states.iter().skip(first).take(Lanes::<1>::COUNT);
        let worlds: Vec<World> =
            batch.map(|flips| World { flips: flips.clone(), luck: Luck::Always(0) }).collect();
        let mut belief = Belief::<1>::new(system, &worlds);
        belief.mask = Lanes::first(worlds.len());
        let outside = belief.outside_goal();
        self.is_goal.extend((0..worlds.len()).map(|lane| !outside.has(lane)));

        for (id, operator) in system.numbered_operators() {
            budget.spend(2)?;
            let allowed = belief.mask & !belief.failing(&operator.precondition);
            belief.refresh(&operator.gates);
            for lane in allowed.iter() {
                let Some(outcomes) = outcomes(&belief, operator, lane, limits.outcomes) else {
                    return Ok(false);
                };
                for changes in outcomes {
                    budget.spend(16 + worlds[lane].flips.len() + operator.effects.len())?;
                    let flips = toggled(&worlds[lane].flips, changes.iter().map(|&lit| NodeId::of(lit)));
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

    /// The nodes that are true in `state`, other than node 0.
    pub fn nodes(&self, system: &System, state: usize) -> Vec<NodeId> {
        toggled(&self.states[state], system.facts[1..].iter().copied())
    }

    pub fn transitions_from(&self, state: u32) -> &[Transition] {
        let first = |state: u32| self.transitions.partition_point(|transition| transition.source < state);
        &self.transitions[first(state)..first(state + 1)]
    }

    /// What `operator` observes if it leads to `state`.
    pub fn observed(&self, system: &System, operator: OperatorId, state: u32) -> Vec<bool> {
        let observations = &system.operators[operator].observations;
        if observations.is_empty() {
            return Vec::new();
        }
        let world = World { flips: self.states[state as usize].clone(), luck: Luck::Always(0) };
        let mut belief = Belief::<1>::new(system, &[world]);
        observations.iter().map(|observation| belief.failing(&observation.test).is_none()).collect()
    }

    /// A model with the initial states' numbers and the `actions`, which have the numbers of the operators.
    pub fn empty_model(&self, actions: impl Iterator<Item = String>) -> Model {
        let mut model = Model::default();
        model.initial = (0..self.initial as u32).collect();
        for action in actions {
            model.actions.add_apart(&action);
        }
        model
    }

    /// A model without atoms, with its initial states and its goal states.
    pub fn puzzle(&self, system: &System, budget: &Budget) -> Result<(Model, StateSet, StateSet), Stop> {
        let names = (0..system.operators.len()).map(|operator| operator.to_string());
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
}
