//! Certificates from `check` and `plan`. None shows a wrong verdict, however it or its subject is changed.

use std::collections::BTreeSet;

use fastrand::Rng;
use khow::{Evaluation, Formula, Model, Outcome, PlanningProblem, Sight, Solver, Verdict};
use khow_testkit::forgery::{flipped, mutated, with_other_atom};
use khow_testkit::pddl::Problem;
use khow_testkit::random::{self, Formulas};
use khow_testkit::semantics::System;
use serde_json::{Value, json};

use crate::shell::Shell;

const SIGHTS: [Sight; 3] = [Sight::Sensors, Sight::Observable, Sight::Fair];

fn certified(evaluation: Evaluation<'_>) -> (Verdict, String) {
    let mut text = Vec::new();
    let outcome = Solver::new().evidence(false).certify_evaluation(evaluation, &mut text).unwrap();
    assert!(outcome.is_certified, "{:?}", outcome.warnings);
    (outcome.verdict, String::from_utf8(text).unwrap())
}

fn verified(evaluation: Evaluation<'_>, text: &str) -> Outcome {
    Solver::new().verify_evaluation(evaluation, &mut text.as_bytes()).unwrap()
}

/// How often mutated certificates, or those of another problem, were accepted, and why the rest were not.
#[derive(Default)]
struct Tally {
    accepted: usize,
    reasons: BTreeSet<String>,
}

impl Tally {
    /// Runs `verify` on `text` and on mutations of it. It must certify no verdict other than `right`.
    fn tempt(
        &mut self,
        text: &str,
        right: Verdict,
        rng: &mut Rng,
        context: &str,
        verify: impl Fn(&str) -> Outcome,
    ) {
        let wrong =
            if text.trim_end().ends_with(&format!(" {right}")) { flipped(text) } else { text.to_owned() };
        for forged in [text.to_owned(), mutated(&wrong, rng), mutated(&wrong, rng), mutated(text, rng), wrong]
        {
            let outcome = verify(&forged);
            assert!(outcome.certifies.is_none_or(|verdict| verdict == right), "{context}\n{forged}");
            self.accepted += usize::from(outcome.certifies.is_some());
            self.reasons.extend(outcome.rejection.map(|rejection| rejection.reason));
        }
    }
}

fn model_of(system: &System) -> Model {
    let mut text: Value = serde_json::from_str(&system.to_json()).unwrap();
    text["agents"]["cy"] = json!(["a+ b?", "(b | c a)* c"]);
    Model::parse(&text.to_string()).unwrap()
}

fn changed(system: &System, rng: &mut Rng) -> System {
    let mut system = system.clone();
    let [one, other] = [(); 2].map(|()| rng.usize(..system.states.len()));
    match rng.usize(..5) {
        0 => system.states.swap(one, other),
        1 => _ = system.transitions.insert((one, ["a", "b"][rng.usize(..2)].to_owned(), other)),
        2 => system.transitions.retain(|&(from, _, to)| from != one || to < other),
        3 => random::add_costs(rng, &mut system),
        _ => random::add_observers(rng, &mut system),
    }
    system
}

