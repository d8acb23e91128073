//! Accepted and rejected uses of each kind of evidence about a planning task. These texts also pin the format.

use khow_base::budget::Budget;
use khow_certificate_checker::{Failure, TaskFormula, verify_in_task, verify_planning};
use khow_logic::syntax::{Syntax, parse};
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind::{self, Contingent, Strong, StrongCyclic};
use khow_symbolic_execution::Vocabulary;

/// Which of two doors opens depends on `left`.
const DOORS: &str =
    "(:action a :precondition (left) :effect (done)) (:action b :precondition (not (left)) :effect (done))";
const SEEN_DOORS: &str = "(:action a :precondition (left) :effect (done)) (:action b :precondition (not (left)) :effect (done)) (:action c :observe (left))";
/// Each action works in one of the two worlds.
const SWITCHES: &str =
    "(:action a :effect (when (left) (done))) (:action b :effect (when (not (left)) (done)))";
const COIN: &str = "(:action a :effect (oneof (done) (and)))";
const GAMBLE: &str = "(:action a :precondition (not (left)) :effect (oneof (done) (left)))";
const UNKNOWN: &str = "(unknown (left))";

fn task(actions: &str, init: &str) -> Task {
    let domain = format!("(define (domain d) (:predicates (left) (done)) {actions})");
    let problem = format!("(define (problem p) (:domain d) (:init {init}) (:goal (done)))");
    let budget = Budget::default();
    khow_pddl::ground(&khow_pddl::read(&domain, &problem, &budget).unwrap().into(), &budget).unwrap()
}

/// It declares `(done)` as 1 and `(left)` as 2, and the actions in their order.
fn certificate(kind: &str, task: &Task, lines: &str) -> String {
    let atoms = ["(done)", "(left)"]
        .into_iter()
        .take(task.initial.len())
        .zip(1..)
        .map(|(name, number)| format!("atom {number} \"{name}\"\n"));
    let actions = ["(a)", "(b)", "(c)"]
        .into_iter()
        .take(task.actions.len())
        .zip(1..)
        .map(|(name, number)| format!("action {number} \"{name}\"\n"));
    format!("khow {kind} 1\n{}{}\n", atoms.chain(actions).collect::<String>(), lines.replace("; ", "\n"))
}

fn assert_says(verified: Result<bool, Failure>, expected: &str, lines: &str) {
    let found = match verified {
        Ok(holds) => format!("shows {holds}"),
        Err(Failure::Rejected(rejection)) => rejection.reason,
        Err(other) => panic!("{other:?}"),
    };
    assert!(found.contains(expected), "{lines}: {found}");
}

fn assert_all(actions: &str, init: &str, verdict: &str, cases: &[(SolutionKind, &str, &str)]) {
    for &(kind, lines, expected) in cases {
        let task = task(actions, init);
        let text = certificate("planning", &task, &format!("{lines}; qed {verdict}"));
        assert_says(verify_planning(task, kind, &mut text.as_bytes(), &Budget::default()), expected, lines);
    }
}

#[test]
fn a_plan_needs_a_start_and_a_proof_of_each_obligation() {
    assert_all(
        SWITCHES,
        UNKNOWN,
        "SOLVABLE",
        &[
            (Contingent, "start; plan 1 2; proof; end", "shows true"),
            (Contingent, "plan 1 2; proof; end", "expected `start`"),
            (Contingent, "start 1; plan 1 2; proof; end", "not uncertain"),
            (Contingent, "start; plan 1 2", "expected `proof`"),
            (Contingent, "start; plan 1; proof; end", "leaves open"),
            (Contingent, "start; plan 1; proof; term 1 input 0; 1 1 : input; end", "not a statement"),
            (Contingent, "start; plan 1; proof; term 1 input 0; 1 1 : rup; end", "do not lead to a conflict"),
            (Contingent, "start; plan 1; proof; term 1 input 0; 1 1 -1 : rup; end", "leaves open"),
            (Contingent, "start; plan 1; proof; term 1 input 1; end", "no such input"),
            (
                Contingent,
                "start; plan 1; proof; term 1 input 0; term 2 kh 1 1; end",
                "expected `true`, `input`",
            ),
            (Contingent, "start; action 3 \"(z)\"", "no such action"),
        ],
    );
    assert_all(
        SWITCHES,
        UNKNOWN,
        "UNSOLVABLE",
        &[(Contingent, "start; plan 1 2; proof; end", "another verdict")],
    );
    assert_all(
        SWITCHES,
        "(or (left))",
        "SOLVABLE",
        &[
            (Contingent, "start 2; plan 1; proof; term 1 input 0; 1 1 : input; end", "shows true"),
            (Contingent, "start; plan 1; proof; term 1 input 0; 1 1 : input; end", "no such initial state"),
        ],
    );
}

