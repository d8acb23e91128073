//! Satisfiability: first the verdict, then as much evidence as is wanted and there is time for.

use std::io::Write;
use std::time::{Duration, Instant};

use khow_base::budget::{Budget, Control, Halt};
use khow_logic::check::{Checker, DEFAULT_MEMORY_LIMIT, FAILURES_KEPT, relied_on_failures};
use khow_logic::formula::Op;
use khow_logic::terms::{Lit, Terms};
use khow_solver::proof::{Proof, Recorder};
use khow_solver::tuning::Tuning;
use khow_solver::witness::{self, Draft, Finish, Witness};
use khow_solver::{core, explain, layout, lazy, paper};

use crate::check::failures;
use crate::error::io_error;
use crate::outcome::Speller;
use crate::question::Problem;
use crate::settings::Settings;
use crate::{Core, Engine, Error, Event, Model, Outcome, Question, Verdict, hint};

/// The time for explaining a core whose shrinking used up the budget.
const GRACE: Duration = Duration::from_millis(200);

/// The problem in the engine's terms.
struct Lowered {
    terms: Terms,
    /// The literal of each formula of the arena, and of each statement.
    lits: Vec<Lit>,
    statements: Vec<Lit>,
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
    let is_variant = |id| problem.arena.modality(id).is_some_and(|modality| !modality.kind.is_plain());
    if settings.engine == Engine::Paper && problem.arena.ids().any(is_variant) {
        return Err(Error::Refused("the paper's engine is for `Kh` alone; `Khm`, `Khw` and agents need the lazy one, which is the default".to_owned()));
    }
    let outcome =
        Outcome { warnings: question.slips(&problem.arena, budget), ..Outcome::new(Verdict::Unknown) };
    let mut decision = Decision { settings, problem, budget, outcome };
    match decision.run(certificate) {
        Err(Error::Stopped(stop)) => Ok(Outcome { stop: Some(stop), ..decision.outcome }),
        result => result.map(|()| decision.outcome),
    }
}

impl Decision<'_> {
    fn run(&mut self, certificate: Option<&mut dyn Write>) -> Result<(), Error> {
        let (terms, lits) =
            layout::lower(&self.problem.arena, &self.problem.formulas, Tuning::default(), self.budget)?;
        let mut lowered = Lowered {
            terms,
            statements: self.problem.formulas.iter().map(|formula| lits[formula.index()]).collect(),
            lits,
        };
        let settings = self.settings;
        let report = |line: &str| settings.notify(Event::Trace(line));
        let trace = settings.wants_trace.then_some(&report as &dyn Fn(&str));
        let proof = match settings.engine {
            Engine::Lazy => self.by_lazy_engine(&mut lowered, certificate.is_some(), trace)?,
            Engine::Paper => self.by_paper(&lowered.lits, trace).map(|()| None)?,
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
        let everything: Vec<usize> = (0..lowered.statements.len()).collect();
        let result = self.justify(&mut lowered, &everything, proof, certificate);
        if settings.wants_evidence && self.outcome.core.is_none() {
            self.set_core(&everything, everything.len() == 1);
        }
        result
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
            ("search steps", stats.work as u64),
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

    fn confirm(&self, draft: Draft, lits: &[Lit], finish: Finish) -> Result<Witness, Halt> {
        witness::confirm(draft, &self.problem.arena, lits, &self.problem.formulas, finish, self.budget)
    }

    fn set_model(&mut self, witness: Witness) -> Result<(), Error> {
        let (arena, model) = (&*self.problem.arena, Model::new(witness.model));
        let mut speller = Speller::new(arena);
        self.outcome.plans = speller.plans(model.system(), &witness.plans);
        self.outcome.model = Some(model.clone());
        let mut relied_on = relied_on_failures(arena, &self.problem.formulas, &witness.values);
        relied_on.truncate(FAILURES_KEPT);
        if self.settings.wants_evidence && !relied_on.is_empty() {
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
            found.proof.write(terms, arena, out, budget).map_err(|error| io_error(error, budget))?;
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
