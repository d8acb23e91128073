//! Policies, their validator and the logic of a problem's agent, against a naive enumeration of belief states and runs.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use khow::{Error, PlanningProblem, Policy, Sight, Solver, Verdict};
use khow_testkit::pddl::{ATOMS, DERIVED_ATOMS, Problem};

const SIGHTS: [Sight; 3] = [Sight::Sensors, Sight::Observable, Sight::Fair];

/// The problems of the seeds, and half as many with derived predicates.
fn problems(usual: u64) -> impl Iterator<Item = (Problem, PlanningProblem, Rng, String)> {
    let case = |(seed, has_rules)| {
        let mut rng = Rng::with_seed(seed);
        let random = Problem::random(&mut rng).with_sensing(&mut rng);
        let random = if has_rules { random.with_rules(&mut rng) } else { random };
        let text = format!("seed {seed}\n{}\n{}", random.domain(), random.problem());
        let read = PlanningProblem::parse(&random.domain(), &random.problem()).expect(&text);
        (random, read, rng, text)
    };
    let plain = khow_testkit::seeds(usual).map(|seed| (seed, false));
    let all = plain.chain(khow_testkit::seeds(usual / 2).map(|seed| (seed, true)));
    all.map(case).filter(|(random, ..)| !random.initial_states().is_empty())
}

/// Solves a reachability game: whether the player can force an end from all `starts`. A position has moves, each
/// with its outcomes, or `None` if it is an end.
/// It gives up beyond a few hundred positions.
fn wins<P: Ord + Clone>(
    starts: Vec<P>,
    is_fair: bool,
    moves: impl Fn(&P) -> Option<Vec<Vec<P>>>,
) -> Option<bool> {
    let mut game = BTreeMap::new();
    let mut waiting = starts.clone();
    while let Some(position) = waiting.pop() {
        if game.len() > 300 {
            return None;
        }
        game.entry(position).or_insert_with_key(|position| {
            moves(position).inspect(|moves| waiting.extend(moves.iter().flatten().cloned()))
        });
    }
    let mut safe: BTreeSet<&P> = game.keys().collect();
    loop {
        let mut won = BTreeSet::new();
        loop {
            let helps = |next: &Vec<P>| {
                next.iter().any(|own| won.contains(own))
                    && next.iter().all(|own| if is_fair { safe.contains(own) } else { won.contains(own) })
            };
            let more =
                game.iter().filter(|(_, moves)| moves.as_ref().is_none_or(|moves| moves.iter().any(helps)));
            let more: BTreeSet<&P> = more.map(|(position, _)| position).collect();
            if std::mem::replace(&mut won, more).len() == won.len() {
                break;
            }
        }
        if !is_fair || won == safe {
            return Some(starts.iter().all(|start| won.contains(start)));
        }
        safe = won;
    }
}

fn has_policy(problem: &Problem, sight: Sight) -> Option<bool> {
    let parts = |states: Vec<(u8, Vec<bool>)>| {
        let mut parts: BTreeMap<_, BTreeSet<u8>> = BTreeMap::new();
        for (state, seen) in states {
            parts.entry((seen, (sight != Sight::Sensors).then_some(state))).or_default().insert(state);
        }
        parts.into_values().collect::<Vec<_>>()
    };
    let starts = parts(problem.initial_states().into_iter().map(|state| (state, Vec::new())).collect());
    wins(starts, sight == Sight::Fair, |belief| {
        let outcomes = |action| {
            let each: Vec<_> = belief.iter().map(|&state| problem.successors(state, action)).collect();
            each.iter().all(|own| !own.is_empty()).then(|| parts(each.concat()))
        };
        let is_goal = belief.iter().all(|&state| problem.is_goal(state));
        (!is_goal).then(|| (0..problem.action_names().len()).filter_map(outcomes).collect())
    })
}

/// Reads a condition in PDDL from after its opening bracket.
fn holds<'a>(words: &mut impl Iterator<Item = &'a str>, true_atoms: &[&str]) -> bool {
    let head = words.next().unwrap();
    let mut parts = Vec::new();
    let mut objects = Vec::new();
    loop {
        match words.next().unwrap() {
            ")" => break,
            "(" => parts.push(holds(words, true_atoms)),
            object => objects.push(object),
        }
    }
    match head {
        "and" => !parts.contains(&false),
        "or" => parts.contains(&true),
        "not" => !parts[0],
        _ => {
            let atom =
                if objects.is_empty() { head.to_owned() } else { format!("{head}({})", objects.join(",")) };
            assert!(ATOMS.contains(&&*atom) || DERIVED_ATOMS.contains(&&*atom), "{atom}");
            true_atoms.contains(&&*atom)
        }
    }
}