#[test]
fn a_policy_tests_only_what_the_agent_sees_and_has_a_branch_for_it() {
    let looking = "start; node 0 : 1 2 : 2; node 1 : 3; node 2 : 3; node 0; proof; end";
    assert_all(
        SEEN_DOORS,
        UNKNOWN,
        "SOLVABLE",
        &[
            (Strong, looking, "shows true"),
            (Contingent, looking, "cannot see"),
            (
                Contingent,
                "start; node 3 : 1 o0 : 2; node 1 : 3; node 2 : 3; node 0; proof; end",
                "shows true",
            ),
            (
                Contingent,
                "start; node 3 : 1 o1 : 2; node 1 : 3; node 2 : 3; node 0; proof; end",
                "no such observation",
            ),
            (
                Contingent,
                "start; node 3 : 1 -o0 : 2; node 1 : 3; node 2 : 3; node 0; proof; end",
                "leaves open",
            ),
            (Contingent, "start; node 3 : 1 o0; node 1 : 2; node 0; proof; end", "leaves open"),
            (Contingent, "start; node 3 : 1", "no such node"),
            (Contingent, "start; node 3 1", "expected `:`"),
        ],
    );
}

#[test]
fn a_policy_with_a_cycle_needs_all_its_visits_in_order() {
    let with = |rest: &str| format!("start; node 1 : 1 1 : 0; node 0; {rest}; proof; end");
    let whole = with("live 1; live 1; visit 1 1; visit 0");
    assert_all(
        COIN,
        "",
        "SOLVABLE",
        &[
            (StrongCyclic, &whole, "shows true"),
            (Strong, &whole, "for ever"),
            (StrongCyclic, &with("live 1; live 1; visit 0; visit 1 1"), "for ever"),
            (StrongCyclic, &with("live 1; live 1; visit 0"), "not listed"),
            (StrongCyclic, &with("live 1; live 1; visit 1 1"), "leaves open"),
            (StrongCyclic, &with("live 1; live 1; visit 1; visit 1 1; visit 0"), "the goal, may be false"),
            (StrongCyclic, &with("live; live 1; visit 1 1; visit 0"), "no branch surely fits"),
            (StrongCyclic, &with("live 1; live; visit 1 1; visit 0"), "is not live"),
            (StrongCyclic, &with("live 1"), "expected `live`"),
        ],
    );
    assert_all(
        COIN,
        UNKNOWN,
        "SOLVABLE",
        &[(StrongCyclic, &with("live 1; live 1 2; visit 1 1; visit 0"), "has no value")],
    );
}

#[test]
fn a_trap_has_its_root_and_no_way_out() {
    let with = |rest: &str| format!("start; start 2; track 1 2; trap sensors; world 0; world 0 2; {rest}");
    let both = with("root 0 1; belief 1 0 1");
    assert_all(
        DOORS,
        UNKNOWN,
        "UNSOLVABLE",
        &[
            (Contingent, &both, "shows false"),
            (Strong, &both, "does not see every atom"),
            (Strong, &both.replace("sensors", "full"), "beliefs of one world"),
            (Contingent, &both.replace("start 2; ", ""), "is no start"),
            (Contingent, &with("belief 1 0 1"), "no `root`"),
            (Contingent, &with("root 0; belief 1 0 1"), "root is not in the trap"),
            (Contingent, &with("root 0; belief 1 0"), "leads out"),
            (Contingent, &with("world 0 1; root 0; belief 1 0; belief 1 2"), "within the goal"),
            (Contingent, &with("root; belief 1"), "has no world"),
            (Contingent, &with("root 0 2"), "no such world"),
            (Contingent, "start; track 1; trap sensors", "not tracked may change, and may matter"),
            (Contingent, "start; track 2; trap sensors", "not tracked may change, and may matter"),
        ],
    );
    assert_all(SEEN_DOORS, UNKNOWN, "UNSOLVABLE", &[(Contingent, &both, "leads out")]);
    assert_all(
        COIN,
        UNKNOWN,
        "UNSOLVABLE",
        &[(Contingent, "start 2; track 1; trap sensors; world 0 2", "world is not tracked")],
    );
}

