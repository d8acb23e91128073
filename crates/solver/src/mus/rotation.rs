//! Recursive model rotation (Belov and Marques-Silva, 2011): a model of all statements but one is changed into a
//! model of all but another, which shows that one to be necessary too.
//!
//! The published technique flips one variable. Here a statement is a Tseitin literal, so a *neighbour* takes several
//! flips. They are found by a depth-first search that repairs false clauses, with iterative deepening and a penalty
//! for discrepancies.
//!
//! Invariant: between searches, `values` satisfies the CNF and all but one statement of the core, and `true_counts`
//! agrees with it.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_logic::terms::Lit;
use khow_sat::Sat;
use rustc_hash::FxHashSet;

use super::approximation::Approximation;
use super::statuses::{Status, Statuses};
use crate::tuning::mus::{
    BOUNDS, DISCREPANCY, EARLY_SEARCHES, FEWEST_VISITS, FIRST_SEARCHES, LONG, MOST_NEAR_LITS,
    MOST_NEAR_VARIABLES, MOST_RESTARTS, MOST_VISITS,
};

pub struct Rotation<'a> {
    pub cnf: Approximation,
    clauses_by_literal: Lists<u32>,
    values: Vec<bool>,
    /// For each literal, whether it has been true in some model so far.
    has_held: Vec<bool>,
    /// The number of true literals in each clause.
    true_counts: Vec<u32>,
    /// The literals made true since the solver's model, oldest first.
    flips: Vec<Lit>,
    /// For each long clause, the position of its first literal that has never been true. Such a literal is likely to
    /// lead to an undecided statement.
    cursors: Vec<u32>,
    /// The variables that the current search has flipped.
    is_pinned: Vec<bool>,
    searches: usize,
    /// The visits that the costliest recent success took.
    costliest: usize,
    budget: &'a Budget,
}

/// The search for one neighbour.
struct Search<'a> {
    statuses: &'a Statuses,
    /// How many flips there were before it.
    start: usize,
    /// Includes every clause that is false.
    broken: Vec<u32>,
    /// The statement that it has made false.
    dropped: Option<Lit>,
    /// The long clauses that it has tried to repair.
    long_clauses: FxHashSet<usize>,
    visits: usize,
    most_visits: usize,
    /// Whether it has met its bound on cost. If not, a higher bound finds no more.
    was_cut_short: bool,
}

impl<'a> Rotation<'a> {
    pub fn new(cnf: Approximation, budget: &'a Budget) -> Self {
        Self {
            clauses_by_literal: cnf.clauses.inverted(2 * cnf.variables, Lit::index),
            values: Vec::new(),
            has_held: vec![false; 2 * cnf.variables],
            true_counts: Vec::new(),
            flips: Vec::new(),
            cursors: vec![0; cnf.clauses.len()],
            is_pinned: vec![false; cnf.variables],
            searches: 0,
            costliest: 0,
            cnf,
            budget,
        }
    }

    /// `sat` must have a model of the core without `statement`. Marks every statement that is reached from there as
    /// necessary.
    pub fn rotate(&mut self, sat: &Sat, statement: Lit, statuses: &mut Statuses) -> Result<(), Stop> {
        self.values = (0..self.cnf.variables).map(|var| sat.holds(Lit::positive(var))).collect();
        let true_count = |clause: &[Lit]| clause.iter().filter(|&&lit| self.holds(lit)).count() as u32;
        self.true_counts = self.cnf.clauses.iter().map(true_count).collect();
        debug_assert!(!self.true_counts.contains(&0));
        for (var, &value) in self.values.iter().enumerate() {
            self.has_held[Lit::positive(var).negated_if(!value).index()] = true;
        }

        self.flips.clear();
        self.searches = 0;

        // Each entry is a false statement, and the number of flips that lead to its model.
        let mut path = vec![(statement, 0)];
        while let Some(&(statement, flips)) =
            path.last().filter(|_| statuses.necessary_count < statuses.core.len())
        {
            self.undo_to(flips);
            match self.find_neighbour(statement, statuses)? {
                Some(neighbour) => {
                    statuses.mark_necessary(neighbour);
                    self.flips[flips..].iter().for_each(|lit| self.has_held[lit.index()] = true);
                    path.push((neighbour, self.flips.len()));
                }
                None => _ = path.pop(),
            }
        }
        Ok(())
    }

