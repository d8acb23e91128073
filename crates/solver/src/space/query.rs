//! Answers a query: by repairs that learn from a few conflicts, then from memory, then with CaDiCaL.

use std::collections::VecDeque;
use std::rc::Rc;

use khow_base::budget::Stop;
use khow_logic::terms::{Lit, Terms};
use khow_sat::Solved;
use rustc_hash::FxHashMap;

use super::encoding::{Evaluator, Role};
use super::refute::Conflict;
use super::repair::{RepairEnd, Run};
use super::trail::{Antecedent, ClauseId};
use super::{BaseId, Effort, Found, Guide, Refutation, Roaming, Space, State, UNGUIDED, Window};

/// How many of the latest states that took a SAT call are tried on other queries.
const RECENT_STATES: usize = 64;
/// The work after which a repair stops learning from conflicts, since each starts it anew. What is
/// learnt past the cheap one makes long lemmas, which are better left until nothing else is found.
fn work_on_conflicts(effort: Effort) -> usize {
    match effort {
        Effort::Cheap => 300,
        Effort::Complete => 6000,
    }
}

/// The answers to queries in which a choice went wrong.
#[derive(Default)]
pub(super) struct Memory {
    /// The literals of the atoms in which the state differed from its base.
    atoms: FxHashMap<Box<[Lit]>, Rc<[Lit]>>,
    /// The latest states that took a SAT call.
    recent: VecDeque<State>,
    refutations: FxHashMap<Box<[Lit]>, Refutation>,
}

enum Attempt {
    Answered(Found),
    /// It gave up after choices that went wrong in these clauses.
    Stuck(Vec<ClauseId>),
}

impl Space {
    /// Looks for an allowed state near `base` that has all the terms of `query`.
    pub fn find(&mut self, base: BaseId, query: &[Lit], effort: Effort) -> Result<Found, Stop> {
        debug_assert_eq!(self.base(base).settled, self.trail.lits.len(), "the base is not settled");
        self.find_guided(base, query, effort, UNGUIDED)
    }

    /// Where there is a choice, prefers the terms that `guide` accepts.
    pub fn find_guided(
        &mut self,
        base: BaseId,
        query: &[Lit],
        effort: Effort,
        guide: Guide<'_>,
    ) -> Result<Found, Stop> {
        self.stats.queries += 1;
        if let Some(state) = self.replay(base, query)? {
            self.stats.reused_states += 1;
            return Ok(Found::State(state));
        }
        let troubled = self.troubled_queries;
        let found = match self.attempt(base, query, effort, Some(guide))? {
            Attempt::Answered(found) => found,
            Attempt::Stuck(seeds) => match self.recall(base, query) {
                Some(found) => found,
                None if effort == Effort::Cheap => Found::Unsure,
                None => self.find_with_solver(base, query, seeds)?,
            },
        };
        // A long query is a guess's own state, which does not come again.
        if self.troubled_queries > troubled && (1..=2).contains(&query.len()) {
            self.remember(query, &found);
        }
        Ok(found)
    }

    fn find_with_solver(
        &mut self,
        base: BaseId,
        query: &[Lit],
        mut seeds: Vec<ClauseId>,
    ) -> Result<Found, Stop> {
        self.window.take_if(|window| window.is_cluttered(self.tuning.window_reach));
        let mut reach = self.tuning.window_reach;
        let found = loop {
            if let Some(refutation) = self.solve(&seeds, &mut reach, query)? {
                break Found::Refuted(refutation);
            }
            match self.attempt(base, query, Effort::Complete, None)? {
                Attempt::Answered(found) => break found,
                Attempt::Stuck(others) => seeds = others,
            }
        };
        if let Found::State(state) = &found {
            self.memory.recent.truncate(RECENT_STATES - 1);
            self.memory.recent.push_front(state.clone());
        }
        Ok(found)
    }

    /// Tries the atoms of the state that the query had last time. They mostly serve the next guess too.
    fn replay(&mut self, base: BaseId, query: &[Lit]) -> Result<Option<State>, Stop> {
        let Some(atoms) = self.memory.atoms.get(query).cloned() else { return Ok(None) };
        let handles: Vec<Lit> =
            atoms.iter().copied().chain(query.iter().map(|&lit| self.handle(lit))).collect();
        let mut packing = self.packing(base);
        let is_state = packing.try_add_all(&handles)?;
        Ok(Some(packing.finish()?).filter(|_| is_state))
    }

    fn recall(&mut self, base: BaseId, query: &[Lit]) -> Option<Found> {
        if let Some(refutation) = self.memory.refutations.get(query).filter(|known| self.upholds(known)) {
            return Some(Found::Refuted(refutation.clone()));
        }
        let is_usable = |state: &&State| state.base == base && self.allows(state);
        let has_query = |state: &&State| query.iter().all(|&lit| self.plainly_has(state, lit));
        let state = self.memory.recent.iter().filter(is_usable).find(has_query)?.clone();
        self.stats.reused_states += 1;
        Some(Found::State(state))
    }

