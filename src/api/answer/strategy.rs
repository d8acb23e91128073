//! The evidence about a unary `Kh` in a model: a strategy where it is true, and a trap where it is false.

use serde::Serialize;

/// A witness for `Kh_agent goal`, which serves every state where that holds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Strategy {
    /// The formula. Like a plan's, it may end early in `…`.
    pub formula: String,
    /// Whose it is.
    pub agent: String,
    /// A row for each class in which the formula holds. An action leads only to earlier rows.
    pub table: Vec<StrategyRow>,
    /// The rows of the states that the verdict is about, where they have one.
    pub start: Vec<usize>,
    /// Whether the formula stands within a modality, so that it matters in other states too.
    #[serde(skip)]
    pub(crate) is_nested: bool,
}

/// What the agent does where she knows only that she is in one of some states.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct StrategyRow {
    /// One of her classes.
    pub states: Vec<String>,
    /// What she does. If there is no action, she knows that the goal holds, and stops.
    pub action: Option<String>,
    /// The indices of the rows that the action may lead to.
    pub next: Vec<usize>,
}

/// A class in which the agent does not know the goal, and from which every action fails or may lead to another such class.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TrappedClass {
    /// Its states.
    pub states: Vec<String>,
    /// One of them in which the goal is false.
    pub doubt: String,
    /// Each of her actions that some of them can take.
    pub actions: Vec<Setback>,
}

/// Why an action is no way out of a trap.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Setback {
    /// The action.
    pub action: String,
    /// A state of the class.
    pub from: String,
    /// Where it may lead from there, in the trap. There is no such state if it cannot be executed there.
    pub to: Option<String>,
}
