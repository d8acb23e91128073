//! The inputs of a command: files, standard input and `-e` texts. Reading them obeys the time limit and Ctrl-C.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use khow_base::budget::Budget;
use khow_base::source::MAX_INPUT_BYTES;

use crate::frontends::arguments::{self, OneFormula, Reading};
use crate::frontends::cli::console;
use crate::{Control, Diagnostic, Error, Formula, Model, PlanningProblem, Solver, Syntax};

/// The bytes that are read between two checks of the time limit.
const CHUNK: usize = 1 << 20;

#[derive(Clone, PartialEq)]
pub enum Input {
    File(PathBuf),
    Stdin,
    Text(OsString),
}

impl Input {
    pub fn at(path: &Path) -> Self {
        if path == Path::new("-") { Self::Stdin } else { Self::File(path.to_owned()) }
    }

    /// The input when the command line names none.
    pub fn default_formula() -> Result<Self, Error> {
        if io::stdin().is_terminal() {
            return Err(Error::Refused(
                "no formula was given; name a FILE, or write one as in -e 'Kh(p, q)'".to_owned(),
            ));
        }
        Ok(Self::Stdin)
    }

    pub fn of(formula: &OneFormula) -> Result<Self, Error> {
        formula
            .text
            .clone()
            .map(Self::Text)
            .or(formula.file.as_deref().map(Self::at))
            .map_or_else(Self::default_formula, Ok)
    }

    pub fn name(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Stdin => "<stdin>".to_owned(),
            Self::Text(_) => "<formula>".to_owned(),
        }
    }

    pub fn is_same_file(&self, path: &Path) -> bool {
        match self {
            Self::File(own) => own.is_file() && same_file::is_same_file(own, path).unwrap_or(false),
            Self::Stdin => same_file::Handle::stdin()
                .is_ok_and(|stdin| same_file::Handle::from_path(path).is_ok_and(|file| file == stdin)),
            Self::Text(_) => false,
        }
    }
}

pub fn forbid_reading_stdin_twice<'a>(inputs: impl IntoIterator<Item = &'a Input>) -> Result<(), Error> {
    if inputs.into_iter().filter(|&input| *input == Input::Stdin).count() > 1 {
        return Err(Error::Refused("standard input can stand for only one of the inputs".to_owned()));
    }
    Ok(())
}

/// The work on one input: its limits, and what it has to say on standard error.
pub struct Job {
    pub solver: Solver,
    pub start: Instant,
    budget: Budget,
    syntax: Option<arguments::Syntax>,
    /// Messages wait here if other inputs are being worked on, so that they come out in order.
    pub held_messages: Option<Vec<String>>,
}

impl Job {
    pub fn new(reading: &Reading, control: &Control) -> Self {
        let start = Instant::now();
        let deadline = reading.timeout.and_then(|timeout| start.checked_add(timeout));
        let mut solver = Solver::new().control(control);
        if let Some(deadline) = deadline {
            solver = solver.deadline(deadline);
        }

        Self {
            solver,
            start,
            budget: Budget::new(deadline, control.clone()),
            syntax: reading.syntax,
            held_messages: None,
        }
    }

    pub fn say(&mut self, message: String) {
        match &mut self.held_messages {
            Some(messages) => messages.push(message),
            None => console::say(&message),
        }
    }

