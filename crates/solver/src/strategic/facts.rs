//! What the first world settles for all the others: the rigid literals, and the *facts*, which are the operands of the
//! true `A` literals.
//!
//! An atom that a branch does not have is false. A fact that is true for that reason alone is *dormant*: a branch takes
//! it only when it makes one of those atoms true, as with watched literals. This is known as lazy unfolding, or
//! absorption, in description logics. So a world costs time only for the facts that it disturbs.

use std::cell::RefCell;
use std::rc::Rc;

use khow_logic::terms::{Lit, Term, Terms};
use rustc_hash::FxHashMap;

use super::closure::Closure;
use super::selectors::Selectors;
use crate::lit_set::LitSet;
use crate::tseitin::for_each_part;
use crate::tuning::strategic::MOST_WATCHED_PARTS;

#[derive(Default)]
pub struct Facts {
    /// The rigid literals that worlds may rely on.
    pub rigid: LitSet,
    /// The facts that every branch must take.
    pub active: Vec<Lit>,
    /// The dormant facts, by the atoms that must be false for them.
    dormant: FxHashMap<Lit, Vec<Lit>>,
    /// The facts that have an agent's modality.
    modal: Vec<Lit>,
    /// For each agent who has been asked about, the selectors within the facts, sorted.
    selectors: RefCell<FxHashMap<u32, Rc<[Lit]>>>,
}

impl Facts {
    pub fn new(terms: &Terms, closure: &Closure, rigid: &[Lit], mut waiting: Vec<Lit>) -> Self {
        let mut facts = Self { rigid: rigid.iter().copied().collect(), ..Self::default() };
        let mut seen = LitSet::default();
        waiting.reverse();
        while let Some(fact) = waiting.pop() {
            match terms.get(fact) {
                _ if !seen.insert(fact) => continue,
                Term::And(parts)
                    if !fact.is_negative() && !terms.is_rigid(fact) && closure.reach(fact) == 0 =>
                {
                    waiting.extend(parts.iter().rev());
                    continue;
                }
                _ => {}
            }
            if closure.reach(fact) != 0 {
                facts.modal.push(fact);
            }
            match atoms_to_watch(terms, closure, fact) {
                Some(atoms) => {
                    atoms.into_iter().for_each(|atom| facts.dormant.entry(atom).or_default().push(fact))
                }
                None => facts.active.push(fact),
            }
        }
        facts
    }

    /// The dormant facts that a branch must take once it has `lit`.
    pub fn woken_by(&self, lit: Lit) -> &[Lit] {
        self.dormant.get(&lit).map_or(&[], Vec::as_slice)
    }

    pub fn selectors(&self, terms: &Terms, closure: &Closure, agent: u32) -> Rc<[Lit]> {
        let scan = || {
            let mut selectors = Selectors::default();
            selectors.scan(terms, closure, Some(agent), self.modal.iter().copied());
            selectors.found.sort_unstable();
            selectors.found.into()
        };
        self.selectors.borrow_mut().entry(agent).or_insert_with(scan).clone()
    }
}

/// A few atoms such that `fact` is true wherever they are false, if there are some. Rare atoms are preferred.
fn atoms_to_watch(terms: &Terms, closure: &Closure, fact: Lit) -> Option<Vec<Lit>> {
    let mut atoms = Vec::new();
    let mut waiting = vec![Some(fact).filter(|&fact| closure.holds_by_default(fact))?];
    for _ in 0..=MOST_WATCHED_PARTS {
        let Some(lit) = waiting.pop() else { return Some(atoms) };
        let mut parts = Vec::new();
        for_each_part(terms, lit, |part| parts.push(part));
        parts.retain(|&part| closure.holds_by_default(part));
        match terms.get(lit) {
            Term::Atom(_) => atoms.push(!lit),
            Term::And(_) if lit.is_negative() => {
                waiting.extend(parts.into_iter().min_by_key(|&part| closure.uses(part)))
            }
            _ => waiting.extend(parts),
        }
    }
    None
}
