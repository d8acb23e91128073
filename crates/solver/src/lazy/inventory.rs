//! What the statements can ask for: which literals, where, and with which polarity.

use khow_logic::lists::Lists;
use khow_logic::modality::{Kind, Modality};
use khow_logic::terms::{Lit, Terms};

use crate::definitions::{LitSet, for_each_part};

/// A precondition or postcondition, as an index into [`Inventory::sets`].
pub type SetId = usize;

#[derive(Clone, Copy)]
pub struct Kh {
    /// The positive literal.
    pub lit: Lit,
    pub pre: SetId,
    pub post: SetId,
}

pub struct Inventory {
    /// The `Kh` terms that occur positively, other than facts.
    pub abilities: Vec<Kh>,
    /// The terms `Kh(a, false)` that occur positively: each says that `a` holds nowhere.
    pub facts: Vec<Lit>,
    /// The `Kh` terms that occur negatively.
    pub inabilities: Vec<Kh>,
    pub sets: Vec<Lit>,
    /// The abilities with each precondition.
    pub abilities_from: Lists<u32>,
    /// The sets that another may have to entail: preconditions of abilities, and goals of inabilities.
    pub targets: Vec<SetId>,
    /// The literals that may have to hold in an arbitrary state.
    pub inner: LitSet,
    /// Those of them that are rigid, constants aside.
    pub switches: Vec<Lit>,
}

impl Inventory {
    pub const EVERYTHING: SetId = 0;
    pub const NOTHING: SetId = 1;

    pub fn new(terms: &Terms, statements: &[Lit]) -> Self {
        let (mut outer, mut inner, mut switches) = (LitSet::default(), LitSet::default(), Vec::new());
        statements.iter().for_each(|&statement| _ = outer.insert(statement));
        let both_signs = |var| [Lit::positive(var), !Lit::positive(var)];
        for lit in (1..terms.count()).rev().flat_map(both_signs) {
            if inner.contains(lit) && terms.is_rigid(lit) {
                switches.push(lit);
                outer.insert(lit);
            } else if inner.contains(lit) {
                for_each_part(terms, lit, |part| _ = inner.insert(part));
            }
            if outer.contains(lit) {
                for_each_part(terms, lit, |part| _ = outer.insert(part));
                conditions(terms, lit)
                    .into_iter()
                    .flatten()
                    .for_each(|condition| _ = inner.insert(condition));
            }
        }

        let (mut sets, mut set_ids) = (vec![Lit::TRUE, Lit::FALSE], vec![u32::MAX; 2 * terms.count()]);
        set_ids[..2].copy_from_slice(&[0, 1]);
        let mut set_id = |lit: Lit| {
            if set_ids[lit.index()] == u32::MAX {
                set_ids[lit.index()] = sets.len() as u32;
                sets.push(lit);
            }
            set_ids[lit.index()] as SetId
        };
        let (mut abilities, mut facts, mut inabilities) = (Vec::new(), Vec::new(), Vec::new());
        for lit in (1..terms.count()).flat_map(both_signs).filter(|&lit| outer.contains(lit)) {
            match terms.modality(lit).map(|Modality { kind: Kind::Plain, pre, post }| (pre, post)) {
                Some((pre, post)) if lit.is_negative() => {
                    inabilities.push(Kh { lit: !lit, pre: set_id(pre), post: set_id(post) })
                }
                Some((_, Lit::FALSE)) => facts.push(lit),
                Some((pre, post)) => abilities.push(Kh { lit, pre: set_id(pre), post: set_id(post) }),
                None => {}
            }
        }
        let abilities_from =
            Lists::grouped(sets.len(), (0..).zip(&abilities).map(|(index, ability)| (ability.pre, index)));
        let mut targets: Vec<SetId> = abilities
            .iter()
            .map(|ability| ability.pre)
            .chain(inabilities.iter().map(|inability| inability.post))
            .filter(|&set| set != Self::NOTHING)
            .collect();
        targets.sort_unstable();
        targets.dedup();
        Self { abilities, facts, inabilities, sets, abilities_from, targets, inner, switches }
    }

    pub fn abilities_from(&self, set: SetId) -> impl Iterator<Item = Kh> {
        self.abilities_from[set].iter().map(|&index| self.abilities[index as usize])
    }
}

/// For a `Kh` literal, the two literals whose truth in more states helps it.
pub fn conditions(terms: &Terms, lit: Lit) -> Option<[Lit; 2]> {
    terms.modality(lit).map(|Modality { kind: Kind::Plain, pre, post }| {
        [!pre, post].map(|condition| condition.negated_if(lit.is_negative()))
    })
}
