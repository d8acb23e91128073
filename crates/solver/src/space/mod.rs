//! The states that a guess allows. It answers one question: is there a state with these literals?
//!
//! A guess constrains the states only through the facts that it assumes and the switches that it
//! turns off (see `encoding`). Those and their consequences lie at the bottom of the trail. A query
//! goes on top, `repair` extends it to a state near a base, and it is taken off again.
//!
//! Invariant: between calls the trail holds the guess alone, fully propagated. A change of the guess
//! leaves the bases behind, and `settle` must bring one up to date before queries use it.

mod base;
mod encoding;
mod guess;
mod implications;
mod order;
mod packing;
mod prefixes;
mod propagation;
mod query;
mod refute;
mod repair;
mod shortcuts;
mod trail;
mod window;

use std::rc::Rc;

use base::Base;
use encoding::{Encoding, Role};
use guess::Assumption;
pub use implications::Implications;
use khow_base::budget::{Budget, Stop};
use khow_base::work::Work;
use khow_logic::terms::{Lit, Terms};
pub use order::Sweep;
pub use refute::Refutation;
pub use repair::Guide;
use repair::Repair;
use shortcuts::Shortcuts;
use trail::{Antecedent, Trail};
use window::Window;

use crate::definitions::LitSet;
use crate::inventory::Inventory;
use crate::recorder::Recorder;
use crate::tuning::{Stats, Tuning};

pub const UNGUIDED: Guide<'static> = &|_| false;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BaseId(u32);

/// The base that every space has.
pub const HOME: BaseId = BaseId(0);

/// A state, as its differences from a base. It is usable until that base changes.
#[derive(Clone)]
pub struct State {
    pub base: BaseId,
    version: u32,
    /// Handles and their negations, sorted.
    changes: Rc<[Lit]>,
    /// How many of them the facts forced; zero if that is few.
    distance: u32,
}

impl State {
    pub fn changes(&self) -> &[Lit] {
        &self.changes
    }
}

pub enum Found {
    State(State),
    Refuted(Refutation),
    /// Only with [`Effort::Cheap`].
    Unsure,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// No SAT calls.
    Cheap,
    Complete,
}

/// Whether bases follow the states that lie far from them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Roaming {
    /// Once the far states have had this many more changes.
    After(usize),
    Now,
    Never,
}

pub struct Space {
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
    switches: Vec<Lit>,
    bases: Vec<Base>,
    roaming: Roaming,
    /// By variable, once bases roam: see `order`.
    positions: Vec<u32>,
    /// Made once `long_refutations`, which counts their work, has cost as much.
    shortcuts: Option<Shortcuts>,
    long_refutations: usize,
    repair: Repair,
    /// The queries in which a choice went wrong.
    troubled_queries: u64,
    window: Option<Window>,
    /// All false between calls.
    is_involved: Vec<bool>,
    size: usize,
    recorder: Recorder,
    budget: Budget,
    tuning: Tuning,
    stats: Stats,
}

impl Space {
    /// A space without facts. It adds terms of its own to `terms`.
    pub fn new(
        terms: &mut Terms,
        inventory: &Inventory,
        tuning: Tuning,
        recorder: &Recorder,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (encoding, clauses) = Encoding::new(terms, inventory, tuning.shared_part, recorder, budget)?;
        let size = clauses.items().len() + 4 * (inventory.abilities.len() + inventory.inabilities.len());
        let mut trail = Trail::new(encoding.variables(), clauses, tuning.long_clause);
        budget.check()?;
        trail.assign(Lit::TRUE, Antecedent::Proved(recorder.definition(&[Lit::TRUE])));
        let mut space = Self {
            proved: 0,
            assumptions: Vec::new(),
            sides: LitSet::default(),
            counted_guess: Vec::new(),
            generation: 0,
            switches: inventory.switches.iter().map(|&switch| encoding.handle(switch)).collect(),
            bases: vec![Base::new(&encoding, &trail)],
            roaming: Roaming::Never,
            positions: Vec::new(),
            repair: Repair::new(&trail, tuning.frequent_literal),
            shortcuts: None,
            long_refutations: 0,
            troubled_queries: 0,
            window: None,
            is_involved: vec![false; encoding.variables()],
            size,
            encoding,
            trail,
            recorder: recorder.clone(),
            budget: budget.clone(),
            tuning,
            stats: Stats::default(),
        };
        let is_consistent = space.prove_consequences().is_ok();
        assert!(is_consistent, "every clause holds where its gate is false");
        Ok(space)
    }

    #[inline]
    pub fn handle(&self, lit: Lit) -> Lit {
        self.encoding.handle(lit)
    }

    #[inline]
    pub fn meaning(&self, handle: Lit) -> Lit {
        self.encoding.meaning(handle)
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
    pub fn base_holds(&self, base: BaseId, handle: Lit) -> bool {
        self.base(base).holds(handle)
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

    /// Makes repairs reluctant to make `handle` false.
    pub fn protect(&mut self, handle: Lit) {
        self.repair.costs[(!handle).index()] += 4;
    }

    /// The value of `handle` in `state`. A gate that nothing asked for is false.
    pub fn state_holds(&self, state: &State, handle: Lit) -> bool {
        debug_assert_eq!(state.version, self.base(state.base).version, "the state's base has changed");
        if self.base_holds(state.base, handle) {
            state.changes.binary_search(&!handle).is_err()
        } else {
            state.changes.binary_search(&handle).is_ok()
        }
    }

    /// The handles of the atoms that are true in `base`.
    pub fn atoms_in_base(&self, base: BaseId) -> Vec<Lit> {
        let variables = (0..self.variables()).map(Lit::positive);
        variables.filter(|&handle| self.is_true_atom(handle) && self.base_holds(base, handle)).collect()
    }

    /// Whether `handle` says that an atom is true.
    pub fn is_true_atom(&self, handle: Lit) -> bool {
        self.encoding.roles[handle.var()] == Role::Atom && !handle.is_negative() && handle != Lit::TRUE
    }

    /// Moves the base of `state` there, if it lies far away and such states have been costly.
    ///
    /// Along a long chain of implications, most states differ from any fixed base in many places,
    /// but each differs from the last in few.
    pub fn follow_if_far(&mut self, state: &State) {
        let distance = state.distance as usize;
        if let Roaming::After(rest) = self.roaming {
            self.roaming = rest.checked_sub(distance).map_or(Roaming::Now, Roaming::After);
        }
        if distance > 0 {
            self.follow(state);
        }
    }

    /// Moves the base of `state` there, if bases are roaming.
    pub fn follow(&mut self, state: &State) {
        if self.roaming == Roaming::Now {
            self.adopt(state);
        }
    }

    /// Makes `state` its own base.
    pub fn adopt(&mut self, state: &State) {
        debug_assert_eq!(state.version, self.base(state.base).version, "the state's base has changed");
        let (guessed, base) = (self.trail.lits.len(), &mut self.bases[state.base.0 as usize]);
        for &lit in state.changes.iter() {
            if self.trail.is_open(lit) {
                self.trail.assign(lit, Antecedent::Asked);
            }
        }
        base.adopt(base.settled, &self.encoding, &mut self.trail);
        base.settled = guessed;
        self.trail.undo_to(guessed);
    }

    /// Stops bases from roaming, so that states stay usable. If they have roamed, they hold the true
    /// atoms of many states; then `HOME` starts afresh, and must be settled.
    pub fn stop_roaming(&mut self) {
        if std::mem::replace(&mut self.roaming, Roaming::Never) == Roaming::Now {
            self.bases[0].reset(&self.encoding, &self.trail);
        }
    }
}
