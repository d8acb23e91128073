//! PPDDL, whose `probabilistic` is read as `oneof`.

use fastrand::Rng;
use khow::{Error, PlanningProblem, Sight, Solver, Verdict};

use crate::pddl::listed_states;

/// A problem whose one action can be done once.
fn parsed(effect: &str, init: &str) -> Result<PlanningProblem, Error> {
    PlanningProblem::parse(
        &format!(
            "(define (domain d) (:predicates (go) (p) (q) (r) (t ?x)) (:action act :precondition (go) :effect (and (not (go))\n{effect})))"
        ),
        &format!("(define (problem e) (:domain d) (:objects a b)\n(:init {init}) (:goal (false)))"),
    )
}

fn outcomes(effect: &str) -> String {
    listed_states(&parsed(effect, "(go)").unwrap()).replace("{go}", "").replace("  ", " ").trim().to_owned()
}

#[test]
fn an_effect_has_just_the_outcomes_that_can_happen() {
    for (effect, expected) in [
        ("(probabilistic 0.3 (p))", "{p} {}"),
        ("(probabilistic 1 (p))", "{p}"),
        ("(probabilistic 0 (p))", "{}"),
        ("(probabilistic 0.0 (p) 1.0 (q) -0 (r))", "{q}"),
        ("(probabilistic 0/7 (p) .5 (q))", "{q} {}"),
        ("(probabilistic 1/3 (p) 1/6 (q) +.5 (r))", "{p} {q} {r}"),
        // In floating point, the first of these sums is below 1, and the second is not.
        ("(probabilistic 0.7 (p) 0.2 (q) 0.1 (r))", "{p} {q} {r}"),
        ("(probabilistic 0.5 (p) 0.49999999999999999999999999999999999999999999 (q))", "{p} {q} {}"),
        ("(probabilistic 1E-400 (p) 2.5e-1 (q))", "{p} {q} {}"),
        ("(probabilistic 99/100 (p) 1e-2 (q))", "{p} {q}"),
        ("(probabilistic 0.5 (and (p) (probabilistic 0.5 (q) 0.5 (r))))", "{p q} {p r} {}"),
        ("(forall (?x) (probabilistic 0.5 (t ?x)))", "{t(a) t(b)} {t(a)} {t(b)} {}"),
        ("(when (p) (probabilistic 0.5 (q))) (probabilistic 0.5 (when (go) (r)))", "{r} {}"),
        ("(probabilistic 0.5 p 0.5 (and q (not p)))", "{p} {q}"),
        ("(probabilistic 0.5 (increase (reward) 1/2) 0.5 (and (p) (decrease reward 3)))", "{p} {}"),
    ] {
        assert_eq!(outcomes(effect), expected, "{effect}");
    }
}

#[test]
fn sums_are_those_of_whole_numbers_however_they_are_written() {
    let mut counts = [0; 3];
    for seed in khow_testkit::seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let first = rng.u32(1..=500);
        let second = rng.u32(1..499);
        let total = rng.u32(999..=1001);
        let [p, q, r] = [first, second, total - first - second].map(|thousandths| match rng.u8(..3) {
            0 => format!("0.{thousandths:03}"),
            1 => format!("{thousandths}e-3"),
            _ => {
                let factor = u128::from(rng.u64(1..));
                format!("{}/{}", factor * u128::from(thousandths), factor * 1000)
            }
        });
        let effect = format!("(probabilistic {p} (p) {q} (q) {r} (r))");
        match total {
            999 => assert_eq!(outcomes(&effect), "{p} {q} {r} {}", "{effect}"),
            1000 => assert_eq!(outcomes(&effect), "{p} {q} {r}", "{effect}"),
            _ => assert!(parsed(&effect, "").unwrap_err().to_string().contains("more than 1"), "{effect}"),
        }
        counts[total as usize - 999] += 1;
    }
    assert!(counts.iter().all(|&count| count > 50), "{counts:?}");
}

