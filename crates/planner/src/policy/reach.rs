//! Guesses which partial states can be reached from a belief state, to choose where a weak plan should rejoin another.

use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;

use super::belief_states::BeliefState;
use super::heuristic::PolicyHeuristic;
use crate::shared::compiled_task::VarId;

pub struct Reach<'h, 'a> {
    start: &'h BeliefState,
    heuristic: &'h mut PolicyHeuristic<'a>,
    /// For the index of each literal: whether a subgoal may have it.
    is_reachable: Vec<bool>,
}

impl<'h, 'a> Reach<'h, 'a> {
    pub fn new(start: &'h BeliefState, heuristic: &'h mut PolicyHeuristic<'a>) -> Self {
        let is_reachable = heuristic.layers(start).into_iter().map(|layer| layer < u32::MAX).collect();
        Self { start, heuristic, is_reachable }
    }

    /// Those of `lits` that the relaxation follows, if it reaches them all.
    pub fn subgoal(&self, lits: impl Iterator<Item = Lit>) -> Option<Vec<Lit>> {
        let is_reachable =
            |lit: Lit| self.is_reachable[lit.index()] && self.start.known(VarId::of(lit)).is_some();
        let followed = lits.filter(|&lit| self.heuristic.relaxed.follows(lit));
        followed.map(|lit| is_reachable(lit).then_some(lit)).collect()
    }

    /// False if the relaxed plan for `subgoal` uses up a literal of it that nothing can restore. The way to a later
    /// point would use that up too, so no further subgoal may have it.
    pub fn confirms(&mut self, subgoal: &[Lit], budget: &Budget) -> Result<bool, Stop> {
        let is_irreplaceable = |lit: &Lit| self.heuristic.relaxed.achievers[lit.index()].is_empty();
        let irreplaceable: Vec<Lit> = subgoal.iter().copied().filter(is_irreplaceable).collect();
        if irreplaceable.is_empty() {
            return Ok(true);
        }

        let work_before = self.heuristic.work();
        self.heuristic.estimate(self.start, subgoal);
        budget.spend((self.heuristic.work() - work_before).steps())?;
        let mut is_intact = true;
        for lit in self.heuristic.deletions(self.start).filter(|lit| irreplaceable.binary_search(lit).is_ok())
        {
            self.is_reachable[lit.index()] = false;
            is_intact = false;
        }
        Ok(is_intact)
    }
}
