//! The attractor of a reachability game that an agent plays against nondeterminism, on her indistinguishability classes.
//! It is the least set of classes that contains those within the goal, and each class with an action that leads only
//! into the set. The unary `Kh` holds exactly there.
//!
//! A *choice* is a class together with an action of the agent that all its states can execute. A block of transitions is
//! *won* once all its targets are, a choice once all its blocks are, and a class once one of its choices is. Counting
//! makes the computation linear in the part of the model that leads into the attractor. All agents share the one index
//! that this needs, so an agent costs nothing for the rest of the model.

use std::collections::hash_map::Entry;

use khow_base::budget::Stop;
use khow_base::lists::Lists;
use khow_logic::formula::Arena;
use khow_logic::model::{Model, Observer, Partition};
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
    pub fn get(&mut self, context: &Context<'a>, arena: &Arena, agent: u32) -> Result<&Player<'a>, Stop> {
        let unknown = match self.0.entry(agent) {
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(unknown) => unknown,
        };

        let found = context.model.observer_of(&arena.agents()[agent as usize]);
        let (_, observer) = found.expect("the caller has checked the formula's agents");
        context.budget.spend(observer.classes.items().len())?;
        let partition = Partition::new(observer, context.model.states.len());
        Ok(unknown.insert(Player { observer, partition }))
    }
}

/// An agent of `K` and the unary `Kh`.
pub struct Player<'a> {
    pub observer: &'a Observer,
    /// Her indistinguishability classes.
    pub partition: Partition<'a>,
}

impl Player<'_> {
    /// The attractor of `goal`, with a strategy. Each action leads only to earlier rows, and reaches the goal in as few
    /// steps as can be guaranteed.
    pub fn attractor(
        &self,
        board: &mut Option<Board>,
        context: &mut Context<'_>,
        goal: &Truth,
    ) -> Result<Vec<Row>, Stop> {
        let board = board.get_or_insert_with(|| Board::new(context.model));
        let (rows, work) = board.attractor(self, context, &self.partition.classes_within(goal));
        context.transitions.work += work;
        context.budget.spend(work)?;
        Ok(rows)
    }
}

/// How far a choice is from being won.
#[derive(Default)]
struct Tally {
    /// The blocks that are won, once for each state of the class that takes them.
    won: usize,
    /// How many that must come to, once it has been worth counting. It never does if a state cannot execute the action.
    needed: Option<usize>,
}

/// The model as games are played on it. Between two calls of `attractor`, nothing is won.
pub struct Board {
    /// By state: the blocks that may lead there.
    blocks_by_target: Lists<u32>,
    /// By block: how many of its targets are not won.
    open_targets: Vec<u32>,
    /// By class.
    is_won: Vec<bool>,
}

impl Board {
    fn new(model: &Model) -> Self {
        let targets = (0..)
            .zip(model.blocks())
            .flat_map(|(index, block)| block.to.iter().map(move |&to| (to as usize, index)));
        Self {
            blocks_by_target: Lists::grouped(model.states.len(), targets),
            open_targets: model.blocks().map(|block| block.to.len() as u32).collect(),
            is_won: vec![false; model.states.len()],
        }
    }

    /// The attractor of the classes `goals`, in breadth-first order, and the work that it took.
    fn attractor(&mut self, player: &Player<'_>, context: &Context<'_>, goals: &[u32]) -> (Vec<Row>, usize) {
        let Player { observer, partition } = player;
        let mut rows: Vec<Row> = goals.iter().map(|&class| (class, None)).collect();
        for &class in goals {
            self.is_won[class as usize] = true;
        }

        let mut decremented = Vec::new();
        let mut tallies = FxHashMap::default();
        let mut work = 0;
        let mut next = 0;
        while let Some(&(class, _)) = rows.get(next) {
            next += 1;
            for &index in
                partition.members(&class).iter().flat_map(|&state| &self.blocks_by_target[state as usize])
            {
                decremented.push(index);
                self.open_targets[index as usize] -= 1;
                let block = context.model.block(index as usize);
                if self.open_targets[index as usize] > 0 || !observer.controls(block.action) {
                    continue;
                }
                work += block.from.len();
                for members in block.from.iter().map(|source| partition.members(source)) {
                    let owner = members[0];
                    if !self.is_won[owner as usize]
                        && wins_choice(&mut tallies, context, members, block.action)
                    {
                        self.is_won[owner as usize] = true;
                        rows.push((owner, Some(block.action)));
                    }
                }
            }
        }

        // Undoing just what was changed keeps a small attractor cheap in a large model.
        work += rows.len() + decremented.len();
        decremented.into_iter().for_each(|block| self.open_targets[block as usize] += 1);
        rows.iter().for_each(|&(class, _)| self.is_won[class as usize] = false);
        (rows, work)
    }
}

/// Counts one more won block for the choice of `action` in the class of `members`. Returns whether that was the last.
fn wins_choice(
    tallies: &mut FxHashMap<(u32, u32), Tally>,
    context: &Context<'_>,
    members: &[u32],
    action: u32,
) -> bool {
    let blocks = |state: u32| context.transitions.blocks(state, action);
    if matches!(*members, [only] if blocks(only).nth(1).is_none()) {
        return true;
    }

    let tally = tallies.entry((members[0], action)).or_default();
    tally.won += 1;
    let count = || {
        let counts = members.iter().map(|&state| Some(blocks(state).count()).filter(|&count| count > 0));
        counts.sum::<Option<usize>>().unwrap_or(usize::MAX)
    };
    tally.won >= members.len() && tally.won == *tally.needed.get_or_insert_with(count)
}
