//! The entry point of the library. Each call starts its clock, sets its memory limit, and hands its request to a pipeline.

use std::fmt;
use std::io::{BufRead, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use khow_base::budget::{Budget, resident_bytes};
use khow_planner::conformant::Aim;

use crate::api::error::decode;
use crate::api::input::ground::GroundProblem;
use crate::api::input::planning_request::{PlanFile, PlanningWork};
use crate::api::pipeline::{certificate, decide, evaluate, export, planning};
use crate::api::settings::Settings;
use crate::{
    Control, EdgeLabels, Engine, Error, Evaluation, Event, Formula, Model, ModelFormat, Outcome, Planning,
    PlanningProblem, PlanningRequest, Question, Stop, Syntax,
};

/// The growth of the process includes that of other threads, so a smaller limit would stop calls at random.
const LEAST_MEMORY_GROWTH: usize = 16 << 20;

/// Settings for any number of calls, from any number of threads.
#[derive(Clone, Default)]
#[must_use]
pub struct Solver {
    settings: Settings,
    timeout: Option<Duration>,
    deadline: Option<Instant>,
    control: Control,
    labels: EdgeLabels,
    /// How much the process may grow while a question is solved.
    solving_memory: Option<usize>,
    /// The resident bytes of the process at which any call stops.
    memory_ceiling: Option<usize>,
}

impl fmt::Debug for Solver {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Solver")
            .field("engine", &self.settings.engine)
            .field("timeout", &self.timeout)
            .finish_non_exhaustive()
    }
}

impl Solver {
    /// The lazy engine, with evidence, and with no time limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the engine that gives the verdict. Cores, explanations and certificates always come from the lazy one.
    pub fn engine(self, engine: Engine) -> Self {
        Self { settings: Settings { engine, ..self.settings }, ..self }
    }

    /// Limits the time of each call, evidence included.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Sets a moment by which every call must end.
    pub fn deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// Limits the bytes that the search for a plan in a given model may hold, and by which work on a planning problem
    /// may grow the process; the default is 2 GiB.
    ///
    /// Once set, it also limits how much the process may grow during [`solve`](Self::solve), [`certify`](Self::certify),
    /// [`verify_evaluation`](Self::verify_evaluation) and [`verify_plan`](Self::verify_plan). Other threads count too, so less than 16 MiB is taken as that much there.
    pub fn memory_limit(self, memory_limit: usize) -> Self {
        let solving_memory = Some(memory_limit.max(LEAST_MEMORY_GROWTH));
        Self { settings: Settings { memory_limit, ..self.settings }, solving_memory, ..self }
    }

    /// Lets the process grow by `bytes` from now on, over all calls together.
    #[cfg(feature = "cli")]
    pub(crate) fn total_memory_limit(self, bytes: usize) -> Self {
        Self { memory_ceiling: Some(resident_bytes().saturating_add(bytes)), ..self }
    }

    /// Limits the bytes of a certificate for an evaluation or a planning problem; the default is 512 MiB. A larger one
    /// is declined with a warning, and the verdict stands.
    pub fn certificate_limit(self, certificate_limit: usize) -> Self {
        Self { settings: Settings { certificate_limit, ..self.settings }, ..self }
    }

    /// Says how [`read_model`](Self::read_model) takes edge labels such as `toss:0.1` or `reset / ok`.
    pub fn edge_labels(self, labels: EdgeLabels) -> Self {
        Self { labels, ..self }
    }

    /// Lets `control` cancel the calls and watch their progress.
    pub fn control(self, control: &Control) -> Self {
        Self { control: control.clone(), ..self }
    }

    /// With `false`, outcomes have just the verdict, which is faster. A planner's answer still has its plan, unshortened.
    pub fn evidence(self, wants_evidence: bool) -> Self {
        Self { settings: Settings { wants_evidence, wants_models: wants_evidence, ..self.settings }, ..self }
    }

    /// Overrides an earlier [`evidence`](Self::evidence) for models and their plans alone.
    pub fn models(self, wants_models: bool) -> Self {
        Self { settings: Settings { wants_models, ..self.settings }, ..self }
    }

    /// With `true`, the engine reports its work as [`Event::Trace`].
    pub fn trace(self, wants_trace: bool) -> Self {
        Self { settings: Settings { wants_trace, ..self.settings }, ..self }
    }

