//! A SAT solver over terms whose default phase makes each literal of the closure false. A modal literal that is true
//! for no reason would demand worlds.

use khow_base::budget::Stop;
use khow_logic::terms::Lit;
use khow_sat::{Conflict, Limit, ProofId, Sat, Solved};

use crate::lit_set::LitSet;

pub struct Solver<'a> {
    sat: Sat,
    /// The literals of the closure. Where a term has both signs there, it is false by default.
    occurs: &'a LitSet,
}

impl<'a> Solver<'a> {
    pub fn new(sat: Sat, occurs: &'a LitSet) -> Self {
        Self { sat, occurs }
    }

    fn default_of(&self, lit: Lit) -> Lit {
        let term = Lit::positive(lit.var());
        term.negated_if(self.occurs.contains(term))
    }

    fn declare(&mut self, lits: &[Lit]) {
        for &lit in lits {
            self.sat.disfavour(!self.default_of(lit));
        }
    }

    pub fn add(&mut self, clause: &[Lit], proof: ProofId) {
        self.declare(clause);
        self.sat.add(clause, proof);
    }

    /// Makes a literal outside the closure false by default.
    pub fn disfavour(&mut self, lit: Lit) {
        self.sat.disfavour(lit);
    }

    pub fn freeze(&mut self, lit: Lit) {
        self.declare(&[lit]);
        self.sat.freeze(lit);
    }

    /// Why the assumptions cannot hold, if that is found within the limit. Without a limit, there is otherwise a model.
    pub fn refute(&mut self, assumptions: &[Lit], limit: Limit) -> Result<Option<Conflict>, Stop> {
        self.declare(assumptions);
        Ok((self.sat.solve(assumptions, limit)? == Solved::Unsat).then(|| self.sat.take_conflict()))
    }

    pub fn holds(&self, lit: Lit) -> bool {
        if self.sat.knows(lit) { self.sat.holds(lit) } else { lit == self.default_of(lit) }
    }
}
