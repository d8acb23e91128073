//! Specifications of many shapes: right at any tuning, near linear in work, and with small models.

mod common;

use common::{lazy, lower, model, seeds, tuning};
use khow_base::budget::Budget;
use khow_solver::internals::{LazyEngine, Recorder, Stats, Tuning};
use khow_testkit::{families, parse};

fn large_families() -> impl Iterator<Item = &'static str> {
    families::LARGE.iter().flat_map(|(_, families)| families.iter().copied())
}

#[test]
fn each_family_has_its_answer_with_evidence_whatever_the_tuning() {
    for family in large_families().flat_map(|family| [family, family.trim_end_matches("-gap")]) {
        for seed in seeds(24) {
            let specification = families::specification(family, 6 + 3 * (seed as usize % 12), seed).unwrap();
            let is_satisfiable = lazy(&specification.text(), tuning(seed)).0.is_none();
            assert_eq!(Some(is_satisfiable), specification.is_satisfiable, "{family}, seed {seed}");
        }
    }
}

fn verdict_stats(family: &str, size: usize) -> Stats {
    let specification = families::specification(family, size, 1).unwrap();
    // The usual slack would hide what these sizes cost.
    let tuning = Tuning { slack: 4000, ..Tuning::default() };
    let budget = Budget::default();
    let (mut terms, _, statements) = lower(&parse(&specification.text()), tuning);
    let mut engine = LazyEngine::new(&mut terms, &statements, Recorder::off(), tuning, &budget).unwrap();
    assert_eq!(engine.solve(None).ok(), specification.is_satisfiable, "{family}");
    engine.stats()
}

#[test]
fn four_times_the_size_takes_about_four_times_the_work() {
    // How many orders `river` takes is a matter of luck, so its work grows in jumps.
    for family in large_families().filter(|&family| family != "river") {
        // Below some size, random operators lead almost nowhere, and so cost far less.
        let size = if matches!(family, "operators" | "locks") { 8000 } else { 2500 };
        let [small, large] = [size, 4 * size].map(|size| verdict_stats(family, size));
        assert!(large.work < 7 * small.work, "{family}: {small:?}, then {large:?}");
        assert!(large.rounds <= 3 || family == "windows", "{family}: {large:?}");
        assert!(large.inner_calls <= 3 || family == "riddles", "{family}: {large:?}");
    }
}

#[test]
fn a_model_has_one_state_or_a_few_where_that_will_do() {
    let states = |family: &str, more: &str| {
        let text = families::specification(family, 400, 1).unwrap().text() + more;
        model(&text, Tuning::default()).states.len()
    };
    assert_eq!(["levels", "signs", "earned-gap", "chain-gap"].map(|family| states(family, "")), [1; 4]);
    assert_eq!(states("signs", "E other; E ~other"), 2);
    assert_eq!(states("levels", "E (a & b); E (a & ~b); E ~a"), 3);
}

#[test]
fn the_general_construction_is_linear_where_a_model_can_be() {
    for family in ["flat", "one-way", "counter-gap", "floor", "table-gap", "operators", "locks"] {
        let [small, large] = [1000, 4000].map(|size| {
            let model = model(&families::specification(family, size, 1).unwrap().text(), Tuning::default());
            model.props().items().len() + model.blocks().map(|block| block.to.len()).sum::<usize>()
        });
        assert!(large < 6 * small, "{family}: {small}, then {large}");
    }
}

#[test]
fn keeping_states_out_of_the_goals_makes_models_smaller() {
    for family in ["locks", "operators"] {
        let text = families::specification(family, 1500, 1).unwrap().text();
        let states = |tuning| model(&text, Tuning { few_states: 0, ..tuning }).states.len();
        let with = states(Tuning::default());
        let without = states(Tuning { avoided_goals: 0, ..Tuning::default() });
        assert!(3 * with < 2 * without, "{family}: {with} states, against {without}");
    }
}

/// Justifying each disjunction by its first true part instead gives about 150 states.
#[test]
fn justifying_disjunctions_by_their_cheapest_parts_makes_models_smaller() {
    let states = |seed| {
        let text = families::specification("s5", 300, seed).unwrap().text();
        // Witness states lead to other guesses, whose models vary more than this choice makes them.
        model(&text, Tuning { tolerated_failures: usize::MAX, eager_round: u64::MAX, ..Tuning::default() })
            .states
            .len()
    };
    let total: usize = (1..=4).map(states).sum();
    assert!(total < 125, "{total} states");
}
