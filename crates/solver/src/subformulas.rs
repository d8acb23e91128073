//! Polarity analysis: the modal subformulas of the statements, which are the theory atoms of DPLL(T), sorted by the
//! sign with which they occur.
//!
//! It defines the words that the lazy engine uses:
//!
//! - A term is *rigid* if it has no atom outside a modality. Modalities are global, so it is the same in every state.
//! - An *ability* is a modality that occurs positively, and an *inability* is one that occurs negatively. An
//!   inability's precondition is its *start*, and its postcondition is its *goal*.
//! - A *fact* is a positive `Kh(a, false)`, which is `A ~a`.
//! - A *set* is a condition of a modality, thought of as the states that satisfy it. It is *inhabited* if there is
//!   one.
//! - A *source* is a set that may have to be inhabited, and a *target* is one that a source may entail.

use khow_logic::modality::{Kind, Modality};
use khow_logic::terms::{Lit, Terms};
use rustc_hash::FxHashMap;

use crate::lit_set::LitSet;
use crate::tseitin::for_each_part;
use crate::variants::{Split, is_constrained_inability};

/// A condition of a modality, as an index into [`Subformulas::sets`].
pub type SetId = usize;

const NO_SET: u32 = u32::MAX;

/// A modality that occurs in the statements.
#[derive(Clone, Copy)]
pub struct ModalAtom {
    /// The positive literal.
    pub lit: Lit,
    pub pre: SetId,
    pub post: SetId,
    pub operator: Operator,
}

/// A modality without its precondition and postcondition: its kind and its constraint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Operator {
    pub kind: Kind,
    /// The constraint of a `Khm`. Other kinds have [`Subformulas::EVERYTHING`].
    pub mid: SetId,
}

impl Operator {
    pub const PLAIN: Self = Self { kind: Kind::Plain, mid: Subformulas::EVERYTHING };
}

pub struct Subformulas {
    /// The modalities that occur positively, other than facts.
    pub abilities: Vec<ModalAtom>,
    /// The terms `Kh(a, false)` that occur positively: each says that `a` holds nowhere.
    pub facts: Vec<Lit>,
    /// The modalities that occur negatively.
    pub inabilities: Vec<ModalAtom>,
    /// Whether every modality is a `Kh`.
    pub is_plain: bool,
    /// The instance of the rule ONE for each `Khm` ability that needs it. Its two cases are among the abilities too.
    pub splits: FxHashMap<Lit, Split>,
    /// The abilities that occur only as such cases.
    pub cases: LitSet,
    pub sets: Vec<Lit>,
    /// The index in `sets` of each literal, or `NO_SET`.
    set_ids: Vec<u32>,
    /// The literals that may have to hold in an arbitrary state.
    pub inner: LitSet,
    /// The rigid literals among `inner`, other than the constants. Each has a selector in the theory solver.
    pub selectors: Vec<Lit>,
}

fn both_signs(var: usize) -> [Lit; 2] {
    [Lit::positive(var), !Lit::positive(var)]
}

impl Subformulas {
    /// The set `false`.
    pub const NOTHING: SetId = 0;

    /// The set `true`.
    pub const EVERYTHING: SetId = 1;

    /// It adds the terms of the splits to `terms`.
    pub fn new(terms: &mut Terms, statements: &[Lit]) -> Self {
        let mut subformulas = Self {
            abilities: Vec::new(),
            facts: Vec::new(),
            inabilities: Vec::new(),
            is_plain: true,
            splits: FxHashMap::default(),
            cases: LitSet::default(),
            sets: Vec::new(),
            set_ids: Vec::new(),
            inner: LitSet::default(),
            selectors: Vec::new(),
        };
        let mut outer = subformulas.mark_polarities(terms, statements);
        subformulas.add_splits(terms, &mut outer);
        subformulas.set_ids = vec![NO_SET; 2 * terms.count()];
        subformulas.intern(Lit::FALSE);
        subformulas.intern(Lit::TRUE);

        for lit in (1..terms.count()).flat_map(both_signs).filter(|&lit| outer.contains(lit)) {
            let Some(modality) = terms.modality(lit) else { continue };
            if terms.as_fact(lit).is_some() {
                subformulas.facts.push(lit);
                continue;
            }
            let Modality { kind, pre, mid, post } = modality.map(|set| subformulas.intern(set));
            let operator = Operator { kind, mid: mid.unwrap_or(Self::EVERYTHING) };
            subformulas.is_plain &= kind.is_plain();
            let modals =
                if lit.is_negative() { &mut subformulas.inabilities } else { &mut subformulas.abilities };
            modals.push(ModalAtom { lit: Lit::positive(lit.var()), pre, post, operator });
        }
        subformulas
    }

