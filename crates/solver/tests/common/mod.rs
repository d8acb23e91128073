//! Runs each way of deciding a formula, and checks the evidence that it gives.
#![allow(dead_code)]

use khow_base::budget::{Budget, Halt};
use khow_logic::certificate::Writer;
use khow_logic::formula::{Id, Op};
use khow_logic::model::{Json, Model};
use khow_logic::syntax::Document;
use khow_logic::terms::{Lit, Terms};
use khow_sat::ProofId;
use khow_sat::Sat;
use khow_solver::CheckedModel;
use khow_solver::export::Encoding;
use khow_solver::internals::{
    self, Draft, Finish, LazyEngine, Proof, Recorder, Stats, StrategicAnswer, StrategicStats, Tuning,
    solve_strategic,
};
use khow_solver::paper::Procedure;
pub use khow_testkit::seeds;
use khow_testkit::semantics::System;

/// The conjunction of `statements`, each negated if it is false at the first state of `system`.
pub fn made_true(system: &System, statements: Vec<String>) -> String {
    let signed = |text: String| {
        let document = khow_testkit::parse(&text);
        if system.satisfies(&document.arena, &document.formulas(), 0) { text } else { format!("~({text})") }
    };
    statements.into_iter().map(signed).collect::<Vec<_>>().join("; ")
}

pub fn tuning(seed: u64) -> Tuning {
    Tuning::varied(seed)
}

pub fn lower(document: &Document, tuning: Tuning) -> (Terms, Vec<Lit>, Vec<Lit>) {
    let (terms, lits) =
        internals::lower(&document.arena, &document.formulas(), tuning, &Budget::default()).unwrap();
    let statements = document.formulas().iter().map(|id| lits[id.index()]).collect();
    (terms, lits, statements)
}

pub fn verify(
    document: &Document,
    statements: &[Id],
    proof: &str,
) -> Result<usize, khow_certificate_checker::Failure> {
    khow_certificate_checker::verify(&document.arena, statements, &mut proof.as_bytes(), &Budget::default())
}

/// Has the model checker confirm a draft, and the naive semantics too if it is small.
fn confirm(document: &Document, lits: &[Lit], draft: Draft, finish: Finish) -> Result<CheckedModel, Halt> {
    let witness =
        internals::confirm(draft, &document.arena, lits, &document.formulas(), finish, &Budget::default())?;
    if witness.model.states.len() <= 24 && document.arena.len() < 1000 {
        let (system, initial) = System::from_json(&serde_json::to_value(Json(&witness.model)).unwrap());
        if !system.satisfies(&document.arena, &document.formulas(), initial.unwrap()) {
            return Err(Halt::Bug("the naive semantics refutes the model"));
        }
    }
    Ok(witness)
}

/// The lazy engine's certificate, or `None` if it found a model. Either has been checked.
pub fn lazy(text: &str, tuning: Tuning) -> (Option<String>, Stats) {
    let document = khow_testkit::parse(text);
    let budget = Budget::default();
    let context = format!("{text} with {tuning:?}");
    let (mut terms, lits, statements) = lower(&document, tuning);
    let mut engine = LazyEngine::new(&mut terms, &statements, Recorder::on(), tuning, &budget).unwrap();
    let is_satisfiable = engine.solve(None).unwrap_or_else(|halt| panic!("{halt:?} on {context}"));
    let stats = engine.stats();
    if is_satisfiable {
        let finish = if text.len().is_multiple_of(4) { Finish::Minimized } else { Finish::Unchanged };
        let witness = engine.model(&|draft| confirm(&document, &lits, draft, finish), || {});
        witness.unwrap_or_else(|halt| panic!("{halt:?} on {context}"));
        return (None, stats);
    }
    let proof = engine.into_proof().unwrap();
    (Some(verified(&document, &terms, &proof, &context)), stats)
}

fn verified(document: &Document, terms: &Terms, proof: &Proof, context: &str) -> String {
    let mut text = Vec::new();
    let budget = Budget::default();
    let mut writer = Writer::new(&mut text, usize::MAX, &budget);
    proof.write(terms, &document.arena, &mut writer, &budget).unwrap();
    writer.finish().unwrap();
    let text = String::from_utf8(text).unwrap();
    verify(document, &document.formulas(), &text)
        .unwrap_or_else(|failure| panic!("{failure:?} on {context}\n{text}"));
    text
}

