//! The states that a guess allows. It answers one question: is there a state with these literals?
//!
//! A guess constrains the states only through the facts that it assumes and the switches that it
//! turns off (see `encoding`). Those and their consequences lie at the bottom of the trail. A query
//! goes on top, `repair` extends it to a state near a base, and it is taken off again.
//!
//! Invariant: between calls the trail holds the guess alone, fully propagated. A change of the guess
//! leaves the bases behind, and `update_base` must bring one up to date before queries use it.

mod assumptions;
mod base;
mod conflicts;
mod encoding;
mod implications;
mod inner_solver;
mod jump_pointers;
mod order;
mod packing;
mod prefixes;
mod propagation;
mod query;
mod repair;
mod shortcuts;
mod state;
mod trail;

use base::Base;
use encoding::{Encoding, Role};
pub use implications::Implications;
use inner_solver::InnerSolver;
use jump_pointers::JumpPointers;
use khow_base::budget::{Budget, Stop};
use khow_base::work::Work;
use khow_logic::terms::{Lit, Terms};
pub use order::QueryOrder;
pub use repair::Guide;
use repair::Repair;
pub use state::{BaseId, Effort, Found, MAIN_BASE, QueryRefutation, State};
use trail::{Assumption, Reason, Trail};

use crate::lit_set::LitSet;
use crate::recorder::Recorder;
use crate::subformulas::Subformulas;
use crate::tuning::{Stats, Tuning};

pub const UNGUIDED: Guide<'static> = &|_| false;

/// Whether bases follow the states that lie far from them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rebasing {
    /// Once the far states have had this many more changes.
    After(usize),
    Now,
    Never,
}

pub struct TheorySolver {
    encoding: Encoding,
    trail: Trail,
    /// The length of the trail without a guess.
    proved: usize,
    assumptions: Vec<Assumption>,
    /// The side literals of the assumptions.
    sides: LitSet,
    /// The guess that `generation` was last asked for, as its side literals.
    counted_guess: Vec<Lit>,
    generation: u32,
    selectors: Vec<Lit>,
    bases: Vec<Base>,
    rebasing: Rebasing,
    /// By variable, once bases roam: see `order`.
    positions: Vec<u32>,
    /// Made once `long_refutations`, which counts their work, has cost as much.
    shortcuts: Option<JumpPointers>,
    long_refutations: usize,
    repair: Repair,
    /// The queries in which a choice went wrong.
    conflicting_queries: u64,
    inner: Option<InnerSolver>,
    /// All false between calls.
    is_involved: Vec<bool>,
    size: usize,
    recorder: Recorder,
    budget: Budget,
    tuning: Tuning,
    stats: Stats,
}

impl TheorySolver {
    /// A space without facts. It adds terms of its own to `terms`.
    pub fn new(
        terms: &mut Terms,
        subformulas: &Subformulas,
        tuning: Tuning,
        recorder: &Recorder,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (encoding, clauses) = Encoding::new(terms, subformulas, tuning.shared_part, recorder, budget)?;
        let size = clauses.items().len() + 4 * (subformulas.abilities.len() + subformulas.inabilities.len());
        let mut trail = Trail::new(encoding.variables(), clauses, tuning.long_clause);
        budget.check()?;
        trail.assign(Lit::TRUE, Reason::Proved(recorder.definition(&[Lit::TRUE])));
        let mut theory = Self {
            proved: 0,
            assumptions: Vec::new(),
            sides: LitSet::default(),
            counted_guess: Vec::new(),
            generation: 0,
            selectors: subformulas.selectors.iter().map(|&selector| encoding.state_lit(selector)).collect(),
            bases: vec![Base::new(&encoding, &trail)],
            rebasing: Rebasing::Never,
            positions: Vec::new(),
            repair: Repair::new(&trail, tuning.frequent_literal),
            shortcuts: None,
            long_refutations: 0,
            conflicting_queries: 0,
            inner: None,
            is_involved: vec![false; encoding.variables()],
            size,
            encoding,
            trail,
            recorder: recorder.clone(),
            budget: budget.clone(),
            tuning,
            stats: Stats::default(),
        };
        let is_consistent = theory.prove_consequences().is_ok();
        assert!(is_consistent, "every clause holds where its gate is false");
        Ok(theory)
    }

    #[inline]
    pub fn state_lit(&self, lit: Lit) -> Lit {
        self.encoding.state_lit(lit)
    }

    #[inline]
    pub fn meaning(&self, state_lit: Lit) -> Lit {
        self.encoding.meaning(state_lit)
    }

    pub fn is_subformula(&self, lit: Lit) -> bool {
        self.encoding.is_subformula(lit)
    }

    pub fn variables(&self) -> usize {
        self.encoding.variables()
    }

