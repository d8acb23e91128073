//! Decides for each inability whether a chain of abilities and entailments leads from its start to its goal.
//!
//! An inability is *cleared* by any closed family of sets that has its start and not its goal, and
//! *broken* by a chain. No one way of looking is fast on every shape, so four take turns, each with
//! the same allowance of work, which doubles until all is decided:
//!
//! - forward from the starts, or backward from the goals;
//! - from each root *separately*, which suits roots that reach little, or in a *shared* pass, in
//!   which later roots build on what earlier ones reached.

mod detours;
mod order;
mod walk;

use khow_logic::budget::Halt;
use khow_logic::terms::Lit;
use walk::{Turn, Walk};

use crate::definitions::LitSet;
use crate::entailment::Witness;
use crate::inventory::{Claim, Inventory, SetId, distinct};
use crate::space::{Effort, Implications, Refutation, Space, Sweep};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// Turns a set into what a walk in this direction has in its place, and back.
    #[inline]
    pub fn orient(self, set: Lit) -> Lit {
        set.negated_if(self == Self::Backward)
    }

    /// The sets that a walk in this direction looks for.
    pub fn targets(self, inventory: &Inventory) -> Vec<SetId> {
        match self {
            Self::Forward => inventory.targets(),
            Self::Backward => inventory.sources(),
        }
    }

    /// Where `claim` leads from and to.
    pub fn ends(self, claim: &Claim) -> (SetId, SetId) {
        match self {
            Self::Forward => (claim.pre, claim.post),
            Self::Backward => (claim.post, claim.pre),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Onward {
    /// The entailed set is where this ability is entered.
    Use(Lit),
    /// This is the entailed set: a goal, or a place where later legs begin.
    Stop(Lit),
}

/// A piece of a chain, with its sets oriented: `from` has been reached, and entails another set.
pub struct Leg {
    pub from: Lit,
    pub proof: Refutation,
    pub onward: Onward,
}

/// Chains from one root, which break inabilities. Going backward, the root is their goal.
pub struct Chains {
    pub direction: Direction,
    pub root: SetId,
    pub goals: Vec<SetId>,
    /// Each after the one that leads to it.
    pub legs: Vec<Leg>,
}

pub enum Outcome {
    Cleared,
    /// Some of the inabilities that are broken.
    Broken(Vec<Chains>),
    /// Only with [`Effort::Cheap`].
    Unsure,
}

/// What a walk works on.
struct Round<'a> {
    space: &'a mut Space,
    inventory: &'a Inventory,
    implications: &'a Implications,
    /// It has the abilities that may be used.
    needed: &'a LitSet,
    effort: Effort,
}

/// What lasts from one guess to the next.
#[derive(Default)]
pub struct Search {
    /// By direction, once it has been tried.
    walks: [Option<Walk>; 2],
    /// With their generation.
    implications: Option<(u32, Implications)>,
    /// If witnesses are kept, the most changes that they may hold in each direction.
    witness_room: Option<usize>,
    /// By direction: whether it has cleared an inability.
    has_cleared: [bool; 2],
}

/// The state of one call to [`Search::run`].
struct Progress {
    open: Vec<Claim>,
    broken: Vec<Chains>,
    is_sure: bool,
    /// How many orders of the roots have been tried.
    orders: u32,
}

impl Search {
    /// A search that keeps the states that clear inabilities. The bases must not roam.
    pub fn keeping_witnesses(most_changes: usize) -> Self {
        Self { witness_room: Some(most_changes), ..Self::default() }
    }

    pub fn into_witnesses(self) -> impl Iterator<Item = (Direction, Vec<Witness>)> {
        let used = self.walks.into_iter().zip(self.has_cleared).filter(|&(_, has_cleared)| has_cleared);
        used.filter_map(|(walk, _)| walk).map(|walk| (walk.direction, walk.entailments.into_witnesses()))
    }

    /// `needed` has the abilities that may be used, and the starts of `inabilities` are inhabited.
    pub fn run(
        &mut self,
        space: &mut Space,
        inventory: &Inventory,
        needed: &LitSet,
        inabilities: Vec<Claim>,
        effort: Effort,
    ) -> Result<Outcome, Halt> {
        if inabilities.is_empty() {
            return Ok(Outcome::Cleared);
        }
        let generation = space.generation();
        let known = self.implications.take().filter(|(made_in, _)| *made_in == generation);
        let (_, implications) = match known {
            Some(known) => self.implications.insert(known),
            None => self.implications.insert((generation, space.implications()?)),
        };
        let mut allowance = space.allowance(space.tuning().search_work).max(1);
        let mut round = Round { space, inventory, implications, needed, effort };
        let directions = directions(&inabilities, round.space);
        let mut progress = Progress { open: inabilities, broken: Vec::new(), is_sure: true, orders: 0 };
        for attempt in 0.. {
            let direction = directions[attempt % 2];
            let walk = self.walks[direction as usize].get_or_insert_with(|| {
                let mut walk = Walk::new(direction, inventory, round.space);
                if let Some(most) = self.witness_room {
                    walk.entailments.keep_witnesses(most);
                }
                walk
            });
            if attempt < 2 {
                walk.begin_round(&mut round)?;
            }
            let before = progress.open.len();
            progress.advance(walk, &mut round, allowance)?;
            self.has_cleared[direction as usize] |= progress.open.len() < before;
            if progress.open.is_empty() || !progress.broken.is_empty() {
                break;
            }
            allowance = allowance.saturating_mul(1 + attempt % 2);
        }
        Ok(match progress {
            Progress { broken, .. } if !broken.is_empty() => Outcome::Broken(broken),
            Progress { is_sure: true, .. } => Outcome::Cleared,
            Progress { is_sure: false, .. } => Outcome::Unsure,
        })
    }

    /// Other routes from the root of `chains` to its goals: see [`Walk::detours`].
    pub fn detours(
        &mut self,
        space: &mut Space,
        chains: &Chains,
        most: usize,
        limit: usize,
    ) -> Result<Vec<Leg>, Halt> {
        let walk = self.walks[chains.direction as usize].as_mut().expect("the chains came from this walk");
        walk.detours(space, chains.root, &chains.goals, most, limit)
    }
}

/// Forward goes first, unless there are many more starts than goals: chains with one root share their lemmas.
fn directions(inabilities: &[Claim], space: &Space) -> [Direction; 2] {
    let starts = distinct(inabilities.iter().map(|inability| inability.pre)).len();
    let goals = distinct(inabilities.iter().map(|inability| inability.post)).len();
    if starts > 2 * goals + space.tuning().slack.min(64) {
        [Direction::Backward, Direction::Forward]
    } else {
        [Direction::Forward, Direction::Backward]
    }
}

impl Progress {
    /// Shared passes for as long as they pay, and then separate turns. Those find more chains, so
    /// they are all that a small problem gets.
    fn advance(&mut self, walk: &mut Walk, round: &mut Round<'_>, allowance: usize) -> Result<(), Halt> {
        let (limit, direction, mut idle_passes) = (round.space.work() + allowance, walk.direction, 0);
        let is_large = round.inventory.sets.len() > round.space.tuning().small_problem / 8;
        while is_large && self.broken.is_empty() && idle_passes < 3 && round.space.work() <= limit {
            if self.open.iter().all(|claim| direction.ends(claim).0 == direction.ends(&self.open[0]).0) {
                break;
            }
            self.open.sort_by_key(|claim| direction.ends(claim).0);
            // A good order costs a pass over the whole graph, so it waits until one is missed.
            if idle_passes > 0 {
                let places = order::finishing_places(walk, round, self.orders)?;
                self.orders += 1;
                self.open.sort_by_key(|claim| places[direction.ends(claim).0]);
            }
            let before = self.open.len();
            self.shared_pass(walk, round, round.space.work() + allowance)?;
            idle_passes = if 4 * self.open.len() > 3 * before { idle_passes + 1 } else { 0 };
        }
        if self.open.is_empty() { Ok(()) } else { self.separate_turns(walk, round, allowance) }
    }

    fn separate_turns(
        &mut self,
        walk: &mut Walk,
        round: &mut Round<'_>,
        allowance: usize,
    ) -> Result<(), Halt> {
        let (mut claims, direction) = (std::mem::take(&mut self.open), walk.direction);
        let root = |claim: &Claim| direction.ends(claim).0;
        claims.sort_by_key(root);
        let groups: Vec<&[Claim]> = claims.chunk_by(|one, other| root(one) == root(other)).collect();
        let (share, limit) = (allowance.div_ceil(groups.len()), round.space.work() + 2 * allowance);
        let (mut groups, mut saved) = (Sweep::new(groups), 0);
        while let Some(group) = groups.next(round.space, |group| walk.entailments.set(root(&group[0]))) {
            let start = round.space.work();
            if start > limit {
                self.open.extend(group);
                continue;
            }
            // A turn may use what those before it left over.
            saved += share;
            walk.begin_pass(group.iter().map(|claim| direction.ends(claim).1));
            let turn = walk.take_turn(round, root(&group[0]), group.len(), start + saved)?;
            saved = saved.saturating_sub(round.space.work() - start);
            self.conclude(walk, round, group, turn)?;
        }
        Ok(())
    }

    /// The open inabilities must be grouped by root.
    fn shared_pass(&mut self, walk: &mut Walk, round: &mut Round<'_>, limit: usize) -> Result<(), Halt> {
        let (claims, direction) = (std::mem::take(&mut self.open), walk.direction);
        let (root, goal) = (|claim: &Claim| direction.ends(claim).0, |claim: &Claim| direction.ends(claim).1);
        walk.begin_pass(claims.iter().map(goal));
        let mut turn = Turn::Finished;
        for group in claims.chunk_by(|one, other| root(one) == root(other)) {
            if turn == Turn::Finished && !group.iter().all(|claim| walk.has_reached(goal(claim))) {
                turn = walk.take_turn(round, root(&group[0]), usize::MAX, limit)?;
                self.conclude(walk, round, group, turn)?;
            } else {
                self.open.extend(group);
            }
        }
        Ok(())
    }

    /// Sorts the inabilities of the last turn into the broken, the cleared and the open.
    fn conclude(
        &mut self,
        walk: &mut Walk,
        round: &mut Round<'_>,
        group: &[Claim],
        turn: Turn,
    ) -> Result<(), Halt> {
        let (direction, mut goals) = (walk.direction, Vec::new());
        for claim in group {
            let goal = direction.ends(claim).1;
            if walk.has_just_reached(goal) {
                goals.push(goal);
            } else if turn == Turn::Finished && !walk.has_reached(goal) {
                self.is_sure &= walk.is_sure;
            } else {
                self.open.push(*claim);
            }
        }
        if !goals.is_empty() {
            let legs = walk.legs_to(round, &goals)?;
            self.broken.push(Chains { direction, root: direction.ends(&group[0]).0, goals, legs });
        }
        Ok(())
    }
}
