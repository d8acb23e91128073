//! The command line's contract.

use serde_json::{Value, json};

use crate::shell::Shell;

#[test]
fn typed_formulas_have_their_answers_and_models_that_check() {
    let shell = Shell::new();
    for line in include_str!("cases/typed.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        shell.write("typed.khow", case["text"].as_str().unwrap());
        let ran = shell.run("khow sat typed.khow --model model.json");
        match case["answer"].as_str().unwrap() {
            "ERROR" => assert!(
                ran.verdict() == ("", 2)
                    && ran.err.contains(&format!("typed.khow:{}:", case["line"]))
                    && ran.err.contains('^'),
                "{line}: {ran:?}"
            ),
            answer => assert_eq!(ran.verdict(), (answer, 0), "{line}"),
        }
        if case["answer"] == "SAT" {
            assert_eq!(shell.run("khow check model.json typed.khow").verdict(), ("TRUE", 0), "{line}");
        }
    }
}

#[test]
fn json_has_the_keys_that_apply() {
    let shell = Shell::new();
    let sat = shell.run("khow sat --json -e 'Kh(p,q); Kh(q,r); E (p & ~q); ~Kh(r,p)'").json();
    assert!(sat["model"]["states"].as_array().unwrap().len() <= 3 && sat.get("core").is_none());
    assert_eq!(sat["plans"][0], json!({"formula": "Kh(p, q)", "plan": ["a1"]}));
    let unsat = shell.run("printf 'q\\np\\n~p' | khow sat --json").json();
    assert_eq!(
        (&unsat["core"], &unsat["minimal"]),
        (&json!([{"line": 2, "formula": "p"}, {"line": 3, "formula": "~p"}]), &json!(true))
    );
    assert_eq!(shell.run("khow valid -q --json -e p").json(), json!({"verdict": "INVALID"}));
    let check = shell.run("khow check examples/paper.dot --json --at t -e 'r & Kh(p, r)'").json();
    assert_eq!(
        check,
        json!({"verdict": "TRUE", "at": "t", "states": ["t", "v"], "plans": [{"formula": "Kh(p, r)", "plan": ["a"]}]})
    );
}

#[test]
fn a_batch_keeps_its_order_and_outlives_a_bad_file() {
    let ran = Shell::new().run("khow sat -j 3 examples/safe.khow missing.khow -e 'p &' examples/robot.khow");
    assert_eq!(
        (&*ran.out, ran.status),
        ("examples/safe.khow: UNSAT\nmissing.khow: ERROR\n<formula>: ERROR\nexamples/robot.khow: SAT\n", 2)
    );
}

#[test]
fn exit_statuses() {
    let shell = Shell::new();
    for (script, expected) in [
        ("khow sat --exit-code -e p", ("SAT", 10)),
        ("khow sat --exit-code --engine paper -e 'p; ~p'", ("UNSAT", 20)),
        ("khow sat", ("", 2)),
        ("khow sat -e p --timeout -1", ("", 2)),
        ("khow check examples/paper.dot -e p --at w", ("", 2)),
        ("khow check examples/paper.dot -e p --plan a", ("", 2)),
        ("khow check examples/paper.dot -e 'Kh(p, r)' --plan a", ("TRUE", 0)),
        ("khow check examples/paper.dot -e 'Kh(p, r)' --plan ''", ("FALSE", 0)),
        ("khow verify -e p --proof examples/safe.khow", ("REJECTED", 1)),
        ("khow valid -q -e 'p | ~p' --proof x && khow verify -e 'p | ~p' --proof x >&2", ("VALID", 1)),
        ("khow export examples/safe.khow --max-clauses 10", ("", 2)),
        ("echo 'begin [r1]p & <r1>~p end' > f.intohylo; khow sat f.intohylo", ("UNSAT", 0)),
    ] {
        assert_eq!(shell.run(script).verdict(), expected, "{script}");
    }
}

#[test]
fn outputs_are_whole_or_absent_and_spare_the_inputs() {
    let shell = Shell::new();
    let before = shell.run("ln -s examples/coin.json link.json; cat examples/*; ls -A . examples").out;
    for script in [
        "khow sat examples/safe.khow --proof ./examples/safe.khow",
        "khow sat --proof examples/safe.khow < examples/safe.khow",
        "khow valid -e true --given examples/safe.khow --proof examples/safe.khow",
        "khow check examples/coin.json -e true --model link.json",
        "khow sat -e p --model nowhere/m.json",
        "khow sat -e p --model m.png",
    ] {
        assert_eq!(shell.run(script).verdict(), ("", 2), "{script}");
    }
    assert_eq!(shell.run("khow sat -e p --proof p.proof; khow sat -e false --model m.json").status, 0);
    assert_eq!(shell.run("cat examples/*; ls -A . examples").out, before);
}

#[test]
fn pictures_keep_names_as_text_and_decline_large_models() {
    let shell = Shell::new();
    shell.write("f", r#""<b>&\input{x}_%""#);
    assert!(shell.run("khow sat -q f --model m.svg; cat m.svg").out.contains(r"&lt;b&gt;&amp;\input{x}_%"));
    assert!(
        shell
            .run("khow sat -q f --model m.tex; cat m.tex")
            .out
            .contains(r"\textless{}b\textgreater{}\&\textbackslash{}input\{x\}\_\%")
    );
    shell.write("long.json", &khow_testkit::families::puzzle("corridor", 51, 1).unwrap().model);
    let ran = shell.run("khow check long.json -e true --model long.svg || ls long.*");
    assert!(
        ran.err.contains("at most 50 states") && ran.out.starts_with("TRUE") && !ran.out.contains("long.svg"),
        "{ran:?}"
    );
}
