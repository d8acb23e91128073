//! Reads the models, problems and questions that Python passes as tuples. `_native.pyi` has the same types.
//! Each reader adds what it has to say about its input to `warnings`.

use khow::{EdgeLabels, Error, Evaluation, Outcome, PlanningProblem, Question, Sight, Solver};
use pyo3::prelude::*;

use crate::formula::Source;

/// The name and the bytes of a model's file, and how to read its labels.
pub type ModelFile = (String, Vec<u8>, String);

pub fn read_model(
    (name, bytes, labels): ModelFile,
    solver: &Solver,
    warnings: &mut Vec<String>,
) -> Result<khow::Model, Error> {
    let labels: EdgeLabels = labels.parse().map_err(|why| Error::Refused(format!("labels: {why}")))?;
    let model = solver.clone().edge_labels(labels).read_model(&name, bytes)?;
    warnings.extend(model.warnings().iter().map(ToString::to_string));
    Ok(model)
}

/// The formula, with the premises if the question is validity.
pub type Asked = (Source, Option<Source>);

pub fn question(
    (formula, premises): Asked,
    solver: &Solver,
    warnings: &mut Vec<String>,
) -> Result<Question, Error> {
    let formula = formula.read(solver, warnings)?;
    Ok(match premises {
        Some(premises) => Question::follows(&premises.read(solver, warnings)?, &formula),
        None => Question::sat(&formula),
    })
}

/// What a formula is checked in.
#[derive(FromPyObject)]
pub enum System {
    Model(ModelFile),
    Problem(ProblemFiles),
}

/// A plan, as its text or its actions.
#[derive(FromPyObject)]
pub enum GivenPlan {
    Text(String),
    Actions(Vec<String>),
}

/// Reads `system` and `formula`, and has `work` answer what is asked of them.
pub fn evaluated(
    (system, formula, at): (System, Source, Option<String>),
    solver: &Solver,
    warnings: &mut Vec<String>,
    work: impl FnOnce(Evaluation<'_>) -> Result<Outcome, Error>,
) -> Result<Outcome, Error> {
    let formula = formula.read(solver, warnings)?;
    let at = at.as_deref();
    match system {
        System::Model(file) => {
            work(Evaluation::in_model(&read_model(file, solver, warnings)?, &formula).at(at))
        }
        System::Problem(files) => {
            work(Evaluation::in_problem(&read_problem(files, solver, warnings)?, &formula).at(at))
        }
    }
}

/// The name and the bytes of the domain's file and of the problem's, and then the options `observable` and `fair`.
pub type ProblemFiles = ([(String, Vec<u8>); 2], bool, bool);

pub fn read_problem(
    ([domain, problem], is_observable, is_fair): ProblemFiles,
    solver: &Solver,
    warnings: &mut Vec<String>,
) -> Result<PlanningProblem, Error> {
    let problem = solver.read_problem((&domain.0, domain.1), (&problem.0, problem.1))?;
    warnings.extend(problem.warnings().iter().map(ToString::to_string));
    Ok(problem.with_sight(Sight::of(is_observable, is_fair)))
}
