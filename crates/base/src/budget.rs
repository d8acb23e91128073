//! Time limits, cancellation and progress, shared by every long computation.

use std::cell::Cell;
use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Why work ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The time limit passed.
    Timeout,
    /// The run was cancelled.
    Cancelled,
    /// The run, the search for a plan or the model being built reached its memory limit.
    Memory,
    /// A planning problem has too many states to list, and the question needs them.
    TooLarge,
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Timeout => "the time limit was reached",
            Self::Cancelled => "the run was interrupted",
            Self::Memory => "the memory limit was reached",
            Self::TooLarge => "the problem has too many states to list",
        })
    }
}

/// Why a procedure gave no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Stopped(Stop),
    /// One of khow's checks on its own work failed.
    Bug(&'static str),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// Why a method that has an *allowance*, its own share of work or memory, gave no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interrupt {
    /// The whole run must end.
    Stopped(Stop),
    /// Only this method has used up its share. The caller may try another, or this one again with more.
    AllowanceSpent,
}

impl From<Stop> for Interrupt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// Cancels a run and watches its progress, from any thread. Clones control the same runs.
#[derive(Clone, Debug, Default)]
pub struct Control(Arc<Signals>);

#[derive(Debug, Default)]
struct Signals {
    cancelled: AtomicBool,
    status_wanted: AtomicBool,
    status: Mutex<String>,
}

impl Control {
    /// A control that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends the runs under this control, present and future.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// What the run last said it was doing, for people to read. It is refreshed after each call.
    pub fn status(&self) -> String {
        self.0.status_wanted.store(true, Relaxed);
        self.0.status.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// The memory that the process holds, CaDiCaL's included; zero where the system does not tell.
pub fn resident_bytes() -> usize {
    #[cfg(target_arch = "wasm32")]
    return core::arch::wasm32::memory_size::<0>().saturating_mul(1 << 16);
    #[cfg(not(target_arch = "wasm32"))]
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem)
}

/// The resident bytes at which a run stops.
#[derive(Debug)]
struct Ceiling {
    bytes: usize,
    last_look: Instant,
    is_passed: bool,
}

/// The limits of one run. The default has none.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    deadline: Option<Instant>,
    control: Control,
    ceiling: Option<Arc<Mutex<Ceiling>>>,
    unchecked_work: Cell<usize>,
    /// The steps that this budget and its clones have spent, in whole strides.
    spent: Arc<AtomicU64>,
    is_muted: bool,
}

impl Budget {
    /// Elementary steps between two looks at the clock.
    const STRIDE: usize = 4096;

    pub fn new(deadline: Option<Instant>, control: Control) -> Self {
        Self { deadline, control, ..Self::default() }
    }

    /// Also stops the run once the process has grown by `bytes`, where the system tells.
    pub fn with_memory_limit(self, bytes: usize) -> Self {
        let ceiling = Ceiling {
            bytes: resident_bytes().saturating_add(bytes),
            last_look: Instant::now(),
            is_passed: false,
        };
        Self { ceiling: Some(Arc::new(Mutex::new(ceiling))), ..self }
    }

    /// Also stops the run after `duration`.
    pub fn within(self, duration: Duration) -> Self {
        Self { deadline: self.deadline.into_iter().chain([Instant::now() + duration]).min(), ..self }
    }

    /// The same limits, for a subtask whose progress would hide that of the whole.
    pub fn muted(&self) -> Self {
        Self { is_muted: true, ..self.clone() }
    }

    pub fn check(&self) -> Result<(), Stop> {
        if self.control.0.cancelled.load(Relaxed) {
            Err(Stop::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Timeout)
        } else if self.is_out_of_memory() {
            Err(Stop::Memory)
        } else {
            Ok(())
        }
    }

    /// Once the limit is passed it stays passed, for every clone, even if memory is freed while the run unwinds.
    fn is_out_of_memory(&self) -> bool {
        let Some(ceiling) = &self.ceiling else { return false };
        let mut watch = ceiling.lock().unwrap_or_else(PoisonError::into_inner);
        if !watch.is_passed && watch.last_look.elapsed() >= Duration::from_millis(2) {
            watch.is_passed = resident_bytes() > watch.bytes;
            watch.last_look = Instant::now();
        }
        watch.is_passed
    }

    /// Accounts for `work` elementary steps; cheap enough for inner loops.
    #[inline]
    pub fn spend(&self, work: usize) -> Result<(), Stop> {
        let total = self.unchecked_work.get().saturating_add(work);
        if total < Self::STRIDE {
            self.unchecked_work.set(total);
            return Ok(());
        }
        self.unchecked_work.set(0);
        self.spent.fetch_add(total as u64, Relaxed);
        self.check()
    }

    /// About how many steps have been spent. Unlike the time, that is the same in every run.
    pub fn spent(&self) -> u64 {
        self.spent.load(Relaxed) + self.unchecked_work.get() as u64
    }

    /// Publishes progress. `status` runs only if someone has asked since the last report.
    #[inline]
    pub fn report(&self, status: impl FnOnce() -> String) {
        let signals = &self.control.0;
        if signals.status_wanted.load(Relaxed) && !self.is_muted {
            signals.status_wanted.store(false, Relaxed);
            *signals.status.lock().unwrap_or_else(PoisonError::into_inner) = status();
        }
    }
}
