//! Sends an [`Evaluation`] to the pipeline for its subject: a model, or a planning problem.

use std::io::BufRead;

use khow_base::budget::{Budget, Stop};
use khow_logic::certificate::Writer;
use khow_model_checker::write_evaluation;

use crate::api::input::evaluation::Subject;
use crate::api::input::ground::GroundProblem;
use crate::api::pipeline::explicit::check::Checked;
use crate::api::pipeline::explicit::missing::Missing;
use crate::api::pipeline::{explicit, planning};
use crate::api::settings::Settings;
use crate::{Error, Evaluation, Model, Outcome};

/// `writer` gets all of a certificate but its first line and its last.
pub(crate) fn evaluate(
    settings: &Settings,
    evaluation: Evaluation<'_>,
    writer: Option<&mut Writer<'_>>,
    budget: &Budget,
) -> Result<Outcome, Error> {
    budget.check()?;
    if evaluation.at.is_some() && evaluation.plan.is_some() {
        let refusal = "a plan runs from every state that has the precondition, so it cannot be asked about at one state";
        return Err(Error::Refused(refusal.to_owned()));
    }

    match evaluation.subject {
        Subject::Model(model) => evaluate_in_model(settings, model, evaluation, writer, budget),
        Subject::Problem(problem) => planning::check::check(
            settings,
            &GroundProblem::new(problem, budget)?,
            evaluation,
            writer,
            budget,
        ),
        Subject::Ground(ground) => planning::check::check(settings, ground, evaluation, writer, budget),
    }
}

fn evaluate_in_model(
    settings: &Settings,
    model: &Model,
    evaluation: Evaluation<'_>,
    writer: Option<&mut Writer<'_>>,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let (arena, _) = evaluation.formula.statements();
    let missing = Missing::of(model.system(), arena.atoms(), model.case, budget)?;
    let room = writer.as_ref().map(|writer| writer.room());
    let checked = explicit::evaluate(evaluation, model, missing, settings, room, budget)?;
    // No other method can take over here, so the allowance was the memory limit.
    let Checked::Answered { outcome, evidence, .. } = checked else { return Err(Stop::Memory.into()) };

    if let Some((writer, evidence)) = writer.zip(evidence) {
        let actions: Vec<&str> = model.system().actions.iter().collect();
        write_evaluation(&evidence, &arena, &actions, writer);
    }
    Ok(*outcome)
}

/// Checks a certificate that [`evaluate`] has written.
pub(crate) fn verify(
    evaluation: Evaluation<'_>,
    certificate: &mut dyn BufRead,
    budget: &Budget,
) -> Result<Outcome, Error> {
    match evaluation.subject {
        Subject::Model(model) => {
            explicit::check::verify(model, evaluation.formula, evaluation.at, certificate, budget)
        }
        Subject::Problem(problem) => planning::check::verify(problem, evaluation, certificate, budget),
        Subject::Ground(ground) => planning::check::verify(ground.problem, evaluation, certificate, budget),
    }
}
