//! The native half of the Python package. Answers reach Python as the JSON of `--json`, which `docs/answer.schema.json` describes.

mod arguments;
mod errors;
mod formula;
mod worker;

use arguments::{
    Asked, GivenPlan, ModelFile, ProblemFiles, System, evaluated, question, read_model, read_problem,
};
use formula::{Formula, Source};
use khow::{Engine, Error, ModelFormat, Outcome, PlanningProblem, PlanningRequest, Solver, Stop};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use worker::{Limits, interruptibly};

#[global_allocator]
static ALLOCATOR: khow::cli::Allocator = khow::cli::Allocator;

/// An outcome's JSON, its report, its warnings, and the certificate if one was written.
type Answer = (String, String, Vec<String>, Option<String>);

/// The predicates with their numbers of arguments, and the objects.
type Vocabulary = (Vec<(String, usize)>, Vec<String>);

/// A planning answer. If it has a policy, that also comes as a program, with the problem's vocabulary.
type Planned = (Answer, Option<(String, Vocabulary)>);

fn unknown_if_stopped<T: From<Stop>>(result: Result<T, Error>) -> Result<T, Error> {
    if let Err(Error::Stopped(stop)) = result { Ok(stop.into()) } else { result }
}

fn json_text(written: serde_json::Result<String>) -> Result<String, Error> {
    written.map_err(|error| Error::Internal(error.to_string()))
}

/// Runs `work`, which may add warnings and a certificate, and packs up its outcome.
fn answer(
    py: Python<'_>,
    limits: Limits,
    work: impl FnOnce(Solver, &mut Vec<String>, &mut Vec<u8>) -> Result<Outcome, Error> + Send,
) -> PyResult<Answer> {
    interruptibly(py, limits, |solver| {
        let mut warnings = Vec::new();
        let mut certificate = Vec::new();
        let outcome = unknown_if_stopped(work(solver, &mut warnings, &mut certificate))?;
        warnings.extend_from_slice(&outcome.warnings);
        Ok((
            json_text(serde_json::to_string(&outcome))?,
            outcome.to_string(),
            warnings,
            outcome.is_certified.then(|| String::from_utf8_lossy(&certificate).into_owned()),
        ))
    })
}

#[pyfunction]
fn solve(
    py: Python<'_>,
    asked: Asked,
    engine: &str,
    proof: bool,
    evidence: bool,
    limits: Limits,
) -> PyResult<Answer> {
    let engine = match engine {
        "lazy" => Engine::Lazy,
        "paper" => Engine::Paper,
        _ => return Err(PyValueError::new_err("engine must be 'lazy' or 'paper'")),
    };
    answer(py, limits, |solver, warnings, certificate| {
        let question = question(asked, &solver, warnings)?;
        let solver = solver.engine(engine).evidence(evidence);
        if proof { solver.certify(&question, certificate) } else { solver.solve(&question) }
    })
}

#[pyfunction]
fn verify(py: Python<'_>, asked: Asked, mut proof: &[u8], timeout: Option<f64>) -> PyResult<Answer> {
    answer(py, (timeout, None), |solver, warnings, _| {
        solver.verify(&question(asked, &solver, warnings)?, &mut proof)
    })
}

#[pyfunction]
fn check(
    py: Python<'_>,
    asked: (System, Source, Option<String>),
    plan: Option<GivenPlan>,
    proof: bool,
    limits: Limits,
) -> PyResult<Answer> {
    answer(py, limits, |solver, warnings, certificate| {
        evaluated(asked, &solver, warnings, |evaluation| {
            let steps: Vec<&str>;
            let evaluation = match &plan {
                None => evaluation,
                Some(GivenPlan::Text(text)) => evaluation.plan(text),
                Some(GivenPlan::Actions(actions)) => {
                    steps = actions.iter().map(String::as_str).collect();
                    evaluation.actions(&steps)
                }
            };
            if proof {
                solver.certify_evaluation(evaluation, certificate)
            } else {
                solver.evaluate(evaluation)
            }
        })
    })
}

