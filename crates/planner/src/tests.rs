//! The planner under varied thresholds, and its parts, against explicit systems that follow the definitions.

use std::collections::BTreeMap;

use fastrand::Rng;
use khow_base::budget::Budget;
use khow_certificate_checker::verify_planning;
use khow_logic::certificate::Writer;
use khow_logic::model::Model;
use khow_logic::sets::StateSet;
use khow_model_checker::{Checker, DEFAULT_MEMORY_LIMIT};
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::{AtomId, applied};
use khow_plan_validator::Validator;
use khow_testkit::pddl::{ATOMS, Problem};
use khow_testkit::semantics::{self, States, Way};

use crate::conformant::closed_set::ClosedSet;
use crate::conformant::goal_count::{self, GoalCount};
use crate::conformant::registry::{Registry, Visit};
use crate::conformant::sample::Sample;
use crate::conformant::{Aim, Answer, find_plan};
use crate::policy::{self, find_policy};
use crate::shared::analysis::Scope;
use crate::shared::belief::PackedBelief;
use crate::shared::compiled_task::CompiledTask;
use crate::shared::lanes::Lanes;
use crate::shared::scenario::Scenario;
use crate::{Stats, Tuning};

/// A random problem that has an initial state. A state is a set of atoms, as bits.
struct Case {
    seed: u64,
    random: Problem,
    task: Task,
}

/// What can be reached from some states, with each state's bits.
struct Explicit {
    compiled: semantics::System,
    bits: Vec<u8>,
    start: States,
    goal: States,
}

impl Explicit {
    /// The length of a shortest plan. The naive semantics would take minutes on a few of the problems.
    fn least_length(&self, start: &States) -> Option<usize> {
        let budget = Budget::default();
        let count = self.bits.len();
        let model = Model::read(&self.compiled.to_json(), Default::default(), &budget).unwrap().0;
        let [start, goal] = [start, &self.goal]
            .map(|set| StateSet::new(set.iter().map(|&state| state as u32).collect(), count));
        let plan = Checker::new(&model, &budget, DEFAULT_MEMORY_LIMIT).conformant_plan(start, goal);
        plan.expect("the problem is small").map(|plan| plan.len())
    }
}

fn cases(usual: u64) -> impl Iterator<Item = Case> {
    cases_of(usual, Problem::random)
}

fn sensing_cases(usual: u64) -> impl Iterator<Item = Case> {
    cases_of(usual, |rng| Problem::random(rng).with_sensing(rng))
}

fn cases_of(usual: u64, draw: fn(&mut Rng) -> Problem) -> impl Iterator<Item = Case> {
    khow_testkit::seeds(usual).filter_map(move |seed| {
        let random = draw(&mut Rng::with_seed(seed));
        let budget = Budget::default();
        let problem = khow_pddl::read(&random.domain(), &random.problem(), &budget).unwrap().into();
        let task = khow_pddl::ground(&problem, &budget).unwrap();
        (!random.initial_states().is_empty()).then_some(Case { seed, random, task })
    })
}

impl Case {
    fn bits(&self, atoms: &[AtomId]) -> u8 {
        let bit = |&atom| ATOMS.iter().position(|own| *own == applied(&self.task.atom_name(atom))).unwrap();
        atoms.iter().map(|atom| 1 << bit(atom)).sum()
    }

    fn explicit(&self, initial: &[u8]) -> Explicit {
        let mut model: serde_json::Value = serde_json::from_str(&self.random.model(initial)).unwrap();
        for transition in model["transitions"].as_array_mut().unwrap() {
            for end in ["from", "to"] {
                transition[end] = serde_json::json!([transition[end]]);
            }
        }
        let compiled = semantics::System::from_json(&model).0;
        let ids = model["states"].as_array().unwrap().iter();
        let with = |atom: &str| {
            (0..compiled.states.len()).filter(|&state| compiled.states[state].contains(atom)).collect()
        };
        Explicit {
            bits: ids.map(|state| state["id"].as_str().unwrap().parse().unwrap()).collect(),
            start: with("init"),
            goal: with("goal"),
            compiled,
        }
    }

    fn scenarios(&self, compiled: &CompiledTask, budget: &Budget) -> Vec<Scenario> {
        let validator = Validator::new(&self.task, budget).unwrap().unwrap();
        let mut scenarios =
            Sample::new(&self.task, compiled, validator, Tuning::default(), budget).unwrap().scenarios;
        scenarios.truncate(Lanes::<1>::COUNT);
        scenarios
    }
}

