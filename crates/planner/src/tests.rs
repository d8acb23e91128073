//! The planner under varied thresholds, and its parts, against explicit systems that follow the definitions.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use khow_base::budget::Budget;
use khow_logic::check::{Checker, Closure, DEFAULT_MEMORY_LIMIT, Searched, StateSet};
use khow_logic::model::Model;
use khow_pddl::Task;
use khow_pddl::task::{AtomId, applied};
use khow_testkit::pddl::{ATOMS, Problem};
use khow_testkit::semantics::{self, States, Way};
use khow_validator::Validator;

use crate::analysis::Scope;
use crate::belief::Belief;
use crate::goal_count::{self, GoalCount};
use crate::lanes::Lanes;
use crate::registry::{Registry, Visit};
use crate::sample::Sample;
use crate::system::System;
use crate::world::World;
use crate::{Aim, Answer, ClosedSet, Sampled, Stats, Tuning, solve};

/// A random problem that has an initial state. A state is a set of atoms, as bits.
struct Case {
    seed: u64,
    random: Problem,
    task: Task,
}

/// What can be reached from some states, with each state's bits.
struct Explicit {
    system: semantics::System,
    bits: Vec<u8>,
    start: States,
    goal: States,
}

impl Explicit {
    /// The length of a shortest plan. The naive semantics would take minutes on a few of the problems.
    fn least_length(&self, start: &States) -> Option<usize> {
        let (budget, count) = (Budget::default(), self.bits.len());
        let model = Model::read(&self.system.to_json(), Default::default(), &budget).unwrap().0;
        let [start, goal] = [start, &self.goal]
            .map(|set| StateSet::new(set.iter().map(|&state| state as u32).collect(), count));
        match Checker::new(&model, &budget, DEFAULT_MEMORY_LIMIT).strong_plan(start, goal).unwrap() {
            Searched::Plan(plan) => Some(plan.len()),
            Searched::NoPlan(_) => None,
            Searched::Unfinished => panic!("the problem is small"),
        }
    }
}

