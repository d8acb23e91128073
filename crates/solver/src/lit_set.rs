//! A set of literals, as a table of flags.

use khow_logic::terms::Lit;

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