    fn remember(&mut self, query: &[Lit], found: &Found) {
        match found {
            Found::State(state) => {
                let atoms = state.changes.iter().filter(|lit| self.encoding.roles[lit.var()] == Role::Atom);
                self.memory.atoms.insert(query.into(), atoms.copied().collect());
            }
            Found::Refuted(refutation) => {
                _ = self.memory.refutations.insert(query.into(), refutation.clone())
            }
            Found::Unsure => {}
        }
    }

    /// Puts a handle on the trail, or refutes it at once.
    pub(super) fn ask(&mut self, handle: Lit) -> Result<(), Refutation> {
        if self.trail.is_false(handle) {
            return Err(self.refute(Conflict::Asked(handle)));
        }
        if self.trail.is_open(handle) {
            self.trail.assign(handle, Antecedent::Asked);
        }
        Ok(())
    }

    fn ask_all(&mut self, query: &[Lit]) -> Result<(), Refutation> {
        query.iter().try_for_each(|&lit| self.ask(self.handle(lit)))
    }

    /// Takes a query off the trail, which was `guessed` long without it.
    pub(super) fn retract(&mut self, guessed: usize) -> Result<(), Stop> {
        self.trail.undo_to(guessed);
        self.repair.rewind(0);
        self.trail.clauses.truncate(self.trail.fixed_clauses());
        self.encoding.proofs.truncate(self.trail.fixed_clauses());
        self.spend(8)
    }

    /// Without a guide, it follows the window's model.
    fn attempt(
        &mut self,
        base: BaseId,
        query: &[Lit],
        effort: Effort,
        guide: Option<Guide<'_>>,
    ) -> Result<Attempt, Stop> {
        let guessed = self.trail.lits.len();
        let attempt = match self.ask_all(query) {
            Ok(()) => self.repair_and_learn(base, guessed, effort, guide),
            Err(refutation) => Attempt::Answered(Found::Refuted(refutation)),
        };
        let length = self.trail.lits.len() - guessed;
        self.retract(guessed)?;
        if length > self.shortcut_distance() && matches!(attempt, Attempt::Answered(Found::Refuted(_))) {
            self.long_refutations += length;
            if self.shortcuts.is_none() && self.long_refutations > self.allowance(self.tuning.walking_work) {
                self.shortcuts = Some(self.make_shortcuts()?);
            }
        }
        Ok(attempt)
    }

    fn repair_and_learn(
        &mut self,
        id: BaseId,
        guessed: usize,
        effort: Effort,
        guide: Option<Guide<'_>>,
    ) -> Attempt {
        let (start, mut conflicts) = (self.work(), 0);
        let mut longest =
            if self.shortcuts.is_some() { guessed + self.shortcut_distance() } else { usize::MAX };
        // Where choices often go wrong, propagating first saves work, and gives shorter refutations.
        let lookahead =
            if 16 * self.troubled_queries > self.stats.queries { self.tuning.slack / 16 } else { 0 };
        loop {
            let (encoding, base) = (&self.encoding, &self.bases[id.0 as usize]);
            let by_handle = |handle: Lit| match guide {
                Some(guide) => guide(encoding.meaning(handle)),
                None => self.window.as_ref().is_some_and(|window| window.sat.suggests(handle)),
            };
            let (repair, trail, foresight) =
                (&mut self.repair, &mut self.trail, 2 << (2 * conflicts).min(20));
            let run = Run { repair, trail, encoding, base, guide: &by_handle, foresight, longest };
            let ending = run.finish_after_propagating(base.settled, lookahead);
            self.repair.rewind(0);
            let conflict = match ending {
                RepairEnd::Repaired => return Attempt::Answered(Found::State(self.current_state(id))),
                RepairEnd::Conflict(conflict) => conflict,
                RepairEnd::TooLong => {
                    let Some(conflict) = self.conflict_by_shortcut(guessed) else {
                        longest = usize::MAX;
                        continue;
                    };
                    conflict
                }
            };
            let gives_up =
                conflicts == self.tuning.local_conflicts || self.work() - start > work_on_conflicts(effort);
            let seeds = if gives_up { Some(self.clauses_used(guessed, conflict)) } else { None };
            if !self.backjump(conflict, guessed) {
                return Attempt::Answered(Found::Refuted(self.refute(Conflict::Clause(conflict))));
            }
            self.troubled_queries += u64::from(conflicts == 0);
            if let Some(seeds) = seeds {
                return Attempt::Stuck(seeds);
            }
            conflicts += 1;
            self.trail.propagate_again_from(guessed);
        }
    }

    /// The trail laid over `base`, after a finished repair.
    pub(super) fn current_state(&self, id: BaseId) -> State {
        let base = self.base(id);
        let mut changes: Vec<Lit> = base.changes(&self.trail).collect();
        let is_by_fact = |lit: &&Lit| match self.trail.origins[lit.var()].reason {
            Antecedent::Forced(id) | Antecedent::Chosen(id) => self.encoding.is_part_of_fact(id),
            Antecedent::Proved(_) | Antecedent::Guessed(_) | Antecedent::Asked => false,
        };
        // Once bases roam, a step of any length is worth following.
        let far = if self.roaming == Roaming::Now { 0 } else { self.tuning.far_state };
        let distance = if changes.len() > far { changes.iter().filter(is_by_fact).count() } else { 0 };
        changes.sort_unstable();
        let distance = if distance > far { distance as u32 } else { 0 };
        State { base: id, version: base.version, changes: changes.into(), distance }
    }

