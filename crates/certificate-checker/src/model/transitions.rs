//! Images and strong preimages of sets of states. Each call takes time only for what it touches.
//!
//! The model checker has the same operations. They are written again here so that the certificate checker does not have
//! to trust it.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_logic::model::Model;

/// A set of indices with timestamps, so that it is cleared in constant time.
struct Marks {
    rounds: Vec<u64>,
    round: u64,
}

impl Marks {
    fn new(count: usize) -> Self {
        Self { rounds: vec![0; count], round: 1 }
    }

    fn clear(&mut self) {
        self.round += 1;
    }

    #[inline]
    fn has(&self, index: u32) -> bool {
        self.rounds[index as usize] == self.round
    }

    /// Returns whether it is new.
    #[inline]
    fn insert(&mut self, index: u32) -> bool {
        std::mem::replace(&mut self.rounds[index as usize], self.round) != self.round
    }
}

pub struct Transitions<'a> {
    model: &'a Model,
    /// By state: each action with a block that it takes from there, sorted.
    exits: Lists<(u32, u32)>,
    /// By state: the blocks that may lead there.
    entrances: Lists<u32>,
    states: Marks,
    blocks: Marks,
    /// By marked block: how many of its targets are in the current set.
    inside: Vec<u32>,
    budget: Budget,
}

impl<'a> Transitions<'a> {
    pub fn new(model: &'a Model, budget: Budget) -> Self {
        let count = model.states.len();
        let blocks = (0..).zip(model.blocks());
        let exits = blocks.clone().flat_map(|(index, block)| {
            block.from.iter().map(move |&from| (from as usize, (block.action, index)))
        });
        let mut exits = Lists::grouped(count, exits);
        (0..count).for_each(|state| exits[state].sort_unstable());
        let entrances =
            blocks.flat_map(|(index, block)| block.to.iter().map(move |&to| (to as usize, index)));
        Self {
            model,
            exits,
            entrances: Lists::grouped(count, entrances),
            states: Marks::new(count),
            blocks: Marks::new(model.blocks().len()),
            inside: vec![0; model.blocks().len()],
            budget,
        }
    }

    /// The actions that `state` can execute.
    pub fn actions(&self, state: u32) -> Vec<u32> {
        self.exits[state as usize].chunk_by(|one, other| one.0 == other.0).map(|exits| exits[0].0).collect()
    }

    /// The blocks that `action` takes from `state`.
    #[inline]
    pub fn blocks(&self, state: u32, action: u32) -> impl Iterator<Item = u32> {
        with_action(&self.exits[state as usize], action)
    }

    #[inline]
    pub fn is_stuck(&self, state: u32, action: u32) -> bool {
        self.blocks(state, action).next().is_none()
    }

    /// The image of `states` under `action`, without duplicates. It is `None` if a state is stuck for which `may_stop`
    /// is false.
    pub fn image(
        &mut self,
        states: impl Iterator<Item = u32>,
        action: u32,
        may_stop: impl Fn(u32) -> bool,
    ) -> Result<Option<Vec<u32>>, Stop> {
        self.states.clear();
        self.blocks.clear();
        let mut image = Vec::new();
        for state in states {
            let mut is_stuck = true;
            for block in with_action(&self.exits[state as usize], action) {
                is_stuck = false;
                self.budget.spend(1)?;
                let targets = self.model.block(block as usize).to;
                if targets.len() == 1 || self.blocks.insert(block) {
                    self.budget.spend(targets.len())?;
                    image.extend(targets.iter().filter(|&&target| self.states.insert(target)));
                }
            }
            self.budget.spend(1)?;
            if is_stuck && !may_stop(state) {
                return Ok(None);
            }
        }
        Ok(Some(image))
    }

    /// Whether the last image has `state`.
    #[inline]
    pub fn has_reached(&self, state: u32) -> bool {
        self.states.has(state)
    }

    /// Each pair of an action and a state in which it is executable and leads only into `states`, which must be
    /// distinct. The result is sorted, and has no duplicates.
    pub fn strong_preimages(&mut self, states: impl Iterator<Item = u32>) -> Result<Vec<(u32, u32)>, Stop> {
        self.blocks.clear();
        let mut within = Vec::new();
        for state in states {
            self.budget.spend(1 + self.entrances[state as usize].len())?;
            for &block in &self.entrances[state as usize] {
                let inside = &mut self.inside[block as usize];
                *inside = if self.blocks.insert(block) { 1 } else { *inside + 1 };
                if *inside as usize == self.model.block(block as usize).to.len() {
                    within.push(block);
                }
            }
        }

        // A state gets a pair for each of its blocks that leads only into the set. It qualifies if those are all its
        // blocks for the action.
        let mut pairs = Vec::new();
        for block in within.into_iter().map(|block| self.model.block(block as usize)) {
            self.budget.spend(4 * block.from.len())?;
            pairs.extend(block.from.iter().map(|&source| (block.action, source)));
        }
        pairs.sort_unstable();
        let sure = pairs
            .chunk_by(|one, other| one == other)
            .filter(|same| self.blocks(same[0].1, same[0].0).nth(same.len()).is_none());
        Ok(sure.map(|same| same[0]).collect())
    }
}

#[inline]
fn with_action(exits: &[(u32, u32)], action: u32) -> impl Iterator<Item = u32> {
    let later = &exits[exits.partition_point(|exit| exit.0 < action)..];
    later.iter().take_while(move |exit| exit.0 == action).map(|exit| exit.1)
}
