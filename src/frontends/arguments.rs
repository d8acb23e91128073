//! The command line's grammar and help.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

// The docs test runs each example, in order, in a checkout.
const EXAMPLES: &str = "\
Examples:
  khow sat -e 'Kh(p, q); Kh(q, r); E p; ~Kh(r, p)'          a model, with its plans
  khow valid -e 'Kh(p, q) & Kh(q, r) -> Kh(p, r)'           the derivation
  khow check examples/robot.dot -e 'Kh(true, dock)'         a shortest plan
  khow plan examples/pills.pddl examples/pills-3.pddl       a plan for a problem in PDDL
  khow serve                                                all of it, in a browser

Exit status: 0 a verdict, 1 REJECTED, 2 bad usage or input, 3 UNKNOWN.";

const SAT_EXAMPLES: &str = "\
Examples:
  khow sat -e 'Kh(p, q); Kh(q, r); ~Kh(p, r)'
  khow sat examples/robot.khow --model robot.svg
  khow sat examples/safe.khow --proof safe.proof
  khow sat --jobs 4 --timeout 60 --json examples/*.khow";

const VALID_EXAMPLES: &str = "\
Examples:
  khow valid -e 'Kh(p, q) & Kh(p, r) -> Kh(p, q & r)'
  khow valid --given examples/building.khow -e 'Kh(street, office)' --proof route.proof";

const CHECK_EXAMPLES: &str = "\
Examples:
  khow check examples/robot.dot -e 'Kh(true, dock)'
  khow check examples/coin.json -e 'Kh(tails, heads)' --proof coin.proof
  khow check examples/paper.dot -e 'Kh(p, r)' --plan a
  khow check examples/pills-3.pddl --domain examples/pills.pddl -e 'Kh(init, goal)'";

const PLAN_EXAMPLES: &str = "\
Examples:
  khow plan examples/pills.pddl examples/pills-3.pddl --shortest --plan-file cure.plan
  khow plan examples/pills.pddl examples/pills-3.pddl --validate cure.plan
  khow plan examples/clinic.pddl examples/clinic.pddl --plan-file policy.svg
  khow plan examples/angler.pddl examples/angler.pddl --fair --proof angler.proof";

const VERIFY_EXAMPLES: &str = "\
Examples:
  khow verify examples/safe.khow --proof safe.proof
  khow verify --valid --given examples/building.khow -e 'Kh(street, office)' --proof route.proof
  khow verify -e 'Kh(tails, heads)' --in examples/coin.json --proof coin.proof
  khow verify examples/angler.pddl --domain examples/angler.pddl --fair --proof angler.proof";

/// A reasoner for the logics of knowing how.
///
/// Kh(pre, post) says that one plan surely leads from every pre state to a post state.
/// Khm(pre, mid, post) keeps to mid on the way, Khw(pre, post) may stop early, and Kh_ann(pre, post) is
/// about one agent's plans. K_ann f says that ann knows f, and Kh_ann f that she has a strategy to make
/// sure of it. Formulas also have ~, &, |, ->, <->, A (everywhere) and E (somewhere).
#[derive(Parser)]
#[command(name = "khow", version, after_help = EXAMPLES, max_term_width = 110, subcommand_required = true, arg_required_else_help = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Is the formula satisfiable? Gives a model, or the statements that clash and why
    #[command(after_help = SAT_EXAMPLES)]
    Sat(Solve),
    /// Is the formula valid? Gives the derivation, or a countermodel
    #[command(after_help = VALID_EXAMPLES)]
    Valid {
        #[command(flatten)]
        solve: Solve,
        /// Premises: asks whether they imply the formula
        #[arg(long, value_name = "FILE")]
        given: Option<PathBuf>,
    },
    /// Does the formula hold in a model? Gives where it does, and shortest plans
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Check),
    /// Does a PDDL problem have a plan, or a policy if the agent can see? Gives one, or says why not
    #[command(after_help = PLAN_EXAMPLES)]
    Plan(Plan),
    /// Check a certificate from sat, valid, check or plan, without the solver
    #[command(after_help = VERIFY_EXAMPLES)]
    Verify(Verify),
    /// Print the formula again, without comments
    #[command(after_help = "Example:\n  khow fmt examples/safe.khow --to latex")]
    Fmt {
        #[command(flatten)]
        formula: OneFormula,
        /// The notation; each reads back as the same formula, but for plain, which is for the proved checker
        #[arg(long, value_enum, default_value = "ascii")]
        to: Notation,
    },
    /// Print one CNF that is satisfiable exactly when the formula is
    #[command(after_help = "Example:\n  khow export examples/safe.khow --to dimacs > safe.cnf")]
    Export {
        #[command(flatten)]
        formula: OneFormula,
        /// The format
        #[arg(long, default_value = "dimacs", value_parser = ["dimacs"])]
        to: String,
        /// Refuse a CNF with more clauses than this
        #[arg(long, value_name = "N", default_value_t = 100_000_000)]
        max_clauses: u64,
    },
    /// Serve the playground and the manual to this machine's browser
    Serve(Serve),
    /// Write the playground's page and the manual into a folder, for `scripts/site`
    #[command(hide = true)]
    Pages { folder: PathBuf },
    /// Print a script that completes khow's commands in a shell
    #[command(after_help = "Example:\n  source <(khow completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Reading {
    /// How to read formulas [default: intohylo for .intohylo files, else native]
    #[arg(long, value_enum)]
    pub syntax: Option<Syntax>,
    /// Give up on an input after this long, evidence included
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub timeout: Option<Duration>,
}

#[derive(Args)]
pub struct OneFormula {
    /// The formula file, or - for standard input (the default when that is no terminal)
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// The formula itself, instead of a file
    #[arg(
        short = 'e',
        long = "formula",
        value_name = "FORMULA",
        conflicts_with = "file",
        allow_hyphen_values = true
    )]
    pub text: Option<OsString>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args, Clone, Copy)]
pub struct Printing {
    /// Print only the verdict, and build no evidence
    #[arg(short, long)]
    pub quiet: bool,
    /// Print one JSON object on one line for each input
    #[arg(long)]
    pub json: bool,
    /// Print the time and counts of work to standard error
    #[arg(long)]
    pub stats: bool,
}

#[derive(Args)]
pub struct Solve {
    /// Formula files, or - for standard input (the default when that is no terminal)
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The formula itself, instead of a file
    #[arg(short = 'e', long = "formula", value_name = "FORMULA", allow_hyphen_values = true)]
    pub texts: Vec<OsString>,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub printing: Printing,
    /// Write the model, by extension: .json, .dot, .svg or .tex (TikZ)
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    /// Write a certificate for UNSAT or VALID, which `khow verify` checks
    #[arg(long, value_name = "FILE")]
    pub proof: Option<PathBuf>,
    /// The fast engine, or the published procedure
    #[arg(long, value_enum, default_value = "lazy")]
    pub engine: Engine,
    /// Show the engine's work on standard error
    #[arg(long)]
    pub trace: bool,
    /// How many files to solve at once
    #[arg(short, long, value_name = "N", default_value = "1")]
    pub jobs: NonZeroUsize,
    /// Exit with 10 for SAT or INVALID, and 20 for UNSAT or VALID
    #[arg(long)]
    pub exit_code: bool,
    /// Give up on an input once khow has grown by this many MiB while working on it
    #[arg(long, value_name = "MIB", visible_alias = "memory")]
    pub memory_limit: Option<NonZeroUsize>,
}

#[derive(Args)]
pub struct Certifying {
    /// Write a certificate for either verdict, which `khow verify` checks
    #[arg(long, value_name = "FILE")]
    pub proof: Option<PathBuf>,
    /// Decline a certificate of more than this many MiB; the verdict stands
    #[arg(long, value_name = "MIB", default_value = "512", requires = "proof")]
    pub proof_limit: NonZeroUsize,
}

#[derive(Args)]
pub struct Check {
    /// The model, in JSON, DOT or Aldebaran's .aut; with --domain, a problem in PDDL
    #[arg(value_name = "MODEL")]
    pub system: PathBuf,
    /// The PDDL domain: the model is then the states that the problem can reach
    #[arg(long, value_name = "FILE", conflicts_with = "labels")]
    pub domain: Option<PathBuf>,
    /// With --domain: the agent of K_agent and Kh_agent sees every atom, and not just what her actions observe
    #[arg(long, requires = "domain")]
    pub observable: bool,
    #[command(flatten)]
    pub formula: OneFormula,
    #[command(flatten)]
    pub printing: Printing,
    /// The state to evaluate at [default: the initial state, or else all states]
    #[arg(long, value_name = "STATE", allow_hyphen_values = true)]
    pub at: Option<String>,
    /// Run these actions for a formula that is one modality, and say whether they are a witness
    #[arg(long, value_name = "ACTIONS", conflicts_with_all = ["at", "proof"], allow_hyphen_values = true)]
    pub plan: Option<String>,
    /// Write the model again, by extension: .json, .dot, .svg or .tex (TikZ)
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    #[command(flatten)]
    pub certifying: Certifying,
    /// How to read edge labels, with commas between: probabilities (toss:0.1 is toss), outputs (reset / ok
    /// is reset), alternatives (a | b is two actions), names (the rest is meant as written)
    #[arg(long, value_name = "WAYS")]
    pub labels: Option<crate::EdgeLabels>,
    /// Give up when the search for a plan holds this many MiB
    #[arg(long, value_name = "MIB", default_value = "2048", visible_alias = "memory")]
    pub memory_limit: NonZeroUsize,
}

#[derive(Args, Clone, Copy)]
pub struct Observability {
    /// The agent sees every atom, and must surely end in the goal (strong FOND)
    #[arg(long)]
    observable: bool,
    /// The agent sees every atom, and may try again until an outcome comes up (strong cyclic FOND)
    #[arg(long)]
    fair: bool,
}

impl Observability {
    pub fn sight(self) -> crate::Sight {
        crate::Sight::of(self.observable, self.fair)
    }
}

#[derive(Args)]
pub struct Plan {
    /// The domain, in PDDL
    pub domain: PathBuf,
    /// The problem, in PDDL
    pub problem: PathBuf,
    #[command(flatten)]
    pub observability: Observability,
    /// Prove that no plan is shorter; if time runs out, give the best so far
    #[arg(long, conflicts_with_all = ["observable", "fair"])]
    pub shortest: bool,
    /// Check this plan, or this policy in JSON, instead: TRUE, or FALSE with a run on which it fails
    #[arg(long, value_name = "PLANFILE", conflicts_with_all = ["shortest", "plan_file", "proof"])]
    pub validate: Option<PathBuf>,
    /// Write the plan, in the competitions' format; or the policy, as JSON or as a picture (.dot, .svg, .tex)
    #[arg(long, value_name = "FILE")]
    pub plan_file: Option<PathBuf>,
    #[command(flatten)]
    pub certifying: Certifying,
    #[command(flatten)]
    pub printing: Printing,
    /// Give up after this long, grounding and validation included
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub timeout: Option<Duration>,
    /// Give up once khow has grown by this many MiB
    #[arg(long, value_name = "MIB", default_value = "2048", visible_alias = "memory")]
    pub memory_limit: NonZeroUsize,
}

#[derive(Args)]
#[command(mut_arg("file", |file| file.help("The formula file, or - for standard input; with --domain and without --in, the problem in PDDL")))]
#[command(mut_arg("observable", |flag| flag.requires("domain")), mut_arg("fair", |flag| flag.requires("domain").conflicts_with("system")))]
pub struct Verify {
    #[command(flatten)]
    pub formula: OneFormula,
    /// The certificate
    #[arg(long, value_name = "PROOF")]
    pub proof: PathBuf,
    /// The certificate is from `khow valid`
    #[arg(long, conflicts_with_all = ["system", "domain"])]
    pub valid: bool,
    /// The premises that `khow valid` was given
    #[arg(long, value_name = "FILE", requires = "valid")]
    pub given: Option<PathBuf>,
    /// The certificate is from `khow check`, in this model; with --domain, in this problem
    #[arg(long = "in", value_name = "MODEL")]
    pub system: Option<PathBuf>,
    /// The state that `khow check` was asked about
    #[arg(long, value_name = "STATE", requires = "system", allow_hyphen_values = true)]
    pub at: Option<String>,
    /// How to read edge labels, as for `khow check`
    #[arg(long, value_name = "WAYS", requires = "system", conflicts_with = "domain")]
    pub labels: Option<crate::EdgeLabels>,
    /// The PDDL domain. Without --in, the certificate is from `khow plan`
    #[arg(long, value_name = "FILE")]
    pub domain: Option<PathBuf>,
    #[command(flatten)]
    pub observability: Observability,
    /// Give UNKNOWN once the process has grown by this much
    #[arg(long, value_name = "MIB", visible_alias = "memory")]
    pub memory_limit: Option<NonZeroUsize>,
    #[command(flatten)]
    pub printing: Printing,
}

#[derive(Args)]
pub struct Serve {
    /// The port on 127.0.0.1; 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 8642)]
    pub port: u16,
    /// The longest that one request may take
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "30")]
    pub timeout: Duration,
    /// How many requests may be solved at once
    #[arg(short, long, value_name = "N", default_value = "4")]
    pub jobs: std::num::NonZeroU16,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Syntax {
    Native,
    Khsat,
    Intohylo,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Notation {
    Ascii,
    Unicode,
    Latex,
    Plain,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Engine {
    Lazy,
    Paper,
}

pub fn in_bytes(mebibytes: NonZeroUsize) -> usize {
    mebibytes.get().saturating_mul(1 << 20)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    /// Far enough away to mean "never", and near enough to add to any clock.
    const CENTURY: f64 = 3.2e9;
    let seconds = text
        .parse()
        .ok()
        .filter(|seconds| *seconds >= 0.0)
        .ok_or("expected a number of seconds, such as 10 or 0.5")?;
    Ok(Duration::from_secs_f64(f64::min(seconds, CENTURY)))
}
