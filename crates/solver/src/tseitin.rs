//! The Tseitin clauses of a term, one polarity at a time (Plaisted and Greenbaum, 1986).
//!
//! A term's variable is the term's own number. A literal gets only the clauses by which it implies its meaning, so a
//! true literal can be relied on, and a false one says nothing. Modalities are leaves.

use khow_base::gates;
use khow_logic::terms::{Lit, Term, Terms};

use crate::lit_set::LitSet;

/// Calls `emit` with each clause that makes `lit` imply its meaning. Each begins with `!lit`.
pub fn for_each_clause(terms: &Terms, lit: Lit, mut emit: impl FnMut(&[Lit])) {
    match (terms.get(lit), lit.is_negative()) {
        (Term::True, true) => emit(&[Lit::TRUE]),
        (Term::And(parts), _) => gates::conjunction(lit, parts, emit),
        (Term::Iff(left, right), negative) => {
            let right = right.negated_if(negative);
            for clause in [[!lit, !left, right], [!lit, left, !right]] {
                emit(&clause[..if clause[1] == clause[2] { 2 } else { 3 }]);
            }
        }
        (Term::True | Term::Atom(_) | Term::Knows(_) | Term::Local(..), _) => {}
    }
}

/// Calls `visit` with each literal that the clauses of `lit` rely on.
pub fn for_each_part(terms: &Terms, lit: Lit, mut visit: impl FnMut(Lit)) {
    match terms.get(lit) {
        Term::And(parts) => {
            for part in parts {
                visit(part.negated_if(lit.is_negative()));
            }
        }
        Term::Iff(left, right) => {
            for part in [left, !left, right, !right] {
                visit(part);
            }
        }
        Term::True | Term::Atom(_) | Term::Knows(_) | Term::Local(..) => {}
    }
}

/// Emits the Tseitin clauses of literals and their parts, each only once.
#[derive(Default)]
pub struct Definer {
    defined: LitSet,
    waiting: Vec<Lit>,
}

impl Definer {
    pub fn define(&mut self, terms: &Terms, lit: Lit, mut emit: impl FnMut(&[Lit])) {
        self.waiting.push(lit);
        while let Some(lit) = self.waiting.pop() {
            if self.defined.insert(lit) {
                for_each_clause(terms, lit, &mut emit);
                for_each_part(terms, lit, |part| self.waiting.push(part));
            }
        }
    }
}
