//! The model checker against the naive semantics.

use std::collections::BTreeSet;

use khow_logic::budget::{Budget, Stop};
use khow_logic::check::{Checker, DEFAULT_MEMORY_LIMIT, Reason};
use khow_logic::formula::{Id, Op};
use khow_logic::model::Model;
use khow_testkit::random::{self, Formulas};
use khow_testkit::semantics::States;
use khow_testkit::{families, parse};

#[test]
fn truth_sets_plans_and_reasons_match_the_definitions() {
    let (budget, mut seen) = (Budget::default(), BTreeSet::new());
    for seed in 0..4000 {
        let mut formulas = Formulas::new(seed, 4, 6);
        let mut system = random::system(&mut formulas.rng, 1 + seed as usize % 11, 4);
        // Idle states make the other sets sparse.
        system.states.extend((0..[0, 0, 150][seed as usize % 3]).map(|_| BTreeSet::new()));
        let text = format!("{} | Kh(p, q & r) & Kh(s & q, p & ~r)", formulas.statements(1)[0]);
        let (document, model) =
            (parse(&text), Model::read(&system.to_json(), Default::default(), &budget).unwrap().0);
        let (arena, context) = (&document.arena, format!("{text} in {}", system.to_json()));
        let mut checker = Checker::new(&model, &budget, DEFAULT_MEMORY_LIMIT);
        let evaluation = checker.evaluate(arena, &document.formulas()).unwrap();
        assert_eq!(
            evaluation.truth.states().iter().map(|state| state as usize).collect::<States>(),
            system.truth_set(arena, document.formulas()[0]),
            "{context}"
        );

        let sides = |kh: Id| {
            (system.truth_set(arena, arena.operands(kh)[0]), system.truth_set(arena, arena.operands(kh)[1]))
        };
        for kh in arena.ids().filter(|&id| arena.op(id) == Op::KH) {
            let (pre, post) = sides(kh);
            let plan: Option<Vec<&str>> = evaluation
                .plans
                .iter()
                .find(|(id, _)| *id == kh)
                .map(|(_, plan)| plan.iter().map(|&action| model.actions.get(action)).collect());
            assert_eq!(plan.as_ref().map(Vec::len), system.shortest_plan(&pre, &post), "{context}");
            assert!(plan.as_ref().is_none_or(|plan| system.is_witness(plan, &pre, &post)), "{context}");
            seen.extend(plan.map(|plan| match plan.len() {
                0 if pre.is_empty() => "no start",
                0 => "empty plan",
                1..6 => "short plan",
                _ => "long plan",
            }));
        }
        for (failure, reason) in
            evaluation.failures.iter().zip(checker.reasons(&evaluation.failures).unwrap())
        {
            let (pre, post) = sides(failure.formula);
            let fails = |one: usize, other: usize| {
                pre.contains(&one)
                    && pre.contains(&other)
                    && system.shortest_plan(&[one, other].into(), &post).is_none()
            };
            let (kind, is_right) = match reason {
                Some(Reason::NoGoalState) => ("no goal", post.is_empty()),
                Some(Reason::Hopeless(state)) => ("hopeless", fails(state as usize, state as usize)),
                Some(Reason::Incompatible(one, other)) => (
                    "incompatible",
                    fails(one as usize, other as usize) && pre.iter().all(|&state| !fails(state, state)),
                ),
                None => {
                    ("no short reason", pre.iter().all(|&one| pre.iter().all(|&other| !fails(one, other))))
                }
            };
            assert!(is_right, "{reason:?} for {context}");
            seen.insert(kind);
        }
    }
    assert_eq!(seen.len(), 8, "the generator reaches only {seen:?}");
}

#[test]
fn many_questions_about_one_system_match_the_definitions() {
    let budget = Budget::default();
    let atoms = ["p", "q", "r", "s", "p & q", "r & ~s", "~p & s", "~q & ~r"];
    let text: String = atoms.iter().flat_map(|pre| atoms.map(|post| format!("Kh({pre}, {post});"))).collect();
    let document = parse(&text);
    for seed in 0..400 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut system = random::system(&mut rng, 2 + seed as usize % 9, 4);
        // With few ways back, many goals are out of reach.
        system.transitions.retain(|(from, _, to)| from <= to || rng.usize(..4) == 0);
        let model = Model::read(&system.to_json(), Default::default(), &budget).unwrap().0;
        let mut checker = Checker::new(&model, &budget, DEFAULT_MEMORY_LIMIT);
        let plans = checker.evaluate(&document.arena, &document.formulas()).unwrap().plans;
        let mut expected = document.formulas();
        expected.retain(|&kh| system.satisfies(&document.arena, &[kh], 0));
        assert_eq!(plans.iter().map(|&(kh, _)| kh).collect::<Vec<_>>(), expected, "{}", system.to_json());
    }
}

#[test]
fn goals_upstream_cost_no_search_each() {
    let (size, budget) = (2000, Budget::default());
    let row: String =
        (0..size).map(|at| format!("{at} [label=p{at}]; {at} -> {} [label=on];", at + 1)).collect();
    let model = Model::read(&format!("digraph {{ {row} }}"), Default::default(), &budget).unwrap().0;
    let document = parse(&(1..size).map(|at| format!("~Kh(p{at}, p{});", at - 1)).collect::<String>());
    let mut checker = Checker::new(&model, &budget, DEFAULT_MEMORY_LIMIT);
    assert!(checker.evaluate(&document.arena, &document.formulas()).unwrap().truth.is_everywhere());
    assert!(checker.work() < 100 * size, "{}", checker.work());
}

fn shortest(family: &str, size: usize, memory_limit: usize) -> Result<(usize, usize), Stop> {
    let (puzzle, budget) = (families::puzzle(family, size, 1).unwrap(), Budget::default());
    let (model, query) =
        (Model::read(&puzzle.model, Default::default(), &budget).unwrap().0, parse(puzzle.query));
    let evaluation = Checker::new(&model, &budget, memory_limit).evaluate(&query.arena, &query.formulas())?;
    Ok((evaluation.plans[0].1.len(), puzzle.shortest))
}

#[test]
fn the_families_have_their_known_plan_lengths() {
    for (family, size) in [("cerny", 40), ("grid", 20), ("primes", 5), ("corridor", 3000)] {
        let (found, expected) = shortest(family, size, DEFAULT_MEMORY_LIMIT).unwrap();
        assert_eq!(found, expected, "{family}");
    }
}

#[test]
fn a_search_stops_at_its_memory_limit() {
    assert_eq!(shortest("primes", 12, 1 << 20), Err(Stop::Memory));
}
