//! `Khm`, `Khw` and agents on the command line and in the library.

use khow::{Formula, Solver, Verdict};
use serde_json::json;

use crate::shell::Shell;

#[test]
fn a_given_plan_is_judged_for_each_modality() {
    let shell = Shell::new();
    for (model, formula, plan, ending) in [
        ("river.dot", "Khm(home, dry, town)", "walk walk walk", "reached"),
        ("river.dot", "Khm(home, dry, town)", "wade wade", "strayed"),
        ("river.dot", "Khw(aboard, town)", "sail cross", "reached"),
        ("river.dot", "Kh(aboard, town)", "sail cross", "stuck"),
        ("fire.json", "Kh_ann(fire, safe)", "stairs call", "reached"),
        ("fire.json", "Kh_ann(fire, safe)", "stairs", "unlisted"),
        ("fire.json", "Kh_bob(fire, safe)", "stairs call", "confused"),
        ("fire.json", "Kh_ann^{4}(fire, safe)", "ramp call", "overspent"),
    ] {
        let answer =
            shell.run(&format!("khow check examples/{model} -e '{formula}' --plan '{plan}' --json")).json();
        let verdict = if ending == "reached" { "TRUE" } else { "FALSE" };
        assert_eq!(
            (&answer["verdict"], &answer["run"]["ending"]),
            (&json!(verdict), &json!(ending)),
            "{formula}"
        );
    }
}

#[test]
fn what_cannot_be_answered_is_refused_with_its_cause() {
    let shell = Shell::new();
    let model = |agents: &str, cost: &str| {
        format!(
            r#"echo '{{"states": [{{"id": 0}}], "transitions": [{{"from": 0, "action": "a", "to": 0, "cost": {cost}}}],
"agents": {agents}}}' | khow check - -e 'Kh_i^{{1}}(true, true)'"#
        )
    };
    for (script, cause) in [
        ("khow sat -e 'Kh_i^{3}(p, q)'", "budgets are for `check` alone"),
        ("khow sat -e 'Kh_{a,b}(p, q)'", "no modality for groups"),
        ("khow sat --engine paper -e 'Khw(p, q)'", "`Kh` alone"),
        (&model(r#"{"j": ["a"]}"#, "1"), "<formula>:1:1: the model has no agent `i`"),
        (&model(r#"{"i": ["a"]}"#, "[1, 2]"), "one number for each resource"),
        (&model(r#"{"i": ["a"]}"#, "true"), "<stdin>:1:"),
        (&model(r#"{"i": ["(a | a"]}"#, "1"), "<stdin>:2:"),
        (&model(r#"{"i": []}"#, "1"), "<stdin>:2:"),
    ] {
        let ran = shell.run(script);
        assert!(ran.status == 2 && ran.err.contains(cause), "{script}: {ran:?}");
    }
}

#[test]
fn a_found_model_keeps_its_classes_in_each_format() {
    let shell = Shell::new();
    shell.write(
        "spec",
        "Kh_ann(p, q); Kh_ann(q, r); ~Kh_ann(p, r); ~Kh_bob(q, q); Khw(r, p); ~Kh(r, p); ~Khm(p, o, r)",
    );
    for file in ["m.json", "m.dot"] {
        assert_eq!(
            shell.run(&format!("khow sat -q spec --model {file} && khow check -q {file} spec")).out,
            "SAT\nTRUE\n"
        );
    }
}

#[test]
fn built_variants_are_the_parsed_ones() {
    let [p, o, q] = ["p", "o", "q"].map(Formula::atom);
    let built = Formula::khm(p.clone(), o, q.clone())
        & Formula::kh_agent("ann", p.clone(), q.clone())
        & !Formula::khw(p, q);
    assert_eq!(built, "Kh^m(p, o, q) & Kh_{ann}(p, q) & ~Khw(p, q)".parse().unwrap());
    assert_eq!(Solver::new().sat(&built).unwrap().verdict, Verdict::Unsat);
}
