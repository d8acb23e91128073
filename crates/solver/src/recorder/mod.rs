//! The record of an engine's reasoning. Cores, explanations and certificates are all read from it.

mod lemmas;
mod write;

use std::cell::RefCell;
use std::rc::Rc;

use khow_base::budget::Halt;
use khow_logic::terms::{Lit, Terms};
use khow_sat::{Derivation, Log, ProofId};
pub(crate) use lemmas::{Lemma, UsedLemma};

/// The justifications of `docs/formats.md`. A rule's premise is the clause's one hint.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Why {
    /// The index of a statement.
    Input(u32),
    Definition(Lit),
    Propagation,
    Empty(Lit),
    /// The rule STEP.
    Compose(Lit, Lit, Lit),
    Void(Lit),
    Nowhere(Lit),
    Weaken(Lit, Lit),
    Through(Lit, Lit, Lit),
    Last(Lit, Lit, Lit),
    One(Lit, Lit, Lit),
    Forget(Lit, Lit),
    Truth(Lit),
    Stay(Lit, Lit),
    Know(Lit),
    Then(Lit),
}

/// What the log of clauses leaves unsaid.
#[derive(Default)]
struct Notes {
    /// By clause. Any past the end follows by propagation.
    whys: Vec<Why>,
    lemmas: Vec<(ProofId, Lemma)>,
}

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
        why: Why,
        clause: impl IntoIterator<Item = Lit>,
        hints: impl IntoIterator<Item = ProofId>,
    ) -> ProofId {
        let id = self.log.add(clause, hints);
        if self.is_on() {
            let whys = &mut self.notes.borrow_mut().whys;
            whys.resize(id.index(), Why::Propagation);
            whys.push(why);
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
        self.add(Why::Definition(Lit::positive(clause[0].var())), clause.iter().copied(), [])
    }

    pub(crate) fn tautology(&self, lit: Lit) -> ProofId {
        self.propagation([lit, !lit], [])
    }

    /// VOID for a fact `Kh(a, false)`: returns the clause `~Kh(a, false) | ~a` and its proof.
    pub(crate) fn fact(&self, terms: &Terms, fact: Lit) -> ([Lit; 2], ProofId) {
        let clause = [!fact, terms.as_fact(fact).expect("the literal is a fact")];
        (clause, self.add(Why::Void(fact), clause, [self.definition(&[Lit::TRUE])]))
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

/// A finished refutation.
pub struct Proof {
    derivation: Derivation,
    notes: Notes,
}

impl Proof {
    fn why(&self, id: ProofId) -> Why {
        self.notes.whys.get(id.index()).copied().unwrap_or(Why::Propagation)
    }

    /// The indices of the statements that it uses, in order.
    pub fn statements(&self) -> Vec<usize> {
        let mut statements = Vec::new();
        for &id in self.derivation.used() {
            if let Why::Input(statement) = self.why(id) {
                statements.push(statement as usize);
            }
        }
        statements.sort_unstable();
        statements
    }
}
