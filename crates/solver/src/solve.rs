//! The crate's entry point: from formulas to a verdict and its evidence.
//!
//! A verdict that has been reached is never lost. If the budget runs out while the evidence is built, only the
//! evidence is an error.

use khow_base::budget::{Budget, Halt};
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::Local;
use khow_logic::terms::Lit;

use crate::engine::{self, Counts, Decided, Solution};
use crate::layout::Lowered;
use crate::model::{self, CheckedModel, Draft, Finish};
use crate::paper::Procedure;
use crate::recorder::Recorder;
use crate::refutation::Unsatisfiable;
use crate::tuning::Tuning;

/// A satisfiability question, and the evidence that is wanted with the verdict.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// It must not mix `K` or the unary `Kh` with the modalities of plans, other than `A` and `E`.
    pub arena: &'a Arena,
    /// The formulas that must hold together in one state.
    pub statements: &'a [Id],
    /// Whether to decide by [`crate::paper`], which takes only `Kh`, `A` and `E`.
    pub uses_paper: bool,
    pub wants_model: bool,
    /// Whether to record a proof at once. That costs time and memory, but saves [`Unsatisfiable::refute`] a second run.
    pub records_proof: bool,
    /// Gets a line for each round.
    pub trace: Option<&'a dyn Fn(&str)>,
    /// Called when the statements are satisfiable, but building their model will take long.
    pub on_large_model: &'a dyn Fn(),
}

/// The result of [`solve`].
pub struct Run<'a> {
    /// An error means that there is no verdict.
    pub answer: Result<Answer<'a>, Halt>,
    /// Named counts of the work for the verdict, also if the run was stopped.
    pub counts: Vec<(&'static str, u64)>,
}

pub enum Answer<'a> {
    /// With the model, or the reason why it could not be built, if one was wanted.
    Satisfiable(Option<Result<Box<CheckedModel>, Halt>>),
    Unsatisfiable(Box<Unsatisfiable<'a>>),
}

/// Decides whether the statements of `request` hold together in some state of some model.
pub fn solve<'a>(request: &Request<'a>, budget: &Budget) -> Run<'a> {
    let mut counts = Counts::new();
    let answer = if request.uses_paper {
        by_paper(request, &mut counts, budget)
    } else {
        by_engine(request, &mut counts, budget)
    };
    Run { answer, counts }
}

fn by_engine<'a>(request: &Request<'a>, counts: &mut Counts, budget: &Budget) -> Result<Answer<'a>, Halt> {
    // With one agent's `K` and no other modality, her class is a whole model and `K` is `A`. The lazy engine then gives
    // the verdict and the model, but a proof needs the rules for `K`, and so a second run.
    let is_s5 = has_one_knower(request.arena);
    let mut lowered = match is_s5 {
        true => lower_knowledge_as_everywhere(request, budget)?,
        false => Lowered::new(request.arena, request.statements, budget)?,
    };
    let recorder = if request.records_proof && !is_s5 { Recorder::on() } else { Recorder::off() };

    let Lowered { terms, lits, statements } = &mut lowered;
    let proof = match engine::decide(
        terms,
        statements,
        recorder,
        Tuning::default(),
        request.trace,
        counts,
        budget,
    )? {
        Decided::Satisfiable(solution) => {
            let model = request.wants_model.then(|| build_model(request, solution, lits, is_s5, budget));
            return Ok(Answer::Satisfiable(model.map(|model| model.map(Box::new))));
        }
        Decided::Unsatisfiable(proof) => proof,
    };

    let lowered = if is_s5 { None } else { Some(lowered) };
    let unsatisfiable = Unsatisfiable { arena: request.arena, formulas: request.statements, lowered, proof };
    Ok(Answer::Unsatisfiable(Box::new(unsatisfiable)))
}

fn has_one_knower(arena: &Arena) -> bool {
    let mut modalities = arena.ids().map(|id| arena.op(id)).filter(|op| op.is_modal()).peekable();
    modalities.peek().is_some() && modalities.all(|op| matches!(op, Op::Local(Local::That(0))))
}

fn lower_knowledge_as_everywhere(request: &Request<'_>, budget: &Budget) -> Result<Lowered, Halt> {
    let mut arena = Arena::default();
    let copies = arena.import_as(request.arena, |op| if op.is_modal() { Op::Everywhere } else { op });
    let statements: Vec<Id> = request.statements.iter().map(|formula| copies[formula.index()]).collect();
    Ok(Lowered::new(&arena, &statements, budget)?)
}

fn build_model(
    request: &Request<'_>,
    solution: Solution<'_>,
    lits: &[Lit],
    is_s5: bool,
    budget: &Budget,
) -> Result<CheckedModel, Halt> {
    let confirm = |mut draft: Draft| {
        if is_s5 {
            draft.actions.clear();
            draft.partitions = vec![vec![(0..draft.states.len() as u32).collect()]];
        }
        model::confirm(draft, request.arena, lits, request.statements, Finish::Minimized, budget)
    };

    match solution {
        Solution::Lazy(mut engine) => engine.model(&confirm, request.on_large_model),
        Solution::Strategic(solution) => confirm(solution.into_draft(request.arena.agents().len(), budget)?),
    }
}

fn by_paper<'a>(request: &Request<'a>, counts: &mut Counts, budget: &Budget) -> Result<Answer<'a>, Halt> {
    let Request { arena, statements, .. } = *request;
    let lowered = Lowered::new(arena, statements, budget)?;

    let mut extended = arena.clone();
    let formula = extended.apply(Op::And, statements);
    let mut procedure = Procedure::new(&mut extended, budget);
    let is_satisfiable = procedure.solve(formula, request.trace);
    let stats = procedure.stats();
    *counts = vec![("guesses", stats.guesses), ("oracle calls", stats.oracle_calls)];

    if !is_satisfiable? {
        let unsatisfiable =
            Unsatisfiable { arena, formulas: statements, lowered: Some(lowered), proof: None };
        return Ok(Answer::Unsatisfiable(Box::new(unsatisfiable)));
    }

    if !request.wants_model {
        return Ok(Answer::Satisfiable(None));
    }

    let confirm = |draft| model::confirm(draft, arena, &lowered.lits, statements, Finish::Unchanged, budget);
    let draft = procedure.model(arena.atoms().len()).transpose();
    Ok(Answer::Satisfiable(draft.map(|draft| confirm(draft?).map(Box::new))))
}
