//! Exports a formula as one CNF in DIMACS, which is satisfiable exactly when the formula is.

use std::io::Write;

use khow_base::budget::Budget;
use khow_logic::terms::Terms;
use khow_solver::export::Encoding;

use crate::api::error::io_error;
use crate::api::pipeline::sat_instance::SatInstance;
use crate::{Error, Formula, Question};

/// The size of the CNF is known beforehand, so one with more than `most_clauses` is refused with nothing written.
pub(crate) fn dimacs(
    formula: &Formula,
    most_clauses: u64,
    out: &mut dyn Write,
    budget: &Budget,
) -> Result<(), Error> {
    let question = Question::sat(formula);
    let problem = SatInstance::of(&question)?;
    if problem.logic.is_strategic() {
        return Err(Error::Refused(
            "`K` and the unary `Kh` cannot be exported as CNF; `sat` decides them".to_owned(),
        ));
    }

    let (mut terms, lits) = Terms::lower(&problem.arena, budget)?;
    let encoding = Encoding::new(
        &mut terms,
        &problem.formulas.iter().map(|formula| lits[formula.index()]).collect::<Vec<_>>(),
    );
    let size = encoding.size();
    let most_variables = i32::MAX as u128;
    let limit = match size {
        _ if size.clauses > u128::from(most_clauses) => format!("{most_clauses} clauses"),
        _ if size.variables > most_variables => format!("{most_variables} variables"),
        _ => return encoding.write(out, budget).map_err(|error| io_error(error, budget)),
    };
    Err(Error::Refused(format!(
        "the CNF would have {} clauses over {} variables, and the limit is {limit}",
        size.clauses, size.variables
    )))
}
