//! A finished record, trimmed to the clauses that the empty clause depends on.

use khow_logic::terms::Lit;
use khow_sat::{Derivation, ProofId};

use super::copies::Table;
use super::rules::{Justification, Lemma};

/// What the log of clauses does not hold itself.
#[derive(Default)]
pub(super) struct Notes {
    /// The justification of each clause. A clause past the end follows by unit propagation.
    pub justifications: Vec<Justification>,
    pub lemmas: Vec<(ProofId, Lemma)>,
}

/// A recorded derivation of the empty clause.
pub struct Proof {
    pub(super) derivation: Derivation,
    pub(super) notes: Notes,
    pub(super) copies: Box<Table>,
}

impl Proof {
    pub(super) fn justification(&self, id: ProofId) -> Justification {
        self.notes.justifications.get(id.index()).copied().unwrap_or(Justification::Propagation)
    }

    /// For each witness state that the proof uses, the term that denies that there is such a state.
    pub(crate) fn denials_of_witnesses(&self) -> Vec<Lit> {
        let denial = |&id: &ProofId| match self.justification(id) {
            Justification::Witness(witness) => Some(self.copies.witnesses[witness].nowhere),
            _ => None,
        };
        self.derivation.used().iter().filter_map(denial).collect()
    }

    /// The unsatisfiable core: the indices of the statements that the proof uses, in order.
    pub fn statements(&self) -> Vec<usize> {
        let mut statements = Vec::new();
        for &id in self.derivation.used() {
            if let Justification::Input(statement) = self.justification(id) {
                statements.push(statement as usize);
            }
        }
        statements.sort_unstable();
        statements
    }
}
