//! Looks for performance cliffs: solves specifications that are composed from small patterns, at growing sizes.
//!
//! It reports each whose work grows much faster than its text, and each on which khow is far slower than CaDiCaL on the
//! exported CNF. It checks the evidence of all at a small size.

use std::time::{Duration, Instant};

use khow_testkit::families::{self, Composition};

use crate::measure::{KHOW, Run, confirmed_verdict, once, scratch_with, this_program};

const SIZES: [usize; 5] = [16, 64, 256, 1024, 4096];
/// The size at which evidence is checked.
const CHECKED_SIZE: usize = 64;
/// The seconds that a run may take, and those after which no larger size is tried.
const CAP: f64 = 10.0;
const LONG: f64 = 1.0;
/// The seconds below which a run is no cliff, however it has grown.
const SHORT: f64 = 0.25;
/// A cliff's work grows by at least this power of the growth of its text.
const STEEP: f64 = 1.7;
/// How many times as long as CaDiCaL khow may take.
const TOLERATED_RATIO: f64 = 10.0;
/// The exported CNF is cubic in the worst case, so only this many bytes of it are compared.
const LARGEST_EXPORT: usize = 20_000_000;

#[derive(clap::Args)]
pub struct Options {
    /// How long to go on
    #[arg(long, default_value_t = 60)]
    minutes: u64,
    /// The first seed; `generate composed SIZE SEED` prints an input
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Try only these seeds
    #[arg(long, value_delimiter = ',')]
    only: Vec<u64>,
}

/// One run of `sat`.
struct Sample {
    bytes: usize,
    /// Processor time.
    seconds: f64,
    /// The counted work, or `None` if the run was stopped.
    steps: Option<f64>,
}

pub fn run(options: &Options) {
    let end = Instant::now() + Duration::from_secs(60 * options.minutes);
    let seeds: Box<dyn Iterator<Item = u64>> = match options.only.is_empty() {
        true => Box::new((options.seed..).take_while(|_| Instant::now() < end)),
        false => Box::new(options.only.iter().copied()),
    };

    println!("| seed | patterns | size | finding |\n|---|---|---|---|");
    let mut tried = 0;
    let mut cliffs = 0;
    for seed in seeds {
        tried += 1;
        if let Some((size, finding)) = find_cliff(seed) {
            cliffs += 1;
            println!("| {seed} | {} | {size} | {finding} |", Composition::new(seed).name());
        }
    }
    println!("\n{cliffs} of {tried} compositions have a cliff.");
}

fn input(size: usize, seed: u64) -> (String, usize, Option<bool>) {
    let specification = families::specification("composed", size, seed).expect("a known family");
    let text = specification.text();
    let file = scratch_with(&format!("composed-{}-{size}.khow", std::process::id()), &text);
    (file, text.len(), specification.is_satisfiable)
}

fn solve(size: usize, seed: u64, flags: &str) -> Sample {
    let (file, bytes, is_satisfiable) = input(size, seed);
    let script = format!("\"$0\" sat --stats --timeout {CAP} {flags} \"$1\" 2>&1");
    let Run { processor_seconds, output, .. } = once(&["sh", "-c", &script, KHOW, &file], 2.0 * CAP);
    let is_wrong = is_satisfiable == Some(false) && output.lines().any(|line| line == "SAT");
    assert!(!is_wrong && !output.contains("internal error"), "size {size}, seed {seed}: {output}");

    let steps = output.split_once("steps in all: ").and_then(|(_, rest)| rest.lines().next()?.parse().ok());
    Sample {
        bytes,
        seconds: processor_seconds,
        steps: steps.filter(|_| !output.contains("limit was reached")),
    }
}

/// How the work has grown from one sample to the next, if that is a cliff. The time counts too, since CaDiCaL does not
/// tell its propagations.
fn steep_growth(before: &Sample, after: &Sample) -> Option<String> {
    let Some(steps) = after.steps else { return Some("reaches a limit".to_owned()) };
    let power = |growth: f64| growth.ln() / (after.bytes as f64 / before.bytes as f64).ln();
    let of_steps = power(steps / before.steps?);
    let of_time = power(after.seconds / before.seconds.max(SHORT / 8.0));
    (after.seconds > SHORT && of_steps.max(of_time) > STEEP).then(|| {
        format!("takes {:.1} s; steps grow as n^{of_steps:.1}, time as n^{of_time:.1}", after.seconds)
    })
}

fn find_cliff(seed: u64) -> Option<(usize, String)> {
    let mut smaller = (SIZES[0] / 4, solve(SIZES[0] / 4, seed, ""));
    let mut finding = None;
    for size in SIZES {
        let sample = solve(size, seed, "");
        if size == CHECKED_SIZE && sample.steps.is_some() {
            confirmed_verdict(&input(size, seed).0, &[]);
        }

        // Growth that does not last to the largest size is a change of method, and no cliff.
        finding = steep_growth(&smaller.1, &sample).map(|growth| {
            let verdict = solve(size, seed, "-q");
            let is_evidence = verdict.steps.is_some() && 4.0 * verdict.seconds < sample.seconds;
            (size, format!("the {} {growth}", if is_evidence { "evidence" } else { "verdict" }))
        });
        if sample.seconds > SHORT
            && let Some(comparison) = slower_than_cadical(size, seed)
        {
            return Some((size, comparison));
        }
        if sample.seconds > LONG || sample.steps.is_none() {
            break;
        }
        smaller = (size, sample);
    }
    finding
}

fn slower_than_cadical(size: usize, seed: u64) -> Option<String> {
    if Composition::new(seed).is_strategic() {
        return None;
    }
    let script = format!("\"$0\" export \"$1\" | head -c {LARGEST_EXPORT}");
    let cnf = once(&["sh", "-c", &script, KHOW, &input(size, seed).0], CAP).output;
    if cnf.is_empty() || cnf.len() == LARGEST_EXPORT {
        return None;
    }

    let ours = solve(size, seed, "-q").seconds;
    let file = scratch_with(&format!("composed-{}.cnf", std::process::id()), &cnf);
    let bare = once(&[&this_program(), "bare", &file], CAP);
    (ours > SHORT && !bare.output.is_empty() && ours > TOLERATED_RATIO * bare.processor_seconds)
        .then(|| format!("the verdict takes {ours:.1} s, and CaDiCaL {:.2} s", bare.processor_seconds))
}
