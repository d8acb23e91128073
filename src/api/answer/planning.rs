//! The answers of the planner and the plan validator.

use serde::Serialize;

use crate::{Policy, Sight, Stop, Verdict};

/// The answer about a [`PlanningProblem`](crate::PlanningProblem). Actions and atoms are in PDDL, as `(move a b)`.
///
/// It displays as the command line's report, and serialises as its `--json` object.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Planning {
    /// `Solvable` or `Unsolvable`; for a given plan, `True` or `False`; or else `Unknown`.
    pub verdict: Verdict,
    /// What stopped the work. With any verdict but `Unknown`, the evidence holds, but might have been smaller.
    pub stop: Option<Stop>,
    /// The plan that was found. The validator has proved it for every initial state and outcome.
    pub plan: Option<Vec<String>>,
    /// What was found instead of a plan, if the agent observes something. The validator has proved it too.
    pub policy: Option<Policy>,
    /// Whether it is known that no plan is shorter.
    pub is_shortest: bool,
    /// Initial states that no one plan serves, each as the uncertain atoms that are true in it.
    pub initial_states: Vec<Vec<String>>,
    /// A part of the goal that can never hold, if that is why there is no plan.
    pub obstacle: Option<Obstacle>,
    /// Warnings about the initial states or the given plan. The problem has [others](crate::PlanningProblem::warnings).
    pub warnings: Vec<String>,
    /// How the given plan fails.
    pub run: Option<FailingRun>,
    /// Counts of the work done. Their names may change between releases.
    pub stats: Vec<(&'static str, u64)>,
    /// Whether a whole certificate was written.
    pub is_certified: bool,
    /// Why there is no certificate, though one was asked for and this verdict has one.
    pub certificate_declined: Option<String>,
    /// Whether the problem has no uncertain atom.
    pub(crate) has_one_initial_state: bool,
    /// Whether some action has several outcomes.
    pub(crate) is_nondeterministic: bool,
    /// `None` for a conformant problem, whose agent observes nothing.
    pub(crate) sight: Option<Sight>,
    /// Whether what was validated is a policy, and not a plan.
    pub(crate) has_given_policy: bool,
}

/// A part of the goal that is false at first, and that no action can make true.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Obstacle {
    /// The condition, in PDDL.
    pub condition: String,
    /// The index among [`Planning::initial_states`] of the state from which it can never hold; `None` if it cannot from any.
    pub state: Option<usize>,
    pub(crate) missing_effect: MissingEffect,
}

/// The effect that the condition of an [`Obstacle`] needs, and that no executable action has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MissingEffect {
    /// The condition is an atom.
    Add,
    /// It is a negated atom.
    Delete,
    /// It is compound.
    Other,
}

/// A run on which a given plan or policy fails. For a plan, no run fails at an earlier step.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FailingRun {
    /// The uncertain atoms that are true at its start.
    pub initial: Vec<String>,
    /// The actions that it executes.
    pub steps: Vec<RunStep>,
    /// The next action, which cannot be executed; `None` if the run ends outside the goal.
    pub stuck: Option<String>,
    /// The part of that action's precondition, or of the goal, that is false. It is empty if a policy fails in another
    /// way: it loops, or none of the last node's branches fits.
    pub condition: String,
    /// For a policy, the indices of the nodes that the run comes to.
    pub nodes: Vec<usize>,
    /// The index among `steps` from which they can repeat for ever.
    pub loop_start: Option<usize>,
}

/// An action of a failing run, with the outcome that it has there.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct RunStep {
    /// The action.
    pub action: String,
    /// The atoms that become true.
    pub added: Vec<String>,
    /// The atoms that become false.
    pub deleted: Vec<String>,
}

impl Planning {
    pub(crate) fn new(verdict: Verdict) -> Self {
        Self {
            verdict,
            stop: None,
            plan: None,
            policy: None,
            is_shortest: false,
            initial_states: Vec::new(),
            obstacle: None,
            warnings: Vec::new(),
            run: None,
            stats: Vec::new(),
            is_certified: false,
            certificate_declined: None,
            has_one_initial_state: false,
            is_nondeterministic: false,
            sight: None,
            has_given_policy: false,
        }
    }
}

impl From<Stop> for Planning {
    /// The answer of work that was stopped before it had a verdict.
    fn from(stop: Stop) -> Self {
        Self { stop: Some(stop), ..Self::new(Verdict::Unknown) }
    }
}

impl FailingRun {
    /// The action at which it fails, from 1; the plan's length if it misses the goal.
    pub(crate) fn step(&self) -> usize {
        self.steps.len() + usize::from(self.stuck.is_some())
    }
}
