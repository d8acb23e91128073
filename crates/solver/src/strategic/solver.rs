//! A SAT solver over terms whose default phase makes each literal of the closure false. A modal literal that is true
//! for no reason would demand worlds.

use khow_base::budget::Stop;
use khow_logic::terms::Lit;
use khow_sat::{Conflict, Limit, ProofId, Sat, Solved};

use crate::lit_set::LitSet;

pub struct Solver<'a> {
    sat: Sat,
    /// CaDiCaL tries variables true first. So where a term is in this set, its variable stands for its negation.
    reversed: &'a LitSet,
}

impl<'a> Solver<'a> {
    pub fn new(sat: Sat, reversed: &'a LitSet) -> Self {
        Self { sat, reversed }
    }

    /// From a term's literal to the solver's, and back.
    fn own(&self, lit: Lit) -> Lit {
        lit.negated_if(self.reversed.contains(Lit::positive(lit.var())))
    }

    fn declared(&mut self, lits: &[Lit]) -> Vec<Lit> {
        let own: Vec<Lit> = lits.iter().map(|&lit| self.own(lit)).collect();
        for (&own, &meaning) in own.iter().zip(lits) {
            self.sat.declare(own, meaning);
        }
        own
    }

    pub fn add(&mut self, clause: &[Lit], proof: ProofId) {
        let own = self.declared(clause);
        self.sat.add(&own, proof);
    }

    pub fn freeze(&mut self, lit: Lit) {
        let own = self.declared(&[lit]);
        self.sat.freeze(own[0]);
    }

    /// Why the assumptions cannot hold, if that is found within the limit. Without a limit, there is otherwise a model.
    pub fn refute(&mut self, assumptions: &[Lit], limit: Limit) -> Result<Option<Conflict>, Stop> {
        let own = self.declared(assumptions);
        if self.sat.solve(&own, limit)? != Solved::Unsat {
            return Ok(None);
        }
        let Conflict { assumptions, proof } = self.sat.take_conflict();
        Ok(Some(Conflict { assumptions: assumptions.into_iter().map(|lit| self.own(lit)).collect(), proof }))
    }

    pub fn holds(&self, lit: Lit) -> bool {
        let own = self.own(lit);
        if self.sat.knows(own) { self.sat.holds(own) } else { !own.is_negative() }
    }
}
