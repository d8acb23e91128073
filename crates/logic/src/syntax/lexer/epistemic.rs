//! Scans the epistemic operators: `K_a`, its dual `M_a`, `Kw_a` and the unary `Kh_a`.
//!
//! Most of their spellings are also valid names of atoms. One token of lookahead decides: such a word is an
//! operator if an operand follows on its line. A bracket that holds only names, as in `M_a(p)`, is an atom's
//! argument list, except after `K_a` and `Kh_a`.

use khow_base::source::{MOST_WARNINGS, Remark};

use super::{Lexer, Scan};
use crate::formula::{Abbreviation, Op};
use crate::modality::{self, Agent, Local};
use crate::syntax::atom::read_arguments;
use crate::syntax::epistemic::{Epistemic, NO_BUDGET, spelled};
use crate::syntax::spelling::{folded, glued_subscript, is_subscript, read_word};
use crate::syntax::token::Kind;
use crate::syntax::variants::{self, Lookahead, Marks};
use crate::syntax::{Syntax, latex};

/// What a bracket with one name in it is, after an operator's word.
#[derive(Clone, Copy, PartialEq)]
enum BracketedName {
    Operand,
    Argument,
}

// In each method, `rest` begins with the token that is being read, and `len` bytes of it have been read.
impl Lexer<'_> {
    /// Reads on from the word `name`. `None` if it is an atom.
    #[inline]
    pub(super) fn agents_operator(&mut self, name: &str, rest: &str, len: usize) -> Option<Scan> {
        if self.syntax != Syntax::Native || !name.starts_with(['K', 'k', 'M', 'ˆ']) {
            return None;
        }

        let (word, subscript) = name.split_at(name.find('_').unwrap_or(name.len()));
        let suffix = variants::suffix(name);
        let marks = Marks::with_suffix(suffix.unwrap_or(subscript));
        // A bare `_` belongs to the braces or the quotes after it.
        let stem = len - usize::from(subscript == "_" && rest[..len].ends_with('_'));
        if suffix.is_none() {
            return self.operator_or_atom(spelled(word)?, marks, rest, stem);
        }

        let is_applied = variants::is_applied(name, &rest[len..])
            || marks.has_agent()
                && variants::lookahead(&rest[len..]) == Lookahead::Other
                && self.is_before_operand(rest, len);
        is_applied.then(|| self.variant(marks, rest, stem))
    }

    /// Reads the `K₁` of `K₁p`. Subscript characters show where the agent's name ends, so no space is needed.
    #[inline]
    pub(super) fn operator_before_letter(&mut self, rest: &str) -> Option<Scan> {
        if self.syntax != Syntax::Native || rest.bytes().take(3).all(|byte| byte.is_ascii()) {
            return None;
        }
        let (len, _) = rest.char_indices().take(3).find(|&(_, c)| is_subscript(c))?;
        let end = len + glued_subscript(&rest[len..])?;
        let operator = spelled(&folded(&rest[..len]))?;
        self.is_before_operand(rest, end).then(|| self.operator(operator, Marks::default(), rest, len))
    }

    /// Reads `{\sf K}_a` or `{\sf M}`, where the word begins `len` bytes into `rest`. `None` if the braces are brackets.
    pub(super) fn operator_in_braces(&mut self, rest: &str, len: usize) -> Option<Scan> {
        let word_len = rest[len..].bytes().take(3).position(|byte| byte == b'}')?;
        let operator = spelled(&rest[len..len + word_len]).filter(|&found| found != Epistemic::KnowsHow)?;
        let end = len + word_len + 1;
        // In `\kh{K}{p}` they hold an argument.
        if self.syntax != Syntax::Native || latex::after_fillers(&rest[end..]).starts_with('{') {
            return None;
        }
        self.operator_or_atom(operator, Marks::default(), rest, end)
    }

    /// Reads on from `\hat` or `\widehat`. `None` if it does not stand on a `K`.
    pub(super) fn hatted_operator(&mut self, rest: &str, len: usize) -> Option<Scan> {
        let mut inner = &rest[len..];
        let mut depth = 0;
        loop {
            inner = latex::after_fillers(inner);
            let command = latex::command_name(inner);
            if latex::is_font(command) {
                inner = &inner[1 + command.len()..];
            } else if let Some(within) = inner.strip_prefix('{') {
                inner = within;
                depth += 1;
            } else {
                break;
            }
        }
        inner = inner.strip_prefix("\\K").or(inner.strip_prefix('K'))?;

        // The subscript may stand inside any of the braces, or after them.
        let mut marks = Marks::default();
        for _ in 0..depth {
            inner = inner[marks.read(inner).ok()?..].trim_start_matches(' ').strip_prefix('}')?;
        }
        Some(self.operator(Epistemic::Possible, marks, rest, rest.len() - inner.len()))
    }

    /// Reads on from a box or a diamond, which is `op` unless it has an agent as its subscript.
    #[inline]
    pub(super) fn box_or_diamond(&mut self, op: Op, rest: &str, len: usize) -> Scan {
        let plain = Ok((Kind::Prefix(op), len));
        if self.syntax != Syntax::Native || !rest[len..].starts_with(|c| c == '_' || is_subscript(c)) {
            return plain;
        }
        let operator = if op == Op::Everywhere { Epistemic::Knows } else { Epistemic::Possible };
        let mut marks = Marks::default();
        let end = len + marks.read(&rest[len..]).unwrap_or(0);
        let is_letter = matches!(&rest[..len], "\\A" | "\\E" | "\\U");
        if !is_letter && marks.has_agent() && self.has_operand(BracketedName::Operand, rest, end) {
            return self.operator(operator, marks, rest, end);
        }

        if !self.is_peeking && self.warnings.len() < MOST_WARNINGS {
            let message = "this subscript is read as the start of an atom; an agent's knowledge is written `K_a p`, \
                 and its dual `M_a p`, with a space before the operand";
            self.warnings.push(Remark::new(self.offset(rest) + len, self.offset(rest) + end, message));
        }
        plain
    }

    /// Reads on from the word of `operator`, which has `marks` so far. `None` if the word begins an atom.
    pub(super) fn operator_or_atom(
        &mut self,
        operator: Epistemic,
        mut marks: Marks,
        rest: &str,
        len: usize,
    ) -> Option<Scan> {
        let len = len + marks.read(&rest[len..]).ok()?;
        let is_agents_k = operator == Epistemic::Knows && marks.has_agent();
        let name = if is_agents_k { BracketedName::Operand } else { BracketedName::Argument };
        self.has_operand(name, rest, len).then(|| self.operator(operator, marks, rest, len))
    }

    fn has_operand(&mut self, name: BracketedName, rest: &str, len: usize) -> bool {
        match variants::lookahead(&rest[len..]) {
            Lookahead::Names(1) | Lookahead::Bracket { is_list: false } => {
                name == BracketedName::Operand || !self.has_arguments(&rest[len..])
            }
            Lookahead::Names(_) | Lookahead::Bracket { is_list: true } | Lookahead::Number => false,
            Lookahead::Other => self.is_before_operand(rest, len),
        }
    }

    /// Whether `after` begins with the argument list of an atom.
    fn has_arguments(&mut self, after: &str) -> bool {
        let bracket = after.trim_start_matches([' ', '\t', '\u{a0}']);
        // Reading to the same fault again from each bracket of `M(M(M(p & q)))` would take quadratic time.
        let is_before_fault = self.offset(bracket) < self.last_fault_in_arguments;
        if !bracket.starts_with('(')
            || is_before_fault && !matches!(variants::lookahead(bracket), Lookahead::Names(_))
        {
            return false;
        }
        let mut names = String::new();
        match read_arguments(bracket, &mut names, read_word) {
            Ok(_) => bracket.len() == after.len() || names.contains(','),
            Err(at) => {
                self.last_fault_in_arguments = self.offset(bracket) + at;
                false
            }
        }
    }

    /// Reads the remaining marks of what is known to be `operator`.
    pub(super) fn operator(&mut self, operator: Epistemic, mut marks: Marks, rest: &str, len: usize) -> Scan {
        if operator == Epistemic::KnowsHow {
            return self.variant(marks, rest, len);
        }
        let len = len + marks.read(&rest[len..]).unwrap_or(0);
        let len = marks.unstack(&rest[..len]).unwrap_or(len);

        let (kind, len) = self.variant(marks, rest, len)?;
        let agent = match kind {
            _ if self.is_peeking => return Ok((kind, len)),
            Kind::KH => self.unnamed_agent(operator, (self.offset(rest), self.offset(rest) + len)),
            Kind::Kh(modality::Kind::Agent(agent))
                if self.arena.agents()[agent as usize].budget.is_empty() =>
            {
                agent
            }
            _ => return Err(Remark::new(0, len, NO_BUDGET)),
        };

        let abbreviation = match operator {
            Epistemic::Possible => Abbreviation::Possible,
            Epistemic::Whether => Abbreviation::Whether,
            Epistemic::Knows | Epistemic::KnowsHow => {
                return Ok((Kind::Prefix(Op::Local(Local::That(agent))), len));
            }
        };
        self.note_use(operator);
        Ok((Kind::Abbreviation(abbreviation, agent), len))
    }

    /// The agent of an `operator` that stands at `place` with no subscript.
    pub fn unnamed_agent(&mut self, operator: Epistemic, place: (usize, usize)) -> u32 {
        self.note_use(operator);
        let agent = self.arena.agent(&Agent::UNNAMED);
        self.agent_places.resize(self.arena.agents().len(), place);
        agent
    }

    fn note_use(&mut self, operator: Epistemic) {
        if !self.ambiguous_operators.contains(&operator) {
            self.ambiguous_operators.push(operator);
        }
    }
}
