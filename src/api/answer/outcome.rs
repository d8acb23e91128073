//! The answer about a formula: its verdict, with a model and plans, or a core and its explanation.

use serde::Serialize;

use crate::{Failure, Model, Rejection, Run, Step, Stop, Strategy, Verdict};

/// A verdict with whatever evidence applies to it.
///
/// It displays as the command line's report, and serialises as its `--json` object.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The answer.
    pub verdict: Verdict,
    /// What stopped the work. With any verdict but `Unknown`, only the evidence is incomplete.
    pub stop: Option<Stop>,
    /// A model or countermodel, which the model checker has confirmed.
    pub model: Option<Model>,
    /// A shortest plan for each modality that is true in the model found or given. Where the planner has
    /// answered for a planning problem, `states` is `None`, and the plans need not be shortest.
    pub plans: Vec<Plan>,
    /// A strategy for each unary `Kh` that is true in some state of that model, outermost first.
    pub strategies: Vec<Strategy>,
    /// The unsatisfiable core: statements that cannot hold together.
    pub core: Option<Core>,
    /// Why they cannot.
    pub explanation: Vec<Step>,
    /// Whether a whole certificate was written.
    pub is_certified: bool,
    /// Why there is no certificate, though one was asked for and this verdict has one.
    pub certificate_declined: Option<String>,
    /// The states of the given model in which the formula holds.
    pub states: Option<Vec<String>>,
    /// The state that a model check's verdict is about; `None` if it is about several, or all.
    pub at: Option<String>,
    /// The initial states, if the verdict is about several.
    pub initial: Vec<String>,
    /// The first hundred modalities that are false in the given model; or in the model found, if the formula relies on that.
    pub failures: Vec<Failure>,
    /// What the given plan does.
    pub run: Option<Run>,
    /// Why the certificate was rejected.
    pub rejection: Option<Rejection>,
    /// Warnings about the question, such as an atom that the model lacks.
    pub warnings: Vec<String>,
    /// Counts of the work done. Their names may change between releases.
    pub stats: Vec<(&'static str, u64)>,
    /// For `Invalid`: a likely mistake in the question, without which it would be valid.
    pub hint: Option<String>,
    /// For a planning problem: the states that the report names, each with its true atoms, but for those that never change.
    pub state_atoms: Vec<(String, Vec<String>)>,
    /// For `Verified`: the verdict that the certificate shows.
    pub certifies: Option<Verdict>,
    /// Where the formula fails, among the several states that the verdict is about; none if it holds nowhere.
    pub(crate) fails_at: Vec<String>,
    /// Whether the report should say "every state" rather than list them.
    pub(crate) holds_in_all: bool,
}

impl Outcome {
    pub(crate) fn new(verdict: Verdict) -> Self {
        Self {
            verdict,
            stop: None,
            model: None,
            plans: Vec::new(),
            strategies: Vec::new(),
            core: None,
            explanation: Vec::new(),
            is_certified: false,
            certificate_declined: None,
            states: None,
            at: None,
            initial: Vec::new(),
            failures: Vec::new(),
            run: None,
            rejection: None,
            warnings: Vec::new(),
            stats: Vec::new(),
            hint: None,
            state_atoms: Vec::new(),
            certifies: None,
            fails_at: Vec::new(),
            holds_in_all: false,
        }
    }
}

impl From<Stop> for Outcome {
    /// The outcome of work that was stopped before it had a verdict.
    fn from(stop: Stop) -> Self {
        Self { stop: Some(stop), ..Self::new(Verdict::Unknown) }
    }
}

/// A witness for a modality.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Plan {
    /// The formula. Where nesting would make the texts far longer than the input, later ones end in `…`.
    pub formula: String,
    /// The actions in order; none for the empty plan.
    #[serde(rename = "plan")]
    pub actions: Vec<String>,
    /// For an agent, the index of the class, from 0. The actions are a shortest plan of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<usize>,
}

/// An unsatisfiable core: statements that cannot hold together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Core {
    /// In the order of the input.
    pub statements: Vec<CoreStatement>,
    /// Whether dropping any one is known to make the rest satisfiable, so that it is a minimal unsatisfiable subset (MUS).
    pub is_minimal: bool,
}

/// A member of a [`Core`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CoreStatement {
    /// Its first line, from 1.
    pub line: usize,
    /// Its last line.
    pub last_line: usize,
    /// Its text, in ASCII.
    pub formula: String,
    /// Which input it comes from.
    pub role: Role,
    /// What the explanation calls it, such as "line 4".
    pub label: String,
}

/// The part that a formula plays in a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Role {
    /// One of the statements to satisfy.
    Statement,
    /// One of the premises of a validity question.
    Premise,
    /// The formula to prove. It is its negation that clashes with the premises.
    Goal,
}
