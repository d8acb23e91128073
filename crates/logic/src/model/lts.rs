//! The labelled transition system, with its valuation, costs and agents.

use khow_base::lists::Lists;
use khow_base::names::Names;

use super::classes::Class;
use super::observer::Observer;
use crate::amount::Amount;
use crate::modality::Agent;

/// A model has at least one state. States, atoms and actions are indices into their tables of names.
///
/// Transitions are kept in *blocks*: an action leads from each of a block's sources to each of its targets,
/// so
/// that a complete bipartite relation takes linear space. Both lists are sorted and never empty.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub states: Names,
    pub atoms: Names,
    pub actions: Names,
    /// The agents who have classes of indistinguishable plans, for the binary `Kh_i`.
    pub agents: Names,
    /// Sorted, and distinct.
    pub initial: Vec<u32>,
    /// The position that the file gives each state for drawing, with y growing upwards. The vector ends at
    /// the last state that has one.
    pub positions: Vec<Option<(f32, f32)>>,
    props: Lists<u32>,
    block_actions: Vec<u32>,
    sources: Lists<u32>,
    targets: Lists<u32>,
    /// Each agent's classes of plans. Every agent has at least one.
    classes: Vec<Vec<Class>>,
    /// The agents who have an indistinguishability relation on states, for `K_i` and the unary `Kh_i`.
    observer_names: Names,
    observers: Vec<Observer>,
    /// How many amounts a cost has; zero if no block has one.
    resources: usize,
    /// The costs, with a row for each block and a column for each resource. It ends at the last block that
    /// has a cost.
    costs: Vec<Amount>,
}

#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub action: u32,
    pub from: &'a [u32],
    pub to: &'a [u32],
}

impl Model {
    /// Adds a state with the given true atoms, unless its name is taken.
    pub fn add_state(&mut self, name: &str, atoms: &mut Vec<u32>) -> Option<u32> {
        let state = self.states.intern(name);
        (state as usize == self.props.len()).then(|| {
            self.props.push(as_set(atoms));
            state
        })
    }

    pub fn add_block(&mut self, action: u32, from: &mut Vec<u32>, to: &mut Vec<u32>) {
        if !from.is_empty() && !to.is_empty() {
            self.block_actions.push(action);
            self.sources.push(as_set(from));
            self.targets.push(as_set(to));
        }
    }

    /// Sets the cost of a block. All costs must have the same length, and be set in the order of their
    /// blocks.
    pub fn set_cost(&mut self, block: usize, cost: &[Amount]) {
        debug_assert!(self.resources == 0 || self.resources == cost.len());
        self.resources = cost.len();
        self.costs.resize(block * cost.len(), Amount::ZERO);
        self.costs.extend(cost);
    }

    pub fn resources(&self) -> usize {
        self.resources
    }

    /// What a block costs in one resource, or zero if it has no cost.
    #[inline]
    pub fn cost(&self, block: usize, resource: usize) -> Amount {
        self.costs.get(block * self.resources + resource).copied().unwrap_or_default()
    }

    /// An amount for each resource; none if no block has a cost.
    pub fn costs(&self, block: usize) -> Vec<Amount> {
        (0..self.resources).map(|resource| self.cost(block, resource)).collect()
    }

    /// Adds an agent with a new name, and at least one class.
    pub fn add_agent(&mut self, name: &str, classes: Vec<Class>) {
        let agent = self.agents.intern(name);
        assert!(agent as usize == self.classes.len() && !classes.is_empty());
        self.classes.push(classes);
    }

    pub fn classes(&self, agent: u32) -> &[Class] {
        &self.classes[agent as usize]
    }

    /// The true atoms of each state.
    pub fn props(&self) -> &Lists<u32> {
        &self.props
    }

    pub fn prop_names(&self, state: u32) -> impl Iterator<Item = &str> {
        self.props[state as usize].iter().map(|&atom| self.atoms.get(atom))
    }

    #[inline]
    pub fn block(&self, index: usize) -> Block<'_> {
        Block { action: self.block_actions[index], from: &self.sources[index], to: &self.targets[index] }
    }

    pub fn blocks(&self) -> impl ExactSizeIterator<Item = Block<'_>> + Clone {
        (0..self.block_actions.len()).map(|index| self.block(index))
    }

    /// Adds an agent with an indistinguishability relation. Her name must be new.
    pub fn add_observer(&mut self, name: &str, observer: Observer) {
        assert_eq!(self.observer_names.intern(name) as usize, self.observers.len());
        self.observers.push(observer);
    }

    pub fn observer(&self, name: &str) -> Option<&Observer> {
        Some(&self.observers[self.observer_names.find(name)? as usize])
    }

    /// The name and the relation of a formula's `agent`. An unnamed agent stands for the model's only one.
    pub fn observer_of(&self, agent: &Agent) -> Option<(&str, &Observer)> {
        let only = (agent.is_unnamed() && self.observers.len() == 1).then_some(0);
        let index = self.observer_names.find(&agent.name).or(only)?;
        Some((self.observer_names.get(index), &self.observers[index as usize]))
    }

    pub fn observers(&self) -> impl Iterator<Item = (&str, &Observer)> {
        self.observer_names.iter().zip(&self.observers)
    }

    /// Restricts the observer `name`, which the model must have, to `actions`.
    pub(super) fn restrict_observer(&mut self, name: &str, mut actions: Vec<u32>) {
        actions.sort_unstable();
        actions.dedup();
        let agent = self.observer_names.find(name).expect("the model has the agent");
        self.observers[agent as usize].actions = Some(actions);
    }
}

fn as_set(items: &mut Vec<u32>) -> impl Iterator<Item = u32> {
    items.sort_unstable();
    items.dedup();
    items.iter().copied()
}
