//! Buffers transitions so that the names of their states are looked up in batches.
//!
//! In a large model each lookup misses the cache. Interleaved with parsing, those misses are served one after
//! another; in a tight loop the processor overlaps them.

use khow_base::lists::Lists;

use crate::amount::Amount;
use crate::model::Model;

/// Enough lookups to overlap, and few enough that the batch itself stays in the cache.
const MENTIONS_PER_BATCH: usize = 1024;

#[derive(Default)]
pub struct Batch {
    text: String,
    /// Where each mention of a state ends in `text`.
    ends: Vec<usize>,
    actions: Vec<u32>,
    /// For each transition, its sources and then its targets, as mentions.
    sides: Lists<u32>,
    costs: Lists<Amount>,
}

impl Batch {
    /// Records one occurrence of a state's name, and returns its index in the batch.
    pub fn mention(&mut self, state: &str) -> u32 {
        self.text.push_str(state);
        self.ends.push(self.text.len());
        self.ends.len() as u32 - 1
    }

    /// Takes the mentions out of `from` and `to`, and the amounts out of `cost`.
    pub fn add(&mut self, action: u32, from: &mut Vec<u32>, to: &mut Vec<u32>, cost: &mut Vec<Amount>) {
        self.costs.push(cost.drain(..));
        self.actions.push(action);
        self.sides.push(from.drain(..));
        self.sides.push(to.drain(..));
    }

    pub fn is_full(&self) -> bool {
        self.ends.len() >= MENTIONS_PER_BATCH
    }

    /// Adds the transitions to `model`, or returns `None` if one names a state that it lacks.
    pub fn flush(&mut self, model: &mut Model) -> Option<()> {
        let Self { text, ends, actions, sides, costs } = std::mem::take(self);
        let starts = [0].iter().chain(&ends);
        let states = model.states.find_all(starts.zip(&ends).map(|(&start, &end)| &text[start..end]))?;

        let mut lists = [Vec::new(), Vec::new()];
        for (index, action) in actions.into_iter().enumerate() {
            for (side, list) in lists.iter_mut().enumerate() {
                list.clear();
                list.extend(sides[2 * index + side].iter().map(|&mention| states[mention as usize]));
            }
            let [from, to] = &mut lists;
            let block = model.blocks().len();
            model.add_block(action, from, to);
            if !costs[index].is_empty() && block < model.blocks().len() {
                model.set_cost(block, &costs[index]);
            }
        }
        Some(())
    }
}
