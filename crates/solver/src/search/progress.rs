//! Spends one allowance of work on the open inabilities, in shared passes and separate turns.

use khow_base::budget::Halt;
use khow_base::work::Work;

use super::walk::{Turn, Walk};
use super::{Chains, Round, order};
use crate::inventory::{Claim, Manner};
use crate::space::Sweep;

/// The state of the search for the inabilities of one manner.
pub struct Progress {
    pub manner: Manner,
    pub open: Vec<Claim>,
    pub broken: Vec<Chains>,
    pub is_sure: bool,
    /// How many orders of the roots have been tried.
    pub orders: u32,
}

impl Progress {
    /// Shared passes for as long as they pay, and then separate turns. Those find more chains, so
    /// they are all that a small problem gets.
    pub fn advance(&mut self, walk: &mut Walk, round: &mut Round<'_>, allowance: usize) -> Result<(), Halt> {
        let (limit, direction, mut idle_passes) = (round.space.work() + allowance, walk.direction, 0);
        // There may be many manners, and they cannot each afford an order.
        let size = if self.manner == Manner::PLAIN { round.inventory.sets.len() } else { self.open.len() };
        let is_large = size > round.space.tuning().small_problem / 8;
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
        let (share, limit) =
            (allowance.div_ceil(groups.len()), round.space.work() + 2 * Work::from(allowance));
        let (mut groups, mut saved) = (Sweep::new(groups), Work::NONE);
        while let Some(group) = groups.next(round.space, |group| walk.entailments.set(root(&group[0]))) {
            let start = round.space.work();
            if start > limit {
                self.open.extend(group);
                continue;
            }
            // A turn may use what those before it left over.
            saved += share;
            walk.begin_pass(self.manner, group.iter().map(|claim| direction.ends(claim).1));
            let turn = walk.take_turn(round, root(&group[0]), group.len(), start + saved)?;
            saved = saved - (round.space.work() - start);
            self.conclude(walk, round, group, turn)?;
        }
        Ok(())
    }

    /// The open inabilities must be grouped by root.
    fn shared_pass(&mut self, walk: &mut Walk, round: &mut Round<'_>, limit: Work) -> Result<(), Halt> {
        let (claims, direction) = (std::mem::take(&mut self.open), walk.direction);
        let (root, goal) = (|claim: &Claim| direction.ends(claim).0, |claim: &Claim| direction.ends(claim).1);
        walk.begin_pass(self.manner, claims.iter().map(goal));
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
            self.broken.push(Chains {
                direction,
                manner: self.manner,
                root: direction.ends(&group[0]).0,
                goals,
                legs,
            });
        }
        Ok(())
    }
}
