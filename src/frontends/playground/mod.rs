//! Answers one request of the playground's page by calling the library. `khow serve` and the site's WebAssembly both use it.

pub mod examples;
mod replies;
mod request;

use std::io::{self, Write};
use std::time::{Duration, Instant};

use replies::Reply;
pub use request::Request;
use request::{Aim, FullObservability, Mode, OtherSyntax, Want};
use serde_json::Value;

use crate::api::solver::unknown_if_stopped;
use crate::{
    Control, Error, Evaluation, Formula, ModelFormat, Outcome, PlanningProblem, PlanningRequest, Question,
    Sight, Solver, Syntax,
};

const MEMORY_LIMIT: usize = 512 << 20;
const LARGEST_CERTIFICATE: usize = 64 << 20;
/// The most text that the states of a problem may take in the model's editor.
const LARGEST_MODEL: usize = 1 << 20;

/// A buffer that refuses a certificate larger than `LARGEST_CERTIFICATE`.
#[derive(Default)]
struct CertificateBuffer(Vec<u8>);

impl Write for CertificateBuffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > LARGEST_CERTIFICATE {
            let limit = LARGEST_CERTIFICATE >> 20;
            return Err(io::Error::other(format!(
                "the certificate is larger than {limit} MiB; use the command line's `--proof`"
            )));
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Request {
    /// The time limit is the request's own, or else `usual`, but never more than `longest`.
    /// A diagnostic's `file` is the name of the editor that it is about.
    pub fn answer(&self, usual: Duration, longest: Duration, control: &Control) -> Value {
        let chosen =
            self.timeout.as_ref().and_then(|seconds| Duration::try_from_secs_f64(seconds.parse().ok()?).ok());
        let deadline = Instant::now() + chosen.unwrap_or(usual).min(longest);
        let solver = Solver::new().control(control).deadline(deadline).memory_limit(MEMORY_LIMIT);
        let mut reply = Reply::new(&solver);
        let filled = match self.mode {
            Mode::Sat | Mode::Valid => self.decide(&solver, &mut reply),
            Mode::Check => self.check(&solver, &mut reply),
            Mode::Plan => self.plan(&solver, &mut reply),
        };
        reply.finish(filled)
    }

    fn formula(
        &self,
        editor: &str,
        text: &str,
        solver: &Solver,
        reply: &mut Reply<'_>,
    ) -> Result<Formula, Error> {
        let syntax = match self.syntax {
            None => Syntax::Native,
            Some(OtherSyntax::Khsat) => Syntax::Khsat,
            Some(OtherSyntax::Intohylo) => Syntax::Intohylo,
        };
        solver.read_formula(editor, text, syntax).inspect(|formula| reply.warn(formula.warnings()))
    }

    fn problem(&self, solver: &Solver, reply: &mut Reply<'_>) -> Result<PlanningProblem, Error> {
        // One text may define both, and then stands in the domain's editor alone.
        let domain = ("domain", &*self.domain);
        let is_one_text = self.problem.trim().is_empty() && self.domain.to_lowercase().contains("problem");
        let problem =
            solver.read_problem(domain, if is_one_text { domain } else { ("problem", &*self.problem) })?;
        reply.warn(problem.warnings());
        Ok(problem.with_sight(Sight::of(self.sight.is_some(), self.sight == Some(FullObservability::Fair))))
    }

    fn decide(&self, solver: &Solver, reply: &mut Reply<'_>) -> Result<(), Error> {
        let has_premises = self.mode == Mode::Valid && !self.given.trim().is_empty();
        let premises =
            if has_premises { self.formula("given", &self.given, solver, reply)? } else { Formula::all([]) };
        let formula = self.formula("formula", &self.formula, solver, reply)?;
        let question = if self.mode == Mode::Valid {
            Question::follows(&premises, &formula)
        } else {
            Question::sat(&formula)
        };

        let mut certificate = CertificateBuffer::default();
        let outcome = match &self.want {
            Want::Diagnostics => return Ok(()),
            Want::Verify(text) => solver.verify(&question, &mut text.as_bytes())?,
            Want::Certificate => solver.clone().evidence(false).certify(&question, &mut certificate)?,
            Want::Answer | Want::Plan(_) | Want::States => solver.solve(&question)?,
        };
        reply.describe(&outcome, &certificate.0);
        outcome.model.as_ref().map_or(Ok(()), |model| reply.depict(model))
    }

    fn check(&self, solver: &Solver, reply: &mut Reply<'_>) -> Result<(), Error> {
        let formula = self.formula("formula", &self.formula, solver, reply)?;
        if self.system.is_some() {
            let problem = self.problem(solver, reply)?;
            return self.evaluate(Evaluation::in_problem(&problem, &formula), solver, reply);
        }
        let model = solver
            .clone()
            .edge_labels(self.labels.parse().map_err(Error::Refused)?)
            .read_model("model", &*self.model)?;
        reply.warn(model.warnings());
        self.evaluate(Evaluation::in_model(&model, &formula), solver, reply)?;
        if self.want == Want::Answer { reply.depict(&model) } else { Ok(()) }
    }

    fn evaluate(
        &self,
        evaluation: Evaluation<'_>,
        solver: &Solver,
        reply: &mut Reply<'_>,
    ) -> Result<(), Error> {
        let asked = evaluation.at(self.at.as_deref().map(str::trim).filter(|state| !state.is_empty()));
        let asked = self
            .steps
            .as_deref()
            .filter(|steps| !steps.trim().is_empty())
            .map_or(asked, |steps| asked.plan(steps));
        let mut certificate = CertificateBuffer::default();
        let outcome: Outcome = unknown_if_stopped(match &self.want {
            Want::Diagnostics => return Ok(()),
            Want::Plan(plan) => {
                solver.evaluate(evaluation.actions(&plan.iter().map(String::as_str).collect::<Vec<_>>()))
            }
            Want::Verify(text) => solver.verify_evaluation(asked, &mut text.as_bytes()),
            Want::Certificate => solver.clone().evidence(false).certify_evaluation(asked, &mut certificate),
            Want::Answer | Want::States => solver.evaluate(asked),
        })?;
        reply.describe(&outcome, &certificate.0);
        Ok(())
    }

    fn plan(&self, solver: &Solver, reply: &mut Reply<'_>) -> Result<(), Error> {
        let problem = self.problem(solver, reply)?;
        let mut certificate = CertificateBuffer::default();
        let request = PlanningRequest::new(&problem).shortest(self.aim == Aim::Shortest);
        let request = match &self.want {
            Want::Diagnostics => return Ok(()),
            Want::States => return list_states(&problem, solver, reply),
            Want::Verify(text) => return self.verify_plan(&problem, text, solver, reply),
            Want::Certificate => request.certificate(&mut certificate),
            Want::Answer | Want::Plan(_) if self.aim == Aim::Validate => {
                request.validate("plan", &*self.plan)
            }
            Want::Answer | Want::Plan(_) => request,
        };
        let planning = solver.solve_planning(request)?;
        reply.describe_planning(&planning, &certificate.0);
        Ok(())
    }

    fn verify_plan(
        &self,
        problem: &PlanningProblem,
        certificate: &str,
        solver: &Solver,
        reply: &mut Reply<'_>,
    ) -> Result<(), Error> {
        if self.aim == Aim::Validate {
            return Err(Error::Refused(
                "a certificate is about the problem, and not about a given plan".to_owned(),
            ));
        }
        reply.describe(&solver.verify_plan(problem, &mut certificate.as_bytes())?, &[]);
        Ok(())
    }
}

/// Replies with the reachable states of `problem`, as a model for the page's editor.
fn list_states(problem: &PlanningProblem, solver: &Solver, reply: &mut Reply<'_>) -> Result<(), Error> {
    let text = solver.write_model(&solver.reachable_model(problem)?, ModelFormat::Dot)?;
    if text.len() > LARGEST_MODEL {
        return Err(Error::Refused(
            "the states are too many for the editor; check formulas in the problem instead".to_owned(),
        ));
    }
    reply.file("dot", text);
    Ok(())
}
