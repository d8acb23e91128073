//! Derived predicates, against a naive fixpoint in each state. `planner` and `policies` also have problems with rules.

use fastrand::Rng;
use khow::{Error, Evaluation, Formula, Model, PlanningProblem, Sight, Solver, Verdict};
use khow_testkit::pddl::{ATOMS, DERIVED_ATOMS, Problem};

use crate::pddl::listed_states;

const CANALS: &str = include_str!("../../examples/canals.pddl");

fn each(count: usize, item: impl FnMut(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(" ")
}

fn parsed(sections: &str, init: &str) -> Result<PlanningProblem, Error> {
    PlanningProblem::parse(
        &format!("(define (domain d) (:types t) (:predicates (p) (q) (d) (e) (f ?x))\n{sections})"),
        &format!("(define (problem e) (:domain d) (:objects a - t b)\n(:init {init}) (:goal (false)))"),
    )
}

/// A problem about a graph on the objects `o0` and so on.
fn graph(objects: usize, sections: &str, init: &str, goal: &str) -> PlanningProblem {
    let text = format!(
        "(define (domain d) (:constants {}) (:predicates (at ?x) (may ?x ?y) (link ?x ?y) (path ?x ?y)) {sections})
         (define (problem p) (:domain d) (:init {init}) (:goal {goal}))",
        each(objects, |index| format!("o{index}"))
    );
    PlanningProblem::parse(&text, &text).unwrap()
}

/// The verdict on `formula`, which a certificate must show too.
fn certified(problem: &PlanningProblem, formula: &str) -> Verdict {
    let solver = Solver::new();
    let parsed = Formula::parse(formula).unwrap();
    let evaluation = Evaluation::in_problem(problem, &parsed);
    let mut certificate = Vec::new();
    let verdict = solver.certify_evaluation(evaluation, &mut certificate).unwrap().verdict;
    let verified = solver.verify_evaluation(evaluation, &mut &certificate[..]).unwrap();
    assert_eq!(verified.certifies, Some(verdict), "{formula}");
    verdict
}

/// The atoms of each state, sorted.
fn valuations(model: &Model) -> Vec<Vec<&str>> {
    let mut states: Vec<Vec<&str>> = model.states().map(|(_, atoms)| atoms).collect();
    states.iter_mut().for_each(|atoms| atoms.sort_unstable());
    states.sort();
    states
}

#[test]
fn listed_states_formulas_and_certificates_follow_the_naive_fixpoint() {
    let solver = Solver::new();
    let mut verdicts = [0, 0];
    for seed in khow_testkit::seeds(500) {
        let mut rng = Rng::with_seed(seed);
        let random = Problem::random(&mut rng).with_sensing(&mut rng).with_rules(&mut rng);
        let text = format!("seed {seed}\n{}\n{}", random.domain(), random.problem());
        let problem = PlanningProblem::parse(&random.domain(), &random.problem()).expect(&text);
        if random.initial_states().is_empty() {
            continue;
        }
        let model = Model::parse(&random.model(&random.initial_states())).unwrap();
        assert_eq!(valuations(&solver.reachable_model(&problem).unwrap()), valuations(&model), "{text}");

        let [one, two, three] = [(); 3].map(|()| rng.choice(DERIVED_ATOMS).unwrap());
        let basic = rng.choice(ATOMS).unwrap();
        for formula in
            [format!("Kh({one} | init, {two} <-> {basic})"), format!("{one} | A ({two} -> {three})")]
        {
            let expected = solver.check(&model, &formula.parse().unwrap(), None).unwrap().verdict;
            assert_eq!(certified(&problem, &formula), expected, "{formula} {text}");
            verdicts[usize::from(expected == Verdict::True)] += 1;
        }

        let problem =
            problem.with_sight(rng.choice([Sight::Sensors, Sight::Observable, Sight::Fair]).unwrap());
        let mut certificate = Vec::new();
        let verdict = solver.certify_plan(&problem, &mut certificate).unwrap().verdict;
        assert_eq!(
            solver.verify_plan(&problem, &mut &certificate[..]).unwrap().certifies,
            Some(verdict),
            "{text}"
        );
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}

/// The pairs of `path`, as a matrix, from those of `link`.
type Relation = Vec<Vec<bool>>;
type Step = fn(&Relation, &Relation, usize, usize) -> bool;

#[test]
fn recursion_on_random_graphs_has_the_least_fixpoint() {
    const SIZE: usize = 6;
    fn some(holds: impl FnMut(usize) -> bool) -> bool {
        (0..SIZE).any(holds)
    }
    let rules: [(&str, Step); 6] = [
        ("(exists (?z) (and (link ?x ?z) (path ?z ?y)))", |link, path, x, y| {
            some(|z| link[x][z] && path[z][y])
        }),
        ("(exists (?z) (and (path ?z ?y) (path ?x ?z)))", |_, path, x, y| some(|z| path[x][z] && path[z][y])),
        ("(exists (?z) (and (path ?x ?z) (path ?y ?z)))", |_, path, x, y| some(|z| path[x][z] && path[y][z])),
        ("(or (path ?y ?x) (exists (?z) (and (path ?x ?z) (path ?z ?y))))", |_, path, x, y| {
            path[y][x] || some(|z| path[x][z] && path[z][y])
        }),
        ("(forall (?z) (imply (link ?x ?z) (path ?z ?y)))", |link, path, x, y| {
            !some(|z| link[x][z] && !path[z][y])
        }),
        ("(exists (?u ?v) (and (link ?u ?x) (link ?v ?y) (path ?u ?v)))", |link, path, x, y| {
            some(|u| some(|v| link[u][x] && link[v][y] && path[u][v]))
        }),
    ];
    for seed in khow_testkit::seeds(120) {
        let mut rng = Rng::with_seed(seed);
        let (body, step) = rules[seed as usize % rules.len()];
        let mut pairs: Vec<String> =
            (0..SIZE * SIZE).map(|at| format!("(link o{} o{})", at / SIZE, at % SIZE)).collect();
        rng.shuffle(&mut pairs);
        let init = each(8, |at| format!("(unknown {})", pairs[at])) + &pairs[8..rng.usize(8..12)].concat();
        let sections = format!("(:derived (path ?x ?y) (link ?x ?y)) (:derived (path ?x ?y) {body})");
        let model = Solver::new().reachable_model(&graph(SIZE, &sections, &init, "(and)")).unwrap();
        assert_eq!(model.states().count(), 256);

        for (_, atoms) in model.states() {
            let matrix = |holds: &dyn Fn(usize, usize) -> bool| -> Relation {
                (0..SIZE).map(|x| (0..SIZE).map(|y| holds(x, y)).collect()).collect()
            };
            let relation = |name: &str| matrix(&|x, y| atoms.contains(&&*format!("{name}(o{x},o{y})")));
            let link = relation("link");
            let mut path = matrix(&|_, _| false);
            loop {
                let next = matrix(&|x, y| link[x][y] || step(&link, &path, x, y));
                if std::mem::replace(&mut path, next) == path {
                    break;
                }
            }
            assert_eq!(relation("path"), path, "{body} {atoms:?}");
        }
    }
}

#[test]
fn rules_have_their_stated_meaning() {
    for (sections, expected) in [
        ("(:derived (d) (d))", "{p} {}"),
        ("(:derived (d) (or))", "{p} {}"),
        ("(:derived (d) (and))", "{d p} {d}"),
        ("(:derived (d) (not (e))) (:derived (e) (p))", "{d} {e p}"),
        ("(:derived (d) (e)) (:derived (e) (or (d) (p)))", "{d e p} {}"),
        ("(:derived (d) (not (imply (d) (q)))) (:derived (d) (p))", "{d p} {}"),
        ("(:derived (f ?x - t) (p))", "{f(a) p} {}"),
        ("(:derived (f ?x - t) (p)) (:derived (f ?y) (not (p)))", "{f(a) f(b)} {f(a) p}"),
        ("(:derived (new) (p))", "{new p} {}"),
    ] {
        let problem = parsed(sections, "(unknown (p))").unwrap();
        assert_eq!(listed_states(&problem), expected, "{sections}");
        assert_eq!(problem.warnings().len(), usize::from(sections.contains("new")), "{sections}");
    }
}

#[test]
fn faults_are_named_at_their_place() {
    const RULE: &str = "(:derived (d) (p))";
    for (sections, init, expected) in [
        (
            "(:derived (d) (not (d)))",
            "",
            "<domain>:2:20: the derived predicates are not stratified: `d` depends",
        ),
        (
            "(:derived (d) (imply (e) (p))) (:derived (e) (d))",
            "",
            "the negation of `e`, which in turn depends on `d`",
        ),
        ("(:derived (d) (not (e))) (:derived (e) (not (d)))", "", "not stratified"),
        (
            "(:action go :effect (not (d))) (:derived (d) (p))",
            "",
            "<domain>:2:26: `d` is a derived predicate, so it cannot stand in an effect",
        ),
        (RULE, "(d)", "<problem>:2:8: `d` is a derived predicate, so it cannot stand in `:init`"),
        (RULE, "(unknown (d))", "cannot stand in `:init`"),
        (RULE, "(oneof (q) (not (d)))", "cannot stand in `:init`"),
        (RULE, "(probabilistic 0.5 (d))", "cannot stand in `:init`"),
        ("(:derived (d) (p) (q))", "", "`:derived` takes an atom and one condition"),
        ("(:derived (not (d)) (p))", "", "expected a predicate with its variables"),
        ("(:derived (f a) (p))", "", "<domain>:2:14: expected a variable"),
        ("(:derived (f) (p))", "", "`f` takes 1 argument, but has 0"),
        ("(:derived (g ?x ?x) (p))", "", "the variable `?x` is repeated"),
        ("(:derived (d) (f ?x))", "", "the variable `?x` is not declared"),
        ("(:axiom :vars () :context (p) :implies (d))", "", "does not support `:axiom`"),
    ] {
        let error = parsed(sections, init).unwrap_err();
        assert!(matches!(error, Error::Input(_)) && error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn answers_name_derived_atoms_and_not_their_definitions() {
    let solver = Solver::new();
    let problem = PlanningProblem::parse(CANALS, CANALS).unwrap();
    let unmet = |plan: &str| solver.validate_plan(&problem, "plan", plan).unwrap().run.unwrap().condition;
    assert_eq!(unmet("(raise-sluice pond mill)"), "(wet pond)");
    assert_eq!(unmet("(raise-sluice spring pond) (raise-sluice pond orchard)"), "(wet orchard)");

    let cut_off = CANALS.replace("(canal spring pond)", "");
    let planning = solver.plan(&PlanningProblem::parse(&cut_off, &cut_off).unwrap()).unwrap();
    assert_eq!(planning.obstacle.unwrap().condition, "(wet orchard)");

    let outcome = solver.check_problem(&problem, &"Kh(init, WET(cellar))".parse().unwrap()).unwrap();
    assert_eq!((&*outcome.plans[0].formula, outcome.warnings.len()), ("Kh(init, WET(cellar))", 0));

    let sections = "(:derived (path ?x ?y) (link ?x ?y)) (:action look :observe (path o0 o1))
        (:action go :precondition (link o0 o1) :effect (at o0)) (:action stay :precondition (not (link o0 o1)) :effect (at o0))";
    let policy =
        solver.plan(&graph(2, sections, "(unknown (link o0 o1))", "(at o0)")).unwrap().policy.unwrap();
    assert!(policy.to_string().contains("(path o0 o1)") && !policy.to_string().contains("link"), "{policy}");
}

#[test]
fn formulas_have_derived_atoms_in_beliefs_and_where_states_are_not_listed() {
    let noise = each(20, |index| format!("(unknown (open n{index} n{index}))"));
    let objects = format!("(:objects {}", each(20, |index| format!("n{index}")));
    let large = CANALS.replace("(:objects", &objects).replace("(:init", &format!("(:init {noise}"));
    for text in [CANALS, &large] {
        let problem = PlanningProblem::parse(text, text).unwrap();
        for (formula, expected) in [
            ("Kh(init, wet(cellar) & ~wet(orchard))", Verdict::True),
            ("Kh(init, wet(cellar) & ~wet(mill))", Verdict::False),
            ("Khm(init, ~wet(mill), goal)", Verdict::False),
            ("Khm(init & silted(mill,orchard) & ~wet(pond), ~wet(mill), goal)", Verdict::True),
            ("Kh_agent wet(cellar)", Verdict::True),
        ] {
            assert_eq!(certified(&problem, formula), expected, "{formula}");
        }
    }
    let problem = PlanningProblem::parse(CANALS, CANALS).unwrap();
    assert_eq!(
        certified(&problem, "K_agent ~wet(pond) & E (wet(orchard) & ~K_agent wet(orchard))"),
        Verdict::True
    );

    let commas = CANALS.replace("cellar", "c1,1");
    assert_eq!(certified(&PlanningProblem::parse(&commas, &commas).unwrap(), "E wet(c1,1)"), Verdict::True);
}

#[test]
fn a_sparse_graph_costs_only_its_edges() {
    const SIZE: usize = 8000;
    let line = each(SIZE - 1, |from| format!("(may o{from} o{0}) (may o{0} o{from})", from + 1));
    let goal = format!("(path o0 o{})", SIZE - 1);
    let reachability =
        "(:derived (path ?x ?y) (or (link ?x ?y) (exists (?z) (and (link ?x ?z) (path ?z ?y)))))
        (:action cut :parameters (?x ?y) :precondition (link ?x ?y) :effect (not (link ?x ?y)))";
    let planning = Solver::new().plan(&graph(SIZE, reachability, &line.replace("may", "link"), &goal));
    assert_eq!(planning.unwrap().plan.unwrap().len(), 0);

    // Only the derived atom binds the parameters here.
    let moves = "(:derived (path ?x ?y) (and (at ?x) (may ?x ?y)))
        (:action go :parameters (?x ?y) :precondition (path ?x ?y) :effect (and (not (at ?x)) (at ?y)))";
    let planning = Solver::new().plan(&graph(SIZE, moves, &(line + "(at o0)"), "(at o2)"));
    assert_eq!(planning.unwrap().plan.unwrap(), ["(go o0 o1)", "(go o1 o2)"]);
}

#[test]
fn what_unfolds_too_far_is_refused_by_name() {
    let sections = |first: &str| {
        format!(
            "(:derived (path ?x ?y) (or (link ?x ?y) (exists (?z) (and {first} (path ?z ?y)))))
             (:action lay :parameters (?x ?y) :effect (link ?x ?y))"
        )
    };
    let solver = Solver::new();
    let transitive = solver.plan(&graph(25, &sections("(path ?x ?z)"), "", "(path o0 o1)"));
    assert_eq!(transitive.unwrap().verdict, Verdict::Solvable);
    let refusal = solver.plan(&graph(25, &sections("(path ?z ?x)"), "", "(path o0 o1)")).unwrap_err();
    assert!(
        matches!(&refusal, Error::Refused(text) if text.contains("`path` unfolds past the limit")),
        "{refusal}"
    );

    let everywhere = graph(1001, "(:derived (path ?x ?y) (at ?x))", "", "(forall (?x ?y) (path ?x ?y))");
    for refusal in [solver.plan(&everywhere).unwrap_err(), solver.reachable_model(&everywhere).unwrap_err()] {
        assert!(refusal.to_string().contains("more derived atoms than the limit"), "{refusal}");
    }
}

#[test]
fn depth_is_no_limit() {
    const DEPTH: usize = 20_000;
    let chain = each(DEPTH, |index| format!("(:derived (d{index}) (not (d{})))", index + 1));
    let nested = "(exists (?x - t) (or (q) ".repeat(DEPTH) + "(p)" + &"))".repeat(DEPTH);
    let sections = format!("{chain} (:derived (d{DEPTH}) {nested}) (:action set :effect (p))");
    assert_eq!(certified(&parsed(&sections, "").unwrap(), "~d0 & Kh(init, d0)"), Verdict::True);
}
