//! How the variants of `Kh` compose: which abilities a plan against which inability may use.
//!
//! This table is the criterion of `docs/correctness.md`. The reachability check, the approximations for cores and the
//! CNF export all follow it.

use khow_logic::modality::{Kind, Modality};
use khow_logic::terms::{Lit, Terms};

/// What a chain of abilities that would violate an inability may do with one ability.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Passage {
    Blocked,
    /// The chain may end with the ability.
    Last,
    /// The chain may also go on from the ability's postcondition.
    Onward,
}

/// The most that the kinds allow. A `Khm` inability also needs the ability's constraint within its own, and to
/// go on, the ability's postcondition too.
pub fn passage(inability: Kind, ability: Kind) -> Passage {
    match (inability, ability) {
        (Kind::Agent(_), _) if ability == inability => Passage::Last,
        (Kind::Agent(_), _) | (Kind::Plain | Kind::Constrained, Kind::Weak) => Passage::Blocked,
        (Kind::Weak, Kind::Weak) => Passage::Last,
        (Kind::Plain | Kind::Constrained | Kind::Weak, Kind::Plain | Kind::Constrained | Kind::Agent(_)) => {
            Passage::Onward
        }
    }
}

/// Whether a modality of this kind may always use the empty plan. An agent may not have it among her classes.
pub fn has_empty_plan(kind: Kind) -> bool {
    match kind {
        Kind::Plain | Kind::Constrained | Kind::Weak => true,
        Kind::Agent(_) => false,
    }
}

/// The rule ONE: a plan for a `Khm` has at most one step, or its first step leads into the constraint.
/// That matters only against a `Khm` inability.
#[derive(Clone, Copy)]
pub struct Split {
    /// `Khm(pre, false, post)`.
    pub at_once: Lit,
    /// `Khm(pre, false, mid)`.
    pub first: Lit,
    /// Their disjunction.
    pub either: Lit,
}

impl Split {
    /// The split of `ability`, if that is a `Khm` that may take several steps.
    pub fn of(terms: &mut Terms, ability: Lit) -> Option<Self> {
        let Modality { pre, mid, post, .. } = terms.modality(ability).filter(|_| !ability.is_negative())?;
        let ends = [post, mid.filter(|&mid| mid != Lit::FALSE)?];
        let [at_once, first] = ends.map(|end| terms.knows(Modality::constrained(pre, Lit::FALSE, end)));
        Some(Self { at_once, first, either: !terms.and(&mut vec![!at_once, !first]) })
    }
}

pub fn is_constrained_inability(terms: &Terms, lit: Lit) -> bool {
    lit.is_negative() && terms.modality(lit).is_some_and(|modality| modality.kind.has_constraint())
}
