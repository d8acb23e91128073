//! Writes a proof as a certificate, in the format of `docs/formats.md`, without the steps that the empty clause does
//! not depend on.

use khow_base::budget::{Budget, Halt};
use khow_logic::certificate::{Numbering, Writer};
use khow_logic::formula::Arena;
use khow_logic::terms::{Lit, Term, Terms};

use super::proof::Proof;
use super::rules::Justification;

impl Justification {
    fn spelled(self) -> (&'static str, Vec<Lit>) {
        match self {
            Self::Input(_) => ("input", Vec::new()),
            Self::Definition(term) => ("def", vec![term]),
            Self::Propagation => ("rup", Vec::new()),
            Self::Empty(kh) => ("empty", vec![kh]),
            Self::Compose(first, second, both) => ("step", vec![first, second, both]),
            Self::Void(kh) => ("void", vec![kh]),
            Self::Nowhere(kh) => ("nowhere", vec![kh]),
            Self::Weaken(strong, weak) => ("weaken", vec![strong, weak]),
            Self::Through(first, second, both) => ("through", vec![first, second, both]),
            Self::Last(first, second, both) => ("last", vec![first, second, both]),
            Self::One(whole, at_once, first) => ("one", vec![whole, at_once, first]),
            Self::Forget(strong, weak) => ("forget", vec![strong, weak]),
            Self::Truth(known) => ("truth", vec![known]),
            Self::Stay(known, ability) => ("stay", vec![known, ability]),
            Self::Know(known) => ("know", vec![known]),
            Self::Then(ability) => ("then", vec![ability]),
            Self::Witness(_) | Self::Copy(_) => unreachable!("copies are defined before a proof is written"),
        }
    }
}

impl Proof {
    pub fn write(
        &self,
        terms: &Terms,
        arena: &Arena,
        writer: &mut Writer<'_>,
        budget: &Budget,
    ) -> Result<(), Halt> {
        if self.copies.originals.is_empty() {
            self.write_steps(terms, arena, writer);
        } else {
            let terms = &mut terms.clone();
            self.with_copies_defined(terms, budget)?.write_steps(terms, arena, writer);
        }
        Ok(())
    }

    fn write_steps(&self, terms: &Terms, arena: &Arena, writer: &mut Writer<'_>) {
        let used = self.used_terms(terms);
        // The rules of each later version involve one of its terms.
        let version = |&term: &Lit| match terms.get(term) {
            Term::Local(..) => 3,
            Term::Knows(modality) if !modality.kind.is_plain() => 2,
            _ => 1,
        };
        writer.word("khow refutation").number(used.iter().map(version).max().unwrap_or(1)).end_line();
        let mut numbers = Numbering::default();

        for term in used {
            numbers.declare_term(writer, terms, term, Some(arena));
        }

        let mut step_numbers = vec![0; self.derivation.id_limit()];
        for (number, &id) in (1..).zip(self.derivation.used()) {
            if !writer.is_open() {
                return;
            }
            step_numbers[id.index()] = number;
            let (word, arguments) = self.justification(id).spelled();
            writer.number(number).numbers(self.derivation.clause(id).iter().map(|&lit| numbers.signed(lit)));
            writer.word(":").word(word).numbers(arguments.iter().map(|&lit| numbers.signed(lit)));
            writer
                .numbers(self.derivation.hints(id).iter().map(|hint| step_numbers[hint.index()]))
                .end_line();
        }
        writer.word("qed").end_line();
    }

    /// The terms that the proof mentions, with their subterms, operands first.
    fn used_terms(&self, terms: &Terms) -> Vec<Lit> {
        let mentioned =
            |&id| self.derivation.clause(id).iter().copied().chain(self.justification(id).spelled().1);
        terms.subterms(self.derivation.used().iter().flat_map(mentioned))
    }
}
