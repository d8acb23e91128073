//! The theory solver for single states. It answers one kind of *query*: is there a state that has these literals,
//! among those that the outer solver's guess allows? `entailment`, `reachability` and the rule VOID build the rest of
//! the theory check on it.
//!
//! A guess constrains states only through the facts that it assumes and the selectors that it disables (see
//! `encoding`). These and their consequences lie at the bottom of the trail. A query is pushed on top, answered, and
//! popped.
//!
//! This departs from an incremental CDCL solver, for which each satisfiable call costs time in every variable. There
//! are quadratically many queries, so the solver keeps a few complete assignments, its *bases*, and `repair` changes
//! one only where the query demands it. CaDiCaL is the fallback (`inner_solver`).
//!
//! Invariant: between calls the trail holds only the guess, fully propagated. A change of the guess leaves the bases
//! out of date, and `update_base` must be called before queries use one.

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
use crate::tuning::theory::PROTECTION_COST;
use crate::tuning::{Stats, Tuning};

/// A guide that prefers no literal.
pub const UNGUIDED: Guide<'static> = &|_| false;

/// Whether a base is moved to the states that are found far from it. We call that *rebasing*.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rebasing {
    /// Rebasing begins once far states have differed from their bases in this many more literals.
    After(usize),
    Now,
    Never,
}

pub struct TheorySolver {
    encoding: Encoding,
    trail: Trail,
    /// The length of the trail's root level, whose literals are proved whatever the guess.
    proved: usize,
    assumptions: Vec<Assumption>,
    /// The side literals of the assumptions.
    sides: LitSet,
    /// The side literals of the guess under which `generation` was last called.
    counted_guess: Vec<Lit>,
    generation: u32,
    selectors: Vec<Lit>,
    bases: Vec<Base>,
    rebasing: Rebasing,
    /// Each variable's place in the order of `order`. It is empty until a `QueryOrder` needs it.
    positions: Vec<u32>,
    /// Built once long refutations, whose lengths `long_refutations` adds up, have cost as much as building it does.
    shortcuts: Option<JumpPointers>,
    long_refutations: usize,
    repair: Repair,
    /// The number of queries in which a decision led to a conflict.
    conflicting_queries: u64,
    inner: Option<InnerSolver>,
    /// The "seen" flags of conflict analysis. They are all false between calls.
    is_involved: Vec<bool>,
    /// The number of literals in the problem, to which allowances of work are proportional.
    size: usize,
    recorder: Recorder,
    budget: Budget,
    tuning: Tuning,
    stats: Stats,
}

impl TheorySolver {
    /// A solver that assumes no facts yet. It adds terms of its own to `terms`.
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

    /// The state literal that encodes the term literal `lit`.
    #[inline]
    pub fn state_lit(&self, lit: Lit) -> Lit {
        self.encoding.state_lit(lit)
    }

    /// The term literal that a state literal encodes.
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

    /// The Tseitin clauses of a gate, each without the gate itself; an atom or a selector has none. The gate may be
    /// true exactly where each clause has a true literal. Those literals belong to earlier variables.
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

    /// How many times an atom or a selector of `base` has changed.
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

    /// Penalises the decision that makes `state_lit` false, so that repairs avoid it.
    pub fn protect(&mut self, state_lit: Lit) {
        self.repair.costs[(!state_lit).index()] += PROTECTION_COST;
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

    /// The state literals of the atoms that are true in `base`.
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

    /// Moves the base of `state` to that state, if it lies far away and far states have been costly.
    ///
    /// Along a long chain of implications, most states differ from any fixed base in many places, but each differs
    /// from the previous one in few.
    pub fn rebase_if_far(&mut self, state: &State) {
        let distance = state.distance as usize;
        if let Rebasing::After(rest) = self.rebasing {
            self.rebasing = rest.checked_sub(distance).map_or(Rebasing::Now, Rebasing::After);
        }
        if distance > 0 {
            self.rebase_if_enabled(state);
        }
    }

    /// Moves the base of `state` to that state, if rebasing has begun.
    pub fn rebase_if_enabled(&mut self, state: &State) {
        if self.rebasing == Rebasing::Now {
            self.adopt(state);
        }
    }

    /// Moves the base of `state` to that state.
    pub fn adopt(&mut self, state: &State) {
        debug_assert_eq!(state.version, self.base(state.base).version, "the state's base has changed");
        let guessed = self.trail.lits.len();
        let base = &mut self.bases[state.base.0 as usize];
        for &lit in state.changes.iter() {
            if self.trail.is_open(lit) {
                self.trail.assign(lit, Reason::Queried);
            }
        }
        base.adopt(base.synced, &self.encoding, &mut self.trail);
        base.synced = guessed;
        self.trail.undo_to(guessed);
    }

    /// Ends rebasing, so that the states found from now on stay valid. A base that has moved has gathered the true
    /// atoms of many states, so `MAIN_BASE` is then reset, and the caller must update it.
    pub fn stop_rebasing(&mut self) {
        if std::mem::replace(&mut self.rebasing, Rebasing::Never) == Rebasing::Now {
            self.bases[0].reset(&self.encoding, &self.trail);
        }
    }
}
