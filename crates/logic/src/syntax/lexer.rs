//! Splits formula text into tokens, and interns its atoms on the way.

use super::atom::{canonical_atom, composed, read_arguments, starts_word, unquote, word_len};
use super::token::{Kind, Token, command, keyword, symbol};
use super::{Syntax, latex};
use crate::formula::{Arena, Id, Op};
use crate::source::{Remark, is_blank, is_line_break, quoted};

/// LaTeX that only makes space or sizes a bracket.
const SPACING: [&str; 9] = ["\\,", "\\;", "\\ ", "\\!", "\\quad", "\\qquad", "\\left", "\\right", "$"];

/// A token's kind and its length in bytes.
type Scan = Result<(Kind, usize), Remark>;

pub struct Lexer<'a> {
    text: &'a str,
    at: usize,
    line: u32,
    syntax: Syntax,
    pub arena: Arena,
    /// Where each atom first occurs, if that is without quotes.
    pub first_uses: Vec<Option<(u32, u32)>>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, syntax: Syntax) -> Self {
        Self { text, at: 0, line: 1, syntax, arena: Arena::default(), first_uses: Vec::new() }
    }

    pub fn next(&mut self) -> Result<Token, Remark> {
        let line_before = self.line;
        self.skip_blanks();
        let (start, line) = (self.at, self.line);
        let (kind, len) = self.scan(&self.text[start..]).map_err(|remark| Remark {
            start: start + remark.start,
            end: start + remark.end,
            ..remark
        })?;
        self.at += len;
        Ok(Token { kind, start, end: self.at, line, starts_line: line != line_before })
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
                [b'\\' | b'$', ..] => match spacing_len(rest) {
                    Some(len) => len,
                    None => return,
                },
                [b'!'..=b'~', ..] => return,
                _ => match rest.chars().next() {
                    Some(c) if is_blank(c) => {
                        self.line += u32::from(is_line_break(c));
                        c.len_utf8()
                    }
                    _ => return,
                },
            };
        }
    }

    /// Reads the token that `rest` begins with. Places in an error are relative to `rest`.
    #[inline]
    fn scan(&mut self, rest: &str) -> Scan {
        if let Some(found) = symbol(rest) {
            return Ok(found);
        }
        match rest.chars().next() {
            None => Ok((Kind::EndOfInput, 0)),
            Some('A') if self.syntax == Syntax::Khsat => Ok((Kind::Prefix(Op::Everywhere), 1)),
            Some('E') if self.syntax == Syntax::Khsat => Ok((Kind::Prefix(Op::Somewhere), 1)),
            Some(c) if starts_word(c) => self.word(rest),
            Some('[') if self.syntax == Syntax::Intohylo => modality(rest, ']', Op::Everywhere),
            Some('<') if self.syntax == Syntax::Intohylo => modality(rest, '>', Op::Somewhere),
            Some('"' | '“') => {
                let (name, len) = unquote(rest)?;
                Ok((Kind::Atom(self.atom(&canonical_atom(&name), None)), len))
            }
            Some('\\') => self.latex_command(rest),
            Some(c) => Err(unexpected_character(c, rest)),
        }
    }

    fn word(&mut self, rest: &str) -> Scan {
        let (word, after) = rest.split_at(word_len(rest));
        let reserved = match (self.syntax, keyword(word)) {
            (Syntax::Native, reserved)
            | (_, reserved @ Some(Kind::Constant(_)))
            | (Syntax::Khsat, reserved @ Some(Kind::Kh)) => reserved,
            (Syntax::Intohylo, _) if word.eq_ignore_ascii_case("begin") => Some(Kind::Begin),
            (Syntax::Intohylo, _) if word.eq_ignore_ascii_case("end") => Some(Kind::End),
            _ => None,
        };
        if let Some(kind) = reserved {
            return Ok((kind, word.len()));
        }
        let arguments = after.trim_start_matches([' ', '\t', '\u{a0}']);
        if self.syntax == Syntax::Native && arguments.starts_with('(') {
            let (mut name, open) = (word.to_owned(), rest.len() - arguments.len());
            // After a space, `p (q)` is more likely a missing operator than an argument.
            let adjacent = open == word.len();
            match read_arguments(arguments, &mut name) {
                Ok(len) if adjacent || name.contains(',') => {
                    self.line += crate::source::locate(arguments, len).0 as u32 - 1;
                    return Ok(self.bare_atom(&name, open + len));
                }
                Err(at) if adjacent => return Err(bad_arguments(word, rest, open + at)),
                _ => {}
            }
        }
        Ok(self.bare_atom(word, word.len()))
    }

    fn bare_atom(&mut self, name: &str, len: usize) -> (Kind, usize) {
        (Kind::Atom(self.atom(&composed(name), Some((self.at, self.at + len)))), len)
    }

    fn latex_command(&mut self, rest: &str) -> Scan {
        let len = 1 + rest[1..].bytes().take_while(u8::is_ascii_alphabetic).count();
        let name = &rest[1..len];
        if let Some(kind) = command(name) {
            return Ok((kind, len));
        }
        if !matches!(name, "mathsf" | "operatorname" | "mathit" | "mathrm" | "textit" | "textrm" | "text") {
            return Err(Remark::new(
                0,
                len,
                format!("unknown command {}; expected an operator such as `\\land`", quoted(&rest[..len])),
            ));
        }
        let Some((content, group_len)) = latex::read_group(&rest[len..]) else {
            return Err(Remark::new(0, len, format!("expected plain text in braces after `\\{name}`")));
        };
        let operator = match keyword(&content) {
            Some(Kind::Letter(op)) => Some(Kind::Prefix(op)),
            other => other,
        };
        // khow writes atoms in italics, so there a name is reserved only as a `Kh` before its bracket.
        let is_applied = rest[len + group_len..].trim_start_matches([' ', '\t']).starts_with('(');
        let kind = operator
            .filter(|&kind| !name.ends_with("it") || kind == Kind::Kh && is_applied)
            .unwrap_or_else(|| Kind::Atom(self.atom(&canonical_atom(&content), None)));
        Ok((kind, len + group_len))
    }
}

