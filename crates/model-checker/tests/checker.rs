//! The model checker against the naive semantics.

use std::collections::BTreeSet;

use khow_base::budget::{Budget, Stop};
use khow_logic::modality::Kind;
use khow_logic::model::Model;
use khow_model_checker::{Checker, DEFAULT_MEMORY_LIMIT, Ending, Reason};
use khow_testkit::random::{self, Formulas};
use khow_testkit::semantics::{self, States, System, Way};
use khow_testkit::{families, parse};

/// Holds the checker's reason against the definitions, and says what kind it is.
fn kind_of_reason(
    system: &System,
    reason: Option<Reason>,
    parts: &[States],
    way: Way<'_>,
) -> Option<&'static str> {
    let pre = &parts[0];
    let post = &parts[parts.len() - 1];
    let fails = |one: usize, other: usize| {
        pre.contains(&one)
            && pre.contains(&other)
            && system.shortest_plan(&[one, other].into(), way, post).is_none()
    };
    match reason {
        Some(Reason::NoGoalState) => post.is_empty().then_some("no goal"),
        Some(Reason::Hopeless(state)) => fails(state as usize, state as usize).then_some("hopeless"),
        Some(Reason::Incompatible(one, other)) => (fails(one as usize, other as usize)
            && pre.iter().all(|&state| !fails(state, state)))
        .then_some("incompatible"),
        Some(Reason::Classes(_)) => Some("classes"),
        None => {
            pre.iter().all(|&one| pre.iter().all(|&other| !fails(one, other))).then_some("no short reason")
        }
    }
}

#[test]
fn truth_sets_plans_and_reasons_match_the_definitions() {
    let budget = Budget::default();
    let mut seen = BTreeSet::new();
    for seed in 0..3000 {
        let mut formulas = Formulas::new(seed, 4, 6).with_variants();
        let mut system = random::system(&mut formulas.rng, 1 + seed as usize % 11, 4);
        random::add_agents(&mut formulas.rng, &mut system);
        random::add_costs(&mut formulas.rng, &mut system);
        // Idle states make the other sets sparse.
        system.states.extend((0..[0, 0, 150][seed as usize % 3]).map(|_| BTreeSet::new()));
        let fixed = "Kh(p, q & r) & Kh(s & q, p & ~r) & Khm(p, ~r | s, q & r) & Khw(s, p & ~r) & Kh_ann^{1,0}(p & s, q | r)";
        let document = parse(&format!("{} | {fixed}", formulas.statements(1)[0]));
        let arena = &document.arena;
        let model = Model::read(&system.to_json(), Default::default(), &budget).unwrap().0;
        let mut checker = Checker::new(&model, &budget, DEFAULT_MEMORY_LIMIT);
        let evaluation = checker.evaluate(arena, &document.formulas()).unwrap();
        let truth: States = evaluation.truth.states().iter().map(|state| state as usize).collect();
        assert_eq!(truth, system.truth_set(arena, document.formulas()[0]), "seed {seed}");

        let reasons = checker.reasons(arena, &evaluation.failures).unwrap();
        for (id, kind) in arena.ids().filter_map(|id| Some((id, arena.modality(id)?.kind))) {
            let parts: Vec<States> =
                arena.operands(id).iter().map(|&part| system.truth_set(arena, part)).collect();
            let way = semantics::way(kind, &parts);
            let witness = evaluation.plans.iter().find(|plan| plan.0 == id);
            let plan: Option<Vec<&str>> = witness
                .map(|(_, plan)| plan.actions.iter().map(|&action| model.actions.get(action)).collect());
            assert_eq!(plan.as_ref().map(Vec::len), system.plan_length(arena, kind, &parts), "seed {seed}");
            let found = match plan {
                Some(plan) => {
                    assert!(system.is_witness(&plan, &parts[0], way, &parts[parts.len() - 1]), "seed {seed}");
                    ["empty plan", "short plan", "long plan"][plan.len().div_ceil(3).min(2)]
                }
                None => {
                    let place = evaluation.failures.iter().position(|failure| failure.formula == id).unwrap();
                    kind_of_reason(&system, reasons[place].clone(), &parts, way)
                        .unwrap_or_else(|| panic!("seed {seed}"))
                }
            };
            seen.insert((if let Kind::Agent(_) = kind { Kind::Agent(0) } else { kind }, found));
        }
    }
    assert_eq!(seen.len(), 3 * 7 + 3, "the generator reaches only {seen:?}");
}

