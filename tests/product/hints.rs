//! The hints and wording that keep a correct answer from misleading its reader.

use crate::shell::Shell;

const ROUTES: &str = "a -> b [label=\"tram, bus\"]; b -> c [label=walk]; a -> c [label=taxi]";

#[test]
fn each_answer_says_what_a_reader_could_get_wrong() {
    let shell = Shell::new();
    shell.write("premises", "q -> r\np\nKh(p, q)");
    shell.write("free.dot", "digraph { agent_ann=\"go\"; a -> b [label=go, weight=9] }");
    shell.write("mixed.dot", "digraph { a -> b [label=go, weight=9]; b -> a [label=go, cost=1] }");
    shell.write("upper.dot", "digraph { a -> b [label=go, Cost=9] }");
    shell.write("loop.dot", "digraph { agent_ann=\"go*\"; a -> a [label=go, cost=0.001] }");
    let pills = "examples/pills-3.pddl --domain examples/pills.pddl";
    for (command, words) in [
        ("check free.dot -e 'Kh_ann^{1}(a, b)'", "the model has no costs"),
        ("check mixed.dot -e true", "has no `cost`, so it is free"),
        ("check upper.dot -e true", "did you mean `cost`?"),
        ("check loop.dot -e 'Kh_ann^{99}(a, a)'", "exceeds any budget if it repeats step 1,"),
        ("check free.dot -e a", "fails in some states (b)"),
        ("check free.dot -e false", "fails in every state"),
        (&format!("check {pills} -e '~has(croup)'"), "fails in some initial states (s1)"),
        (&format!("check {pills} -e 'Khm(init, ~upset, goal)'"), "s1 {has(croup)}"),
        ("valid premises -e 'Kh(p, r)'", "`--given`"),
        ("sat -e p -e '~p'", "with `;` between them"),
        ("valid --given premises -e 'Kh(p, r)'", "held in every state: A (q -> r)."),
        ("valid -e 'Kh(p, q) & Khw(q, r) -> Khw(p, r)'", "never gets stuck, so the next one always starts"),
        ("valid -e 'Kh(p, q) & Khw(q, r) -> Khw(p, r)'", "Khw(q, r) stops in r"),
        (
            "valid -e 'Khm(p, o, o) & Khm(o, o, q) -> Khm(p, o, q)'",
            "the state between the two plans is on the way",
        ),
        ("valid -e 'Khm(p, o, q) & A ~o -> Khm(p, r, q)'", "No state has o"),
        (
            "plan examples/mower.pddl examples/mower-5.pddl --timeout 0 --plan-file p",
            "stopped before it had a plan",
        ),
        ("sat -e p --timeout 0 --model m.json", "stopped before it had a model"),
        (
            "fmt -e '\\mathit{Kh}\\bigl(p, q\\bigr) \\land \\textit{Kh}\\,\\left(q, p\\right)'",
            "Kh(p, q) & Kh(q, p)",
        ),
        ("sat -qe 'p_1 & at(x_2)' --model m.tex; cat m.tex", "$p_{1}$, at($x_{2}$)"),
        (&format!("check {pills} -qe init --model m.tex; cat m.tex"), "a = give(red)"),
    ] {
        let ran = shell.run(&format!("khow {command}"));
        assert!(ran.out.contains(words) || ran.err.contains(words), "{command}: {ran:?}");
    }
}

#[test]
fn no_hint_is_given_where_it_would_not_help() {
    for formula in ["(q -> r) & Kh(p, q) -> Kh(r, p)", "p & E ~p -> q", "Kh(p, q) -> Kh(q, p)"] {
        let outcome = khow::Solver::new().valid(&formula.parse().unwrap()).unwrap();
        assert_eq!((outcome.verdict, outcome.hint), (khow::Verdict::Invalid, None), "{formula}");
    }
}

#[test]
fn a_derivation_runs_from_the_start_to_the_goal() {
    let text = Shell::new().run("khow valid -e 'Kh_i(a, b) & Kh_j(b, c) & Khm(c, o, d) -> Kh(a, d)'").out;
    let places = ["plan for Kh_i(a, b)", "plan for Kh_j(b, c)", "plan for Khm(c, o, d)"]
        .map(|step| text.find(step).unwrap());
    assert!(places.is_sorted(), "{text}");
}

#[test]
fn classes_read_back_as_they_are_printed() {
    let expected = ["tram walk | bus walk", "taxi"];
    for classes in
        ["{tram walk, bus walk}, {taxi}", "{tram walk | bus walk} {taxi}", "{{tram walk, bus walk}, {taxi}}"]
    {
        let dot = khow::Model::parse(&format!("digraph {{ agent_ann=\"{classes}\"; {ROUTES} }}")).unwrap();
        let mut json = serde_json::json!(dot);
        json["agents"]["ann"] = classes.into();
        for model in [dot, khow::Model::parse(&json.to_string()).unwrap()] {
            assert_eq!(model.agents().next().unwrap().1, expected, "{classes}");
            assert_eq!(model.warnings(), []);
        }
    }
    assert!(
        khow::Model::parse(&format!("digraph {{ agent_ann=\"{{tram, bus}} walk\"; {ROUTES} }}")).is_err()
    );
}

#[test]
fn an_agents_plan_must_be_in_a_class_even_with_no_start_state() {
    let shell = Shell::new();
    let run = |plan: &str| {
        shell.run(&format!("khow check examples/fire.json -e 'Kh_ann(false, safe)' --plan '{plan}'"))
    };
    assert_eq!([run("lift call").verdict().0, run("call").verdict().0], ["TRUE", "FALSE"]);
}
