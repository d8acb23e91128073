//! Decides whether sets lie within the constraints of `Khm` inabilities. Each pair is queried when a chain first
//! meets it, and then cached.

use khow_base::budget::Stop;
use rustc_hash::FxHashMap;

use crate::entailment::Counterexample;
use crate::subformulas::{SetId, Subformulas};
use crate::theory::{Effort, Found, MAIN_BASE, QueryRefutation, TheorySolver};

#[derive(Default)]
pub struct Constraints {
    /// For each set and constraint, the proof of the inclusion if it holds. This is valid for one generation of the
    /// theory solver.
    known: FxHashMap<(SetId, SetId), Option<QueryRefutation>>,
    /// If counterexamples are kept, one for each inclusion that fails.
    pub counterexamples: Option<Vec<Counterexample>>,
    /// Whether a query has been too hard for the effort given, and so counted as a no.
    pub has_been_unsure: bool,
}

impl Constraints {
    pub fn forget(&mut self) {
        self.known.clear();
    }

    pub fn contains(
        &mut self,
        theory: &mut TheorySolver,
        subformulas: &Subformulas,
        mid: SetId,
        set: SetId,
        effort: Effort,
    ) -> Result<bool, Stop> {
        theory.spend(4)?;
        if let Some(proof) = self.known.get(&(set, mid)) {
            return Ok(proof.is_some());
        }

        let proof = match theory.find(MAIN_BASE, &[subformulas.sets[set], !subformulas.sets[mid]], effort)? {
            Found::Refuted(proof) => Some(proof),
            Found::State(state) => {
                match &mut self.counterexamples {
                    Some(counterexamples) => {
                        counterexamples.push(Counterexample { source: set, against: Some(mid), state })
                    }
                    None => theory.rebase_if_far(&state),
                }
                None
            }
            Found::Unsure => {
                self.has_been_unsure = true;
                return Ok(false);
            }
        };
        Ok(self.known.entry((set, mid)).or_insert(proof).is_some())
    }

    /// The proof of an inclusion that `contains` has found.
    pub fn proof(&self, mid: SetId, set: SetId) -> &QueryRefutation {
        self.known
            .get(&(set, mid))
            .and_then(Option::as_ref)
            .expect("a chain passes only through known inclusions")
    }
}