    /// Fills in `inner` and `selectors`, and returns the literals that the outer solver may need.
    fn mark_polarities(&mut self, terms: &Terms, statements: &[Lit]) -> LitSet {
        let mut outer: LitSet = statements.iter().copied().collect();
        for lit in (1..terms.count()).rev().flat_map(both_signs) {
            if self.inner.contains(lit) && terms.is_rigid(lit) {
                self.selectors.push(lit);
                outer.insert(lit);
            } else if self.inner.contains(lit) {
                for_each_part(terms, lit, |part| _ = self.inner.insert(part));
            }
            if outer.contains(lit) {
                for_each_part(terms, lit, |part| _ = outer.insert(part));
                self.inner.extend(conditions(terms, lit));
            }
        }
        outer
    }

    /// Adds the splits, if there is a `Khm` inability. Their cases bring no new conditions, so the polarities stay
    /// valid.
    fn add_splits(&mut self, terms: &mut Terms, outer: &mut LitSet) {
        let lits = (1..terms.count()).flat_map(both_signs);
        if !lits.clone().any(|lit| outer.contains(lit) && is_constrained_inability(terms, lit)) {
            return;
        }

        for ability in lits {
            if outer.contains(ability)
                && let Some(split) = Split::of(terms, ability)
            {
                self.cases
                    .extend([split.at_once, split.first].into_iter().filter(|&case| outer.insert(case)));
                self.splits.insert(ability, split);
            }
        }
    }

    fn intern(&mut self, set: Lit) -> SetId {
        self.set_of(set).unwrap_or_else(|| {
            self.set_ids[set.index()] = self.sets.len() as u32;
            self.sets.push(set);
            self.sets.len() - 1
        })
    }

    #[inline]
    pub fn set_of(&self, lit: Lit) -> Option<SetId> {
        self.set_ids.get(lit.index()).filter(|&&set| set != NO_SET).map(|&set| set as SetId)
    }

    /// The sets that another may have to entail: preconditions of abilities, and goals of inabilities.
    pub fn targets(&self) -> Vec<SetId> {
        let goals =
            self.inabilities.iter().map(|inability| inability.post).filter(|&set| set != Self::NOTHING);
        distinct(self.abilities.iter().map(|ability| ability.pre).chain(goals))
    }

    /// The sets that may have to be inhabited: postconditions of abilities, and starts of inabilities.
    pub fn sources(&self) -> Vec<SetId> {
        let starts = self.inabilities.iter().map(|inability| inability.pre);
        distinct(self.abilities.iter().map(|ability| ability.post).chain(starts))
    }
}

/// The sets in order, each once.
pub fn distinct(sets: impl Iterator<Item = SetId>) -> Vec<SetId> {
    let mut sets: Vec<SetId> = sets.collect();
    sets.sort_unstable();
    sets.dedup();
    sets
}

/// The conditions of a modal literal, each with the sign in which the literal is monotone: making it true in more
/// states keeps the literal true. Any other literal has none.
pub fn conditions(terms: &Terms, lit: Lit) -> impl Iterator<Item = Lit> {
    let helpful = terms
        .modality(lit)
        .map_or([None; 3], |Modality { pre, mid, post, .. }| [Some(!pre), mid, Some(post)]);
    helpful.into_iter().flatten().map(move |condition| condition.negated_if(lit.is_negative()))
}
