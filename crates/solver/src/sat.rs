//! CaDiCaL, behind a safe interface. This is the only unsafe code in the product.
//!
//! CaDiCaL aborts the process when it is called in the wrong state, so the wrapper tracks the
//! state and answers for itself where the solver cannot.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_int, c_void};

use khow_logic::budget::{Budget, Stop};
use khow_logic::terms::Lit;
use pindakaas_cadical as ffi;

use crate::proof::{Log, Step};

pub enum Solved {
    Sat,
    Unsat,
    /// The [`Limit`] was reached.
    Undecided,
}

/// How far a call may go.
#[derive(Clone, Copy)]
pub enum Limit {
    None,
    Conflicts(i32),
    /// The assumptions are propagated, and at most one other variable is decided.
    Propagation,
}

/// An incremental solver over the caller's variables, which need not be dense.
pub struct Sat {
    raw: *mut c_void,
    /// From `Box::into_raw`. CaDiCaL holds the same pointer, so no reference to it is kept across a call.
    hooks: *mut Hooks,
    /// CaDiCaL's number for each of the caller's variables, or zero.
    numbers: Vec<i32>,
    has_model: bool,
    failed: Vec<Lit>,
}

/// What CaDiCaL's callbacks work on.
struct Hooks {
    budget: Budget,
    log: Log,
    /// The term that each of CaDiCaL's variables stands for in the log.
    meanings: Vec<Lit>,
    /// The step for each of CaDiCaL's clause ids.
    steps: Vec<Step>,
    /// The step of the clause being added.
    incoming: Step,
    /// The last clause of negated assumptions.
    refutation: Step,
    contradiction: Option<Step>,
}

impl Sat {
    /// A solver that records its reasoning in `log`, if that is on.
    pub fn new(budget: &Budget, log: &Log) -> Self {
        let hooks = Hooks {
            budget: budget.clone(),
            log: log.clone(),
            meanings: vec![Lit::TRUE],
            steps: Vec::new(),
            incoming: Step::NONE,
            refutation: Step::NONE,
            contradiction: None,
        };
        let hooks = Box::into_raw(Box::new(hooks));
        // Factoring brings variables of its own, and the next three take steps that are not unit propagation.
        const OPTIONS: [(&CStr, c_int); 4] =
            [(c"factor", 0), (c"block", 0), (c"cover", 0), (c"condition", 0)];
        // SAFETY: the solver is new, so it accepts options and a tracer; `hooks` outlives it (see `drop`).
        let raw = unsafe {
            let raw = ffi::ccadical_init();
            OPTIONS.iter().for_each(|&(name, value)| ffi::ccadical_set_option(raw, name.as_ptr(), value));
            ffi::ccadical_set_terminate(raw, hooks.cast(), Some(should_stop));
            if log.is_on() {
                ffi::ccadical_connect_proof_tracer(raw, tracer(hooks), true, false);
            }
            raw
        };
        Self { raw, hooks, numbers: Vec::new(), has_model: false, failed: Vec::new() }
    }

    /// A solver for many calls: it skips the trial assignments that CaDiCaL begins each call with.
    pub fn incremental(budget: &Budget, log: &Log) -> Self {
        let sat = Self::new(budget, log);
        // SAFETY: nothing has been added, so the solver still accepts options.
        unsafe { ffi::ccadical_set_option(sat.raw, c"lucky".as_ptr(), 0) };
        sat
    }

    /// An incremental solver for about this many variables. With very many, each conflict costs so
    /// many decisions that it eliminates variables after a hundred conflicts, not two thousand.
    pub fn sized(variables: usize, budget: &Budget, log: &Log) -> Self {
        let sat = Self::incremental(budget, log);
        if variables > 50_000 {
            // SAFETY: nothing has been added, so the solver still accepts options.
            unsafe { ffi::ccadical_set_option(sat.raw, c"elimint".as_ptr(), 100) };
        }
        sat
    }

    fn hooks(&mut self) -> &mut Hooks {
        // SAFETY: callbacks run only within calls to CaDiCaL, and those borrow `self`.
        unsafe { &mut *self.hooks }
    }

    pub fn knows(&self, lit: Lit) -> bool {
        self.numbers.get(lit.var()).is_some_and(|&number| number != 0)
    }

    /// Introduces the variable of `lit`, where `lit` stands for the term `meaning`.
    /// A variable that is never declared stands for itself.
    pub fn declare(&mut self, lit: Lit, meaning: Lit) {
        if self.numbers.len() <= lit.var() {
            self.numbers.resize(lit.var() + 1, 0);
        }
        if self.numbers[lit.var()] == 0 {
            let meanings = &mut self.hooks().meanings;
            meanings.push(meaning.negated_if(lit.is_negative()));
            self.numbers[lit.var()] = meanings.len() as i32 - 1;
        }
    }

    fn number(&mut self, lit: Lit) -> i32 {
        self.declare(lit, lit);
        if lit.is_negative() { -self.numbers[lit.var()] } else { self.numbers[lit.var()] }
    }

