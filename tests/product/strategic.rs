//! Strategically knowing how, as users meet it.

use khow::{Formula, Model, ModelFormat, Question, Reason, Solver, Verdict};
use serde_json::json;

use crate::shell::Shell;

#[test]
fn every_case_has_its_verdict_and_its_evidence() {
    let solver = Solver::new();
    for (expected, text) in
        include_str!("cases/strategic.tsv").lines().filter_map(|line| line.split_once('\t'))
    {
        let formula = Formula::parse(text).unwrap();
        let question = Question::sat(&formula);
        let mut proof = Vec::new();
        let outcome = solver.certify(&question, &mut proof).unwrap();
        assert_eq!((&*outcome.verdict.to_string(), outcome.stop), (expected, None), "{text}");
        let confirmed = match outcome.model {
            Some(model) => {
                solver.check(&Model::parse(&model.format(ModelFormat::Dot).unwrap()).unwrap(), &formula, None)
            }
            None => solver.verify(&question, &mut &proof[..]),
        };
        assert!(matches!(confirmed.unwrap().verdict, Verdict::True | Verdict::Verified), "{text}");
    }
}

#[test]
fn the_pitfalls_have_their_verdicts() {
    for (text, expected) in [
        ("Kh_a p & K_a(p -> q) & ~Kh_a q", Verdict::Sat),
        ("Kh_a p & A (p -> q) & ~Kh_a q", Verdict::Unsat),
        ("Kh_a(K_a p | K_a q) & ~Kh_a p & ~Kh_a q", Verdict::Sat),
        ("Kh_a p & Kh_a q & ~Kh_a (p & q)", Verdict::Sat),
        ("~K_a ~K_b K_a p & ~K_a ~K_b K_a ~p", Verdict::Unsat),
        ("K_a p & E ~p", Verdict::Sat),
    ] {
        assert_eq!(Solver::new().sat(&text.parse().unwrap()).unwrap().verdict, expected, "{text}");
    }

    // Repeating the action works, but she would never know when to stop trying.
    let model = "digraph { s -> t -> goal [label=go]; s -> t [indistinguishable=a]; s [initial=true] }";
    let outcome = Solver::new()
        .check(&Model::parse(model).unwrap(), &Formula::knows_how("a", Formula::atom("goal")), None)
        .unwrap();
    assert_eq!(outcome.verdict, Verdict::False);
    assert!(matches!(&outcome.failures[0].reason, Some(Reason::Trap(trap)) if trap[0].states == ["s", "t"]));
}

#[test]
fn a_strategy_is_a_table_whose_actions_lead_to_earlier_rows() {
    let answer = Shell::new().run("khow check examples/doctor.dot -e 'Kh_doctor well' --json").json();
    let row = |states: &[&str], action: Option<&str>, next: &[usize]| json!({"states": states, "action": action, "next": next});
    let table = [
        row(&["well"], None, &[]),
        row(&["negative"], Some("antiviral"), &[0]),
        row(&["positive"], Some("antibiotic"), &[0]),
        row(&["viral", "bacterial"], Some("test"), &[1, 2]),
    ];
    assert_eq!(
        answer["strategies"],
        json!([{"formula": "Kh_doctor well", "agent": "doctor", "table": table, "start": [3]}])
    );
}

#[test]
fn what_does_not_apply_is_refused_by_name() {
    for (command, expected) in [
        ("sat -e 'K_a p & Khm(p, q, r)'", "`Khm(p, q, r)`"),
        ("valid -e 'Kh_a p -> Kh_a(true, p)'", "`Kh_a(true, p)`"),
        ("sat --engine paper -e 'K_a p'", "`K` and the unary `Kh`"),
        ("export -e 'Kh_a p'", "`K` and the unary `Kh`"),
        ("check examples/doctor.dot -e 'K_nurse ill'", "the agent `nurse`"),
        ("check examples/doctor.dot -e 'Kh_doctor(ill, well)'", "no classes of plans"),
        ("check examples/fire.json -e 'K_ann fire'", "indistinguishable"),
        ("check examples/doctor.dot -e 'Kh_doctor well' --plan test", "has a strategy instead"),
    ] {
        let ran = Shell::new().run(&format!("khow {command} 2>&1"));
        assert!(ran.verdict().1 == 2 && ran.out.contains(expected), "{command}: {}", ran.out);
    }
}

#[test]
fn pictures_draw_links_dashed() {
    let model = Model::parse(include_str!("../../examples/vault.json")).unwrap();
    assert_eq!(
        model.indistinguishable().collect::<Vec<_>>(),
        [("ann", vec![]), ("bob", vec![vec!["l", "r"]])]
    );
    assert_eq!(model.format(ModelFormat::Svg).unwrap().matches("stroke-dasharray").count(), 1);
    assert_eq!(model.format(ModelFormat::Tikz).unwrap().matches("\\draw[dashed]").count(), 1);
}
