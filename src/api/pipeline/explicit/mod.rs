//! Explicit-state model checking: evaluates a formula, or runs a given plan, in a model whose states are all listed.

pub mod check;
pub mod missing;
mod run;
mod steps;
pub mod strategy;

use check::Checked;
use khow_base::budget::Budget;
use missing::Missing;

use crate::api::settings::Settings;
use crate::{Error, Evaluation, Model};

/// Answers `evaluation` in `model`, which is its subject or lists the states of its planning problem.
/// `missing` has the atoms of the formula that `model` lacks. If a certificate is wanted, `certificate_room` is the bytes
/// that it may take.
pub(crate) fn evaluate(
    evaluation: Evaluation<'_>,
    model: &Model,
    missing: Missing,
    settings: &Settings,
    certificate_room: Option<usize>,
    budget: &Budget,
) -> Result<Checked, Error> {
    match evaluation.plan {
        Some(plan) => run::run_plan(settings, model, missing, evaluation.formula, plan, budget),
        None => check::check(
            settings,
            model,
            missing,
            evaluation.formula,
            evaluation.at,
            certificate_room,
            budget,
        ),
    }
}
