//! Explains the truth of a unary `Kh` to a reader: a winning strategy where it holds, and a trap where it does not.
//!
//! A trap is the complement of an attractor: a set of classes outside the goal that the agent cannot be sure to leave.

use khow_base::budget::Stop;
use khow_logic::formula::{Arena, Id};
use khow_logic::sets::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::attractor::Player;
use crate::checker::Checker;
use crate::context::Context;

/// How many classes of a trap are reported. A reader has no use for more.
const MOST_TRAPPED: usize = 1000;

/// A formula `Kh_i f` that has been evaluated.
pub struct UnaryKh {
    pub formula: Id,
    pub agent: u32,
    /// Where `f` holds.
    pub goal: Truth,
    /// Where the whole formula holds.
    pub truth: Truth,
}

/// What a strategy does in one indistinguishability class.
pub struct StrategyRow {
    pub states: Vec<u32>,
    /// `None` says to stop.
    pub action: Option<u32>,
    /// The rows that the action may lead to, which are earlier ones.
    pub next: Vec<u32>,
}

/// An indistinguishability class from which there is no strategy.
pub struct TrappedClass {
    pub states: Vec<u32>,
    /// One of the states, in which the goal is false.
    pub non_goal_state: u32,
    /// Why each action of the agent that some of the states can execute is no way out. An item is the action, a state,
    /// and a successor of that state in the trap, or `None` if the state cannot execute the action.
    pub actions: Vec<(u32, u32, Option<u32>)>,
}

impl Checker<'_> {
    /// One strategy for all the states where `kh` holds. Each state and each `next` row that it lists is subtracted from
    /// `room`, which is the caller's limit on the memory of its report.
    pub fn strategy(
        &mut self,
        arena: &Arena,
        kh: &UnaryKh,
        room: &mut usize,
    ) -> Result<Vec<StrategyRow>, Stop> {
        let player = self.players.get(&self.context, arena, kh.agent)?;
        let attractor = player.attractor(&mut self.board, &mut self.context, &kh.goal)?;
        let row_of_class: FxHashMap<u32, u32> = attractor.iter().map(|&(class, _)| class).zip(0..).collect();

        let Context { model, transitions, budget, .. } = &self.context;
        let mut rows = Vec::with_capacity(attractor.len());
        for (class, action) in attractor {
            let states = player.partition.members(&class).to_vec();
            let taken = |action: u32| states.iter().flat_map(move |&state| transitions.blocks(state, action));
            let mut blocks: Vec<u32> = action.into_iter().flat_map(taken).collect();
            blocks.sort_unstable();
            blocks.dedup();

            let targets = blocks.into_iter().flat_map(|block| model.block(block as usize).to);
            let mut next: Vec<u32> =
                targets.map(|&target| row_of_class[&player.partition.class_of(target)]).collect();
            budget.spend(states.len() + next.len())?;
            next.sort_unstable();
            next.dedup();

            *room = room.checked_sub(states.len() + next.len()).ok_or(Stop::Memory)?;
            rows.push(StrategyRow { states, action, next });
        }
        Ok(rows)
    }

    /// The first classes of a trap, breadth-first from the class of `state`, in which `kh` must be false.
    pub fn trap(&mut self, arena: &Arena, kh: &UnaryKh, state: u32) -> Result<Vec<TrappedClass>, Stop> {
        let player = self.players.get(&self.context, arena, kh.agent)?;
        let class_of = |state: u32| player.partition.class_of(state);
        let mut queue = vec![class_of(state)];
        let mut seen: FxHashSet<u32> = queue.iter().copied().collect();

        let mut trap = Vec::new();
        while trap.len() < queue.len().min(MOST_TRAPPED) {
            let trapped = trapped_class(&self.context, player, kh, queue[trap.len()])?;
            let targets = trapped.actions.iter().filter_map(|&(.., target)| target);
            queue.extend(targets.map(class_of).filter(|&class| seen.insert(class)));
            trap.push(trapped);
        }
        Ok(trap)
    }
}

fn trapped_class(
    context: &Context<'_>,
    player: &Player<'_>,
    kh: &UnaryKh,
    class: u32,
) -> Result<TrappedClass, Stop> {
    const LOSING: &str =
        "a class outside the attractor is not within the goal, and has no action that leads only into it";
    let Context { model, transitions, budget, .. } = context;
    let states = player.partition.members(&class).to_vec();
    let mut possible: Vec<u32> = states.iter().flat_map(|&state| transitions.actions(state)).collect();
    possible.retain(|&action| player.observer.controls(action));
    possible.sort_unstable();
    possible.dedup();

    let mut actions = Vec::new();
    for action in possible {
        budget.spend(states.len())?;
        if let Some(&stuck) = states.iter().find(|&&state| !transitions.is_executable(state, action)) {
            actions.push((action, stuck, None));
            continue;
        }
        let into_trap = |&state: &u32| {
            let mut targets =
                transitions.blocks(state, action).flat_map(|block| model.block(block as usize).to);
            let target = targets.find(|&&target| !kh.truth.contains(target))?;
            Some((action, state, Some(*target)))
        };
        actions.push(states.iter().find_map(into_trap).expect(LOSING));
    }

    let non_goal_state = *states.iter().find(|&&state| !kh.goal.contains(state)).expect(LOSING);
    Ok(TrappedClass { states, non_goal_state, actions })
}
