//! Explains an unsatisfiable core in sentences, with the user's own formulas.
//!
//! A SAT solver's resolution steps mean little to a reader, so only the proof's theory lemmas are kept. `goals` takes
//! a goal apart, `replay` derives a contradiction from the statements and the lemmas by forward chaining, and
//! `sentences`, `rules` and `strategic` put each inference into words.

mod goals;
mod names;
mod replay;
mod rules;
mod sentences;
mod step;
mod strategic;

use goals::Explainer;
use khow_base::budget::{Budget, Stop};
use khow_logic::formula::{Arena, Id};
use khow_logic::terms::{Lit, Terms};
use names::Names;
use sentences::{Given, Role};
pub use step::{Case, Rule, Step};

use crate::recorder::Proof;

/// A statement of the core, and how to refer to it.
pub struct Citation {
    pub formula: Id,
    pub line: usize,
    /// Such as "line 4".
    pub label: String,
    /// Whether it is the negation of a formula that is to be proved. Only the last one may be.
    pub denies_goal: bool,
}

/// `lits` is the literal of each formula of `arena`, and `proof` refutes the statements of `core`.
pub fn explain(
    arena: &Arena,
    terms: &Terms,
    lits: &[Lit],
    core: &[Citation],
    proof: &Proof,
    budget: &Budget,
) -> Result<Vec<Step>, Stop> {
    let given = |citation: &Citation| {
        let (formula, label, role) = match citation.denies_goal {
            true => (arena.operands(citation.formula)[0], "the goal".to_owned(), Role::Denial),
            false => (citation.formula, citation.label.clone(), Role::Stated),
        };
        Given {
            lit: lits[citation.formula.index()],
            formula: Some(formula),
            line: citation.line,
            label,
            role,
        }
    };
    let givens: Vec<Given> = core.iter().map(given).collect();
    let lemmas = proof.lemmas(terms);
    let names =
        Names::new(arena, terms, lits, &core.iter().map(|citation| citation.formula).collect::<Vec<_>>());
    let denials = &proof.denials_of_witnesses();
    let mut explainer =
        Explainer { names: &names, lits, lemmas: &lemmas, denials, budget, parts: 0, has_given_up: false };
    if core.last().is_some_and(|citation| citation.denies_goal) {
        let steps = explainer.prove(&givens)?;
        // If the replay of some part gave up, it would list the lemmas for each such part. One list for the whole
        // goal reads better.
        if !explainer.has_given_up || explainer.parts == 0 {
            return Ok(steps);
        }
    }
    explainer.refute(&givens)
}
