//! Queries that are answered by unit propagation alone, as in failed-literal probing. They are sound but incomplete.

use khow_base::budget::Stop;
use khow_logic::terms::{Lit, Terms};

use super::conflicts::Conflict;
use super::encoding::Evaluator;
use super::{QueryRefutation, TheorySolver};
use crate::tuning::theory::TARGET_EVALUATION;

impl TheorySolver {
    /// For each of `targets`, whether one run of unit propagation, of about `allowance` steps, shows
    /// that `source` entails it. No proof is built.
    pub fn plain_consequences(
        &mut self,
        source: Lit,
        targets: impl Iterator<Item = Lit>,
        allowance: usize,
    ) -> Result<Vec<bool>, Stop> {
        let guessed = self.trail.lits.len();
        let is_inhabited = self.ask(self.state_lit(source)).is_ok()
            && self.trail.propagate_within(allowance, u32::MAX).is_ok();
        let encoding = &self.encoding;
        let trail = &self.trail;
        let value = |state_lit: Lit| {
            let is_plain = !trail.is_open(state_lit) || !encoding.roles[state_lit.var()].is_gate();
            is_plain.then(|| !trail.is_false(state_lit))
        };
        let may_fail = |target: Lit| {
            Evaluator { encoding, trail, value, fallback: true, allowance: TARGET_EVALUATION }
                .holds(encoding.state_lit(!target))
        };
        let entailed: Vec<bool> = targets.map(|target| !is_inhabited || !may_fail(target)).collect();
        self.trail.work += 2 * entailed.len();
        self.retract(guessed)?;
        Ok(entailed)
    }

    /// Asks `query`, and propagates the literals that affect up to `most` clauses.
    fn ask_and_propagate(&mut self, query: &[Lit], most: usize) -> Result<(), QueryRefutation> {
        self.ask_all(query)?;
        let skip = |_, affected| affected as usize > most;
        self.trail.propagate(skip).map_err(|conflict| self.refute(Conflict::Clause(conflict)))
    }

    pub fn refute_by_propagation(&mut self, query: &[Lit]) -> Result<Option<QueryRefutation>, Stop> {
        let guessed = self.trail.lits.len();
        let refutation = self.ask_and_propagate(query, usize::MAX).err();
        self.retract(guessed)?;
        Ok(refutation)
    }

    /// Finds, by unit propagation alone, rigid conditions that would each refute `query`: a fact that is true, or a
    /// selector that is disabled. It looks at no more than `most` consequences of the query.
    pub fn refuting_conditions(
        &mut self,
        terms: &Terms,
        query: &[Lit],
        most: usize,
    ) -> Result<Vec<QueryRefutation>, Stop> {
        let guessed = self.trail.lits.len();
        let mut found = Vec::new();
        if let Err(refutation) = self.ask_and_propagate(query, most) {
            found.push(refutation);
        } else {
            for position in (guessed..self.trail.lits.len()).take(most) {
                let state_lit = self.trail.lits[position];
                let lit = self.meaning(state_lit);
                let state_lits = &[!state_lit];
                if terms.is_rigid(lit) {
                    found.push(self.refute(Conflict::Derived { state_lits, side: Some(lit), proof: None }));
                } else if let Some(fact) = terms.find_kh(lit, Lit::FALSE) {
                    let proof = Some(self.recorder.fact(terms, fact).1);
                    found.push(self.refute(Conflict::Derived { state_lits, side: Some(!fact), proof }));
                }
            }
        }
        self.retract(guessed)?;
        Ok(found)
    }
}
