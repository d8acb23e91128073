//! Evidence is kept only on request and within its room, and a spent allowance is no stop.

use khow_base::budget::{Budget, Interrupt};
use khow_logic::certificate::{Unwritten, Writer};
use khow_logic::model::Model;
use khow_model_checker::{Checker, DEFAULT_MEMORY_LIMIT, write_evaluation};
use khow_testkit::{families, parse};

const COIN: &str = "digraph {
    heads -> tails [label=turn]; tails -> heads [label=turn]
    heads -> heads [label=toss]; heads -> tails [label=toss]
    tails -> heads [label=toss]; tails -> tails [label=toss]
}";

/// The certificate of `formula` in the coin's model, where the evaluation is given `room` and the writer has no limit.
fn certificate(formula: &str, room: usize) -> Result<String, Unwritten> {
    let budget = Budget::default();
    let (model, _) = Model::read(COIN, Default::default(), &budget).unwrap();
    let document = parse(formula);
    let mut checker = Checker::new(&model, &budget, DEFAULT_MEMORY_LIMIT);
    assert!(checker.evaluate(&document.arena, &document.formulas()).unwrap().evidence.is_none());

    let evaluation = checker.try_evaluate(&document.arena, &document.formulas(), Some(room)).unwrap();
    assert!(evaluation.truth.is_everywhere(), "the verdict does not depend on the room");

    let mut text = Vec::new();
    let mut writer = Writer::new(&mut text, usize::MAX, &budget);
    let action_names: Vec<&str> = model.actions.iter().collect();
    write_evaluation(&evaluation.evidence.unwrap(), &document.arena, &action_names, &mut writer);
    writer.finish()?;
    Ok(String::from_utf8(text).unwrap())
}

#[test]
fn evidence_is_dropped_only_if_its_text_would_not_fit() {
    let formula = "Kh(tails, heads) & ~Kh(true, heads)";
    let whole = certificate(formula, usize::MAX).unwrap();
    assert!(whole.contains("\nplan 1\n") && whole.contains("\nset "), "{whole}");
    assert_eq!(certificate(formula, whole.len()).unwrap(), whole);
    assert!(matches!(certificate(formula, 4), Err(Unwritten::TooLarge)));
}

#[test]
fn formulas_with_one_term_share_their_finding() {
    let text = certificate("Kh(tails & true, heads) & Kh(true & tails, heads)", usize::MAX).unwrap();
    assert_eq!(text.matches("\nplan ").count(), 1, "{text}");
}

#[test]
fn a_spent_memory_allowance_does_not_stop_the_run() {
    let budget = Budget::default();
    let puzzle = families::puzzle("primes", 12, 1).unwrap();
    let (model, _) = Model::read(&puzzle.model, Default::default(), &budget).unwrap();
    let query = parse(puzzle.query);

    let evaluation =
        Checker::new(&model, &budget, 1 << 16).try_evaluate(&query.arena, &query.formulas(), None);
    assert_eq!(evaluation.err(), Some(Interrupt::AllowanceSpent));
}
