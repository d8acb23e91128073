//! What is asked of a model or a planning problem. Every door builds one of these, and the library does the rest.

use std::io::BufRead;

use khow_base::budget::Budget;
use khow_logic::certificate::Writer;
use khow_model_checker::Scribe;

use crate::api::missing::Missing;
use crate::api::settings::Settings;
use crate::api::{check, planning, run};
use crate::{Error, Formula, Model, Outcome, PlanningProblem};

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
    subject: Subject<'a>,
    pub(crate) formula: &'a Formula,
    pub(crate) at: Option<&'a str>,
    pub(crate) plan: Option<GivenPlan<'a>>,
}

#[derive(Clone, Copy, Debug)]
enum Subject<'a> {
    Model(&'a Model),
    Problem(&'a PlanningProblem),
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

    /// Likewise, in the states that `problem` can reach.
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

    pub(crate) fn is_in_problem(&self) -> bool {
        matches!(self.subject, Subject::Problem(_))
    }

    pub(crate) fn forbid_plan(&self) -> Result<(), Error> {
        let refusal = "a given plan is just executed, so its verdict has no certificate";
        self.plan.map_or(Ok(()), |_| Err(Error::Refused(refusal.to_owned())))
    }

    pub(crate) fn verify(self, certificate: &mut dyn BufRead, budget: &Budget) -> Result<Outcome, Error> {
        match self.subject {
            Subject::Model(model) => check::verify(model, self.formula, self.at, certificate, budget),
            Subject::Problem(problem) => planning::check::verify(problem, self, certificate, budget),
        }
    }

    /// `writer` gets all of a certificate but its first line and its last.
    pub(crate) fn answer(
        self,
        settings: &Settings,
        writer: Option<&mut Writer<'_>>,
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        budget.check()?;
        if self.at.is_some() && self.plan.is_some() {
            let refusal = "a plan runs from every state that has the precondition, so it cannot be asked about at one state";
            return Err(Error::Refused(refusal.to_owned()));
        }
        match self.subject {
            Subject::Model(model) => {
                let missing =
                    Missing::of(model.system(), self.formula.statements().0.atoms(), model.case, budget)?;
                let names: Vec<&str> = writer.iter().flat_map(|_| model.system().actions.iter()).collect();
                self.answer_in(
                    model,
                    missing,
                    settings,
                    writer.map(|writer| Scribe::new(writer, &names)),
                    budget,
                )
            }
            Subject::Problem(problem) => planning::check::check(settings, problem, self, writer, budget),
        }
    }

    /// `missing` is about `model` and the formula.
    pub(crate) fn answer_in(
        self,
        model: &Model,
        missing: Missing,
        settings: &Settings,
        scribe: Option<Scribe<'_, '_>>,
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        match self.plan {
            Some(plan) => run::run_plan(settings, model, missing, self.formula, plan, budget),
            None => check::check(settings, model, missing, self.formula, self.at, scribe, budget),
        }
    }
}