fn works(problem: &Problem, policy: &Policy, sight: Sight) -> Option<bool> {
    let starts = problem.initial_states().into_iter().map(|state| (0, state)).collect();
    wins(starts, sight == Sight::Fair, |&(index, state): &(usize, u8)| {
        let node = &policy.nodes[index];
        if node.action.is_none() && node.next.is_empty() {
            return (!problem.is_goal(state)).then(Vec::new);
        }
        let action = node
            .action
            .as_ref()
            .map(|name| problem.action_names().iter().position(|own| own == name).unwrap());
        let states = action.map_or(vec![(state, Vec::new())], |action| problem.successors(state, action));
        let follow = |(state, _): (u8, _)| {
            let test = |text: &str| {
                holds(
                    &mut text.replace('(', " ( ").replace(')', " ) ").split_whitespace().skip(1),
                    &problem.true_atoms(state),
                )
            };
            Some((node.successor(test)?, state))
        };
        Some(Vec::from_iter(states.into_iter().map(follow).collect::<Option<Vec<_>>>()))
    })
}

fn mutated(mut policy: Policy, problem: &Problem, rng: &mut Rng) -> Policy {
    let count = policy.nodes.len();
    let node = &mut policy.nodes[rng.usize(..count)];
    let branch = rng.usize(..node.next.len().max(1));
    match rng.usize(..5) {
        0 => node.action = rng.choice(problem.action_names()),
        _ if node.next.is_empty() => {}
        1 => _ = node.next.remove(branch),
        2 => _ = node.next[branch].tests.pop(),
        _ => node.next[branch].to = rng.usize(..count),
    }
    policy
}

/// How often an oracle had an answer to compare with, and how often it gave up.
#[derive(Clone, Copy, Debug, Default)]
struct Comparisons {
    made: usize,
    given_up: usize,
}

impl Comparisons {
    fn note(&mut self, answer: Option<bool>) -> Option<bool> {
        self.made += usize::from(answer.is_some());
        self.given_up += usize::from(answer.is_none());
        answer
    }
}

#[test]
fn the_planner_the_validator_and_the_logic_agree_with_plain_listings() {
    let solver = Solver::new();
    let mut counts = BTreeMap::new();
    let [mut verdicts, mut found, mut given_policies] = [Comparisons::default(); 3];
    for (random, read, mut rng, text) in problems(500) {
        let has_few_states = solver.reachable_model(&read).unwrap().states().count() <= 24;
        for sight in SIGHTS {
            let problem = read.clone().with_sight(sight);
            let text = format!("{sight:?}, {text}");
            let Some(expected) = verdicts.note(has_policy(&random, sight)) else { continue };
            let planning = solver.plan(&problem).expect(&text);
            assert_eq!(
                planning.verdict,
                if expected { Verdict::Solvable } else { Verdict::Unsolvable },
                "{text}"
            );
            if sight == Sight::Observable || sight == Sight::Sensors && has_few_states {
                let checked = solver.check_problem(&problem, &"Kh_agent goal".parse().unwrap()).expect(&text);
                assert_eq!(checked.verdict == Verdict::True, expected, "{text}");
            }

            let Some(policy) = planning.policy else { continue };
            assert_ne!(found.note(works(&random, &policy, sight)), Some(false), "{text}\n{policy}");
            let branches = policy.nodes.iter().any(|node| node.next.len() > 1);
            *counts.entry(format!("{sight:?}, branching {branches}")).or_insert(0) += 1;
            for changes in [0, 1, 1, 1, 2, 2, 3] {
                let given = (0..changes).fold(policy.clone(), |policy, _| mutated(policy, &random, &mut rng));
                let validated = match solver.validate_plan(&problem, "policy", given.to_json()) {
                    Err(Error::Input(fault)) if changes > 0 && fault.message.contains("cannot see") => {
                        continue;
                    }
                    other => other.expect(&text),
                };
                assert_ne!(
                    Some(validated.verdict == Verdict::False),
                    given_policies.note(works(&random, &given, sight)),
                    "{text}\n{given:?}"
                );
                let loops = validated.run.is_some_and(|run| run.loop_start.is_some());
                *counts.entry(format!("{sight:?}, {:?}, loop {loops}", validated.verdict)).or_insert(0) += 1;
            }
        }
    }
    assert!(counts.len() == 15 && counts.values().all(|&count| count >= 10), "{counts:#?}");
    for (comparisons, least) in [(verdicts, 1000), (found, 400), (given_policies, 2500)] {
        assert!(
            comparisons.made >= least && comparisons.given_up * 10 <= comparisons.made,
            "{comparisons:?}"
        );
    }
}

