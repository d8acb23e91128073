//! Compares khow with another solver on the files of a directory.

use std::path::PathBuf;

use crate::cactus;
use crate::measure::{KHOW, confirmed_verdict, once, scratch};

#[derive(clap::Args)]
pub struct Options {
    directory: PathBuf,
    /// The other solver's shell command; {} stands for the file, and {name} for its name alone
    #[arg(long)]
    peer: String,
    /// What to call the other solver
    #[arg(long, default_value = "peer")]
    name: String,
    /// Take this many files, evenly spaced in order of name [default: all]
    #[arg(long)]
    sample: Option<usize>,
    /// The seconds for each run; a run that reaches them counts as that long
    #[arg(long, default_value_t = 10.0)]
    cap: f64,
    /// khow's --syntax
    #[arg(long)]
    syntax: Option<String>,
}

/// The last verdict in a solver's output, in any of the usual spellings.
fn verdict_in(output: &str) -> Option<&'static str> {
    output.to_uppercase().split(|c: char| !c.is_ascii_alphabetic()).rev().find_map(|word| match word {
        "SAT" | "SATISFIABLE" => Some("SAT"),
        "UNSAT" | "UNSATISFIABLE" => Some("UNSAT"),
        _ => None,
    })
}

pub fn run(options: &Options) {
    let entries = std::fs::read_dir(&options.directory)
        .expect("a directory")
        .map(|entry| entry.expect("a directory entry").path());
    let mut files: Vec<PathBuf> = entries.filter(|path| path.is_file()).collect();
    files.sort();
    let count = options.sample.unwrap_or(usize::MAX).min(files.len());

    let reading: Vec<&str> = options.syntax.iter().flat_map(|syntax| ["--syntax", syntax]).collect();
    // The file reaches the shell as an argument, so its name is never read as code.
    let script = options.peer.replace("{name}", "\"$2\"").replace("{}", "\"$1\"");
    let mut results = Vec::new();
    for path in (0..count).map(|index| &files[index * files.len() / count]) {
        let file = path.display().to_string();
        let name = path.file_name().unwrap_or_default().display().to_string();
        let runs = [
            once(&[&[KHOW, "sat", "-q", &file], &reading[..]].concat(), options.cap),
            once(&["sh", "-c", &script, "sh", &file, &name], options.cap),
        ];
        let [ours, theirs] = runs.each_ref().map(|run| verdict_in(&run.output));
        eprintln!("{name}: {ours:?} in {:.3} s, {theirs:?} in {:.3} s", runs[0].seconds, runs[1].seconds);
        if let Some(ours) = ours {
            assert_eq!(ours, confirmed_verdict(&file, &reading), "{file}");
        }
        match (ours, theirs) {
            (Some(ours), Some(theirs)) if ours != theirs => println!(
                "- {name}: {} says {theirs}; khow says {ours}, and its evidence checks",
                options.name
            ),
            (None, Some(_)) => println!("- {name}: only {} solves it", options.name),
            _ => {}
        }
        results.push(runs);
    }

    println!("\n| solver | solved of {count} | total time | slowest | peak memory |\n|---|---|---|---|---|");
    let mut curves = Vec::new();
    for (side, name) in ["khow", &options.name].into_iter().enumerate() {
        let runs = || results.iter().map(|runs| &runs[side]);
        let solved: Vec<f64> =
            runs().filter(|run| verdict_in(&run.output).is_some()).map(|run| run.seconds).collect();
        let (slowest, memory) = runs().fold((0.0, 0.0), |(seconds, mebibytes), run| {
            (run.seconds.max(seconds), run.mebibytes.max(mebibytes))
        });
        println!(
            "| {name} | {} | {:.3} s | {slowest:.3} s | {memory:.0} MiB |",
            solved.len(),
            runs().map(|run| run.seconds).sum::<f64>()
        );
        curves.push((name, solved));
    }

    let title = options.directory.file_name().unwrap_or_default().display().to_string();
    cactus::write(&scratch(&format!("{title}.svg")), &title, count, &curves);
}
