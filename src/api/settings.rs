//! The options of a `Solver` that its pipelines read, and the events that they report.

use std::sync::Arc;

use khow_model_checker::DEFAULT_MEMORY_LIMIT;
use khow_planner::conformant::Aim;

use crate::Verdict;

/// A procedure that decides satisfiability.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The fast one, in the manner of DPLL(T): a SAT solver guesses which modalities hold, and learns theory lemmas.
    #[default]
    Lazy,
    /// The [published one](crate::paper), corrected. It tries each guess in turn, so it suits small formulas.
    Paper,
}

/// Something that happens during a call.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The verdict is `Unsat` or `Valid`. Its evidence comes next, and may take much longer.
    Refuted(Verdict),
    /// The verdict is `Sat` or `Invalid`, and its model has turned out large. That may take much longer.
    Satisfied(Verdict),
    /// A line of the engine's trace, if [`Solver::trace`](crate::Solver::trace) is on.
    Trace(&'a str),
}

const DEFAULT_CERTIFICATE_LIMIT: usize = 512 << 20;

type Observer = Arc<dyn Fn(Event<'_>) + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Settings {
    pub engine: Engine,
    pub wants_evidence: bool,
    pub wants_models: bool,
    pub wants_trace: bool,
    pub memory_limit: usize,
    pub certificate_limit: usize,
    pub observer: Option<Observer>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            engine: Engine::Lazy,
            wants_evidence: true,
            wants_models: true,
            wants_trace: false,
            memory_limit: DEFAULT_MEMORY_LIMIT,
            certificate_limit: DEFAULT_CERTIFICATE_LIMIT,
            observer: None,
        }
    }
}

impl Settings {
    /// How hard the planner tries to shorten a plan, where a shortest one is not asked for.
    pub fn aim(&self) -> Aim {
        if self.wants_evidence { Aim::Short } else { Aim::Verdict }
    }

    pub fn notify(&self, event: Event<'_>) {
        if let Some(observer) = &self.observer {
            observer(event);
        }
    }
}
