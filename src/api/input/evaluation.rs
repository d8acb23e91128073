//! The request to evaluate a formula in a model or a planning problem. Every front end builds one of these.

use crate::api::input::ground::GroundProblem;
use crate::{Error, Formula, Model, PlanningProblem};

/// A formula to evaluate in a model or a planning problem, for [`Solver::evaluate`](crate::Solver::evaluate).
///
/// ```
/// use khow::{Evaluation, Formula, Model, Solver, Verdict};
///
/// let model = Model::parse("digraph { hall -> door [label=east]; door -> yard [label=open] }")?;
/// let formula = Formula::parse("Kh(hall, yard)")?;
/// let outcome = Solver::new().evaluate(Evaluation::in_model(&model, &formula).plan("east, open"))?;
/// assert_eq!(outcome.verdict, Verdict::True);
/// # Ok::<(), khow::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Evaluation<'a> {
    pub(crate) subject: Subject<'a>,
    pub(crate) formula: &'a Formula,
    pub(crate) at: Option<&'a str>,
    pub(crate) plan: Option<GivenPlan<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Subject<'a> {
    Model(&'a Model),
    Problem(&'a PlanningProblem),
    /// The command line grounds a problem itself when it also writes the model.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Ground(&'a GroundProblem<'a>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum GivenPlan<'a> {
    Text(&'a str),
    Actions(&'a [&'a str]),
}

impl<'a> Evaluation<'a> {
    /// Does `formula` hold in every initial state of `model`, or if it has none, in every state?
    pub fn in_model(model: &'a Model, formula: &'a Formula) -> Self {
        Self { subject: Subject::Model(model), formula, at: None, plan: None }
    }

    /// Does `formula` hold in every initial state of `problem`, in the model of its reachable states?
    pub fn in_problem(problem: &'a PlanningProblem, formula: &'a Formula) -> Self {
        Self { subject: Subject::Problem(problem), formula, at: None, plan: None }
    }

    /// Asks about this state alone, if one is given.
    pub fn at(self, state: impl Into<Option<&'a str>>) -> Self {
        Self { at: state.into(), ..self }
    }

    /// Asks instead whether the plan in `text` is a witness for the formula, which must be one modality.
    /// Spaces, commas or semicolons stand between its steps, which may be written as planners print them.
    pub fn plan(self, text: &'a str) -> Self {
        Self { plan: Some(GivenPlan::Text(text)), ..self }
    }

    /// Like [`plan`](Self::plan), with one action to an item.
    pub fn actions(self, actions: &'a [&'a str]) -> Self {
        Self { plan: Some(GivenPlan::Actions(actions)), ..self }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn in_ground(ground: &'a GroundProblem<'a>, formula: &'a Formula) -> Self {
        Self { subject: Subject::Ground(ground), formula, at: None, plan: None }
    }

    pub(crate) fn is_in_problem(&self) -> bool {
        !matches!(self.subject, Subject::Model(_))
    }

    pub(crate) fn forbid_plan(&self) -> Result<(), Error> {
        let refusal = "a given plan is just executed, so its verdict has no certificate";
        self.plan.map_or(Ok(()), |_| Err(Error::Refused(refusal.to_owned())))
    }
}