    /// Calls `observer` with each event, on the thread that is solving.
    pub fn on_event(self, observer: impl Fn(Event<'_>) + Send + Sync + 'static) -> Self {
        Self { settings: Settings { observer: Some(Arc::new(observer)), ..self.settings }, ..self }
    }

    /// The limits of one call, whose time starts now.
    fn budget(&self) -> Budget {
        let after_timeout = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let budget = Budget::new(self.deadline.into_iter().chain(after_timeout).min(), self.control.clone());
        match self.memory_ceiling {
            Some(ceiling) => budget.with_memory_limit(ceiling.saturating_sub(resident_bytes())),
            None => budget,
        }
    }

    /// Solving has a memory limit only if the caller has set one.
    fn solving_budget(&self) -> Budget {
        match self.solving_memory {
            Some(bytes) => self.budget().with_memory_limit(bytes),
            None => self.budget(),
        }
    }

    /// Planning always has a memory limit.
    fn planning_budget(&self) -> Budget {
        self.budget().with_memory_limit(self.solving_memory.unwrap_or(self.settings.memory_limit))
    }

    /// Reads the bytes of a formula file, in UTF-8, UTF-16 or Windows-1252. Messages call it `file`.
    pub fn read_formula(
        &self,
        file: &str,
        bytes: impl Into<Vec<u8>>,
        syntax: Syntax,
    ) -> Result<Formula, Error> {
        Formula::read(file, &decode(file, bytes.into())?, syntax, &self.budget())
    }

    /// Reads the bytes of a JSON, DOT or Aldebaran file, in the same encodings. Messages call it `file`.
    pub fn read_model(&self, file: &str, bytes: impl Into<Vec<u8>>) -> Result<Model, Error> {
        Model::read(file, &decode(file, bytes.into())?, self.labels, &self.budget())
    }

    /// Like [`Model::format`], but a picture that is not laid out in time is [`Error::Stopped`].
    pub fn write_model(&self, model: &Model, format: ModelFormat) -> Result<String, Error> {
        model.write(format, &self.budget())
    }

    /// Short for [`solve`](Self::solve) with [`Question::sat`].
    pub fn sat(&self, formula: &Formula) -> Result<Outcome, Error> {
        self.solve(&Question::sat(formula))
    }

    /// Short for [`solve`](Self::solve) with [`Question::valid`].
    pub fn valid(&self, formula: &Formula) -> Result<Outcome, Error> {
        self.solve(&Question::valid(formula))
    }

    /// Answers a question, with a model and its plans, or a core and its explanation.
    pub fn solve(&self, question: &Question) -> Result<Outcome, Error> {
        let budget = self.solving_budget();
        unknown_if_stopped(decide::decide(&self.settings, question, None, &budget))
    }

    /// Like [`solve`](Self::solve), and writes a certificate if the verdict is `Unsat` or `Valid`.
    /// What was written is whole only if [`Outcome::is_certified`].
    pub fn certify(&self, question: &Question, certificate: &mut dyn Write) -> Result<Outcome, Error> {
        let budget = self.solving_budget();
        unknown_if_stopped(decide::decide(&self.settings, question, Some(certificate), &budget))
    }

    /// Checks a certificate against the question, without the engine or any SAT solver.
    pub fn verify(&self, question: &Question, certificate: &mut dyn BufRead) -> Result<Outcome, Error> {
        unknown_if_stopped(certificate::verify_refutation(question, certificate, &self.budget()))
    }

    fn evaluation_budget(&self, evaluation: &Evaluation<'_>) -> Budget {
        if evaluation.is_in_problem() { self.planning_budget() } else { self.budget() }
    }

    /// Says whether a formula holds in a model or a planning problem, or whether a plan is a witness for it.
    pub fn evaluate(&self, evaluation: Evaluation<'_>) -> Result<Outcome, Error> {
        unknown_if_stopped(evaluate::evaluate(
            &self.settings,
            evaluation,
            None,
            &self.evaluation_budget(&evaluation),
        ))
    }

    /// Like [`evaluate`](Self::evaluate), and writes a certificate for either verdict. What was written is whole only if
    /// [`Outcome::is_certified`]. An evaluation of a given plan is [refused](Error::Refused).
    ///
    /// ```
    /// use khow::{Evaluation, Formula, Model, Solver, Verdict};
    ///
    /// let model = Model::parse("digraph { hall -> door [label=east]; door -> yard [label=open] }")?;
    /// let formula = Formula::parse("Kh(yard, hall)")?;
    /// let solver = Solver::new();
    /// let mut certificate = Vec::new();
    /// solver.certify_evaluation(Evaluation::in_model(&model, &formula), &mut certificate)?;
    ///
    /// let checked = solver.verify_evaluation(Evaluation::in_model(&model, &formula), &mut &certificate[..])?;
    /// assert_eq!(checked.certifies, Some(Verdict::False));
    /// # Ok::<(), khow::Error>(())
    /// ```
    pub fn certify_evaluation(
        &self,
        evaluation: Evaluation<'_>,
        certificate: &mut dyn Write,
    ) -> Result<Outcome, Error> {
        evaluation.forbid_plan()?;
        let budget = self.evaluation_budget(&evaluation);
        let limit = self.settings.certificate_limit;
        let mut writer = certificate::begin("evaluation", certificate, limit, &budget);
        let mut outcome =
            unknown_if_stopped(evaluate::evaluate(&self.settings, evaluation, Some(&mut writer), &budget))?;
        outcome.is_certified = certificate::conclude(
            writer,
            outcome.verdict,
            limit,
            &mut outcome.certificate_declined,
            &mut outcome.warnings,
        )?;
        Ok(outcome)
    }

    /// Checks a certificate from [`certify_evaluation`](Self::certify_evaluation), with no search.
    /// [`Outcome::certifies`] has the verdict that it shows.
    pub fn verify_evaluation(
        &self,
        evaluation: Evaluation<'_>,
        certificate: &mut dyn BufRead,
    ) -> Result<Outcome, Error> {
        evaluation.forbid_plan()?;
        unknown_if_stopped(evaluate::verify(evaluation, certificate, &self.solving_budget()))
    }

    /// Evaluates `formula` in `model`: at the state `at`, else at the initial state, else in every state.
    pub fn check(&self, model: &Model, formula: &Formula, at: Option<&str>) -> Result<Outcome, Error> {
        self.evaluate(Evaluation::in_model(model, formula).at(at))
    }

    /// Runs `plan` for `formula`, which must be one modality. The verdict says whether the plan is a witness; for
    /// an agent, whether it is in a class of which every plan is.
    pub fn run_plan(&self, model: &Model, formula: &Formula, plan: &[&str]) -> Result<Outcome, Error> {
        self.evaluate(Evaluation::in_model(model, formula).actions(plan))
    }

    /// Reads the bytes of a PDDL domain and problem, each after the name that messages call it.
    pub fn read_problem(
        &self,
        domain: (&str, impl Into<Vec<u8>>),
        problem: (&str, impl Into<Vec<u8>>),
    ) -> Result<PlanningProblem, Error> {
        let texts = (decode(domain.0, domain.1.into())?, decode(problem.0, problem.1.into())?);
        PlanningProblem::read((domain.0, &texts.0), (problem.0, &texts.1), &self.budget())
    }

    /// Finds or validates a plan or a policy. [`plan`](Self::plan) and the other calls that give a [`Planning`] are short for this.
    pub fn solve_planning(&self, request: PlanningRequest<'_>) -> Result<Planning, Error> {
        let (problem, work) = request.into_work()?;
        match work {
            PlanningWork::Find { wants_shortest, certificate } => {
                let aim = if wants_shortest { Aim::Shortest } else { self.settings.aim() };
                self.find_plan(problem, aim, certificate)
            }
            PlanningWork::Validate(PlanFile { name, bytes }) => {
                let text = decode(&name, bytes)?;
                unknown_if_stopped(planning::validate(problem, (&name, &text), &self.planning_budget()))
            }
        }
    }

    fn find_plan(
        &self,
        problem: &PlanningProblem,
        aim: Aim,
        certificate: Option<&mut dyn Write>,
    ) -> Result<Planning, Error> {
        let budget = self.planning_budget();
        let limit = self.settings.certificate_limit;
        let mut writer = certificate.map(|out| certificate::begin("planning", out, limit, &budget));

        let mut planning = unknown_if_stopped(planning::find(problem, aim, writer.as_mut(), &budget))?;
        if let Some(writer) = writer {
            planning.is_certified = certificate::conclude(
                writer,
                planning.verdict,
                limit,
                &mut planning.certificate_declined,
                &mut planning.warnings,
            )?;
        }
        Ok(planning)
    }

    /// Finds one plan that reaches the goal from every initial state, or a few initial states that no one plan serves.
    /// That is conformant planning. If the domain has sensing, or the problem is [fully observable](PlanningProblem::with_sight),
    /// it finds a policy instead.
    ///
    /// ```
    /// use khow::{PlanningProblem, Solver, Verdict};
    ///
    /// let problem = PlanningProblem::parse(
    ///     "(define (domain lamp) (:predicates (lit) (plugged))
    ///        (:action plug :effect (plugged))
    ///        (:action press :effect (when (plugged) (lit))))",
    ///     "(define (problem dark) (:domain lamp) (:init (unknown (plugged))) (:goal (lit)))",
    /// )?;
    /// let planning = Solver::new().plan(&problem)?;
    /// assert_eq!(planning.verdict, Verdict::Solvable);
    /// assert_eq!(planning.plan.unwrap(), ["(plug)", "(press)"]);
    /// # Ok::<(), khow::Error>(())
    /// ```
    pub fn plan(&self, problem: &PlanningProblem) -> Result<Planning, Error> {
        self.solve_planning(PlanningRequest::new(problem))
    }

    /// Like [`plan`](Self::plan), and proves that no plan is shorter. If it is stopped first, it gives the best so far.
    /// A problem that needs a policy is [refused](Error::Refused).
    pub fn shortest_plan(&self, problem: &PlanningProblem) -> Result<Planning, Error> {
        self.solve_planning(PlanningRequest::new(problem).shortest(true))
    }

    /// Like [`plan`](Self::plan), and writes a certificate for either verdict. What was written is whole only if
    /// [`Planning::is_certified`].
    pub fn certify_plan(
        &self,
        problem: &PlanningProblem,
        certificate: &mut dyn Write,
    ) -> Result<Planning, Error> {
        self.solve_planning(PlanningRequest::new(problem).certificate(certificate))
    }

    /// Likewise for [`shortest_plan`](Self::shortest_plan). The certificate shows that the plan works, not that it is shortest.
    pub fn certify_shortest_plan(
        &self,
        problem: &PlanningProblem,
        certificate: &mut dyn Write,
    ) -> Result<Planning, Error> {
        self.solve_planning(PlanningRequest::new(problem).shortest(true).certificate(certificate))
    }

    /// Checks a certificate from [`certify_plan`](Self::certify_plan), without the planner or any SAT solver.
    /// [`Outcome::certifies`] has the verdict that it shows.
    pub fn verify_plan(
        &self,
        problem: &PlanningProblem,
        certificate: &mut dyn BufRead,
    ) -> Result<Outcome, Error> {
        unknown_if_stopped(planning::verify(problem, certificate, &self.solving_budget()))
    }

    /// Checks the plan or the policy in the bytes of a plan file, which messages call `file`: `True`, or `False` with a run that fails.
    /// A policy is in the form of [`Policy::to_json`](crate::Policy::to_json).
    pub fn validate_plan(
        &self,
        problem: &PlanningProblem,
        file: &str,
        bytes: impl Into<Vec<u8>>,
    ) -> Result<Planning, Error> {
        self.solve_planning(PlanningRequest::new(problem).validate(file, bytes))
    }

    /// The states that `problem` can reach, where `(at r1 hall)` is the atom `at(r1,hall)`, and `init` and `goal` are
    /// atoms too. Past 100,000 states or 1,000,000 transitions, it is stopped by [`Stop::TooLarge`].
    pub fn reachable_model(&self, problem: &PlanningProblem) -> Result<Model, Error> {
        let budget = self.planning_budget();
        planning::check::reachable_model(&GroundProblem::new(problem, &budget)?, &budget)
    }

    /// Grounds `problem`, and gives its [`reachable_model`](Self::reachable_model) unless that is too large. An evaluation
    /// in the ground problem then reuses the states that were listed.
    #[cfg(feature = "cli")]
    pub(crate) fn ground_with_model<'a>(
        &self,
        problem: &'a PlanningProblem,
    ) -> Result<(GroundProblem<'a>, Option<Model>), Error> {
        let budget = self.planning_budget();
        let ground = GroundProblem::new(problem, &budget)?;
        match planning::check::reachable_model(&ground, &budget) {
            Err(Error::Stopped(Stop::TooLarge)) => Ok((ground, None)),
            model => Ok((ground, Some(model?))),
        }
    }

    /// Like [`check`](Self::check) in the [`reachable_model`](Self::reachable_model). Where that is too large, the planner
    /// still decides each `Kh` and `Khm` whose precondition is `init` or `init & …`.
    pub fn check_problem(&self, problem: &PlanningProblem, formula: &Formula) -> Result<Outcome, Error> {
        self.evaluate(Evaluation::in_problem(problem, formula))
    }

    /// Writes a CNF in DIMACS that is satisfiable exactly when `formula` is. If it would have more
    /// than `most_clauses` clauses, refuses before writing anything.
    pub fn export_dimacs(
        &self,
        formula: &Formula,
        most_clauses: u64,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        export::dimacs(formula, most_clauses, out, &self.budget())
    }
}

/// Where a call has a verdict to give, reaching a limit is the verdict `Unknown`, and not an error.
pub(crate) fn unknown_if_stopped<Answer: From<Stop>>(result: Result<Answer, Error>) -> Result<Answer, Error> {
    if let Err(Error::Stopped(stop)) = result { Ok(stop.into()) } else { result }
}
