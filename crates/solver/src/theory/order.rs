//! Orders queries so that each state is likely to lie near the previous one, which makes rebasing effective.
//!
//! Variables are placed in the order in which a depth-first search through the facts' clauses meets them, which
//! follows any chain of implications from end to end. A query is sorted by the places of its atoms.

use std::cmp::Reverse;

use khow_base::lists::Lists;
use khow_base::work::Work;
use khow_logic::terms::Lit;

use super::{Rebasing, TheorySolver};
use crate::tuning::theory::{MOST_LINKS, MOST_PARTS, UNORDERED_SHARE, USUAL_WORK};

/// A queue of items that each need a query. They come in the order given until the queries turn out to be costly, and
/// the rest are then sorted.
pub struct QueryOrder<T> {
    /// The next one is last.
    rest: Vec<T>,
    is_ordered: bool,
    /// The total work at which the rest is sorted.
    limit: Option<Work>,
}

impl<T> QueryOrder<T> {
    pub fn new(mut items: Vec<T>) -> Self {
        items.reverse();
        Self { rest: items, is_ordered: false, limit: None }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// `set` gives the term that an item's state must have.
    pub fn next(&mut self, theory: &mut TheorySolver, set: impl Fn(&T) -> Lit) -> Option<T> {
        let limit = self.limit.get_or_insert(theory.work() + theory.tuning.slack / UNORDERED_SHARE);
        *limit += USUAL_WORK;
        if (theory.rebasing == Rebasing::Now || theory.work() > *limit)
            && !self.is_ordered
            && self.rest.len() > 1
        {
            self.is_ordered = true;
            if theory.positions.is_empty() {
                theory.positions = theory.place_variables();
            }
            theory.trail.work += 8 * self.rest.len();
            self.rest.sort_by_cached_key(|item| theory.extent(set(item)));
        }
        self.rest.pop()
    }
}

impl TheorySolver {
    /// Gives each variable its place. Larger connected components come first, since moving along those costs the
    /// most.
    fn place_variables(&mut self) -> Vec<u32> {
        let mut links: Lists<Lit> = Lists::default();
        for (id, clause) in (0..).zip(self.trail.clauses.iter()) {
            if self.encoding.is_part_of_fact(id)
                && clause.len() <= MOST_LINKS
                && !clause.iter().any(|&lit| self.trail.is_true(lit))
            {
                links.push(clause.iter().copied().filter(|&lit| self.trail.is_open(lit)));
            }
        }

        let links_by_variable = links.inverted(self.variables(), Lit::var);
        let is_linking = |var: &usize| links_by_variable[*var].len() <= MOST_LINKS;
        let mut groups: Lists<usize> = Lists::default();
        let mut is_met = vec![false; self.variables()];
        let mut group = Vec::new();
        let mut waiting = Vec::new();

        for first in 0..self.variables() {
            waiting.push(first);
            while let Some(var) = waiting.pop() {
                if !std::mem::replace(&mut is_met[var], true) {
                    group.push(var);
                    let own = if is_linking(&var) { &links_by_variable[var] } else { &[] };
                    let neighbours = own.iter().flat_map(|&link| &links[link as usize]).map(|lit| lit.var());
                    waiting.extend(neighbours.filter(is_linking).filter(|&var| !is_met[var]));
                }
            }
            groups.push(group.drain(..));
        }

        let mut groups: Vec<&[usize]> = groups.iter().filter(|group| !group.is_empty()).collect();
        groups.sort_by_key(|group| Reverse(group.len()));
        let mut positions = vec![0; self.variables()];
        for (position, &var) in (0..).zip(groups.into_iter().flatten()) {
            positions[var] = position;
        }
        self.trail.work += 2 * links.items().len();
        positions
    }

    /// The first and the last position among the atoms of `set`.
    fn extent(&self, set: Lit) -> (u32, u32) {
        let mut first = u32::MAX;
        let mut last = 0;
        let mut waiting = vec![self.state_lit(set)];
        for _ in 0..MOST_PARTS {
            let Some(state_lit) = waiting.pop() else { break };
            if self.encoding.roles[state_lit.var()].is_gate() {
                waiting.extend(self.definition(state_lit.var()).flatten().take(MOST_PARTS));
            } else {
                let position = self.positions[state_lit.var()];
                first = first.min(position);
                last = last.max(position);
            }
        }
        (first, last)
    }
}