    fn holds(&self, lit: Lit) -> bool {
        self.values[lit.var()] != lit.is_negative()
    }

    fn occurrences(&self, lit: Lit) -> usize {
        self.clauses_by_literal[lit.index()].len() + self.clauses_by_literal[(!lit).index()].len()
    }

    /// Makes `lit` true, and reports each clause that becomes false.
    fn set(&mut self, lit: Lit, mut on_break: impl FnMut(u32)) {
        self.values[lit.var()] = !lit.is_negative();
        for &clause in &self.clauses_by_literal[lit.index()] {
            self.true_counts[clause as usize] += 1;
        }
        for &clause in &self.clauses_by_literal[(!lit).index()] {
            self.true_counts[clause as usize] -= 1;
            if self.true_counts[clause as usize] == 0 {
                on_break(clause);
            }
        }
    }

    fn undo_to(&mut self, flips: usize) {
        while self.flips.len() > flips
            && let Some(lit) = self.flips.pop()
        {
            self.set(!lit, |_| {});
        }
    }

    /// Moves to a model in which `statement` is true and an undecided one is false instead.
    fn find_neighbour(&mut self, statement: Lit, statuses: &Statuses) -> Result<Option<Lit>, Stop> {
        self.searches += 1;
        let is_thorough = self.searches <= FIRST_SEARCHES || self.searches.is_multiple_of(FIRST_SEARCHES);
        let most_visits =
            if is_thorough { MOST_VISITS } else { (2 * self.costliest).clamp(FEWEST_VISITS, MOST_VISITS) };

        let mut search = self.search(statement, statuses, most_visits)?;

        // The literals at a cursor may belong to statements that were shown to be necessary in another way. That must not
        // end the rotation before it has begun.
        for _ in 0..MOST_RESTARTS {
            if search.dropped.is_some() || search.long_clauses.is_empty() || self.searches > EARLY_SEARCHES {
                break;
            }
            for &clause in &search.long_clauses {
                self.cursors[clause] = (self.cursors[clause] + 2) % self.cnf.clauses[clause].len() as u32;
            }
            search = self.search(statement, statuses, most_visits)?;
        }
        Ok(search.dropped)
    }