#[test]
fn a_dead_end_is_found_again_and_luck_counts_only_without_fairness() {
    let both = "start; start 2; track 1 2; trap sensors; world 0; world 0 2; root 0 1; dead 0 0 1";
    assert_all(DOORS, UNKNOWN, "UNSOLVABLE", &[(Contingent, both, "shows false")]);
    assert_all(SEEN_DOORS, UNKNOWN, "UNSOLVABLE", &[(Contingent, both, "not shown to be a dead end")]);
    assert_all(SWITCHES, UNKNOWN, "UNSOLVABLE", &[(Contingent, both, "not shown to be a dead end")]);

    let with = |rest: &str| format!("start; track 1; trap full; world 0; root 0; {rest}");
    assert_all(
        COIN,
        "",
        "UNSOLVABLE",
        &[
            (Strong, &with("luck 1 0 1; dead 1 0"), "shows false"),
            (Strong, &with("luck 1 0 0; dead 1 0"), "not shown to be a dead end"),
            (Strong, &with("dead 0 0"), "not shown to be a dead end"),
            (Strong, &with("dead 1 0"), "no such luck"),
            (Strong, &with("luck 1 0 2"), "no such branch"),
            (Strong, &with("luck 1 1 0"), "no such choice"),
            (StrongCyclic, &with("luck 1 0 1; dead 1 0"), "under fairness"),
            (Strong, &with("belief 1 0"), "shows false"),
            (StrongCyclic, &with("belief 1 0"), "leads out"),
        ],
    );
}

#[test]
fn under_fairness_an_action_may_lead_down_or_must_stay() {
    let with = |rest: &str| format!("start; track 1 2; trap full; world 0; world 0 2; root 0; {rest}");
    assert_all(
        GAMBLE,
        "",
        "UNSOLVABLE",
        &[
            (StrongCyclic, &with("belief 2 0; belief 1 1"), "shows false"),
            (StrongCyclic, &with("belief 1 0; dead 0 1"), "shows false"),
            (StrongCyclic, &with("belief 1 0; belief 1 1"), "leads out"),
            (StrongCyclic, &with("belief 1 0; belief 2 1"), "leads out"),
        ],
    );
}

#[test]
fn a_listing_shows_only_that_there_is_no_blind_plan() {
    let with = |rest: &str| format!("start; start 2; track 1 2; listing; world 0; world 0 2; {rest}");
    let whole = with("world 0 1; world 0 1 2; end; forward 0 :");
    assert_all(
        DOORS,
        UNKNOWN,
        "UNSOLVABLE",
        &[
            (Contingent, &whole, "shows false"),
            (Strong, &whole, "no blind plan"),
            (Contingent, &with("world 0 1; end"), "not listed"),
            (Contingent, &with("world 0 2"), "listed twice"),
            (Contingent, "start; start 2; track 1 2; listing; world 0; end", "a start is not listed"),
            (
                Contingent,
                "start; track 1 2; listing; world 0; world 0 1; end; action 1 \"(b)\"; plan 1",
                "shows nothing",
            ),
        ],
    );
    assert_all(SEEN_DOORS, UNKNOWN, "UNSOLVABLE", &[(Contingent, &whole, "no blind plan")]);
}

#[test]
fn a_formula_needs_just_the_states_that_can_be_reached() {
    let budget = Budget::default();
    let document = parse("K_a left", Syntax::Native, &budget).unwrap();
    let all = "start; start 2; track 1 2; listing; world 0; world 0 2; world 0 1; world 0 1 2";
    let half = "start 2; track 1 2; listing; world 0 2; world 0 1 2";
    for (init, kind, listing, expected) in [
        (UNKNOWN, Strong, all, "shows false"),
        (UNKNOWN, Strong, half, "leaves open"),
        (
            "(left)",
            Strong,
            "start; track 1 2; listing; world 0; world 0 1; world 0 2",
            "nor does anything earlier lead to it",
        ),
        (UNKNOWN, Strong, "start; start 2; track 2; listing", "not tracked may change"),
        (UNKNOWN, Contingent, &format!("{all}; belief 0 1"), "shows false"),
        (UNKNOWN, Contingent, &format!("{all}; belief 1; belief 0 1"), "the first belief"),
        (
            UNKNOWN,
            Contingent,
            &format!("{all}; belief 0 1; belief 1"),
            "nor does anything earlier lead to it",
        ),
        (UNKNOWN, Contingent, "start; planned", "does not come down to planning problems"),
    ] {
        let task = task(DOORS, init);
        let vocabulary =
            [Vocabulary::Atom(task.atoms().find(|&atom| task.atom_name(atom) == "(left)").unwrap())];
        let lines =
            format!("{listing}; end; proof; end; term 1 atom \"left\"; term 2 knows 1 \"a\"; qed FALSE");
        let arena = &document.arena;
        let statements = &document.formulas();
        let formula = TaskFormula {
            arena,
            statements,
            vocabulary: &vocabulary,
            agent: Some(("a", kind)),
            at: None,
            query: None,
        };
        let text = certificate("evaluation", &task, &lines).replace("action 2 \"(b)\"\n", "");
        assert_says(verify_in_task(task, &formula, &mut text.as_bytes(), &budget), expected, listing);
    }
}