fn cases(usual: u64) -> impl Iterator<Item = Case> {
    khow_testkit::seeds(usual).filter_map(|seed| {
        let (random, budget) = (Problem::random(&mut Rng::with_seed(seed)), Budget::default());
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
        let system = semantics::System::from_json(&model).0;
        let ids = model["states"].as_array().unwrap().iter();
        let with = |atom: &str| {
            (0..system.states.len()).filter(|&state| system.states[state].contains(atom)).collect()
        };
        Explicit {
            bits: ids.map(|state| state["id"].as_str().unwrap().parse().unwrap()).collect(),
            start: with("init"),
            goal: with("goal"),
            system,
        }
    }

    fn worlds(&self, system: &System, budget: &Budget) -> Vec<World> {
        let validator = Validator::new(&self.task, budget).unwrap().unwrap();
        let mut worlds =
            Sample::new(&self.task, system, validator, Tuning::default(), budget).unwrap().worlds;
        worlds.truncate(Lanes::<1>::COUNT);
        worlds
    }
}

/// Follows every plan from `explicit`'s start: some outcomes must keep it within `closed`, up to a dead end.
fn assert_closed(case: &Case, explicit: &Explicit, closed: &Sampled) {
    let relevant = case.bits(&closed.atoms);
    let beliefs: Vec<Vec<u8>> =
        closed.beliefs().map(|lanes| lanes.iter().map(|atoms| case.bits(atoms)).collect()).collect();
    // One state for each lane, from its choices, that agrees with `belief`.
    let matching = |belief: &[u8], choices: &[States]| -> Option<Vec<usize>> {
        let pick = |(&bits, states): (&u8, &States)| {
            states.iter().copied().find(|&state| explicit.bits[state] & relevant == bits)
        };
        belief.iter().zip(choices).map(pick).collect()
    };

    let root = matching(&beliefs[0], &vec![explicit.start.clone(); closed.lucks.len()]).unwrap();
    let mut seen = BTreeSet::from([0]);
    let mut waiting = vec![(0, root)];
    while let Some((belief, lanes)) = waiting.pop() {
        let states: States = lanes.iter().copied().collect();
        assert!(!states.is_subset(&explicit.goal), "seed {}", case.seed);
        if closed.is_dead_end[belief] {
            assert_eq!(explicit.least_length(&states), None, "seed {}", case.seed);
            continue;
        }
        for action in case.random.action_names() {
            let after = lanes.iter().map(|&state| explicit.system.after(&[state].into(), &action));
            let Some(choices) = after.collect::<Option<Vec<States>>>() else { continue };
            let next =
                beliefs.iter().enumerate().find_map(|(index, own)| Some((index, matching(own, &choices)?)));
            let next = next.unwrap_or_else(|| panic!("seed {}: {action} leads out", case.seed));
            if seen.insert(next.0) {
                waiting.push(next);
            }
        }
    }
}

/// `states` have only the relevant atoms, so each stands for all of `explicit`'s that agree with it.
fn assert_listed_closed(case: &Case, explicit: &Explicit, states: &[Vec<AtomId>], closure: &Closure) {
    let relevant = case.bits(&System::new(&case.task, Scope::Goal, &Budget::default()).unwrap().atoms[1..]);
    let image = |state: &usize| {
        states.iter().position(|own| case.bits(own) == explicit.bits[*state] & relevant).unwrap()
    };
    let transitions = explicit.system.transitions.iter();
    let merged = semantics::System {
        states: vec![BTreeSet::new(); states.len()],
        transitions: transitions.map(|(from, action, to)| (image(from), action.clone(), image(to))).collect(),
        ..Default::default()
    };

    let (Closure::Forward(sets) | Closure::Backward(sets)) = closure;
    let sets: Vec<States> = sets.iter().map(|set| set.iter().map(|state| state as usize).collect()).collect();
    let [start, goal]: [States; 2] =
        [&explicit.start, &explicit.goal].map(|set| set.iter().map(image).collect());
    let is_forward = matches!(closure, Closure::Forward(_));
    assert!(merged.is_closed(&sets, is_forward, &start, Way::Strong, &goal), "seed {}", case.seed);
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
        let (answer, _) = solve(task, validator, aim, Tuning::varied(*seed), &mut stats, &budget).unwrap();
        let mut count = |name, times: u64| *reached.entry(name).or_default() += times.min(1);
        match answer {
            Answer::Plan { plan, is_shortest } => {
                let names: Vec<String> = plan.iter().map(|&action| task.action_name(action)).collect();
                assert!(
                    whole.system.is_witness(&names, &whole.start, Way::Strong, &whole.goal),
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
                    ClosedSet::Sampled(sampled) => {
                        assert_closed(&case, &explicit, &sampled);
                        count("closed samples", u64::from(sampled.is_dead_end.len() > 2));
                    }
                    ClosedSet::Listed { states, closure } => {
                        assert_listed_closed(&case, &explicit, &states, &closure);
                        count("closed listings", u64::from(states.len() > 2));
                    }
                }
            }
        }
        count("mending", stats.by_mending);
        count("one at a time", stats.by_one_at_a_time);
        count("exact method", stats.by_exact_method);
        count("leaps", stats.search.leaps);
        count("dead ends", stats.search.dead_ends);
    }
    assert!(reached.len() == 7 && reached.values().all(|&times| times >= 10), "{reached:?}");
}

#[test]
fn a_masked_belief_acts_as_one_of_those_lanes_alone() {
    let (budget, mut steps) = (Budget::default(), 0);
    for case in cases(500) {
        let system = System::new(&case.task, Scope::Everything, &budget).unwrap();
        let worlds = case.worlds(&system, &budget);
        let kept = worlds.len().div_ceil(2);
        let mut masked = Belief::<1>::new(&system, &worlds);
        masked.mask = Lanes::first(kept);
        let mut alone = Belief::<1>::new(&system, &worlds[..kept]);

        for operator in &system.operators {
            assert_eq!(masked.allows(operator), alone.allows(operator));
            masked.apply(operator);
            alone.apply(operator);
            assert!((0..kept).all(|lane| masked.flips(lane) == alone.flips(lane)));
            assert!((kept..worlds.len()).all(|lane| masked.flips(lane) == worlds[lane].flips));
            assert!(masked.outside_goal() == alone.outside_goal() & masked.mask);
            steps += usize::from(kept < worlds.len() && !masked.changes.is_empty());
        }
    }
    assert!(steps > 200, "{steps}");
}

#[test]
fn a_successor_is_counted_as_a_parent_would_be_and_is_registered_once() {
    let (budget, mut repeats) = (Budget::default(), 0);
    for case in cases(500) {
        let system = System::new(&case.task, Scope::Goal, &budget).unwrap();
        let readers = goal_count::readers(&system);
        let mut count = GoalCount::new(&system, &readers);
        let mut belief = Belief::<1>::new(&system, &case.worlds(&system, &budget));
        let mut registry = Registry::new(&belief, false);
        let Visit::New(root) = registry.visit(None, &[]) else { panic!("the root is new") };
        let mut known = vec![belief.atom_rows().to_vec()];

        for (id, operator) in system.numbered_operators() {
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