fn lamp(init: &str) -> PlanningProblem {
    let domain = "(define (domain lamp) (:predicates (on) (done) (noise ?x))
        (:action look :observe ((on) (not (on))))
        (:action flip :effect (and (when (on) (not (on))) (when (not (on)) (on))))
        (:action read :precondition (on) :effect (done)))";
    let objects: String = (0..30).map(|number| format!(" o{number}")).collect();
    let problem = format!(
        "(define (problem p) (:objects{objects}) (:init (unknown (on)) {init}) (:hidden (on)) (:goal (done)))"
    );
    PlanningProblem::parse(domain, &problem).unwrap()
}

#[test]
fn the_planner_decides_strategies_where_beliefs_are_too_many() {
    let noise: String = (0..30).map(|number| format!("(unknown (noise o{number}))")).collect();
    for (formula, sight, listed, planned) in [
        ("Kh_agent goal & ~Kh(init, goal)", Sight::Sensors, Verdict::True, Verdict::True),
        ("Kh_agent (done & noise(o1))", Sight::Sensors, Verdict::False, Verdict::False),
        ("Kh_agent ~on", Sight::Observable, Verdict::True, Verdict::True),
        ("~Kh_agent noise(o1)", Sight::Observable, Verdict::True, Verdict::Unknown),
        ("~K_agent on & E K_agent on", Sight::Sensors, Verdict::True, Verdict::Unknown),
    ] {
        for (init, expected) in [("", listed), (&noise, planned)] {
            let checked =
                Solver::new().check_problem(&lamp(init).with_sight(sight), &formula.parse().unwrap());
            assert_eq!(checked.unwrap().verdict, expected, "{formula}");
        }
    }
}

