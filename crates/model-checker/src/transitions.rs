//! The transition relation, indexed for the image and the strong preimage of a set of states.
//!
//! A model stores its transitions in *blocks*: an action leads from each source of a block to each of its targets. A
//! block is never expanded into pairs, so each operation here is linear in the blocks that it touches.

use khow_base::lists::Lists;
use khow_base::work::Work;
use khow_logic::model::Model;
use khow_logic::sets::StateSet;

/// Up to this many exits, a linear scan is faster than a binary search.
const MOST_SCANNED_EXITS: usize = 8;
/// The fixed cost of building a set, in states, when the work of a step is estimated.
const SET_OVERHEAD: usize = 16;

/// A block that leaves a state.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Exit {
    action: u32,
    block: u32,
    /// The block's target, if it has just one.
    sole_target: Option<u32>,
}

/// A block that enters a state.
#[derive(Clone, Copy)]
enum Entrance {
    /// From this state, this action leads here and nowhere else.
    Deterministic {
        source: u32,
        action: u32,
    },
    Block(u32),
}

pub struct Transitions<'a> {
    model: &'a Model,
    /// By state, and sorted.
    exits: Lists<Exit>,
    /// By state.
    entrances: Lists<Entrance>,
    /// Scratch space with a count for each block. All are zero between calls.
    counts: Vec<u32>,
    /// Scratch space with a list for each action. All are empty between calls.
    sources_by_action: Vec<Vec<u32>>,
    /// The elementary steps of all searches so far. The searches add their own steps to it.
    pub work: Work,
}

#[inline]
fn by_action(exits: &[Exit], action: u32) -> impl Iterator<Item = &Exit> {
    let first = if exits.len() <= MOST_SCANNED_EXITS {
        0
    } else {
        exits.partition_point(|exit| exit.action < action)
    };
    exits[first..]
        .iter()
        .take_while(move |exit| exit.action <= action)
        .filter(move |exit| exit.action == action)
}

impl<'a> Transitions<'a> {
    pub fn new(model: &'a Model) -> Self {
        let size = model.states.len();
        let blocks = (0..).zip(model.blocks());
        let exits = blocks.clone().flat_map(|(index, block)| {
            let exit = Exit {
                action: block.action,
                block: index,
                sole_target: (block.to.len() == 1).then(|| block.to[0]),
            };
            block.from.iter().map(move |&state| (state as usize, exit))
        });
        let mut exits = Lists::grouped(size, exits);

        // By block: whether one of its sources has another block with the same action.
        let mut has_rival = vec![false; model.blocks().len()];
        for state in 0..size {
            exits[state].sort_unstable();
            for pair in exits[state].windows(2).filter(|pair| pair[0].action == pair[1].action) {
                for exit in pair {
                    has_rival[exit.block as usize] = true;
                }
            }
        }

        let entrances = blocks.flat_map(|(index, block)| {
            let entrance = match (block.from, block.to) {
                (&[source], [_]) if !has_rival[index as usize] => {
                    Entrance::Deterministic { source, action: block.action }
                }
                _ => Entrance::Block(index),
            };
            block.to.iter().map(move |&state| (state as usize, entrance))
        });
        Self {
            model,
            exits,
            entrances: Lists::grouped(size, entrances),
            counts: vec![0; model.blocks().len()],
            sources_by_action: vec![Vec::new(); model.actions.len()],
            work: Work::NONE,
        }
    }

    /// An estimate of the work of expanding `set`, from the degree of its first state.
    pub fn estimate(&self, set: &StateSet, is_forward: bool) -> usize {
        let degree = |state: u32| {
            if is_forward { self.exits[state as usize].len() } else { self.entrances[state as usize].len() }
        };
        set.iter().next().map_or(0, degree) * (set.len() + SET_OVERHEAD)
    }

    /// Where `action` leads from `set`, or the first state in which it cannot be executed.
    pub fn image(&mut self, set: &StateSet, action: u32) -> Result<StateSet, u32> {
        let mut targets = Vec::with_capacity(set.len());
        let mut wide_blocks = Vec::new();
        let stuck = set.iter().find(|&state| {
            let mut is_enabled = false;
            for exit in by_action(&self.exits[state as usize], action) {
                is_enabled = true;
                if let Some(target) = exit.sole_target {
                    targets.push(target);
                } else if std::mem::replace(&mut self.counts[exit.block as usize], 1) == 0 {
                    wide_blocks.push(exit.block as usize);
                    targets.extend(self.model.block(exit.block as usize).to);
                }
            }
            self.work += 2;
            !is_enabled
        });

        for index in wide_blocks {
            self.counts[index] = 0;
        }
        self.work += targets.len();
        stuck.map_or_else(|| Ok(StateSet::new(targets, set.universe())), Err)
    }

    /// The blocks that `action` takes from `state`.
    #[inline]
    pub fn blocks(&self, state: u32, action: u32) -> impl Iterator<Item = u32> {
        by_action(&self.exits[state as usize], action).map(|exit| exit.block)
    }

    #[inline]
    pub fn is_executable(&self, state: u32, action: u32) -> bool {
        self.blocks(state, action).next().is_some()
    }

    /// The states of `set` in which `action` cannot be executed.
    pub fn stuck(&mut self, set: &StateSet, action: u32) -> StateSet {
        self.work += 2 * set.len();
        StateSet::new(
            set.iter().filter(|&state| !self.is_executable(state, action)).collect(),
            set.universe(),
        )
    }

    /// The actions that can be executed in `state`.
    pub fn actions(&self, state: u32) -> Vec<u32> {
        let mut actions: Vec<u32> = self.exits[state as usize].iter().map(|exit| exit.action).collect();
        actions.dedup();
        actions
    }

    /// For each action, the states in which it can be executed and surely leads into `set`.
    /// Actions with no such state are left out.
    pub fn strong_preimages(&mut self, set: &StateSet) -> Vec<(u32, StateSet)> {
        let mut actions = Vec::new();
        let mut add = |source: u32, action: u32| {
            let sources = &mut self.sources_by_action[action as usize];
            if sources.is_empty() {
                actions.push(action);
            }
            sources.push(source);
        };

        // Count how many targets of each block are in `set`.
        let mut touched = Vec::new();
        set.iter().for_each(|state| {
            let entrances = &self.entrances[state as usize];
            self.work += entrances.len();
            for &entrance in entrances {
                match entrance {
                    Entrance::Deterministic { source, action } => add(source, action),
                    Entrance::Block(index) => {
                        self.counts[index as usize] += 1;
                        if self.counts[index as usize] == 1 {
                            touched.push(index);
                        }
                    }
                }
            }
        });

        // A source qualifies if all its blocks with the action end inside `set`.
        let ends_inside =
            |index: u32| self.counts[index as usize] as usize == self.model.block(index as usize).to.len();
        for &index in touched.iter().filter(|&&index| ends_inside(index)) {
            let block = self.model.block(index as usize);
            self.work += 4 * block.from.len();
            for &source in block.from {
                if by_action(&self.exits[source as usize], block.action).all(|exit| ends_inside(exit.block)) {
                    add(source, block.action);
                }
            }
        }

        for index in touched {
            self.counts[index as usize] = 0;
        }
        actions.sort_unstable();
        let mut take = |action: u32| {
            StateSet::new(std::mem::take(&mut self.sources_by_action[action as usize]), set.universe())
        };
        actions.into_iter().map(|action| (action, take(action))).collect()
    }
}
