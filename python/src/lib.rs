//! The native half of the Python package. Outcomes cross the border as the JSON of `--json`.

mod formula;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use formula::{Formula, Source};
use khow::{
    Control, EdgeLabels, Engine, Error, Evaluation, ModelFormat, Outcome, PlanningProblem, Question, Sight,
    Solver, Stop,
};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyTimeoutError, PyValueError};
use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: khow::cli::Allocator = khow::cli::Allocator;

pyo3::import_exception!(khow._errors, ParseError);

/// An outcome's JSON, its report, its warnings, and the certificate if one was written.
type Answer = (String, String, Vec<String>, Option<String>);

/// The predicates with their numbers of arguments, and the objects.
type Vocabulary = (Vec<(String, usize)>, Vec<String>);

/// A planning answer; and its policy as a program, with the problem's vocabulary.
type Planned = (Answer, Option<(String, Vocabulary)>);

/// Seconds, and MiB.
type Limits = (Option<f64>, Option<usize>);

fn raised(error: Error) -> PyErr {
    match error {
        Error::Input(found) => {
            ParseError::new_err((found.message.clone(), found.file.clone(), found.line, found.column))
        }
        Error::Refused(message) => PyValueError::new_err(message),
        Error::Stopped(stop @ Stop::TooLarge) => PyValueError::new_err(stop.to_string()),
        Error::Stopped(stop) => PyTimeoutError::new_err(stop.to_string()),
        Error::Io(error) => PyOSError::new_err(error.to_string()),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

/// Runs `work` on another thread without the GIL, while this one watches for Ctrl-C.
fn interruptibly<T: Send>(
    py: Python<'_>,
    (timeout, mebibytes): Limits,
    work: impl FnOnce(Solver) -> Result<T, Error> + Send,
) -> PyResult<T> {
    if timeout.is_some_and(|seconds| seconds.is_nan() || seconds < 0.0) {
        return Err(PyValueError::new_err("timeout must be a number of seconds, zero or more"));
    }
    let control = Control::new();
    let deadline =
        timeout.and_then(|seconds| Instant::now().checked_add(Duration::try_from_secs_f64(seconds).ok()?));
    let solver = deadline.into_iter().fold(Solver::new().control(&control), Solver::deadline);
    let solver =
        mebibytes.map(|limit| limit.saturating_mul(1 << 20)).into_iter().fold(solver, Solver::memory_limit);
    py.detach(|| {
        std::thread::scope(|scope| {
            let (sender, finished) = mpsc::channel();
            scope.spawn(move || _ = sender.send(work(solver)));
            loop {
                match finished.recv_timeout(Duration::from_millis(50)) {
                    Ok(result) => return result.map_err(raised),
                    Err(RecvTimeoutError::Timeout) => {
                        // An interpreter that is shutting down wants no answer.
                        Python::try_attach(|py| py.check_signals())
                            .unwrap_or_else(|| {
                                Err(PyRuntimeError::new_err("the interpreter is shutting down"))
                            })
                            .inspect_err(|_| control.cancel())?
                    }
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(PyRuntimeError::new_err("internal error in khow"));
                    }
                }
            }
        })
    })
}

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
        let (mut warnings, mut certificate) = (Vec::new(), Vec::new());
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

/// The name and the bytes of a model's file, and how to read its labels.
type ModelFile = (String, Vec<u8>, String);

fn read_model(
    (name, bytes, labels): ModelFile,
    solver: &Solver,
    warnings: &mut Vec<String>,
) -> Result<khow::Model, Error> {
    let labels: EdgeLabels = labels.parse().map_err(|why| Error::Refused(format!("labels: {why}")))?;
    let model = solver.clone().edge_labels(labels).read_model(&name, bytes)?;
    warnings.extend(model.warnings().iter().map(ToString::to_string));
    Ok(model)
}

/// The formula; and for validity, the premises.
type Asked = (Source, Option<Source>);

fn question(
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
        let (question, solver) =
            (question(asked, &solver, warnings)?, solver.engine(engine).evidence(evidence));
        if proof { solver.certify(&question, certificate) } else { solver.solve(&question) }
    })
}

#[pyfunction]
fn verify(py: Python<'_>, asked: Asked, mut proof: &[u8], timeout: Option<f64>) -> PyResult<Answer> {
    answer(py, (timeout, None), |solver, warnings, _| {
        solver.verify(&question(asked, &solver, warnings)?, &mut proof)
    })
}

/// What a formula is checked in.
#[derive(FromPyObject)]
enum System {
    Model(ModelFile),
    Problem(ProblemFiles),
}

/// A plan, as its text or its actions.
#[derive(FromPyObject)]
enum GivenPlan {
    Text(String),
    Actions(Vec<String>),
}

/// Reads `system` and `formula`, and has `work` answer what is asked of them.
fn evaluated(
    (system, formula, at): (System, Source, Option<String>),
    solver: &Solver,
    warnings: &mut Vec<String>,
    work: impl FnOnce(Evaluation<'_>) -> Result<Outcome, Error>,
) -> Result<Outcome, Error> {
    let (formula, at) = (formula.read(solver, warnings)?, at.as_deref());
    match system {
        System::Model(file) => {
            work(Evaluation::in_model(&read_model(file, solver, warnings)?, &formula).at(at))
        }
        System::Problem(files) => {
            work(Evaluation::in_problem(&read_problem(files, solver, warnings)?, &formula).at(at))
        }
    }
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

/// The names and the bytes of a domain's file and a problem's; and whether it is observable, and whether fair.
type ProblemFiles = ([(String, Vec<u8>); 2], bool, bool);

fn read_problem(
    ([domain, problem], is_observable, is_fair): ProblemFiles,
    solver: &Solver,
    warnings: &mut Vec<String>,
) -> Result<PlanningProblem, Error> {
    let problem = solver.read_problem((&domain.0, domain.1), (&problem.0, problem.1))?;
    warnings.extend(problem.warnings().iter().map(ToString::to_string));
    Ok(problem.with_sight(Sight::of(is_observable, is_fair)))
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
        let (mut warnings, mut certificate) = (Vec::new(), Vec::new());
        let problem = read_problem(files, &solver, &mut warnings);
        let vocabulary = problem.as_ref().ok().map(PlanningProblem::vocabulary);
        let planned = problem.and_then(|problem| match given {
            Some((name, bytes)) => solver.validate_plan(&problem, &name, bytes),
            None if proof && shortest => solver.certify_shortest_plan(&problem, &mut certificate),
            None if proof => solver.certify_plan(&problem, &mut certificate),
            None if shortest => solver.shortest_plan(&problem),
            None => solver.plan(&problem),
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
