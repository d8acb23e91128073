//! The record of an engine's reasoning. Cores, explanations and certificates are all read from it.

mod certificate;
mod proof;
mod rules;
mod used_lemmas;

use std::cell::RefCell;
use std::rc::Rc;

use khow_base::budget::Halt;
use khow_logic::terms::{Lit, Terms};
use khow_sat::{Log, ProofId};
use proof::Notes;
pub use proof::Proof;
pub(crate) use rules::{Justification, Lemma};
pub(crate) use used_lemmas::UsedLemma;

/// A shared handle on a record, which may be off.
#[derive(Clone)]
pub struct Recorder {
    log: Log,
    notes: Rc<RefCell<Notes>>,
}

impl Recorder {
    pub fn on() -> Self {
        Self { log: Log::on(), notes: Rc::default() }
    }

    pub fn off() -> Self {
        Self { log: Log::off(), notes: Rc::default() }
    }

    pub fn is_on(&self) -> bool {
        self.log.is_on()
    }

    /// Where a SAT solver records its part.
    pub(crate) fn log(&self) -> &Log {
        &self.log
    }

    #[inline]
    pub(crate) fn add(
        &self,
        justification: Justification,
        clause: impl IntoIterator<Item = Lit>,
        hints: impl IntoIterator<Item = ProofId>,
    ) -> ProofId {
        let id = self.log.add(clause, hints);
        if self.is_on() {
            let justifications = &mut self.notes.borrow_mut().justifications;
            justifications.resize(id.index(), Justification::Propagation);
            justifications.push(justification);
        }
        id
    }

    #[inline]
    pub(crate) fn propagation(
        &self,
        clause: impl IntoIterator<Item = Lit>,
        hints: impl IntoIterator<Item = ProofId>,
    ) -> ProofId {
        self.log.add(clause, hints)
    }

    /// Records a clause from `definitions::for_each_clause`.
    pub(crate) fn definition(&self, clause: &[Lit]) -> ProofId {
        self.add(Justification::Definition(Lit::positive(clause[0].var())), clause.iter().copied(), [])
    }

    pub(crate) fn tautology(&self, lit: Lit) -> ProofId {
        self.propagation([lit, !lit], [])
    }

    /// VOID for a fact `Kh(a, false)`: returns the clause `~Kh(a, false) | ~a` and its proof.
    pub(crate) fn fact(&self, terms: &Terms, fact: Lit) -> ([Lit; 2], ProofId) {
        let clause = [!fact, terms.as_fact(fact).expect("the literal is a fact")];
        (clause, self.add(Justification::Void(fact), clause, [self.definition(&[Lit::TRUE])]))
    }

    pub(crate) fn note(&self, id: ProofId, lemma: Lemma) {
        if self.is_on() {
            self.notes.borrow_mut().lemmas.push((id, lemma));
        }
    }

    /// Ends the record at `last`, the empty clause.
    pub(crate) fn finish(&self, last: ProofId) -> Result<Proof, Halt> {
        Ok(Proof { derivation: self.log.finish(last)?, notes: self.notes.take() })
    }
}
