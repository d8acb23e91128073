//! Facts that come in cases. Witness states refute all the cases at once, and their proofs become usual certificates.

mod common;

use common::{lazy, seeds, strategic, tuning};
use fastrand::Rng;
use khow_solver::internals::Tuning;
use khow_testkit::families::{self, Composition};

/// The rounds and the witness states for unsatisfiable text. Its certificate has been verified.
fn refuted(text: &str, tuning: Tuning) -> (u64, u64) {
    let (proof, counts) = if text.contains("K_") {
        let (proof, stats) = strategic(text, tuning);
        (proof, (stats.rounds, stats.witness_states))
    } else {
        let (proof, stats) = lazy(text, tuning);
        (proof, (stats.rounds, stats.witness_states))
    };
    assert!(proof.is_some(), "{text}");
    counts
}

fn repeated(n: usize, between: &str, pattern: &str) -> String {
    (0..n).map(|i| pattern.replace('#', &i.to_string())).collect::<Vec<_>>().join(between)
}

#[test]
fn forty_choices_take_few_rounds() {
    for family in ["supplies", "picks", "bridges", "settings", "parity"] {
        let text = families::specification(family, 40, 1).unwrap().text();
        let (rounds, witness_states) = refuted(&text, Tuning::default());
        assert!(rounds < 40 && witness_states > 0, "{family}: {rounds} rounds");
    }
}

#[test]
fn each_kind_of_query_gets_a_witness_state() {
    let facts = repeated(40, "; ", "A x# | A y#");
    let needs = format!("({})", repeated(40, " & ", "(x# | y#)"));
    for denial in [
        "Kh(s, t); ~Kh(s, t & NEEDS)",
        "E ~NEEDS",
        "Kh(s, ~NEEDS); E s",
        "Khm(s, m, g); ~Khm(s, m & NEEDS, g)",
        "Khm(s, m, t & m); Khm(t & NEEDS, m, g); ~Khm(s, m, g)",
        "Kh(s, t); Khw(t & NEEDS, g); ~Khw(s, g)",
        "Kh_a(s & NEEDS, g); ~Kh_a(s, g)",
        "K_a s; ~K_b K_a NEEDS",
        "K_b q; Kh_a s; A (s & NEEDS -> Kh_a g); ~Kh_a g",
    ] {
        let (rounds, _) =
            refuted(&format!("{facts}; {}", denial.replace("NEEDS", &needs)), Tuning::default());
        assert!(rounds < 100, "{denial}: {rounds} rounds");
    }
}

#[test]
fn cases_of_nested_knowledge_need_copies_of_copies() {
    let needs = repeated(30, " & ", "(x# | y#)");
    let text = format!("{}; ~K_a K_b ({needs})", repeated(30, "; ", "K_a K_b x# | K_a K_b y#"));
    let (rounds, witness_states) = refuted(&text, Tuning::default());
    assert!(rounds < 100 && witness_states > 1, "{rounds} rounds, {witness_states} witness states");
}

#[test]
fn the_cases_along_a_chain_of_demands_do_not_multiply() {
    for (modality, ends) in [("Kh_a", "Kh_a p0; ~Kh_a p24"), ("M_AGENT", "p0; A ~p24")] {
        let link = |i: usize| {
            let modality = modality.replace("AGENT", ["a", "b"][i % 2]);
            format!("A x{i} | A y{i}; A (p{i} & (x{i} | y{i}) -> {modality} p{})", i + 1)
        };
        let text = format!("K_c q; {ends}; {}", (0..24).map(link).collect::<Vec<_>>().join("; "));
        let (rounds, _) = refuted(&text, Tuning::default());
        assert!(rounds < 100, "{modality}: {rounds} rounds");
    }
}

#[test]
fn compositions_have_their_answers_with_evidence_whatever_the_tuning() {
    let mut with_witnesses = [0; 4];
    for seed in seeds(2000) {
        let composition = Composition::new(seed);
        let specification = composition.specification(2 + seed as usize % 3, &mut Rng::with_seed(seed));
        let text = specification.text();
        let (is_satisfiable, witness_states) = if composition.is_strategic() {
            let (proof, stats) = strategic(&text, tuning(seed));
            (proof.is_none(), stats.witness_states)
        } else {
            let (proof, stats) = lazy(&text, tuning(seed));
            (proof.is_none(), stats.witness_states)
        };
        assert!(specification.is_satisfiable.is_none_or(|known| known == is_satisfiable), "{text}");
        with_witnesses[2 * usize::from(composition.is_strategic()) + usize::from(is_satisfiable)] +=
            usize::from(witness_states > 0);
    }
    assert!(
        with_witnesses.iter().all(|&count| count > 5),
        "the generator misses deep cases: {with_witnesses:?}"
    );
}
