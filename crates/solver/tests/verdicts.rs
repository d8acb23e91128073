//! The engines against independent oracles. Every model and certificate is checked on the way.

mod common;

use common::{exported, is_satisfiable, lazy, paper, seeds, tuning};
use khow_solver::internals::Tuning;
use khow_testkit::random::{self, Formulas};
use khow_testkit::{exhaustive, families, parse};

#[test]
fn every_procedure_agrees_with_exhaustive_search() {
    let mut verdicts = [0; 2];
    for seed in seeds(1500) {
        let text = Formulas::new(seed, 2 + seed as usize % 2, 5).statements(2 + seed as usize % 4).join("; ");
        let document = parse(&text);
        let expected = exhaustive::is_satisfiable(&document.arena, &document.formulas());
        assert_eq!(
            [lazy(&text, tuning(seed)).0.is_none(), paper(&text), exported(&text)],
            [expected; 3],
            "{text}"
        );
        verdicts[usize::from(expected)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 300), "the generator is lopsided: {verdicts:?}");
}

#[test]
fn larger_formulas_have_evidence_whatever_the_tuning() {
    let mut unsatisfiable = 0;
    let mut with_rounds = 0;
    let mut with_inner_calls = 0;
    for seed in seeds(4000) {
        let mut formulas = Formulas::new(seed, 4 + seed as usize % 9, 30);
        let mut statements = formulas.statements(4 + seed as usize % 12);
        // Clauses that hold everywhere make states hard enough to need the SAT solver.
        statements.extend((0..seed % 3 * 8).map(|_| format!("A ({})", formulas.clause(3))));
        let text = statements.join("; ");
        let (proof, stats) = lazy(&text, tuning(seed));
        if seed % 10 == 0 {
            assert_eq!(proof.is_none(), exported(&text), "{text}");
        }
        unsatisfiable += usize::from(proof.is_some());
        with_rounds += usize::from(stats.rounds > 2);
        with_inner_calls += usize::from(stats.inner_calls > 0);
    }
    let reached = [unsatisfiable, with_rounds, with_inner_calls];
    assert!(reached.iter().all(|&count| count > 10), "the generator misses deep cases: {reached:?}");
}

#[test]
fn choices_of_routes_are_settled_by_cases() {
    let mut verdicts = [0; 2];
    let mut with_joins = 0;
    for seed in seeds(600) {
        let text = random::routes(&mut fastrand::Rng::with_seed(seed), 2 + seed as usize % 7).join("; ");
        let (proof, stats) = lazy(&text, Tuning { long_routes: 0, ..tuning(seed) });
        if seed % 10 == 0 {
            assert_eq!(proof.is_none(), exported(&text), "{text}");
        }
        verdicts[usize::from(proof.is_none())] += 1;
        with_joins += usize::from(stats.joins > 0);
    }
    assert!(verdicts.iter().all(|&count| count > 100) && with_joins > 50, "{verdicts:?}, {with_joins}");
    let diamond = families::specification("diamond", 1200, 1).unwrap();
    assert_eq!(lazy(&diamond.text(), Tuning::default()).1.joins, 1200);
}

#[test]
fn what_is_true_in_some_system_is_satisfiable() {
    for seed in seeds(500) {
        let mut formulas = Formulas::new(seed, 4, 20);
        let system = random::system(&mut formulas.rng, 1 + seed as usize % 7, 4);
        let text = common::made_true(&system, formulas.statements(20));
        assert_eq!(lazy(&text, tuning(seed)).0, None, "{text}");
    }
}

#[test]
fn instances_of_the_three_rules_are_valid() {
    for seed in seeds(200) {
        let mut formulas = Formulas::new(seed, 4, 4);
        let [a, b, c, d] = [(); 4].map(|()| formulas.formula(2));
        for rule in [
            format!("A ({a} -> {b}) -> Kh({a}, {b})"),
            format!("A ({b} -> {c}) & Kh({a}, {b}) & Kh({c}, {d}) -> Kh({a}, {d})"),
            format!("A ~{b} & Kh({a}, {b}) -> ~{a}"),
        ] {
            assert!(lazy(&format!("~({rule})"), tuning(seed)).0.is_some(), "{rule}");
        }
    }
}

#[test]
fn plans_do_not_combine_goals_or_starts() {
    assert!(is_satisfiable("~(Kh(p,q) & Kh(p,r) -> Kh(p, q & r))"));
    assert!(is_satisfiable("~(Kh(p,r) & Kh(q,r) -> Kh(p | q, r))"));
}

#[test]
fn the_recorded_cases_have_their_answers() {
    for (index, line) in include_str!("cases/random.tsv").lines().enumerate() {
        let (answer, text) = line.split_once('\t').unwrap();
        assert_eq!([is_satisfiable(text), exported(text)], [answer == "SAT"; 2], "{text}");
        if index < 1000 {
            assert_eq!(paper(text), answer == "SAT", "{text}");
        }
    }
}

#[test]
fn random_families_have_evidence() {
    for seed in seeds(8) {
        for (family, size) in [("choice", 60), ("choice", 100), ("s5", 60), ("s5", 200)] {
            let text = families::specification(family, size, seed).unwrap().text();
            assert_eq!(
                lazy(&text, tuning(seed)).0.is_none(),
                is_satisfiable(&text),
                "{family} {size} {seed}"
            );
        }
        // Large enough for CaDiCaL to simplify as it searches, which the proofs must survive.
        let [plain, hidden] = ["cnf", "hard-link"]
            .map(|family| is_satisfiable(&families::specification(family, 150, seed).unwrap().text()));
        assert_eq!(plain, hidden, "seed {seed}");
    }
}
