//! The strategic engine. Each model is checked, also by the naive semantics, and each refutation is verified.

mod common;

use common::{lower, made_true, seeds, tuning};
use fastrand::Rng;
use khow_base::budget::Budget;
use khow_solver::internals::{Recorder, StrategicAnswer, StrategicStats, Tuning, solve_strategic};
use khow_testkit::{families, parse, random};

const MIXES: [&[&str]; 5] = [
    &["K_ann", "Kh_ann"],
    &["K_ann", "K_bob"],
    &["K_ann", "K_bob", "Kh_ann", "Kh_bob"],
    &["K_ann", "Kh_ann", "Kh_ann", "A", "E"],
    &["K_ann", "K_bob", "Kh_ann", "Kh_bob", "A"],
];

fn statements(seed: u64, rng: &mut Rng, count: usize) -> Vec<String> {
    (0..count)
        .map(|_| random::strategic(rng, 2 + seed as usize % 3, MIXES[seed as usize % MIXES.len()]))
        .collect()
}

#[test]
fn random_formulas_have_a_checked_model_or_a_verified_refutation() {
    let mut reached = [0; 5];
    for seed in seeds(6000) {
        let text = statements(seed, &mut Rng::with_seed(seed), 2 + seed as usize % 7).join("; ");
        let (proof, stats) = common::strategic(&text, tuning(seed));
        let has_rule = |rule: &str| proof.as_ref().is_some_and(|proof| proof.contains(rule));
        let marks = [
            has_rule(": then"),
            has_rule(": know"),
            has_rule(": empty"),
            proof.is_none() && stats.lemmas > 2,
            stats.greedy_worlds > 4,
        ];
        for (count, mark) in reached.iter_mut().zip(marks) {
            *count += usize::from(mark);
        }
    }
    assert!(reached.iter().all(|&count| count > 50), "the generator misses deep cases: {reached:?}");
}

#[test]
fn what_is_true_in_a_system_is_satisfiable() {
    for seed in seeds(1000) {
        let rng = &mut Rng::with_seed(seed);
        let mut system = random::system(rng, 2 + seed as usize % 5, 3);
        random::add_observers(rng, &mut system);
        let text = made_true(&system, statements(seed, rng, 12));
        assert!(common::strategic(&text, tuning(seed)).0.is_none(), "{text}");
    }
}

#[test]
fn one_agents_knowledge_is_as_good_as_everywhere() {
    for seed in seeds(1000) {
        let rng = &mut Rng::with_seed(seed);
        let text = (0..5).map(|_| random::strategic(rng, 3, &["K_a"])).collect::<Vec<_>>().join("; ");
        let is_satisfiable = common::is_satisfiable(&text.replace("K_a", "A"));
        assert_eq!(common::strategic(&text, tuning(seed)).0.is_none(), is_satisfiable, "{text}");
    }
}

#[test]
fn the_families_have_their_known_answers() {
    for (seed, family) in
        seeds(6).flat_map(|seed| ["stairs", "ring", "tree", "muddy"].map(|family| (seed, family)))
    {
        for name in [family.to_owned(), format!("{family}-sat")] {
            let specification = families::specification(&name, 2 + seed as usize % 4, seed).unwrap();
            let proof = common::strategic(&specification.text(), tuning(seed)).0;
            assert_eq!(Some(proof.is_none()), specification.is_satisfiable, "{name}, seed {seed}");
        }
    }
}

#[test]
fn deep_formulas_take_few_solver_calls() {
    let deep = |prefix: &str, end: &str| prefix.repeat(5000) + end;
    for (text, is_satisfiable) in [
        (deep("~K_a ~K_b ", "p"), true),
        (deep("K_a K_b ", "p & ~p"), false),
        (deep("Kh_a ", "p & ~Kh_a p"), false),
        (deep("Kh_a Kh_b ", "p & ~p"), true),
    ] {
        let (mut terms, _, statements) = lower(&parse(&text), Tuning::default());
        let mut stats = StrategicStats::default();
        let answer = solve_strategic(
            &mut terms,
            &statements,
            &Recorder::off(),
            Tuning::default(),
            None,
            &mut stats,
            &Budget::default(),
        )
        .unwrap();
        assert_eq!(matches!(answer, StrategicAnswer::Satisfied(_)), is_satisfiable, "{text:.20}");
        assert!(stats.inner_calls + stats.rounds < 10, "{text:.20}: {stats:?}");
    }
}
