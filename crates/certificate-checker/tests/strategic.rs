//! Accepted and rejected uses of each strategic rule. These texts also pin version 3 of the format.

use khow_base::budget::Budget;
use khow_certificate_checker::{Failure, verify};
use khow_logic::syntax::{Syntax, parse};

const FORMULA: &str = "K_a p; Kh_a q; K_b p; p";
const TERMS: &str = r#"khow refutation 3
term 1 true
term 2 atom "p"
term 3 atom "q"
term 4 knows 2 "a"
term 5 knows 3 "a"
term 6 how 2 "a"
term 7 how 3 "a"
term 8 knows 2 "b"
term 9 how 3 "b"
term 10 kh 2 -1
term 11 and 4 -10
term 12 and 4 8
term 13 how 4 "a"
"#;

/// Why `steps` are rejected. Sound ones are rejected only for not being a whole refutation.
fn reason(terms: &str, steps: &str) -> String {
    let document = parse(FORMULA, Syntax::Native, &Budget::default()).unwrap();
    let proof = format!("{terms}{steps}\n");
    match verify(&document.arena, &document.formulas(), &mut proof.as_bytes(), &Budget::default()) {
        Err(Failure::Rejected(rejection)) => rejection.reason,
        other => panic!("{other:?}"),
    }
}

#[test]
fn sound_steps_pass() {
    for steps in [
        "1 -4 2 : truth 4",
        "1 -4 6 3 : stay 4 6",
        "1 -4 2 : truth 4\n2 4 -4 : know 4 1",
        "1 3 -7 7 10 11 : rup\n2 5 -7 7 10 11 : know 5 1",
        "1 -4 6 : stay 4 6\n2 -6 6 : then 6 1",
        "1 -4 7 10 -10 : rup\n2 -6 7 10 -10 : then 6 1",
        "1 -4 10 -10 : rup\n2 -6 10 -10 : then 6 1",
    ] {
        assert!(reason(TERMS, steps).contains("ends before `qed`"), "{steps}: {}", reason(TERMS, steps));
    }
}

#[test]
fn each_misuse_is_rejected_for_its_reason() {
    let not_k = "not a K";
    let not_kh = "not a unary Kh";
    let lacks = "lacks a literal";
    let differs = "may differ within a class";
    let survives = "does not survive";
    let here = "holds only here";
    for (steps, expected) in [
        ("1 -6 2 : truth 6", not_k),
        ("1 4 2 : truth -4", not_k),
        ("1 -4 3 : truth 4", lacks),
        ("1 2 : truth 4", lacks),
        ("1 -4 7 : stay 4 7", "differ in their agent or their operand"),
        ("1 -8 6 : stay 8 6", "differ in their agent or their operand"),
        ("1 -6 4 : stay 6 4", not_k),
        ("1 -4 4 : stay 4 4", not_kh),
        ("1 -4 -6 : stay 4 -6", not_kh),
        ("1 6 : stay 4 6", lacks),
        ("1 2 -2 : rup\n2 4 -2 : know 4 1", differs),
        ("1 -8 2 : truth 8\n2 4 -8 : know 4 1", differs),
        ("1 2 12 -12 : rup\n2 4 12 -12 : know 4 1", differs),
        ("1 -4 2 : truth 4\n2 5 -4 : know 5 1", differs),
        ("1 -4 2 : truth 4\n2 4 : know 4 1", "lacks a side literal"),
        ("1 -4 2 : truth 4\n2 -4 : know 4 1", lacks),
        ("1 -4 2 : truth 4\n2 6 -4 : know 6 1", not_k),
        ("1 2 : input\n2 4 : know 4 1", here),
        // What an agent knows here, she need not know everywhere.
        ("1 4 : input\n2 4 -5 : know 5 1", here),
        ("1 7 : input\n2 -6 7 : then 6 1", here),
        ("1 -4 -5 5 : rup\n2 -6 -5 5 : then 6 1", survives),
        ("1 -4 2 : truth 4\n2 -6 2 : then 6 1", survives),
        ("1 -4 6 7 : stay 4 6\n2 -6 6 7 : then 6 1", survives),
        ("1 -4 9 10 -10 : rup\n2 -6 9 10 -10 : then 6 1", survives),
        ("1 -4 -7 10 -10 : rup\n2 -6 -7 10 -10 : then 6 1", survives),
        ("1 -4 6 : stay 4 6\n2 -7 6 : then 7 1", survives),
        ("1 -4 6 : stay 4 6\n2 -13 6 : then 13 1", survives),
        ("1 -4 6 : stay 4 6\n2 -6 : then 6 1", "lacks a side literal"),
        ("1 -4 6 : stay 4 6\n2 6 : then 6 1", lacks),
        ("1 -4 6 : stay 4 6\n2 -4 6 : then 4 1", not_kh),
        // A local literal is no side literal of the rules for plans, and has no definition.
        ("1 -2 4 -4 : rup\n2 10 4 -4 : empty 10 1", "not rigid"),
        ("1 1 : def 1\n2 -6 : void 6 1", "not a Kh"),
        ("1 4 : def 4", "no definition"),
        ("term 14 knows 2 \"c\"", "no such agent"),
    ] {
        assert!(reason(TERMS, steps).contains(expected), "{steps}: {}", reason(TERMS, steps));
    }
    assert!(reason(&TERMS.replace("refutation 3", "refutation 2"), "").contains("needs version 3"));
}
