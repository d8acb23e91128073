//! The `khow` command. It is public only for the executable and the Python package, and is no stable interface.

mod answer;
mod check;
mod commands;
mod console;
mod input;
mod memory;
mod output;
mod plan;
mod solve;
mod status;

use std::ffi::OsString;

use super::arguments::{Cli, Command, Solve};
use clap::{ArgMatches, CommandFactory, FromArgMatches};
use input::Input;
pub use memory::Allocator;
use solve::Mode;
use status::Status;

use super::server;
use crate::{Control, Error};

/// One key press can arrive twice, through a wrapper that forwards it. A signal this soon after the first is ignored.
const DUPLICATE_SIGNAL_MILLIS: u128 = 200;

/// Runs the command and returns its exit status. It takes over Ctrl-C, and may end the process itself.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    khow_sat::on_memory_refused(memory::refused);
    let matches = Cli::command().get_matches_from(arguments);
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let status = run(&cli.command, &matches).unwrap_or_else(|error| {
        console::say(&console::described(&error));
        Status::of(&error)
    });
    console::finish();
    status as u8
}

fn run(command: &Command, matches: &ArgMatches) -> Result<Status, Error> {
    let control = &Control::new();
    let _progress = if matches!(command, Command::Serve(_)) { None } else { watch(control) };
    match command {
        Command::Sat(solve) => solve::run(solve, Mode::Sat, inputs_in_order(solve, matches), control),
        Command::Valid { solve, given } => solve::run(
            solve,
            Mode::Valid { given: given.as_deref() },
            inputs_in_order(solve, matches),
            control,
        ),
        Command::Check(args) => check::run(args, control),
        Command::Plan(args) => plan::run(args, control),
        Command::Verify(args) => commands::verify(args, control),
        Command::Fmt { formula, to } => commands::fmt(formula, *to, control),
        Command::Export { formula, max_clauses, .. } => commands::export(formula, *max_clauses, control),
        Command::Serve(args) => server::run(args, announce).map(|never| match never {}),
        Command::Pages { folder } => server::write(folder).map(|()| Status::Verdict),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "khow", &mut script);
            console::print(Status::Verdict, String::from_utf8_lossy(&script).trim_end())
                .map(|()| Status::Verdict)
        }
    }
}

fn announce(address: &str) -> Result<(), Error> {
    console::print(Status::Verdict, address)?;
    console::say("Open that address in a browser. Ctrl-C stops the playground.");
    Ok(())
}

/// Shows progress, and lets Ctrl-C cancel the work, which then gives its answer so far. A second Ctrl-C ends the process.
fn watch(control: &Control) -> Option<console::Progress> {
    let target = control.clone();
    let mut first_signal = None;
    // Without the handler, Ctrl-C still ends the process.
    let _ = ctrlc::set_handler(move || {
        if first_signal.get_or_insert_with(std::time::Instant::now).elapsed().as_millis()
            > DUPLICATE_SIGNAL_MILLIS
        {
            std::process::exit(Status::Unknown as i32);
        }
        target.cancel();
    });
    console::Progress::start(control)
}

/// The files and `-e` formulas, in the order of the command line.
fn inputs_in_order(solve: &Solve, matches: &ArgMatches) -> Vec<Input> {
    let positions =
        |id: &str| matches.subcommand().and_then(|(_, matches)| matches.indices_of(id)).into_iter().flatten();
    let files = positions("files").zip(solve.files.iter().map(|path| Input::at(path)));
    let mut inputs: Vec<(usize, Input)> =
        files.chain(positions("texts").zip(solve.texts.iter().cloned().map(Input::Text))).collect();
    inputs.sort_by_key(|(position, _)| *position);
    inputs.into_iter().map(|(_, input)| input).collect()
}
