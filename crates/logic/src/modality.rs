//! Knowing-how modalities, with their parts by name.
//!
//! Code that treats a modality matches on its [`Kind`] without a wildcard, so that the compiler
//! lists the places that a new one must reach.

/// Which knowing-how modality it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    /// `Kh(pre, post)`.
    Plain,
}

/// A modality applied to its conditions, which may be formulas, terms or sets of states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Modality<T> {
    pub kind: Kind,
    pub pre: T,
    pub post: T,
}

impl<T> Modality<T> {
    /// `Kh(pre, post)`.
    pub fn plain(pre: T, post: T) -> Self {
        Self { kind: Kind::Plain, pre, post }
    }

    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Modality<U> {
        Modality { kind: self.kind, pre: convert(self.pre), post: convert(self.post) }
    }
}

impl<T: Copy> Modality<T> {
    /// Names the operands of a node, which are in the order that they are written.
    #[inline]
    pub fn from_operands(kind: Kind, operands: &[T]) -> Self {
        match (kind, operands) {
            (Kind::Plain, &[pre, post]) => Self::plain(pre, post),
            _ => unreachable!("{kind:?} was built with {} operands", operands.len()),
        }
    }

    /// Passes `build` the operands, in the order that they are written.
    #[inline]
    pub fn with_operands<R>(self, build: impl FnOnce(&[T]) -> R) -> R {
        build(&[self.pre, self.post])
    }
}
