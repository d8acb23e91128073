//! Bit-parallel evaluation (bit slicing). A *lane* is one bit position, and stands for one state, so that an operation
//! on a machine word works on 64 states at once.

use std::ops::{BitAnd, BitOr, Not};

/// The most scenarios that one search can follow.
pub const MOST_LANES: usize = 2048;

/// The positions of the bits that are set, counted through all of `words`.
pub fn set_bits(words: impl IntoIterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.into_iter().enumerate().flat_map(|(index, word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    })
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Lanes<const N: usize>([u64; N]);

impl<const N: usize> Lanes<N> {
    pub const NONE: Self = Self([0; N]);
    pub const ALL: Self = Self([u64::MAX; N]);
    pub const COUNT: usize = 64 * N;

    #[inline]
    pub fn is_none(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline]
    pub fn is_all(self) -> bool {
        (!self).is_none()
    }

    /// The first `count` lanes.
    pub fn first(count: usize) -> Self {
        Self(std::array::from_fn(|word| match count.saturating_sub(64 * word) {
            64.. => u64::MAX,
            bits => (1 << bits) - 1,
        }))
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        set_bits(self.0)
    }

    pub fn words(self) -> [u64; N] {
        self.0
    }

    #[inline]
    pub fn count(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    #[inline]
    pub fn has(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, lane: usize) {
        self.0[lane / 64] |= 1 << (lane % 64);
    }

    #[inline]
    pub fn negated_if(self, negate: bool) -> Self {
        let mask = u64::from(negate).wrapping_neg();
        Self(self.0.map(|word| word ^ mask))
    }
}

impl<const N: usize> BitAnd for Lanes<N> {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl<const N: usize> BitOr for Lanes<N> {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl<const N: usize> Not for Lanes<N> {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self.negated_if(true)
    }
}

/// Evaluates `body` with the constant `N` set to a number of words that holds `count` lanes.
macro_rules! with_width {
    ($count:expr, $body:expr) => {
        crate::shared::lanes::with_width!($count, $body, 1 2 4 8)
    };
    ($count:expr, $body:expr, $($words:literal)*) => {
        match $count {
            $(count if count <= 64 * $words => {
                const N: usize = $words;
                $body
            })*
            _ => {
                const N: usize = crate::shared::lanes::MOST_LANES / 64;
                $body
            }
        }
    };
}
pub(crate) use with_width;
