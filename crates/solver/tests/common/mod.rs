//! Runs each way of deciding a formula, and checks the evidence that it gives.
#![allow(dead_code)]

use khow_logic::budget::Budget;
use khow_logic::formula::{Id, Op};
use khow_logic::model::Json;
use khow_logic::syntax::Document;
use khow_logic::terms::{Lit, Terms};
use khow_sat::ProofId;
use khow_sat::Sat;
use khow_solver::export::Encoding;
use khow_solver::layout;
use khow_solver::lazy::Engine;
use khow_solver::paper::Procedure;
use khow_solver::proof::Recorder;
use khow_solver::tuning::{Stats, Tuning};
use khow_solver::witness::{self, Draft, Finish};
use khow_testkit::semantics::System;

/// The seeds for a property test. `KHOW_TEST_SCALE=100` runs a hundred times as many.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("KHOW_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Thresholds so low that small formulas take the paths meant for large ones.
pub fn tuning(seed: u64) -> Tuning {
    let mut rng = fastrand::Rng::with_seed(seed);
    let usual = Tuning::default();
    let mut pick = |values: &[usize]| values[rng.usize(..values.len())];
    Tuning {
        slack: pick(&[0, 0, 40, usual.slack]),
        frequent_literal: pick(&[0, 2, usual.frequent_literal as usize]) as u32,
        shared_part: pick(&[0, usual.shared_part as usize]) as u32,
        long_clause: pick(&[2, usual.long_clause]),
        local_conflicts: pick(&[0, 1, usual.local_conflicts]),
        window_reach: pick(&[1, usual.window_reach]),
        far_state: pick(&[0, usual.far_state]),
        tolerated_misses: pick(&[0, usual.tolerated_misses]),
        search_work: pick(&[0, usual.search_work]),
        implications_per_lemma: pick(&[1, usual.implications_per_lemma]),
        eager_facts: pick(&[0, usual.eager_facts]),
        detours: pick(&[0, usual.detours]),
        long_routes: pick(&[0, usual.long_routes]),
        early_lemmas: pick(&[0, usual.early_lemmas]),
        widest_round: pick(&[1, usual.widest_round as usize]) as u64,
        small_problem: pick(&[0, usual.small_problem]),
        fixed_state_work: pick(&[0, usual.fixed_state_work]),
        few_states: pick(&[0, 0, usual.few_states]),
        avoided_goals: pick(&[0, usual.avoided_goals]),
    }
}

pub fn lower(document: &Document, tuning: Tuning) -> (Terms, Vec<Lit>, Vec<Lit>) {
    let (terms, lits) =
        layout::lower(&document.arena, &document.formulas(), tuning, &Budget::default()).unwrap();
    let statements = document.formulas().iter().map(|id| lits[id.index()]).collect();
    (terms, lits, statements)
}

pub fn verify(document: &Document, statements: &[Id], proof: &str) -> Result<usize, khow_proof::Failure> {
    khow_proof::verify(&document.arena, statements, &mut proof.as_bytes(), &Budget::default())
}

fn check_model(document: &Document, lits: &[Lit], draft: Draft, finish: Finish, context: &str) {
    let witness =
        witness::confirm(draft, &document.arena, lits, &document.formulas(), finish, &Budget::default())
            .unwrap_or_else(|halt| panic!("{halt:?} on {context}"));
    if witness.model.states.len() <= 12 {
        let (system, initial) = System::from_json(&serde_json::to_value(Json(&witness.model)).unwrap());
        assert!(
            system.satisfies(&document.arena, &document.formulas(), initial.unwrap()),
            "the naive semantics refutes the model of {context}"
        );
    }
}

/// The lazy engine's certificate, or `None` if it found a model. Either has been checked.
pub fn lazy(text: &str, tuning: Tuning) -> (Option<String>, Stats) {
    let (document, budget) = (khow_testkit::parse(text), Budget::default());
    let context = format!("{text} with {tuning:?}");
    let (mut terms, lits, statements) = lower(&document, tuning);
    let mut engine = Engine::new(&mut terms, &statements, Recorder::on(), tuning, &budget).unwrap();
    let is_satisfiable = engine.solve(None).unwrap_or_else(|halt| panic!("{halt:?} on {context}"));
    let stats = engine.stats();
    if is_satisfiable {
        let finish = if text.len().is_multiple_of(4) { Finish::Tidied } else { Finish::AsItIs };
        let draft = engine.model().unwrap_or_else(|halt| panic!("{halt:?} on {context}"));
        check_model(&document, &lits, draft, finish, &context);
        return (None, stats);
    }
    let mut proof = Vec::new();
    engine.into_proof().unwrap().write(&terms, document.arena.atoms(), &mut proof, &budget).unwrap();
    let proof = String::from_utf8(proof).unwrap();
    verify(&document, &document.formulas(), &proof)
        .unwrap_or_else(|failure| panic!("{failure:?} on {context}\n{proof}"));
    (Some(proof), stats)
}

pub fn is_satisfiable(text: &str) -> bool {
    lazy(text, Tuning::default()).0.is_none()
}

/// The paper's verdict. Its model has been checked.
pub fn paper(text: &str) -> bool {
    let (document, budget) = (khow_testkit::parse(text), Budget::default());
    let mut arena = document.arena.clone();
    let formula = arena.apply(Op::And, &document.formulas());
    let mut procedure = Procedure::new(&mut arena, &budget);
    let is_satisfiable = procedure.solve(formula, None).unwrap();
    if is_satisfiable {
        let draft = procedure.model(document.arena.atoms().len()).unwrap().unwrap();
        check_model(&document, &lower(&document, Tuning::default()).1, draft, Finish::AsItIs, text);
    }
    is_satisfiable
}

/// The verdict of a SAT solver on the exported text, whose header has been checked.
pub fn exported(text: &str) -> bool {
    let (terms, _, statements) = lower(&khow_testkit::parse(text), Tuning::default());
    let mut dimacs = Vec::new();
    Encoding::new(&terms, &statements).write(&mut dimacs, &Budget::default()).unwrap();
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
    let (mut sat, mut clauses) = (Sat::new(&Budget::default(), &khow_sat::Log::off()), 0);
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
