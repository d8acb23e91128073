//! Accepted and rejected uses of each kind of evidence in a model. These texts also pin the format.

use khow_base::budget::Budget;
use khow_certificate_checker::{Failure, ModelFormula, verify_in_model};
use khow_logic::model::Model;
use khow_logic::syntax::{Syntax, parse};

/// From `p`, the action `a` leads to `q` or `r`; `b` leads on from `q` alone, and `c` from `r`.
const MODEL: &str = r#"{
  "states": [{"id": 0, "props": ["p"]}, {"id": 1, "props": ["q"]}, {"id": 2, "props": ["r"]}, {"id": 3, "props": ["g"]}],
  "transitions": [{"from": 0, "action": "a", "to": [1, 2], "cost": 1}, {"from": 1, "action": "b", "to": 3, "cost": 2},
                  {"from": 2, "action": "c", "to": 3}, {"from": 3, "action": "b", "to": 3, "cost": 1}],
  "agents": {"one": [[["b"]]], "two": [[["b"]], [["c"]]], "many": ["b+"]},
  "indistinguishable": {"seer": [], "blind": [[1, 2]], "lame": []}, "controls": {"lame": ["a", "b"]},
  "initial": 0}"#;

const TERMS: &str = r#"khow evaluation 1
action 1 "a"
action 2 "b"
action 3 "c"
"#;

/// The verdict or the reason of the rejection. `formula` has one operator, over distinct atoms, and `term` is its line.
fn checked(formula: &str, term: &str, evidence: &str) -> String {
    let budget = Budget::default();
    let model = Model::read(MODEL, Default::default(), &budget).unwrap().0;
    let document = parse(formula, Syntax::Native, &budget).unwrap();
    let names = document.arena.atoms();
    let atoms: String =
        (1..).zip(names.iter()).map(|(number, name)| format!("term {number} atom \"{name}\"\n")).collect();
    let text = format!("{TERMS}{atoms}term {} {term}\n{}\n", names.len() + 1, evidence.replace("; ", "\n"));
    let asked = ModelFormula {
        model: &model,
        arena: &document.arena,
        statements: &document.formulas(),
        atoms: &names.iter().map(|name| model.atoms.find(name)).collect::<Vec<_>>(),
        starts: &model.initial,
    };
    match verify_in_model(&asked, &mut text.as_bytes(), &budget) {
        Ok(holds) => format!("shows {holds}"),
        Err(Failure::Rejected(rejection)) => rejection.reason,
        Err(other) => panic!("{other:?}"),
    }
}

fn assert_all(term: &str, cases: &[(&str, &str, &str)]) {
    for (formula, evidence, expected) in cases {
        let found = checked(formula, term, evidence);
        assert!(found.contains(expected), "{formula}, {evidence}: {found}");
    }
}

#[test]
fn a_plan_must_be_a_witness() {
    assert_all(
        "kh 1 2",
        &[
            ("Kh(q, g)", "plan 2; qed TRUE", "shows true"),
            ("Kh(q, g)", "plan 2; qed FALSE", "another verdict"),
            ("Kh(q, g)", "plan 2", "truncated"),
            ("Kh(q, g)", "plan 2; qed TRUE; plan", "goes on after"),
            ("Kh(q, g)", "qed TRUE", "expected the modality's evidence"),
            ("Kh(q, g)", "plan 4; qed TRUE", "before it is declared"),
            ("Kh(q, g)", "plan 2; term 4 kh 1 2; plan 2; qed TRUE", "declared twice"),
            ("Kh(q, g)", "plan 2; term 4 kh 2 1; plan; qed TRUE", "no part of the formula"),
            ("Kh(q, g); Kh(g, q)", "plan 2; qed TRUE", "has not been declared"),
            ("Kh(q, g)", "plan; qed TRUE", "outside the goal"),
            ("Kh(p, q)", "plan 1; qed TRUE", "outside the goal"),
            ("Kh(p, g)", "plan 1 2; qed TRUE", "may get stuck"),
        ],
    );
    assert_all(
        "khw 1 2",
        &[
            ("Khw(r, g)", "plan 3 1; qed TRUE", "shows true"),
            ("Khw(p, g)", "plan 1 2; qed TRUE", "may get stuck"),
        ],
    );
    assert_all(
        "khm 1 2 3",
        &[
            ("Khm(q, p, g)", "plan 2; qed TRUE", "shows true"),
            ("Khm(q, p, g)", "plan 2 2; qed TRUE", "leave the constraint"),
        ],
    );
}

