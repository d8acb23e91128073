//! Satisfiability: first the verdict, then as much evidence as is wanted and there is time for.

use std::io::Write;
use std::time::{Duration, Instant};

use khow_base::budget::{Budget, Control, Halt};
use khow_logic::certificate::{Unwritten, Writer};
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::terms::{Lit, Terms};
use khow_model_checker::{Aim, Checker, DEFAULT_MEMORY_LIMIT, FAILURES_KEPT, relied_on_failures};
use khow_solver::proof::{Proof, Recorder};
use khow_solver::tuning::Tuning;
use khow_solver::witness::{self, Draft, Finish, Witness};
use khow_solver::{core, explain, layout, lazy, paper, strategic};

use crate::api::input::question::{Logic, Problem};
use crate::api::pipeline::explicit::check::failures;
use crate::api::pipeline::explicit::strategy;
use crate::api::pipeline::hint;
use crate::api::pipeline::naming::Speller;
use crate::api::settings::Settings;
use crate::{Core, Engine, Error, Event, Model, Outcome, Question, Verdict};

/// The time for explaining a core whose shrinking used up the budget.
const GRACE: Duration = Duration::from_millis(200);

/// The problem in the engine's terms.
struct Lowered {
    terms: Terms,
    /// The literal of each formula of the arena, and of each statement.
    lits: Vec<Lit>,
    statements: Vec<Lit>,
}

impl Lowered {
    fn new(arena: &Arena, formulas: &[Id], budget: &Budget) -> Result<Self, Error> {
        let (terms, lits) = layout::lower(arena, formulas, Tuning::default(), budget)?;
        Ok(Self { terms, statements: formulas.iter().map(|formula| lits[formula.index()]).collect(), lits })
    }
}

