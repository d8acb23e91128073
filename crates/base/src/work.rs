//! Counts of elementary steps: a deterministic measure of effort. They have 64 bits on every target, since a
//! long run overflows 32.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

/// Arithmetic saturates, at zero and at [`Work::ENDLESS`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Work(pub u64);

impl Work {
    pub const NONE: Self = Self(0);
    pub const ENDLESS: Self = Self(u64::MAX);

    /// The count as a `usize`, saturating.
    #[inline]
    pub fn steps(self) -> usize {
        usize::try_from(self.0).unwrap_or(usize::MAX)
    }
}

impl From<usize> for Work {
    #[inline]
    fn from(steps: usize) -> Self {
        Self(steps as u64)
    }
}

impl<More: Into<Self>> Add<More> for Work {
    type Output = Self;

    #[inline]
    fn add(self, more: More) -> Self {
        Self(self.0.saturating_add(more.into().0))
    }
}

impl<More: Into<Self>> AddAssign<More> for Work {
    #[inline]
    fn add_assign(&mut self, more: More) {
        *self = *self + more;
    }
}

impl Sub for Work {
    type Output = Self;

    #[inline]
    fn sub(self, less: Self) -> Self {
        Self(self.0.saturating_sub(less.0))
    }
}

impl Mul<Work> for usize {
    type Output = Work;

    #[inline]
    fn mul(self, work: Work) -> Work {
        Work(work.0.saturating_mul(self as u64))
    }
}

impl Div<usize> for Work {
    type Output = Self;

    #[inline]
    fn div(self, parts: usize) -> Self {
        Self(self.0 / parts as u64)
    }
}
