//! The shortcuts of the policy search, against exhaustive search, and on the families that need them.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use khow_base::budget::Budget;
use khow_base::lit::Lit;
use khow_certificate_checker::verify_planning;
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_plan_validator::Validator;
use khow_testkit::families;

use super::agenda::goal_agenda;
use super::belief_states::BeliefState;
use super::heuristic::PolicyHeuristic;
use super::mutexes::Mutexes;
use super::{Answer, find_policy};
use crate::shared::analysis::Scope;
use crate::shared::compiled_task::{CompiledTask, VarId};
use crate::shared::outcomes::outcomes_of;
use crate::shared::relaxed_task::RelaxedTask;
use crate::tests::certificate;
use crate::{Stats, Tuning};

fn grounded(domain: &str, problem: &str) -> Task {
    let budget = Budget::default();
    khow_pddl::ground(&khow_pddl::read(domain, problem, &budget).unwrap().into(), &budget).unwrap()
}

fn family(name: &str, size: usize) -> Task {
    let family = families::fond(name, size).unwrap();
    grounded(&family.domain, &family.problem)
}

const VARIABLES: usize = 4;
const VALUES: usize = 4;

/// An action that moves one or two variables, and may read or disturb a third.
fn random_action(number: usize, rng: &mut Rng) -> String {
    let mut variables = Vec::from_iter(0..VARIABLES);
    rng.shuffle(&mut variables);
    let atom = |variable: usize, rng: &mut Rng| format!("(v{variable}-{})", rng.usize(..VALUES));
    let moved = &variables[..if rng.u8(..4) == 0 { 2 } else { 1 }];
    let old: Vec<String> = moved.iter().map(|&variable| atom(variable, rng)).collect();
    let [one, other] = [(); 2].map(|()| atom(variables[3], rng));
    let read = match rng.u8(..8) {
        0 | 1 => one.clone(),
        2 => format!("(not {one})"),
        3 => format!("(or {one} {other})"),
        _ => String::new(),
    };

    let mut outcomes = String::new();
    for _ in 0..rng.usize(1..=2) {
        let moves =
            moved.iter().zip(&old).map(|(&variable, old)| format!("(not {old}) {}", atom(variable, rng)));
        outcomes += &format!("(and {})", moves.collect::<String>());
    }
    let side =
        if rng.u8(..12) == 0 { format!("(when {one} (and (not {one}) {other}))") } else { String::new() };
    format!(
        "(:action a{number} :precondition (and {} {read}) :effect (and (oneof {outcomes}) {side}))",
        old.concat()
    )
}

/// A task over multi-valued variables, so that it has many mutexes and dead ends.
fn random_task(seed: u64) -> Task {
    let rng = &mut Rng::with_seed(seed);
    let actions: String = (0..rng.usize(20..50)).map(|number| random_action(number, rng)).collect();
    let atoms: String =
        (0..VARIABLES * VALUES).map(|atom| format!("(v{}-{})", atom / VALUES, atom % VALUES)).collect();
    let init: String = (0..VARIABLES).map(|variable| format!("(v{variable}-0)")).collect();
    let goal: String = (0..rng.usize(1..=3)).map(|variable| format!("(v{variable}-1)")).collect();
    grounded(
        &format!("(define (domain d) (:predicates {atoms}) {actions})"),
        &format!("(define (problem p) (:domain d) (:init {init}) (:goal (and {goal})))"),
    )
}

struct Solved {
    /// `None` if there is no policy.
    nodes: Option<usize>,
    stats: Stats,
    certificate: String,
}

/// Plans, and has the certificate verified. A trap comes from a second search that generalises no dead end, so a wrong
/// denial is found out.
fn solved(task: &Task, kind: SolutionKind, tuning: Tuning) -> Result<Solved, String> {
    let budget = Budget::default();
    let validator = Validator::new(task, &budget).unwrap().unwrap();
    let mut stats = Stats::default();
    let answer = find_policy(task, validator, kind, tuning, Some(usize::MAX), &mut stats, &budget);
    let answer = answer.map_err(|halt| format!("{halt:?}"))?;
    let nodes = if let Answer::Policy(policy) = &answer { Some(policy.0.len()) } else { None };

    let mut written = Ok(());
    let certificate = certificate("planning", |writer| {
        written = answer.certify(task, kind, writer, &budget);
        if nodes.is_some() { "SOLVABLE" } else { "UNSOLVABLE" }
    });
    written.map_err(|halt| format!("{halt:?}"))?;
    verify_planning(task.clone(), kind, &mut certificate.as_bytes(), &budget)
        .map_err(|fault| format!("{fault:?}"))?;
    Ok(Solved { nodes, stats, certificate })
}

fn solved_fairly(name: &str, size: usize) -> Solved {
    solved(&family(name, size), SolutionKind::StrongCyclic, Tuning::default()).unwrap()
}

