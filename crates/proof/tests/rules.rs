//! Accepted and rejected uses of each rule. These texts also pin version 1 of the format.

use khow_logic::budget::Budget;
use khow_logic::syntax::{Syntax, parse};
use khow_proof::{Failure, verify};

const TERMS: &str = r#"khow refutation 1
term 1 true
term 2 atom "p"
term 3 atom "q"
term 4 atom "r"
term 5 kh 2 3
term 6 kh 3 4
term 7 kh 2 4
term 8 kh -2 -1
term 9 and 2 -8
term 10 iff 2 3
"#;

const SATISFIABLE: &str = "p & ~A p; Kh(p, q); Kh(q, r)";
const CHAIN: &str =
    "1 3 -3 : rup\n2 -5 -6 7 : step 5 6 7 1\n3 5 : input\n4 6 : input\n5 -7 : input\n6 : rup 3 4 5 2\nqed\n";

/// The step and the reason of the rejection, if there is one.
fn rejection(formula: &str, proof: &str) -> Option<(Option<usize>, String)> {
    let document = parse(formula, Syntax::Native, &Budget::default()).unwrap();
    match verify(&document.arena, &document.formulas(), &mut proof.as_bytes(), &Budget::default()) {
        Ok(_) => None,
        Err(Failure::Rejected(rejection)) => Some((rejection.step, rejection.reason)),
        Err(Failure::UnknownVersion(version)) => Some((None, version)),
        Err(other) => panic!("{other:?}"),
    }
}

#[test]
fn a_refutation_holds_only_whole_and_only_for_its_formula() {
    let (formula, proof) = ("Kh(p, q); Kh(q, r); ~Kh(p, r)", format!("{TERMS}{CHAIN}"));
    assert_eq!(rejection(formula, &proof), None);
    assert_eq!(rejection(formula, &proof.replace('\n', "\r\n")), None);
    assert!((0..proof.len() - 1).all(|len| rejection(formula, &proof[..len]).is_some()));
    assert_eq!(
        rejection("Kh(p, q); Kh(q, r); ~Kh(r, p)", &proof),
        Some((Some(5), "the clause is not a statement of the formula".to_owned()))
    );
    assert_eq!(
        rejection(formula, &proof.replace("refutation 1", "refutation 2")),
        Some((None, "`2`".to_owned()))
    );
}

#[test]
fn sound_steps_pass() {
    for steps in [
        "1 1 : def 1",
        "1 -9 2 : def 9\n2 9 -2 8 : def 9",
        "1 10 -2 -3 : def 10",
        "1 -2 3 5 -5 : rup\n2 5 -5 : empty 5 1",
        "1 1 : def 1\n2 -8 2 : void 8 1\n3 -8 5 2 : rup 2",
        "1 5 : input\n2 5 : empty 5 1",
    ] {
        let (step, reason) = rejection(SATISFIABLE, &format!("{TERMS}{steps}\n")).unwrap();
        assert!(step.is_none() && reason.contains("ends before `qed`"), "{steps}: {reason}");
    }
}

#[test]
fn each_misuse_is_rejected_at_its_step() {
    for (steps, step, cause) in [
        // The refutation of `p & ~A p` that a here clause would allow.
        ("1 9 : input\n2 -9 2 : def 9\n3 2 : rup 1 2\n4 8 : empty 8 3", 4, "only here"),
        ("1 2 -2 : rup\n2 5 : empty 5 1", 2, "not rigid"),
        ("1 -9 -8 : def 9\n2 8 : empty 8 1", 2, "not rigid"),
        ("1 5 : input\n2 7 : empty 7 1", 2, "lacks a side literal"),
        ("1 1 : def 1\n2 1 -5 : empty -5 1", 2, "not a Kh"),
        ("1 3 -3 : rup\n2 -5 7 : step 5 6 7 1", 2, "conclusion"),
        ("1 3 -3 : rup\n2 -5 -6 8 : step 5 6 8 1", 2, "does not join"),
        ("1 3 -3 : rup\n2 -5 -7 7 : step 5 7 7 1", 2, "not rigid"),
        ("1 1 : def 1\n2 -8 -2 : void 8 1", 2, "conclusion"),
        ("1 3 -3 : rup\n2 -5 -2 : void 5 1", 2, "not rigid"),
        ("1 -9 3 : def 9", 1, "definition"),
        ("1 9 -2 : def 9", 1, "definition"),
        ("1 10 2 -3 : def 10", 1, "definition"),
        ("1 5 : def 5", 1, "no definition"),
        ("1 : rup", 1, "conflict"),
        ("1 -9 2 : def 9\n2 : rup 1", 2, "two literals"),
        ("1 : rup 1", 1, "earlier steps"),
        ("1 11 : input", 1, "declared"),
        ("2 5 : input", 2, "numbered"),
    ] {
        let (found, reason) = rejection(SATISFIABLE, &format!("{TERMS}{steps}\nqed\n")).unwrap();
        assert!(found == Some(step) && reason.contains(cause), "{steps}: {found:?}, {reason}");
    }
    assert!(
        rejection(SATISFIABLE, &format!("{TERMS}1 5 : input\nqed\n")).unwrap().1.contains("empty clause")
    );
}
