//! The classes from which an agent has a strategy, as a least fixpoint: those within the goal, and those with an action
//! that leads only to earlier ones.
//!
//! A *choice* is a class, with an action of hers that each of its states can take. A block is *won* once all its targets
//! are, and a choice once all the blocks that it takes are. Counters make that linear in the model.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;

use crate::moves::Moves;
use khow_logic::model::Partition;
use khow_logic::model::{Model, Observer};

/// A class, and what to do there: an action, or nothing.
pub type Row = (u32, Option<u32>);

pub struct Game {
    /// Each is a class and an action.
    choices: Vec<(u32, u32)>,
    /// By block: the choices that take it, once for each state in which they do.
    takers: Lists<u32>,
    /// By state: the blocks that may lead there.
    entrances: Lists<u32>,
    /// By choice and by block: how many blocks and targets are not won. They are whole between calls.
    open_blocks: Vec<u32>,
    open_targets: Vec<u32>,
    /// By class; all false between calls.
    is_won: Vec<bool>,
}

impl Game {
    pub fn new(
        model: &Model,
        observer: &Observer,
        sight: &Partition,
        moves: &Moves<'_>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut choices = Vec::new();
        let mut open_blocks = Vec::new();
        let mut taken = Vec::new();
        for (class, members) in (0..).zip(sight.members.iter()) {
            for action in moves.actions(members[0]).into_iter().filter(|&action| observer.controls(action)) {
                let able =
                    members.iter().take_while(|&&state| moves.blocks(state, action).next().is_some()).count();
                budget.spend(able)?;
                if able == members.len() {
                    let before = taken.len();
                    let blocks = members.iter().flat_map(|&state| moves.blocks(state, action));
                    taken.extend(blocks.map(|block| (block, choices.len() as u32)));
                    open_blocks.push((taken.len() - before) as u32);
                    choices.push((class, action));
                }
            }
        }

        let takers = Lists::grouped(
            model.blocks().len(),
            taken.iter().map(|&(block, choice)| (block as usize, choice)),
        );
        let ends = (0..)
            .zip(model.blocks())
            .flat_map(|(index, block)| block.to.iter().map(move |&to| (to as usize, index)));
        Ok(Self {
            choices,
            takers,
            entrances: Lists::grouped(model.states.len(), ends),
            open_blocks,
            open_targets: model.blocks().map(|block| block.to.len() as u32).collect(),
            is_won: vec![false; sight.members.len()],
        })
    }

    /// Each class that has a strategy for the classes `goals`. An action leads only to earlier rows, by as few steps as
    /// can be sure. Returns the work too.
    pub fn table(&mut self, sight: &Partition, goals: &[u32]) -> (Vec<Row>, usize) {
        let mut rows: Vec<Row> = goals.iter().map(|&class| (class, None)).collect();
        for &class in goals {
            self.is_won[class as usize] = true;
        }

        let (mut entered, mut advanced) = (Vec::new(), Vec::new());
        let mut next = 0;
        while let Some(&(class, _)) = rows.get(next) {
            next += 1;
            for &block in
                sight.members[class as usize].iter().flat_map(|&state| &self.entrances[state as usize])
            {
                entered.push(block);
                self.open_targets[block as usize] -= 1;
                if self.open_targets[block as usize] > 0 {
                    continue;
                }
                for &choice in &self.takers[block as usize] {
                    advanced.push(choice);
                    self.open_blocks[choice as usize] -= 1;
                    let (owner, action) = self.choices[choice as usize];
                    if self.open_blocks[choice as usize] == 0
                        && !std::mem::replace(&mut self.is_won[owner as usize], true)
                    {
                        rows.push((owner, Some(action)));
                    }
                }
            }
        }

        let work = rows.len() + entered.len() + advanced.len();
        entered.into_iter().for_each(|block| self.open_targets[block as usize] += 1);
        advanced.into_iter().for_each(|choice| self.open_blocks[choice as usize] += 1);
        rows.iter().for_each(|&(class, _)| self.is_won[class as usize] = false);
        (rows, work)
    }
}