    /// Adds a clause that `step` proves.
    pub fn add(&mut self, clause: &[Lit], step: Step) {
        self.has_model = false;
        self.hooks().incoming = step;
        for &lit in clause {
            let number = self.number(lit);
            // SAFETY: literals may be added in any state, and the clause is ended below.
            unsafe { ffi::ccadical_add(self.raw, number) };
        }
        // SAFETY: as above.
        unsafe { ffi::ccadical_add(self.raw, 0) };
    }

    /// Keeps a variable that later clauses will use from being eliminated.
    pub fn freeze(&mut self, lit: Lit) {
        let number = self.number(lit);
        self.has_model = false;
        // SAFETY: any variable may be frozen between calls.
        unsafe { ffi::ccadical_freeze(self.raw, number) };
    }

    /// Has the next call restore the variable of `lit`, if it has been eliminated. A call that restores
    /// anything scans all that was eliminated, so announcing many variables at once saves many scans.
    pub fn announce(&mut self, lit: Lit) {
        for lit in [lit, !lit] {
            self.freeze(lit);
            // SAFETY: the variable has just been frozen.
            unsafe { ffi::ccadical_melt(self.raw, self.numbers[lit.var()]) };
        }
    }

    pub fn is_satisfiable(&mut self, assumptions: &[Lit]) -> Result<bool, Stop> {
        match self.solve(assumptions, Limit::None)? {
            Solved::Sat => Ok(true),
            Solved::Unsat => Ok(false),
            Solved::Undecided => Err(Stop::Cancelled),
        }
    }

    pub fn solve(&mut self, assumptions: &[Lit], limit: Limit) -> Result<Solved, Stop> {
        self.hooks().budget.check()?;
        let numbers: Vec<i32> = assumptions.iter().map(|&lit| self.number(lit)).collect();
        // SAFETY: no clause is half added, and the literals are not zero. A limit lasts for one call.
        let status = unsafe {
            numbers.iter().for_each(|&number| ffi::ccadical_assume(self.raw, number));
            match limit {
                Limit::None => {}
                Limit::Conflicts(most) => ffi::ccadical_limit(self.raw, c"conflicts".as_ptr(), most),
                Limit::Propagation => ffi::ccadical_limit(self.raw, c"decisions".as_ptr(), 1),
            }
            ffi::ccadical_solve(self.raw)
        };
        self.has_model = status == 10;
        self.failed.clear();
        match status {
            10 => Ok(Solved::Sat),
            20 => {
                // SAFETY: the last call was unsatisfiable, and these were its assumptions.
                let has_failed = |number: i32| unsafe { ffi::ccadical_failed(self.raw, number) != 0 };
                self.failed = assumptions
                    .iter()
                    .zip(numbers)
                    .filter(|&(_, number)| has_failed(number))
                    .map(|(&lit, _)| lit)
                    .collect();
                Ok(Solved::Unsat)
            }
            _ => self.hooks().budget.check().map(|()| Solved::Undecided),
        }
    }

    /// Whether `lit` is true in the model just found. A variable that the solver lacks is false.
    pub fn holds(&self, lit: Lit) -> bool {
        // SAFETY: the last call was satisfiable, and nothing has changed since.
        let is_true = self.has_model
            && self.knows(lit)
            && unsafe { ffi::ccadical_val(self.raw, self.numbers[lit.var()]) > 0 };
        is_true != lit.is_negative()
    }

    /// After `Unsat`: assumptions that cannot hold together, and the step that proves it.
    pub fn refutation(&mut self) -> (Vec<Lit>, Step) {
        let hooks = self.hooks();
        let step = hooks.contradiction.unwrap_or(hooks.refutation);
        (std::mem::take(&mut self.failed), step)
    }
}

impl Drop for Sat {
    fn drop(&mut self) {
        // SAFETY: both pointers are ours, and the solver goes first because it uses the hooks.
        unsafe {
            ffi::ccadical_release(self.raw);
            drop(Box::from_raw(self.hooks));
        }
    }
}

impl Hooks {
    fn remember(&mut self, id: i64, step: Step, is_empty: bool) {
        if self.steps.len() <= id as usize {
            self.steps.resize(id as usize + 1, Step::NONE);
        }
        self.steps[id as usize] = step;
        if is_empty {
            self.contradiction.get_or_insert(step);
        }
    }

    fn derive(&mut self, id: i64, clause: &[c_int], hints: &[i64]) -> Step {
        let lits =
            clause.iter().map(|&number| self.meanings[number.unsigned_abs() as usize].negated_if(number < 0));
        let step = self.log.propagation(
            lits,
            hints.iter().map(|&hint| self.steps.get(hint as usize).copied().unwrap_or(Step::NONE)),
        );
        self.remember(id, step, clause.is_empty());
        step
    }
}

// SAFETY, for every callback: `data` is the `Hooks` of a live `Sat` that is borrowed for the
// call, and each array holds as many items as the length beside it says.

unsafe fn array<'a, T>(items: *const T, len: usize) -> &'a [T] {
    if len == 0 { &[] } else { unsafe { std::slice::from_raw_parts(items, len) } }
}

unsafe extern "C" fn should_stop(data: *mut c_void) -> c_int {
    c_int::from(unsafe { &*data.cast::<Hooks>() }.budget.check().is_err())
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
