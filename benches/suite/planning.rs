//! Planning, on generated problems or on a folder of them. Every plan and policy is validated by a second process.

use std::path::{Path, PathBuf};

use khow_testkit::families;
use serde_json::Value;

use crate::certificates::Table;
use crate::measure::{KHOW, Run, once, scratch, scratch_with};
use crate::sections::{cost, heading, time};

#[derive(clap::Args)]
pub struct Options {
    /// A folder with an `index.tsv`, whose lines after the first name a domain and a problem, and then
    /// may give other planners' seconds and steps, or `-`. Without an index, each `domain.pddl`
    /// serves the other `.pddl` files beside it
    folder: PathBuf,
    /// The cap on each run
    #[arg(long, value_name = "SECONDS", default_value_t = 10.0)]
    cap: f64,
    /// Ask for policies with `--observable` or `--fair`
    #[arg(long, value_parser = ["observable", "fair"])]
    sight: Option<String>,
    /// Time the writing and checking of certificates instead
    #[arg(long)]
    proofs: bool,
}

/// The run, its verdict, and the steps of its plan or the nodes of its policy.
fn plan(files: [&str; 2], flags: &[&str], cap: f64) -> (Run, String, Option<usize>) {
    let written = scratch(&format!("plan-{}", std::process::id()));
    let run = once(&[&[KHOW, "plan", "--json", "--plan-file", &written], &files[..], flags].concat(), cap);
    let answer: Value = serde_json::from_str(&run.output).unwrap_or_default();
    let steps = answer["plan"].as_array().or(answer["policy"]["nodes"].as_array()).map(Vec::len);
    if steps.is_some() {
        let observability: Vec<&str> = flags.iter().copied().filter(|&flag| flag != "--shortest").collect();
        let validated =
            once(&[&[KHOW, "plan", "--validate", &written], &files[..], &observability].concat(), 600.0);
        assert_eq!(validated.verdict(), "TRUE", "the plan for {}", files[1]);
    }
    (run, answer["verdict"].as_str().unwrap_or("UNKNOWN").to_owned(), steps)
}

fn shown(steps: Option<usize>) -> String {
    steps.map_or(String::new(), |steps| steps.to_string())
}

pub fn generated() {
    conformant();
    policies();
}

fn conformant() {
    heading("Conformant planning", &["family", "size", "verdict", "time", "memory", "steps", "least"]);
    for (name, size, flags) in [
        ("line", 100_000, &[][..]),
        ("symptoms", 400, &[]),
        ("pills", 200, &[]),
        ("feeder", 20, &[]),
        ("symmetric", 16, &[]),
        ("mower", 12, &[]),
        ("sorter", 16, &[]),
        ("watchman", 40, &[]),
        ("pills", 12, &["--shortest"]),
        ("feeder", 12, &["--shortest"]),
        ("sorter", 6, &["--shortest"]),
    ] {
        let family = families::conformant(name, size).expect("a known family");
        let files =
            [scratch_with("domain.pddl", &family.domain), scratch_with("problem.pddl", &family.problem)];
        let (run, verdict, steps) = plan([&files[0], &files[1]], flags, 300.0);
        assert_eq!(verdict, if family.is_solvable { "SOLVABLE" } else { "UNSOLVABLE" }, "{name} {size}");
        assert!(flags.is_empty() || steps == family.shortest, "{name} {size}");
        let title = [&[name], flags].concat().join(" ");
        println!(
            "| {title} | {size} | {verdict} | {} | {} | {} |",
            cost(&run),
            shown(steps),
            shown(family.shortest)
        );
    }
}

