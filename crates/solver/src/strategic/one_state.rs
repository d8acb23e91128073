//! Looks for a model of one state, in which each modality is equivalent to its operand.
//!
//! Many formulas have one, and for nested diamonds the tableau would take a round for each level.

use khow_base::budget::{Budget, Stop};
use khow_logic::terms::{Lit, Term, Terms};
use khow_sat::{Limit, Log, ProofId, Sat, Solved};

use super::closure::{Closure, body};
use crate::tseitin::for_each_clause;
use crate::tuning::models::MOST_CONFLICTS;

/// The true atoms of such a model, if one is found within a few conflicts.
pub fn state(
    terms: &Terms,
    closure: &Closure,
    statements: &[Lit],
    budget: &Budget,
) -> Result<Option<Vec<u32>>, Stop> {
    let mut sat = Sat::new(budget, &Log::off());
    for statement in statements.iter().chain(&[Lit::TRUE]) {
        sat.add(&[*statement], ProofId::NONE);
    }

    for &lit in &closure.literals {
        budget.spend(8)?;
        for_each_clause(terms, lit, |clause| sat.add(clause, ProofId::NONE));
        if let Some(body) = body(terms, lit) {
            sat.add(&[!lit, body], ProofId::NONE);
        }
    }

    if sat.solve(&[], Limit::Conflicts(MOST_CONFLICTS))? != Solved::Sat {
        return Ok(None);
    }

    let true_atom = |&lit: &Lit| match terms.get(lit) {
        Term::Atom(atom) if !lit.is_negative() && sat.holds(lit) => Some(atom),
        _ => None,
    };
    Ok(Some(closure.literals.iter().filter_map(true_atom).collect()))
}