#[test]
fn a_forward_family_must_be_closed_and_miss_the_goal() {
    assert_all(
        "kh 1 2",
        &[
            ("Kh(p, g)", "forward 1 : 1 0; set 1-2 :; qed FALSE", "shows false"),
            ("Kh(p, g)", "forward 0 :; qed FALSE", "not accounted for"),
            ("Kh(p, g)", "forward 1 : 1 0; set 1 :; qed FALSE", "not accounted for"),
            ("Kh(p, g)", "forward 1 : 1 0; set 0-2 :; qed FALSE", "does not lead to all"),
            ("Kh(p, g)", "forward 1 : 1 0; set :; qed FALSE", "within the goal"),
            ("Kh(q, g)", "forward 1 : 2 0; set 3 : 2 0; qed FALSE", "within the goal"),
            ("Kh(none, g)", "forward 0 :; qed FALSE", "within the goal"),
            ("Kh(p, g)", "forward 1 : 1 1; set 1-2 :; qed FALSE", "no such set"),
            ("Kh(p, g)", "forward 1 : 1 0; set 1-4 :; qed FALSE", "no such state"),
            ("Kh(p, g)", "forward 1 : 1 0; set 2-1 :; qed FALSE", "ends before it begins"),
            ("Kh(p, g)", "forward 2 : 1 0; set 1-2 :; qed FALSE", "expected another `set`"),
        ],
    );
    // The state `r` stops, so `b` is possible.
    assert_all("khw 1 2", &[("Khw(p, r)", "forward 1 : 1 0; set 1-2 :; qed FALSE", "not accounted for")]);
    assert_all(
        "khm 1 2 3",
        &[
            ("Khm(q, p, r)", "forward 1 : 2 0; set 3 :; qed FALSE", "shows false"),
            ("Khm(q, g, r)", "forward 1 : 2 0; set 3 :; qed FALSE", "not accounted for"),
            ("Khm(q, p, g)", "forward 0 :; qed FALSE", "not accounted for"),
        ],
    );
}

#[test]
fn a_backward_family_must_be_closed_and_miss_the_start() {
    let closed = "backward 2 : 0; set 1 3 : 2 0 3 1; set 2 :; qed FALSE";
    assert_all(
        "kh 1 2",
        &[
            ("Kh(p, g)", closed, "shows false"),
            ("Kh(r, g)", closed, "from the start into a set"),
            ("Kh(none, g)", closed, "within the goal"),
            (
                "Kh(p, g)",
                "backward 2 : 1; set 1 3 : 2 0 3 1; set 2 :; qed FALSE",
                "the goal does not lie within",
            ),
            ("Kh(p, g)", "backward 1 : 0; set 1 3 : 2 0; qed FALSE", "not accounted for"),
            ("Kh(p, g)", "backward 1 : 0; set 1 3 : 2 0 3 0; qed FALSE", "the sources of an action"),
            ("Kh(p, g)", "backward 1 : 0; set 1-3 : 1 0 2 0 3 0; qed FALSE", "from the start into a set"),
        ],
    );
    // The goal state stops at `c`, so it is a source too.
    assert_all("khw 1 2", &[("Khw(p, g)", closed, "the sources of an action")]);
    assert_all(
        "khm 1 2 3",
        &[
            ("Khm(p, none, g)", "backward 1 : 0; set 3 :; qed FALSE", "shows false"),
            ("Khm(q, none, g)", "backward 1 : 0; set 3 :; qed FALSE", "from the start into a set"),
        ],
    );
}

#[test]
fn ranks_must_not_fall() {
    assert_all(
        "kh 1 2",
        &[
            ("Kh(g, p)", "ranks 0 1 1 2; uphill; qed FALSE", "shows false"),
            ("Kh(q, r)", "ranks 0 1 1 2; uphill; qed FALSE", "no start state has a higher rank"),
            ("Kh(q, g)", "ranks 0 1 0 0; uphill; qed FALSE", "lowers the rank"),
            ("Kh(g, p)", "ranks 0 1 1; uphill; qed FALSE", "one rank for each state"),
            ("Kh(g, p)", "ranks 0 1 1 2; ranks 0 1 1 2; uphill; qed FALSE", "twice"),
            ("Kh(g, p)", "uphill; qed FALSE", "no ranks"),
        ],
    );
}

