//! Regular classes and budgets. A class that is accepted must have no short plan that fails, and one
//! that is not must come with a plan of its own that does.

use std::collections::BTreeSet;

use fastrand::Rng;
use khow_base::budget::Budget;
use khow_base::source::{ReadError, locate};
use khow_logic::model::{Json, Model, write_dot};
use khow_model_checker::{Checker, DEFAULT_MEMORY_LIMIT, Ending, Reason};
use khow_testkit::semantics::{Plan, States, Way};
use khow_testkit::{families, parse, random};
use serde_json::{Value, json};

enum Regex {
    Action(&'static str),
    Nothing,
    Sequence(Box<Regex>, Box<Regex>),
    Choice(Box<Regex>, Box<Regex>),
    Repeat(Box<Regex>, char),
}

impl Regex {
    fn random(rng: &mut Rng, depth: usize) -> Self {
        let choice = rng.usize(..if depth == 0 { 3 } else { 10 });
        let part = |rng: &mut Rng| Box::new(Self::random(rng, depth - 1));
        match choice {
            2 if rng.usize(..3) == 0 => Self::Nothing,
            0..3 => Self::Action(["a", "b"][rng.usize(..2)]),
            3..6 => Self::Sequence(part(rng), part(rng)),
            6 => Self::Choice(part(rng), part(rng)),
            _ => Self::Repeat(part(rng), ['*', '+', '?'][choice - 7]),
        }
    }

    /// With just the brackets that it needs where the context binds as tightly as `tightness`.
    fn text(&self, tightness: u8) -> String {
        let (own, text) = match self {
            Self::Action(action) => (2, (*action).to_owned()),
            Self::Nothing => (2, "()".to_owned()),
            Self::Sequence(one, other) => (1, format!("{} {}", one.text(1), other.text(1))),
            Self::Choice(one, other) => (0, format!("{}|{}", one.text(0), other.text(0))),
            Self::Repeat(part, how) => (2, format!("{}{how}", part.text(2))),
        };
        if own < tightness { format!("({text})") } else { text }
    }

    /// Where in `plan` a match can end that begins at one of `starts`.
    fn ends(&self, plan: &[String], starts: &States) -> States {
        match self {
            Self::Action(action) => starts
                .iter()
                .filter(|&&at| plan.get(at).is_some_and(|next| next == action))
                .map(|at| at + 1)
                .collect(),
            Self::Nothing => starts.clone(),
            Self::Sequence(one, other) => other.ends(plan, &one.ends(plan, starts)),
            Self::Choice(one, other) => &one.ends(plan, starts) | &other.ends(plan, starts),
            Self::Repeat(part, how) => {
                let mut new = part.ends(plan, starts);
                let mut ends = new.clone();
                while *how != '?' && !new.is_empty() {
                    new = &part.ends(plan, &new) - &ends;
                    ends.extend(&new);
                }
                if *how == '+' { ends } else { &ends | starts }
            }
        }
    }

