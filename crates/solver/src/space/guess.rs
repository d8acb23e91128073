//! What narrows the space: the facts that are stated, and what a guess assumes.

use khow_base::budget::Stop;
use khow_logic::terms::{Lit, Terms};
use khow_sat::ProofId;

use super::refute::Conflict;
use super::trail::Antecedent;
use super::{BaseId, Effort, Found, Guide, Refutation, Roaming, Space};

/// A handle that is true in every state as long as the rigid literal `side` is false.
#[derive(Clone, Copy)]
pub(super) struct Assumption {
    pub side: Lit,
    /// Proves `side | handle`, unless that is a tautology.
    pub proof: Option<ProofId>,
}

impl Space {
    /// Allows only states that respect `fact`, which `proof` proves, whatever the guess; or finds
    /// that there are none. Such a fact never shows among a refutation's side literals.
    pub fn prove_fact(&mut self, terms: &Terms, fact: Lit, proof: ProofId) -> Result<(), Refutation> {
        debug_assert_eq!(self.trail.lits.len(), self.proved, "a guess is in force");
        let ([_, everywhere], rule) = self.recorder.fact(terms, fact);
        let (handle, proof) =
            (self.expect_fact(everywhere), self.recorder.propagation([everywhere], [proof, rule]));
        if self.trail.is_false(handle) {
            return Err(self.refute(Conflict::Derived {
                handles: &[handle],
                side: None,
                proof: Some(proof),
            }));
        }
        if self.trail.is_open(handle) {
            self.trail.assign(handle, Antecedent::Proved(proof));
        }
        self.prove_consequences()
    }

    /// Propagates, and gives each new literal a proof of its own, so that refutations stop there.
    pub(super) fn prove_consequences(&mut self) -> Result<(), Refutation> {
        self.trail.propagate(|_, _| false).map_err(|conflict| self.refute(Conflict::Clause(conflict)))?;
        for position in self.proved..self.trail.lits.len() {
            let lit = self.trail.lits[position];
            let Antecedent::Forced(id) = self.trail.origins[lit.var()].reason else { continue };
            let units = self.trail.clause(id).iter().filter_map(|other| {
                if let Antecedent::Proved(proof) = self.trail.origins[other.var()].reason {
                    Some(proof)
                } else {
                    None
                }
            });
            let hints = units.chain([self.encoding.proofs[id as usize]]);
            let proof = self.recorder.propagation([self.meaning(lit)], hints);
            self.trail.origins[lit.var()].reason = Antecedent::Proved(proof);
        }
        self.proved = self.trail.lits.len();
        Ok(())
    }

    /// Prepares for the term `everywhere` to hold in bases, and returns its handle.
    pub fn expect_fact(&mut self, everywhere: Lit) -> Lit {
        let handle = self.handle(everywhere);
        self.encoding.mark_as_fact(handle, &self.trail);
        handle
    }

    /// Takes back all assumptions, for a new guess.
    pub fn forget_guess(&mut self) {
        self.undo_guess_to(self.proved);
        self.assumptions.clear();
        self.sides.clear();
        if self.roaming != Roaming::Now {
            self.roaming = Roaming::After(self.allowance(self.tuning.walking_work));
        }
    }

    fn undo_guess_to(&mut self, len: usize) {
        self.trail.undo_to(len);
        for base in &mut self.bases {
            base.settled = base.settled.min(len);
        }
    }

    /// Allows only states that respect `fact`. If that leaves none, it changes nothing.
    pub fn assume_fact(&mut self, terms: &Terms, fact: Lit) -> Result<(), Refutation> {
        let ([side, everywhere], proof) = self.recorder.fact(terms, fact);
        let handle = self.expect_fact(everywhere);
        self.assume(handle, Assumption { side, proof: Some(proof) })
    }

    /// Allows only states that do not rely on the rigid literal `lit`. If that leaves none, it changes nothing.
    pub fn switch_off(&mut self, lit: Lit) -> Result<(), Refutation> {
        self.assume(!self.handle(lit), Assumption { side: lit, proof: None })
    }

    fn assume(&mut self, handle: Lit, assumption: Assumption) -> Result<(), Refutation> {
        let (Assumption { side, proof }, before) = (assumption, self.trail.lits.len());
        if self.trail.is_false(handle) {
            return Err(self.refute(Conflict::Derived { handles: &[handle], side: Some(side), proof }));
        }
        if self.trail.is_open(handle) {
            self.trail.assign(handle, Antecedent::Guessed(self.assumptions.len() as u32));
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

    /// Whether a refutation found earlier applies to the current guess.
    pub fn upholds(&self, refutation: &Refutation) -> bool {
        refutation.side().iter().all(|&lit| self.sides.contains(lit))
    }

    /// A number that stays the same for as long as it is asked for under the same assumptions.
    pub fn generation(&mut self) -> u32 {
        let sides = self.assumptions.iter().map(|assumption| assumption.side);
        if !sides.clone().eq(self.counted_guess.iter().copied()) {
            self.counted_guess = sides.collect();
            self.generation += 1;
        }
        self.generation
    }

    /// The handles that are true in every allowed state, in the order that they became so.
    pub fn certain(&self) -> &[Lit] {
        &self.trail.lits
    }

    /// Makes `base` an allowed state, or finds that there is none. `guide` is asked about terms.
    pub fn settle(&mut self, base: BaseId, effort: Effort, guide: Guide<'_>) -> Result<Found, Stop> {
        // A base that is behind even the stated facts may have switches off for an earlier guess.
        if self.base(base).settled <= self.proved {
            self.trail.work += self.switches.len();
            for &switch in self.switches.iter().filter(|&&switch| !self.trail.is_false(switch)) {
                self.bases[base.0 as usize].switch_on(switch);
            }
        }
        let found = self.find_guided(base, &[], effort, guide)?;
        if let Found::State(state) = &found {
            self.adopt(state);
        }
        Ok(found)
    }
}
