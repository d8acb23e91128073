//! The attractor of a reachability game that an agent plays against nondeterminism, on her indistinguishability classes.
//! It is the least set of classes that contains those within the goal, and each class with an action that leads only
//! into the set. The unary `Kh` holds exactly there.
//!
//! A *choice* is a class together with an action of the agent that all its states can execute. A block of transitions is
//! *won* once all its targets are, a choice once all its blocks are, and a class once one of its choices is. Counting
//! what is not yet won makes the computation linear in the model.

use std::collections::hash_map::Entry;

use khow_base::budget::Stop;
use khow_base::lists::Lists;
use khow_logic::formula::Arena;
use khow_logic::model::{Observer, Partition};
use khow_logic::sets::Truth;
use rustc_hash::FxHashMap;

use crate::context::Context;

/// A winning class, and the action to take there. A class within the goal has none.
pub type Row = (u32, Option<u32>);

/// The players that formulas have named so far, by the arena's agent.
#[derive(Default)]
pub struct Players<'a>(FxHashMap<u32, Player<'a>>);

impl<'a> Players<'a> {
    /// The model must have the agent.
    pub fn get(&mut self, context: &Context<'a>, arena: &Arena, agent: u32) -> Result<&mut Player<'a>, Stop> {
        let unknown = match self.0.entry(agent) {
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(unknown) => unknown,
        };

        let found = context.model.observer_of(&arena.agents()[agent as usize]);
        let (_, observer) = found.expect("the caller has checked the formula's agents");
        context.budget.spend(context.model.states.len())?;
        let partition = Partition::new(observer, context.model.states.len());
        Ok(unknown.insert(Player { observer, partition, game: None }))
    }
}

/// An agent of `K` and the unary `Kh`.
pub struct Player<'a> {
    pub observer: &'a Observer,
    /// Her indistinguishability classes.
    pub partition: Partition,
    /// Built for her first unary `Kh`, and reused for every goal.
    game: Option<Game>,
}

impl Player<'_> {
    /// The attractor of `goal`, with a strategy. Each action leads only to earlier rows, and reaches the goal in as few
    /// steps as can be guaranteed.
    pub fn attractor(&mut self, context: &mut Context<'_>, goal: &Truth) -> Result<Vec<Row>, Stop> {
        let game = match &mut self.game {
            Some(game) => game,
            None => self.game.insert(Game::new(context, self.observer, &self.partition)?),
        };

        let (rows, work) = game.attractor(&self.partition, &self.partition.classes_within(goal));
        context.transitions.work += work;
        context.budget.spend(work)?;
        Ok(rows)
    }
}

/// Between two calls of `attractor`, nothing is won.
struct Game {
    /// Each is a class and an action.
    choices: Vec<(u32, u32)>,
    /// By block: the choices that take it, once for each state in which they do.
    choices_by_block: Lists<u32>,
    /// By state: the blocks that may lead there.
    blocks_by_target: Lists<u32>,
    /// By choice: how many of its blocks are not won.
    open_blocks: Vec<u32>,
    /// By block: how many of its targets are not won.
    open_targets: Vec<u32>,
    /// By class.
    is_won: Vec<bool>,
}

impl Game {
    fn new(context: &Context<'_>, observer: &Observer, partition: &Partition) -> Result<Self, Stop> {
        let Context { model, transitions, budget, .. } = context;
        let mut choices = Vec::new();
        let mut open_blocks = Vec::new();
        let mut taken = Vec::new();
        for (class, members) in (0..).zip(partition.members.iter()) {
            for action in
                transitions.actions(members[0]).into_iter().filter(|&action| observer.controls(action))
            {
                let able =
                    members.iter().take_while(|&&state| transitions.is_executable(state, action)).count();
                budget.spend(able)?;
                if able == members.len() {
                    let before = taken.len();
                    let blocks = members.iter().flat_map(|&state| transitions.blocks(state, action));
                    taken.extend(blocks.map(|block| (block, choices.len() as u32)));
                    open_blocks.push((taken.len() - before) as u32);
                    choices.push((class, action));
                }
            }
        }

        let taken = taken.iter().map(|&(block, choice)| (block as usize, choice));
        let targets = (0..)
            .zip(model.blocks())
            .flat_map(|(index, block)| block.to.iter().map(move |&to| (to as usize, index)));
        Ok(Self {
            choices,
            choices_by_block: Lists::grouped(model.blocks().len(), taken),
            blocks_by_target: Lists::grouped(model.states.len(), targets),
            open_blocks,
            open_targets: model.blocks().map(|block| block.to.len() as u32).collect(),
            is_won: vec![false; partition.members.len()],
        })
    }

    /// The attractor of the classes `goals`, in breadth-first order, and the work that it took.
    fn attractor(&mut self, partition: &Partition, goals: &[u32]) -> (Vec<Row>, usize) {
        let mut rows: Vec<Row> = goals.iter().map(|&class| (class, None)).collect();
        for &class in goals {
            self.is_won[class as usize] = true;
        }

        let mut decremented_blocks = Vec::new();
        let mut decremented_choices = Vec::new();
        let mut next = 0;
        while let Some(&(class, _)) = rows.get(next) {
            next += 1;
            let states = &partition.members[class as usize];
            for &block in states.iter().flat_map(|&state| &self.blocks_by_target[state as usize]) {
                decremented_blocks.push(block);
                self.open_targets[block as usize] -= 1;
                if self.open_targets[block as usize] > 0 {
                    continue;
                }
                for &choice in &self.choices_by_block[block as usize] {
                    decremented_choices.push(choice);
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

        // Undoing just what was changed keeps a small attractor cheap in a large model.
        let work = rows.len() + decremented_blocks.len() + decremented_choices.len();
        decremented_blocks.into_iter().for_each(|block| self.open_targets[block as usize] += 1);
        decremented_choices.into_iter().for_each(|choice| self.open_blocks[choice as usize] += 1);
        rows.iter().for_each(|&(class, _)| self.is_won[class as usize] = false);
        (rows, work)
    }
}
