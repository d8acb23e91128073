//! khow's benchmark: `cargo bench --bench suite`. It times whole processes, checks every verdict,
//! and prints Markdown tables. `docs/performance.md` has the method and the current figures.

mod bare;
mod cactus;
mod certificates;
mod cliffs;
mod compare;
mod measure;
mod planning;
mod sections;

use std::path::PathBuf;

use clap::{Parser, Subcommand, ValueEnum};
use khow_testkit::families;

#[derive(Parser)]
#[command(bin_name = "cargo bench --bench suite --")]
struct Options {
    /// The sections to run [default: all]
    sections: Vec<Section>,
    #[command(subcommand)]
    tool: Option<Tool>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Section {
    /// Large specifications, with and without evidence
    Scale,
    /// Hard propositional problems, beside bare CaDiCaL
    Hard,
    /// Random modal problems, beside the exported CNF
    Eager,
    /// The largest random modal problems solved in ten seconds
    Largest,
    /// Writing and checking refutations
    Proofs,
    /// Writing and checking the certificates of check and plan
    Certificates,
    /// Model checking
    Models,
    /// Conformant planning
    Planning,
    /// Knowledge and strategies
    Strategic,
    /// Facts that come in cases, and knowledge at scale
    Cases,
}

#[derive(Subcommand)]
enum Tool {
    /// Run the files of a directory beside another solver
    Compare(compare::Options),
    /// Look for composed specifications on which khow is slow
    Cliffs(cliffs::Options),
    /// Plan for the PDDL problems of a folder
    Problems(planning::Options),
    /// Print one workload
    Generate {
        family: String,
        size: usize,
        #[arg(default_value_t = 1)]
        seed: u64,
    },
    /// Solve a DIMACS file with the bundled CaDiCaL alone
    Bare { file: PathBuf },
    #[command(hide = true)]
    Measure(measure::Request),
}

fn main() {
    // Cargo passes `--bench` to a benchmark run, and no argument when it only tests that the program starts.
    let arguments: Vec<_> = std::env::args_os().collect();
    if arguments.len() == 1 {
        return println!("run this with `cargo bench --bench suite`");
    }
    let options = Options::parse_from(arguments.into_iter().filter(|argument| argument != "--bench"));
    match options.tool {
        Some(Tool::Compare(options)) => compare::run(&options),
        Some(Tool::Cliffs(options)) => cliffs::run(&options),
        Some(Tool::Problems(options)) => planning::folder(&options),
        Some(Tool::Generate { family, size, seed }) => {
            let text = families::specification(&family, size, seed).map(|specification| specification.text());
            print!(
                "{}",
                text.or_else(|| families::puzzle(&family, size, seed).map(|puzzle| puzzle.model))
                    .or_else(|| families::conformant(&family, size).map(|both| both.domain + &both.problem))
                    .or_else(|| families::fond(&family, size).map(|both| both.domain + &both.problem))
                    .expect("a family of docs/performance.md")
            );
        }
        Some(Tool::Bare { file }) => bare::solve(&file),
        Some(Tool::Measure(request)) => request.serve(),
        None => {
            for section in
                if options.sections.is_empty() { Section::value_variants() } else { &options.sections }
            {
                match section {
                    Section::Scale => sections::scale(),
                    Section::Hard => sections::hard(),
                    Section::Eager => sections::eager(),
                    Section::Largest => sections::largest(),
                    Section::Proofs => sections::proofs(),
                    Section::Certificates => certificates::generated(),
                    Section::Models => sections::models(),
                    Section::Planning => planning::generated(),
                    Section::Strategic => sections::strategic(),
                    Section::Cases => sections::cases(),
                }
            }
        }
    }
}