fn spacing_len(rest: &str) -> Option<usize> {
    let is_letter = |c: char| c.is_ascii_alphabetic();
    let is_whole =
        |spacing: &str, after: &str| !(spacing.ends_with(is_letter) && after.starts_with(is_letter));
    SPACING
        .iter()
        .find(|spacing| rest.strip_prefix(**spacing).is_some_and(|after| is_whole(spacing, after)))
        .map(|spacing| spacing.len())
}

fn modality(rest: &str, closing: char, op: Op) -> Scan {
    let (relation, after) = rest[1..].split_at(word_len(&rest[1..]));
    let len = relation.len() + 2;
    if !after.starts_with(closing) {
        Err(Remark::new(0, len - 1, "expected `[r1]` or `<r1>`"))
    } else if relation.eq_ignore_ascii_case("r1") {
        Ok((Kind::Prefix(op), len))
    } else {
        Err(Remark::new(
            0,
            len,
            format!("{} is a second relation; expected `r1`, the only one that khow reads", quoted(relation)),
        ))
    }
}

fn bad_arguments(word: &str, rest: &str, at: usize) -> Remark {
    let at = if at == rest.len() { rest.trim_end_matches(is_blank).len() } else { at };
    let hint = if super::lint::resembles_kh(word) { "; did you mean `Kh`?" } else { "" };
    let message = format!(
        "expected names, commas and a closing `)` as the arguments of the atom {}{hint}",
        quoted(word)
    );
    Remark::new(at, at + rest[at..].chars().next().map_or(0, char::len_utf8), message)
}

fn unexpected_character(c: char, rest: &str) -> Remark {
    let hint = match c {
        '-' | '−' | '–' | '∼' => "negation is `~`, and implication is `->`",
        '^' | '*' => "conjunction is `&`",
        '+' => "disjunction is `|`",
        '=' | '<' | '>' => "implication is `->`, and equivalence is `<->`",
        '[' if rest.starts_with("[r") => "for `[r1]`, use `--syntax intohylo`",
        '[' | ']' | '{' | '}' => "only `(` and `)` group formulas",
        '0'..='9' => "an atom begins with a letter, and the constants are `true` and `false`",
        _ => "expected an atom, an operator or a bracket; other text can stand in \"quotes\"",
    };
    Remark::new(0, c.len_utf8(), format!("unexpected character {}: {hint}", quoted(&rest[..c.len_utf8()])))
}
