//! Tells a refutation that has too many cases to replay, in a few steps whatever its size.
//!
//! Where the proof rests on witness states, the summary derives that they exist, and says that no case leaves room for
//! them. It leaves out the lemmas that each exclude one case of such a state, and those that only bring a fact or
//! knowledge there. It lists the first of the others.

use std::rc::Rc;

use khow_logic::terms::Lit;
use rustc_hash::FxHashSet;

use super::{Cause, Inference, Replay, SPARE_WORK, conclusion};
use crate::recorder::{Lemma, UsedLemma};

/// A summary derives at most so many witness states, and lists at most so many lemmas.
const MOST_WITNESSES: usize = 4;
const MOST_LISTED: usize = 24;

impl Replay<'_> {
    /// `denials` has the terms that deny the proof's witness states.
    pub(super) fn summary(&mut self, denials: &[Lit]) -> Vec<Inference> {
        for &denial in denials.iter().take(MOST_WITNESSES) {
            self.allowance = self.allowance.max(SPARE_WORK);
            if self.value(denial).is_none()
                && let Some(split) = self.shallow_split(None, &[denial, !denial])
                && split.conclusion == Some(!denial)
            {
                self.assign(!denial, Cause::Split(Rc::new(split)));
                if let Some(conflict) = self.propagate() {
                    return self.trace_conflict(conflict, 0).0;
                }
            }
        }
        let diamonds =
            denials.iter().map(|&denial| !denial).filter(|&diamond| self.value(diamond) == Some(true));
        let diamonds: Vec<Lit> = diamonds.take(MOST_WITNESSES).collect();

        let denials: FxHashSet<Lit> = denials.iter().copied().collect();
        let is_worth_listing = |&index: &usize| {
            let UsedLemma { lemma, clause, .. } = self.lemmas[index];
            let is_copied = matches!(lemma, Lemma::Fact { .. } | Lemma::Truth { .. }) && !denials.is_empty();
            let is_told = clause.iter().any(|lit| diamonds.contains(lit));
            !is_copied
                && !is_told
                && conclusion(self.terms, lemma).is_none_or(|result| !denials.contains(&result))
        };
        let mut listed: Vec<usize> = (0..self.lemmas.len()).filter(is_worth_listing).collect();
        let unlisted = listed.split_off(listed.len().min(MOST_LISTED)).len();

        let ending = listed.into_iter().map(Inference::Conditional);
        let remainder = Inference::Remainder { diamonds: diamonds.clone(), unlisted };
        self.trace_lits(&diamonds, 0, ending.chain([remainder]).collect()).0
    }
}
