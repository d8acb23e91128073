//! Time limits, interruption, closed pipes and depth.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use khow::{Control, Event, Formula, Question, Solver, Stop, Verdict};
use khow_testkit::families;

use crate::shell::{KHOW, Shell};

/// The pigeonhole formula: unsatisfiable, and with 14 holes hard for resolution.
pub fn pigeons(holes: usize) -> String {
    let homes = (0..=holes)
        .map(|bird| (0..holes).map(|hole| format!("x{bird}_{hole}")).collect::<Vec<_>>().join("|"));
    let clashes = (0..holes).flat_map(|hole| {
        (0..=holes)
            .flat_map(move |one| (0..one).map(move |other| format!("~(x{one}_{hole}&x{other}_{hole})")))
    });
    homes.chain(clashes).collect::<Vec<_>>().join(";")
}

#[test]
fn a_limit_that_has_passed_gives_unknown_with_its_cause() {
    let shell = Shell::new();
    for script in [
        "khow sat examples/safe.khow --timeout 0 --proof p",
        "khow sat examples/safe.khow --timeout 0 --engine paper",
        "khow check examples/robot.dot -e 'Kh(true, dock)' --timeout 0",
        "khow plan examples/pills.pddl examples/pills-3.pddl --timeout 0",
        "mkfifo stalled; khow sat stalled --timeout 0.1",
    ] {
        let ran = shell.run(script);
        assert!(ran.verdict() == ("UNKNOWN", 3) && ran.out.contains("time limit"), "{script}: {ran:?}");
    }
    assert_eq!(shell.run("khow sat stalled -e p --timeout 2").out, "stalled: UNKNOWN\n<formula>: SAT\n");
}

/// These are out of reach today. A faster khow may answer them, but none may hang or guess.
#[test]
fn a_limit_within_a_search_gives_unknown_or_the_right_verdict() {
    let shell = Shell::new();
    shell.write("hard", &pigeons(14));
    shell.write("primes.json", &families::puzzle("primes", 14, 1).unwrap().model);
    for (script, cause, verdict) in [
        ("khow sat hard --timeout 0.1 --proof p", "time limit", "UNSAT"),
        ("khow sat hard --timeout 0.1 --engine paper", "time limit", "UNSAT"),
        ("khow check primes.json -e 'Kh(start, goal)' --timeout 0.1", "time limit", "TRUE"),
        ("khow check primes.json -e 'Kh(start, goal)' --memory-limit 1", "memory limit", "TRUE"),
    ] {
        let ran = shell.run(script);
        let is_stopped = ran.verdict() == ("UNKNOWN", 3) && ran.out.contains(cause);
        assert!(is_stopped || ran.verdict() == (verdict, 0), "{script}: {ran:?}");
    }
}

#[test]
fn cancelling_the_evidence_leaves_the_verdict() {
    let control = Control::new();
    let trigger = control.clone();
    let solver = Solver::new().control(&control).on_event(move |event| {
        if let Event::Refuted(_) = event {
            trigger.cancel();
        }
    });
    let formula = Formula::parse(&families::specification("chain", 20_000, 1).unwrap().text()).unwrap();
    let outcome = solver.certify(&Question::sat(&formula), &mut Vec::new()).unwrap();
    assert_eq!((outcome.verdict, outcome.stop), (Verdict::Unsat, Some(Stop::Cancelled)));
    assert!(!outcome.is_certified && outcome.certificate_declined.is_some());
    assert!(outcome.to_string().contains("may not be minimal"), "{outcome}");
}

#[test]
fn ctrl_c_ends_a_run_in_good_order() {
    // It says that it has read the premises, and then waits for a formula that never comes.
    let mut child = Command::new("sh")
        .args(["-c", &format!("echo 'Kn(p, q)' > \"$0\"; exec {KHOW} valid --given \"$0\" -")])
        .arg(std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("premises"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let _formula = child.stdin.take();
    let mut messages = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(messages.next().unwrap().unwrap().starts_with("warning"));
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!(String::from_utf8_lossy(&ended.stdout), "UNKNOWN\nNo verdict: the run was interrupted.\n");
    assert_eq!(ended.status.code(), Some(3));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let shell = Shell::new();
    shell.write("long", &families::specification("chain", 20_000, 1).unwrap().text());
    let ran = shell.run("khow fmt long | head -c 2; khow sat long --json | head -c 2");
    assert_eq!((ran.out.len(), &*ran.err), (4, ""));
}

#[test]
fn deep_formulas_are_solved_with_evidence() {
    let shell = Shell::new();
    for (before, after, rest, verdict) in [
        ("Kh(p, ", ")", "", "SAT"),
        ("~~Kh(", ", q)", "", "SAT"),
        ("A ", "", "; ~p", "UNSAT"),
        ("(q & ", ")", "; ~p", "UNSAT"),
    ] {
        shell.write("deep", &(before.repeat(100_000) + "p" + &after.repeat(100_000) + rest));
        let ran = shell.run("khow sat deep --json");
        assert!(ran.json()["verdict"] == verdict && ran.out.len() < 60 << 20, "{before}");
    }
}