#[test]
fn a_plan_is_accepted_exactly_when_it_is_a_witness() {
    let budget = Budget::default();
    let mut endings = [0; 2];
    let document = parse("Kh(p & q, r); Khm(p & q, ~s, r); Khw(p & q, r)");
    for seed in 0..3000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let system = random::system(&mut rng, 1 + seed as usize % 7, 4);
        let arena = &document.arena;
        let model = Model::read(&system.to_json(), Default::default(), &budget).unwrap().0;
        let mut checker = Checker::new(&model, &budget, DEFAULT_MEMORY_LIMIT);
        let formula = document.formulas()[seed as usize % 3];
        let plan = (0..rng.usize(..5)).map(|_| ["a", "b"][rng.usize(..2)]).collect::<Vec<_>>();
        let modality =
            arena.modality(formula).unwrap().map(|part| checker.evaluate(arena, &[part]).unwrap().truth);
        let actions: Vec<u32> = plan.iter().map(|action| model.actions.find(action).unwrap_or(9)).collect();
        let parts: Vec<States> =
            arena.operands(formula).iter().map(|&part| system.truth_set(arena, part)).collect();
        let is_witness = system.is_witness(
            &plan,
            &parts[0],
            semantics::way(modality.kind, &parts),
            &parts[parts.len() - 1],
        );
        assert_eq!(
            checker.replay(&modality, &actions, &[]).unwrap().ending == Ending::Reached,
            is_witness,
            "seed {seed}"
        );
        endings[usize::from(is_witness)] += 1;
    }
    assert!(endings.iter().all(|&count| count > 500), "{endings:?}");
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
    let size = 2000;
    let budget = Budget::default();
    let row: String =
        (0..size).map(|at| format!("{at} [label=p{at}]; {at} -> {} [label=on];", at + 1)).collect();
    let model = Model::read(&format!("digraph {{ {row} }}"), Default::default(), &budget).unwrap().0;
    let document = parse(&(1..size).map(|at| format!("~Kh(p{at}, p{});", at - 1)).collect::<String>());
    let mut checker = Checker::new(&model, &budget, DEFAULT_MEMORY_LIMIT);
    assert!(checker.evaluate(&document.arena, &document.formulas()).unwrap().truth.is_everywhere());
    assert!(checker.work().steps() < 100 * size, "{:?}", checker.work());
}

fn shortest(family: &str, size: usize, memory_limit: usize) -> Result<(usize, usize), Stop> {
    let puzzle = families::puzzle(family, size, 1).unwrap();
    let budget = Budget::default();
    let model = Model::read(&puzzle.model, Default::default(), &budget).unwrap().0;
    let query = parse(puzzle.query);
    let evaluation = Checker::new(&model, &budget, memory_limit).evaluate(&query.arena, &query.formulas())?;
    Ok((evaluation.plans[0].1.actions.len(), puzzle.shortest))
}

#[test]
fn the_families_have_their_known_plan_lengths() {
    for (family, size) in [("cerny", 40), ("grid", 20), ("primes", 5), ("corridor", 3000), ("hills", 3000)] {
        let (found, expected) = shortest(family, size, DEFAULT_MEMORY_LIMIT).unwrap();
        assert_eq!(found, expected, "{family}");
    }
}

#[test]
fn a_search_stops_at_its_memory_limit() {
    assert_eq!(shortest("primes", 12, 1 << 20), Err(Stop::Memory));
}
