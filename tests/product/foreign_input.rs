//! Input from elsewhere: text copied from papers, and files from other tools, shells and editors.

use khow::{Formula, Question, Solver, Verdict};
use serde_json::Value;

use crate::shell::Shell;

#[test]
fn each_case_gets_the_verdict_that_was_meant_or_a_message_with_the_cause() {
    let shell = Shell::new();
    for line in include_str!("cases/brought.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let text = |key: &str| case[key].as_str();
        shell.write("formula", text("formula").unwrap());
        shell.write("model", text("model").unwrap_or(""));
        let ran = shell.run(if text("command") == Some("check") {
            "khow check model formula"
        } else {
            "khow valid formula"
        });
        let names_cause = |cause| ran.err.lines().next().is_some_and(|message| message.contains(cause));
        assert!(
            Some(ran.verdict().0) == text("verdict") || text("or_message_with").is_some_and(names_cause),
            "{line}\n{ran:?}"
        );
    }
}

#[test]
fn the_option_that_a_warning_names_gives_the_verdict_that_was_meant() {
    let shell = Shell::new();
    for (first, second, target, option, verdicts) in [
        ("reset / ok", "reset / err", "b -> g", "outputs", ["FALSE", "TRUE"]),
        ("heat | warm", "heat", "b -> g", "alternatives", ["FALSE", "TRUE"]),
        ("toss:0.1", "toss:0.9", "b -> g [label=\"toss:0.1\"]; a -> a", "probabilities", ["TRUE", "FALSE"]),
    ] {
        let edges = format!("a -> g [label=\"{first}\"]; {target} [label=\"{second}\"]");
        shell.write("m.dot", &format!("digraph {{ a [label=p]; b [label=p]; g [label=q]; {edges} }}"));
        let [plain, asked] = ["", &format!("--labels {option}")]
            .map(|flag| shell.run(&format!("khow check m.dot -e 'Kh(p, q)' {flag}")));
        assert_eq!([plain.verdict().0, asked.verdict().0], verdicts);
        assert!(
            plain.err.contains(&format!("`--labels {option}`")) && asked.err.is_empty(),
            "{plain:?} {asked:?}"
        );
    }
}

#[test]
fn what_a_model_lacks_is_said() {
    let shell = Shell::new();
    shell.write("m.dot", "digraph { s1 [label=\"locked, 𝑝\"]; s2 [label=open]; s1 -> s2 [label=a] }");
    for (formula, verdict, message) in [
        ("E lokced", "FALSE", "did you mean `locked`?"),
        ("E s1", "FALSE", "a state has that name"),
        ("E 𝑝", "TRUE", "is taken for the model's `𝑝`"),
        ("open", "FALSE", "no initial state"),
    ] {
        let ran = shell.run(&format!("khow check m.dot -e '{formula}'"));
        assert!(ran.verdict().0 == verdict && ran.err.contains(message), "{ran:?}");
    }
}

#[test]
fn a_formula_must_hold_in_every_initial_state() {
    let shell = Shell::new();
    shell.write("m.dot", "digraph { a [label=\"p, q\", initial=1]; b [label=p, initial=True]; c [label=r] }");
    shell.run("khow check m.dot -e true --model m.json; khow check m.json -e true --model again.dot");
    for file in ["m.dot", "m.json", "again.dot"] {
        assert_eq!(
            shell.run(&format!("khow check {file} -e p --json")).json()["initial"],
            serde_json::json!(["a", "b"])
        );
        assert_eq!(
            shell.run(&format!("khow check {file} -qe p; khow check {file} -qe q")).out,
            "TRUE\nFALSE\n"
        );
    }
}

#[test]
fn certificates_verify_in_utf16_and_with_any_line_ends() {
    let question = Question::sat(&Formula::parse("Kh(é, q); Kh(q, r); ~Kh(é, r)").unwrap());
    let mut proof = Vec::new();
    Solver::new().certify(&question, &mut proof).unwrap();
    let verdict = |bytes: Vec<u8>| Solver::new().verify(&question, &mut &bytes[..]).unwrap().verdict;
    for (mark, end) in [("", "\r"), ("\u{feff}", "\r\n"), ("\u{feff}", "\n")] {
        let text = mark.to_owned() + &String::from_utf8_lossy(&proof).replace('\n', end);
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(verdict(text.encode_utf16().flat_map(unit).collect()), Verdict::Verified);
        }
        assert_eq!(verdict(text.replace("qed", "").into()), Verdict::Rejected);
        assert_eq!(verdict(text.into()), Verdict::Verified);
    }
}

#[test]
fn the_environment_and_odd_names_do_not_end_a_run() {
    let shell = Shell::new();
    let ran = shell.run("CADICAL_CHECKFROZEN=1 CADICAL_CHECK=1 CADICAL_API_TRACE=trace khow sat examples/safe.khow; test ! -e trace");
    assert_eq!(ran.verdict(), ("UNSAT", 0));
    shell.write(
        "m.json",
        r#"{"states": [{"id": 0}, {"id": 1}], "transitions": [{"from": 0, "action": "\u0301", "to": 1}]}"#,
    );
    assert_eq!(shell.run("khow check m.json -e true --model m.svg").verdict(), ("TRUE", 0));
}

#[test]
#[cfg(target_os = "linux")]
fn memory_runs_out_in_good_order() {
    let shell = Shell::new();
    shell.write("large", &(0..300_000).map(|i| format!("Kh(p{i}, p{} | q{i})\n", i + 1)).collect::<String>());
    let bounded = shell.run("khow sat --memory-limit 20 large examples/safe.khow");
    assert_eq!((&*bounded.out, bounded.status), ("large: UNKNOWN\nexamples/safe.khow: UNSAT\n", 3));
    let refused = shell.run("ulimit -v 100000; khow sat large");
    assert!(refused.status == 3 && refused.err.contains("out of memory"), "{refused:?}");
}
