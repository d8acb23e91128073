//! Accepted and rejected uses of each rule. These texts also pin the first two versions of the format.

use khow_base::budget::Budget;
use khow_certificate_checker::{Failure, verify};
use khow_logic::syntax::{Syntax, parse};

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
    let formula = "Kh(p, q); Kh(q, r); ~Kh(p, r)";
    let proof = format!("{TERMS}{CHAIN}");
    assert_eq!(rejection(formula, &proof), None);
    assert_eq!(rejection(formula, &proof.replace('\n', "\r\n")), None);
    assert!((0..proof.len() - 1).all(|len| rejection(formula, &proof[..len]).is_some()));
    assert_eq!(
        rejection("Kh(p, q); Kh(q, r); ~Kh(r, p)", &proof),
        Some((Some(5), "the clause is not a statement of the formula".to_owned()))
    );
    assert_eq!(
        rejection(formula, &proof.replace("refutation 1", "refutation 4")),
        Some((None, "`4`".to_owned()))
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

const VARIANTS: &str = r#"khow refutation 2
term 1 true
term 2 atom "p"
term 3 atom "q"
term 4 atom "r"
term 5 kh 2 3
term 6 khw 2 3
term 7 khw 3 4
term 8 khw 2 4
term 9 agent 2 3 "i"
term 10 agent 3 4 "i"
term 11 agent 2 4 "i"
term 12 agent 2 3 "j"
term 13 khm 2 3 3
term 14 khm 3 3 4
term 15 khm 2 3 4
term 16 khm 2 -1 4
term 17 khm 2 -1 3
term 18 khm 2 1 3
term 19 khm 2 4 3
term 20 khm 3 4 4
term 21 khm 2 4 4
term 22 agent 2 2 "i"
term 23 agent -1 3 "i"
term 24 kh 3 4
term 25 kh 2 4
1 1 : def 1
2 3 -3 : rup
3 2 -2 : rup
"#;

#[test]
fn each_rule_for_the_variants_takes_just_its_instances() {
    let formula = "Kh_i(p, q) | Kh_j(q, r)";
    for (step, cause) in [
        ("-9 5 : forget 9 5", ""),
        ("-5 6 : forget 5 6", ""),
        ("-13 5 : forget 13 5", ""),
        ("-5 18 : forget 5 18", ""),
        ("-6 5 : forget 6 5", "kind"),
        ("-5 9 : forget 5 9", "kind"),
        ("-9 12 : forget 9 12", "kind"),
        ("-5 13 : forget 5 13", "kind"),
        ("-5 8 : forget 5 8", "differ"),
        ("6 : forget 5 6", "conclusion"),
        ("-15 16 17 : one 15 16 17", ""),
        ("-15 16 : one 15 16 17", "conclusion"),
        ("-15 16 : one 15 16 16", "one step"),
        ("-5 17 : one 5 17 17", "kind"),
        ("23 : nowhere 23 1", ""),
        ("22 : nowhere 22 3", "not rigid"),
        ("22 : empty 22 3", "may lack the empty plan"),
        ("-13 18 : weaken 13 18 1", ""),
        ("-18 13 : weaken 18 13 1", "lacks a side literal"),
        ("-9 23 : weaken 9 23 1", ""),
        ("-9 11 : weaken 9 11 2", "not rigid"),
        ("-9 10 : weaken 9 10 2", "more than one"),
        ("-9 12 : weaken 9 12 1", "in kind"),
        ("-13 -14 15 : through 13 14 15 2", ""),
        ("-19 -20 21 : through 19 20 21 2", "not rigid"),
        ("-19 -14 15 : through 19 14 15 2", "same constraint"),
        ("-13 -14 16 : through 13 14 16 2", "does not join"),
        ("-19 -20 21 : step 19 20 21 2", "kind"),
        ("-5 -7 8 : last 5 7 8 2", ""),
        ("-6 -7 8 : last 6 7 8 2", "kind"),
        ("-6 -24 8 : last 6 24 8 2", "kind"),
        ("-5 -7 25 : last 5 7 25 2", "does not join"),
        ("-6 -7 8 : step 6 7 8 2", "kind"),
        ("-9 -10 11 : step 9 10 11 2", "kind"),
    ] {
        let (found, reason) = rejection(formula, &format!("{VARIANTS}4 {step}\n")).unwrap();
        let expected = if cause.is_empty() { (None, "ends before `qed`") } else { (Some(4), cause) };
        assert!(found == expected.0 && reason.contains(expected.1), "{step}: {found:?}, {reason}");
    }
    assert!(
        rejection(formula, &VARIANTS.replace("refutation 2", "refutation 1"))
            .unwrap()
            .1
            .contains("version 2")
    );
    assert!(rejection("Kh_i(p, q & r)", VARIANTS).unwrap().1.contains("no such agent"));
}
