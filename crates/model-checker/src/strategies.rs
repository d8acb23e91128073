//! `K_i f` and `Kh_i f`: where they hold, and the table or the trap that shows it.

use khow_base::budget::Stop;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::game::{Game, Row};
use crate::{Checker, Scribe, Truth};
use khow_logic::formula::{Arena, Id};
use khow_logic::modality::Local;
use khow_logic::model::Observer;
use khow_logic::model::Partition;

/// How many classes of a trap are given.
const MOST_TRAPPED: usize = 1000;

/// What is kept of an agent between formulas.
pub struct Player<'a> {
    observer: &'a Observer,
    sight: Partition,
    /// Made for her first `Kh`.
    game: Option<Game>,
}

/// A formula `Kh_i f` that has been evaluated.
pub struct Aim {
    pub formula: Id,
    pub agent: u32,
    /// Where `f` holds.
    pub goal: Truth,
    pub truth: Truth,
}

/// A row of a strategy's table.
pub struct Instruction {
    pub states: Vec<u32>,
    /// `None` says to stop.
    pub action: Option<u32>,
    /// The rows that it may lead to, which are earlier ones.
    pub next: Vec<u32>,
}

/// A class from which there is no strategy.
pub struct Trapped {
    pub states: Vec<u32>,
    /// One of them in which the goal is false.
    pub doubt: u32,
    /// Each of her actions that one of them can take; with one that cannot, or with a transition into the trap.
    pub actions: Vec<(u32, u32, Option<u32>)>,
}

impl<'a> Checker<'a> {
    /// The model must have the agent.
    fn meet(&mut self, arena: &Arena, agent: u32) -> Result<(), Stop> {
        if !self.players.contains_key(&agent) {
            let found = self.model.observer_of(&arena.agents()[agent as usize]);
            let (_, observer) = found.expect("the caller has checked the formula's agents");
            self.budget.spend(self.model.states.len())?;
            self.players.insert(
                agent,
                Player { observer, sight: Partition::new(observer, self.model.states.len()), game: None },
            );
        }
        Ok(())
    }

    /// Where `local` holds of a formula that holds in `goal`.
    pub(crate) fn local_truth(
        &mut self,
        arena: &Arena,
        local: Local,
        goal: &Truth,
        scribe: Option<&mut Scribe<'_, '_>>,
    ) -> Result<Truth, Stop> {
        let agent = local.agent();
        self.meet(arena, agent)?;
        let classes = match local {
            Local::That(_) => self.players[&agent].sight.classes_within(goal),
            Local::How(_) => {
                let rows = self.table(agent, goal)?;
                if let Some(scribe) = scribe {
                    scribe.strategy(&self.players[&agent].sight, &rows);
                }
                rows.into_iter().map(|(class, _)| class).collect()
            }
        };
        self.budget.spend(goal.listed().map_or(self.model.states.len(), |states| states.len()))?;
        Ok(self.players[&agent].sight.truth_of(classes.into_iter()))
    }

    fn table(&mut self, agent: u32, goal: &Truth) -> Result<Vec<Row>, Stop> {
        let Player { observer, sight, game } =
            self.players.get_mut(&agent).expect("the player has been made");
        let game = match game {
            Some(game) => game,
            None => game.insert(Game::new(self.model, observer, sight, &self.moves, self.budget)?),
        };
        let (rows, work) = game.table(sight, &sight.classes_within(goal));
        self.moves.work += work;
        self.budget.spend(work)?;
        Ok(rows)
    }

    /// One strategy for all the states where `aim` holds. Its states and its `next` rows are taken from `room`.
    pub fn strategy(&mut self, arena: &Arena, aim: &Aim, room: &mut usize) -> Result<Vec<Instruction>, Stop> {
        let agent = aim.agent;
        self.meet(arena, agent)?;
        let rows = self.table(agent, &aim.goal)?;
        let places: FxHashMap<u32, u32> = rows.iter().map(|&(class, _)| class).zip(0..).collect();
        let sight = &self.players[&agent].sight;

        let mut instructions = Vec::with_capacity(rows.len());
        for (class, action) in rows {
            let states = sight.members[class as usize].to_vec();
            let moves = &self.moves;
            let taken = |action: u32| states.iter().flat_map(move |&state| moves.blocks(state, action));
            let mut blocks: Vec<u32> = action.into_iter().flat_map(taken).collect();
            blocks.sort_unstable();
            blocks.dedup();
            let targets = blocks.into_iter().flat_map(|block| self.model.block(block as usize).to);
            let mut next: Vec<u32> =
                targets.map(|&target| places[&sight.class_of[target as usize]]).collect();

            self.budget.spend(states.len() + next.len())?;
            next.sort_unstable();
            next.dedup();
            *room = room.checked_sub(states.len() + next.len()).ok_or(Stop::Memory)?;
            instructions.push(Instruction { states, action, next });
        }
        Ok(instructions)
    }

    /// The class of `state`, in which `aim` is false, and the first of those that chance can keep the agent in.
    pub fn trap(&mut self, arena: &Arena, aim: &Aim, state: u32) -> Result<Vec<Trapped>, Stop> {
        let agent = aim.agent;
        self.meet(arena, agent)?;
        let sight = &self.players[&agent].sight;
        let mut classes = vec![sight.class_of[state as usize]];
        let mut seen: FxHashSet<u32> = classes.iter().copied().collect();
        let mut trap = Vec::new();
        while let Some(&class) = classes.get(trap.len()).filter(|_| trap.len() < MOST_TRAPPED) {
            let trapped = self.trapped(&self.players[&agent], aim, class)?;
            let targets = trapped.actions.iter().filter_map(|&(.., target)| target);
            classes.extend(
                targets.map(|target| sight.class_of[target as usize]).filter(|&class| seen.insert(class)),
            );
            trap.push(trapped);
        }
        Ok(trap)
    }

    fn trapped(&self, player: &Player<'_>, aim: &Aim, class: u32) -> Result<Trapped, Stop> {
        const LOST: &str =
            "a class with no strategy is not within the goal, and has no action that surely helps";
        let states = player.sight.members[class as usize].to_vec();
        let mut possible: Vec<u32> = states.iter().flat_map(|&state| self.moves.actions(state)).collect();
        possible.retain(|&action| player.observer.controls(action));
        possible.sort_unstable();
        possible.dedup();

        let mut actions = Vec::new();
        for action in possible {
            self.budget.spend(states.len())?;
            let stuck = states.iter().find(|&&state| self.moves.blocks(state, action).next().is_none());
            let lost = |&state: &u32| {
                let mut targets =
                    self.moves.blocks(state, action).flat_map(|block| self.model.block(block as usize).to);
                targets
                    .find(|&&target| !aim.truth.contains(target))
                    .map(|&target| (action, state, Some(target)))
            };
            actions.push(
                stuck
                    .map(|&state| (action, state, None))
                    .or_else(|| states.iter().find_map(lost))
                    .expect(LOST),
            );
        }
        let doubt = *states.iter().find(|&&state| !aim.goal.contains(state)).expect(LOST);
        Ok(Trapped { states, doubt, actions })
    }
}
