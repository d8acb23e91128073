//! `khow sat` and `khow valid`, for one input or a batch.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, mpsc};

use khow_base::source::printable;

use crate::api::solver::unknown_if_stopped;
use crate::frontends::arguments::{self, Solve, in_bytes};
use crate::frontends::cli::input::{Input, Job, forbid_reading_stdin_twice};
use crate::frontends::cli::output::{ModelFile, OutputFile};
use crate::frontends::cli::status::Status;
use crate::frontends::cli::{answer, console};
use crate::{Control, Engine, Error, Event, Formula, Outcome, Question, Verdict};

/// Which of the two commands it is.
#[derive(Clone, Copy)]
pub enum Mode<'a> {
    Sat,
    Valid { given: Option<&'a Path> },
}

struct Command<'a> {
    args: &'a Solve,
    control: &'a Control,
    /// The premises of `valid`, which are empty without `--given`; or the limit that was reached while reading them.
    premises: Option<Result<Formula, crate::Stop>>,
}

pub fn run(args: &Solve, mode: Mode<'_>, mut inputs: Vec<Input>, control: &Control) -> Result<Status, Error> {
    if inputs.is_empty() {
        inputs.push(Input::default_formula()?);
    }
    let given = if let Mode::Valid { given } = mode { given.map(Input::at) } else { None };
    let everything: Vec<&Input> = inputs.iter().chain(&given).collect();
    forbid_reading_stdin_twice(everything.iter().copied())?;
    if inputs.len() > 1 && (args.model.is_some() || args.proof.is_some()) {
        return Err(Error::Refused(
            "--model and --proof each name one file, so they take one input".to_owned(),
        ));
    }

    let model_file = args.model.as_deref().map(|name| ModelFile::prepare(name, &everything)).transpose()?;
    let proof_file = args.proof.as_deref().map(|name| OutputFile::prepare(name, &everything)).transpose()?;
    if let Some(model) = &model_file {
        model.file.forbid_same("--model", proof_file.as_ref())?;
    }

    let mut job = job(args, control);
    let premises = match given.as_ref().map(|given| job.formula(given)) {
        Some(Err(Error::Stopped(stop))) => Some(Err(stop)),
        Some(read) => Some(Ok(read?)),
        None => matches!(mode, Mode::Valid { .. }).then(|| Ok(Formula::all([]))),
    };
    let command = Command { args, control, premises };
    if let [input] = &inputs[..] {
        command.single(job, input, model_file, proof_file)
    } else {
        if let Some(note) = batch_note(mode, &inputs) {
            console::say(&format!("note: each of the {} inputs is decided by itself; {note}", inputs.len()));
        }
        command.batch(&inputs)
    }
}

