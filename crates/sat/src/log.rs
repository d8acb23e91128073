//! A clausal proof log in the style of LRAT: each clause comes with *hints*, the earlier clauses that it follows
//! from.
//!
//! For the SAT solver's own clauses, the inference is reverse unit propagation (RUP) through the hints, in order. A
//! caller that adds clauses by other rules must record those rules itself.

use std::cell::RefCell;
use std::rc::Rc;

use khow_base::budget::Halt;
use khow_base::lists::Lists;
use khow_base::lit::Lit;

/// A clause's place in the log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ProofId(u32);

impl ProofId {
    /// What a log that is off returns.
    pub const NONE: Self = Self(u32::MAX);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Default)]
struct Entries {
    clauses: Lists<Lit>,
    hints: Lists<ProofId>,
}

/// A shared reference to a log. While it is off, it records nothing.
#[derive(Clone)]
pub struct Log(Option<Rc<RefCell<Entries>>>);

impl Log {
    pub fn on() -> Self {
        Self(Some(Rc::default()))
    }

    pub fn off() -> Self {
        Self(None)
    }

    pub fn is_on(&self) -> bool {
        self.0.is_some()
    }

    #[inline]
    pub fn add(
        &self,
        clause: impl IntoIterator<Item = Lit>,
        hints: impl IntoIterator<Item = ProofId>,
    ) -> ProofId {
        let Some(entries) = &self.0 else { return ProofId::NONE };
        let entries = &mut *entries.borrow_mut();
        entries.hints.push(hints);
        ProofId(entries.clauses.push(clause) as u32)
    }

    /// Trims the log backward from `last`, and moves it into the derivation of that clause.
    pub fn finish(&self, last: ProofId) -> Result<Derivation, Halt> {
        const UNLOGGED: Halt = Halt::Bug("the proof cites a clause that was not logged");
        let entries = self.0.as_ref().ok_or(UNLOGGED)?.take();
        let mut is_used = vec![false; entries.clauses.len()];
        *is_used.get_mut(last.index()).ok_or(UNLOGGED)? = true;
        for index in (0..=last.index()).rev() {
            if is_used[index] {
                for hint in &entries.hints[index] {
                    *is_used.get_mut(hint.index()).ok_or(UNLOGGED)? = true;
                }
            }
        }
        let used = (0..=last.0).map(ProofId).filter(|id| is_used[id.index()]).collect();
        Ok(Derivation { entries, used })
    }
}

/// The clauses that one clause depends on.
pub struct Derivation {
    entries: Entries,
    used: Vec<ProofId>,
}

impl Derivation {
    /// Each clause after its hints, ending with the one derived.
    pub fn used(&self) -> &[ProofId] {
        &self.used
    }

    /// A bound on every [`ProofId::index`] of the log.
    pub fn id_limit(&self) -> usize {
        self.entries.clauses.len()
    }

    pub fn clause(&self, id: ProofId) -> &[Lit] {
        &self.entries.clauses[id.index()]
    }

    pub fn hints(&self, id: ProofId) -> &[ProofId] {
        &self.entries.hints[id.index()]
    }
}
