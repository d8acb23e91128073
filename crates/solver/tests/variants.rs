//! `Khm`, `Khw` and agents, against independent oracles. Every model and certificate is checked on the way.

mod common;

use common::{exported, is_satisfiable, lazy, seeds, tuning};
use khow_solver::internals::Tuning;
use khow_testkit::random::{self, Formulas};

/// A tuning that leaves models to the general construction.
fn general(seed: u64) -> Tuning {
    Tuning { few_states: 0, avoided_goals: 0, ..tuning(seed) }
}

#[test]
fn the_recorded_cases_have_their_answers() {
    for (seed, line) in (0..).zip(include_str!("cases/logics.tsv").lines()) {
        let (answer, text) = line.split_once('\t').unwrap();
        let verdicts = [is_satisfiable(text), lazy(text, general(seed)).0.is_none(), exported(text)];
        assert_eq!(verdicts, [answer == "SAT"; 3], "{text}");
    }
}

#[test]
fn mixes_have_evidence_whatever_the_tuning() {
    let mut verdicts = [0; 2];
    let mut proofs = String::new();
    for seed in seeds(3000) {
        let mut formulas = Formulas::new(seed, 3 + seed as usize % 7, 20).with_variants();
        let count = 4 + seed as usize % 17;
        let text = if seed % 3 == 0 { formulas.statements(count) } else { formulas.chains(count) }.join("; ");
        let proof = lazy(&text, if seed % 2 == 0 { tuning(seed) } else { general(seed) }).0;
        if seed % 10 < 2 {
            assert_eq!(proof.is_none(), exported(&text), "{text}");
        }
        verdicts[usize::from(proof.is_none())] += 1;
        proofs.extend(proof.filter(|_| seed < 3000));
    }
    assert!(verdicts.iter().all(|&count| count > 500), "the generator is lopsided: {verdicts:?}");
    for rule in ["nowhere", "weaken", "through", "last", "one", "forget"] {
        assert!(proofs.matches(&format!(": {rule} ")).count() > 5, "the generator misses {rule}");
    }
}

#[test]
fn what_is_true_in_some_system_is_satisfiable() {
    for seed in seeds(500) {
        let mut formulas = Formulas::new(seed, 4, 20).with_variants();
        let mut system = random::system(&mut formulas.rng, 1 + seed as usize % 7, 4);
        random::add_agents(&mut formulas.rng, &mut system);
        let text = common::made_true(&system, [formulas.statements(8), formulas.chains(30)].concat());
        assert_eq!(lazy(&text, general(seed)).0, None, "{text}");
    }
}

#[test]
fn instances_of_the_rules_are_valid() {
    for seed in seeds(60) {
        let mut formulas = Formulas::new(seed, 4, 4).with_variants();
        let [a, b, c, d, m, o] = [(); 6].map(|()| formulas.formula(2));
        let mut rules = vec![
            format!("A ({a} -> {b}) -> Khm({a}, {m}, {b}) & Khw({a}, {b})"),
            format!("A ~{a} -> Kh_i({a}, {b})"),
            format!(
                "A ({a} -> {c}) & A ({o} -> {m}) & A ({d} -> {b}) & Khm({c}, {o}, {d}) -> Khm({a}, {m}, {b})"
            ),
            format!("A ({b} -> {c} & {m}) & Khm({a}, {m}, {b}) & Khm({c}, {m}, {d}) -> Khm({a}, {m}, {d})"),
            format!("A ({b} -> {c}) & Kh({a}, {b}) & Khw({c}, {d}) -> Khw({a}, {d})"),
            format!("Khm({a}, {m}, {b}) -> Khm({a}, false, {b}) | Khm({a}, false, {m})"),
            format!("Kh_i({a}, {b}) -> Kh({a}, {b}) & Khw({a}, {b})"),
            format!("Kh({a}, {b}) <-> Khm({a}, true, {b})"),
            format!("A ~{b} & Khm({a}, {m}, {b}) -> ~{a}"),
        ];
        for head in ["Khw", "Kh_i"] {
            rules.push(format!("A ~{b} & {head}({a}, {b}) -> ~{a}"));
            rules.push(format!("A ({a} -> {c}) & A ({d} -> {b}) & {head}({c}, {d}) -> {head}({a}, {b})"));
        }
        for rule in rules {
            assert!(lazy(&format!("~({rule})"), tuning(seed)).0.is_some(), "{rule}");
        }
    }
}

#[test]
fn what_holds_for_kh_fails_for_its_variants() {
    for principle in [
        "Khw(p, q) & Khw(q, r) -> Khw(p, r)",
        "Kh_i(p, q) & Kh_i(q, r) -> Kh_i(p, r)",
        "Kh_i(p, p)",
        "Kh_i(p, q) -> Kh_j(p, q)",
        "Khm(p, o, r) & Khm(r, o, q) -> Khm(p, o, q)",
        "Khw(p, q) & Kh(q, r) -> Khw(p, r)",
    ] {
        assert!(is_satisfiable(&format!("~({principle})")), "{principle}");
    }
}

#[test]
fn the_first_version_of_certificates_is_written_where_it_suffices() {
    for (text, header) in [("Kh(p, q); ~Kh(p & r, q); Khw(p, r)", "1"), ("Kh(p, q); ~Khw(p, q)", "2")] {
        assert!(lazy(text, Tuning::default()).0.unwrap().starts_with(&format!("khow refutation {header}\n")));
    }
}
