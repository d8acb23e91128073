//! Tells `K_ann` and the unary `Kh_ann` from the atoms that have those names: an operator has an operand on its line.

use khow_base::source::Remark;

use super::Syntax;
use super::lexer::{Lexer, Scan};
use super::spelling::is_subscript;
use super::token::Kind;
use super::variants::{self, Marks, Sequel};
use crate::formula::Op;
use crate::modality::{self, Local};

pub const NO_BUDGET: &str = "`K` and the unary `Kh` take no budget; that is for `Kh_ann^{5}(pre, post)`";

/// Whether `agent` reads as one letter and a second operator, as `aK_b` does in `K_aK_b p`.
pub fn is_stacked(agent: &str) -> bool {
    agent
        .strip_prefix(|c: char| c.is_lowercase() || c.is_ascii_digit())
        .is_some_and(variants::begins_operator)
}

/// Where the first of two stacked operators ends. Braces or quotes say that there is one, with a longer name.
pub fn first_operator_len(written: &str) -> Option<usize> {
    let agent = &written[written.find(|c| c == '_' || is_subscript(c))?..];
    let agent = agent.strip_prefix('_').unwrap_or(agent);
    Some(written.len() - agent.strip_prefix(char::is_alphanumeric)?.len())
}

impl Lexer<'_> {
    /// Reads on from a word, which is `name` and the first `len` bytes of `rest`. `None` if it is an atom.
    pub(super) fn agents_operator(&mut self, name: &str, rest: &str, len: usize) -> Option<Scan> {
        if self.syntax != Syntax::Native {
            return None;
        }
        let suffix =
            variants::suffix(name).or(name.strip_prefix('K').filter(|suffix| suffix.starts_with('_')))?;
        let is_open = suffix == "_" && rest[..len].ends_with('_');
        let (marks, stem) = (Marks::with_suffix(suffix), len - usize::from(is_open));
        if name.starts_with("K_") {
            return self.knowing_that(marks, rest, stem);
        }

        let is_applied = variants::is_applied(name, &rest[len..])
            || marks.has_agent()
                && variants::sequel(&rest[len..]) == Sequel::Other
                && self.is_before_operand(rest, len);
        is_applied.then(|| self.variant(marks, rest, stem))
    }

    /// Reads on from a `K` that has `marks`, and ends `len` bytes into `rest`. `None` if it begins an atom.
    pub(super) fn knowing_that(&mut self, mut marks: Marks, rest: &str, len: usize) -> Option<Scan> {
        let len = len + marks.read(&rest[len..]).ok()?;
        let has_operand = marks.has_agent()
            && match variants::sequel(&rest[len..]) {
                Sequel::Names(1) | Sequel::Bracket { is_list: false } => true,
                Sequel::Names(_) | Sequel::Bracket { is_list: true } | Sequel::Number => false,
                Sequel::Other => self.is_before_operand(rest, len),
            };
        if !has_operand {
            return None;
        }
        let len = marks.unstack(&rest[..len]).unwrap_or(len);
        Some(self.variant(marks, rest, len).and_then(|(kind, len)| match kind {
            Kind::Kh(modality::Kind::Agent(agent))
                if self.arena.agents()[agent as usize].budget.is_empty() =>
            {
                Ok((Kind::Prefix(Op::Local(Local::That(agent))), len))
            }
            _ if self.is_peeking => Ok((kind, len)),
            _ => Err(Remark::new(0, len, NO_BUDGET)),
        }))
    }
}
