//! What khow says when an input may not mean what was intended, and how it words short proofs.

use crate::shell::Shell;

#[test]
fn suspect_inputs_get_a_warning_and_their_verdict() {
    let shell = Shell::new();
    let check = |edges: &str| {
        format!("echo 'digraph {{ s [label=p]; t [label=q]; {edges} }}' | khow check - -e 'Kh(p, q)'")
    };
    for (script, verdict, warning) in [
        (
            "echo 'Kh(Door, out)' | khow valid -e 'Kh(door, out)' --given -",
            "INVALID",
            "in the premises, `Door`",
        ),
        (
            "echo 'A p' | khow valid -e Ap --given -",
            "INVALID",
            "in the goal, `Ap` is read as an atom; did you mean `A p`?",
        ),
        ("echo 'A p' | khow valid -e '\"Ap\"' --given -", "INVALID", ""),
        ("khow sat -e 'Kh_w(p, q)'", "SAT", "for weak plans, write `Khw`"),
        ("khow sat -e 'Kh_{w}(p, q)'", "SAT", ""),
        ("khow sat -e 'Kh_ann(p, q); ~Kh_Ann(p, q)'", "SAT", "`Ann` is read as an agent other than `ann`"),
        ("echo Door | khow valid -e Door --given -", "VALID", ""),
        ("khow sat -e 'Kh(p, q); notKh(p, q)'", "SAT", "did you mean `not Kh(p,q)`?"),
        (
            "echo 'Ax & ~Ey' > f.s5; khow sat f.s5",
            "SAT",
            "f.s5:1:1: `Ax` is read as an atom; if this file was written for KhSAT",
        ),
        ("echo 'p | q & ~p' > f.kh; khow sat f.kh", "SAT", "f.kh:1:7: `&` binds tighter"),
        ("echo 'Ax & ~Ex' > f.s5; khow sat f.s5 --syntax khsat", "UNSAT", ""),
        (&check("s -> u [label=a]"), "FALSE", "1:42: this node is named nowhere else"),
        (&check("s -> u -> t [label=a]"), "TRUE", ""),
        (&check("t -> s [label=a, dir=both]"), "FALSE", "`dir` changes only the drawing"),
        (&(check("s -> t [label=\"go(a, b)\"]") + " --plan 'go(a,b)'"), "TRUE", ""),
    ] {
        let ran = shell.run(script);
        assert_eq!(ran.verdict(), (verdict, 0), "{script}");
        assert!(
            ran.err.contains(warning) && ran.err.is_empty() == warning.is_empty(),
            "{script}: {}",
            ran.err
        );
    }
}

#[test]
fn a_failure_has_a_json_line_and_a_plain_cause() {
    let shell = Shell::new();
    for script in ["khow sat --json -e 'p &'", "khow check examples/paper.dot --json -e 'p &'"] {
        let ran = shell.run(script);
        assert_eq!(
            (ran.status, &ran.json()["verdict"], &ran.json()["error"]["column"]),
            (2, &"ERROR".into(), &4.into())
        );
    }
    assert!(shell.run("khow sat -e p --model no/x.json").err.contains("its directory does not exist"));
}

#[test]
fn short_proofs_say_what_they_rest_on() {
    let shell = Shell::new();
    for (premises, goal, words) in [
        ("true", "A p <-> ~E ~p", "as A p means the same as ~E ~p."),
        ("true", "p | ~p", "by propositional logic alone."),
        ("Kh(p, q)", "Kh(p, q)", "The goal says the same as line 1."),
        ("Kh(p, q)\nKh(q, r) | Kh(p, r)", "Kh(p, r)", "Suppose that the goal is false. Line 2 and"),
    ] {
        shell.write("premises", premises);
        let ran = shell.run(&format!("khow valid -e '{goal}' --given premises"));
        assert!(ran.out.contains(words), "{}", ran.out);
    }
}

#[test]
fn explanations_speak_as_a_person_would() {
    let shell = Shell::new();
    for (script, present, absent) in [
        ("khow sat -e 'Kh(true, p); A ~p'", "statement 2: A ~p", "Kh(true, false)"),
        ("khow valid -e 'A (p & q) <-> A p & A q'", "both directions", "denied"),
        ("khow valid -e 'A p & A q -> A (p & q)'", "every state has", "no state has ~"),
        ("khow sat -e 'Kh(p, q); Kh(q, r); ~Kh(p, r)'", "statement 3: ~Kh(p, r)", "line 1"),
        ("khow valid -e 'Kh(p, q) -> Kh(q, p)'", "No plan:\n  Kh(q, p): ", "No plan:\n  Kh(p, q)"),
    ] {
        let out = shell.run(script).out;
        assert!(out.contains(present) && !out.contains(absent), "{out}");
    }
}