    pub fn formula(&mut self, input: &Input) -> Result<Formula, Error> {
        let syntax = match (self.syntax, input) {
            (Some(arguments::Syntax::Khsat), _) => Syntax::Khsat,
            (Some(arguments::Syntax::Intohylo), _) => Syntax::Intohylo,
            (None, Input::File(path))
                if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("intohylo")) =>
            {
                Syntax::Intohylo
            }
            _ => Syntax::Native,
        };
        let formula = self.solver.read_formula(&input.name(), self.bytes(input)?, syntax)?;
        self.warn(formula.warnings());
        Ok(formula)
    }

    pub fn model(&mut self, input: &Input) -> Result<Model, Error> {
        let model = self.solver.read_model(&input.name(), self.bytes(input)?)?;
        self.warn(model.warnings());
        Ok(model)
    }

    pub fn problem(&mut self, domain: &Input, problem: &Input) -> Result<PlanningProblem, Error> {
        let problem = self
            .solver
            .read_problem((&domain.name(), self.bytes(domain)?), (&problem.name(), self.bytes(problem)?))?;
        self.warn(problem.warnings());
        Ok(problem)
    }

    fn warn(&mut self, warnings: &[Diagnostic]) {
        for warning in warnings {
            self.say(console::rendered(warning));
        }
    }

    /// Opens an input as a stream, and returns its size if that is known.
    pub fn open(&self, input: &Input) -> Result<(Box<dyn BufRead>, u64), Error> {
        let budget = self.budget.clone();
        let open = || -> io::Result<(Box<dyn BufRead>, u64)> {
            Ok(match input {
                Input::Text(text) => (Box::new(io::Cursor::new(text.as_encoded_bytes().to_vec())), 0),
                Input::Stdin => (Box::new(Pipe::new(|| Ok(io::stdin()), budget)?), 0),
                Input::File(path) => match (path.metadata()?, path.clone()) {
                    (metadata, _) if metadata.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
                    (metadata, path) if metadata.is_file() => {
                        (Box::new(io::BufReader::with_capacity(1 << 16, File::open(path)?)), metadata.len())
                    }
                    (_, path) => (Box::new(Pipe::new(move || File::open(path), budget)?), 0),
                },
            })
        };
        open().map_err(|error| unreadable(input, &error))
    }

    pub fn bytes(&self, input: &Input) -> Result<Vec<u8>, Error> {
        let too_large = || {
            Error::Refused(format!(
                "{} is larger than the limit of {} MiB",
                input.name(),
                MAX_INPUT_BYTES >> 20
            ))
        };
        let (mut stream, size) = self.open(input)?;
        let mut bytes = Vec::with_capacity(
            usize::try_from(size).ok().filter(|&size| size <= MAX_INPUT_BYTES).ok_or_else(too_large)?,
        );
        loop {
            let read = stream.by_ref().take(CHUNK as u64).read_to_end(&mut bytes);
            self.budget.check()?;
            if read.map_err(|error| unreadable(input, &error))? < CHUNK {
                return Ok(bytes);
            }
            if bytes.len() > MAX_INPUT_BYTES {
                return Err(too_large());
            }
        }
    }
}

pub fn unreadable(input: &Input, error: &io::Error) -> Error {
    let name = input.name();
    let hint = if error.kind() == io::ErrorKind::NotFound && name.contains(['(', '&', '|']) {
        "; to give a formula itself, use -e"
    } else {
        ""
    };
    Error::Refused(format!("cannot read {name}: {error}{hint}"))
}

/// A stream that may stall. Another thread reads it, so that the time limit and Ctrl-C still work.
struct Pipe {
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: io::Cursor<Vec<u8>>,
    budget: Budget,
}

impl Pipe {
    fn new<R: Read>(
        open: impl FnOnce() -> io::Result<R> + Send + 'static,
        budget: Budget,
    ) -> io::Result<Self> {
        let (sender, chunks) = sync_channel(4);
        std::thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            let copied = open().and_then(|mut stream| {
                loop {
                    match stream.read(&mut buffer) {
                        Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                        Ok(len @ 1..) if sender.send(Ok(buffer[..len].to_vec())).is_ok() => {}
                        ending => break ending.map(|_| ()),
                    }
                }
            });
            copied.unwrap_or_else(|error| _ = sender.send(Err(error)));
        })?;
        Ok(Self { chunks, current: io::Cursor::default(), budget })
    }
}

impl BufRead for Pipe {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.current.fill_buf()?.is_empty() {
            match self.chunks.recv_timeout(Duration::from_millis(20)) {
                Ok(chunk) => self.current = io::Cursor::new(chunk?),
                Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => {}
            }
            self.budget.check().map_err(|_| io::ErrorKind::TimedOut)?;
        }
        self.current.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        self.current.consume(amount);
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.current.read(buffer)
    }
}
