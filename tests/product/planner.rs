//! The planner and the validator, against the explicit checker on a naive grounding of random problems.

use fastrand::Rng;
use khow::{Error, Evaluation, Formula, Model, PlanningProblem, Sight, Solver, Verdict};
use khow_base::budget::Budget;
use khow_logic::certificate::Writer;
use khow_logic::formula::Arena;
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::applied;
use khow_planner::conformant::Aim;
use khow_planner::query::decide;
use khow_symbolic_execution::{Query, Vocabulary};
use khow_testkit::families;
use khow_testkit::pddl::{ATOMS, Problem};

/// The problems of the seeds, and half as many with derived predicates.
fn problems(usual: u64) -> impl Iterator<Item = (Problem, PlanningProblem, Rng, String)> {
    let plain = khow_testkit::seeds(usual).map(|seed| (seed, false));
    plain.chain(khow_testkit::seeds(usual / 2).map(|seed| (seed, true))).map(|(seed, has_rules)| {
        let mut rng = Rng::with_seed(seed);
        let random = Problem::random(&mut rng);
        let random = if has_rules { random.with_rules(&mut rng) } else { random };
        let text = format!("seed {seed}\n{}\n{}", random.domain(), random.problem());
        let read = PlanningProblem::parse(&random.domain(), &random.problem()).expect(&text);
        (random, read, rng, text)
    })
}

fn explicit(problem: &Problem, initial: &[u8]) -> Model {
    Model::parse(&problem.model(initial)).unwrap()
}

fn works(model: &Model, formula: &str, plan: &[String]) -> bool {
    let plan: Vec<&str> = plan.iter().map(String::as_str).collect();
    Solver::new().run_plan(model, &formula.parse().unwrap(), &plan).unwrap().verdict == Verdict::True
}

fn least_length(model: &Model) -> Option<usize> {
    let outcome = Solver::new().check(model, &"Kh(init, goal)".parse().unwrap(), None).unwrap();
    outcome.plans.first().map(|plan| plan.actions.len())
}

fn bits(atoms: &[String]) -> u8 {
    atoms.iter().map(|atom| 1 << ATOMS.iter().position(|own| *own == applied(atom)).unwrap()).sum()
}

/// The one initial state that has just these uncertain atoms.
fn start(initial: &[u8], atoms: &[String]) -> u8 {
    let state = initial.iter().fold(u8::MAX, |all, state| all & state) | bits(atoms);
    assert!(initial.contains(&state), "{atoms:?}");
    state
}

#[test]
fn verdicts_and_least_lengths_are_those_of_the_explicit_checker() {
    let solver = Solver::new();
    let mut long_plans = 0;
    let mut joint_failures = 0;
    for (random, problem, _, text) in problems(2000) {
        let initial = random.initial_states();
        if initial.is_empty() {
            assert!(matches!(solver.plan(&problem), Err(Error::Input(_))), "{text}");
            continue;
        }
        let model = explicit(&random, &initial);
        let short = solver.plan(&problem).unwrap();
        let shortest = solver.shortest_plan(&problem).unwrap();
        let Some(least) = least_length(&model) else {
            assert_eq!(
                (short.verdict, shortest.verdict),
                (Verdict::Unsolvable, Verdict::Unsolvable),
                "{text}"
            );
            let few: Vec<u8> = short.initial_states.iter().map(|atoms| start(&initial, atoms)).collect();
            assert_eq!(least_length(&explicit(&random, &few)), None, "{text}");
            joint_failures += usize::from(few.len() > 1);
            continue;
        };
        assert!(shortest.is_shortest, "{text}");
        for planning in [short, shortest] {
            let plan = planning.plan.expect(&text);
            assert!(works(&model, "Kh(init, goal)", &plan), "{text}");
            assert!(!planning.is_shortest || plan.len() == least, "{text}");
        }
        long_plans += usize::from(least > 2);
    }
    assert!(long_plans > 25 && joint_failures > 15, "{long_plans} {joint_failures}");
}

