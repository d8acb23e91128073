//! An incremental SAT solver with assumptions, in the manner of IPASIR, that obeys a budget and can log LRAT proofs.
//! The CDCL search is CaDiCaL's.
//!
//! Callers use their own variables, which need not be dense. Several solvers may write to one [`Log`], so that a
//! clause that one derives can justify an input of another.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod cadical;
mod log;
mod process;

use cadical::{Cadical, Setting};
pub use cadical::{Limit, Solved};
use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
pub use log::{Derivation, Log, ProofId};
pub use process::on_memory_refused;

/// The failed assumptions of an unsatisfiable call: a subset of the assumptions that cannot hold together.
pub struct Conflict {
    pub assumptions: Vec<Lit>,
    /// Proves the clause of their negations.
    pub proof: ProofId,
}

/// The variables from here on are *auxiliary*. They form a second dense range, for a caller whose first one grows.
const FIRST_AUXILIARY: usize = 1 << 30;

pub fn auxiliary(index: usize) -> Lit {
    Lit::positive(FIRST_AUXILIARY + index)
}

/// The index of the variable of `lit` among the auxiliary ones, if it is one.
#[inline]
pub fn auxiliary_index(lit: Lit) -> Option<usize> {
    lit.var().checked_sub(FIRST_AUXILIARY)
}

pub fn is_auxiliary(lit: Lit) -> bool {
    auxiliary_index(lit).is_some()
}

/// The range of the variable of `lit`, and its place there.
#[inline]
fn place(lit: Lit) -> (usize, usize) {
    auxiliary_index(lit).map_or((0, lit.var()), |index| (1, index))
}

/// A solver over the caller's variables, which need not be dense.
pub struct Sat {
    solver: Cadical,
    budget: Budget,
    /// CaDiCaL's literal for each of the caller's variables, or zero, by range.
    numbers: [Vec<i32>; 2],
    /// The last clause or assumptions, in those numbers.
    numbered: Vec<i32>,
    conflict: Option<Conflict>,
}

/// CaDiCaL begins each call by trying a few fixed assignments, its lucky phases. Where calls are many and small,
/// those cost more than the search.
const NO_LUCKY_PHASES: Setting = (c"lucky", 0);

impl Sat {
    fn with(settings: &[Setting], budget: &Budget, log: &Log) -> Self {
        Self {
            solver: Cadical::new(settings, budget, log),
            budget: budget.clone(),
            numbers: Default::default(),
            numbered: Vec::new(),
            conflict: None,
        }
    }

    /// A solver for one call. It records its reasoning in `log`, if that is on.
    pub fn new(budget: &Budget, log: &Log) -> Self {
        Self::with(&[], budget, log)
    }

    /// A solver for many calls.
    pub fn incremental(budget: &Budget, log: &Log) -> Self {
        Self::with(&[NO_LUCKY_PHASES], budget, log)
    }

    /// Whether the variable of `lit` has been declared or used.
    pub fn knows(&self, lit: Lit) -> bool {
        self.variable(lit) != 0
    }

    /// CaDiCaL's literal for the variable of `lit`, or zero.
    #[inline]
    fn variable(&self, lit: Lit) -> i32 {
        let (range, index) = place(lit);
        self.numbers[range].get(index).copied().unwrap_or(0)
    }

    /// Introduces the variable of `lit`, where `lit` stands for `meaning` in the log.
    /// A variable that is never declared stands for itself.
    pub fn declare(&mut self, lit: Lit, meaning: Lit) {
        let (range, index) = place(lit);
        let numbers = &mut self.numbers[range];
        if numbers.len() <= index {
            numbers.resize(index + 1, 0);
        }
        if numbers[index] == 0 {
            numbers[index] = self.solver.declare(meaning.negated_if(lit.is_negative()));
        }
    }

    /// Introduces the variable of `lit`, if it is new, so that the search tries `lit` false first. Otherwise it tries
    /// variables true first.
    pub fn disfavour(&mut self, lit: Lit) {
        if !self.knows(lit) {
            let (range, index) = place(lit);
            self.declare(Lit::positive(lit.var()), !lit);
            if !lit.is_negative() {
                self.numbers[range][index] *= -1;
            }
        }
    }

    fn number(&mut self, lit: Lit) -> i32 {
        self.declare(lit, lit);
        if lit.is_negative() { -self.variable(lit) } else { self.variable(lit) }
    }

    fn number_all(&mut self, lits: &[Lit]) {
        self.numbered.clear();
        for &lit in lits {
            let number = self.number(lit);
            self.numbered.push(number);
        }
    }

    /// Adds a clause that `proof` proves.
    pub fn add(&mut self, clause: &[Lit], proof: ProofId) {
        self.number_all(clause);
        self.solver.add(&self.numbered, proof);
    }

    /// Keeps a variable that later clauses will use from being eliminated.
    pub fn freeze(&mut self, lit: Lit) {
        let number = self.number(lit);
        self.solver.freeze(number);
    }

    /// Has the next call restore the variable of `lit`, if it has been eliminated. A call that restores
    /// anything scans all that was eliminated, so announcing many variables at once saves many scans.
    pub fn announce(&mut self, lit: Lit) {
        let number = self.number(lit);
        self.solver.restore(number);
    }

    pub fn is_satisfiable(&mut self, assumptions: &[Lit]) -> Result<bool, Stop> {
        let solved = self.solve(assumptions, Limit::None)?;
        assert!(solved != Solved::Undecided, "CaDiCaL gave up without a limit");
        Ok(solved == Solved::Sat)
    }

    pub fn solve(&mut self, assumptions: &[Lit], limit: Limit) -> Result<Solved, Stop> {
        self.budget.spend(assumptions.len())?;
        self.budget.check()?;
        self.number_all(assumptions);
        self.conflict = None;
        let solved = self.solver.solve(&self.numbered, limit);
        match solved {
            Solved::Sat => {}
            Solved::Unsat => {
                let numbered = assumptions.iter().zip(&self.numbered);
                let failed = numbered.filter(|&(_, &number)| self.solver.has_failed(number));
                let assumptions = failed.map(|(&lit, _)| lit).collect();
                self.conflict = Some(Conflict { assumptions, proof: self.solver.refutation() });
            }
            Solved::Undecided => self.budget.check()?,
        }
        Ok(solved)
    }

    /// Whether the last call found a model, and nothing has been added since.
    pub fn has_model(&self) -> bool {
        self.solver.has_model()
    }

    /// Whether `lit` is true in the model, which must exist. A variable that the solver lacks is false.
    pub fn holds(&self, lit: Lit) -> bool {
        (self.knows(lit) && self.solver.is_true(self.variable(lit))) != lit.is_negative()
    }

    /// Whether there is a model, and it makes `lit` true.
    pub fn suggests(&self, lit: Lit) -> bool {
        self.has_model() && self.knows(lit) && self.holds(lit)
    }

    /// Why the last call was unsatisfiable, which it must have been.
    pub fn take_conflict(&mut self) -> Conflict {
        self.conflict.take().expect("the last call was unsatisfiable")
    }
}