#[pyfunction]
fn verify_check(
    py: Python<'_>,
    asked: (System, Source, Option<String>),
    mut proof: &[u8],
    limits: Limits,
) -> PyResult<Answer> {
    answer(py, limits, |solver, warnings, _| {
        evaluated(asked, &solver, warnings, |evaluation| solver.verify_evaluation(evaluation, &mut proof))
    })
}

#[pyfunction]
fn verify_plan(py: Python<'_>, files: ProblemFiles, mut proof: &[u8], limits: Limits) -> PyResult<Answer> {
    answer(py, limits, |solver, warnings, _| {
        solver.verify_plan(&read_problem(files, &solver, warnings)?, &mut proof)
    })
}

#[pyfunction]
fn plan(
    py: Python<'_>,
    files: ProblemFiles,
    shortest: bool,
    given: Option<(String, Vec<u8>)>,
    proof: bool,
    limits: Limits,
) -> PyResult<Planned> {
    interruptibly(py, limits, |solver| {
        let mut warnings = Vec::new();
        let mut certificate = Vec::new();
        let problem = read_problem(files, &solver, &mut warnings);
        let vocabulary = problem.as_ref().ok().map(PlanningProblem::vocabulary);
        let planned = problem.and_then(|problem| {
            let mut request = PlanningRequest::new(&problem).shortest(shortest);
            if let Some((name, bytes)) = given {
                request = request.validate(&name, bytes);
            }
            if proof {
                request = request.certificate(&mut certificate);
            }
            solver.solve_planning(request)
        });

        let planning = unknown_if_stopped(planned)?;
        warnings.extend_from_slice(&planning.warnings);
        let program = planning.policy.as_ref().map(ToString::to_string).zip(vocabulary);
        let certificate = planning.is_certified.then(|| String::from_utf8_lossy(&certificate).into_owned());
        Ok((
            (json_text(serde_json::to_string(&planning))?, planning.to_string(), warnings, certificate),
            program,
        ))
    })
}

#[pyfunction]
fn reachable(py: Python<'_>, files: ProblemFiles, limits: Limits) -> PyResult<(String, Vec<String>)> {
    interruptibly(py, limits, |solver| {
        let mut warnings = Vec::new();
        let model = solver.reachable_model(&read_problem(files, &solver, &mut warnings)?)?;
        warnings.extend(model.warnings().iter().map(ToString::to_string));
        Ok((model.format(ModelFormat::Json)?, warnings))
    })
}

#[pyfunction]
fn convert_model(py: Python<'_>, model: ModelFile, format: &str) -> PyResult<(String, Vec<String>)> {
    let format = match format {
        "json" => ModelFormat::Json,
        "dot" => ModelFormat::Dot,
        "svg" => ModelFormat::Svg,
        "tikz" => ModelFormat::Tikz,
        _ => return Err(PyValueError::new_err("format must be 'json', 'dot', 'svg' or 'tikz'")),
    };
    interruptibly(py, (None, None), |solver| {
        let mut warnings = Vec::new();
        let model = read_model(model, &solver, &mut warnings)?;
        Ok((solver.write_model(&model, format)?, warnings))
    })
}

#[pyfunction(name = "main")]
fn command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| khow::cli::main(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Formula>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(solve, module)?)?;
    module.add_function(wrap_pyfunction!(verify, module)?)?;
    module.add_function(wrap_pyfunction!(verify_check, module)?)?;
    module.add_function(wrap_pyfunction!(verify_plan, module)?)?;
    module.add_function(wrap_pyfunction!(check, module)?)?;
    module.add_function(wrap_pyfunction!(plan, module)?)?;
    module.add_function(wrap_pyfunction!(reachable, module)?)?;
    module.add_function(wrap_pyfunction!(convert_model, module)?)
}