fn policies() {
    heading("Strong cyclic policies", &["family", "size", "time", "memory", "nodes", "fewest"]);
    for (name, size) in [
        ("line", 100_000),
        ("ice", 100_000),
        ("stumble", 50_000),
        ("beam", 100_000),
        ("ferry", 10),
        ("porter", 100),
        ("tower", 100),
    ] {
        let family = families::fond(name, size).expect("a known family");
        let files =
            [scratch_with("domain.pddl", &family.domain), scratch_with("problem.pddl", &family.problem)];
        let (run, verdict, nodes) = plan([&files[0], &files[1]], &["--fair"], 300.0);
        assert_eq!(verdict, "SOLVABLE", "{name} {size}");
        println!("| {name} | {size} | {} | {} | {} |", cost(&run), shown(nodes), shown(family.fewest_nodes));
    }
}

/// The rows of `index.tsv`. If there is no such file, they are made from the PDDL files under `folder`.
fn index(folder: &Path) -> Vec<Vec<String>> {
    if let Ok(text) = std::fs::read_to_string(folder.join("index.tsv")) {
        return text.lines().map(|line| line.split('\t').map(str::to_owned).collect()).collect();
    }

    let mut lines = vec![Vec::new()];
    let mut waiting = vec![std::path::absolute(folder).expect("a folder")];
    while let Some(path) = waiting.pop() {
        let domain = path.with_file_name("domain.pddl");
        if let Ok(entries) = path.read_dir() {
            waiting.extend(entries.flatten().map(|entry| entry.path()));
        } else if path != domain
            && domain.is_file()
            && path.extension().is_some_and(|extension| extension == "pddl")
        {
            lines.push([domain, path].map(|file| file.display().to_string()).into());
        }
    }
    lines.sort();
    lines
}

pub fn folder(options: &Options) {
    let index = index(&options.folder);
    let flag = options.sight.as_ref().map(|sight| format!("--{sight}"));
    let files =
        |line: &[String]| [0, 1].map(|column| options.folder.join(&line[column]).display().to_string());
    if options.proofs {
        let mut table = Table::begin();
        for (line, [domain, problem]) in index[1..].iter().map(|line| (line, files(line))) {
            table.add_problem(&line[1], [&domain, &problem], flag.as_deref().as_slice(), options.cap);
        }
        return table.end();
    }

    heading("Problems", &["problem", "verdict", "time", "memory", "steps"]);
    let mut results = Vec::new();
    for line in &index[1..] {
        let files = files(line);
        let (run, verdict, steps) = plan([&files[0], &files[1]], flag.as_deref().as_slice(), options.cap);
        println!("| {} | {verdict} | {} | {} |", line[1], cost(&run), shown(steps));
        results
            .push((line, verdict.ends_with("SOLVABLE").then_some((run.seconds, steps.unwrap_or(0) as f64))));
    }
    println!(
        "\nSettled: {} of {}",
        results.iter().filter(|(_, result)| result.is_some()).count(),
        results.len()
    );

    heading(
        "On the problems that another planner solved",
        &["planner", "it solved", "khow too", "its time", "khow's", "its steps", "khow's"],
    );
    for column in (2..index[0].len()).filter(|&column| index[0][column].ends_with("seconds")) {
        let figures = |line: &[String]| {
            Some((line.get(column)?.parse::<f64>().ok()?, line.get(column + 1)?.parse::<f64>().ok()?))
        };
        let theirs: Vec<_> =
            results.iter().filter_map(|&(line, ours)| Some((figures(line)?, ours))).collect();
        let both: Vec<[f64; 4]> =
            theirs.iter().filter_map(|&(their, our)| Some([their.0, our?.0, their.1, our?.1])).collect();
        let [their_time, our_time, their_steps, our_steps] =
            [0, 1, 2, 3].map(|part| both.iter().map(|row| row[part]).sum::<f64>());
        let name = index[0][column].trim_end_matches("seconds").trim_end_matches(['_', ' ']);
        println!(
            "| {name} | {} | {} | {} | {} | {their_steps} | {our_steps} |",
            theirs.len(),
            both.len(),
            time(their_time),
            time(our_time)
        );
    }
}