    /// The clauses of a gate, each without the gate; none for an atom or a switch. The gate may be
    /// true exactly where each has a true handle. Those belong to earlier variables.
    pub fn definition(&self, var: usize) -> impl ExactSizeIterator<Item = impl Iterator<Item = Lit>> {
        let parts = move |id| self.trail.clause(id).iter().copied().filter(move |lit| lit.var() != var);
        self.encoding.definition(var).map(parts)
    }

    pub fn tuning(&self) -> &Tuning {
        &self.tuning
    }

    /// An allowance of work that is linear in the problem.
    pub fn allowance(&self, per_literal: usize) -> usize {
        per_literal.saturating_mul(self.size).saturating_add(self.tuning.slack)
    }

    /// The work so far, here and wherever it was spent through `spend`.
    pub fn work(&self) -> Work {
        self.stats.work + self.trail.work
    }

    /// Counts `work`, and obeys the budget.
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), Stop> {
        let work = work + std::mem::take(&mut self.trail.work);
        self.stats.work += work;
        self.budget.spend(work)
    }

    pub fn stats(&self) -> Stats {
        Stats { work: self.work(), ..self.stats }
    }

    #[inline]
    fn base(&self, id: BaseId) -> &Base {
        &self.bases[id.0 as usize]
    }

    #[inline]
    pub fn base_holds(&self, base: BaseId, state_lit: Lit) -> bool {
        self.base(base).holds(state_lit)
    }

    /// How many times an atom or a switch of `base` has changed.
    pub fn journal_len(&self, base: BaseId) -> usize {
        self.base(base).journal_len()
    }

    /// Those changes after the first `seen`, unless there have been too many to keep.
    pub fn journal_after(&self, base: BaseId, seen: usize) -> Option<&[Lit]> {
        self.base(base).journal_after(seen)
    }

    pub fn copy_base(&mut self, base: BaseId) -> BaseId {
        self.trail.work += self.variables() / 8;
        self.bases.push(self.base(base).clone());
        BaseId(self.bases.len() as u32 - 1)
    }

    /// Makes repairs reluctant to make `state_lit` false.
    pub fn protect(&mut self, state_lit: Lit) {
        self.repair.costs[(!state_lit).index()] += 4;
    }

    /// The value of `state_lit` in `state`. A gate that nothing asked for is false.
    pub fn state_holds(&self, state: &State, state_lit: Lit) -> bool {
        debug_assert_eq!(state.version, self.base(state.base).version, "the state's base has changed");
        if self.base_holds(state.base, state_lit) {
            state.changes.binary_search(&!state_lit).is_err()
        } else {
            state.changes.binary_search(&state_lit).is_ok()
        }
    }

    /// The handles of the atoms that are true in `base`.
    pub fn atoms_in_base(&self, base: BaseId) -> Vec<Lit> {
        let variables = (0..self.variables()).map(Lit::positive);
        variables
            .filter(|&state_lit| self.is_true_atom(state_lit) && self.base_holds(base, state_lit))
            .collect()
    }

    /// Whether `state_lit` says that an atom is true.
    pub fn is_true_atom(&self, state_lit: Lit) -> bool {
        self.encoding.roles[state_lit.var()] == Role::Atom
            && !state_lit.is_negative()
            && state_lit != Lit::TRUE
    }

    /// Moves the base of `state` there, if it lies far away and such states have been costly.
    ///
    /// Along a long chain of implications, most states differ from any fixed base in many places,
    /// but each differs from the last in few.
    pub fn rebase_if_far(&mut self, state: &State) {
        let distance = state.distance as usize;
        if let Rebasing::After(rest) = self.rebasing {
            self.rebasing = rest.checked_sub(distance).map_or(Rebasing::Now, Rebasing::After);
        }
        if distance > 0 {
            self.rebase_if_enabled(state);
        }
    }

    /// Moves the base of `state` there, if bases are roaming.
    pub fn rebase_if_enabled(&mut self, state: &State) {
        if self.rebasing == Rebasing::Now {
            self.adopt(state);
        }
    }

    /// Makes `state` its own base.
    pub fn adopt(&mut self, state: &State) {
        debug_assert_eq!(state.version, self.base(state.base).version, "the state's base has changed");
        let (guessed, base) = (self.trail.lits.len(), &mut self.bases[state.base.0 as usize]);
        for &lit in state.changes.iter() {
            if self.trail.is_open(lit) {
                self.trail.assign(lit, Reason::Queried);
            }
        }
        base.adopt(base.synced, &self.encoding, &mut self.trail);
        base.synced = guessed;
        self.trail.undo_to(guessed);
    }

    /// Stops bases from roaming, so that states stay usable. If they have roamed, they hold the true
    /// atoms of many states; then `MAIN_BASE` starts afresh, and must be settled.
    pub fn stop_rebasing(&mut self) {
        if std::mem::replace(&mut self.rebasing, Rebasing::Never) == Rebasing::Now {
            self.bases[0].reset(&self.encoding, &self.trail);
        }
    }
}
