//! Records an engine's reasoning as it runs. Certificates, unsatisfiable cores and explanations are all read from the
//! record. Nothing here checks a proof: that is the job of `khow-certificate-checker`.
//!
//! The record is a clausal proof in the style of LRAT. Each clause follows from its hints by reverse unit propagation
//! (RUP), or is an input, a Tseitin definition, or an instance of a modal rule. CaDiCaL, the theory solver and the
//! engines all write to the same log.

mod certificate;
mod copies;
mod definitions;
mod proof;
mod record;
mod rules;
mod used_lemmas;

pub(crate) use copies::{Copies, Scope, WitnessId};
pub use proof::Proof;
pub use record::Recorder;
pub(crate) use rules::{Justification, Lemma};
pub(crate) use used_lemmas::UsedLemma;
