//! The binary implication graph: the clauses that the guess leaves with two literals, as edges between state
//! literals.
//!
//! It has an edge from a conjunction to each of its parts, from each part of a disjunction to the whole, and for each
//! fact that is an implication. A path is an entailment that is found without a query.

use khow_base::budget::Stop;
use khow_base::lists::Lists;
use khow_logic::terms::Lit;

use super::conflicts::Conflict;
use super::trail::{ClauseId, Reason};
use super::{QueryRefutation, TheorySolver};

#[derive(Clone, Copy)]
pub struct Implication {
    pub to: Lit,
    pub(super) clause: ClauseId,
}

/// The edges from each state literal. They are valid for one [`TheorySolver::generation`].
pub struct Implications(Lists<Implication>);

impl Implications {
    #[inline]
    pub fn from(&self, state_lit: Lit) -> &[Implication] {
        &self.0[state_lit.index()]
    }
}

impl TheorySolver {
    pub fn implications(&mut self) -> Result<Implications, Stop> {
        self.implications_after(self.trail.lits.len())
    }

    /// The graph under the first `len` literals of the trail, which are fully propagated.
    pub(super) fn implications_after(&mut self, len: usize) -> Result<Implications, Stop> {
        let trail = &self.trail;
        let is_true = |lit: Lit| trail.is_true(lit) && (trail.origins[lit.var()].position as usize) < len;
        let mut pairs = Vec::new();
        for (clause, lits) in (0..).zip(trail.clauses.iter()) {
            let mut possible = lits.iter().copied().filter(|&lit| !is_true(!lit));
            if let (Some(one), Some(other), None) = (possible.next(), possible.next(), possible.next())
                && !is_true(one)
                && !is_true(other)
            {
                pairs.push((one, other, clause));
            }
        }

        self.spend(self.trail.clauses.len())?;
        let edges = pairs.iter().flat_map(|&(one, other, clause)| {
            [(!one, other), (!other, one)].map(|(from, to)| (from.index(), Implication { to, clause }))
        });
        Ok(Implications(Lists::grouped(2 * self.variables(), edges)))
    }

    /// Proves that the state literal `from` implies the end of `path`, or itself if that is empty.
    pub fn prove_path(&mut self, from: Lit, path: &[Implication]) -> Result<QueryRefutation, Stop> {
        let guessed = self.trail.lits.len();
        let refutation = self.follow_path(from, path).expect_err("the path ends against what was asked");
        self.retract(guessed)?;
        Ok(refutation)
    }

    fn follow_path(&mut self, from: Lit, path: &[Implication]) -> Result<(), QueryRefutation> {
        self.ask(from)?;
        self.ask(!path.last().map_or(from, |last| last.to))?;
        for &Implication { to, clause } in path {
            if self.trail.is_false(to) {
                return Err(self.refute(Conflict::Clause(clause)));
            }
            if self.trail.is_open(to) {
                self.trail.assign(to, Reason::Propagated(clause));
            }
        }
        Ok(())
    }
}
