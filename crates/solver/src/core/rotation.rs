//! Model rotation (after Belov and Marques-Silva): a model of all statements but one is changed,
//! a few variables at a time, into a model of all but another.
//!
//! Invariant: between searches, `values` satisfies the sketch and all but one statement of the core.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_logic::terms::Lit;
use khow_sat::{Log, ProofId, Sat};

use super::sketch::Sketch;

/// The bounds on flips that a search tries in turn. They also bound its recursion.
const DEPTHS: [usize; 4] = [4, 8, 16, 48];
/// The clauses that the search for one neighbour may visit.
const VISITS_PER_SEARCH: usize = 2000;

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Outside,
    Undecided,
    Necessary,
}

pub struct Rotation<'a> {
    clauses: Lists<Lit>,
    clauses_by_literal: Lists<u32>,
    sat: Sat,
    core: Vec<Lit>,
    /// By literal.
    standings: Vec<Standing>,
    necessary_count: usize,
    values: Vec<bool>,
    /// The literals made true since the solver's model, oldest first.
    flips: Vec<Lit>,
    /// The variables that the current search has flipped.
    is_pinned: Vec<bool>,
    /// Includes every clause that is false.
    broken: Vec<u32>,
    last_mended_at: Vec<usize>,
    visits: usize,
    /// Whether the current search has met its bound on flips. If not, a higher bound finds no more.
    was_cut_short: bool,
    budget: &'a Budget,
}

impl<'a> Rotation<'a> {
    pub fn new(
        Sketch { clauses, variables }: Sketch,
        core: &[Lit],
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let mut sat = Sat::sized(variables, None, budget, &Log::off());
        for &statement in core {
            sat.freeze(statement);
        }
        for clause in clauses.iter() {
            budget.spend(8)?;
            sat.add(clause, ProofId::NONE);
        }
        let mut standings = vec![Standing::Outside; 2 * variables];
        for statement in core {
            standings[statement.index()] = Standing::Undecided;
        }
        let clauses_by_literal = clauses.inverted(2 * variables, Lit::index);
        Ok(Self {
            last_mended_at: vec![0; clauses.len()],
            clauses,
            clauses_by_literal,
            sat,
            core: core.to_vec(),
            standings,
            necessary_count: 0,
            values: vec![false; variables],
            flips: Vec::new(),
            is_pinned: vec![false; variables],
            broken: Vec::new(),
            visits: 0,
            was_cut_short: false,
            budget,
        })
    }

    pub fn is_undecided(&self, statement: Lit) -> bool {
        self.standings[statement.index()] == Standing::Undecided
    }

    pub fn necessary_count(&self) -> usize {
        self.necessary_count
    }

    pub fn mark_necessary(&mut self, statement: Lit) {
        self.standings[statement.index()] = Standing::Necessary;
        self.necessary_count += 1;
    }

    pub fn restrict_to(&mut self, core: &[Lit]) {
        let kept: Vec<Standing> = core.iter().map(|statement| self.standings[statement.index()]).collect();
        for statement in &self.core {
            self.standings[statement.index()] = Standing::Outside;
        }
        for (statement, standing) in core.iter().zip(kept) {
            self.standings[statement.index()] = standing;
        }
        self.core = core.to_vec();
    }

    /// Whether the sketch has a model of the core without `statement`. If so, marks it necessary,
    /// and with it every statement that rotation reaches.
    pub fn shows_necessary(&mut self, statement: Lit) -> Result<bool, Stop> {
        let others: Vec<Lit> = self.core.iter().copied().filter(|&other| other != statement).collect();
        if !self.sat.is_satisfiable(&others)? {
            return Ok(false);
        }
        self.mark_necessary(statement);
        for (var, value) in self.values.iter_mut().enumerate() {
            *value = self.sat.holds(Lit::positive(var));
        }
        self.flips.clear();
        // Each entry is a false statement, and the number of flips that lead to its model.
        let mut path = vec![(statement, 0)];
        while let Some(&(statement, flips)) = path.last().filter(|_| self.necessary_count < self.core.len()) {
            self.undo_to(flips);
            match self.find_neighbour(statement) {
                Some(neighbour) => {
                    self.mark_necessary(neighbour);
                    path.push((neighbour, self.flips.len()));
                }
                None => _ = path.pop(),
            }
            self.budget.spend(self.visits)?;
        }
        Ok(true)
    }

    fn holds(&self, lit: Lit) -> bool {
        self.values[lit.var()] != lit.is_negative()
    }

    fn is_broken(&self, clause: u32) -> bool {
        !self.clauses[clause as usize].iter().any(|&lit| self.holds(lit))
    }

    fn undo_to(&mut self, flips: usize) {
        for lit in self.flips.drain(flips..) {
            self.values[lit.var()] = lit.is_negative();
        }
    }

    /// Moves to a model in which `statement` is true and an undecided one is false instead.
    fn find_neighbour(&mut self, statement: Lit) -> Option<Lit> {
        self.visits = 0;
        self.broken.clear();
        if self.holds(statement) {
            return None;
        }
        for depth in DEPTHS {
            self.was_cut_short = false;
            let found = self.try_flip(statement, 0, depth, None);
            if found.is_some() || !self.was_cut_short {
                return found;
            }
        }
        None
    }

    /// Makes `lit` true and mends the clauses of `broken[cursor..]`. On failure nothing has changed.
    fn try_flip(&mut self, lit: Lit, cursor: usize, depth: usize, dropped: Option<Lit>) -> Option<Lit> {
        let affected = self.clauses_by_literal[(!lit).index()].len();
        self.visits += 1;
        let dropped = match (self.standings[(!lit).index()], dropped) {
            _ if self.is_pinned[lit.var()] || self.visits + affected > VISITS_PER_SEARCH => return None,
            (Standing::Outside, _) => dropped,
            (Standing::Undecided, None) => Some(!lit),
            _ => return None,
        };
        if depth == 0 {
            self.was_cut_short = true;
            return None;
        }
        let (flips, broken) = (self.flips.len(), self.broken.len());
        self.values[lit.var()] = !lit.is_negative();
        self.flips.push(lit);
        self.visits += affected;
        for &clause in &self.clauses_by_literal[(!lit).index()] {
            if self.is_broken(clause) {
                self.broken.push(clause);
            }
        }
        self.is_pinned[lit.var()] = true;
        let found = match (cursor..self.broken.len()).find(|&position| self.is_broken(self.broken[position]))
        {
            None => dropped,
            Some(position) => {
                let clause = self.broken[position] as usize;
                // Going on from the last success keeps a long clause from being retried from its start.
                let (len, first) = (self.clauses[clause].len(), self.last_mended_at[clause]);
                (first..len).chain(0..first).find_map(|index| {
                    let found = self.try_flip(self.clauses[clause][index], position + 1, depth - 1, dropped);
                    if found.is_some() {
                        self.last_mended_at[clause] = index;
                    }
                    found
                })
            }
        };
        self.is_pinned[lit.var()] = false;
        if found.is_none() {
            self.undo_to(flips);
            self.broken.truncate(broken);
        }
        found
    }
}