#[test]
fn forbidden_pairs_and_lookaheads_change_no_verdict() {
    let mut reached: BTreeMap<_, u64> = BTreeMap::new();
    for seed in khow_testkit::seeds(600) {
        let task = random_task(seed);
        for kind in [SolutionKind::Strong, SolutionKind::StrongCyclic] {
            let Solved { nodes, stats, .. } = solved(&task, kind, Tuning::varied(seed))
                .unwrap_or_else(|fault| panic!("seed {seed}: {fault}"));
            for (technique, times) in
                [("pairs", stats.forbidden_pairs), ("lookaheads", stats.search.lookaheads)]
            {
                *reached.entry((format!("{kind:?}"), nodes.is_some(), technique)).or_default() +=
                    times.min(1);
            }
        }
    }
    assert!(reached.len() == 8 && reached.values().all(|&times| times >= 10), "{reached:?}");
}

/// Each is given by the value of every variable, gates included.
fn reachable_states(compiled: &CompiledTask) -> BTreeSet<Vec<bool>> {
    let holds = |state: &[bool], lit: Lit| state[lit.var()] != lit.is_negative();
    let variables = || VarId::first(compiled.variables());
    let mut waiting = vec![Vec::from_iter(variables().map(|atom| compiled.initially_true.contains(&atom)))];
    let mut states = BTreeSet::new();
    while let Some(mut state) = waiting.pop() {
        for gate in variables().skip(compiled.atoms.len()) {
            state[gate.index()] = compiled.parts[gate].iter().all(|&part| holds(&state, part));
        }
        if !states.insert(state.clone()) {
            continue;
        }

        let all_hold = |lits: &[Lit]| lits.iter().all(|&lit| holds(&state, lit));
        for operator in compiled.operators.iter().filter(|operator| all_hold(&operator.precondition.lits)) {
            let enabled =
                Vec::from_iter(operator.effects.iter().filter(|effect| all_hold(&effect.condition)));
            for sets in outcomes_of(compiled, &enabled, usize::MAX, |_| true).unwrap() {
                let mut next = state.clone();
                sets.iter().for_each(|lit| next[lit.var()] = !lit.is_negative());
                waiting.push(next);
            }
        }
    }
    states
}

#[test]
fn no_reachable_state_has_a_mutex_and_many_pairs_that_none_has_are_found() {
    let budget = Budget::default();
    let mut absent = 0;
    let mut found = 0;
    for seed in khow_testkit::seeds(200) {
        let compiled = CompiledTask::new(&random_task(seed), Scope::Everything, &budget).unwrap();
        let relaxed = RelaxedTask::new(&compiled);
        let mutexes =
            Mutexes::new(&compiled, &relaxed, &BeliefState::default_state(&compiled), &budget).unwrap();
        let states = reachable_states(&compiled);
        for &one in &relaxed.needed {
            for &other in relaxed.needed.iter().filter(|other| other.var() != one.var()) {
                let has_both =
                    |state: &Vec<bool>| [one, other].iter().all(|lit| state[lit.var()] != lit.is_negative());
                let occurs = states.iter().any(has_both);
                assert!(!(occurs && mutexes.are_exclusive(one, other)), "seed {seed}");
                absent += usize::from(!occurs);
                found += usize::from(mutexes.are_exclusive(one, other));
            }
        }
    }
    assert!(found > 1000 && 3 * found > absent, "{found} of {absent}");
}

#[test]
fn a_step_that_may_do_less_is_simply_repeated() {
    assert_eq!(solved_fairly("ferry", 6).nodes, Some(3));
}

/// The size is such that a belief state has several pages.
#[test]
fn a_long_line_takes_few_evaluations_and_a_certificate_of_linear_size() {
    let size = 2500;
    for name in ["line", "ice", "stumble", "beam"] {
        let Solved { nodes, stats, certificate } = solved_fairly(name, size);
        assert_eq!(nodes, families::fond(name, size).unwrap().fewest_nodes, "{name}");
        assert!(stats.search.expanded < 10, "{name}: {stats:?}");
        assert!(certificate.len() < 1000 * size, "{name}: {}", certificate.len());
    }
}

#[test]
fn one_lesson_covers_all_interchangeable_spares() {
    let Solved { nodes, stats, .. } = solved_fairly("porter", 30);
    assert!(nodes.is_some() && stats.search.expanded < 500, "{stats:?}");
}

#[test]
fn a_tower_is_built_from_its_base() {
    let budget = Budget::default();
    let task = family("tower", 5);
    let compiled = CompiledTask::new(&task, Scope::Goal, &budget).unwrap();
    let relaxed = RelaxedTask::new(&compiled);
    let agenda = goal_agenda(&compiled, &mut PolicyHeuristic::new(&compiled, &relaxed), &budget).unwrap();
    let names: String = agenda.iter().map(|&lit| task.atom_name(compiled.atoms[VarId::of(lit)])).collect();
    assert_eq!(names, "(floor o4)(on o3 o4)(on o2 o3)(on o1 o2)(on o5 o1)");
}
