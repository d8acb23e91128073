//! One request of the page, answered by the library.

use std::io::{self, Write};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::cli::answer::{diagnostic_json, error_json};
use crate::cli::serve::LARGEST_REQUEST;
use crate::solver::unknown_if_stopped;
use crate::{
    Diagnostic, Error, Evaluation, Formula, Model, ModelFormat, Outcome, Question, Sight, Solver, Syntax,
};

const LARGEST_CERTIFICATE: usize = 64 << 20;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Mode {
    Sat,
    Valid,
    Check,
    Plan,
}

#[derive(Clone, Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Want {
    #[default]
    Answer,
    /// Only read the texts.
    Diagnostics,
    Certificate,
    /// Check this certificate.
    Verify(String),
    /// Run these actions.
    Plan(Vec<String>),
    /// The states that a planning problem can reach.
    States,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Aim {
    #[default]
    Short,
    Shortest,
    Validate,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum FullSight {
    Observable,
    Fair,
}

#[derive(Deserialize)]
pub struct Task {
    mode: Mode,
    #[serde(default)]
    formula: String,
    #[serde(default)]
    given: String,
    #[serde(default)]
    model: String,
    /// As for `--labels`.
    #[serde(default)]
    labels: String,
    #[serde(default)]
    domain: String,
    #[serde(default)]
    problem: String,
    #[serde(default)]
    aim: Aim,
    sight: Option<FullSight>,
    /// The plan or the policy to validate.
    #[serde(default)]
    plan: String,
    #[serde(default)]
    want: Want,
}

/// Memory that refuses to hold too large a certificate.
struct Bounded(Vec<u8>);

impl Bounded {
    fn text_if(&self, is_whole: bool) -> Value {
        json!(is_whole.then(|| String::from_utf8_lossy(&self.0)))
    }
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > LARGEST_CERTIFICATE {
            return Err(io::Error::other(format!(
                "the certificate is larger than {} MiB; use the command line's `--proof`",
                LARGEST_CERTIFICATE >> 20
            )));
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Task {
    /// A diagnostic's `file` is the name of the editor that it is about.
    pub fn answer(&self, solver: &Solver) -> Value {
        let (mut reply, mut warnings) = (json!({}), Vec::new());
        let fill = if self.mode == Mode::Plan { Self::fill_planning } else { Self::fill };
        if let Err(error) = fill(self, &mut reply, &mut warnings, solver) {
            reply["error"] = error_json(&error);
        }
        reply["warnings"] = warnings.iter().map(diagnostic_json).collect();
        reply
    }

    fn fill_planning(
        &self,
        reply: &mut Value,
        warnings: &mut Vec<Diagnostic>,
        solver: &Solver,
    ) -> Result<(), Error> {
        let problem = solver.read_problem(("domain", &*self.domain), ("problem", &*self.problem))?;
        let problem =
            problem.with_sight(Sight::of(self.sight.is_some(), matches!(self.sight, Some(FullSight::Fair))));
        warnings.extend_from_slice(problem.warnings());
        let planning = match (&self.want, self.aim) {
            (Want::Diagnostics, _) => return Ok(()),
            (Want::States, _) => {
                let text = solver.write_model(&solver.reachable_model(&problem)?, ModelFormat::Dot)?;
                if text.len() > LARGEST_REQUEST / 2 {
                    return Err(Error::Refused(
                        "the states are too many for this page; use `khow check --domain`".to_owned(),
                    ));
                }
                reply["files"]["dot"] = text.into();
                return Ok(());
            }
            (Want::Verify(text), _) => {
                describe(reply, &solver.verify_plan(&problem, &mut text.as_bytes())?);
                return Ok(());
            }
            (Want::Certificate, aim) => {
                let mut certificate = Bounded(Vec::new());
                let certify = if let Aim::Shortest = aim {
                    Solver::certify_shortest_plan
                } else {
                    Solver::certify_plan
                };
                let planning = certify(solver, &problem, &mut certificate)?;
                reply["certificate"] = certificate.text_if(planning.is_certified);
                planning
            }
            (_, Aim::Short) => solver.plan(&problem)?,
            (_, Aim::Shortest) => solver.shortest_plan(&problem)?,
            (_, Aim::Validate) => solver.validate_plan(&problem, "plan", &*self.plan)?,
        };
        reply["notes"] =
            planning.warnings.iter().cloned().chain(planning.stop.map(|stop| stop.to_string())).collect();
        reply["planning"] = json!(planning);
        if let Some(policy) = &planning.policy {
            reply["planning"]["program"] = policy.to_string().into();
            reply["planning"]["file"] = policy.to_json().into();
            reply["planning"]["picture"] = solver.write_model(&policy.graph(), ModelFormat::Svg).ok().into();
        }
        Ok(())
    }

    fn fill(&self, reply: &mut Value, warnings: &mut Vec<Diagnostic>, solver: &Solver) -> Result<(), Error> {
        let mut read = |editor: &str, text: &str| {
            solver
                .read_formula(editor, text, Syntax::Native)
                .inspect(|formula| warnings.extend_from_slice(formula.warnings()))
        };
        let premises = if self.mode == Mode::Valid && !self.given.trim().is_empty() {
            read("given", &self.given)?
        } else {
            Formula::all([])
        };
        let formula = read("formula", &self.formula)?;
        let reader = solver.clone().edge_labels(self.labels.parse().map_err(Error::Refused)?);
        let model =
            (self.mode == Mode::Check).then(|| reader.read_model("model", &*self.model)).transpose()?;
        warnings.extend(model.iter().flat_map(Model::warnings).cloned());
        let question = if self.mode == Mode::Valid {
            Question::follows(&premises, &formula)
        } else {
            Question::sat(&formula)
        };
        let outcome = unknown_if_stopped(match (&self.want, &model) {
            (Want::Diagnostics, _) => return Ok(()),
            (Want::Plan(plan), Some(model)) => {
                solver.run_plan(model, &formula, &plan.iter().map(String::as_str).collect::<Vec<_>>())
            }
            (Want::Verify(text), Some(model)) => {
                solver.verify_evaluation(Evaluation::in_model(model, &formula), &mut text.as_bytes())
            }
            (Want::Verify(text), None) => solver.verify(&question, &mut text.as_bytes()),
            (Want::Certificate, _) => {
                let (solver, mut certificate) = (solver.clone().evidence(false), Bounded(Vec::new()));
                let outcome = match &model {
                    Some(model) => {
                        solver.certify_evaluation(Evaluation::in_model(model, &formula), &mut certificate)?
                    }
                    None => solver.certify(&question, &mut certificate)?,
                };
                reply["certificate"] = certificate.text_if(outcome.is_certified);
                Ok(outcome)
            }
            (_, Some(model)) => solver.check(model, &formula, None),
            (_, None) => solver.solve(&question),
        })?;
        describe(reply, &outcome);
        if let (Want::Answer, Some(model)) = (&self.want, model.as_ref().or(outcome.model.as_ref())) {
            depict(reply, model, solver)?;
        }
        Ok(())
    }
}

fn describe(reply: &mut Value, outcome: &Outcome) {
    reply["outcome"] = json!(outcome);
    reply["notes"] = outcome
        .warnings
        .iter()
        .chain(&outcome.hint)
        .cloned()
        .chain(outcome.stop.map(|stop| stop.to_string()))
        .collect();
    reply["lastLines"] =
        outcome.core.iter().flat_map(|core| &core.statements).map(|statement| statement.last_line).collect();
}

fn depict(reply: &mut Value, model: &Model, solver: &Solver) -> Result<(), Error> {
    reply["stateIds"] = model.states().map(|(id, _)| id).collect();
    reply["classes"] =
        model.agents().map(|(agent, classes)| json!({"agent": agent, "classes": classes})).collect();
    for (extension, format) in [
        ("json", ModelFormat::Json),
        ("dot", ModelFormat::Dot),
        ("svg", ModelFormat::Svg),
        ("tex", ModelFormat::Tikz),
    ] {
        match solver.write_model(model, format) {
            Ok(text) => reply["files"][extension] = text.into(),
            Err(Error::Refused(_) | Error::Stopped(_)) if format == ModelFormat::Tikz => {}
            Err(Error::Refused(reason)) => reply["noPicture"] = reason.into(),
            Err(Error::Stopped(stop)) => reply["noPicture"] = format!("there is no picture: {stop}").into(),
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
