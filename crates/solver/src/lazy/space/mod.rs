//! The states that a guess allows. It answers one question: is there a state with these literals?
//!
//! The clauses define preconditions and postconditions in one direction: a true *handle* makes its
//! term true, and a false one says nothing. A term that is not rigid is its own handle. Each rigid
//! literal within a `Kh` has a variable of its own, a *switch*, which occurs only positively; so
//! a guess constrains the states only through the facts it assumes and the switches it turns off.

mod build;
mod refute;
mod repair;
mod trail;
mod window;

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::rc::Rc;

use khow_logic::budget::{Budget, Stop};
use khow_logic::lists::Lists;
use khow_logic::terms::{Lit, Terms};
pub use refute::Refutation;
pub use repair::Guide;
use repair::{Base, Repair};
use trail::{ClauseId, Reason, Trail};
use window::{Surroundings, Window};

use super::lemmas::fact_clause;
use super::{Stats, Tuning};
use crate::definitions::LitSet;
use crate::proof::Recorder;
use khow_sat::ProofId;
use khow_sat::Solved;

/// How many of the states that took a SAT call are kept for other queries.
const POOL_SIZE: usize = 64;

pub const UNGUIDED: Guide<'static> = &|_| false;

/// A state, as its differences from a base.
#[derive(Clone)]
pub struct State {
    pub base: usize,
    version: u32,
    /// Sorted.
    pub changes: Rc<[Lit]>,
}

pub enum Found {
    State(State),
    None(Refutation),
    /// Only with [`Effort::Cheap`].
    Unsure,
}

/// No state is allowed, with the proof; or, with [`Effort::Cheap`], none was found.
pub type NoState = Option<Refutation>;

#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// No SAT calls.
    Cheap,
    Complete,
}

/// A handle that is true in every state as long as `excuse` is false.
struct Assumption {
    excuse: Lit,
    /// Proves `excuse | handle`, unless that is a tautology.
    step: Option<ProofId>,
}

pub struct Space {
    trail: Trail,
    /// The step of each clause.
    steps: Vec<ProofId>,
    /// The handle of each term literal, and the term that each variable stands for.
    handles: Vec<Lit>,
    meanings: Vec<Lit>,
    /// The length of the trail without a guess.
    proved: usize,
    assumptions: Vec<Assumption>,
    excuses: LitSet,
    /// Never empty. Base 0 is the one that queries normally start from.
    bases: Vec<Base>,
    versions: u32,
    repair: Repair,
    window: Option<Window>,
    clauses_by_variable: OnceCell<Lists<u32>>,
    pool: VecDeque<State>,
    /// The asked literals that the last refutation needed.
    pub refuted: Vec<Lit>,
    is_involved: Vec<bool>,
    log: Recorder,
    budget: Budget,
    window_reach: usize,
    pub stats: Stats,
}

impl Space {
    #[inline]
    pub fn handle(&self, lit: Lit) -> Lit {
        self.handles[lit.index()]
    }

    #[inline]
    pub fn meaning(&self, handle: Lit) -> Lit {
        self.meanings[handle.var()].negated_if(handle.is_negative())
    }

    pub fn variables(&self) -> usize {
        self.meanings.len()
    }

    /// Whether `state` surely has the term `lit`.
    #[inline]
    pub fn has(&self, state: &State, lit: Lit) -> bool {
        let handle = self.handle(lit);
        if self.bases[state.base].holds(handle) {
            state.changes.binary_search(&!handle).is_err()
        } else {
            state.changes.binary_search(&handle).is_ok()
        }
    }

    pub fn base_has(&self, base: usize, lit: Lit) -> bool {
        self.base_holds(base, self.handle(lit))
    }

    pub fn base_holds(&self, base: usize, handle: Lit) -> bool {
        self.bases[base].holds(handle)
    }

    pub fn spend(&self, work: usize) -> Result<(), Stop> {
        self.budget.spend(work)
    }

    pub fn bases(&self) -> usize {
        self.bases.len()
    }