#[test]
fn the_validator_rejects_a_mutated_plan_exactly_when_the_explicit_checker_does() {
    let solver = Solver::new();
    let mut verdicts = [0, 0];
    for (random, problem, mut rng, text) in problems(1000) {
        let Ok(Some(plan)) = solver.plan(&problem).map(|planning| planning.plan) else { continue };
        let initial = random.initial_states();
        let actions = random.action_names();
        let model = explicit(&random, &initial);
        for _ in 0..6 {
            let mut mutant = plan.clone();
            mutant.insert(rng.usize(..=plan.len()), actions[rng.usize(..actions.len())].clone());
            match rng.usize(..3) {
                0 => _ = mutant.remove(rng.usize(..=plan.len())),
                1 => mutant.swap(rng.usize(..=plan.len()), rng.usize(..=plan.len())),
                _ => {}
            }
            let judged = solver.validate_plan(&problem, "plan", mutant.join("\n")).unwrap();
            let is_valid = works(&model, "Kh(init, goal)", &mutant);
            assert_eq!(
                judged.verdict,
                if is_valid { Verdict::True } else { Verdict::False },
                "{mutant:?} {text}"
            );
            verdicts[usize::from(is_valid)] += 1;
            let Some(run) = judged.run else { continue };
            let mut state = start(&initial, &run.initial);
            for step in &run.steps {
                let next = state & !bits(&step.deleted) | bits(&step.added);
                let taken = (&*state.to_string(), &*step.action, &*next.to_string());
                assert!(model.transitions().any(|transition| transition == taken), "{run:?} {text}");
                state = next;
            }
            let state = state.to_string();
            assert!(match &run.stuck {
                Some(stuck) => !model.transitions().any(|(from, action, _)| from == state && action == stuck),
                None => !model.states().any(|(id, atoms)| id == state && atoms.contains(&"goal")),
            });
        }
    }
    assert!(verdicts.iter().all(|&count| count > 300), "{verdicts:?}");
}

fn condition(rng: &mut Rng) -> String {
    let mut literal = || {
        format!(
            "{}{}",
            ["", "~"][rng.usize(..2)],
            [&ATOMS[..], &["goal", "init", "init"]].concat()[rng.usize(..11)]
        )
    };
    let left = literal();
    let right = literal();
    format!("({left} {} {right})", ["&", "|", "|", "->", "<->"][rng.usize(..5)])
}

fn task_of(random: &Problem) -> Task {
    let budget = Budget::default();
    let read = khow_pddl::read(&random.domain(), &random.problem(), &budget).unwrap();
    khow_pddl::ground(&read.into(), &budget).unwrap()
}

fn vocabulary(arena: &Arena, task: &Task) -> Vec<Vocabulary> {
    let meaning = |name: &str| match task.atoms().find(|&atom| applied(&task.atom_name(atom)) == name) {
        Some(atom) => Vocabulary::Atom(atom),
        None if name == "init" => Vocabulary::Init,
        None if name == "goal" => Vocabulary::Goal,
        None => Vocabulary::Never,
    };
    arena.atoms().iter().map(meaning).collect()
}

/// The planner's certificate for `query`, however few the states are.
fn planned_certificate(query: &Query<'_>, task: &Task) -> Vec<u8> {
    let budget = Budget::default();
    let mut text = Vec::new();
    let mut writer = Writer::new(&mut text, usize::MAX, &budget);
    writer.word("khow evaluation 1").end_line();
    let decision = decide(query, task, Aim::Verdict, Some(usize::MAX), &budget).unwrap();
    decision.certify(query, task, &mut writer, &budget).unwrap();
    writer.word(if decision.holds { "qed TRUE" } else { "qed FALSE" }).end_line();
    writer.finish().unwrap();
    text
}

#[test]
fn the_planner_certifies_the_verdict_of_the_listed_states_for_any_sight() {
    let solver = Solver::new().evidence(false);
    let mut verdicts = [0, 0];
    for (random, _, mut rng, _) in problems(600) {
        let random = if rng.bool() { random.with_sensing(&mut rng) } else { random };
        if random.initial_states().is_empty() {
            continue;
        }
        let domain = random.domain();
        let problem = random.problem();
        let (sight, kind) = match rng.u8(..3) {
            0 => (Sight::Observable, SolutionKind::Strong),
            _ => (Sight::Sensors, SolutionKind::Contingent),
        };
        let read = PlanningProblem::parse(&domain, &problem).unwrap().with_sight(sight);
        let task = task_of(&random);
        let [pre, mid, post] = [(); 3].map(|()| condition(&mut rng));
        for written in [
            format!("Kh(init & {pre}, {post} & {mid} & {pre})"),
            format!("Kh(init & {pre}, goal); Kh_agent true"),
            format!("Khm(init, {mid}, {post}); Kh_agent true"),
            format!("Kh(init, goal) <-> ~Kh_agent {post}"),
            format!("Kh_agent (goal | Khm(init, {mid}, goal))"),
        ] {
            let formula = Formula::parse(&written).unwrap();
            let document = khow_testkit::parse(&written);
            let arena = &document.arena;
            let roots = document.formulas();
            let Some(query) = Query::new(arena, &roots, vocabulary(arena, &task), kind, &task) else {
                continue;
            };

            let listed = solver.check_problem(&read, &formula).unwrap().verdict;
            let certificate = planned_certificate(&query, &task);
            let verified =
                solver.verify_evaluation(Evaluation::in_problem(&read, &formula), &mut &certificate[..]);
            assert_eq!(verified.unwrap().certifies, Some(listed), "{written} {sight:?}\n{domain}\n{problem}");
            verdicts[usize::from(listed == Verdict::True)] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 200), "{verdicts:?}");
}

