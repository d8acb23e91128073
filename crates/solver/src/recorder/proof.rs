//! X

use khow_sat::{Derivation, ProofId};

use super::rules::{Justification, Lemma};

/// What the log of clauses leaves unsaid.
#[derive(Default)]
pub(super) struct Notes {
    /// By clause. Any past the end follows by propagation.
    pub justifications: Vec<Justification>,
    pub lemmas: Vec<(ProofId, Lemma)>,
}

/// A finished refutation.
pub struct Proof {
    pub(super) derivation: Derivation,
    pub(super) notes: Notes,
}

impl Proof {
    pub(super) fn justification(&self, id: ProofId) -> Justification {
        self.notes.justifications.get(id.index()).copied().unwrap_or(Justification::Propagation)
    }

    /// The indices of the statements that it uses, in order.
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