/// Likewise for the strategic engine.
pub fn strategic(text: &str, tuning: Tuning) -> (Option<String>, StrategicStats) {
    let document = khow_testkit::parse(text);
    let budget = Budget::default();
    let context = format!("{text} with {tuning:?}");
    let (mut terms, lits, statements) = lower(&document, tuning);
    let mut stats = StrategicStats::default();
    let answer = solve_strategic(&mut terms, &statements, &Recorder::on(), tuning, None, &mut stats, &budget);
    match answer.unwrap_or_else(|halt| panic!("{halt:?} on {context}")) {
        StrategicAnswer::Refuted(proof) => {
            (Some(verified(&document, &terms, &proof.unwrap(), &context)), stats)
        }
        StrategicAnswer::Satisfied(solution) => {
            let draft = solution.into_draft(document.arena.agents().len(), &budget).unwrap();
            let finish = if text.len().is_multiple_of(4) { Finish::Minimized } else { Finish::Unchanged };
            confirm(&document, &lits, draft, finish).unwrap_or_else(|halt| panic!("{halt:?} on {context}"));
            (None, stats)
        }
    }
}

/// The lazy engine's model of satisfiable text. It has been checked.
pub fn model(text: &str, tuning: Tuning) -> Model {
    let document = khow_testkit::parse(text);
    let budget = Budget::default();
    let (mut terms, lits, statements) = lower(&document, tuning);
    let mut engine = LazyEngine::new(&mut terms, &statements, Recorder::off(), tuning, &budget).unwrap();
    assert!(engine.solve(None).unwrap());
    engine.model(&|draft| confirm(&document, &lits, draft, Finish::Unchanged), || {}).unwrap().model
}

pub fn is_satisfiable(text: &str) -> bool {
    let arena = khow_testkit::parse(text).arena;
    if arena.ids().any(|id| matches!(arena.op(id), Op::Local(_))) {
        return strategic(text, Tuning::default()).0.is_none();
    }
    lazy(text, Tuning::default()).0.is_none()
}

/// The paper's verdict. Its model has been checked.
pub fn paper(text: &str) -> bool {
    let document = khow_testkit::parse(text);
    let budget = Budget::default();
    let mut arena = document.arena.clone();
    let formula = arena.apply(Op::And, &document.formulas());
    let mut procedure = Procedure::new(&mut arena, &budget);
    let is_satisfiable = procedure.solve(formula, None).unwrap();
    if is_satisfiable {
        let draft = procedure.model(document.arena.atoms().len()).unwrap().unwrap();
        let witness = confirm(&document, &lower(&document, Tuning::default()).1, draft, Finish::Unchanged);
        witness.unwrap_or_else(|halt| panic!("{halt:?} on {text}"));
    }
    is_satisfiable
}

/// The verdict of a SAT solver on the exported text, whose header has been checked.
pub fn exported(text: &str) -> bool {
    let (mut terms, _, statements) = lower(&khow_testkit::parse(text), Tuning::default());
    let mut dimacs = Vec::new();
    Encoding::new(&mut terms, &statements).write(&mut dimacs, &Budget::default()).unwrap();
    let dimacs = String::from_utf8(dimacs).unwrap();
    let mut lines = dimacs.lines().filter(|line| !line.starts_with('c'));
    let header: Vec<i64> = lines
        .next()
        .unwrap()
        .strip_prefix("p cnf ")
        .unwrap()
        .split(' ')
        .map(|count| count.parse().unwrap())
        .collect();
    let mut sat = Sat::new(&Budget::default(), &khow_sat::Log::off());
    let mut clauses = 0;
    for line in lines {
        let numbers = line
            .strip_suffix('0')
            .unwrap()
            .split_whitespace()
            .map(|number| number.parse::<i64>().unwrap())
            .inspect(|number| assert!((1..=header[0]).contains(&number.abs()), "{text}"));
        sat.add(
            &numbers
                .map(|number| Lit::positive(number.unsigned_abs() as usize).negated_if(number < 0))
                .collect::<Vec<_>>(),
            ProofId::NONE,
        );
        clauses += 1;
    }
    assert_eq!(clauses, header[1], "{text}");
    sat.is_satisfiable(&[]).unwrap()
}
