//! The result of parsing: the statements, and the spans that later warnings need.

use khow_base::source::Remark;

use super::epistemic::Epistemic;
use crate::formula::{Arena, Id};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Statement {
    pub formula: Id,
    /// Its first and last line, from 1.
    pub lines: (u32, u32),
}

/// A parsed file: at least one statement.
#[derive(Clone, Debug)]
pub struct Document {
    pub arena: Arena,
    pub statements: Vec<Statement>,
    pub warnings: Vec<Remark>,
    /// Where each of the arena's agents first occurs.
    pub agent_places: Vec<(usize, usize)>,
    /// The first place where `&` and `|` meet without brackets, which KhSAT reads differently.
    pub(super) mixed_operators: Option<usize>,
    /// The span of each atom's first occurrence, unless that is in quotes.
    pub(super) first_uses: Vec<Option<(u32, u32)>>,
    /// The operators that it uses in a spelling that some atoms resemble.
    pub(super) ambiguous_operators: Vec<Epistemic>,
}

impl Document {
    pub fn formulas(&self) -> Vec<Id> {
        self.statements.iter().map(|statement| statement.formula).collect()
    }
}