struct Decision<'a> {
    settings: &'a Settings,
    problem: &'a Problem<'a>,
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
    let problem = &question.problem()?;
    if settings.engine == Engine::Paper && problem.logic != Logic::Plain {
        let others =
            if problem.logic.is_strategic() { "`K` and the unary `Kh`" } else { "`Khm`, `Khw` and agents" };
        return Err(Error::Refused(format!(
            "the paper's engine is for `Kh` alone; {others} need the lazy one, which is the default"
        )));
    }
    let outcome =
        Outcome { warnings: question.slips(&problem.arena, budget), ..Outcome::new(Verdict::Unknown) };
    let mut decision = Decision { settings, problem, budget, outcome };
    let wants_certificate = certificate.is_some();
    match decision.run(certificate) {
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
        let (problem, settings) = (self.problem, self.settings);
        let mut lowered = match problem.logic {
            Logic::OneKnower => self.with_knowledge_as_everywhere()?,
            _ => Lowered::new(&problem.arena, &problem.formulas, self.budget)?,
        };
        let report = |line: &str| settings.notify(Event::Trace(line));
        let trace = settings.wants_trace.then_some(&report as &dyn Fn(&str));
        let proof = match (settings.engine, problem.logic) {
            (Engine::Paper, _) => self.by_paper(&lowered.lits, trace).map(|()| None)?,
            (_, Logic::Strategic) => self.by_strategic_engine(&mut lowered, certificate.is_some(), trace)?,
            (_, Logic::OneKnower) => self.by_lazy_engine(&mut lowered, false, trace)?,
            (_, Logic::Plain | Logic::Variants) => {
                self.by_lazy_engine(&mut lowered, certificate.is_some(), trace)?
            }
        };
        if self.outcome.verdict == Verdict::Invalid && settings.wants_evidence {
            self.outcome.hint = hint::everywhere(self.problem, self.budget);
        }
        if self.outcome.verdict == self.problem.verdict(true)
            || !settings.wants_evidence && certificate.is_none()
        {
            return Ok(());
        }
        settings.notify(Event::Refuted(self.outcome.verdict));
        if problem.logic == Logic::OneKnower {
            lowered = Lowered::new(&problem.arena, &problem.formulas, self.budget)?;
        }
        let everything: Vec<usize> = (0..lowered.statements.len()).collect();
        let result = self.justify(&mut lowered, &everything, proof, certificate);
        if settings.wants_evidence && self.outcome.core.is_none() {
            self.set_core(&everything, everything.len() == 1);
        }
        result
    }

    /// One class is a whole model, so the lazy engine can give the verdict and the model. A refutation needs the rules for `K`.
    fn with_knowledge_as_everywhere(&self) -> Result<Lowered, Error> {
        let mut arena = Arena::default();
        let copies =
            arena.import_as(&self.problem.arena, |op| if op.is_modal() { Op::Everywhere } else { op });
        let formulas: Vec<Id> = self.problem.formulas.iter().map(|formula| copies[formula.index()]).collect();
        Lowered::new(&arena, &formulas, self.budget)
    }

    fn by_strategic_engine(
        &mut self,
        Lowered { terms, lits, statements }: &mut Lowered,
        keeps_proof: bool,
        trace: Option<&dyn Fn(&str)>,
    ) -> Result<Option<Proof>, Error> {
        let log = if keeps_proof { Recorder::on() } else { Recorder::off() };
        let mut stats = strategic::Stats::default();
        let answer =
            strategic::solve(terms, statements, (&log, Tuning::default()), trace, &mut stats, self.budget);
        self.outcome.stats = vec![
            ("rounds", stats.rounds),
            ("lemmas", stats.lemmas),
            ("worlds", stats.worlds),
            ("inner SAT calls", stats.inner_calls),
        ];

        let answer = answer.map_err(Error::halted)?;
        self.outcome.verdict = self.problem.verdict(matches!(answer, strategic::Answer::Satisfied(_)));
        match answer {
            strategic::Answer::Refuted(proof) => return Ok(proof),
            strategic::Answer::Satisfied(worlds) if self.settings.wants_models => {
                let draft = worlds.draft(self.problem.arena.agents().len(), self.budget)?;
                drop(worlds);
                self.set_model(self.confirm(draft, lits, Finish::Tidied).map_err(Error::halted)?)?;
            }
            strategic::Answer::Satisfied(_) => {}
        }
        Ok(None)
    }

    /// Keeping a proof costs time and memory, so the first run keeps one only for a certificate.
    fn by_lazy_engine(
        &mut self,
        lowered: &mut Lowered,
        keeps_proof: bool,
        trace: Option<&dyn Fn(&str)>,
    ) -> Result<Option<Proof>, Error> {
        let log = if keeps_proof { Recorder::on() } else { Recorder::off() };
        let mut engine =
            lazy::Engine::new(&mut lowered.terms, &lowered.statements, log, Tuning::default(), self.budget)?;
        let solved = engine.solve(trace);
        let stats = engine.stats();
        self.outcome.stats = vec![
            ("rounds", stats.rounds),
            ("lemmas", stats.lemmas),
            ("state queries", stats.queries),
            ("inner SAT calls", stats.inner_calls),
            // No state is kept for reuse, but programs may read this key.
            ("states reused", 0),
            ("search steps", stats.work.0),
        ];
        let is_satisfiable = solved.map_err(Error::halted)?;
        self.outcome.verdict = self.problem.verdict(is_satisfiable);
        if is_satisfiable && self.settings.wants_models {
            let announce = || self.settings.notify(Event::Satisfied(self.outcome.verdict));
            let witness = engine.model(&|draft| self.confirm(draft, &lowered.lits, Finish::Tidied), announce);
            self.set_model(witness.map_err(Error::halted)?)?;
        }
        (!is_satisfiable && keeps_proof).then(|| engine.into_proof().map_err(Error::halted)).transpose()
    }

    fn by_paper(&mut self, lits: &[Lit], trace: Option<&dyn Fn(&str)>) -> Result<(), Error> {
        let mut arena = self.problem.arena.clone().into_owned();
        let formula = arena.apply(Op::And, &self.problem.formulas);
        let mut procedure = paper::Procedure::new(&mut arena, self.budget);
        let solved = procedure.solve(formula, trace);
        self.outcome.stats =
            vec![("guesses", procedure.stats().guesses), ("oracle calls", procedure.stats().oracle_calls)];
        self.outcome.verdict = self.problem.verdict(solved?);
        if self.settings.wants_models
            && let Some(draft) = procedure.model(self.problem.arena.atoms().len())?
        {
            self.set_model(self.confirm(draft, lits, Finish::AsItIs).map_err(Error::halted)?)?;
        }
        Ok(())
    }

    fn confirm(&self, mut draft: Draft, lits: &[Lit], finish: Finish) -> Result<Witness, Halt> {
        if self.problem.logic == Logic::OneKnower {
            draft.actions.clear();
            draft.sights = vec![vec![(0..draft.states.len() as u32).collect()]];
        }
        witness::confirm(draft, &self.problem.arena, lits, &self.problem.formulas, finish, self.budget)
    }

    fn set_model(&mut self, witness: Witness) -> Result<(), Error> {
        let (arena, model) = (&*self.problem.arena, Model::new(witness.model));
        let mut speller = Speller::new(arena);
        self.outcome.plans = speller.plans(model.system(), &witness.plans);
        self.outcome.model = Some(model.clone());
        let mut relied_on = relied_on_failures(arena, &self.problem.formulas, &witness.values);
        relied_on.truncate(FAILURES_KEPT);
        if self.settings.wants_evidence && !witness.aims.is_empty() {
            let mut checker = Checker::new(model.system(), self.budget, DEFAULT_MEMORY_LIMIT);
            let lost = |aim: &Aim| relied_on.contains(&aim.formula).then_some(0);
            let subject =
                strategy::Subject { system: model.system(), arena, starts: &[0], aims: &witness.aims };
            subject.describe(&mut checker, &lost, &mut speller, &mut self.outcome)?;
        } else if self.settings.wants_evidence && !relied_on.is_empty() {
            let mut checker = Checker::new(model.system(), self.budget, DEFAULT_MEMORY_LIMIT);
            let found = checker.failures(arena, &relied_on)?;
            (self.outcome.failures, self.outcome.stop) =
                failures(&mut checker, model.system(), arena, &found, &mut speller);
        }
        Ok(())
    }

    fn set_core(&mut self, statements: &[usize], is_minimal: bool) {
        self.outcome.core = Some(Core {
            statements: statements.iter().map(|&index| self.problem.core_statement(index)).collect(),
            is_minimal,
        });
    }

    /// The evidence for a refutation. The certificate comes first, as shrinking may use up the time.
    fn justify(
        &mut self,
        lowered: &mut Lowered,
        everything: &[usize],
        proof: Option<Proof>,
        certificate: Option<&mut dyn Write>,
    ) -> Result<(), Error> {
        let (Lowered { terms, lits, statements }, arena, budget) =
            (lowered, &*self.problem.arena, self.budget);
        let found = match proof {
            Some(proof) => core::Core::of(proof),
            None => core::refute(terms, statements, everything, Tuning::default(), budget)
                .map_err(Error::halted)?
                .ok_or_else(|| {
                    Error::halted(Halt::Bug("a second run found the refuted statements satisfiable"))
                })?,
        };
        if let Some(out) = certificate {
            let mut writer = Writer::new(out, usize::MAX, budget);
            found.proof.write(terms, arena, &mut writer);
            writer.finish().map_err(|unwritten| match unwritten {
                Unwritten::Io(error) => Error::Io(error),
                Unwritten::Stopped(stop) => stop.into(),
                Unwritten::TooLarge => crate::Stop::Memory.into(),
            })?;
            self.outcome.is_certified = true;
        }
        if self.settings.wants_evidence {
            let found = found.shrink(terms, statements, Tuning::default(), budget).map_err(Error::halted)?;
            self.set_core(&found.statements, found.interruption.is_none());
            let citations: Vec<_> =
                found.statements.iter().map(|&index| self.problem.citation(index)).collect();
            let explain =
                |budget: &Budget| explain::explain(arena, terms, lits, &citations, &found.proof, budget);
            self.outcome.stop = found.interruption;
            self.outcome.explanation = match found.interruption {
                Some(stop) => {
                    explain(&Budget::new(Some(Instant::now() + GRACE), Control::new())).map_err(|_| stop)?
                }
                None => explain(budget)?,
            };
        }
        Ok(())
    }
}
