//! What unit propagation alone shows of a query.

use khow_base::budget::Stop;
use khow_logic::terms::{Lit, Terms};

use super::encoding::Evaluator;
use super::refute::Conflict;
use super::{Refutation, Space};

impl Space {
    /// For each of `targets`, whether one run of unit propagation, of about `allowance` steps, shows
    /// that `source` entails it. No proof is built.
    pub fn plain_consequences(
        &mut self,
        source: Lit,
        targets: impl Iterator<Item = Lit>,
        allowance: usize,
    ) -> Result<Vec<bool>, Stop> {
        let guessed = self.trail.lits.len();
        let is_inhabited =
            self.ask(self.handle(source)).is_ok() && self.trail.propagate_within(allowance, u32::MAX).is_ok();
        let (encoding, trail) = (&self.encoding, &self.trail);
        let value = |handle: Lit| {
            let is_plain = !trail.is_open(handle) || !encoding.roles[handle.var()].is_gate();
            is_plain.then(|| !trail.is_false(handle))
        };
        let may_fail = |target: Lit| {
            Evaluator { encoding, trail, value, fallback: true, fuel: 200 }.holds(encoding.handle(!target))
        };
        let entailed: Vec<bool> = targets.map(|target| !is_inhabited || !may_fail(target)).collect();
        self.trail.work += 2 * entailed.len();
        self.retract(guessed)?;
        Ok(entailed)
    }

    /// Asks `query`, and propagates the literals that affect up to `most` clauses.
    fn ask_and_propagate(&mut self, query: &[Lit], most: usize) -> Result<(), Refutation> {
        self.ask_all(query)?;
        let skip = |_, affected| affected as usize > most;
        self.trail.propagate(skip).map_err(|conflict| self.refute(Conflict::Clause(conflict)))
    }

    pub fn refute_by_propagation(&mut self, query: &[Lit]) -> Result<Option<Refutation>, Stop> {
        let guessed = self.trail.lits.len();
        let refutation = self.ask_and_propagate(query, usize::MAX).err();
        self.retract(guessed)?;
        Ok(refutation)
    }

    /// Finds, by unit propagation alone, facts and switches each of which would refute `query`.
    /// Looks at no more than `most` consequences.
    pub fn obstacles(&mut self, terms: &Terms, query: &[Lit], most: usize) -> Result<Vec<Refutation>, Stop> {
        let guessed = self.trail.lits.len();
        let mut found = Vec::new();
        if let Err(refutation) = self.ask_and_propagate(query, most) {
            found.push(refutation);
        } else {
            for position in (guessed..self.trail.lits.len()).take(most) {
                let handle = self.trail.lits[position];
                let (lit, handles) = (self.meaning(handle), &[!handle]);
                if terms.is_rigid(lit) {
                    found.push(self.refute(Conflict::Derived { handles, side: Some(lit), proof: None }));
                } else if let Some(fact) = terms.find_kh(lit, Lit::FALSE) {
                    let proof = Some(self.recorder.fact(terms, fact).1);
                    found.push(self.refute(Conflict::Derived { handles, side: Some(!fact), proof }));
                }
            }
        }
        self.retract(guessed)?;
        Ok(found)
    }
}
