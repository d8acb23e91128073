//! Answers a question of satisfiability or validity: it calls the solver, and turns the answer into an [`Outcome`].
//!
//! The verdict comes first, and then as much evidence as is wanted and there is time for. If the run is stopped, the
//! outcome keeps whatever has been found.

use std::io::Write;
use std::time::{Duration, Instant};

use khow_base::budget::{Budget, Control};
use khow_logic::certificate::{Unwritten, Writer};
use khow_model_checker::{Checker, DEFAULT_MEMORY_LIMIT, FAILURES_KEPT, UnaryKh, relied_on_failures};
use khow_solver::{Answer, CheckedModel, Request, Unsatisfiable};

use crate::api::pipeline::explicit::check::failures;
use crate::api::pipeline::explicit::strategy;
use crate::api::pipeline::hint;
use crate::api::pipeline::naming::Speller;
use crate::api::pipeline::sat_instance::{Logic, SatInstance};
use crate::api::settings::Settings;
use crate::{Core, Engine, Error, Event, Model, Outcome, Question, Verdict};

/// The time for explaining a core whose shrinking used up the budget.
const GRACE: Duration = Duration::from_millis(200);

struct Decision<'a> {
    settings: &'a Settings,
    problem: &'a SatInstance<'a>,
    budget: &'a Budget,
    /// The verdict and the evidence so far.
    outcome: Outcome,
}

pub(crate) fn decide(
    settings: &Settings,
    question: &Question,
    certificate: Option<&mut dyn Write>,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let problem = &SatInstance::of(question)?;
    if settings.engine == Engine::Paper && problem.logic != Logic::Plain {
        let others =
            if problem.logic.is_strategic() { "`K` and the unary `Kh`" } else { "`Khm`, `Khw` and agents" };
        return Err(Error::Refused(format!(
            "the paper's engine is for `Kh` alone; {others} need the lazy one, which is the default"
        )));
    }

    let outcome =
        Outcome { warnings: question.warnings(&problem.arena, budget), ..Outcome::new(Verdict::Unknown) };
    let mut decision = Decision { settings, problem, budget, outcome };
    let wants_certificate = certificate.is_some();
    let result = decision.run(certificate);
    decision.outcome.stats.push(("steps in all", budget.spent()));
    match result {
        Err(Error::Stopped(stop)) => {
            let is_refuted = decision.outcome.verdict == problem.verdict(false);
            let is_declined = wants_certificate && is_refuted && !decision.outcome.is_certified;
            let certificate_declined =
                is_declined.then(|| crate::api::pipeline::certificate::unfinished(stop));
            Ok(Outcome { stop: Some(stop), certificate_declined, ..decision.outcome })
        }
        result => result.map(|()| decision.outcome),
    }
}

impl Decision<'_> {
    fn run(&mut self, certificate: Option<&mut dyn Write>) -> Result<(), Error> {
        let problem = self.problem;
        let settings = self.settings;
        let trace = |line: &str| settings.notify(Event::Trace(line));
        let request = Request {
            arena: &problem.arena,
            statements: &problem.formulas,
            uses_paper: settings.engine == Engine::Paper,
            wants_model: settings.wants_models,
            records_proof: certificate.is_some(),
            trace: settings.wants_trace.then_some(&trace),
            on_large_model: &|| settings.notify(Event::Satisfied(problem.verdict(true))),
        };

        let run = khow_solver::solve(&request, self.budget);
        self.outcome.stats = run.counts;
        match run.answer.map_err(Error::halted)? {
            Answer::Satisfiable(model) => {
                self.outcome.verdict = problem.verdict(true);
                if let Some(model) = model {
                    self.set_model(*model.map_err(Error::halted)?)?;
                }
                if self.outcome.verdict == Verdict::Invalid && settings.wants_evidence {
                    self.outcome.hint = hint::everywhere(problem, self.budget);
                }
                Ok(())
            }
            Answer::Unsatisfiable(unsatisfiable) => {
                self.outcome.verdict = problem.verdict(false);
                if !settings.wants_evidence && certificate.is_none() {
                    return Ok(());
                }

                settings.notify(Event::Refuted(self.outcome.verdict));
                let result = self.justify(*unsatisfiable, certificate);
                // If the time ran out before a proof was found, all the statements together are still a core.
                if settings.wants_evidence && self.outcome.core.is_none() {
                    let all: Vec<usize> = (0..problem.formulas.len()).collect();
                    self.set_core(&all, all.len() == 1);
                }
                result
            }
        }
    }

    fn set_model(&mut self, checked: CheckedModel) -> Result<(), Error> {
        let arena = &*self.problem.arena;
        let model = Model::new(checked.model);
        let mut speller = Speller::new(arena);
        self.outcome.plans = speller.plans(model.system(), &checked.plans);
        self.outcome.model = Some(model.clone());

        let mut relied_on = relied_on_failures(arena, &self.problem.formulas, &checked.values);
        relied_on.truncate(FAILURES_KEPT);
        if self.settings.wants_evidence && !checked.unary_khs.is_empty() {
            let mut checker = Checker::new(model.system(), self.budget, DEFAULT_MEMORY_LIMIT);
            let failing_state = |kh: &UnaryKh| relied_on.contains(&kh.formula).then_some(0);
            let subject =
                strategy::UnaryKhs { system: model.system(), arena, starts: &[0], all: &checked.unary_khs };
            subject.describe(&mut checker, &failing_state, &mut speller, &mut self.outcome)?;
        } else if self.settings.wants_evidence && !relied_on.is_empty() {
            let mut checker = Checker::new(model.system(), self.budget, DEFAULT_MEMORY_LIMIT);
            let found = checker.failures(arena, &relied_on)?;
            let explained = failures(&mut checker, model.system(), arena, &found, &mut speller);
            self.outcome.failures = explained.failures;
            self.outcome.stop = explained.stop;
        }
        Ok(())
    }

    fn set_core(&mut self, statements: &[usize], is_minimal: bool) {
        self.outcome.core = Some(Core {
            statements: statements.iter().map(|&index| self.problem.core_statement(index)).collect(),
            is_minimal,
        });
    }

    /// Adds the evidence for an unsatisfiable answer. The certificate comes first, since minimising the core may use
    /// up the time.
    fn justify(
        &mut self,
        unsatisfiable: Unsatisfiable<'_>,
        certificate: Option<&mut dyn Write>,
    ) -> Result<(), Error> {
        let refutation = unsatisfiable.refute(self.budget).map_err(Error::halted)?;
        if let Some(out) = certificate {
            let mut writer = Writer::new(out, usize::MAX, self.budget);
            refutation.write_certificate(&mut writer, self.budget).map_err(Error::halted)?;
            writer.finish().map_err(|unwritten| match unwritten {
                Unwritten::Io(error) => Error::Io(error),
                Unwritten::Stopped(stop) => stop.into(),
                Unwritten::TooLarge => crate::Stop::Memory.into(),
            })?;
            self.outcome.is_certified = true;
        }
        if !self.settings.wants_evidence {
            return Ok(());
        }

        let (refutation, interruption) = refutation.minimize(self.budget).map_err(Error::halted)?;
        self.set_core(refutation.core(), interruption.is_none());
        self.outcome.stop = interruption;

        let citations: Vec<_> = refutation.core().iter().map(|&index| self.problem.citation(index)).collect();
        self.outcome.explanation = match interruption {
            Some(stop) => {
                let grace = Budget::new(Some(Instant::now() + GRACE), Control::new());
                refutation.explain(&citations, &grace).map_err(|_| stop)?
            }
            None => refutation.explain(&citations, self.budget)?,
        };
        Ok(())
    }
}