#[test]
fn an_evaluation_is_certified_and_no_forgery_shows_the_opposite() {
    let mut tally = Tally::default();
    let mut words = BTreeSet::new();
    for seed in khow_testkit::seeds(2500) {
        let mut formulas = Formulas::new(seed, 4, 4).with_variants();
        let rng = &mut Rng::with_seed(seed);
        let mut system = random::system(rng, 1 + seed as usize % 9, 4);
        random::add_agents(rng, &mut system);
        random::add_costs(rng, &mut system);
        random::add_observers(rng, &mut system);
        let text = match seed % 8 {
            0 => formulas.statements(2).join("; "),
            1 => random::strategic(rng, 3, &["K_ann", "Kh_ann", "Kh_bob", "A"]),
            2 => "Kh_ann (p & q)".to_owned(),
            3 => format!("Kh_cy^{{{},{}}}(p & s, q | r | s)", rng.i32(-1..6), rng.i32(0..4)),
            4 => ["p", "q", "r", "s"]
                .map(|post| format!("Kh(p & q, {post}) | Kh(r, {post} & ~p) | Kh(~s, {post} & s)"))
                .join("; "),
            other => ["Kh(p, q & r)", "Khm(p, ~s, q & r)", "Khw(p, q & r)"][other as usize - 5].to_owned(),
        };
        let model = model_of(&system);
        let formula = Formula::parse(&text).unwrap();
        let at = rng.bool().then(|| model.states().next().unwrap().0);
        let evaluation = Evaluation::in_model(&model, &formula).at(at);
        let (verdict, certificate) = certified(evaluation);
        let context = format!("seed {seed}: {text}");
        let outcome = verified(evaluation, &certificate);
        assert_eq!(outcome.certifies, Some(verdict), "{context}\n{outcome}\n{certificate}");
        words.extend(certificate.lines().filter_map(|line| Some(line.split(' ').next()?.to_owned())));

        for other in [model.clone(), model_of(&changed(&system, rng)), model_of(&changed(&system, rng))] {
            let evaluation = Evaluation::in_model(&other, &formula).at(at);
            let right = Solver::new().evidence(false).evaluate(evaluation).unwrap().verdict;
            tally.tempt(&certificate, right, rng, &context, |text| verified(evaluation, text));
        }
    }
    for word in "plan forward backward uphill strategy class bound fails costly".split(' ') {
        assert!(words.contains(word), "no certificate has `{word}`");
    }
    assert!(tally.accepted > 2500 && tally.reasons.len() > 40, "{} {:?}", tally.accepted, tally.reasons);
}

/// A random problem that has an initial state, and two that differ from it in one atom.
fn problems(seed: u64, rng: &mut Rng) -> Option<(Vec<PlanningProblem>, String)> {
    let random = Problem::random(rng);
    let random = if seed.is_multiple_of(2) { random.with_sensing(rng) } else { random };
    let domain = random.domain();
    let problem = random.problem();
    let texts = [
        (domain.clone(), problem.clone()),
        (with_other_atom(&domain, rng), problem.clone()),
        (domain.clone(), with_other_atom(&problem, rng)),
    ];
    let read = texts.iter().filter_map(|(domain, problem)| PlanningProblem::parse(domain, problem).ok());
    (!random.initial_states().is_empty())
        .then(|| (read.collect(), format!("seed {seed}\n{domain}\n{problem}")))
}

#[test]
fn a_planning_verdict_is_certified_and_shows_nothing_wrong_of_another_problem_or_sight() {
    let solver = Solver::new().evidence(false);
    let mut tally = Tally::default();
    for seed in khow_testkit::seeds(500) {
        let rng = &mut Rng::with_seed(seed);
        let Some((problems, context)) = problems(seed, rng) else { continue };
        let all: Vec<PlanningProblem> = problems
            .iter()
            .flat_map(|problem| SIGHTS.map(|sight| problem.clone().with_sight(sight)))
            .collect();
        // A problem without an initial state has no verdict, so nothing may be certified of it.
        let verdicts: Vec<Verdict> = all
            .iter()
            .map(|problem| solver.plan(problem).map_or(Verdict::Unknown, |found| found.verdict))
            .collect();
        for (problem, &verdict) in all.iter().zip(&verdicts).take(SIGHTS.len()) {
            let mut text = Vec::new();
            assert!(solver.certify_plan(problem, &mut text).unwrap().is_certified, "{context}");
            let outcome = solver.verify_plan(problem, &mut &text[..]).unwrap();
            let text = String::from_utf8(text).unwrap();
            assert_eq!(outcome.certifies, Some(verdict), "{context}\n{outcome}\n{text}");
            for (other, &right) in all.iter().zip(&verdicts) {
                tally.tempt(&text, right, rng, &context, |text| {
                    solver.verify_plan(other, &mut text.as_bytes()).unwrap()
                });
            }
        }
    }
    assert!(tally.accepted > 2000 && tally.reasons.len() > 35, "{} {:?}", tally.accepted, tally.reasons);
}