    /// Whether a state found earlier is allowed by the current guess.
    pub fn allows(&self, state: &State) -> bool {
        self.bases
            .get(state.base)
            .is_some_and(|base| base.version == state.version && base.settled == self.trail.lits.len())
            && !state.changes.iter().any(|&lit| self.trail.is_false(lit))
    }

    /// Whether a refutation found earlier applies to the current guess.
    pub fn upholds(&self, refutation: &Refutation) -> bool {
        refutation.side.iter().all(|&lit| self.excuses.contains(lit))
    }

    /// The handles that are true in every allowed state, in the order that they became so.
    pub fn certain(&self) -> &[Lit] {
        &self.trail.lits
    }

    pub fn forget_guess(&mut self) {
        self.undo_to(self.proved);
        self.assumptions.clear();
        self.excuses.clear();
    }

    fn undo_to(&mut self, len: usize) {
        self.trail.undo_to(len);
        self.bases.iter_mut().for_each(|base| base.settled = base.settled.min(len));
    }

    /// Allows only states that respect `fact`, a term `Kh(a, false)`; or finds that there are none.
    pub fn assume_fact(&mut self, terms: &Terms, fact: Lit) -> Result<(), Refutation> {
        let ([excuse, everywhere], step) = fact_clause(terms, &self.log, fact);
        self.assume(self.handle(everywhere), Assumption { excuse, step: Some(step) })
    }

    /// Allows only states that do not rely on the rigid literal `lit`; or finds that there are none.
    pub fn switch_off(&mut self, lit: Lit) -> Result<(), Refutation> {
        self.assume(!self.handle(lit), Assumption { excuse: lit, step: None })
    }

    fn assume(&mut self, handle: Lit, assumption: Assumption) -> Result<(), Refutation> {
        self.excuses.insert(assumption.excuse);
        if self.trail.is_false(handle) {
            return Err(self.refute(&[handle], vec![assumption.excuse], assumption.step));
        }
        if self.trail.is_open(handle) {
            self.trail.assign(handle, Reason::Guessed(self.assumptions.len() as u32));
            self.assumptions.push(assumption);
        }
        self.trail.propagate(|_, _| false).map_err(|conflict| self.refute_clause(conflict))
    }

    fn refute_clause(&mut self, id: ClauseId) -> Refutation {
        let conflict = self.trail.clauses[id as usize].to_vec();
        self.refute(&conflict, Vec::new(), Some(self.steps[id as usize]))
    }

    /// Makes base 0 an allowed state, which queries require, and returns whether it had to change;
    /// or finds that there is none. Other bases are dropped unless they are allowed already.
    pub fn settle(&mut self, effort: Effort, guide: Guide<'_>) -> Result<Result<bool, NoState>, Stop> {
        let changes = match self.find_near(0, &[], effort, guide)? {
            Found::State(state) => state.changes,
            Found::None(refutation) => return Ok(Err(Some(refutation))),
            Found::Unsure => return Ok(Err(None)),
        };
        self.adopt(0, &changes);
        let trail = &self.trail;
        if let Some(stale) = self.bases.iter().position(|base| base.changes(trail).next().is_some()) {
            self.bases.truncate(stale);
        }
        self.bases.iter_mut().for_each(|base| base.settled = trail.lits.len());
        Ok(Ok(!changes.is_empty()))
    }

    fn adopt(&mut self, base: usize, changes: &[Lit]) {
        self.bases[base].adopt(changes, &self.trail);
        if !changes.is_empty() {
            self.versions += 1;
            self.bases[base].version = self.versions;
        }
    }

    /// Adds a copy of base 0 and returns its index.
    pub fn add_base(&mut self) -> usize {
        self.versions += 1;
        let mut copy = self.bases[0].clone();
        copy.version = self.versions;
        self.bases.push(copy);
        self.bases.len() - 1
    }

    pub fn drop_last_base(&mut self) {
        self.bases.truncate((self.bases.len() - 1).max(1));
    }

