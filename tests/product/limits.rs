//! Time limits, interruption, closed pipes and depth.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use khow_testkit::families;

use crate::shell::{KHOW, Shell};

/// More pigeons than holes: unsatisfiable, and with 14 holes far too hard to finish.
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
fn running_out_gives_unknown_with_its_cause() {
    let shell = Shell::new();
    shell.write("hard", &pigeons(14));
    shell.write("primes.json", &families::puzzle("primes", 14, 1).unwrap().model);
    for (script, cause) in [
        ("khow sat hard --timeout 0.1 --proof p", "time limit"),
        ("khow sat hard --timeout 0.1 --engine paper", "time limit"),
        ("mkfifo stalled; khow sat stalled --timeout 0.1", "time limit"),
        ("khow check primes.json -e 'Kh(start, goal)' --timeout 0.1", "time limit"),
        ("khow check primes.json -e 'Kh(start, goal)' --memory-limit 1", "memory limit"),
    ] {
        let ran = shell.run(script);
        assert!(ran.verdict() == ("UNKNOWN", 3) && ran.out.contains(cause), "{script}: {ran:?}");
    }
    assert_eq!(shell.run("khow sat hard -e p --timeout 2").out, "hard: UNKNOWN\n<formula>: SAT\n");
}

#[test]
fn interrupting_the_evidence_leaves_the_verdict() {
    // The two statements plainly clash, but the first can be dropped only by refuting the pigeons.
    let text = format!("z; ~z & ({})", pigeons(14).replace(';', ") & ("));
    let mut child = Command::new(KHOW).args(["sat", "-e", &text]).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "UNSAT");
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let evidence = lines.collect::<String>();
    assert!(evidence.contains("may not be minimal") && evidence.contains("interrupted"), "{evidence}");
    assert_eq!(child.wait().unwrap().code(), Some(0));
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
