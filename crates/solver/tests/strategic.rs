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

fn solved(text: &str, tuning: Tuning) -> (Option<usize>, StrategicStats) {
    let document = parse(text);
    let (mut terms, _, statements) = lower(&document, tuning);
    let budget = Budget::default();
    let mut stats = StrategicStats::default();
    let answer =
        solve_strategic(&mut terms, &statements, &Recorder::off(), tuning, None, &mut stats, &budget);
    let states = match answer.unwrap() {
        StrategicAnswer::Satisfied(solution) => {
            Some(solution.into_draft(document.arena.agents().len(), &budget).unwrap().states.len())
        }
        StrategicAnswer::Refuted(_) => None,
    };
    (states, stats)
}

#[test]
fn four_times_the_size_takes_about_four_times_the_work() {
    // Without small models, which would hide what the tableau costs.
    let tuning = Tuning { few_states: 0, slack: 4000, ..Tuning::default() };
    for family in ["syllogism", "recipe", "skills", "team"] {
        let [small, large] = [500, 2000]
            .map(|size| solved(&families::specification(family, size, 1).unwrap().text(), tuning).1);
        assert!(large.work < 6 * small.work, "{family}: {small:?}, then {large:?}");
    }
}

#[test]
fn a_model_has_few_states_where_that_will_do() {
    let family = |name: &str, size: usize| families::specification(name, size, 1).unwrap().text();
    for (text, states) in [
        (family("skills", 200), 2),
        (family("expert", 200), 2),
        (family("team", 20), 3),
        // The one action has two outcomes.
        ("Kh_a (K_a p | K_a q); ~Kh_a p; ~Kh_a q".to_owned(), 3),
    ] {
        assert_eq!(solved(&text, Tuning::default()).0, Some(states), "{text:.40}");
        assert!(common::is_satisfiable(&text));
    }
}

#[test]
fn abilities_that_cannot_share_an_action_get_their_own() {
    let abilities = (0..40).map(|i| format!("Kh_a p{i}; Kh_a ~p{i}; ~Kh_a (p{i} & p{})", i + 1));
    let text = abilities.collect::<Vec<_>>().join("; ");
    assert!(common::strategic(&text, Tuning { few_states: 0, ..Tuning::default() }).0.is_none());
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
        let (states, stats) = solved(&text, Tuning::default());
        assert_eq!(states.is_some(), is_satisfiable, "{text:.20}");
        assert!(stats.inner_calls + stats.rounds < 10, "{text:.20}: {stats:?}");
    }
}

#[test]
fn the_families_of_cases_and_knowledge_have_their_known_answers() {
    for seed in seeds(8) {
        for (family, _) in &families::CASES_AND_KNOWLEDGE[4..] {
            let specification = families::specification(family, 3 + seed as usize % 4, seed).unwrap();
            let proof = common::strategic(&specification.text(), tuning(seed)).0;
            assert_eq!(Some(proof.is_none()), specification.is_satisfiable, "{family}, seed {seed}");
        }
    }
}
