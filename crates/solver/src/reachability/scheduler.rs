//! Spends one allowance of work on the undecided inabilities of one operator, in shared passes and then in separate
//! turns.

use khow_base::budget::Halt;
use khow_base::work::Work;

use super::chains::Chains;
use super::context::Context;
use super::order;
use super::walk::{Turn, Walk};
use crate::subformulas::{ModalAtom, Operator};
use crate::theory::QueryOrder;
use crate::tuning::reachability::{MOST_IDLE_PASSES, PASS_PROGRESS_SHARE, SHARED_PASS_SHARE};

/// The state of the search for the inabilities of one operator. Those in `open` are undecided.
pub struct Scheduler {
    operator: Operator,
    pub open: Vec<ModalAtom>,
    pub broken: Vec<Chains>,
    pub is_sure: bool,
    /// How many orders of the roots have been tried.
    orders: u32,
}

impl Scheduler {
    /// `inabilities` must not be empty, and must share their operator.
    pub fn new(inabilities: &[ModalAtom]) -> Self {
        Self {
            operator: inabilities[0].operator,
            open: inabilities.to_vec(),
            broken: Vec::new(),
            is_sure: true,
            orders: 0,
        }
    }

    /// Runs shared passes for as long as they decide enough, and then separate turns. Separate turns find more
    /// chains, so a small problem gets only those.
    pub fn advance(
        &mut self,
        walk: &mut Walk,
        context: &mut Context<'_>,
        allowance: usize,
    ) -> Result<(), Halt> {
        let limit = context.theory.work() + allowance;
        let direction = walk.direction;
        let mut idle_passes = 0;
        // There may be many operators other than the plain one, and ordering the whole graph for each would be
        // quadratic.
        let size =
            if self.operator == Operator::PLAIN { context.subformulas.sets.len() } else { self.open.len() };
        let is_large = size > context.theory.tuning().small_problem / SHARED_PASS_SHARE;

        while is_large
            && self.broken.is_empty()
            && idle_passes < MOST_IDLE_PASSES
            && context.theory.work() <= limit
        {
            if self.open.iter().all(|modal| direction.ends(modal).0 == direction.ends(&self.open[0]).0) {
                break;
            }
            self.open.sort_by_key(|modal| direction.ends(modal).0);
            // A topological order costs a pass over the whole graph, so it is computed only after a pass has made
            // little progress.
            if idle_passes > 0 {
                let places = order::finishing_places(walk, context, self.orders)?;
                self.orders += 1;
                self.open.sort_by_key(|modal| places[direction.ends(modal).0]);
            }
            let before = self.open.len();
            self.shared_pass(walk, context, context.theory.work() + allowance)?;
            let is_idle = PASS_PROGRESS_SHARE * self.open.len() > (PASS_PROGRESS_SHARE - 1) * before;
            idle_passes = if is_idle { idle_passes + 1 } else { 0 };
        }
        if self.open.is_empty() { Ok(()) } else { self.separate_turns(walk, context, allowance) }
    }

    fn separate_turns(
        &mut self,
        walk: &mut Walk,
        context: &mut Context<'_>,
        allowance: usize,
    ) -> Result<(), Halt> {
        let mut modals = std::mem::take(&mut self.open);
        let direction = walk.direction;
        let root = |modal: &ModalAtom| direction.ends(modal).0;
        modals.sort_by_key(root);
        let groups: Vec<&[ModalAtom]> = modals.chunk_by(|one, other| root(one) == root(other)).collect();
        let share = allowance.div_ceil(groups.len());
        let limit = context.theory.work() + 2 * Work::from(allowance);
        let mut groups = QueryOrder::new(groups);
        let mut saved = Work::NONE;

        while let Some(group) = groups.next(context.theory, |group| walk.entailments.set(root(&group[0]))) {
            let start = context.theory.work();
            if start > limit {
                self.open.extend(group);
                continue;
            }
            // A turn may use what those before it left over.
            saved += share;
            walk.begin_pass(self.operator, group.iter().map(|modal| direction.ends(modal).1));
            let turn = walk.take_turn(context, root(&group[0]), group.len(), start + saved)?;
            saved = saved - (context.theory.work() - start);
            self.conclude(walk, context, group, turn)?;
        }
        Ok(())
    }

    /// The open inabilities must be grouped by root.
    fn shared_pass(&mut self, walk: &mut Walk, context: &mut Context<'_>, limit: Work) -> Result<(), Halt> {
        let modals = std::mem::take(&mut self.open);
        let direction = walk.direction;
        let root = |modal: &ModalAtom| direction.ends(modal).0;
        let goal = |modal: &ModalAtom| direction.ends(modal).1;
        walk.begin_pass(self.operator, modals.iter().map(goal));
        let mut turn = Turn::Finished;

        for group in modals.chunk_by(|one, other| root(one) == root(other)) {
            if turn == Turn::Finished && !group.iter().all(|modal| walk.has_reached(goal(modal))) {
                turn = walk.take_turn(context, root(&group[0]), usize::MAX, limit)?;
                self.conclude(walk, context, group, turn)?;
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
        context: &mut Context<'_>,
        group: &[ModalAtom],
        turn: Turn,
    ) -> Result<(), Halt> {
        let direction = walk.direction;
        let mut goals = Vec::new();
        for modal in group {
            let goal = direction.ends(modal).1;
            if walk.has_just_reached(goal) {
                goals.push(goal);
            } else if turn == Turn::Finished && !walk.has_reached(goal) {
                self.is_sure &= walk.is_sure;
            } else {
                self.open.push(*modal);
            }
        }

        if !goals.is_empty() {
            let segments = walk.segments_to(context, &goals)?;
            self.broken.push(Chains {
                direction,
                operator: self.operator,
                root: direction.ends(&group[0]).0,
                goals,
                segments,
            });
        }
        Ok(())
    }
}