#[test]
fn unused_atoms_that_stop_the_listing_change_no_verdict_and_spoil_no_certificate() {
    let padded = |count: usize, init: &str| {
        let atoms: String = (0..count).map(|index| format!("(u{index})")).collect();
        let unknown = atoms.replace('(', "(unknown (").replace(')', "))");
        let text = format!(
            "(define (domain d) (:predicates (p) (q) (g) {atoms}) (:action a :precondition (p) :effect (g)))
             (define (problem e) (:domain d) (:init {init} {unknown}) (:goal (g)))"
        );
        PlanningProblem::parse(&text, &text).unwrap()
    };
    let solver = Solver::new();
    let beside_agent = "Kh(init & p, g) & Kh_a true".parse().unwrap();
    let verdict =
        |count| solver.check_problem(&padded(count, "(unknown (p))"), &beside_agent).unwrap().verdict;
    assert_eq!([verdict(0), verdict(18)], [Verdict::False, Verdict::Unknown]);

    let problem = padded(17, "(or (p) (not (q)))");
    let formula = "Kh(init & p, (init | q) & p)".parse().unwrap();
    let evaluation = Evaluation::in_problem(&problem, &formula);
    let mut certificate = Vec::new();
    solver.certify_evaluation(evaluation, &mut certificate).unwrap();
    assert_eq!(
        solver.verify_evaluation(evaluation, &mut &certificate[..]).unwrap().certifies,
        Some(Verdict::True)
    );
}

#[test]
fn formulas_have_the_same_verdict_listed_planned_and_explicit() {
    let solver = Solver::new();
    let budget = Budget::default();
    let mut verdicts = [0, 0];
    for (random, problem, mut rng, text) in problems(1000).filter(|case| !case.0.initial_states().is_empty())
    {
        let model = explicit(&random, &random.initial_states());
        assert_eq!(
            solver.reachable_model(&problem).unwrap().states().count(),
            model.states().count(),
            "{text}"
        );
        let [pre, mid, post] = [(); 3].map(|()| condition(&mut rng));
        let planned = [
            format!("Kh(init & {pre}, goal)"),
            format!("Khm(init, {mid}, {post})"),
            format!("Khm({pre} & init, {mid}, goal | Kh(init, {post})) <-> ~Kh(init, {mid})"),
        ];
        let listed = [format!("Khw({pre}, {post})"), format!("A {mid} | {post}")];
        let task = task_of(&random);
        for written in planned.iter().chain(&listed) {
            let formula = Formula::parse(written).unwrap();
            let document = khow_testkit::parse(written);
            let expected = solver.check(&model, &formula, None).unwrap().verdict;
            assert_eq!(
                solver.check_problem(&problem, &formula).unwrap().verdict,
                expected,
                "{written} {text}"
            );
            let roots = document.formulas();
            let query = Query::new(
                &document.arena,
                &roots,
                vocabulary(&document.arena, &task),
                SolutionKind::Contingent,
                &task,
            );
            assert_eq!(query.is_some(), planned.contains(written), "{written}");
            if let Some(query) = query {
                let holds = decide(&query, &task, Aim::Short, None, &budget).unwrap().holds;
                assert_eq!(holds, expected == Verdict::True, "{written} {text}");
                verdicts[usize::from(holds)] += 1;
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 300), "{verdicts:?}");
}

#[test]
fn two_states_of_sixty_show_that_there_is_no_plan() {
    let family = families::conformant("symmetric", 60).unwrap();
    let planning =
        Solver::new().plan(&PlanningProblem::parse(&family.domain, &family.problem).unwrap()).unwrap();
    assert_eq!((planning.verdict, planning.initial_states.len()), (Verdict::Unsolvable, 2));
}

#[test]
fn the_families_have_their_known_answers() {
    for (name, size) in [
        ("line", 1100),
        ("symptoms", 5),
        ("pills", 6),
        ("feeder", 7),
        ("symmetric", 8),
        ("sorter", 5),
        ("watchman", 4),
    ] {
        let family = families::conformant(name, size).unwrap();
        let planning = Solver::new()
            .shortest_plan(&PlanningProblem::parse(&family.domain, &family.problem).unwrap())
            .unwrap();
        assert_eq!(planning.plan.map(|plan| plan.len()), family.shortest, "{name}");
        assert_eq!(planning.initial_states.len(), if family.is_solvable { 0 } else { 2 }, "{name}");
    }
}