    fn has(&self, plan: &[String]) -> bool {
        self.ends(plan, &[0].into()).contains(&plan.len())
    }
}

fn short_plans() -> Vec<Plan> {
    let plan =
        |length: usize, bits: usize| (0..length).map(|at| ["a", "b"][bits >> at & 1].to_owned()).collect();
    (0..=6).flat_map(|length| (0..1 << length).map(move |bits| plan(length, bits))).collect()
}

fn read(text: &str) -> Result<(Model, Vec<String>), (usize, String)> {
    match Model::read(text, Default::default(), &Budget::default()) {
        Ok((model, warnings)) => Ok((model, warnings.into_iter().map(|warning| warning.message).collect())),
        Err(ReadError::Invalid(remark)) => Err((locate(text, remark.start).1, remark.message)),
        Err(ReadError::Stopped(_)) => unreachable!(),
    }
}

#[test]
fn regular_classes_and_budgets_match_the_definitions() {
    let budget = Budget::default();
    let plans = short_plans();
    let mut seen = BTreeSet::new();
    for seed in 0..6000 {
        let rng = &mut Rng::with_seed(seed);
        let mut system = random::system(rng, 1 + seed as usize % 6, 3);
        let class = Regex::random(rng, 3);
        random::add_costs(rng, &mut system);
        let mut text: Value = serde_json::from_str(&system.to_json()).unwrap();
        text["agents"] = json!({"i": [class.text(0)]});
        let limits = [rng.i64(-1..9), rng.i64(0..9)];
        let document = parse(&format!(
            "Kh_i^{{{},{}}}(p, {})",
            limits[0],
            limits[1],
            ["true", "q | r"][seed as usize % 2]
        ));
        let arena = &document.arena;
        let model = read(&text.to_string()).unwrap().0;
        let [pre, post] =
            [0, 1].map(|side| system.truth_set(arena, arena.operands(document.formulas()[0])[side]));
        let works = |plan: &Plan| {
            system.is_witness(plan, &pre, Way::Strong, &post) && system.is_affordable(plan, &pre, &limits)
        };
        let named =
            |plan: &[u32]| plan.iter().map(|&action| model.actions.get(action).to_owned()).collect::<Plan>();
        let mut checker = Checker::new(&model, &budget, DEFAULT_MEMORY_LIMIT);
        let evaluation = checker.evaluate(arena, &document.formulas()).unwrap();
        if let [Some(Reason::Classes(faults))] = &checker.reasons(arena, &evaluation.failures).unwrap()[..] {
            let plan = named(&faults[0].plan);
            assert!(class.has(&plan) && !works(&plan), "seed {seed}: {faults:?}");
            seen.insert(match faults[0].ending {
                Ending::Stuck(_) => "stuck",
                Ending::Missed(_) => "missed",
                _ if plan.len() > 7 => "overspent by a loop",
                _ => "overspent",
            });
            continue;
        }
        let members: Vec<&Plan> = plans.iter().filter(|plan| class.has(plan)).collect();
        let shortest = named(&evaluation.plans[0].1.actions);
        assert!(
            members.iter().all(|plan| works(plan) && plan.len() >= shortest.len()) && class.has(&shortest),
            "seed {seed}"
        );
        if !pre.is_empty() && members.len() > 6 {
            seen.insert("true of many plans");
        }
    }
    assert_eq!(seen.len(), 5, "{seen:?}");
}

#[test]
fn classes_that_share_a_plan_are_warned_of_and_read_back() {
    let plans = short_plans();
    let mut counts = [0; 2];
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let [one, other] = [(); 2].map(|()| Regex::random(rng, 2));
        let text = format!(
            "digraph {{ s -> s [label=\"a, b\", cost=\"1,-0.25\"]; agent_i=\"{}; {}\" }}",
            one.text(0),
            other.text(0)
        );
        let (model, warnings) = read(&text).unwrap();
        assert_eq!(
            warnings.len(),
            usize::from(plans.iter().any(|plan| one.has(plan) && other.has(plan))),
            "{text}"
        );
        counts[warnings.len()] += 1;
        let written = json!(Json(&model));
        for again in [written.to_string(), write_dot(&model)] {
            assert_eq!(json!(Json(&read(&again).unwrap().0)), written, "{again}");
        }
    }
    assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
}

