//! Labelled transition systems, and the files that hold them.

mod aldebaran;
pub mod classes;
mod dot;
mod edges;
mod json;
mod observers;
mod partition;

use classes::Class;
pub use dot::write as write_dot;
pub use edges::EdgeLabels;
pub use json::Json;
use khow_base::budget::Budget;
use khow_base::foreign::{Expected, name_format, unfenced};
use khow_base::lists::Lists;
use khow_base::names::Names;
use khow_base::source::{ReadError, Remark, check_size};
pub use observers::Observer;
pub use partition::Partition;

use crate::amount::Amount;

/// A model has at least one state. States, atoms and actions are indices into their names.
///
/// Transitions are kept in blocks: an action leads from each of a block's sources to each of its
/// targets. Both lists are sorted and never empty.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub states: Names,
    pub atoms: Names,
    pub actions: Names,
    /// Those who have classes of plans.
    pub agents: Names,
    /// Sorted, and distinct.
    pub initial: Vec<u32>,
    /// By state, up to the last that has one: where the file wants it in a picture, with y growing upwards.
    pub positions: Vec<Option<(f32, f32)>>,
    props: Lists<u32>,
    block_actions: Vec<u32>,
    sources: Lists<u32>,
    targets: Lists<u32>,
    /// By agent; each has at least one.
    classes: Vec<Vec<Class>>,
    /// Those who have classes of states.
    observer_names: Names,
    observers: Vec<Observer>,
    /// How many amounts a cost has; zero if no block has one.
    resources: usize,
    /// By block and resource, up to the last block that has a cost.
    costs: Vec<Amount>,
}

#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub action: u32,
    pub from: &'a [u32],
    pub to: &'a [u32],
}

impl Model {
    /// Reads JSON, DOT or Aldebaran's format, whichever the text is, and returns the model with any warnings.
    pub fn read(text: &str, labels: EdgeLabels, budget: &Budget) -> Result<(Self, Vec<Remark>), ReadError> {
        check_size(text)?;
        let text = &*unfenced(text);
        let body = &text[dot::skip_blanks(text, 0)?..];
        let read = if body.starts_with(['{', '[']) {
            json::read(text, budget)
        } else if body.strip_prefix("des").is_some_and(|rest| rest.trim_start().starts_with('(')) {
            aldebaran::read(text, text.len() - body.len(), labels, budget)
        } else {
            dot::read(text, labels, budget)
        };
        let (mut model, warnings) = read.map_err(|error| name_format(error, text, Expected::Model))?;
        model.initial.sort_unstable();
        model.initial.dedup();
        Ok((model, warnings))
    }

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

    /// Gives a block its cost, which must be as long as any other. Blocks get theirs in order.
    pub fn set_cost(&mut self, block: usize, cost: &[Amount]) {
        debug_assert!(self.resources == 0 || self.resources == cost.len());
        self.resources = cost.len();
        self.costs.resize(block * cost.len(), Amount::ZERO);
        self.costs.extend(cost);
    }

    pub fn resources(&self) -> usize {
        self.resources
    }

    /// It is zero if the block has no cost.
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
}

/// Checks that a cost of `len` amounts is as long as the first, whose length is kept in `resources`.
fn check_cost_len(resources: &mut Option<usize>, len: usize) -> Result<(), String> {
    /// Every block holds this many amounts once one does.
    const MOST_RESOURCES: usize = 64;
    match *resources.get_or_insert(len) {
        _ if !(1..=MOST_RESOURCES).contains(&len) => {
            Err(format!("expected a cost of 1 to {MOST_RESOURCES} numbers, one for each resource"))
        }
        first if first == len => Ok(()),
        first => Err(format!(
            "this cost has length {len}, but an earlier one has length {first}; expected one number for each resource"
        )),
    }
}

fn as_set(items: &mut Vec<u32>) -> impl Iterator<Item = u32> {
    items.sort_unstable();
    items.dedup();
    items.iter().copied()
}
