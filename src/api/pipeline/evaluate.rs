//! Sends an [`Evaluation`] to the pipeline for its subject: a model, or a planning problem.

use std::io::BufRead;

use khow_base::budget::Budget;
use khow_logic::certificate::Writer;

use crate::api::input::evaluation::Subject;
use crate::api::pipeline::explicit::missing::Missing;
use crate::api::pipeline::{explicit, planning};
use crate::api::settings::Settings;
use crate::{Error, Evaluation, Outcome};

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
        Subject::Model(model) => {
            let missing =
                Missing::of(model.system(), evaluation.formula.statements().0.atoms(), model.case, budget)?;
            let names: Vec<&str> = writer.iter().flat_map(|_| model.system().actions.iter()).collect();
            let certificate = writer.map(|writer| (writer, &names[..]));
            explicit::evaluate(evaluation, model, missing, settings, certificate, budget)
        }
        Subject::Problem(problem) => planning::check::check(settings, problem, evaluation, writer, budget),
    }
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
    }
}
