//! Records an engine's reasoning as it runs. Certificates, unsatisfiable cores and explanations are all read from the
//! record. Nothing here checks a proof: that is the job of `khow-certificate-checker`.
//!
//! The record is a clausal proof in the style of LRAT. Each clause follows from its hints by reverse unit propagation
//! (RUP), or is an input, a Tseitin definition, or an instance of a modal rule. CaDiCaL, the theory solver and the
//! engines all write to the same log.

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

/// A shared reference to a record. While it is off, recording costs nothing.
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

    /// Records a clause that follows from `hints` by reverse unit propagation.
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

    /// Marks the clause `id` as a lemma that an explanation may tell.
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
