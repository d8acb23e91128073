//! The record while it is being written.

use std::cell::RefCell;
use std::rc::Rc;

use khow_base::budget::Halt;
use khow_logic::terms::{Lit, Term, Terms};
use khow_sat::{Log, ProofId};

use super::copies::Copies;
use super::proof::{Notes, Proof};
use super::rules::{Justification, Lemma};
use crate::lit_set::LitSet;

/// A shared reference to a record. While it is off, recording costs nothing.
#[derive(Clone)]
pub struct Recorder {
    log: Log,
    notes: Rc<RefCell<Notes>>,
    copies: Copies,
}

impl Recorder {
    pub fn on() -> Self {
        Self { log: Log::on(), notes: Rc::default(), copies: Copies::default() }
    }

    pub fn off() -> Self {
        Self { log: Log::off(), notes: Rc::default(), copies: Copies::default() }
    }

    pub fn is_on(&self) -> bool {
        self.log.is_on()
    }

    /// Where a SAT solver records its part.
    pub(crate) fn log(&self) -> &Log {
        &self.log
    }

    /// The table of copies, which is kept even while the record is off.
    pub(crate) fn copies(&self) -> Copies {
        self.copies.clone()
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

    /// Records a clause from `tseitin::for_each_clause`.
    pub(crate) fn definition(&self, clause: &[Lit]) -> ProofId {
        self.add(Justification::Definition(Lit::positive(clause[0].var())), clause.iter().copied(), [])
    }

    /// The conjuncts of `statement`, which `proof` proves, each with its proof. `seen` has those to leave out, and gets the new ones.
    pub(crate) fn conjuncts(
        &self,
        terms: &Terms,
        statement: Lit,
        proof: ProofId,
        seen: &mut LitSet,
    ) -> Vec<(Lit, ProofId)> {
        let mut conjuncts = Vec::new();
        let mut waiting = vec![(statement, proof)];
        while let Some((lit, proof)) = waiting.pop() {
            match terms.get(lit) {
                _ if !seen.insert(lit) => {}
                Term::And(parts) if !lit.is_negative() => {
                    let first = waiting.len();
                    for &part in parts {
                        waiting
                            .push((part, self.propagation([part], [proof, self.definition(&[!lit, part])])));
                    }
                    waiting[first..].reverse();
                }
                _ => conjuncts.push((lit, proof)),
            }
        }
        conjuncts
    }

    pub(crate) fn tautology(&self, lit: Lit) -> ProofId {
        self.propagation([lit, !lit], [])
    }

    /// VOID for a fact `Kh(a, false)`: returns the clause `~Kh(a, false) | ~a` and its proof.
    pub(crate) fn fact(&self, terms: &Terms, fact: Lit) -> ([Lit; 2], ProofId) {
        let clause = [!fact, terms.as_fact(fact).expect("the literal is a fact")];
        (clause, self.add(Justification::Void(fact), clause, [self.definition(&[Lit::TRUE])]))
    }

    /// `refutation` proves that no state has all of `parts` and none of `sides`. Proves the same for `conjunction`, which
    /// is the term of those parts.
    pub(crate) fn deny_conjunction(
        &self,
        conjunction: Lit,
        parts: &[Lit],
        sides: &[Lit],
        refutation: ProofId,
    ) -> ProofId {
        let definitions = parts
            .iter()
            .filter(|&&part| part != conjunction)
            .map(|&part| self.definition(&[!conjunction, part]));
        let hints: Vec<ProofId> = definitions.chain([refutation]).collect();
        self.propagation(sides.iter().copied().chain([!conjunction]), hints)
    }

    /// `fact` says that the conjunction of `parts` holds nowhere. Proves that where it is true, one of them is false.
    pub(crate) fn deny_parts(&self, terms: &Terms, fact: Lit, parts: &[Lit]) -> ProofId {
        let ([_, denial], proof) = self.fact(terms, fact);
        if parts == [!denial] {
            return proof;
        }
        let with = |lit: Lit| [lit].into_iter().chain(parts.iter().map(|&part| !part));
        let definition = self.definition(&with(!denial).collect::<Vec<Lit>>());
        self.propagation(with(!fact), [proof, definition])
    }

    /// Marks the clause `id` as a lemma that an explanation may tell.
    pub(crate) fn note(&self, id: ProofId, lemma: Lemma) {
        if self.is_on() {
            self.notes.borrow_mut().lemmas.push((id, lemma));
        }
    }

    /// Ends the record at `last`, the empty clause.
    pub(crate) fn finish(&self, last: ProofId) -> Result<Proof, Halt> {
        Ok(Proof {
            derivation: self.log.finish(last)?,
            notes: self.notes.take(),
            copies: Box::new(self.copies.0.take()),
        })
    }
}
