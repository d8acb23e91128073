//! Standard output and standard error, and the progress line that shares the terminal with them.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use khow_base::source::printable;

use crate::frontends::cli::status::Status;
use crate::{Control, Diagnostic, Error};

/// Whether the progress line is on the screen. Whoever prints holds this lock.
static SHOWS_PROGRESS: Mutex<bool> = Mutex::new(false);

/// Clears the progress line, and keeps it away while the guard lives.
fn take_screen() -> MutexGuard<'static, bool> {
    let mut shows_progress = SHOWS_PROGRESS.lock().unwrap_or_else(PoisonError::into_inner);
    if std::mem::take(&mut *shows_progress) {
        let _ = io::stderr().write_all(b"\r\x1b[K");
    }
    shows_progress
}

fn is_capable_terminal() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// Writes to standard output. If its reader has gone, the process ends quietly with `status`.
pub fn output(status: Status, write: impl FnOnce(&mut dyn Write) -> Result<(), Error>) -> Result<(), Error> {
    let _screen = take_screen();
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush().map_err(Error::Io)) {
        Err(Error::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            std::process::exit(status as i32)
        }
        Err(Error::Io(error)) => Err(Error::Refused(format!("cannot write to standard output: {error}"))),
        result => result,
    }
}

pub fn print(status: Status, text: &str) -> Result<(), Error> {
    output(status, |out| writeln!(out, "{text}").map_err(Error::Io))
}

/// Writes a line to standard error. There is nowhere to report a failure to do so.
pub fn say(message: &str) {
    let _screen = take_screen();
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

pub fn rendered(diagnostic: &Diagnostic) -> String {
    diagnostic
        .render(is_capable_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()))
}

pub fn described(error: &Error) -> String {
    match error {
        Error::Input(diagnostic) => rendered(diagnostic),
        other => format!("error: {}", printable(&other.to_string())),
    }
}

/// On a terminal, shows what a run is doing once it has taken a second.
pub struct Progress {
    _stop: std::sync::mpsc::Sender<()>,
}

impl Progress {
    pub fn start(control: &Control) -> Option<Self> {
        const WIDTH: usize = 79;
        if !is_capable_terminal() {
            return None;
        }
        let (stop, stopped) = std::sync::mpsc::channel();
        let control = control.clone();
        let start = Instant::now();
        let is_running =
            move |wait| stopped.recv_timeout(wait) == Err(std::sync::mpsc::RecvTimeoutError::Timeout);
        let show = move || {
            control.status();
            while is_running(Duration::from_millis(200)) {
                let status = Some(control.status())
                    .filter(|status| !status.is_empty())
                    .unwrap_or("reading".to_owned());
                let mut shows_progress = SHOWS_PROGRESS.lock().unwrap_or_else(PoisonError::into_inner);
                if start.elapsed() >= Duration::from_secs(1) && is_running(Duration::ZERO) {
                    let line: String =
                        format!("{} s: {status}", start.elapsed().as_secs()).chars().take(WIDTH).collect();
                    *shows_progress = write!(io::stderr(), "\r{line}\x1b[K").is_ok();
                }
            }
        };
        std::thread::Builder::new().spawn(show).ok().map(|_| Self { _stop: stop })
    }
}

/// Leaves the terminal without a progress line. Every [`Progress`] must have been dropped.
pub fn finish() {
    drop(take_screen());
}
