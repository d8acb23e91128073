//! PDDL as people write it, and `plan` and `check --domain` on the command line.

use khow::{Error, PlanningProblem, Solver, Verdict};
use khow_testkit::families;
use serde_json::json;

use crate::shell::Shell;

const PILLS: &str = "examples/pills.pddl examples/pills-3.pddl";

fn parsed(sections: &str, init: &str, goal: &str) -> Result<PlanningProblem, Error> {
    PlanningProblem::parse(
        &format!("(define (domain d) (:types t) (:predicates (p) (q) (r) (t ?x - t))\n{sections})"),
        &format!("(define (problem e) (:domain d) (:objects a b -t c)\n(:init {init})\n(:goal {goal}))"),
    )
}

/// The atoms of each state, as in `{p q} {r}`.
pub fn listed_states(problem: &PlanningProblem) -> String {
    let model = Solver::new().reachable_model(problem).unwrap();
    let show = |(_, mut atoms): (&str, Vec<&str>)| {
        atoms.retain(|&atom| atom != "init");
        atoms.sort_unstable();
        format!("{{{}}}", atoms.join(" "))
    };
    let mut found: Vec<String> = model.states().map(show).collect();
    found.sort();
    found.join(" ")
}

#[test]
fn init_has_its_stated_meaning() {
    for (init, states) in [
        ("", "{}"),
        ("(p) (not (q))", "{p}"),
        ("(and (P) (and (unknown (Q)))) (r)", "{p q r} {p r}"),
        ("(oneof (p) (not (p)))", "{p} {}"),
        ("(oneof (p) (q)) (oneof (q) (r))", "{p r} {q}"),
        ("(oneof (and (p) (q)) (r))", "{p q} {r}"),
        ("(oneof (and (p) (q)) (and (p) (r)))", "{p q} {p r}"),
        ("(or (p) (q)) (not (p))", "{q}"),
        ("(unknown (p)) (unknown (q)) (not (and (p) (q)))", "{p} {q} {}"),
        ("(t c) (= (total-cost) 0)", "{t(c)}"),
    ] {
        assert_eq!(listed_states(&parsed("", init, "(or)").unwrap()), states, "{init}");
    }
}

#[test]
fn mistakes_are_read_with_a_warning() {
    for (sections, warning) in [
        ("(:action go :parameters (?x - ghost) :effect (p))", "not declared"),
        ("(:action go :parameters (?x - ghost) :effect (p))", "`?x` has no value to take"),
        ("(:action go :effect (and (p) (t a)))", "an object of the problem"),
        ("(:constants k) (:action go :effect (t k))", "does not have the predicate's type"),
        (
            "(:functions (total-cost)) (:action go :effect (increase (total-cost) 2))",
            "costs are read and ignored",
        ),
    ] {
        let problem = parsed(sections, "", "(p)").unwrap();
        assert!(
            problem.warnings().iter().any(|found| found.message.contains(warning) && found.line == 2),
            "{problem:?}"
        );
    }
}

#[test]
fn suspect_problems_get_a_warning() {
    for (init, goal, warning) in [
        ("(unknown (t a)) (not (t a))", "(p)", "so it is not unknown"),
        ("(unknown (t a)) (t b)", "(p)", ""),
        ("", "(forall (?x - (either)) (p))", "has no value to take"),
    ] {
        let problem = parsed("", init, goal).unwrap();
        assert!(
            problem
                .warnings()
                .first()
                .map_or(warning.is_empty(), |found| found.message.contains(warning) && !warning.is_empty()),
            "{problem:?}"
        );
    }
}

#[test]
fn a_subtype_of_an_either_is_of_each_of_its_types() {
    for (parameter, has_plan) in
        [("(either a b)", true), ("a", true), ("b", true), ("top", true), ("other", false)]
    {
        let problem = PlanningProblem::parse(
            &format!(
                "(define (domain d) (:types a b - top c - (either a b) leaf - c other) (:predicates (g ?x))
                 (:action f :parameters (?x - {parameter}) :effect (g ?x)))"
            ),
            "(define (problem e) (:objects o - leaf) (:init) (:goal (g o)))",
        );
        assert_eq!(Solver::new().plan(&problem.unwrap()).unwrap().plan.is_some(), has_plan, "{parameter}");
    }
}

#[test]
fn only_a_predicate_without_arguments_takes_the_name_goal() {
    for (predicate, verdict, warnings) in [("(goal ?x)", Verdict::True, 0), ("(goal)", Verdict::False, 2)] {
        let problem = PlanningProblem::parse(
            &format!("(define (domain d) (:predicates (p) {predicate}) (:action go :effect (p)))"),
            "(define (problem e) (:init) (:goal (p)))",
        );
        let outcome =
            Solver::new().check_problem(&problem.unwrap(), &"Kh(init, goal)".parse().unwrap()).unwrap();
        assert_eq!((outcome.verdict, outcome.warnings.len()), (verdict, warnings), "{predicate}");
    }
}

