//! The variables that stand for terms at witness states (see `witness_states`).
//!
//! A witness state has a list of copied literals, and is the best state of its scope in the lexicographic order that
//! the list gives: it has the first literal if any state does, then the second if any of those does, and so on. All
//! states of the scope agree on what that state has, so a copy behaves like a modal term. `definitions` writes it as one.

use std::cell::RefCell;
use std::rc::Rc;

use khow_base::{TiVec, index_type};
use khow_logic::modality::Local;
use khow_logic::terms::{Lit, Terms};
use khow_sat::{auxiliary, auxiliary_index};

index_type!(pub WitnessId);

/// The states among which a witness is sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    Everywhere,
    /// Those that this agent cannot tell from the present one.
    Class(u32),
}

impl Scope {
    /// Whether all states of the scope agree on the term.
    pub fn agrees_on(self, terms: &Terms, lit: Lit) -> bool {
        match self {
            Self::Everywhere => terms.is_rigid(lit),
            Self::Class(agent) => terms.is_settled_by(agent, lit),
        }
    }

    /// The term that says that no state of the scope has `set`.
    pub fn nowhere(self, terms: &mut Terms, set: Lit) -> Lit {
        match self {
            Self::Everywhere => terms.kh(set, Lit::FALSE),
            Self::Class(agent) => terms.local(Local::That(agent), !set),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Witness {
    pub scope: Scope,
    /// The term that says that no state of the scope has the first literal.
    pub nowhere: Lit,
}

#[derive(Default)]
pub(super) struct Table {
    pub witnesses: TiVec<WitnessId, Witness>,
    /// By the index of a copy: its state, and the literal that it copies, which may be an earlier copy.
    pub originals: Vec<(WitnessId, Lit)>,
}

/// A shared reference to the table of copies.
#[derive(Clone, Default)]
pub struct Copies(pub(super) Rc<RefCell<Table>>);

/// The literal that stands for the original of the copy with this index. CaDiCaL tries variables true first, so it is
/// false unless it is needed.
pub(super) fn copy_literal(index: usize) -> Lit {
    !auxiliary(index)
}

impl Copies {
    pub fn add_witness(&self, scope: Scope, nowhere: Lit) -> WitnessId {
        self.0.borrow_mut().witnesses.push_and_get_key(Witness { scope, nowhere })
    }

    /// Appends `original` to the list of the witness state, and returns its copy.
    pub fn add_copy(&self, witness: WitnessId, original: Lit) -> Lit {
        let originals = &mut self.0.borrow_mut().originals;
        originals.push((witness, original));
        copy_literal(originals.len() - 1)
    }

    pub fn witness_count(&self) -> usize {
        self.0.borrow().witnesses.len()
    }

    pub fn scope(&self, witness: WitnessId) -> Scope {
        self.0.borrow().witnesses[witness].scope
    }

    /// Whether all states of `scope` agree on `lit`, which is a term or a copy.
    pub fn is_shared(&self, terms: &Terms, scope: Scope, lit: Lit) -> bool {
        match auxiliary_index(lit) {
            Some(index) => {
                [Scope::Everywhere, scope].contains(&self.scope(self.0.borrow().originals[index].0))
            }
            None => scope.agrees_on(terms, lit),
        }
    }
}
