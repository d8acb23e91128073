//! A base: one complete assignment that satisfies the encoding, from which other states are found by few changes.
//!
//! It uses one watched literal per clause, with a blocker. Unlike in a CDCL solver, the watch is on a true literal.
//!
//! Invariant: the base satisfies every clause that has an owner, and each clause of a true gate watches one of its
//! true literals, its *support*. So when changes are laid over the base, a clause can be false only if its support
//! has been flipped or its gate has just become true. `adopt` breaks the invariant, and restores it by moving those
//! watches.

use khow_logic::terms::Lit;

use super::encoding::{Encoding, Role};
use super::trail::{ClauseId, Trail};
use crate::buckets::Buckets;
use crate::tuning::theory::MOST_SUPPORTS_COMPARED;

#[derive(Clone, Copy)]
pub struct Watch {
    pub clause: ClauseId,
    /// Another literal of the clause, if one was true. While it holds, the clause need not be read.
    pub blocker: Lit,
}

#[derive(Clone)]
pub struct Base {
    values: Vec<bool>,
    /// The watch lists, indexed by the variable of the support.
    watches: Buckets<Watch>,
    is_watched: Vec<bool>,
    /// The latest changes to atoms and selectors, which follow `forgotten` earlier ones. `entailment` reads them to
    /// keep its index up to date.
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
        let forgotten = self.journal_len() + 1;
        let version = self.version + 1;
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

    /// The literals of the trail that are false in the base.
    pub fn changes<'a>(&'a self, trail: &'a Trail) -> impl Iterator<Item = Lit> {
        trail.lits[self.synced..].iter().copied().filter(|&lit| !self.holds(lit))
    }

    /// How many changes to atoms and selectors there have been.
    pub fn journal_len(&self) -> usize {
        self.forgotten + self.journal.len()
    }

    /// The changes after the first `seen`, if they are still known.
    pub fn journal_after(&self, seen: usize) -> Option<&[Lit]> {
        self.journal.get(seen.checked_sub(self.forgotten)?..)
    }

    /// Makes a selector true. That falsifies no clause, and invalidates no state found earlier.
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

    /// Copies into the base the changes of a finished repair, which are on the trail from position `recent` on.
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

    /// Watches the clause's rarest true literal, which is the least likely to be flipped.
    fn watch_clause(&mut self, id: ClauseId, recent: usize, trail: &mut Trail) {
        let found =
            trail.find_in(id, recent, |_, lit| self.holds(lit)).expect("a base satisfies every clause");
        let mut support = found;
        let mut blocker = found;
        for &lit in trail
            .clause(id)
            .iter()
            .take(MOST_SUPPORTS_COMPARED)
            .filter(|&&lit| self.holds(lit) && lit != found)
        {
            blocker = lit;
            if trail.occurrences[lit.index()] < trail.occurrences[support.index()] {
                std::mem::swap(&mut support, &mut blocker);
            }
        }
        self.watches.push(support.var(), Watch { clause: id, blocker });
    }
}
