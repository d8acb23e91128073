//! Answers a query, in two stages.
//!
//! 1. `repair` extends the query to a state near a base. On a conflict it learns a clause and restarts, a few times
//!    at most. The learnt clauses last only for this query.
//! 2. If that does not settle it, CaDiCaL gets the clauses around the conflicts (`inner_solver`). It refutes the
//!    query, or its model gives the phases for another repair.

use khow_base::budget::Stop;
use khow_logic::terms::Lit;
use khow_sat::Solved;

use super::conflicts::Conflict;
use super::repair::{RepairEnd, Run};
use super::trail::{ClauseId, Reason};
use super::{
    BaseId, Effort, Found, Guide, InnerSolver, QueryRefutation, Rebasing, State, TheorySolver, UNGUIDED,
};
use crate::tuning::theory::{CONFLICTING_SHARE, NEIGHBOURHOOD_GROWTH};

/// The source of the values that a repair prefers in its decisions.
#[derive(Clone, Copy)]
enum Phases<'a> {
    Terms(Guide<'a>),
    /// The inner solver's last model.
    Inner,
}

/// The settings of one attempt at a query.
#[derive(Clone, Copy)]
struct Task<'a> {
    base: BaseId,
    /// The length of the trail without the query.
    guessed: usize,
    effort: Effort,
    phases: Phases<'a>,
}

enum Attempt {
    Answered(Found),
    /// The repair gave up. These clauses were involved in its last conflict.
    Stuck(Vec<ClauseId>),
}

impl TheorySolver {
    /// Looks for an allowed state near `base` that has all the terms of `query`.
    pub fn find(&mut self, base: BaseId, query: &[Lit], effort: Effort) -> Result<Found, Stop> {
        debug_assert_eq!(self.base(base).synced, self.trail.lits.len(), "the base is not settled");
        self.find_guided(base, query, effort, UNGUIDED)
    }

    /// Like `find`, but decisions prefer the terms that `guide` accepts.
    pub fn find_guided(
        &mut self,
        base: BaseId,
        query: &[Lit],
        effort: Effort,
        guide: Guide<'_>,
    ) -> Result<Found, Stop> {
        self.stats.queries += 1;
        let task = Task { base, guessed: self.trail.lits.len(), effort, phases: Phases::Terms(guide) };
        match self.attempt(task, query)? {
            Attempt::Answered(found) => Ok(found),
            Attempt::Stuck(_) if effort == Effort::Cheap => Ok(Found::Unsure),
            Attempt::Stuck(seeds) => {
                self.find_with_solver(Task { phases: Phases::Inner, ..task }, query, seeds)
            }
        }
    }

    fn attempt(&mut self, task: Task<'_>, query: &[Lit]) -> Result<Attempt, Stop> {
        let attempt = match self.ask_all(query) {
            Ok(()) => self.repair_and_learn(task),
            Err(refutation) => Attempt::Answered(Found::Refuted(refutation)),
        };
        let length = self.trail.lits.len() - task.guessed;
        self.retract(task.guessed)?;
        if let Attempt::Answered(Found::Refuted(_)) = attempt {
            self.count_refutation(length)?;
        }
        Ok(attempt)
    }

    /// Pushes a literal of the query onto the trail, or refutes the query if that literal is already false.
    pub(super) fn ask(&mut self, state_lit: Lit) -> Result<(), QueryRefutation> {
        if self.trail.is_false(state_lit) {
            return Err(self.refute(Conflict::Asked(state_lit)));
        }
        if self.trail.is_open(state_lit) {
            self.trail.assign(state_lit, Reason::Queried);
        }
        Ok(())
    }

    pub(super) fn ask_all(&mut self, query: &[Lit]) -> Result<(), QueryRefutation> {
        query.iter().try_for_each(|&lit| self.ask(self.state_lit(lit)))
    }

    /// Pops the query and its learnt clauses. `guessed` is the length of the trail without it.
    pub(super) fn retract(&mut self, guessed: usize) -> Result<(), Stop> {
        self.trail.undo_to(guessed);
        self.repair.rewind(0);
        self.trail.clauses.truncate(self.trail.fixed_clauses());
        self.encoding.proofs.truncate(self.trail.fixed_clauses());
        self.spend(8)
    }

    /// Repairs until it has an answer or gives up. Each conflict adds a learnt clause and restarts the repair.
    fn repair_and_learn(&mut self, task: Task<'_>) -> Attempt {
        let most_work = self.work()
            + match task.effort {
                Effort::Cheap => self.tuning.cheap_repair_work,
                Effort::Complete => self.tuning.repair_work,
            };
        let mut conflicts = 0;

        loop {
            let Some(conflict) = self.repair(task, conflicts) else {
                return Attempt::Answered(Found::State(self.current_state(task.base)));
            };
            let gives_up = conflicts == self.tuning.local_conflicts || self.work() > most_work;
            let seeds = gives_up.then(|| self.clauses_used(task.guessed, conflict));
            if !self.backjump(conflict, task.guessed) {
                return Attempt::Answered(Found::Refuted(self.refute(Conflict::Clause(conflict))));
            }

            self.conflicting_queries += u64::from(conflicts == 0);
            if let Some(seeds) = seeds {
                return Attempt::Stuck(seeds);
            }
            conflicts += 1;
            self.trail.propagate_again_from(task.guessed);
        }
    }