    /// Makes as many of the handles `wishes` true in a base as a greedy pass can, earlier ones first.
    pub fn favour(&mut self, base: usize, wishes: &[Lit]) -> Result<(), Stop> {
        let guessed = self.trail.lits.len();
        for &wish in wishes {
            self.budget.spend(8)?;
            let before = self.trail.lits.len();
            if self.trail.is_open(wish) {
                self.trail.assign(wish, Reason::Asked);
                if self.repair.run(&mut self.trail, &self.bases[base], UNGUIDED).is_ok() {
                    let changes: Vec<Lit> = self.bases[base].changes(&self.trail).collect();
                    self.adopt(base, &changes);
                } else {
                    self.budget.spend(self.trail.lits.len() - before)?;
                    self.trail.undo_to(before);
                }
            }
        }
        self.undo_to(guessed);
        Ok(())
    }

    /// Makes repairs reluctant to overturn the handle `wish`.
    pub fn protect(&mut self, wish: Lit) {
        self.repair.costs[(!wish).index()] += 4;
    }

    /// Looks for an allowed state that has all the terms of `query`.
    pub fn find(&mut self, query: &[Lit], effort: Effort) -> Result<Found, Stop> {
        self.find_near(0, query, effort, UNGUIDED)
    }

    pub fn find_near(
        &mut self,
        base: usize,
        query: &[Lit],
        effort: Effort,
        guide: Guide<'_>,
    ) -> Result<Found, Stop> {
        self.stats.queries += 1;
        let guessed = self.trail.lits.len();
        let mut reach = self.window_reach;
        let mut has_model = false;
        loop {
            let attempt = self.attempt(base, query, guide, has_model);
            let seeds = attempt.as_ref().err().map(|&conflict| self.clauses_used(guessed, conflict));
            let work = self.trail.lits.len() - guessed;
            self.trail.undo_to(guessed);
            self.budget.spend(16 + work)?;
            if let Ok(found) = attempt {
                if let (Found::State(state), true) = (&found, has_model) {
                    self.pool.truncate(POOL_SIZE - 1);
                    self.pool.push_front(state.clone());
                }
                return Ok(found);
            }
            if let Some(state) = self.pool.iter().find(|state| {
                state.base == base && self.allows(state) && query.iter().all(|&lit| self.has(state, lit))
            }) {
                self.stats.reused_states += 1;
                return Ok(Found::State(state.clone()));
            }
            if effort == Effort::Cheap {
                return Ok(Found::Unsure);
            }
            if !has_model {
                self.window.take_if(|window| window.is_cluttered(self.window_reach));
            }
            if let Some(refutation) = self.solve(&seeds.unwrap_or_default(), &mut reach, query)? {
                return Ok(Found::None(refutation));
            }
            has_model = true;
        }
    }

    /// Puts the query on the trail, or refutes it at once.
    fn ask(&mut self, query: &[Lit]) -> Result<(), Refutation> {
        for &lit in query {
            let handle = self.handle(lit);
            if self.trail.is_false(handle) {
                let mut refutation = self.refute(&[handle], vec![!lit], None);
                refutation.side.remove(0);
                self.refuted.push(lit);
                return Err(refutation);
            }
            if self.trail.is_open(handle) {
                self.trail.assign(handle, Reason::Asked);
            }
        }
        Ok(())
    }

    /// One greedy try. An error is a clause that became false after a choice, which proves nothing.
    fn attempt(
        &mut self,
        base: usize,
        query: &[Lit],
        guide: Guide<'_>,
        follow_window: bool,
    ) -> Result<Found, ClauseId> {
        if let Err(refutation) = self.ask(query) {
            return Ok(Found::None(refutation));
        }
        let (window, meanings) = (self.window.as_ref().filter(|_| follow_window), &self.meanings);
        let guide = |handle: Lit| match window {
            Some(window) => window.sat.suggests(handle),
            None => guide(meanings[handle.var()].negated_if(handle.is_negative())),
        };
        match self.repair.run(&mut self.trail, &self.bases[base], &guide) {
            Ok(()) => {
                let mut changes: Vec<Lit> = self.bases[base].changes(&self.trail).collect();
                changes.sort_unstable();
                Ok(Found::State(State { base, version: self.bases[base].version, changes: changes.into() }))
            }
            Err(conflict) if self.repair.has_chosen => Err(conflict),
            Err(conflict) => Ok(Found::None(self.refute_clause(conflict))),
        }
    }

