//! A base: one whole state, from which others are found by few changes.
//!
//! Invariant: the base satisfies every clause that has an owner, and each clause of a true gate is
//! listed under one of its true literals, its *support*. So if changes are laid over the base, a
//! clause can be false only if its support is overturned or its gate has just become true.
//! `adopt` breaks the invariant, and restores it by listing those clauses anew.

use khow_logic::terms::Lit;

use super::encoding::{Encoding, Role};
use super::trail::{ClauseId, Trail};
use crate::buckets::Buckets;

#[derive(Clone, Copy)]
pub struct Watch {
    pub clause: ClauseId,
    /// Another literal of the clause, if one was true. While it holds, the clause need not be read.
    pub blocker: Lit,
}

#[derive(Clone)]
pub struct Base {
    values: Vec<bool>,
    /// By the variable of their support.
    watches: Buckets<Watch>,
    is_watched: Vec<bool>,
    /// The atoms' and switches' latest changes, after `forgotten` earlier ones.
    journal: Vec<Lit>,
    forgotten: usize,
    /// The base agrees with this many literals at the start of the trail.
    pub synced: usize,
    /// Counts the changes that made the states found before them unusable.
    pub version: u32,
}

impl Base {
    /// Switches and the constant are true, and all else is false.
    pub fn new(encoding: &Encoding, trail: &Trail) -> Self {
        let mut values: Vec<bool> = encoding.roles.iter().map(|&role| role == Role::Selector).collect();
        values[Lit::TRUE.var()] = true;
        Self {
            watches: Buckets::new(values.len()),
            values,
            is_watched: vec![false; trail.fixed_clauses()],
            journal: Vec::new(),
            forgotten: 0,
            synced: 0,
            version: 0,
        }
    }

    /// Starts afresh. No earlier state or place in the journal stays valid.
    pub fn reset(&mut self, encoding: &Encoding, trail: &Trail) {
        let (forgotten, version) = (self.journal_len() + 1, self.version + 1);
        *self = Self { forgotten, version, ..Self::new(encoding, trail) };
    }

    #[inline]
    pub fn holds(&self, lit: Lit) -> bool {
        self.values[lit.var()] != lit.is_negative()
    }

    #[inline]
    pub fn supported_by(&self, var: usize) -> &[Watch] {
        self.watches.get(var)
    }

    /// The literals of the trail that overturn the base.
    pub fn changes<'a>(&'a self, trail: &'a Trail) -> impl Iterator<Item = Lit> {
        trail.lits[self.synced..].iter().copied().filter(|&lit| !self.holds(lit))
    }

    /// How many changes to atoms and switches there have been.
    pub fn journal_len(&self) -> usize {
        self.forgotten + self.journal.len()
    }

    /// Those after the first `seen`, if they are still known.
    pub fn journal_after(&self, seen: usize) -> Option<&[Lit]> {
        self.journal.get(seen.checked_sub(self.forgotten)?..)
    }

    /// Turns a switch on. That breaks no clause, and no state found earlier.
    pub fn enable_selector(&mut self, selector: Lit) {
        if !self.holds(selector) {
            self.set(selector, Role::Selector);
        }
    }

    fn set(&mut self, lit: Lit, role: Role) {
        self.values[lit.var()] = !lit.is_negative();
        if !role.is_gate() {
            if self.journal.len() > self.values.len() {
                self.forgotten += self.journal.len();
                self.journal.clear();
            }
            self.journal.push(lit);
        }
    }

    /// Takes on the changes of a finished repair, which stand on the trail from `recent` on.
    pub fn adopt(&mut self, recent: usize, encoding: &Encoding, trail: &mut Trail) {
        let mut unsupported = Vec::new();
        for &lit in &trail.lits[recent..] {
            let role = encoding.roles[lit.var()];
            if self.holds(lit) || role == Role::Gate {
                continue;
            }
            self.set(lit, role);
            self.version += 1;
            while let Some(watch) = self.watches.pop(lit.var()) {
                unsupported.push(watch.clause);
            }
            if !lit.is_negative() {
                for id in encoding.definition(lit.var()) {
                    if !std::mem::replace(&mut self.is_watched[id as usize], true) {
                        unsupported.push(id);
                    }
                }
            }
        }
        for id in unsupported {
            trail.work += 2;
            if encoding.owner(id).is_some_and(|gate| self.holds(gate)) {
                self.watch_clause(id, recent, trail);
            } else {
                self.is_watched[id as usize] = false;
            }
        }
    }

    /// Lists a clause under its rarest true literal, which is the least likely to be overturned.
    fn watch_clause(&mut self, id: ClauseId, recent: usize, trail: &mut Trail) {
        const MOST_COMPARED: usize = 32;
        let found =
            trail.find_in(id, recent, |_, lit| self.holds(lit)).expect("a base satisfies every clause");
        let (mut support, mut blocker) = (found, found);
        for &lit in
            trail.clause(id).iter().take(MOST_COMPARED).filter(|&&lit| self.holds(lit) && lit != found)
        {
            blocker = lit;
            if trail.occurrences[lit.index()] < trail.occurrences[support.index()] {
                std::mem::swap(&mut support, &mut blocker);
            }
        }
        self.watches.push(support.var(), Watch { clause: id, blocker });
    }
}
