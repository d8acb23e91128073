//! One action applied to a set of states, forwards or backwards.

use super::sets::StateSet;
use crate::lists::Lists;
use crate::model::Model;

pub struct Moves<'a> {
    model: &'a Model,
    /// For each state, the action and index of each block that leaves it, sorted.
    leaving: Lists<(u32, u32)>,
    /// For each state, the blocks that enter it.
    entering: Lists<u32>,
    /// A count for each block; all zero between calls.
    counts: Vec<u32>,
    /// A list for each action; all empty between calls.
    sources_by_action: Vec<Vec<u32>>,
    /// Elementary steps so far.
    pub work: usize,
}

impl<'a> Moves<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (size, blocks) = (model.states.len(), (0..).zip(model.blocks()));
        let mut leaving = Lists::grouped(
            size,
            blocks.clone().flat_map(|(index, block)| {
                block.from.iter().map(move |&state| (state as usize, (block.action, index)))
            }),
        );
        (0..size).for_each(|state| leaving[state].sort_unstable());
        let entering = Lists::grouped(
            size,
            blocks.flat_map(|(index, block)| block.to.iter().map(move |&state| (state as usize, index))),
        );
        Self {
            model,
            leaving,
            entering,
            counts: vec![0; model.blocks().len()],
            sources_by_action: vec![Vec::new(); model.actions.len()],
            work: 0,
        }
    }

    fn blocks(leaving: &[(u32, u32)], action: u32) -> impl Iterator<Item = usize> {
        let first = leaving.partition_point(|&(other, _)| other < action);
        leaving[first..]
            .iter()
            .take_while(move |&&(other, _)| other == action)
            .map(|&(_, block)| block as usize)
    }

    pub fn is_enabled(&self, state: u32, action: u32) -> bool {
        Self::blocks(&self.leaving[state as usize], action).next().is_some()
    }

    /// Where `action` leads from `set`, or the first state in which it cannot be executed.
    pub fn image(&mut self, set: &StateSet, action: u32) -> Result<StateSet, u32> {
        let (mut targets, mut wide_blocks, mut stuck) = (Vec::new(), Vec::new(), None);
        for state in set.iter() {
            self.work += 1;
            if !self.is_enabled(state, action) {
                stuck = Some(state);
                break;
            }
            for index in Self::blocks(&self.leaving[state as usize], action) {
                match self.model.block(index).to {
                    [only] => targets.push(*only),
                    many if std::mem::replace(&mut self.counts[index], 1) == 0 => {
                        wide_blocks.push(index);
                        targets.extend(many);
                    }
                    _ => {}
                }
            }
        }
        wide_blocks.into_iter().for_each(|index| self.counts[index] = 0);
        self.work += targets.len();
        stuck.map_or_else(|| Ok(StateSet::new(targets, set.universe())), Err)
    }

    /// The actions of the first state of `set`: no other can be executed in all of it.
    pub fn candidate_actions(&self, set: &StateSet) -> Vec<u32> {
        let mut actions: Vec<u32> = set
            .iter()
            .take(1)
            .flat_map(|state| &self.leaving[state as usize])
            .map(|&(action, _)| action)
            .collect();
        actions.dedup();
        actions
    }

    /// For each action, the states in which it can be executed and surely leads into `set`.
    /// Actions with no such state are left out.
    pub fn preimages(&mut self, set: &StateSet) -> Vec<(u32, StateSet)> {
        let (mut touched, mut actions) = (Vec::new(), Vec::new());
        for &index in set.iter().flat_map(|state| &self.entering[state as usize]) {
            self.work += 1;
            self.counts[index as usize] += 1;
            if self.counts[index as usize] == 1 {
                touched.push(index as usize);
            }
        }
        let ends_inside = |index: usize| self.counts[index] as usize == self.model.block(index).to.len();
        for &index in touched.iter().filter(|&&index| ends_inside(index)) {
            let block = self.model.block(index);
            self.work += block.from.len();
            for &state in block.from {
                if Self::blocks(&self.leaving[state as usize], block.action).all(ends_inside) {
                    let sources = &mut self.sources_by_action[block.action as usize];
                    if sources.is_empty() {
                        actions.push(block.action);
                    }
                    sources.push(state);
                }
            }
        }
        touched.into_iter().for_each(|index| self.counts[index] = 0);
        actions.sort_unstable();
        actions
            .into_iter()
            .map(|action| {
                (
                    action,
                    StateSet::new(
                        std::mem::take(&mut self.sources_by_action[action as usize]),
                        set.universe(),
                    ),
                )
            })
            .collect()
    }
}