#[test]
fn a_formula_in_a_problem_is_certified_and_shows_nothing_wrong_of_another() {
    let texts = [
        "Khw(init, goal) | E (p & ~q)",
        "Kh_agent goal | K_agent p",
        "A (goal -> Kh(init, q))",
        "E (init & K_agent ~r(a))",
        "p <-> s(b)",
    ];
    let mut tally = Tally::default();
    for seed in khow_testkit::seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let Some((problems, context)) = problems(seed, rng) else { continue };
        let formula = Formula::parse(texts[seed as usize % 5]).unwrap();
        let sight = SIGHTS[usize::from(seed % 3 == 0)];
        let at = (seed % 5 == 4).then_some("s1");
        let problems: Vec<PlanningProblem> =
            problems.into_iter().map(|problem| problem.with_sight(sight)).collect();
        let evaluations: Vec<Evaluation<'_>> =
            problems.iter().map(|problem| Evaluation::in_problem(problem, &formula).at(at)).collect();
        let decided = |evaluation| {
            Solver::new()
                .evidence(false)
                .memory_limit(usize::MAX)
                .evaluate(evaluation)
                .ok()
                .filter(|found| found.stop.is_none())
        };
        if decided(evaluations[0]).is_none() {
            continue;
        }
        let (verdict, certificate) = certified(evaluations[0]);
        let outcome = verified(evaluations[0], &certificate);
        assert_eq!(outcome.certifies, Some(verdict), "{context}\n{outcome}\n{certificate}");
        for evaluation in evaluations.into_iter().filter(|_| certificate.len() < 20_000) {
            if let Some(right) = decided(evaluation) {
                tally.tempt(&certificate, right.verdict, rng, &context, |text| verified(evaluation, text));
            }
        }
    }
    assert!(tally.accepted > 150 && tally.reasons.len() > 20, "{} {:?}", tally.accepted, tally.reasons);
}

#[test]
fn a_goal_may_repeat_a_constraint_of_the_initial_states() {
    let text = "(define (domain d) (:predicates (p) (q) (r)))
        (define (problem e) (:domain d) (:init (or (p) (q)) (or (p) (not (q))) (unknown (r)))
          (:goal (and (p) (or (r) (and (or (p) (q)) (or (p) (not (q))))))))";
    let problem = PlanningProblem::parse(text, text).unwrap();
    let mut certificate = Vec::new();
    Solver::new().certify_plan(&problem, &mut certificate).unwrap();
    let outcome = Solver::new().verify_plan(&problem, &mut &certificate[..]).unwrap();
    assert_eq!(outcome.certifies, Some(Verdict::Solvable));
}

#[test]
fn a_certificate_past_its_limit_is_declined_and_the_verdict_stands() {
    let shell = Shell::new();
    let puzzle = khow_testkit::families::puzzle("primes", 7, 1).unwrap();
    shell.write("primes.json", &puzzle.model);
    shell.write("old.proof", "old");
    let ran = shell.run(&format!(
        "khow check -q primes.json -e '{0}; Khw{1}' --proof old.proof --proof-limit 1 --json && test ! -e old.proof",
        puzzle.query,
        &puzzle.query[2..]
    ));
    assert_eq!((&ran.json()["verdict"], ran.status), (&json!("TRUE"), 0), "{ran:?}");
    assert!(ran.json()["certificate_declined"].as_str().unwrap().contains("too large"));
    assert!(
        ran.err.contains("declined as too large: it would pass the limit of 1 MiB")
            && ran.err.contains("old.proof was removed"),
        "{ran:?}"
    );

    let example = |name: &str| {
        std::fs::read_to_string(format!("{}/examples/{name}.pddl", env!("CARGO_MANIFEST_DIR"))).unwrap()
    };
    for (domain, problem, verdict) in
        [("pills", "pills-3", Verdict::Solvable), ("feeder", "feeder-two-bumps", Verdict::Unsolvable)]
    {
        let problem = PlanningProblem::parse(&example(domain), &example(problem)).unwrap();
        let planning = Solver::new().certificate_limit(50).certify_plan(&problem, &mut Vec::new()).unwrap();
        assert_eq!((planning.verdict, planning.is_certified, planning.warnings.len()), (verdict, false, 1));
    }
}