/// A certificate of this `kind`, whose body `write` writes. It returns the verdict.
pub fn certificate(kind: &str, write: impl FnOnce(&mut Writer<'_>) -> &'static str) -> String {
    let mut text = format!("khow {kind} 1\n").into_bytes();
    let budget = Budget::default();
    let mut writer = Writer::new(&mut text, usize::MAX, &budget);
    let verdict = write(&mut writer);
    writer.word("qed").word(verdict).end_line();
    writer.finish().unwrap();
    String::from_utf8(text).unwrap()
}

fn verified_planning(case: &Case, kind: SolutionKind, write: impl FnOnce(&mut Writer<'_>) -> bool) -> String {
    let text = certificate("planning", |writer| if write(writer) { "SOLVABLE" } else { "UNSOLVABLE" });
    let verified = verify_planning(case.task.clone(), kind, &mut text.as_bytes(), &Budget::default());
    assert!(verified.is_ok(), "seed {}, {kind:?}: {verified:?}\n{text}", case.seed);
    text
}

#[test]
fn every_way_to_find_no_policy_has_its_trap() {
    let budget = Budget::default();
    let mut reached: BTreeMap<&str, u64> = BTreeMap::new();
    for case in sensing_cases(1200) {
        let task = &case.task;
        let tuning = Tuning::varied(case.seed);
        for kind in [SolutionKind::Contingent, SolutionKind::Strong, SolutionKind::StrongCyclic] {
            let text = verified_planning(&case, kind, |writer| {
                let validator = Validator::new(task, &budget).unwrap().unwrap();
                let stats = &mut Stats::default();
                let answer =
                    find_policy(task, validator, kind, tuning, Some(usize::MAX), stats, &budget).unwrap();
                answer.certify(task, kind, writer, &budget).unwrap();
                matches!(answer, policy::Answer::Policy(_))
            });
            let is_sampled = tuning.trapped_starts == 1 && text.matches("\nstart").count() > 1;
            let seen = ["trap sensors", "trap full", "\nluck", "\ndead", "\nbelief 2", "\nvisit"]
                .map(|mark| (mark, text.contains(mark)));
            for (mark, is_seen) in seen.into_iter().chain([("a sample", is_sampled)]) {
                *reached.entry(mark).or_default() += u64::from(is_seen);
            }
        }
    }
    assert!(reached.values().all(|&times| times >= 3), "{reached:?}");
}

#[test]
fn thresholds_change_no_answer_and_every_method_is_reached() {
    let budget = Budget::default();
    let mut reached: BTreeMap<&str, u64> = BTreeMap::new();
    for case in cases(2000) {
        let Case { seed, task, .. } = &case;
        let initial = case.random.initial_states();
        let whole = case.explicit(&initial);
        let least = whole.least_length(&whole.start);

        let aim = [Aim::Verdict, Aim::Short, Aim::Shortest][*seed as usize % 3];
        let validator = Validator::new(task, &budget).unwrap().unwrap();
        let mut stats = Stats::default();
        let (answer, _) =
            find_plan(task, validator, aim, Tuning::varied(*seed), &mut stats, &budget).unwrap();
        let mut count = |name, times: u64| *reached.entry(name).or_default() += times.min(1);
        let text = verified_planning(&case, SolutionKind::Contingent, |writer| {
            answer.certify(task, writer, &budget).unwrap();
            matches!(answer, Answer::Plan { .. })
        });
        match answer {
            Answer::Plan { plan, is_shortest } => {
                let names: Vec<String> = plan.iter().map(|&action| task.action_name(action)).collect();
                assert!(
                    whole.compiled.is_witness(&names, &whole.start, Way::Strong, &whole.goal),
                    "seed {seed}"
                );
                assert!(is_shortest || aim != Aim::Shortest, "seed {seed}");
                assert!(!is_shortest || least == Some(names.len()), "seed {seed}");
            }
            Answer::NoPlan { states, closed } => {
                assert_eq!(least, None, "seed {seed}");
                let certain = initial.iter().fold(u8::MAX, |all, state| all & state);
                let few: Vec<u8> = states.iter().map(|atoms| certain | case.bits(atoms)).collect();
                assert!(few.iter().all(|state| initial.contains(state)), "seed {seed}");
                let explicit = case.explicit(&few);
                assert_eq!(explicit.least_length(&explicit.start), None, "seed {seed}");
                match *closed {
                    ClosedSet::Sampled(_) => {
                        count("closed samples", u64::from(text.matches("belief").count() > 2))
                    }
                    ClosedSet::Listed => {
                        count("closed listings", u64::from(text.matches("world").count() > 2))
                    }
                }
            }
        }
        count("repair", stats.by_repair);
        count("one at a time", stats.by_one_at_a_time);
        count("exact method", stats.by_exact_method);
        count("lookaheads", stats.search.lookaheads);
        count("dead ends", stats.search.dead_ends);
    }
    assert!(reached.len() == 7 && reached.values().all(|&times| times >= 10), "{reached:?}");
}

#[test]
fn a_masked_belief_acts_as_one_of_those_lanes_alone() {
    let budget = Budget::default();
    let mut steps = 0;
    for case in cases(500) {
        let compiled = CompiledTask::new(&case.task, Scope::Everything, &budget).unwrap();
        let scenarios = case.scenarios(&compiled, &budget);
        let kept = scenarios.len().div_ceil(2);
        let mut masked = PackedBelief::<1>::new(&compiled, &scenarios);
        masked.mask = Lanes::first(kept);
        let mut alone = PackedBelief::<1>::new(&compiled, &scenarios[..kept]);

        for operator in &compiled.operators {
            assert_eq!(masked.allows(operator), alone.allows(operator));
            masked.apply(operator);
            alone.apply(operator);
            assert!((0..kept).all(|lane| masked.flips(lane) == alone.flips(lane)));
            assert!((kept..scenarios.len()).all(|lane| masked.flips(lane) == scenarios[lane].flips));
            assert!(masked.outside_goal() == alone.outside_goal() & masked.mask);
            steps += usize::from(kept < scenarios.len() && !masked.changes.is_empty());
        }
    }
    assert!(steps > 200, "{steps}");
}

#[test]
fn a_successor_is_counted_as_a_parent_would_be_and_is_registered_once() {
    let budget = Budget::default();
    let mut repeats = 0;
    for case in cases(500) {
        let compiled = CompiledTask::new(&case.task, Scope::Goal, &budget).unwrap();
        let readers = goal_count::readers(&compiled);
        let mut count = GoalCount::new(&compiled, &readers);
        let mut belief = PackedBelief::<1>::new(&compiled, &case.scenarios(&compiled, &budget));
        let mut registry = Registry::new(&belief, false);
        let Visit::New(root) = registry.visit(None, &[]) else { panic!("the root is new") };
        let mut known = vec![belief.atom_rows().to_vec()];

        for (id, operator) in compiled.operators.iter_enumerated() {
            registry.restore(root, &mut belief);
            assert!(belief.atom_rows() == known[0]);
            count.count_parent(&mut belief);
            belief.apply(operator);
            assert_eq!(count.count_successor(&mut belief), count.count_parent(&mut belief));

            registry.note_changes(&belief);
            let rows = belief.atom_rows().to_vec();
            match registry.visit(Some(root), &[id]) {
                Visit::New(new) => assert!(!known.contains(&rows) && registry.plan_to(new) == [id]),
                Visit::Known | Visit::Nearer(_) => {
                    assert!(known.contains(&rows));
                    repeats += 1;
                }
            }
            known.push(rows);
        }
    }
    assert!(repeats > 100, "{repeats}");
}

#[test]
fn lanes_count_across_words() {
    for count in [0, 1, 63, 64, 65, 128] {
        let lanes = Lanes::<2>::first(count);
        assert!(lanes.iter().eq(0..count));
        assert_eq!(
            (lanes.count() as usize, lanes.is_none(), lanes.is_all()),
            (count, count == 0, count == 128)
        );
    }
}

#[test]
fn the_statistics_of_a_contingent_search_include_the_attempt_under_full_observability() {
    let budget = Budget::default();
    let mut solved = 0;
    for case in sensing_cases(200) {
        let task = &case.task;
        let search = |kind| {
            let mut stats = Stats::default();
            let validator = Validator::new(task, &budget).unwrap().unwrap();
            let answer =
                find_policy(task, validator, kind, Tuning::default(), None, &mut stats, &budget).unwrap();
            (matches!(answer, policy::Answer::Policy(_)), stats.search.expanded)
        };

        // The contingent search expands its root, after the whole search for a strong policy.
        let (is_solvable, expanded) = search(SolutionKind::Contingent);
        let (_, expanded_if_observable) = search(SolutionKind::Strong);
        if is_solvable && expanded_if_observable > 0 {
            assert!(expanded > expanded_if_observable, "seed {}", case.seed);
            solved += 1;
        }
    }
    assert!(solved >= 10, "{solved}");
}