#[test]
fn init_means_the_same_at_the_end_of_a_plan_where_states_are_not_listed() {
    let noise: String = (0..20).map(|index| format!("(unknown (u{index}))")).collect();
    let domain = format!(
        "(define (domain d) (:predicates (p) (q) (r) {}) (:action go :effect (when (r) (and (p) (q) (not (r))))))",
        noise.replace("(unknown ", "").replace("))", ")")
    );
    let problem = format!("(define (problem e) (:init (oneof (and (p) (q)) (r)) {noise}) (:goal (p)))");
    let problem = PlanningProblem::parse(&domain, &problem).unwrap();
    for (formula, verdict) in [("Kh(init, init & p)", Verdict::True), ("Kh(init & r, ~init)", Verdict::False)]
    {
        let outcome = Solver::new().check_problem(&problem, &formula.parse().unwrap()).unwrap();
        assert_eq!((outcome.verdict, outcome.states), (verdict, None), "{formula}");
    }
}

#[test]
fn faults_and_refused_features_are_named_at_their_place() {
    for (sections, init, expected) in [
        ("(:action go :effect (s))", "", "<domain>:2:21: the predicate `s` is not declared"),
        ("(:action go :effect (t))", "", "<domain>:2:21: `t` takes 1 argument, but has 0"),
        ("(:action go :effect (t ?y))", "", "<domain>:2:24: the variable `?y` is not declared"),
        ("(:action go :effect (p) oops)", "", "<domain>:2:25: expected `:parameters`"),
        ("(:action go :effect (or (p) (q)))", "", "`or` cannot stand in an effect"),
        ("(:action go :precondition (> (fuel) 1))", "", "does not support numbers"),
        ("(:sensor look :sense (p))", "", "does not support this way of sensing"),
        ("(:durative-action go)", "", "does not support time"),
        ("", "(t z)", "<problem>:2:11: the object `z` is not declared"),
        ("", "(p) (not (p))", "<problem>:2:1: no initial state"),
        ("", "(oneof (p) (q)) (p) (q)", "<problem>:2:1: no initial state"),
    ] {
        let error =
            parsed(sections, init, "(p)").and_then(|problem| Solver::new().plan(&problem)).unwrap_err();
        assert!(matches!(error, Error::Input(_)) && error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn depth_is_no_limit() {
    let nested = |open: &str, core: &str| {
        open.repeat(50_000)
            + core
            + &")".repeat(50_000 * (open.matches('(').count() - open.matches(')').count()))
    };
    let action = format!(
        "(:action go :precondition {} :effect {})",
        nested("(or (q) (and (r) ", "(r)"),
        nested("(when (r) (and ", "(p)")
    );
    let problem =
        parsed(&action, &nested("(and ", "(r) (unknown (q))"), &nested("(not (not ", "(p)")).unwrap();
    assert_eq!(Solver::new().plan(&problem).unwrap().plan.unwrap(), ["(go)"]);
}

#[test]
fn a_plan_is_written_and_validated() {
    let shell = Shell::new();
    let found = shell.run(&format!("khow plan {PILLS} --shortest --json --plan-file p")).json();
    assert_eq!(
        (&found["verdict"], &found["shortest"], &found["plan"][1]),
        (&json!("SOLVABLE"), &json!(true), &json!("(serve-tea)"))
    );
    assert_eq!(shell.run(&format!("khow plan {PILLS} --validate p")).verdict(), ("TRUE", 0));
    assert_eq!(
        shell.run(&format!("khow plan {PILLS} | khow plan {PILLS} --validate -")).verdict(),
        ("TRUE", 0)
    );
    shell.write("applied", "give(red) serve-tea (give white)");
    assert_eq!(shell.run(&format!("khow plan {PILLS} --validate applied")).verdict(), ("TRUE", 0));
    shell.write("hasty", "0.000: (GIVE red) [1]\n1.000: (give white) [1]\n");
    let run = &shell.run(&format!("khow plan {PILLS} --validate hasty --json")).json()["run"];
    assert_eq!(
        (&run["step"], &run["action"], &run["condition"]),
        (&json!(2), &json!("(give white)"), &json!("(not (upset))"))
    );
    shell.write("odd", "(give red)\n(give ague)");
    let ran = shell.run(&format!("khow plan {PILLS} --validate odd"));
    assert!(ran.status == 2 && ran.err.contains("odd:2:7"), "{ran:?}");
    let ran = shell
        .run("khow plan examples/feeder.pddl examples/feeder-two-bumps.pddl -q --plan-file p; head -c 5 p");
    assert!(ran.out == "UNSOLVABLE\n(give" && ran.err.contains("left as it is"), "{ran:?}");
}

#[test]
fn formulas_are_checked_in_problems_of_any_size() {
    let shell = Shell::new();
    let small = "examples/pills-3.pddl --domain examples/pills.pddl";
    let large = "examples/mower-5.pddl --domain examples/mower.pddl";
    for (arguments, verdict) in [
        (format!("{small} -e 'Kh(HAS(ague), goal) & Khw(true, goal) & E upset'"), ("TRUE", 0)),
        (format!("{small} -e 'Khm(init, ~upset, goal)'"), ("FALSE", 0)),
        (format!("{small} -e 'Kh(init, goal)' --plan '(give red) serve-tea give(white)'"), ("TRUE", 0)),
        (
            format!(
                "{small} -e 'Kh(init, goal)' --model m.dot -q >/dev/null; khow check m.dot -e 'Kh(init, goal)'"
            ),
            ("TRUE", 0),
        ),
        (format!("{large} -e 'Kh(init, goal) & ~Khm(init, ~column(l3), goal)'"), ("TRUE", 0)),
        (format!("{large} -e 'Kh(init & row(l1), cut(l1,l1) & ~cut(l2,l2))' --model m.json"), ("TRUE", 0)),
        (format!("{large} -e 'Kh(true, goal)'"), ("UNKNOWN", 3)),
        (format!("{small} -e 'Kh_ann(init, goal)'"), ("", 2)),
    ] {
        let ran = shell.run(&format!("khow check {arguments}"));
        assert_eq!(ran.verdict(), verdict, "{arguments}: {ran:?}");
    }
}

#[test]
fn a_warning_says_where_beliefs_change_what_the_rest_of_a_formula_means() {
    let text = |action: &str| {
        format!(
            "(define (domain d) (:predicates (p) (q)) (:action go :precondition (p) :effect (q)) {action})
             (define (problem e) (:init (unknown (p))) (:goal (q)))"
        )
    };
    let look = "(:action look :observe (p))";
    for (action, formula, verdict, warning) in [
        ("", "E q", Verdict::True, ""),
        ("", "E q & K true", Verdict::False, "do not see the state {p, q}"),
        ("", "A ~q | K false", Verdict::True, "do not see the state {p, q}"),
        ("", "~K p", Verdict::True, ""),
        (look, "E q & K true", Verdict::True, ""),
        (look, "A (~q -> init)", Verdict::True, ""),
        (look, "A (~q -> init) & K true", Verdict::False, "`init` holds only"),
    ] {
        let problem = PlanningProblem::parse(&text(action), &text(action)).unwrap();
        let outcome = Solver::new().check_problem(&problem, &formula.parse().unwrap()).unwrap();
        let found = outcome.warnings.concat();
        assert_eq!(outcome.verdict, verdict, "{formula}");
        assert!(found.contains(warning) && found.is_empty() == warning.is_empty(), "{formula}: {found}");
    }
}

#[test]
fn long_labels_in_a_tight_place_leave_the_picture_small() {
    let svg = Shell::new()
        .run("khow check examples/pills-3.pddl --domain examples/pills.pddl -e init --model m.svg; cat m.svg")
        .out;
    let width: f64 =
        svg.split("viewBox=").nth(1).and_then(|numbers| numbers.split(' ').nth(2)).unwrap().parse().unwrap();
    assert!(width < 800.0 && svg.matches("cures(red,ague)").count() == 1, "{svg}");
}

/// Each of these passes a limit today. A faster khow may answer instead, and then the answer must be right.
#[test]
fn limits_hold_in_grounding_and_in_search() {
    let shell = Shell::new();
    let sorter = families::conformant("sorter", 10).unwrap();
    shell.write("sorter", &(sorter.domain + &sorter.problem));
    let ran = shell.run("khow plan sorter sorter --shortest --memory-limit 24 --json").json();
    assert_eq!(ran["verdict"], "SOLVABLE");
    // The least sorting network on ten lines has 29 comparators.
    let is_finished = ran["shortest"] == true && ran["plan"].as_array().unwrap().len() == 29;
    assert!(is_finished || ran["shortest"] == false && ran["stopped"] == "memory", "{ran}");

    let objects: String = (0..200).map(|object| format!("o{object} ")).collect();
    for (parameters, flags, expected) in
        [("?a ?b ?c", "--timeout 0.05", ("UNKNOWN", 3)), ("?a ?b ?c ?d ?e", "", ("", 2))]
    {
        shell.write("wide", &format!(
            "(define (domain d) (:predicates (p ?a ?b ?c)) (:action go :parameters ({parameters}) :effect (p ?a ?b ?c)))
             (define (problem e) (:objects {objects}) (:init) (:goal (p o1 o2 o3)))"
        ));
        let ran = shell.run(&format!("khow plan wide wide {flags}"));
        let is_limited = ran.verdict() == expected && format!("{}{}", ran.out, ran.err).contains("limit");
        assert!(is_limited || ran.out.starts_with("SOLVABLE\n(go o1 o2 o3"), "{ran:?}");
    }
}
