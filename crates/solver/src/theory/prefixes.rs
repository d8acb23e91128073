//! A trie of the conjunctions that states may have to falsify. It is structural sharing, with the effect of bounded
//! variable addition.
//!
//! Where many conjunctions are made of the same few parts, a change to one part would touch most of them. With their
//! parts in one order, most frequent first, they share prefixes. A false prefix falsifies all the conjunctions below
//! it, so a change touches only the boundary between the true prefixes and the false ones.

use khow_base::budget::{Budget, Stop};
use khow_logic::terms::{Lit, Term, Terms};
use rustc_hash::FxHashMap;

use crate::lit_set::LitSet;
use crate::tuning::theory::{FEWEST_SHARERS, LONGEST};

pub type PrefixId = u32;

#[derive(Clone, Copy)]
pub struct Prefix {
    shorter: Option<PrefixId>,
    pub last: Lit,
    sharers: u32,
}

#[derive(Default)]
pub struct Prefixes {
    nodes: Vec<Prefix>,
    /// For each negated conjunction, the prefix of all its frequent parts. A prefix is never the whole conjunction.
    longest: FxHashMap<Lit, PrefixId>,
}

impl Prefixes {
    /// Builds the trie of the negated conjunctions in `needed`. A part is frequent if more than `frequent` of them
    /// have it.
    pub fn new(terms: &Terms, needed: &LitSet, frequent: u32, budget: &Budget) -> Result<Self, Stop> {
        let is_candidate = |&lit: &Lit| {
            needed.contains(lit) && !terms.is_rigid(lit) && matches!(terms.get(lit), Term::And([_, _, _, ..]))
        };
        let denials: Vec<Lit> =
            (0..terms.count()).map(|var| !Lit::positive(var)).filter(is_candidate).collect();
        let mut counts = vec![0_u32; terms.count()];

        for part in denials.iter().flat_map(|&denial| terms.operands(denial)) {
            counts[part.var()] += u32::from(!terms.is_rigid(*part));
        }
        let mut prefixes = Self::default();
        let mut ids = FxHashMap::default();
        let mut parts = Vec::new();

        for denial in denials {
            let operands = terms.operands(denial);
            budget.spend(operands.len())?;
            parts.clear();
            parts.extend(operands.iter().filter(|part| counts[part.var()] > frequent));
            parts.sort_by_key(|part: &Lit| std::cmp::Reverse(counts[part.var()]));
            let mut shorter = None;
            for &last in parts.iter().take(LONGEST.min(operands.len() - 1)) {
                let id = *ids.entry((shorter, last)).or_insert_with(|| {
                    prefixes.nodes.push(Prefix { shorter, last, sharers: 0 });
                    prefixes.nodes.len() as PrefixId - 1
                });
                prefixes.nodes[id as usize].sharers += 1;
                shorter = Some(id);
            }
            prefixes.longest.extend(shorter.map(|id| (denial, id)));
        }
        Ok(prefixes)
    }

    /// `id`, and then each shorter prefix.
    fn shortening(&self, id: PrefixId) -> impl Iterator<Item = (PrefixId, Prefix)> {
        std::iter::successors(Some(id), |&id| self.nodes[id as usize].shorter)
            .map(|id| (id, self.nodes[id as usize]))
    }

    /// The longest prefix of two parts or more that the conjunction `!denial` shares with others.
    pub fn longest_shared(&self, denial: Lit) -> Option<PrefixId> {
        let mut prefixes = self.shortening(*self.longest.get(&denial)?);
        let (id, prefix) = prefixes.find(|(_, prefix)| prefix.sharers >= FEWEST_SHARERS)?;
        prefix.shorter.map(|_| id)
    }

    /// The prefixes up to `id`, shortest first.
    pub fn links(&self, id: PrefixId) -> Vec<(PrefixId, Prefix)> {
        let mut links: Vec<_> = self.shortening(id).collect();
        links.reverse();
        links
    }
}