#[test]
fn a_certificate_that_the_checker_could_not_read_is_declined() {
    // The action `noise` has 3^13 combinations of `oneof` branches, but only two distinct outcomes.
    for look in ["", "(:action look :observe (once))"] {
        let text = format!(
            "(define (domain d) (:predicates (p) (once) (twice)) {look}
               (:action toss :precondition (not (twice))
                 :effect (and (oneof (and (when (p) (not (p))) (when (not (p)) (p))) (and)) (once) (when (once) (twice))))
               (:action noise :effect (forall (?o) (oneof (p) (and) (and)))))
             (define (problem x) (:objects a b c d e f g h i j k l m) (:init) (:goal (and (twice) (not (p)))))"
        );
        let problem = PlanningProblem::parse(&text, &text).unwrap();
        let mut certificate = Vec::new();
        let planning = Solver::new().evidence(false).certify_plan(&problem, &mut certificate).unwrap();
        assert_eq!(planning.verdict, Verdict::Unsolvable);
        let verified = Solver::new().verify_plan(&problem, &mut &certificate[..]).unwrap();
        assert_eq!(planning.is_certified, verified.verdict == Verdict::Verified, "{look}: {verified}");
        assert_eq!(planning.is_certified, planning.certificate_declined.is_none());
    }
}

#[test]
fn the_command_line_says_what_is_certified_and_what_a_certificate_is_for() {
    let shell = Shell::new();
    let mower = "-e 'Kh(init & row(l1), cut(l1,l1))' --domain examples/mower.pddl";
    for (write, verify, expected) in [
        ("sat examples/safe.khow", "examples/safe.khow", "UNSAT"),
        (
            "check examples/lock.aut --labels outputs -e s1 --at 0",
            "-e s1 --in examples/lock.aut --labels outputs --at 0",
            "FALSE",
        ),
        (
            &format!("check examples/mower-5.pddl {mower}"),
            &format!("--in examples/mower-5.pddl {mower}"),
            "TRUE",
        ),
        (
            "plan examples/pills.pddl examples/pills-3.pddl --shortest",
            "examples/pills-3.pddl --domain examples/pills.pddl",
            "SOLVABLE",
        ),
        (
            "plan examples/angler.pddl examples/angler.pddl --observable",
            "examples/angler.pddl --domain examples/angler.pddl --observable",
            "UNSOLVABLE",
        ),
    ] {
        let ran = shell.run(&format!(
            "khow {write} --proof own.proof >/dev/null && khow verify -q --json {verify} --proof own.proof"
        ));
        assert_eq!(ran.json(), json!({"verdict": "VERIFIED", "certifies": expected}));
    }
    for (command, status, words) in [
        ("verify -e p", 1, "this certificate is from `plan`"),
        ("verify examples/angler.pddl --domain examples/angler.pddl --fair", 1, "under fairness"),
        ("verify -e p --domain examples/angler.pddl", 2, "`--in`"),
        ("verify -e p --fair", 2, "--domain"),
        ("verify examples/angler.pddl --domain examples/angler.pddl --fair --at s0", 2, "`--in`"),
        ("verify examples/angler.pddl", 2, "`verify` with `--domain`"),
        ("check examples/coin.json -e 'Kh(true, heads)' --plan turn", 2, "cannot be used with"),
    ] {
        let ran = shell.run(&format!("khow {command} --proof own.proof 2>&1"));
        assert!(ran.status == status && ran.out.contains(words), "{command}: {ran:?}");
    }
}
