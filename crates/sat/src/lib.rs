//! An incremental SAT solver that obeys a budget and can log its proofs. The search is CaDiCaL's.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod cadical;
mod log;
mod process;
mod turns;

use cadical::{Cadical, Setting};
use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
pub use log::{Derivation, Log, ProofId};
pub use process::on_memory_refused;
use turns::Rival;
pub use turns::Turns;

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
    /// The assumptions are propagated, and at most one other variable is decided.
    Propagation,
}

/// Assumptions that cannot hold together.
pub struct Conflict {
    pub assumptions: Vec<Lit>,
    /// Proves the clause of their negations.
    pub proof: ProofId,
}

/// A solver over the caller's variables, which need not be dense.
pub struct Sat {
    solver: Cadical,
    rival: Option<Rival>,
    budget: Budget,
    /// CaDiCaL's number for each of the caller's variables, or zero.
    numbers: Vec<i32>,
    /// The last clause or assumptions, in those numbers.
    numbered: Vec<i32>,
    conflict: Option<Conflict>,
}

/// CaDiCaL begins each call with trial assignments, which cost more than most of many small calls.
const NO_TRIALS: Setting = (c"lucky", 0);

impl Sat {
    fn with(settings: &[Setting], budget: &Budget, log: &Log) -> Self {
        Self {
            solver: Cadical::new(settings, budget, log),
            rival: None,
            budget: budget.clone(),
            numbers: Vec::new(),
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
        Self::with(&[NO_TRIALS], budget, log)
    }

    /// An incremental solver for about this many variables. With `turns`, two settings share hard calls.
    pub fn sized(variables: usize, turns: Option<Turns>, budget: &Budget, log: &Log) -> Self {
        // With very many variables, each conflict costs so many decisions that eliminating some should
        // begin after a hundred conflicts, not two thousand.
        let settings: &[Setting] =
            if variables > 50_000 { &[NO_TRIALS, (c"elimint", 100)] } else { &[NO_TRIALS] };
        let rival = turns.map(|turns| Rival::new(turns, settings, budget, log));
        Self { rival, ..Self::with(settings, budget, log) }
    }

    pub fn knows(&self, lit: Lit) -> bool {
        self.numbers.get(lit.var()).is_some_and(|&number| number != 0)
    }

    /// Introduces the variable of `lit`, where `lit` stands for `meaning` in the log.
    /// A variable that is never declared stands for itself.
    pub fn declare(&mut self, lit: Lit, meaning: Lit) {
        if self.numbers.len() <= lit.var() {
            self.numbers.resize(lit.var() + 1, 0);
        }
        if self.numbers[lit.var()] == 0 {
            self.numbers[lit.var()] = self.solver.declare(meaning.negated_if(lit.is_negative()));
        }
    }

    fn number(&mut self, lit: Lit) -> i32 {
        self.declare(lit, lit);
        if lit.is_negative() { -self.numbers[lit.var()] } else { self.numbers[lit.var()] }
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
        if let Some(rival) = &mut self.rival {
            rival.note(&self.numbered, proof);
        }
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
        self.budget.check()?;
        self.number_all(assumptions);
        self.conflict = None;
        let solved = match &mut self.rival {
            Some(rival) if limit == Limit::None => rival.solve(&mut self.solver, &self.numbered)?,
            _ => self.solver.solve(&self.numbered, limit),
        };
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
        (self.knows(lit) && self.solver.is_true(self.numbers[lit.var()])) != lit.is_negative()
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