#[test]
fn init_has_just_the_states_that_can_be_drawn() {
    for (init, expected) in [
        ("(probabilistic 0.5 (p))", "{p} {}"),
        ("(r) (probabilistic 0.5 (p) 0.5 (q))", "{p r} {q r}"),
        ("(probabilistic 0 (p))", "{}"),
        ("(probabilistic 0 (p) 1 (q))", "{q}"),
        ("(probabilistic 0.5 (p) 0.5 (p))", "{p}"),
        ("(probabilistic 0.5 (p) 0.25 (and (p) (q)))", "{p q} {p} {}"),
        ("(probabilistic 0.5 (p)) (probabilistic 0.5 (q))", "{p q} {p} {q} {}"),
        ("(probabilistic 0.5 (and (p) (probabilistic 0.5 (q))) 0.5 (r))", "{p q} {p} {r}"),
        ("(and (probabilistic 0.5 (p) 0.5 (q)) (unknown (r)) (= (reward) 0))", "{p r} {p} {q r} {q}"),
    ] {
        assert_eq!(listed_states(&parsed("", init).unwrap()), expected, "{init}");
    }
}

#[test]
fn faults_are_named_at_their_place() {
    for (effect, init, expected) in [
        (
            "(probabilistic 0.6 (p) 0.5 (q))",
            "",
            "<domain>:2:24: with this, the probabilities sum to more than 1",
        ),
        ("(probabilistic 30 (p))", "", "<domain>:2:16: with this, the probabilities sum to more than 1"),
        ("(probabilistic 0.5 (p) -1/2 (q))", "", "<domain>:2:24: a probability cannot be negative"),
        ("(probabilistic 1/0 (p))", "", "expected a probability, such as `0.25` or `1/4`, found `1/0`"),
        ("(probabilistic 0,5 (p))", "", "expected a probability"),
        ("(probabilistic . (p))", "", "expected a probability"),
        ("(probabilistic 1e-999999999 (p))", "", "expected a probability"),
        ("(probabilistic (p) 0.5)", "", "<domain>:2:16: expected a probability"),
        ("(probabilistic 0.5 (p) (q))", "", "<domain>:2:24: expected a probability"),
        ("(probabilistic 0.5 (p) 0.5)", "", "<domain>:2:24: expected an outcome"),
        ("(probabilistic)", "", "takes a probability and an outcome"),
        ("(probabilistic 0 (s))", "", "the predicate `s` is not declared"),
        ("(not (probabilistic 0.5 (p)))", "", "`not` takes an atom"),
        ("(when (probabilistic 0.5 (p)) (q))", "", "`probabilistic` cannot stand in a condition"),
        ("(when (> (reward) 1) (q))", "", "does not support numbers"),
        ("", "(probabilistic 0.5 (not (p)))", "`not` cannot stand in an outcome in `:init`"),
        ("", "(or (q) (probabilistic 0.5 (p)))", "`probabilistic` cannot stand in a part of"),
        ("", "(p) (probabilistic 0.5 (p) 0.5 (q))", "<problem>:2:31: another entry of `:init` has this atom"),
        ("", "(probabilistic 0.5 (p)) (probabilistic 0.5 (p) 0.5 (q))", "another entry of `:init`"),
    ] {
        let error = parsed(effect, init).unwrap_err();
        assert!(matches!(error, Error::Input(_)) && error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn one_warning_says_what_is_ignored_and_another_what_may_be_rounded() {
    let kiln = include_str!("../../examples/kiln.pddl");
    let problem = PlanningProblem::parse(kiln, kiln).unwrap();
    let [warning] = problem.warnings() else { panic!("{:?}", problem.warnings()) };
    assert!(warning.message.contains("probabilities and rewards are ignored"));
    let verdict = |sight| Solver::new().plan(&problem.clone().with_sight(sight)).unwrap().verdict;
    assert_eq!([Sight::Fair, Sight::Observable].map(verdict), [Verdict::Solvable, Verdict::Unsolvable]);

    for (third, is_rounded) in [("0.333", true), ("1/3", false), ("0.3", false)] {
        let problem = parsed(&format!("(probabilistic {third} (p) {third} (q) {third} (r))"), "").unwrap();
        let has_warning = problem.warnings().iter().any(|warning| warning.message.contains("just under 1"));
        assert_eq!(has_warning, is_rounded, "{third}");
    }
}
