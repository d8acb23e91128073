//! Tasks of modest size, on which a grounder that repeats its joins passes its limit of steps.

use std::sync::Arc;

use khow_base::budget::Budget;
use khow_pddl::Task;

fn each(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(" ")
}

/// A task with the constants `c0` and so on.
fn grounded(constants: usize, actions: &str, init: &str) -> Task {
    let constants = each(constants, |index| format!("c{index}"));
    let text = format!(
        "(define (domain d) (:constants {constants}) (:predicates (p ?x) (q ?x) (r ?x ?y) (done)) {actions})
         (define (problem p) (:domain d) (:init {init}) (:goal (done)))"
    );
    let budget = Budget::default();
    khow_pddl::ground(&Arc::new(khow_pddl::read(&text, &text, &budget).unwrap()), &budget).unwrap()
}

#[test]
fn a_long_ground_precondition_is_checked_once() {
    let required = each(1000, |index| format!("(p c{index})"));
    let action = format!("(:action a :parameters (?x) :precondition (and (q ?x) {required}) :effect (done))");
    let interleaved = each(100, |index| format!("(q c{index}) (p c{index})")) + &required;
    assert_eq!(grounded(1000, &action, &interleaved).actions.len(), 100);
    let one_short = interleaved.replace("(p c999)", "");
    assert_eq!(grounded(1000, &action, &one_short).actions.len(), 0);

    let required = each(10_000, |index| format!("(p c{index})"));
    let action = format!("(:action a :precondition (and {required}) :effect (done))");
    assert_eq!(grounded(10_000, &action, &required).actions.len(), 1);
}

#[test]
fn a_long_precondition_about_a_parameter_is_checked_once_for_each_object() {
    let required = each(2000, |index| format!("(r ?x c{index})"));
    let action = format!("(:action a :parameters (?x) :precondition (and {required}) :effect (done))");
    let init = each(10, |index| required.replace("?x", &format!("c{index}"))).replace("(r c3 c1500)", "");
    assert_eq!(grounded(2000, &action, &init).actions.len(), 9);
}

#[test]
fn an_atom_meets_only_the_schemas_that_have_its_constants() {
    let step = |from: usize| format!("(:action a{from} :precondition (p c{from}) :effect (p c{}))", from + 1);
    assert_eq!(grounded(10_001, &each(10_000, step), "(p c0)").actions.len(), 10_000);
}
