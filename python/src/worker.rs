//! Runs a call on a worker thread without the GIL, so that other Python threads go on and Ctrl-C works.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use khow::{Control, Error, Solver};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::errors::raised;

/// The time between two checks for Ctrl-C. It is too short to notice, and long enough to leave the GIL alone.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// The time limit in seconds, and the memory limit in MiB.
pub type Limits = (Option<f64>, Option<usize>);

fn limited_solver((timeout, mebibytes): Limits, control: &Control) -> PyResult<Solver> {
    if timeout.is_some_and(|seconds| seconds.is_nan() || seconds < 0.0) {
        return Err(PyValueError::new_err("timeout must be a number of seconds, zero or more"));
    }

    let mut solver = Solver::new().control(control);
    // A timeout that is too long to add to the clock means no limit.
    let deadline =
        timeout.and_then(|seconds| Instant::now().checked_add(Duration::try_from_secs_f64(seconds).ok()?));
    if let Some(deadline) = deadline {
        solver = solver.deadline(deadline);
    }
    if let Some(mebibytes) = mebibytes {
        solver = solver.memory_limit(mebibytes.saturating_mul(1 << 20));
    }
    Ok(solver)
}

/// Fails after Ctrl-C, and once the interpreter is shutting down.
fn check_signals() -> PyResult<()> {
    Python::try_attach(|py| py.check_signals())
        .unwrap_or_else(|| Err(PyRuntimeError::new_err("the interpreter is shutting down")))
}

/// Runs `work` on another thread, while this one watches for Ctrl-C and then cancels it.
pub fn interruptibly<T: Send>(
    py: Python<'_>,
    limits: Limits,
    work: impl FnOnce(Solver) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let control = Control::new();
    let solver = limited_solver(limits, &control)?;
    py.detach(|| {
        std::thread::scope(|scope| {
            let (sender, finished) = mpsc::channel();
            scope.spawn(move || _ = sender.send(work(solver)));
            loop {
                match finished.recv_timeout(SIGNAL_INTERVAL) {
                    Ok(result) => return result.map_err(raised),
                    Err(RecvTimeoutError::Timeout) => check_signals().inspect_err(|_| control.cancel())?,
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(PyRuntimeError::new_err("internal error in khow"));
                    }
                }
            }
        })
    })
}