    /// The clauses behind a failed attempt, the conflict first.
    fn clauses_used(&self, from: usize, conflict: ClauseId) -> Vec<ClauseId> {
        let reasons =
            self.trail.lits[from..].iter().rev().filter_map(|lit| match self.trail.origins[lit.var()].0 {
                Reason::Forced(id) | Reason::Chosen(id) => Some(id),
                _ => None,
            });
        [conflict].into_iter().chain(reasons).collect()
    }

    /// Widens the window until CaDiCaL refutes the query or has a model to follow.
    fn solve(
        &mut self,
        seeds: &[ClauseId],
        reach: &mut usize,
        query: &[Lit],
    ) -> Result<Option<Refutation>, Stop> {
        let handles: Vec<Lit> = query.iter().map(|&lit| self.handle(lit)).collect();
        let clauses_by_variable = self
            .clauses_by_variable
            .get_or_init(|| self.trail.clauses.inverted(self.meanings.len(), Lit::var));
        let around = Surroundings {
            trail: &self.trail,
            clauses_by_variable,
            steps: &self.steps,
            meanings: &self.meanings,
        };
        let window = self.window.get_or_insert_with(|| Window::new(&self.budget, &self.log));
        loop {
            self.stats.inner_calls += 1;
            let solved = window.solve(&around, seeds, *reach, &handles)?;
            *reach = reach.saturating_mul(8);
            match solved {
                Solved::Sat => return Ok(None),
                Solved::Unsat => break,
                Solved::Undecided => {}
            }
        }
        let khow_sat::Conflict { assumptions: failed, proof: step } = window.sat.take_conflict();
        let conflict: Vec<Lit> = failed.into_iter().map(|lit| !lit).collect();
        let guessed = self.trail.lits.len();
        let refutation =
            self.ask(query).err().unwrap_or_else(|| self.refute(&conflict, Vec::new(), Some(step)));
        self.trail.undo_to(guessed);
        Ok(Some(refutation))
    }

    /// For each of `targets`, a proof that `source` entails it, if one run of unit propagation gives that.
    pub fn plain_entailments(
        &mut self,
        source: Lit,
        targets: impl Iterator<Item = Lit>,
    ) -> Vec<Option<Refutation>> {
        let guessed = self.trail.lits.len();
        let is_consistent =
            self.ask(&[source]).is_ok() && self.repair.propagate(&mut self.trail, &self.bases[0]).is_ok();
        let proofs = targets
            .map(|target| {
                (is_consistent && self.trail.is_false(self.handle(!target)))
                    .then(|| self.ask(&[!target]).err())
                    .flatten()
            })
            .collect();
        self.trail.undo_to(guessed);
        proofs
    }

    /// Finds, by unit propagation alone, facts and switches each of which would refute `query`.
    /// Looks at no more than `most` consequences, and returns the work done too.
    pub fn obstacles(&mut self, terms: &Terms, query: &[Lit], most: usize) -> (Vec<Refutation>, usize) {
        let guessed = self.trail.lits.len();
        let mut found = Vec::new();
        if let Err(refutation) = self.ask(query).and_then(|()| {
            self.trail
                .propagate(|_, affected| affected as usize > most)
                .map_err(|conflict| self.refute_clause(conflict))
        }) {
            found.push(refutation);
        } else {
            for position in (guessed..self.trail.lits.len()).take(most) {
                let handle = self.trail.lits[position];
                let lit = self.meaning(handle);
                if terms.is_rigid(lit) {
                    found.push(self.refute(&[!handle], vec![lit], None));
                } else if let Some(fact) = terms.find_kh(lit, Lit::FALSE) {
                    let (_, step) = fact_clause(terms, &self.log, fact);
                    found.push(self.refute(&[!handle], vec![!fact], Some(step)));
                }
            }
        }
        let work = self.trail.lits.len() - guessed;
        self.trail.undo_to(guessed);
        (found, work)
    }
}
