//! Plans as planners print them and people type them, through each interface that takes one.

use khow::{Evaluation, Formula, Model, ModelFormat, PlanningProblem, Solver, Verdict};
use serde_json::Value;

const CASES: &str = include_str!("cases/plans.json");

fn problem(cases: &Value) -> PlanningProblem {
    PlanningProblem::parse(cases["domain"].as_str().unwrap(), cases["problem"].as_str().unwrap()).unwrap()
}

/// The Python tests put the same cases to the package and the command line.
#[test]
fn a_plan_reads_the_same_for_a_problem_its_states_and_their_file() {
    let cases: Value = serde_json::from_str(CASES).unwrap();
    let solver = Solver::new();
    let problem = problem(&cases);
    let formula: Formula = "Kh(init, goal)".parse().unwrap();
    let listed = solver.reachable_model(&problem).unwrap();
    let stored = Model::parse(&listed.format(ModelFormat::Json).unwrap()).unwrap();
    for case in cases["plans"].as_array().unwrap() {
        let plan = case["plan"].as_str().unwrap();
        let verdict = case["verdict"].as_str().unwrap();
        let validated = solver.validate_plan(&problem, "plan", plan).expect(plan);
        assert_eq!(validated.verdict.to_string(), verdict, "{plan}");
        match case["warning"].as_str() {
            Some(warning) => assert!(validated.warnings.concat().contains(warning), "{plan}: {validated:?}"),
            None => assert!(validated.warnings.is_empty(), "{plan}: {validated:?}"),
        }
        for evaluation in [
            Evaluation::in_problem(&problem, &formula),
            Evaluation::in_model(&listed, &formula),
            Evaluation::in_model(&stored, &formula),
        ] {
            assert_eq!(
                solver.evaluate(evaluation.plan(plan)).unwrap().verdict.to_string(),
                verdict,
                "{plan}"
            );
        }
    }
}

#[test]
fn what_is_no_step_is_never_dropped_in_silence() {
    let problem = problem(&serde_json::from_str(CASES).unwrap());
    for (plan, message) in [
        ("0: GO U V\n1: GOO V W", "plan:2:4: the domain has no action `goo`"),
        ("go u v\ngo v x", "plan:2:6: the problem has no object `x`"),
        ("go u v w", "plan:1:8: the domain has no action `w`"),
        ("(go u)", "`go` takes 2 objects, but has 1"),
        ("(go u v\n(go v w)", "plan:1:1: expected a `)`"),
        ("(go u v); (go v w)", "`;` begins a comment"),
        ("0: (go u v)\ngoo v w", "are taken for a planner's log"),
    ] {
        let said = match Solver::new().validate_plan(&problem, "plan", plan) {
            Ok(planning) => planning.warnings.concat(),
            Err(error) => error.to_string(),
        };
        assert!(said.contains(message), "{plan}: {said}");
    }
}

#[test]
fn a_models_own_names_come_before_any_decoration() {
    let model = Model::parse(
        r#"digraph { a -> b [label=1]; b -> c [label="2:"]; c -> d [label="[3]"]; d -> e [label="\"x,y\""] }"#,
    )
    .unwrap();
    let formula = "Kh(a, e)".parse().unwrap();
    for (plan, verdict) in [
        ("1 2: [3] x,y", Verdict::True),
        ("1\n2:\n[3]; \"x,y\"", Verdict::True),
        ("1 2: [3] 4 x,y", Verdict::False),
        ("1; 2:; [3]; x,y; oops", Verdict::False),
    ] {
        let outcome = Solver::new().evaluate(Evaluation::in_model(&model, &formula).plan(plan)).unwrap();
        assert_eq!(outcome.verdict, verdict, "{plan}");
    }
    assert!(Solver::new().evaluate(Evaluation::in_model(&model, &formula).plan("1").at("a")).is_err());
}

#[test]
fn names_that_differ_only_in_their_commas_stay_apart() {
    let problem = PlanningProblem::parse(
        "(define (domain d) (:predicates (p ?x ?y) (ok ?x ?y)) (:action f :parameters (?x ?y) :precondition (ok ?x ?y) :effect (p ?x ?y)))",
        "(define (problem e) (:objects a a,b b,c c) (:init (ok a b,c) (ok a,b c)) (:goal (and (p a,b c) (not (p a b,c)))))",
    )
    .unwrap();
    let outcome = Solver::new().check_problem(&problem, &"Kh(init, goal)".parse().unwrap()).unwrap();
    assert_eq!(outcome.plans[0].actions, ["f(a,b,c)#2"]);
    for (plan, verdict) in
        [("(f a,b c)", Verdict::True), ("(f a b,c)", Verdict::False), ("f(a,b,c)#2", Verdict::True)]
    {
        assert_eq!(Solver::new().validate_plan(&problem, "plan", plan).unwrap().verdict, verdict, "{plan}");
    }
}
