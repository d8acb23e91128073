//! PDDL with the mistakes and the older forms that public benchmark files have.

use khow::{PlanningProblem, Solver, Verdict};
use serde_json::Value;

use crate::pddl::listed_states;
use crate::shell::Shell;

/// What `khow plan` prints for the sections of a domain and of a problem, messages first.
fn planned(domain: &str, problem: &str) -> String {
    let shell = Shell::new();
    shell.write("d", &format!("(define (domain d) {domain})"));
    shell.write("p", &format!("(define (problem p) {problem})"));
    let ran = shell.run("khow plan d p --shortest");
    ran.err + &ran.out
}

fn assert_has(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "expected {parts:?} in:\n{text}");
}

#[test]
fn each_case_gets_the_verdict_that_was_meant_or_a_message_with_the_cause() {
    let shell = Shell::new();
    for line in include_str!("cases/pddl.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        for key in ["domain", "problem", "plan"] {
            shell.write(key, case[key].as_str().unwrap_or(""));
        }
        let validate = if case["plan"].is_string() { "--validate plan" } else { "" };
        let flags: Vec<&str> =
            case["flags"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
        let ran = shell.run(&format!("khow plan domain problem {validate} {}", flags.join(" ")));
        let names_cause = case["or_message_with"].as_str().is_some_and(|cause| ran.err.contains(cause));
        assert!(ran.verdict() == (case["verdict"].as_str().unwrap(), 0) || names_cause, "{line}\n{ran:?}");
    }
}

#[test]
fn true_and_false_are_constants_unless_they_are_declared() {
    let action = "(:action f :precondition (and (true) (not (false))) :effect (oneof (g) (and (g) (true))))";
    let problem = "(:init) (:goal (g))";
    assert_eq!(planned(&format!("(:predicates (g)) {action}"), problem), "SOLVABLE\n(f)\n");
    let declared = "(:predicates (g) (true)) (:action f :precondition (true) :effect (g))";
    assert_has(&planned(declared, problem), &["`(true)` is declared", "UNSOLVABLE"]);
    assert_eq!(planned(declared, "(:init (true)) (:goal (g))"), "SOLVABLE\n(f)\n");
}

#[test]
fn equality_is_built_in_however_it_is_declared() {
    let domain = "(:predicates (= ?a ?b) (and ?a) (g ?a ?b))
        (:action f :parameters (?a ?b) :precondition (and (and) (= ?a ?b)) :effect (g ?a ?b))";
    let problem = |init: &str| format!("(:objects a b) (:init {init}) (:goal (g b b))");
    assert_eq!(planned(domain, &problem("(= a a) (not (= a b))")), "SOLVABLE\n(f b b)\n");
    assert_has(&planned(domain, &problem("(= a b)")), &["error", "never equal"]);
}

#[test]
fn an_action_needs_a_value_for_each_cost_that_it_incurs() {
    for (effect, plan) in [
        ("(increase (total-cost) (* 2 (toll ?x)))", "(go b)"),
        ("(when (rush) (increase (total-cost) (toll ?x)))", "(go a)"),
        ("(when (not (rush)) (increase total-cost (toll ?x)))", "(go b)"),
        ("(oneof (and) (increase (total-cost) (toll ?x)))", "(go b)"),
        ("(increase (total-cost) flat)", "(go a)"),
        ("(forall (?y) (increase (total-cost) (toll ?y)))", "UNSOLVABLE"),
    ] {
        let domain =
            format!("(:predicates (g) (rush)) (:action go :parameters (?x) :effect (and (g) {effect}))");
        let problem = "(:objects a b) (:init (= (toll b) 3) (= flat 1) (= total-cost 0)) (:goal (g))";
        assert_has(&planned(&domain, problem), &[plan]);
    }
}

#[test]
fn a_value_for_a_misspelt_function_gets_a_warning() {
    let domain = "(:predicates (g)) (:functions (len ?x)) (:action go :parameters (?x) :effect (and (g) (increase (total-cost) (len ?x))))";
    for value in ["(lenn a)", "(len a a)"] {
        assert_has(
            &planned(domain, &format!("(:objects a) (:init (= {value} 1)) (:goal (g))")),
            &["does not declare"],
        );
    }
}

#[test]
fn suspect_lists_of_names_get_a_message() {
    for (types, objects, message) in [
        ("box", "a b box", "is a `-` missing"),
        ("box", "a b- box", "is a `-` missing"),
        ("box", "a b = box", "a type follows `-`"),
        ("box", "a - box // spare", "a comment `;`"),
        ("box", "a, b - box", "comma and all"),
        ("box", "a b \u{2014} box", "`\u{2014}` is read as the hyphen"),
        ("box", "a -> box", "expected `-` and a type"),
        ("crate- box", "a - box", "`-` stands apart"),
        ("box - object object - box", "a - box", "both above and below"),
    ] {
        let domain = format!("(:types {types}) (:predicates (g ?x - box))");
        assert_has(&planned(&domain, &format!("(:objects {objects}) (:init) (:goal (and))")), &[message]);
    }
    let domain =
        "(:types a b - c d) (:predicates (p ?x - a)) (:action f :parameters (?x - c) :effect (p ?x))";
    assert_eq!(planned(domain, "(:objects d - d x -- a) (:init) (:goal (p x))"), "SOLVABLE\n(f x)\n");
}

