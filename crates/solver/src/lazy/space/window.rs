//! The inner solver: CaDiCaL on the clauses near a query.
//!
//! A satisfiable call costs time for every variable that the solver has, so it gets clauses only
//! as queries run into them. Its refutations hold for the whole problem; its models only guide `repair`.

use khow_logic::budget::{Budget, Stop};
use khow_logic::lists::Lists;
use khow_logic::terms::Lit;
use rustc_hash::FxHashSet;

use super::trail::{ClauseId, Reason, Trail};
use crate::proof::Recorder;
use khow_sat::ProofId;
use khow_sat::{Limit, Sat, Solved};

/// The conflicts to spend on a window that leaves out some neighbouring clauses.
const CONFLICTS_WHILE_PARTIAL: i32 = 100;

/// The whole problem, as the window reads it.
pub struct Surroundings<'a> {
    pub trail: &'a Trail,
    pub clauses_by_variable: &'a Lists<u32>,
    pub steps: &'a [ProofId],
    pub meanings: &'a [Lit],
}

pub struct Window {
    pub sat: Sat,
    loaded: FxHashSet<ClauseId>,
    variables: Vec<Lit>,
    /// The number of times that it has had to grow.
    growths: usize,
}

impl Window {
    pub fn new(budget: &Budget, log: &Recorder) -> Self {
        Self {
            sat: Sat::incremental(budget, log.log()),
            loaded: FxHashSet::default(),
            variables: Vec::new(),
            growths: 0,
        }
    }

    /// Whether it has gathered so many unrelated neighbourhoods that a new one would be faster.
    pub fn is_cluttered(&self, reach: usize) -> bool {
        self.growths >= 16 && self.loaded.len() > 16 * reach
    }

    /// Loads `seeds` and about `reach` clauses around them, then solves under `query` and the trail.
    pub fn solve(
        &mut self,
        around: &Surroundings<'_>,
        seeds: &[ClauseId],
        reach: usize,
        query: &[Lit],
    ) -> Result<Solved, Stop> {
        let before = self.loaded.len();
        let is_closed = before == around.trail.clauses.len() || self.grow(around, seeds, reach);
        self.growths += usize::from(self.loaded.len() > before);
        query.iter().for_each(|&lit| self.declare(around, lit));
        let trail = around.trail;
        let is_guessed =
            |lit: Lit| !trail.is_open(lit) && !matches!(trail.origins[lit.var()].0, Reason::Proved(_));
        let guessed = self
            .variables
            .iter()
            .filter(|&&lit| is_guessed(lit))
            .map(|&lit| lit.negated_if(trail.is_false(lit)));
        let assumptions: Vec<Lit> =
            query.iter().copied().filter(|&lit| trail.is_open(lit)).chain(guessed).collect();
        self.sat.solve(
            &assumptions,
            if is_closed { Limit::None } else { Limit::Conflicts(CONFLICTS_WHILE_PARTIAL) },
        )
    }

    /// Returns whether every clause that is connected to the seeds by open variables is now loaded.
    fn grow(&mut self, around: &Surroundings<'_>, seeds: &[ClauseId], reach: usize) -> bool {
        let trail = around.trail;
        let mut seen: FxHashSet<ClauseId> = FxHashSet::default();
        let mut queue: Vec<ClauseId> = seeds.iter().copied().filter(|&id| seen.insert(id)).collect();
        let (mut expanded, mut next, mut allowance) = (FxHashSet::default(), 0, reach);
        while next < queue.len() && allowance > 0 {
            for lit in trail.clauses[queue[next] as usize]
                .iter()
                .filter(|&&lit| trail.is_open(lit) && expanded.insert(lit.var()))
            {
                let neighbours = &around.clauses_by_variable[lit.var()];
                let is_unsatisfied =
                    |id: ClauseId| !trail.clauses[id as usize].iter().any(|&lit| trail.is_true(lit));
                queue.extend(
                    neighbours.iter().take(allowance).filter(|&&id| seen.insert(id) && is_unsatisfied(id)),
                );
                allowance = allowance.saturating_sub(neighbours.len());
            }
            next += 1;
        }
        queue.sort_unstable();
        for id in queue {
            if self.loaded.insert(id) {
                trail.clauses[id as usize].iter().for_each(|&lit| self.declare(around, lit));
                self.sat.add(&trail.clauses[id as usize], around.steps[id as usize]);
            }
        }
        allowance > 0
    }

    fn declare(&mut self, around: &Surroundings<'_>, lit: Lit) {
        let (trail, variable) = (around.trail, Lit::positive(lit.var()));
        if !self.sat.knows(variable) {
            self.sat.declare(variable, around.meanings[lit.var()]);
            self.variables.push(variable);
            if let (false, Reason::Proved(step)) = (trail.is_open(variable), trail.origins[lit.var()].0) {
                self.sat.add(&[variable.negated_if(trail.is_false(variable))], step);
            }
        }
    }
}