/// Advice on how to make one question of `inputs`, if they look as if they were meant as one.
fn batch_note(mode: Mode<'_>, inputs: &[Input]) -> Option<&'static str> {
    let has_text = inputs.iter().any(|input| matches!(input, Input::Text(_)));
    match mode {
        Mode::Valid { given: None } if has_text || inputs.len() == 2 => {
            Some("to ask what follows from premises, name their file with `--given`")
        }
        Mode::Sat | Mode::Valid { .. } if has_text => {
            Some("to take them together, put them in one input, with `;` between them")
        }
        Mode::Sat | Mode::Valid { .. } => None,
    }
}

fn job(args: &Solve, control: &Control) -> Job {
    let mut job = Job::new(&args.reading, control);
    if let Some(mebibytes) = args.memory_limit {
        job.solver = job.solver.total_memory_limit(in_bytes(mebibytes));
    }
    job
}

impl Command<'_> {
    fn question(&self, job: &mut Job, input: &Input) -> Result<Question, Error> {
        let formula = job.formula(input)?;
        Ok(match self.premises.clone().transpose()? {
            Some(premises) => Question::follows(&premises, &formula),
            None => Question::sat(&formula),
        })
    }

    /// `on_verdict` is called early with a verdict whose evidence may take long to build.
    fn solver(
        &self,
        job: &Job,
        wants_evidence: bool,
        on_verdict: impl Fn(Verdict) + Send + Sync + 'static,
    ) -> crate::Solver {
        let engine = match self.args.engine {
            arguments::Engine::Lazy => Engine::Lazy,
            arguments::Engine::Paper => Engine::Paper,
        };
        job.solver.clone().engine(engine).evidence(wants_evidence).trace(self.args.trace).on_event(
            move |event| match event {
                Event::Refuted(verdict) | Event::Satisfied(verdict) => on_verdict(verdict),
                Event::Trace(line) => console::say(line),
            },
        )
    }

    fn single(
        &self,
        mut job: Job,
        input: &Input,
        model_file: Option<ModelFile>,
        mut proof_file: Option<OutputFile>,
    ) -> Result<Status, Error> {
        let printing = self.args.printing;
        let exit_code = self.args.exit_code;
        // Evidence can take far longer than its verdict, so the verdict goes out first. A closed pipe
        // would end the process there, so it waits if a file is still to be written.
        let is_early = !printing.json && !printing.quiet && proof_file.is_none() && model_file.is_none();
        let has_printed = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&has_printed);
        let solver = self.solver(&job, !printing.quiet, move |verdict| {
            flag.store(
                is_early
                    && console::print(Status::of_verdict(verdict, exit_code), &verdict.to_string()).is_ok(),
                Relaxed,
            );
        });
        let solver = solver.models(!printing.quiet || model_file.is_some());

        let solved = self.question(&mut job, input).and_then(|question| match &mut proof_file {
            Some(file) => solver.certify(&question, file).map_err(|error| file.blamed(error)),
            None => solver.solve(&question),
        });
        let outcome = answer::sole_outcome(solved, printing)?;
        let written = write_files(&mut job, &outcome, model_file, proof_file);

        answer::remark(&mut job, &outcome, printing, None);
        let status = Status::of_verdict(outcome.verdict, exit_code);
        let text = answer::text(&outcome, printing, None)?;
        let rest = if has_printed.load(Relaxed) {
            text.split_once('\n').map(|(_, evidence)| evidence)
        } else {
            Some(&*text)
        };
        rest.map_or(Ok(()), |rest| console::print(status, rest))?;
        written.map(|()| status)
    }

    /// Solves the inputs on `--jobs` threads, and prints their lines in the order given.
    fn batch(&self, inputs: &[Input]) -> Result<Status, Error> {
        let next = AtomicUsize::new(0);
        let (sender, finished) = mpsc::channel();
        std::thread::scope(|scope| {
            for worker in 0..self.args.jobs.get().min(inputs.len()) {
                let sender = sender.clone();
                let next = &next;
                let mut tickets = std::iter::repeat_with(move || next.fetch_add(1, Relaxed))
                    .take_while(|&index| index < inputs.len());
                let spawned = std::thread::Builder::new().spawn_scoped(scope, move || {
                    tickets.try_for_each(|index| sender.send((index, self.entry(&inputs[index]))).ok())
                });
                // Fewer threads than were asked for will do.
                if worker == 0
                    && let Err(error) = spawned
                {
                    return Err(Error::Io(error));
                }
            }
            drop(sender);

            let mut waiting = BTreeMap::new();
            let mut statuses = Vec::new();
            for (index, entry) in finished {
                waiting.insert(index, entry);
                while let Some(Entry { messages, line, status }) = waiting.remove(&statuses.len()) {
                    for message in &messages {
                        console::say(message);
                    }
                    statuses.push(status);
                    console::print(Status::Verdict, &line).inspect_err(|_| self.control.cancel())?;
                }
            }
            Ok(Status::of_batch(&statuses))
        })
    }

    fn entry(&self, input: &Input) -> Entry {
        let printing = self.args.printing;
        let name = if *input == Input::Stdin { "-".to_owned() } else { input.name() };
        let mut job = job(self.args, self.control);
        job.held_messages = Some(Vec::new());
        let solver = self.solver(&job, printing.json && !printing.quiet, |_| {});
        let answered =
            unknown_if_stopped(self.question(&mut job, input).and_then(|question| solver.solve(&question)))
                .and_then(|outcome| {
                    answer::remark(&mut job, &outcome, printing, Some(&name));
                    Ok((
                        answer::text(&outcome, printing, Some(&name))?,
                        Status::of_verdict(outcome.verdict, self.args.exit_code),
                    ))
                });
        let (line, status) = answered.unwrap_or_else(|error| {
            job.say(console::described(&error));
            let line = if printing.json {
                answer::error_line(&error, Some(&name))
            } else {
                format!("{}: ERROR", printable(&name))
            };
            (line, Status::of(&error))
        });
        Entry { messages: job.held_messages.unwrap_or_default(), line, status }
    }
}

/// What one input of a batch has to print.
struct Entry {
    messages: Vec<String>,
    line: String,
    status: Status,
}

fn write_files(
    job: &mut Job,
    outcome: &Outcome,
    model_file: Option<ModelFile>,
    proof_file: Option<OutputFile>,
) -> Result<(), Error> {
    let is_refuted = matches!(outcome.verdict, Verdict::Unsat | Verdict::Valid);
    if let Some(file) = proof_file {
        file.keep("refutation", outcome, job)?;
    }
    match (model_file, &outcome.model) {
        (Some(file), Some(model)) => file.write(model, job)?,
        (Some(ModelFile { file, .. }), None) => {
            job.say(file.note_absence("model", outcome.stop.filter(|_| !is_refuted)))
        }
        (None, _) => {}
    }
    Ok(())
}