#[test]
fn oneof_nests_and_a_member_that_cannot_hold_is_named() {
    for (init, states, is_doubtful) in [
        ("(oneof (a) (oneof (b) (c)))", "{a} {b} {c}", false),
        ("(oneof (and (a) (oneof (b) (c))) (d))", "{a b} {a c} {d}", false),
        ("(or (a) (oneof (b) (c)))", "{a b c} {a b} {a c} {a} {b} {c}", false),
        ("(a) (oneof (and (a) (b)) (and (c) (d)))", "{a b} {a c d}", false),
        ("(oneof (a) (b)) (oneof (b) (c))", "{a c} {b}", false),
        ("(a) (oneof (a) (b))", "{a}", true),
        ("(oneof (a) (b) (c)) (or (a) (b))", "{a} {b}", true),
        ("(not (b)) (oneof (and (a) (b)) (c))", "{c}", true),
        ("(oneof (and (a) (b)) (c)) (oneof (b) (d))", "{a b} {c d}", true),
        ("(unknown (b)) (oneof (and (a) (b)) (c))", "{a b} {c}", false),
    ] {
        let problem = PlanningProblem::parse(
            "(define (domain d) (:predicates (a) (b) (c) (d)))",
            &format!("(define (problem p) (:init {init}) (:goal (or)))"),
        )
        .unwrap();
        assert_eq!(listed_states(&problem), states, "{init}");
        let warnings = Solver::new().plan(&problem).unwrap().warnings;
        assert_eq!(warnings.iter().any(|warning| warning.contains("`oneof`")), is_doubtful, "{init}");
    }
}

#[test]
fn local_variables_may_be_left_out_of_a_plan() {
    let problem = PlanningProblem::parse(
        "(in-package \"PDDL\") (define (domain d) (:predicates (at ?x))
           (:action go :parameters (?to) :vars (?from) :precondition (at ?from) :effect (and (not (at ?from)) (at ?to))))",
        "(define (problem p) (:objects a b c) (:init (at c)) (:goal (and (at a) (not (at b)))) (:length (:serial 2)))",
    )
    .unwrap();
    assert_eq!(Solver::new().plan(&problem).unwrap().plan.unwrap(), ["(go a c)"]);
    for (plan, verdict) in
        [("(go b) (go a)", Verdict::True), ("(go a b)", Verdict::False), ("(go b)", Verdict::False)]
    {
        assert_eq!(Solver::new().validate_plan(&problem, "plan", plan).unwrap().verdict, verdict, "{plan}");
    }
}

const LAID_OUT: &str = "(define (domain d)
  (:types place)
  (:predicates (at ?x - place)
               (road ?x ?y - place)
               (tired))
  (:action go
    :parameters (?x ?y - place)
    :precondition (and (at ?x)
                       (or (road ?x ?y)
                           (road ?y ?x))
                       (not (tired)))
    :effect (and (not (at ?x))
                 (when (road ?y ?x) (tired))
                 (at ?y)))
  (:action rest
    :precondition (tired)
    :effect (not (tired))))";

#[test]
fn a_bracket_that_is_missing_or_doubled_is_placed_on_its_line() {
    let line_of = |domain: String| match PlanningProblem::parse(&domain, "") {
        Err(khow::Error::Input(found)) => found.line,
        other => panic!("{other:?}"),
    };
    let flush = "(define (domain d)\n(:init (and\n(a)\n(b)\n(oneof (c) (d))\n(e)\n(f)\n)\n)\n(:goal (e)))";
    assert_eq!([line_of(flush.replace("(e)\n", "(e\n")), line_of(flush.replace("(c)", "(c))"))], [6, 5]);
    for (at, _) in LAID_OUT.match_indices(')') {
        let before = &LAID_OUT[..at];
        let after = &LAID_OUT[at + 1..];
        let line = before.lines().count();
        assert_eq!(line_of(format!("{before}{after}")), line, "without the bracket after:\n{before}");
        assert_eq!(line_of(format!("{before})){after}")), line, "with two after:\n{before}");
    }
}

#[test]
fn unsolvable_names_what_stands_in_the_way() {
    let domain = "(:predicates (p) (q) (r)) (:action f :precondition (p) :effect (and (q) (not (r))))";
    for (init, goal, text) in [
        ("", "(and (not (r)) (p))", "The goal needs (p), but no action that can ever be executed adds it."),
        (
            "(r)",
            "(not (r))",
            "The goal needs (not (r)), but no action that can ever be executed deletes that atom.",
        ),
        (
            "(unknown (p))",
            "(q)",
            "but from the initial state in which every uncertain atom is false, no action",
        ),
    ] {
        assert_has(&planned(domain, &format!("(:init {init}) (:goal {goal})")), &["UNSOLVABLE", text]);
    }
}
