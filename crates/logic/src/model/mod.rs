//! Labelled transition systems, and the files that hold them.

mod aldebaran;
mod dot;
mod edges;
mod json;

pub use dot::write as write_dot;
pub use edges::EdgeLabels;
pub use json::Json;

use crate::budget::Budget;
use crate::foreign::{Expected, name_format, unfenced};
use crate::lists::Lists;
use crate::names::Names;
use crate::source::{ReadError, Remark, check_size};

/// A model has at least one state. States, atoms and actions are indices into their names.
///
/// Transitions are kept in blocks: an action leads from each of a block's sources to each of its
/// targets. Both lists are sorted and never empty.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub states: Names,
    pub atoms: Names,
    pub actions: Names,
    /// Sorted, and distinct.
    pub initial: Vec<u32>,
    props: Lists<u32>,
    block_actions: Vec<u32>,
    sources: Lists<u32>,
    targets: Lists<u32>,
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

fn as_set(items: &mut Vec<u32>) -> impl Iterator<Item = u32> {
    items.sort_unstable();
    items.dedup();
    items.iter().copied()
}
