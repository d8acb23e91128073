//! The clauses that define a term, one polarity at a time.

use khow_base::gates;
use khow_logic::terms::{Lit, Term, Terms};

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

/// A set of literals that grows with the terms.
#[derive(Clone, Default)]
pub struct LitSet(Vec<bool>);

impl LitSet {
    /// Returns whether `lit` is new.
    #[inline]
    pub fn insert(&mut self, lit: Lit) -> bool {
        if self.0.len() <= lit.index() {
            self.0.resize(lit.index() + 1, false);
        }
        !std::mem::replace(&mut self.0[lit.index()], true)
    }

    #[inline]
    pub fn contains(&self, lit: Lit) -> bool {
        self.0.get(lit.index()) == Some(&true)
    }

    pub fn remove(&mut self, lit: Lit) {
        if let Some(is_member) = self.0.get_mut(lit.index()) {
            *is_member = false;
        }
    }

    pub fn clear(&mut self) {
        self.0.fill(false);
    }
}

impl Extend<Lit> for LitSet {
    fn extend<T: IntoIterator<Item = Lit>>(&mut self, lits: T) {
        for lit in lits {
            self.insert(lit);
        }
    }
}

impl FromIterator<Lit> for LitSet {
    fn from_iter<T: IntoIterator<Item = Lit>>(lits: T) -> Self {
        let mut set = Self::default();
        set.extend(lits);
        set
    }
}

/// Emits the definitions that literals need at one state, each once. A modality is a leaf.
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
