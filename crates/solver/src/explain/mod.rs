//! Explains a core in the user's own formulas.
//!
//! The SAT solver's reasoning is no story, so only the proof's lemmas are kept. `narrator` replays
//! them forwards from the statements, splitting cases where it must, and `words` and `rules` phrase the result.

mod goals;
mod names;
mod narrator;
mod rules;
mod strategic;
mod words;

use goals::Teller;
use khow_base::budget::{Budget, Stop};
use khow_logic::formula::{Arena, Id};
use khow_logic::terms::{Lit, Terms};
use names::Names;
use serde::Serialize;
use words::{Given, Standing};

use crate::recorder::Proof;

/// The kind of inference in a [`Step`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Rule {
    /// One set lies within another, so the empty plan leads there.
    Empty,
    /// One plan follows another.
    Step,
    /// Nothing leads to an empty set, so the start is empty too.
    Void,
    /// Propositional reasoning.
    Boolean,
    /// A split into cases.
    Cases,
    /// The contradiction that ends the explanation, or a case.
    Clash,
    /// A plan also serves fewer start states, a wider goal or a wider constraint.
    Weaken,
    /// A plan also serves a modality that asks less of it.
    Forget,
    /// A plan has at most one step, or its first step keeps to its constraint.
    One,
    /// What is known is true.
    Truth,
    /// An agent who knows the goal has a strategy for it: to stop.
    Stay,
    /// An agent knows what follows from what she knows, or does not, and from what she can do, or cannot.
    Know,
    /// One strategy follows another.
    Then,
}

/// One sentence of an explanation. Formulas are in ASCII, cut short with `…` if they are very long.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The kind of inference.
    pub rule: Rule,
    /// The lines of the statements that it cites.
    pub lines: Vec<usize>,
    /// The formulas that it rests on.
    pub premises: Vec<String>,
    /// The formula that it establishes, unless it is a contradiction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conclusion: Option<String>,
    /// The sentence.
    pub text: String,
    /// For [`Rule::Cases`]. Each case ends in the conclusion or in a contradiction. A step of the strategic logic may have
    /// one too, which refutes the supposition that some state goes against it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cases: Vec<Case>,
}

/// One branch of a split.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Case {
    /// The formula that the case supposes.
    pub assumption: String,
    /// The sentence that opens it.
    pub text: String,
    /// What follows from it.
    pub steps: Vec<Step>,
}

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
        let (formula, label, standing) = match citation.denies_goal {
            true => (arena.operands(citation.formula)[0], "the goal".to_owned(), Standing::Denial),
            false => (citation.formula, citation.label.clone(), Standing::Stated),
        };
        Given {
            lit: lits[citation.formula.index()],
            formula: Some(formula),
            line: citation.line,
            label,
            standing,
        }
    };
    let (givens, lemmas): (Vec<Given>, _) = (core.iter().map(given).collect(), proof.lemmas(terms));
    let names =
        Names::new(arena, terms, lits, &core.iter().map(|citation| citation.formula).collect::<Vec<_>>());
    let mut teller = Teller { names: &names, lits, lemmas: &lemmas, budget, parts: 0, has_given_up: false };
    if core.last().is_some_and(|citation| citation.denies_goal) {
        let steps = teller.prove(&givens)?;
        // A bare list of the lemmas is better given once.
        if !teller.has_given_up || teller.parts == 0 {
            return Ok(steps);
        }
    }
    teller.refute(&givens)
}