#[test]
fn a_strategy_must_win_in_order_and_leave_a_trap() {
    let whole = "strategy 1 2 2 3 0 1; qed TRUE";
    assert_all(
        "how 1 \"seer\"",
        &[
            ("Kh_seer g", whole, "shows true"),
            ("Kh_seer g", "strategy 1 2 0 1 2 3; qed TRUE", "not won yet"),
            ("Kh_seer g", "strategy 1 2 2 3; qed FALSE", "no trap"),
            ("Kh_seer g", "qed FALSE", "expected `strategy`"),
        ],
    );
    assert_all(
        "how 1 \"blind\"",
        &[("Kh_blind g", "strategy; qed FALSE", "shows false"), ("Kh_blind g", whole, "cannot execute")],
    );
    assert_all(
        "how 1 \"lame\"",
        &[("Kh_lame g", "strategy 1 2; qed FALSE", "shows false"), ("Kh_lame g", whole, "not the agent's")],
    );
}

#[test]
fn a_class_must_work_or_each_must_have_a_run_that_fails() {
    assert_all(
        "agent 1 2 \"two\"",
        &[
            ("Kh_two(q, g)", "class 0 0; qed TRUE", "shows true"),
            ("Kh_two(q, g)", "class 1 0; qed TRUE", "may get stuck"),
            ("Kh_two(q, r)", "class 0 0; qed TRUE", "outside the goal"),
            ("Kh_two(q, g)", "class 2 0; qed TRUE", "no such class"),
            ("Kh_two(q, r)", "fails : 1 0 3 1; fails : 1 0; qed FALSE", "shows false"),
            ("Kh_two(q, r)", "fails : 1 0 3 1; qed FALSE", "for each of the agent's classes"),
            ("Kh_two(q, g)", "fails : 1 0 3 1; fails : 1 0; qed FALSE", "nothing goes wrong"),
            (
                "Kh_two(q, g)",
                "fails : 1 0 2 1; fails : 1 0; qed FALSE",
                "a step that the class or the model lacks",
            ),
            ("Kh_two(q, g)", "fails : 2 0; fails : 1 0; qed FALSE", "does not begin at a start"),
            ("Kh_two(q, g)", "fails : 1 1; fails : 1 0; qed FALSE", "does not begin at a start"),
            ("Kh_two(q, g)", "fails : 1 2; fails : 1 0; qed FALSE", "no such node"),
            ("Kh_two(q, g)", "costly 0 : 1 0 3 1; qed FALSE", "no such resource"),
        ],
    );
}

#[test]
fn a_budget_needs_bounds_or_a_run_that_passes_it() {
    let within = "class 0 2; bound 1 0 0; bound 3 1 2000000000; qed TRUE";
    assert_all(
        "budget 1 2 2 \"one\"",
        &[
            ("Kh_one^{2}(q, g)", within, "shows true"),
            ("Kh_one^{2}(q, g)", "class 0 1; bound 1 0 0; qed TRUE", "have no bound"),
            (
                "Kh_one^{2}(q, g)",
                "class 0 2; bound 1 0; bound 3 1 0; qed TRUE",
                "an amount for each resource",
            ),
            ("Kh_one^{2}(q, g)", "costly 0 : 1 0 3 1; qed FALSE", "nothing goes wrong"),
            ("Kh_one^{3}(q, g)", within, "no such agent"),
        ],
    );
    assert_all(
        "budget 1 2 1 \"one\"",
        &[
            ("Kh_one^{1}(q, g)", "costly 0 : 1 0 3 1; qed FALSE", "shows false"),
            ("Kh_one^{1}(q, g)", within, "over the budget"),
            (
                "Kh_one^{1}(q, g)",
                "class 0 2; bound 1 0 0; bound 3 1 1000000000; qed TRUE",
                "more than its bound",
            ),
            (
                "Kh_one^{1}(q, g)",
                "class 0 2; bound 1 0 -1000000000; bound 3 1 1000000000; qed TRUE",
                "more than its bound",
            ),
        ],
    );
    assert_all(
        "budget 1 2 99 \"many\"",
        &[
            ("Kh_many^{99}(q, g)", "costly 0 : 1 0 1 2 3 3 3 2 3 3; qed FALSE", "shows false"),
            ("Kh_many^{99}(q, g)", "costly 0 : 1 0 1 2 3 3 3 2; qed FALSE", "nothing goes wrong"),
        ],
    );
}