    /// Extends the trail to a state, or returns a conflicting clause. A repair that grows long first looks for a
    /// conflict along a chain of implications (see `shortcuts`).
    fn repair(&mut self, task: Task<'_>, conflicts: usize) -> Option<ClauseId> {
        let mut longest =
            if self.shortcuts.is_some() { task.guessed + self.shortcut_distance() } else { usize::MAX };
        loop {
            match self.run(task, conflicts, longest) {
                RepairEnd::Repaired => return None,
                RepairEnd::Conflict(conflict) => return Some(conflict),
                RepairEnd::TooLong => match self.conflict_by_shortcut(task.guessed) {
                    Some(conflict) => return Some(conflict),
                    None => longest = usize::MAX,
                },
            }
        }
    }

    fn run(&mut self, task: Task<'_>, conflicts: usize, longest: usize) -> RepairEnd {
        // Where decisions often lead to conflicts, propagating before the first one saves work and gives shorter
        // refutations.
        let conflicts_are_common = CONFLICTING_SHARE * self.conflicting_queries > self.stats.queries;
        let lookahead = if conflicts_are_common { self.tuning.lookahead } else { 0 };
        let guide = |state_lit: Lit| match task.phases {
            Phases::Terms(guide) => guide(self.encoding.meaning(state_lit)),
            Phases::Inner => self.inner.as_ref().is_some_and(|inner| inner.sat.suggests(state_lit)),
        };

        let base = &self.bases[task.base.0 as usize];
        // Each conflict quadruples the propagation before a decision. The cap only keeps the shift in range.
        let run = Run {
            repair: &mut self.repair,
            trail: &mut self.trail,
            encoding: &self.encoding,
            base,
            guide: &guide,
            propagation_factor: 2 << (2 * conflicts).min(20),
            longest,
        };
        let end = run.finish_after_propagating(base.synced, lookahead);
        self.repair.rewind(0);
        end
    }

    /// The trail laid over `base`, after a finished repair.
    pub(super) fn current_state(&self, id: BaseId) -> State {
        let base = self.base(id);
        let mut changes: Vec<Lit> = base.changes(&self.trail).collect();
        changes.sort_unstable();

        let is_by_fact = |lit: &&Lit| match self.trail.origins[lit.var()].reason {
            Reason::Propagated(id) | Reason::Decided(id) => self.encoding.is_part_of_fact(id),
            Reason::Proved(_) | Reason::Assumed(_) | Reason::Queried => false,
        };

        // Once rebasing has begun, every state with a forced change counts as far, so that the base keeps up with the
        // queries.
        let far = if self.rebasing == Rebasing::Now { 0 } else { self.tuning.far_state };
        let forced = if changes.len() > far { changes.iter().filter(is_by_fact).count() } else { 0 };
        let distance = if forced > far { forced as u32 } else { 0 };
        State { base: id, version: base.version, changes: changes.into(), distance }
    }

    /// The fixed clauses involved in a failed repair: the conflict, then the reasons, and a clause of each gate in
    /// the query.
    fn clauses_used(&self, guessed: usize, conflict: ClauseId) -> Vec<ClauseId> {
        let mut used = vec![conflict];
        for lit in self.trail.lits[guessed..].iter().rev() {
            match self.trail.origins[lit.var()].reason {
                Reason::Propagated(id) | Reason::Decided(id) => used.push(id),
                _ => used.extend(self.encoding.definition(lit.var()).take(1)),
            }
        }
        used.retain(|&id| (id as usize) < self.trail.fixed_clauses());
        used
    }

    /// Refines the inner solver's set of clauses until the query is settled. A repair that follows its model may
    /// still fail on clauses that it lacks, and those are then added.
    fn find_with_solver(
        &mut self,
        task: Task<'_>,
        query: &[Lit],
        mut seeds: Vec<ClauseId>,
    ) -> Result<Found, Stop> {
        let mut reach = self.tuning.neighbourhood_clauses;
        self.inner.take_if(|inner| inner.is_cluttered(reach));
        let state_lits: Vec<Lit> = query.iter().map(|&lit| self.state_lit(lit)).collect();
        loop {
            self.stats.inner_calls += 1;
            let inner = self.inner.get_or_insert_with(|| InnerSolver::new(&self.budget, &self.recorder));
            match inner.solve(&self.trail, &self.encoding, &seeds, reach, &state_lits)? {
                Solved::Sat => match self.attempt(task, query)? {
                    Attempt::Answered(found) => return Ok(found),
                    Attempt::Stuck(others) => seeds = others,
                },
                Solved::Unsat => {
                    let conflict = inner.sat.take_conflict();
                    return self.refutation_from(conflict, query).map(Found::Refuted);
                }
                Solved::Undecided => {}
            }
            reach = reach.saturating_mul(NEIGHBOURHOOD_GROWTH);
        }
    }

    fn refutation_from(
        &mut self,
        conflict: khow_sat::Conflict,
        query: &[Lit],
    ) -> Result<QueryRefutation, Stop> {
        let guessed = self.trail.lits.len();
        let state_lits: Vec<Lit> = conflict.assumptions.into_iter().map(|lit| !lit).collect();
        let refutation = match self.ask_all(query) {
            Ok(()) => self.refute(Conflict::Derived {
                state_lits: &state_lits,
                side: None,
                proof: Some(conflict.proof),
            }),
            Err(refutation) => refutation,
        };
        self.retract(guessed)?;
        Ok(refutation)
    }
}