#[test]
fn bad_classes_agents_and_costs_have_their_column_and_cause() {
    for (entry, column, cause) in [
        (r#""agents": {"i": ["a | (b"]}"#, 23, "`)` to close"),
        (r#""agents": {"i": ["a)"]}"#, 20, "closes no bracket"),
        (r#""agents": {"i": ["a || b"]}"#, 22, "an action before `|`"),
        (r#""agents": {"i": ["*a"]}"#, 19, "before `*`"),
        (r#""agents": {"i": ["a(b|c)"]}"#, 20, "a space before a group"),
        (r#""agents": {"i": ["a; b"]}"#, 20, "spaces separate"),
        (r#""agents": {"i": [" "]}"#, 19, "the class is empty"),
        (r#""agents": {"i": [[]]}"#, 18, "the class is empty"),
        (r#""agents": {"i": [["a", "b"]]}"#, 19, "a list of actions"),
        (r#""agents": {"i": []}"#, 12, "has no class"),
        (r#""agents": {"i": ["a"], "i": ["b"]}"#, 24, "repeated"),
        (r#""agents": ["i"]"#, 11, "an object"),
        (r#""transitions": [{"cost": "2"}]"#, 28, "a cost"),
        (r#""transitions": [{"cost": []}]"#, 27, "one for each resource"),
        (r#""transitions": [{"cost": 1e-12}]"#, 30, "9 after the point"),
        (
            r#""transitions": [{"from": 1, "action": "a", "to": 1, "cost": [1, 2]}, {"cost": 3}]"#,
            79,
            "length 2",
        ),
    ] {
        let (found, message) = read(&format!("{{\"states\": [1],\n{entry}}}")).unwrap_err();
        assert!(found == column && message.contains(cause), "{entry}: column {found}, {message}");
    }
    assert_eq!(read("digraph { s -> s [label=a, cost=high] }").unwrap_err().0, 33);
    assert_eq!(read("digraph { agent_i=\"a; b |\"; s }").unwrap_err().0, 26);
}

#[test]
fn brackets_after_a_name_are_its_arguments() {
    let (model, warnings) =
        read(r#"digraph { s -> s [label="move(a, b), move, a"]; agent_i="move(a,b); move (a); \"x y\"" }"#)
            .unwrap();
    assert_eq!(json!(Json(&model))["agents"]["i"], json!([[["move(a, b)"]], "move (a)", [["x y"]]]));
    assert_eq!(warnings, ["no transition has the action `x y`, so it gets stuck everywhere"]);
    let deep = "(".repeat(100_000) + "a" + &")*".repeat(100_000);
    assert!(read(&format!("digraph {{ s -> s [label=a]; agent_i=\"{deep}\" }}")).unwrap().1.is_empty());
}

#[test]
fn costs_are_exact_and_the_worse_of_two_counts() {
    let text = r#"digraph { s -> t [label=a, cost=0.1]; t -> u [label=b, cost=0.2]; t -> u [label=b, cost=-5];
        u -> u [label=c, cost=0.001]; agent_i="a b"; agent_j="a b c*" }"#;
    let model = read(text).unwrap().0;
    let budget = Budget::default();
    let document = parse("Kh_i^{0.3}(s, u) & ~Kh_i^{0.299}(s, u) & Kh_j(s, u) & ~Kh_j^{1000000000}(s, u)");
    let mut checker = Checker::new(&model, &budget, DEFAULT_MEMORY_LIMIT);
    let evaluation = checker.evaluate(&document.arena, &document.formulas()).unwrap();
    let Some(Reason::Classes(faults)) = &checker.reasons(&document.arena, &evaluation.failures).unwrap()[1]
    else {
        panic!()
    };
    assert!(evaluation.truth.is_everywhere());
    assert!(
        matches!((faults[0].ending, faults[0].step), (Ending::CostlyLoop { first_step: 3, .. }, 3)),
        "{faults:?}"
    );
}

#[test]
fn four_times_the_states_take_four_times_the_work() {
    let [small, large] = [2000, 8000].map(|size| {
        let puzzle = families::puzzle("hills", size, 1).unwrap();
        let budget = Budget::default();
        let model = read(&puzzle.model).unwrap().0;
        let query = parse(puzzle.query);
        let mut checker = Checker::new(&model, &budget, DEFAULT_MEMORY_LIMIT);
        assert!(checker.evaluate(&query.arena, &query.formulas()).unwrap().truth.is_everywhere());
        checker.work().steps()
    });
    assert!(large < 5 * small, "{small}, then {large}");
}
