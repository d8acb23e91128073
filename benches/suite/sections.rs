//! The benchmark's tables. A wrong verdict ends the run with a panic.

use khow_testkit::families::{self, Specification};
use serde_json::Value;

use crate::measure::{KHOW, Run, confirmed_verdict, khow, median, once, scratch, scratch_with, this_program};
use crate::{bare, cactus};

/// A generated formula file.
struct Workload {
    specification: Specification,
    file: String,
}

impl Workload {
    fn new(family: &str, size: usize, seed: u64) -> Self {
        let specification = families::specification(family, size, seed).expect("a known family");
        Self { file: scratch_with(&format!("{family}.khow"), &specification.text()), specification }
    }

    /// Times `khow sat`, and checks its verdict if the construction gives one.
    fn solve(&self, flags: &[&str]) -> Run {
        let run = khow(&[&["sat", &self.file], flags].concat());
        if let Some(is_satisfiable) = self.specification.is_satisfiable {
            assert_eq!(run.verdict(), if is_satisfiable { "SAT" } else { "UNSAT" }, "{}", self.file);
        }
        run
    }
}

pub fn heading(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

pub fn time(seconds: f64) -> String {
    if seconds < 0.1 { format!("{:.1} ms", 1000.0 * seconds) } else { format!("{seconds:.2} s") }
}

pub fn cost(run: &Run) -> String {
    format!("{} | {:.0} MiB", time(run.seconds), run.mebibytes)
}

pub fn scale() {
    heading(
        "Large specifications (size 100,000)",
        &[
            "kind",
            "family",
            "time",
            "memory",
            "over size 10,000",
            "over `fmt`",
            "with evidence over `-q`, at 10,000",
        ],
    );
    for (kind, families) in families::LARGE {
        for (number, &family) in families.iter().enumerate() {
            let tenth = Workload::new(family, 10_000, 1);
            let small = tenth.solve(&["-q"]);
            let explained = tenth.solve(&[]);
            let evidence = if families::QUADRATIC_MODELS.contains(&family) {
                format!("({})", time(explained.seconds))
            } else {
                assert!(!explained.output.contains("incomplete"), "{family}");
                format!("{:.1}×", explained.seconds / small.seconds)
            };
            let workload = Workload::new(family, 100_000, 1);
            let large = workload.solve(&["-q"]);
            let formatting = khow(&["fmt", &workload.file]);
            println!(
                "| {} | {family} | {} | {:.1}× | {:.1}× | {evidence} |",
                if number == 0 { kind } else { "" },
                cost(&large),
                large.seconds / small.seconds,
                large.seconds / formatting.seconds,
            );
        }
    }
}

fn bare_cadical(file: &str) -> Run {
    median(&[&this_program(), "bare", file], 300.0)
}

pub fn hard() {
    heading(
        "Hard propositional problems (ten seeds, total time)",
        &["variables", "bare CaDiCaL", "cnf", "ratio", "hard-link", "ratio"],
    );
    let mut curves =
        [("bare CaDiCaL", Vec::new()), ("khow, cnf", Vec::new()), ("khow, hard-link", Vec::new())];
    for variables in [200, 225, 250] {
        let mut totals = [0.0; 3];
        for seed in 1..=10 {
            let plain = Workload::new("cnf", variables, seed);
            let baseline = bare_cadical(&scratch_with(
                "bare.cnf",
                &bare::dimacs(variables, &plain.specification.statements),
            ));
            let runs =
                [baseline, plain.solve(&["-q"]), Workload::new("hard-link", variables, seed).solve(&["-q"])];
            for (index, run) in runs.iter().enumerate() {
                assert_eq!(run.verdict(), runs[0].verdict(), "{variables} variables, seed {seed}");
                totals[index] += run.seconds;
                curves[index].1.push(run.seconds);
            }
        }
        let [baseline, plain, hidden] = totals;
        println!(
            "| {variables} | {} | {} | {:.2}× | {} | {:.2}× |",
            time(baseline),
            time(plain),
            plain / baseline,
            time(hidden),
            hidden / baseline
        );
    }
    cactus::write(&scratch("hard.svg"), "Random 3-SAT, 200 to 250 variables", 30, &curves);
}

pub fn eager() {
    heading(
        "Random modal problems (five seeds, total time)",
        &["family", "size", "khow", "exported CNF in CaDiCaL", "ratio"],
    );
    for (family, size) in [("choice", 60), ("choice", 100), ("s5", 60), ("s5", 100)] {
        let mut lazy = 0.0;
        let mut exported = 0.0;
        for seed in 1..=5 {
            let workload = Workload::new(family, size, seed);
            let cnf = scratch_with("export.cnf", &once(&[KHOW, "export", &workload.file], 300.0).output);
            let ours = workload.solve(&["-q"]);
            let baseline = bare_cadical(&cnf);
            // A baseline that reaches its cap gives no verdict.
            let expected = if baseline.output.is_empty() {
                confirmed_verdict(&workload.file, &[])
            } else {
                baseline.verdict().to_owned()
            };
            assert_eq!(ours.verdict(), expected, "{family} {size}, seed {seed}");
            lazy += ours.seconds;
            exported += baseline.seconds;
        }
        println!("| {family} | {size} | {} | {} | {:.0}× |", time(lazy), time(exported), exported / lazy);
    }
}

pub fn largest() {
    heading(
        "The largest size with seeds 1 to 3 each solved in 10 s",
        &["family", "size", "slowest", "first size missed"],
    );
    for family in ["choice", "s5"] {
        let mut best = (0, 0.0);
        for size in (0..).flat_map(|doublings| [100 << doublings, 150 << doublings]) {
            let mut slowest = 0.0;
            let is_solved = (1..=3).all(|seed| {
                let workload = Workload::new(family, size, seed);
                let run = once(&[KHOW, "sat", "-q", &workload.file], 10.0);
                slowest = run.seconds.max(slowest);
                assert!(
                    run.output.is_empty() || run.verdict() == confirmed_verdict(&workload.file, &[]),
                    "{family} {size}, seed {seed}"
                );
                !run.output.is_empty()
            });
            if !is_solved {
                println!("| {family} | {} | {} | {size} |", best.0, time(best.1));
                break;
            }
            best = (size, slowest);
        }
    }
}

pub fn proofs() {
    heading(
        "Certificates (for random families, the total over the unsatisfiable ones of four seeds)",
        &[
            "family",
            "size",
            "plain",
            "with `--proof`",
            "over plain",
            "`verify`",
            "over plain",
            "largest certificate",
        ],
    );
    let structured =
        ["chain", "cascade", "rooms", "tower", "counter", "fuel", "earned", "diamond", "guarded", "relay"];
    let structured = structured.into_iter().map(|family| (family, 100_000));
    for (family, size) in structured.chain([("choice", 200), ("s5", 100), ("cnf", 225), ("hard-link", 225)]) {
        let proof = scratch("timed.proof");
        let mut totals = [0.0; 3];
        let mut bytes = 0;
        for seed in 1..=if size >= 10_000 { 1 } else { 4 } {
            let workload = Workload::new(family, size, seed);
            let plain = workload.solve(&["-q"]);
            if plain.verdict() == "UNSAT" {
                let runs = [
                    plain,
                    workload.solve(&["-q", "--proof", &proof]),
                    khow(&["verify", &workload.file, "--proof", &proof]),
                ];
                assert_eq!(runs[2].verdict(), "VERIFIED", "{family} {size}, seed {seed}");
                for (total, run) in totals.iter_mut().zip(runs) {
                    *total += run.seconds;
                }
                bytes = std::fs::metadata(&proof).expect("a certificate").len().max(bytes);
            }
        }
        let [plain, writing, checking] = totals;
        println!(
            "| {family} | {size} | {} | {} | {:.2}× | {} | {:.2}× | {:.2} MB |",
            time(plain),
            time(writing),
            writing / plain,
            time(checking),
            checking / plain,
            bytes as f64 / 1e6
        );
    }
}

pub fn models() {
    heading("Model checking", &["family", "size", "time", "memory", "shortest plan"]);
    for (family, size) in [
        ("cerny", 16),
        ("cerny", 200),
        ("grid", 100),
        ("primes", 7),
        ("corridor", 100_000),
        ("corridor", 1_000_000),
        ("hills", 100_000),
        ("hills", 1_000_000),
    ] {
        let puzzle = families::puzzle(family, size, 1).expect("a known family");
        let run = khow(&["check", &scratch_with("puzzle.json", &puzzle.model), "-e", puzzle.query, "--json"]);
        let answer: Value = serde_json::from_str(&run.output).expect("JSON");
        assert_eq!(
            (&answer["verdict"], answer["plans"][0]["plan"].as_array().map(Vec::len)),
            (&"TRUE".into(), Some(puzzle.shortest)),
            "{family} {size}"
        );
        println!("| {family} | {size} | {} | {} |", cost(&run), puzzle.shortest);
    }
}

pub fn strategic() {
    heading("Knowledge and strategies", &["family", "size", "verdict", "`-q`", "with evidence", "memory"]);
    for (family, size) in [("stairs", 1000), ("ring", 1000), ("tree", 14), ("muddy", 8)] {
        for name in [family.to_owned(), format!("{family}-sat")] {
            let workload = Workload::new(&name, size, 1);
            let quiet = workload.solve(&["-q"]);
            let explained = workload.solve(&[]);
            assert!(!explained.output.contains("incomplete"), "{name}");
            println!(
                "| {name} | {size} | {} | {} | {} |",
                quiet.verdict(),
                time(quiet.seconds),
                cost(&explained)
            );
        }
    }

    heading("Random modal clauses (five seeds, total time)", &["family", "size", "satisfiable", "`-q`"]);
    for (family, size) in [("two-agents", 200), ("three-agents", 200)] {
        let mut satisfiable = 0;
        let mut seconds = 0.0;
        for workload in (1..=5).map(|seed| Workload::new(family, size, seed)) {
            let run = workload.solve(&["-q"]);
            assert_eq!(run.verdict(), confirmed_verdict(&workload.file, &[]), "{family}");
            satisfiable += usize::from(run.verdict() == "SAT");
            seconds += run.seconds;
        }
        println!("| {family} | {size} | {satisfiable} | {} |", time(seconds));
    }

    heading("Checking a strategy", &["family", "states", "time", "memory", "over reading"]);
    let puzzle = families::puzzle("fog", 1_000_000, 1).expect("a known family");
    let file = scratch_with("puzzle.json", &puzzle.model);
    let reading = khow(&["check", "-q", &file, "-e", "true"]);
    let run = khow(&["check", &file, "-e", puzzle.query]);
    assert_eq!(run.verdict(), "TRUE");
    println!("| fog | 1000000 | {} | {:.2}× |", cost(&run), run.seconds / reading.seconds);
}

pub fn cases() {
    heading(
        "Facts in cases, and knowledge at scale",
        &["family", "size", "verdict", "`-q`", "with evidence and certificate", "memory"],
    );
    for (family, size) in families::CASES_AND_KNOWLEDGE {
        let workload = Workload::new(family, size, 1);
        let quiet = workload.solve(&["-q"]);
        let explained = workload.solve(&["--proof", &scratch("cases.proof")]);
        assert!(!explained.output.contains("incomplete"), "{family}");
        assert_eq!(quiet.verdict(), confirmed_verdict(&workload.file, &[]), "{family}");
        println!(
            "| {family} | {size} | {} | {} | {} |",
            quiet.verdict(),
            time(quiet.seconds),
            cost(&explained)
        );
    }
}
