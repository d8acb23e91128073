//! An explanation as data. The `khow` crate re-exports these types.

use serde::Serialize;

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