    /// The fixed clauses behind a failed repair, the conflict first, and those of the gates asked for.
    fn clauses_used(&self, guessed: usize, conflict: ClauseId) -> Vec<ClauseId> {
        let mut used = vec![conflict];
        for lit in self.trail.lits[guessed..].iter().rev() {
            match self.trail.origins[lit.var()].reason {
                Antecedent::Forced(id) | Antecedent::Chosen(id) => used.push(id),
                _ => used.extend(self.encoding.definition(lit.var()).take(1)),
            }
        }
        used.retain(|&id| (id as usize) < self.trail.fixed_clauses());
        used
    }

    /// Widens the window until CaDiCaL refutes the query or has a model to follow.
    fn solve(
        &mut self,
        seeds: &[ClauseId],
        reach: &mut usize,
        query: &[Lit],
    ) -> Result<Option<Refutation>, Stop> {
        let handles: Vec<Lit> = query.iter().map(|&lit| self.handle(lit)).collect();
        let window = self.window.get_or_insert_with(|| Window::new(&self.budget, &self.recorder));
        loop {
            self.stats.inner_calls += 1;
            let solved = window.solve(&self.trail, &self.encoding, seeds, *reach, &handles)?;
            *reach = reach.saturating_mul(8);
            match solved {
                Solved::Sat => return Ok(None),
                Solved::Unsat => break,
                Solved::Undecided => {}
            }
        }
        let (conflict, guessed) = (window.sat.take_conflict(), self.trail.lits.len());
        let handles: Vec<Lit> = conflict.assumptions.into_iter().map(|lit| !lit).collect();
        let refutation = self.ask_all(query).err().unwrap_or_else(|| {
            self.refute(Conflict::Derived { handles: &handles, side: None, proof: Some(conflict.proof) })
        });
        self.retract(guessed)?;
        Ok(Some(refutation))
    }

    /// For each of `targets`, whether one run of unit propagation, of about `allowance` steps, shows
    /// that `source` entails it. No proof is built.
    pub fn plain_consequences(
        &mut self,
        source: Lit,
        targets: impl Iterator<Item = Lit>,
        allowance: usize,
    ) -> Result<Vec<bool>, Stop> {
        let guessed = self.trail.lits.len();
        let is_inhabited =
            self.ask(self.handle(source)).is_ok() && self.trail.propagate_within(allowance, u32::MAX).is_ok();
        let (encoding, trail) = (&self.encoding, &self.trail);
        let value = |handle: Lit| {
            let is_plain = !trail.is_open(handle) || !encoding.roles[handle.var()].is_gate();
            is_plain.then(|| !trail.is_false(handle))
        };
        let may_fail = |target: Lit| {
            Evaluator { encoding, trail, value, fallback: true, fuel: 200 }.holds(encoding.handle(!target))
        };
        let entailed: Vec<bool> = targets.map(|target| !is_inhabited || !may_fail(target)).collect();
        self.trail.work += 2 * entailed.len();
        self.retract(guessed)?;
        Ok(entailed)
    }

    /// Asks `query`, and propagates the literals that affect up to `most` clauses.
    fn ask_and_propagate(&mut self, query: &[Lit], most: usize) -> Result<(), Refutation> {
        self.ask_all(query)?;
        let skip = |_, affected| affected as usize > most;
        self.trail.propagate(skip).map_err(|conflict| self.refute(Conflict::Clause(conflict)))
    }

    pub fn refute_by_propagation(&mut self, query: &[Lit]) -> Result<Option<Refutation>, Stop> {
        let guessed = self.trail.lits.len();
        let refutation = self.ask_and_propagate(query, usize::MAX).err();
        self.retract(guessed)?;
        Ok(refutation)
    }

    /// Finds, by unit propagation alone, facts and switches each of which would refute `query`.
    /// Looks at no more than `most` consequences.
    pub fn obstacles(&mut self, terms: &Terms, query: &[Lit], most: usize) -> Result<Vec<Refutation>, Stop> {
        let guessed = self.trail.lits.len();
        let mut found = Vec::new();
        if let Err(refutation) = self.ask_and_propagate(query, most) {
            found.push(refutation);
        } else {
            for position in (guessed..self.trail.lits.len()).take(most) {
                let handle = self.trail.lits[position];
                let (lit, handles) = (self.meaning(handle), &[!handle]);
                if terms.is_rigid(lit) {
                    found.push(self.refute(Conflict::Derived { handles, side: Some(lit), proof: None }));
                } else if let Some(fact) = terms.find_kh(lit, Lit::FALSE) {
                    let proof = Some(self.recorder.fact(terms, fact).1);
                    found.push(self.refute(Conflict::Derived { handles, side: Some(!fact), proof }));
                }
            }
        }
        self.retract(guessed)?;
        Ok(found)
    }
}
