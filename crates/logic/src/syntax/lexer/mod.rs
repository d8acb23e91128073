//! The lexer, which also interns atoms and agents as it meets them.
//!
//! This file has its state, and moves its position. `scan` recognises one token, and leaves the words that
//! may be epistemic operators to `epistemic`, which may ask it for one token of lookahead.

mod epistemic;
mod scan;

use khow_base::source::{Remark, is_blank, is_line_break};
use rustc_hash::FxHashMap;

use super::Syntax;
use super::epistemic::Epistemic;
use super::latex::{self, Filler};
use super::token::Kind;
use crate::formula::{Arena, Id};

/// A token's kind and its length in bytes.
pub type Scan = Result<(Kind, usize), Remark>;

pub struct Lexer<'a> {
    text: &'a str,
    at: usize,
    line: u32,
    pub syntax: Syntax,
    pub arena: Arena,
    /// The span of each atom's first occurrence, unless that is in quotes.
    pub first_uses: Vec<Option<(u32, u32)>>,
    /// Where each of the arena's agents first occurs.
    pub agent_places: Vec<(usize, usize)>,
    /// The operators that have been met in a spelling that some atoms resemble: `M`, `Kw`, and any with no subscript.
    pub ambiguous_operators: Vec<Epistemic>,
    /// The offset at which a bracket after such an operator last turned out not to be an argument list.
    pub last_fault_in_arguments: usize,
    pub warnings: Vec<Remark>,
    /// Whether a command or a `$` has been met.
    pub has_latex: bool,
    is_in_table: bool,
    /// Whether this is lookahead, during which no agents are interned and no operators are recorded.
    pub is_peeking: bool,
    /// For each atom that began with a respelled letter, how that was first written.
    first_letters: FxHashMap<Id, &'a str>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, syntax: Syntax) -> Self {
        Self {
            text,
            at: 0,
            line: 1,
            syntax,
            arena: Arena::default(),
            first_uses: Vec::new(),
            agent_places: Vec::new(),
            ambiguous_operators: Vec::new(),
            last_fault_in_arguments: 0,
            warnings: Vec::new(),
            has_latex: false,
            is_in_table: false,
            is_peeking: false,
            first_letters: FxHashMap::default(),
        }
    }

    /// The offset of `rest`, which must be a suffix of the text.
    pub fn offset(&self, rest: &str) -> usize {
        self.text.len() - rest.len()
    }

    pub fn atom(&mut self, name: &str, bare_place: Option<(usize, usize)>) -> Id {
        let id = self.arena.atom(name);
        if self.first_uses.len() < self.arena.atoms().len() {
            self.first_uses.push(bare_place.map(|(start, end)| (start as u32, end as u32)));
        }
        id
    }

    fn skip_blanks(&mut self) {
        loop {
            let rest = &self.text[self.at..];
            self.at += match rest.as_bytes() {
                [b' ', ..] | [b'\r', b'\n', ..] => 1,
                [b'#' | b'%', ..] | [b'/', b'/', ..] => rest.find(is_line_break).unwrap_or(rest.len()),
                [b'\\' | b'$', ..] => {
                    self.has_latex |= !rest.starts_with("\\/");
                    let Some((len, filler)) = latex::filler(rest) else { return };
                    if filler != Filler::Plain {
                        self.is_in_table = filler == Filler::BeginsTable;
                    }
                    len
                }
                [b'{', b'}', ..] => 2,
                [b'&', ..] if self.is_in_table => 1,
                [b'!'..=b'~', ..] => return,
                _ => match rest.chars().next() {
                    // Text copied from the web also has variation selectors and invisible mathematical
                    // operators.
                    Some(c)
                        if is_blank(c) || matches!(c, '\u{fe0e}' | '\u{fe0f}' | '\u{2061}'..='\u{2063}') =>
                    {
                        self.line += u32::from(is_line_break(c));
                        c.len_utf8()
                    }
                    _ => return,
                },
            };
        }
    }
}