    fn search<'s>(
        &mut self,
        statement: Lit,
        statuses: &'s Statuses,
        most_visits: usize,
    ) -> Result<Search<'s>, Stop> {
        let mut search = Search {
            statuses,
            start: self.flips.len(),
            broken: Vec::new(),
            dropped: None,
            long_clauses: FxHashSet::default(),
            visits: 0,
            most_visits,
            was_cut_short: true,
        };

        for bound in BOUNDS {
            if !std::mem::take(&mut search.was_cut_short) || !self.may_flip(statement, &search) {
                break;
            }
            self.try_flip(statement, bound, &mut search);
        }

        if search.dropped.is_some() {
            self.costliest = search.visits.max(self.costliest - self.costliest / FIRST_SEARCHES);
        }
        self.budget.spend(search.visits)?;
        Ok(search)
    }

    fn may_flip(&self, lit: Lit, search: &Search<'_>) -> bool {
        let may_drop = match search.statuses.of(!lit) {
            Status::Outside => true,
            Status::Undecided => search.dropped.is_none(),
            Status::Necessary => false,
        };
        may_drop
            && !self.holds(lit)
            && !self.is_pinned[lit.var()]
            && search.visits + self.occurrences(lit) <= search.most_visits
    }

    /// Makes `lit` true and repairs every clause that is false. On failure nothing has changed.
    fn try_flip(&mut self, lit: Lit, bound: usize, search: &mut Search<'_>) -> bool {
        let flips = self.flips.len();
        let broken = search.broken.len();
        let dropped = search.dropped;
        if search.statuses.of(!lit) == Status::Undecided {
            search.dropped = Some(!lit);
        }

        search.visits += 1 + self.occurrences(lit);
        self.flips.push(lit);
        self.set(lit, |clause| search.broken.push(clause));

        self.is_pinned[lit.var()] = true;
        let is_repaired = self.repair(bound, search);
        self.is_pinned[lit.var()] = false;

        if is_repaired {
            search.was_cut_short = false;
        } else {
            self.undo_to(flips);
            search.broken.truncate(broken);
            search.dropped = dropped;
        }
        is_repaired
    }

    /// Repairs the false clauses, beginning with the one that has the fewest ways to do so.
    fn repair(&mut self, bound: usize, search: &mut Search<'_>) -> bool {
        let ways = |clause: usize| match &self.cnf.clauses[clause] {
            long if long.len() > LONG => long.len(),
            short => short.iter().filter(|&&lit| self.may_flip(lit, search)).count(),
        };
        let broken = search
            .broken
            .iter()
            .map(|&clause| clause as usize)
            .filter(|&clause| self.true_counts[clause] == 0);
        let Some(clause) = broken.min_by_key(|&clause| ways(clause)) else { return search.dropped.is_some() };

        for (number, lit) in self.ways_to_repair(clause, search).into_iter().enumerate() {
            let Some(rest) = bound.checked_sub(1 + DISCREPANCY * number.min(1)) else {
                search.was_cut_short = true;
                break;
            };
            if self.may_flip(lit, search) && self.try_flip(lit, rest, search) {
                return true;
            }
        }
        false
    }

    /// The literals of `clause` that are worth flipping, those that break the least first.
    fn ways_to_repair(&mut self, clause: usize, search: &mut Search<'_>) -> Vec<Lit> {
        let lits = &self.cnf.clauses[clause];
        let mut ways = Vec::new();
        if lits.len() <= LONG {
            ways.extend(lits.iter().filter(|&&lit| self.may_flip(lit, search)));
        } else {
            ways = self.near_flips(clause as u32, search);
            search.long_clauses.insert(clause);
            let cursor = &mut self.cursors[clause];
            *cursor +=
                lits[*cursor as usize..].iter().take_while(|lit| self.has_held[lit.index()]).count() as u32;
            let untried = &lits[*cursor as usize..];
            ways.extend(untried.iter().take(2).filter(|&&lit| self.may_flip(lit, search)));
        }

        if ways.len() > 1 {
            search.visits += ways
                .iter()
                .map(|&lit| self.clauses_by_literal[(!lit).index()].len().min(LONG))
                .sum::<usize>();
            ways.sort_by_cached_key(|&lit| self.break_count(lit));
        }
        ways
    }

    /// About how many clauses flipping `lit` would break.
    fn break_count(&self, lit: Lit) -> usize {
        let affected = &self.clauses_by_literal[(!lit).index()];
        let looked_at = affected.iter().take(LONG).filter(|&&clause| self.true_counts[clause as usize] == 1);
        looked_at.count() + affected.len().saturating_sub(LONG)
    }

    /// The literals of the clause `long` that are near the latest flips in the graph of variables and clauses,
    /// nearest first.
    fn near_flips(&self, long: u32, search: &mut Search<'_>) -> Vec<Lit> {
        let mut near = Vec::new();
        let mut queue: Vec<usize> = self.flips[search.start..].iter().rev().map(|lit| lit.var()).collect();
        let mut seen: FxHashSet<usize> = queue.iter().copied().collect();
        for next in 0..MOST_NEAR_VARIABLES {
            let Some(&var) = queue.get(next).filter(|_| near.len() < MOST_NEAR_LITS) else { break };
            if self.occurrences(Lit::positive(var)) > 2 * LONG {
                continue;
            }
            for lit in [Lit::positive(var), !Lit::positive(var)] {
                for &clause in &self.clauses_by_literal[lit.index()] {
                    let lits = &self.cnf.clauses[clause as usize];
                    if clause == long && self.may_flip(lit, search) {
                        near.push(lit);
                    }
                    if lits.len() > LONG {
                        continue;
                    }
                    for other in lits {
                        if queue.len() < MOST_NEAR_VARIABLES && seen.insert(other.var()) {
                            queue.push(other.var());
                        }
                    }
                }
            }
        }
        search.visits += queue.len();
        near
    }
}
