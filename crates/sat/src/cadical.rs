//! A safe wrapper for one CaDiCaL instance, over its own variable numbers. Its proof tracer copies each derived
//! clause, with its LRAT hints, into the log.
//!
//! CaDiCaL aborts the process when it is called in the wrong state. Invariant: `status` holds the result of the last
//! call to solve, any other change clears it, and it guards each request for a model or for failed assumptions.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_int, c_void};

use khow_base::budget::Budget;
use khow_base::lit::Lit;
use pindakaas_cadical as ffi;

use crate::log::{Log, ProofId};

/// The result of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solved {
    Sat,
    Unsat,
    /// The [`Limit`] was reached.
    Undecided,
}

/// How far a call may go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    None,
    Conflicts(i32),
    /// CaDiCaL's own count of work, which is about the cache lines that it touches. On a large input it bounds the time
    /// better than conflicts do, since one conflict may cost a pass over all variables.
    Ticks(usize),
    /// The assumptions are propagated, and at most one other variable is decided.
    Propagation,
}

/// An option of CaDiCaL's, with its value.
pub type Setting = (&'static CStr, c_int);

/// Disables what the log cannot express. Bounded variable addition (`factor`) brings new variables, and the
/// elimination of blocked, covered and globally blocked clauses does not follow by unit propagation.
const LOGGABLE: [Setting; 4] = [(c"factor", 0), (c"block", 0), (c"cover", 0), (c"condition", 0)];

/// CaDiCaL asks whether to stop after every ten decisions. They count as this many steps, with their propagations.
const STEPS_PER_POLL: usize = 64;

pub struct Cadical {
    raw: *mut c_void,
    /// From `Box::into_raw`. CaDiCaL holds the same pointer, so no reference to it is kept across a call.
    hooks: *mut Hooks,
    status: Solved,
}

/// What CaDiCaL's callbacks work on.
struct Hooks {
    budget: Budget,
    log: Log,
    /// The literal that each variable stands for in the log.
    meanings: Vec<Lit>,
    /// The proof of each of CaDiCaL's clause ids.
    proofs: Vec<ProofId>,
    /// The proof of the clause being added.
    incoming: ProofId,
    /// The last clause of negated assumptions.
    refutation: ProofId,
    contradiction: Option<ProofId>,
}

impl Cadical {
    pub fn new(settings: &[Setting], budget: &Budget, log: &Log) -> Self {
        let hooks = Box::into_raw(Box::new(Hooks {
            budget: budget.clone(),
            log: log.clone(),
            meanings: vec![Lit::TRUE],
            proofs: Vec::new(),
            incoming: ProofId::NONE,
            refutation: ProofId::NONE,
            contradiction: None,
        }));
        crate::process::clear_environment();

        // SAFETY: the solver is new, so it accepts options and a tracer; `hooks` outlives it (see `drop`).
        let raw = unsafe {
            let raw = ffi::ccadical_init();
            for &(name, value) in LOGGABLE.iter().chain(settings) {
                ffi::ccadical_set_option(raw, name.as_ptr(), value);
            }
            ffi::ccadical_set_terminate(raw, hooks.cast(), Some(should_stop));
            if log.is_on() {
                ffi::ccadical_connect_proof_tracer(raw, tracer(hooks), true, false);
            }
            raw
        };
        Self { raw, hooks, status: Solved::Undecided }
    }

    fn hooks(&mut self) -> &mut Hooks {
        // SAFETY: callbacks run only within calls to CaDiCaL, and those borrow `self`.
        unsafe { &mut *self.hooks }
    }

    /// Declares the next variable, and returns its number.
    pub fn declare(&mut self, meaning: Lit) -> i32 {
        let meanings = &mut self.hooks().meanings;
        meanings.push(meaning);
        meanings.len() as i32 - 1
    }

    pub fn add(&mut self, clause: &[i32], proof: ProofId) {
        self.status = Solved::Undecided;
        self.hooks().incoming = proof;
        for &number in clause.iter().chain(&[0]) {
            // SAFETY: literals may be added in any state, and the zero ends the clause.
            unsafe { ffi::ccadical_add(self.raw, number) };
        }
    }

    pub fn freeze(&mut self, number: i32) {
        self.status = Solved::Undecided;
        // SAFETY: any variable may be frozen between calls.
        unsafe { ffi::ccadical_freeze(self.raw, number) };
    }

    /// Freezing marks an eliminated variable to be restored, and the mark outlasts melting.
    pub fn restore(&mut self, number: i32) {
        for number in [number, -number] {
            self.freeze(number);
            // SAFETY: the variable has just been frozen.
            unsafe { ffi::ccadical_melt(self.raw, number) };
        }
    }

    /// Also gives `Undecided` if the budget has run out.
    pub fn solve(&mut self, assumptions: &[i32], limit: Limit) -> Solved {
        // SAFETY: no clause is half added, and the literals are not zero. A limit lasts for one call.
        let status = unsafe {
            for &number in assumptions {
                ffi::ccadical_assume(self.raw, number);
            }
            match limit {
                Limit::None => {}
                Limit::Conflicts(most) => ffi::ccadical_limit(self.raw, c"conflicts".as_ptr(), most),
                Limit::Ticks(most) => ffi::ccadical_limit(
                    self.raw,
                    c"ticks".as_ptr(),
                    c_int::try_from(most).unwrap_or(c_int::MAX),
                ),
                Limit::Propagation => ffi::ccadical_limit(self.raw, c"decisions".as_ptr(), 1),
            }
            ffi::ccadical_solve(self.raw)
        };
        self.status = match status {
            10 => Solved::Sat,
            20 => Solved::Unsat,
            _ => Solved::Undecided,
        };
        self.status
    }

    pub fn has_model(&self) -> bool {
        self.status == Solved::Sat
    }

    pub fn is_true(&self, number: i32) -> bool {
        assert!(self.has_model(), "a value was asked for where there is no model");
        // SAFETY: the last call was satisfiable, and nothing has changed since.
        let value = unsafe { ffi::ccadical_val(self.raw, number.abs()) };
        value.signum() == number.signum()
    }

    pub fn has_failed(&self, assumption: i32) -> bool {
        assert!(self.status == Solved::Unsat, "a failed assumption was asked for where there is none");
        // SAFETY: the last call was unsatisfiable, and nothing has changed since.
        unsafe { ffi::ccadical_failed(self.raw, assumption) != 0 }
    }

    /// After `has_failed` has been asked of each assumption: the proof that those cannot hold together.
    pub fn refutation(&mut self) -> ProofId {
        let hooks = self.hooks();
        hooks.contradiction.unwrap_or(hooks.refutation)
    }
}

impl Drop for Cadical {
    fn drop(&mut self) {
        // SAFETY: both pointers are ours, and the solver goes first because it uses the hooks.
        unsafe {
            ffi::ccadical_release(self.raw);
            drop(Box::from_raw(self.hooks));
        }
    }
}

impl Hooks {
    fn remember(&mut self, id: i64, proof: ProofId, is_empty: bool) {
        if self.proofs.len() <= id as usize {
            self.proofs.resize(id as usize + 1, ProofId::NONE);
        }
        self.proofs[id as usize] = proof;
        if is_empty {
            self.contradiction.get_or_insert(proof);
        }
    }

    fn derive(&mut self, id: i64, clause: &[c_int], hints: &[i64]) -> ProofId {
        let lits =
            clause.iter().map(|&number| self.meanings[number.unsigned_abs() as usize].negated_if(number < 0));
        // A hint without a proof is logged as such, and `Log::finish` reports it.
        let proof = self.log.add(
            lits,
            hints.iter().map(|&hint| self.proofs.get(hint as usize).copied().unwrap_or(ProofId::NONE)),
        );
        self.remember(id, proof, clause.is_empty());
        proof
    }
}

// SAFETY, for every callback: `data` is the `Hooks` of a live `Cadical` that is borrowed for the
// call, and each array holds as many items as the length beside it says.

unsafe fn array<'a, T>(items: *const T, len: usize) -> &'a [T] {
    if len == 0 { &[] } else { unsafe { std::slice::from_raw_parts(items, len) } }
}

unsafe extern "C" fn should_stop(data: *mut c_void) -> c_int {
    let budget = &unsafe { &*data.cast::<Hooks>() }.budget;
    c_int::from(budget.spend(STEPS_PER_POLL).and_then(|()| budget.check()).is_err())
}

unsafe extern "C" fn on_original(
    data: *mut c_void,
    id: i64,
    _: bool,
    _: *const c_int,
    len: usize,
    is_restored: bool,
) {
    let hooks = unsafe { &mut *data.cast::<Hooks>() };
    if !is_restored {
        hooks.remember(id, hooks.incoming, len == 0);
    }
}

unsafe extern "C" fn on_derived(
    data: *mut c_void,
    id: i64,
    _: bool,
    _: c_int,
    clause: *const c_int,
    len: usize,
    hints: *const i64,
    hint_count: usize,
) {
    unsafe { (*data.cast::<Hooks>()).derive(id, array(clause, len), array(hints, hint_count)) };
}

unsafe extern "C" fn on_failed_assumptions(
    data: *mut c_void,
    id: i64,
    clause: *const c_int,
    len: usize,
    hints: *const i64,
    hint_count: usize,
) {
    let hooks = unsafe { &mut *data.cast::<Hooks>() };
    hooks.refutation = unsafe { hooks.derive(id, array(clause, len), array(hints, hint_count)) };
}

extern "C" fn ignore_0(_: *mut c_void) {}
extern "C" fn ignore_1<A>(_: *mut c_void, _: A) {}
extern "C" fn ignore_2<A, B>(_: *mut c_void, _: A, _: B) {}
extern "C" fn ignore_3<A, B, C>(_: *mut c_void, _: A, _: B, _: C) {}
extern "C" fn ignore_4<A, B, C, D>(_: *mut c_void, _: A, _: B, _: C, _: D) {}

fn tracer(hooks: *mut Hooks) -> ffi::CTracer {
    ffi::CTracer {
        data: hooks.cast(),
        add_original_clause: on_original,
        add_derived_clause: on_derived,
        add_assumption_clause: on_failed_assumptions,
        delete_clause: ignore_4,
        weaken_minus: ignore_3,
        strengthen: ignore_1,
        report_status: ignore_2,
        finalize_clause: ignore_3,
        begin_proof: ignore_1,
        solve_query: ignore_0,
        add_assumption: ignore_1,
        add_constraint: ignore_2,
        reset_assumptions: ignore_0,
        conclude_unsat: ignore_3,
        conclude_sat: ignore_2,
        conclude_unknown: ignore_2,
        demote_clause: ignore_3,
    }
}
