//! Literals, encoded as in MiniSat: twice the variable, plus one for negation.

use std::ops::Not;

use crate::dag::NodeRef;

/// A variable or its negation. Variable 0 is the constant true. In the solver, the variables are terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    #[inline]
    pub fn positive(var: usize) -> Self {
        Self((var as u32) << 1)
    }

    #[inline]
    pub fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub fn var(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn is_negative(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    /// A dense index: twice the variable, plus one if negative.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl NodeRef for Lit {
    #[inline]
    fn node(self) -> usize {
        self.var()
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}
