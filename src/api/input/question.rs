//! Questions about satisfiability and validity.

use khow_base::budget::Budget;
use khow_base::source::MOST_WARNINGS;
use khow_logic::formula::Arena;
use khow_logic::syntax::{Neighbours, respelled_twins};

use crate::Formula;

/// A question about satisfiability or validity.
#[derive(Clone, Debug)]
pub struct Question {
    pub(crate) statements: Formula,
    pub(crate) goal: Option<Formula>,
}

impl Question {
    /// Does `formula` hold in some state of some model?
    pub fn sat(formula: &Formula) -> Self {
        Self { statements: formula.clone(), goal: None }
    }

    /// Does `goal` hold in every state of every model?
    pub fn valid(goal: &Formula) -> Self {
        Self::follows(&Formula::all([]), goal)
    }

    /// Is `premises -> goal` valid?
    pub fn follows(premises: &Formula, goal: &Formula) -> Self {
        Self { statements: premises.clone(), goal: Some(goal.clone()) }
    }

    /// The warnings about likely typing mistakes that show only when the goal, the premises and the items of a list are read together.
    /// `arena` has them all.
    pub(crate) fn warnings(&self, arena: &Arena, budget: &Budget) -> Vec<String> {
        let mut found = match &self.goal {
            None => warnings_beside(&self.statements, None, "list"),
            Some(goal) => [
                warnings_beside(goal, Some(&self.statements), "goal"),
                warnings_beside(&self.statements, Some(goal), "premises"),
            ]
            .concat(),
        };
        if [&self.statements].into_iter().chain(&self.goal).any(Formula::is_built) {
            found.extend(respelled_twins(arena, budget));
        }
        found
    }
}

/// The warnings about `formula` that come from comparing its atoms with those of its own items, and of `other`.
/// Messages call it `place`.
fn warnings_beside(formula: &Formula, other: Option<&Formula>, place: &str) -> Vec<String> {
    let documents = formula.documents();
    let mut warnings = Vec::new();
    let Some((position, _)) = documents.first() else { return warnings };

    // Only the items of a list have positions. A single text was compared with itself when it was parsed.
    let own = position.map(|_| formula.statements().0);
    let other = other.map(|other| other.statements().0);
    let own = own.as_ref().map(|arena| Neighbours::whole(arena.atoms()));
    let other = other.as_ref().map(|arena| Neighbours::other(arena.atoms()));

    for mut neighbours in own.into_iter().chain(other) {
        for (position, document) in &documents {
            let item = position.map_or(String::new(), |position| format!("item {position} of "));
            for warning in document.warnings_beside(&mut neighbours) {
                let warning = format!("in {item}the {place}, {warning}");
                if warnings.len() < MOST_WARNINGS && !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
        }
    }
    warnings
}
