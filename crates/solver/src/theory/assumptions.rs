//! The theory solver's side of DPLL(T): it asserts the literals of a guess, and backtracks to the root level.
//!
//! Facts that the input states are proved at the root level. The facts that a guess makes true, and the selectors
//! that it disables, are assumptions, which show up as side literals in refutations.

use khow_base::budget::Stop;
use khow_logic::terms::{Lit, Terms};
use khow_sat::ProofId;

use super::conflicts::Conflict;
use super::trail::{Assumption, Reason};
use super::{BaseId, Effort, Found, Guide, QueryRefutation, Rebasing, TheorySolver};

impl TheorySolver {
    /// Adds `fact`, which `proof` proves, at the root level, or finds that no state is then left. Such a fact is
    /// never among a refutation's side literals.
    pub fn prove_fact(&mut self, terms: &Terms, fact: Lit, proof: ProofId) -> Result<(), QueryRefutation> {
        debug_assert_eq!(self.trail.lits.len(), self.proved, "a guess is in force");
        let ([_, everywhere], rule) = self.recorder.fact(terms, fact);
        let state_lit = self.expect_fact(everywhere);
        let proof = self.recorder.propagation([everywhere], [proof, rule]);
        if self.trail.is_false(state_lit) {
            return Err(self.refute(Conflict::Derived {
                state_lits: &[state_lit],
                side: None,
                proof: Some(proof),
            }));
        }

        if self.trail.is_open(state_lit) {
            self.trail.assign(state_lit, Reason::Proved(proof));
        }
        self.prove_consequences()
    }

    /// Propagates at the root level, and proves each new literal as a unit clause, so that conflict analysis stops
    /// there.
    pub(super) fn prove_consequences(&mut self) -> Result<(), QueryRefutation> {
        self.trail.propagate(|_, _| false).map_err(|conflict| self.refute(Conflict::Clause(conflict)))?;
        for position in self.proved..self.trail.lits.len() {
            let lit = self.trail.lits[position];
            let Reason::Propagated(id) = self.trail.origins[lit.var()].reason else { continue };
            let units = self.trail.clause(id).iter().filter_map(|other| {
                if let Reason::Proved(proof) = self.trail.origins[other.var()].reason {
                    Some(proof)
                } else {
                    None
                }
            });
            let hints = units.chain([self.encoding.proofs[id as usize]]);
            let proof = self.recorder.propagation([self.meaning(lit)], hints);
            self.trail.origins[lit.var()].reason = Reason::Proved(proof);
        }
        self.proved = self.trail.lits.len();
        Ok(())
    }

    /// Prepares for the term `everywhere` to hold in bases, and returns its state literal.
    pub fn expect_fact(&mut self, everywhere: Lit) -> Lit {
        let state_lit = self.state_lit(everywhere);
        self.encoding.mark_as_fact(state_lit, &self.trail);
        state_lit
    }

    /// Takes back all assumptions, for a new guess.
    pub fn forget_guess(&mut self) {
        self.undo_guess_to(self.proved);
        self.assumptions.clear();
        self.sides.clear();
        if self.rebasing != Rebasing::Now {
            self.rebasing = Rebasing::After(self.allowance(self.tuning.walking_work));
        }
    }

    fn undo_guess_to(&mut self, len: usize) {
        self.trail.undo_to(len);
        for base in &mut self.bases {
            base.synced = base.synced.min(len);
        }
    }

    /// Allows only states that respect `fact`. If that leaves none, it changes nothing.
    pub fn assume_fact(&mut self, terms: &Terms, fact: Lit) -> Result<(), QueryRefutation> {
        let ([side, everywhere], proof) = self.recorder.fact(terms, fact);
        let state_lit = self.expect_fact(everywhere);
        self.assume(state_lit, Assumption { side, proof: Some(proof) })
    }

    /// Allows only states that do not rely on the rigid literal `lit`. If that leaves none, it changes nothing.
    pub fn disable_selector(&mut self, lit: Lit) -> Result<(), QueryRefutation> {
        self.assume(!self.state_lit(lit), Assumption { side: lit, proof: None })
    }

    fn assume(&mut self, state_lit: Lit, assumption: Assumption) -> Result<(), QueryRefutation> {
        let Assumption { side, proof } = assumption;
        let before = self.trail.lits.len();
        if self.trail.is_false(state_lit) {
            return Err(self.refute(Conflict::Derived { state_lits: &[state_lit], side: Some(side), proof }));
        }

        if self.trail.is_open(state_lit) {
            self.trail.assign(state_lit, Reason::Assumed(self.assumptions.len() as u32));
            self.assumptions.push(assumption);
            if let Err(conflict) = self.trail.propagate(|_, _| false) {
                let refutation = self.refute(Conflict::Clause(conflict));
                self.assumptions.pop();
                self.undo_guess_to(before);
                return Err(refutation);
            }
            self.sides.insert(side);
        }
        Ok(())
    }

    /// Whether a refutation that was found under an earlier guess also holds under the current one.
    pub fn upholds(&self, refutation: &QueryRefutation) -> bool {
        refutation.side().iter().all(|&lit| self.sides.contains(lit))
    }

    /// A version number for the assumptions, by which callers know that their caches are still valid. It changes only
    /// if the assumptions differ from those at the last call.
    pub fn generation(&mut self) -> u32 {
        let sides = self.assumptions.iter().map(|assumption| assumption.side);
        if !sides.clone().eq(self.counted_guess.iter().copied()) {
            self.counted_guess = sides.collect();
            self.generation += 1;
        }
        self.generation
    }

    /// The state literals that are true in every allowed state, in the order that they became so.
    pub fn implied(&self) -> &[Lit] {
        &self.trail.lits
    }

    /// Makes `base` an allowed state, or finds that there is none. `guide` is asked about terms.
    pub fn update_base(&mut self, base: BaseId, effort: Effort, guide: Guide<'_>) -> Result<Found, Stop> {
        // A base that agrees with no part of this guess may still have selectors disabled by an earlier one.
        if self.base(base).synced <= self.proved {
            self.trail.work += self.selectors.len();
            for &selector in self.selectors.iter().filter(|&&selector| !self.trail.is_false(selector)) {
                self.bases[base.0 as usize].enable_selector(selector);
            }
        }

        let found = self.find_guided(base, &[], effort, guide)?;
        if let Found::State(state) = &found {
            self.adopt(state);
        }
        Ok(found)
    }
}