#[test]
fn a_printed_policy_is_not_taken_for_a_plan() {
    for text in ["SOLVABLE\n0: (flip)\n   if (on): stop\n   goto 0", r#"[{"action": "(look)", "next": []}]"#]
    {
        let refused = Solver::new().validate_plan(&lamp(""), "policy", text).unwrap_err();
        assert!(refused.to_string().contains("expected a policy in JSON"), "{refused}");
    }
}

#[test]
fn a_format_that_khow_does_not_read_is_refused_as_that() {
    for (text, format) in [
        ("If holds: on()\nExecute: read  / SC / d=1\n\nIf holds: not(on())\nExecute: flip / SC / d=2", "PRP"),
        (
            "ff: found plan as follows\n  0||0 --- LOOK --- TRUESON: 1||0 --- FALSESON: 1||1\n  1||0 --- READ --- SON: 2||-1",
            "Contingent-FF",
        ),
        (r#"{"init": "1", "nodes": {"1": {"action": "look"}}, "edges": [], "prpstates": {}}"#, "PR2"),
        ("digraph contingent_plan {\n 1 [label=look];\n}", "DOT"),
        ("(look)\nif on:\n  (read)\nelse:\n  (flip)\n  (read)", "a plan that branches"),
        ("0: (flip)\n1: (read)\n   goto 0", "a plan that branches"),
    ] {
        let refused = Solver::new().validate_plan(&lamp(""), "policy", text).unwrap_err().to_string();
        assert!(refused.contains(format) && refused.contains("does not read"), "{refused}");
    }
    let commented = "; If holds: (on)\n(look) ; if on\n";
    assert_eq!(Solver::new().validate_plan(&lamp(""), "plan", commented).unwrap().verdict, Verdict::False);
}

#[test]
fn a_policy_file_may_have_comments() {
    let policy = r#"; She looks first.
        {"nodes": [ // "0"
          {"action": "(look)", "next": [{"if": ["(on)"], "to": 2, "comment": "lit; // #1"}, {"to": 1}]}, # 1
          {"action": "(flip)", "next": [{"to": 2}], "comment": ["dark"]}, /* 2, and
          then the stop */ {"action": "(read)", "next": [{"to": 3}]}, {}]}"#;
    assert_eq!(Solver::new().validate_plan(&lamp(""), "policy", policy).unwrap().verdict, Verdict::True);
}

#[test]
fn an_observed_conjunction_observes_each_part_and_full_sight_says_that_it_overrides_sensors() {
    for (observed, verdict) in [
        ("(and (p) (q))", Verdict::Solvable),
        ("(and (and (q) (not (p))))", Verdict::Solvable),
        ("((and (p) (q)))", Verdict::Unsolvable),
    ] {
        let text = format!(
            "(define (domain d) (:predicates (p) (q) (g)) (:action look :observe {observed})
               (:action yes :precondition (p) :effect (g)) (:action no :precondition (not (p)) :effect (g)))
             (define (problem e) (:init (unknown (p)) (unknown (q))) (:goal (g)))"
        );
        let problem = PlanningProblem::parse(&text, &text).unwrap();
        assert_eq!(problem.warnings().is_empty(), verdict == Verdict::Solvable);
        for sight in SIGHTS {
            let planning = Solver::new().plan(&problem.clone().with_sight(sight)).unwrap();
            assert_eq!(planning.warnings.concat().contains("overrides `:observe`"), sight != Sight::Sensors);
            assert_eq!(planning.verdict, if sight == Sight::Sensors { verdict } else { Verdict::Solvable });
        }
    }
}

#[test]
fn an_agent_who_sees_everything_looks_at_one_thing_at_a_time() {
    let domain = "(define (domain bulbs) (:predicates (lit ?x) (done ?x))
        (:action dust :parameters (?x) :precondition (lit ?x) :effect (done ?x))
        (:action change :parameters (?x) :precondition (not (lit ?x)) :effect (done ?x)))";
    let each = |form: &str| (0..30).map(|number| form.replace('#', &number.to_string())).collect::<String>();
    let objects = each(" o#");
    let init = each("(unknown (lit o#))");
    let problem =
        format!("(define (problem p) (:objects{objects}) (:init {init}) (:goal (forall (?x) (done ?x))))");
    // Only the storm brings rain, so no policy avoids its outcomes.
    let storm = "(rain)) (:action storm :effect (and (rain) (forall (?x) (oneof (lit ?x) (not (lit ?x))))))";
    let stormy = PlanningProblem::parse(
        &domain.replacen("(done ?x))", &format!("(done ?x) {storm}"), 1),
        &problem
            .replace(&init, "")
            .replace("(forall (?x) (done ?x))", "(and (rain) (forall (?x) (done ?x)))"),
    )
    .unwrap();
    for sight in [Sight::Observable, Sight::Fair] {
        let problem = PlanningProblem::parse(domain, &problem).unwrap().with_sight(sight);
        assert_eq!(Solver::new().plan(&problem).unwrap().policy.unwrap().nodes.len(), 91);
        let stormy = stormy.clone().with_sight(sight);
        assert_eq!(Solver::new().plan(&stormy).unwrap().verdict, Verdict::Solvable);
    }
}

#[test]
fn a_bad_policy_file_gets_an_error_with_its_place() {
    for (node, place, expected) in [
        (r#"{"action": "(flip)", "next": [{"if": ["(on)"], "to": 0}]}"#, r#""(on)""#, "cannot see"),
        (r#"{"action": "(look)", "next": [{"if": ["(off)"], "to": 0}]}"#, r#""(off)""#, "not declared"),
        (r#"{"action": "(look)", "next": [{"if": ["(noise x)"], "to": 0}]}"#, r#""(noise"#, "no object"),
        (r#"{"action": "(look)", "next": [{"if": [], "to": 7}]}"#, "7", "number of a node"),
        (r#"{"action": "(jump)"}"#, "(jump)", "no action"),
        (r#"{"acton": "(look)"}"#, r#"": "(look"#, "unknown field"),
    ] {
        let text = format!("{{\"nodes\": [\n{node}]}}");
        let Err(Error::Input(fault)) = Solver::new().validate_plan(&lamp(""), "policy", text) else {
            panic!("{node}")
        };
        assert!(fault.message.contains(expected), "{node}: {fault}");
        assert_eq!((fault.line, fault.column), (2, 1 + node.find(place).unwrap()), "{node}");
    }
}
