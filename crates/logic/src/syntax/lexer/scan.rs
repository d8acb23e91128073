//! Recognises one token, in its ASCII, Unicode or LaTeX spelling.
//!
//! In each method, `rest` is the text from the start of the token, and `len` counts the bytes of it that have
//! been read.

use khow_base::quoting::{composed, unquote};
use khow_base::source::{MOST_WARNINGS, Remark, is_blank, locate, quoted};

use super::{Lexer, Scan};
use crate::formula::{Id, Op};
use crate::syntax::atom::{canonical_atom, read_arguments, starts_word, word_len};
use crate::syntax::epistemic::Epistemic;
use crate::syntax::lookalikes::{NO_ANNOUNCEMENTS, operator_hint, resembles_kh};
use crate::syntax::spelling::{operator_letter, read_marks, read_word};
use crate::syntax::token::{Kind, Token, command, keyword, symbol};
use crate::syntax::variants::{Lookahead, Marks, lookahead, names_agent};
use crate::syntax::{Syntax, latex};

impl<'a> Lexer<'a> {
    pub fn next(&mut self) -> Result<Token, Remark> {
        let line_before = self.line;
        self.skip_blanks();
        let start = self.at;
        let line = self.line;
        let rest = &self.text[start..];
        let scanned = match self.scan(rest) {
            Ok((Kind::KH, len)) if !rest[len..].starts_with('(') => self.variant(Marks::default(), rest, len),
            other => other,
        };
        let (kind, len) = scanned.map_err(|remark| Remark {
            start: start + remark.start,
            end: start + remark.end,
            ..remark
        })?;
        self.at += len;
        Ok(Token { kind, start, end: self.at, line, starts_line: line != line_before })
    }

    /// Reads the token that `rest` begins with. Places in an error are relative to `rest`.
    #[inline]
    fn scan(&mut self, rest: &'a str) -> Scan {
        match rest.as_bytes() {
            [b'[', b'r' | b'R', ..] if self.syntax == Syntax::Intohylo => {
                return modality(rest, ']', Op::Everywhere);
            }
            [b'[', b'r', b'0'..=b'9', b']', ..] => return Err(unexpected_character('[', rest)),
            [b'{', ..] => return self.braces(rest),
            _ => {}
        }

        match symbol(rest) {
            Some((Kind::Prefix(op), len)) if op.is_modal() => return self.box_or_diamond(op, rest, len),
            Some(found) => return Ok(found),
            None => {}
        }

        match rest.chars().next() {
            None => Ok((Kind::EndOfInput, 0)),
            Some('A') if self.syntax == Syntax::Khsat => Ok((Kind::Prefix(Op::Everywhere), 1)),
            Some('E') if self.syntax == Syntax::Khsat => Ok((Kind::Prefix(Op::Somewhere), 1)),
            Some(c) if starts_word(c) => self.word(rest),
            Some('<') if self.syntax == Syntax::Intohylo => modality(rest, '>', Op::Somewhere),
            Some('"' | '“') => {
                let (name, len) = unquote(rest)?;
                Ok((Kind::Atom(self.atom(&canonical_atom(&name), None)), len))
            }
            Some('\\') => self.latex_command(rest),
            Some('.') if self.ends_line(self.at + 1) => Ok((Kind::Semicolon, 1)),
            Some(c) => Err(unexpected_character(c, rest)),
        }
    }

    /// Whether no token follows the offset `from` on its line.
    fn ends_line(&mut self, from: usize) -> bool {
        let saved = (self.at, self.line, self.is_in_table);
        self.at = from;
        self.skip_blanks();
        let ends_line = self.at == self.text.len() || self.line > saved.1;
        (self.at, self.line, self.is_in_table) = saved;
        ends_line
    }

    /// Whether an operand begins on this line after the first `len` bytes of `rest`.
    ///
    /// If the next word may be an operator too, it begins an operand either way, so lookahead never nests.
    pub(super) fn is_before_operand(&mut self, rest: &str, len: usize) -> bool {
        if self.is_peeking {
            return true;
        }
        let saved = (self.at, self.line, self.is_in_table);
        self.at = self.offset(rest) + len;
        self.skip_blanks();
        self.is_peeking = true;
        let is_operand = self.line == saved.1
            && self.scan(&self.text[self.at..]).is_ok_and(|(kind, _)| kind.starts_operand());
        self.is_peeking = false;
        (self.at, self.line, self.is_in_table) = saved;
        is_operand
    }

    /// Scans a `{`. It is a bracket, unless it merely groups one operator, as in `{\sf Kh}` and `{\lnot}`.
    fn braces(&mut self, rest: &'a str) -> Scan {
        let start = self.at;
        let line = self.line;
        self.at += 1;
        self.skip_blanks();
        let inner = &self.text[self.at..];
        let mut found = (Kind::Open(b'{'), 1);
        if self.line == line {
            let within = std::mem::replace(&mut self.at, start);
            if let Some(scanned) = self.operator_in_braces(rest, within - start) {
                return scanned;
            }
            self.at = within;
        }

        if !inner.starts_with('{')
            && self.line == line
            && let Ok((kind, len)) = self.scan(inner)
            && matches!(
                kind,
                Kind::Kh(_) | Kind::Prefix(_) | Kind::Abbreviation(..) | Kind::Infix(_) | Kind::Letter(_)
            )
            && let Some(after) = inner[len..].trim_start_matches(' ').strip_prefix('}')
        {
            found = (kind, rest.len() - after.len());
        }
        (self.at, self.line) = (start, line);
        Ok(found)
    }

    #[inline]
    fn word(&mut self, rest: &'a str) -> Scan {
        if let Some(scanned) = self.operator_before_letter(rest) {
            return scanned;
        }
        let len = word_len(rest);
        if rest[..len].is_ascii() && !rest[len..].starts_with(['{', '\\', '^', '′', '’', '″', '‴']) {
            return self.name(&rest[..len], rest, len);
        }
        let mut name = String::new();
        let len = read_word(&rest[..operator_letter(rest).unwrap_or(rest.len())], &mut name);
        let scanned = self.name(&name, rest, len)?;
        if let (Kind::Atom(atom), _) = scanned {
            self.compare_spellings(atom, &name, rest);
        }
        Ok(scanned)
    }

    /// Reads on from a word, which is `name` and the first `len` bytes of `rest`.
    #[inline]
    fn name(&mut self, name: &str, rest: &str, len: usize) -> Scan {
        let reserved = match (self.syntax, keyword(name)) {
            (Syntax::Native, reserved)
            | (_, reserved @ Some(Kind::Constant(_)))
            | (Syntax::Khsat, reserved @ Some(Kind::KH)) => reserved,
            (Syntax::Intohylo, _) if name.eq_ignore_ascii_case("begin") => Some(Kind::Begin),
            (Syntax::Intohylo, _) if name.eq_ignore_ascii_case("end") => Some(Kind::End),
            _ => None,
        };
        if let Some(kind) = reserved {
            return Ok((kind, len));
        }

        if let Some(scanned) = self.agents_operator(name, rest, len) {
            return scanned;
        }

        let arguments = rest[len..].trim_start_matches([' ', '\t', '\u{a0}']);
        if self.syntax == Syntax::Native && arguments.starts_with('(') {
            let mut applied = name.to_owned();
            let open = rest.len() - arguments.len();
            // After a space, `p (q)` is more likely a missing operator than an argument.
            let adjacent = open == len;
            match read_arguments(arguments, &mut applied, read_word) {
                Ok(len) if adjacent || applied.contains(',') => {
                    self.line += locate(arguments, len).0 as u32 - 1;
                    return Ok(self.bare_atom(&applied, open + len));
                }
                Err(at) if adjacent => return Err(bad_arguments(name, rest, open + at)),
                _ => {}
            }
        }
        Ok(self.bare_atom(name, len))
    }

    /// Reads on from a `Kh` that has `marks`, and ends `len` bytes into `rest`.
    pub(super) fn variant(&mut self, mut marks: Marks, rest: &str, len: usize) -> Scan {
        let shifted = |remark: Remark| Remark { start: len + remark.start, end: len + remark.end, ..remark };
        let mut len = len + marks.read(&rest[len..]).map_err(shifted)?;
        // Before a list of conditions the whole subscript is one agent, as it was in version 2 of the syntax.
        if marks.is_stacked() && matches!(lookahead(&rest[len..]), Lookahead::Other | Lookahead::Names(1)) {
            len = marks.unstack(&rest[..len]).unwrap_or(len);
        }
        if marks.is_group(&rest[..len]) {
            return Err(Remark::new(0, len, "expected one agent; khow has no modality for groups"));
        }
        if self.is_peeking {
            return Ok((Kind::KH, len));
        }
        let kind = marks.kind(&mut self.arena).map_err(|expected| Remark::new(0, len, expected))?;
        self.agent_places.resize(self.arena.agents().len(), (self.at, self.at + len));
        Ok((Kind::Kh(kind), len))
    }

    fn bare_atom(&mut self, name: &str, len: usize) -> (Kind, usize) {
        (Kind::Atom(self.atom(&composed(name), Some((self.at, self.at + len)))), len)
    }

    /// Warns where two fonts, or two variants of a letter, have been read as one atom.
    fn compare_spellings(&mut self, atom: Id, name: &str, rest: &'a str) {
        let len =
            latex::greek_letter(rest).map_or(rest.chars().next().map_or(0, char::len_utf8), |(_, len)| len);
        let letter = &rest[..len];
        if name.starts_with(letter) {
            return;
        }
        let first = *self.first_letters.entry(atom).or_insert(letter);
        if first != letter
            && first.starts_with('\\') == letter.starts_with('\\')
            && self.warnings.len() < MOST_WARNINGS
        {
            let [first, second, name] = [first, letter, name].map(quoted);
            let message = format!(
                "{second} and {first} are read as the same letter, in the atom {name}; if they differ, rename one"
            );
            if self.warnings.iter().all(|warning| warning.message != message) {
                self.warnings.push(Remark::new(self.at, self.at + len, message));
            }
        }
    }

    fn latex_command(&mut self, rest: &'a str) -> Scan {
        let name = latex::command_name(rest);
        let len = 1 + name.len();
        match (command(name), name) {
            (Some(Kind::Prefix(op)), _) if op.is_modal() => return self.box_or_diamond(op, rest, len),
            (Some(kind), _) => return Ok((kind, len)),
            (None, "K") => return self.operator(Epistemic::Knows, Marks::default(), rest, len),
            (None, "M") => return self.operator(Epistemic::Possible, Marks::default(), rest, len),
            (None, "Kw") => return self.operator(Epistemic::Whether, Marks::default(), rest, len),
            (None, "hat" | "widehat") if let Some(scanned) = self.hatted_operator(rest, len) => {
                return scanned;
            }
            (None, _) => {}
        }
        if latex::greek_letter(rest).is_some() {
            return self.word(rest);
        }

        if !latex::is_font(name) {
            let shown = if name.is_empty() { rest.chars().take(2).collect() } else { format!("\\{name}") };
            let hint = match name {
                "models" | "vDash" | "vdash" | "Vdash" => {
                    "give the premises to `valid` with `--given`, or use `\\to`"
                }
                "langle" => NO_ANNOUNCEMENTS,
                _ => {
                    operator_hint(name).unwrap_or("expected a Greek letter, or an operator such as `\\land`")
                }
            };
            return Err(Remark::new(0, shown.len(), format!("unknown command {}; {hint}", quoted(&shown))));
        }

        match latex::read_group(&rest[len..]) {
            Some((content, group_len)) => self.text_in_font(name, content, rest, len + group_len),
            // What is not plain text is a formula in brackets.
            None if rest[len..].starts_with('{') && !name.starts_with("text") => {
                Ok((Kind::Open(b'{'), len + 1))
            }
            None => Err(Remark::new(0, len, format!("expected plain text in braces after `\\{name}`"))),
        }
    }

    /// Scans the text that a font command sets. `content` is the argument of `font`, and ends `len` bytes
    /// into `rest`.
    fn text_in_font(&mut self, font: &str, mut content: String, rest: &str, len: usize) -> Scan {
        if content == "K"
            && let Some(h) = ["h", "\\mathit{h}", "\\mathsf{h}", "\\mathrm{h}", "\\mathcal{h}", "{h}"]
                .iter()
                .find(|h| rest[len..].starts_with(**h))
        {
            return self.text_in_font("mathsf", "Kh".to_owned(), rest, len + h.len());
        }

        if keyword(&content) == Some(Kind::KH)
            && (!font.ends_with("it") || rest[len..].starts_with(['_', '^']))
        {
            return Ok((Kind::KH, len));
        }
        if matches!(&*content, "K" | "M" | "Kw")
            && let Some(scanned) = self.agents_operator(&content, rest, len)
        {
            return scanned;
        }

        if let Some(letter) = content.strip_prefix("Kh^").filter(|_| !font.ends_with("it")) {
            content = format!("Kh{letter}");
        }
        let len = len + read_marks(&rest[len..], &mut content);
        if let Some(scanned) = self.agents_operator(&content, rest, len) {
            return scanned;
        }

        let is_applied = latex::after_fillers(&rest[len..]).starts_with(['(', '（', '{', '[']);
        // khow writes atoms in italics, so there a name is reserved only as a `Kh` before its bracket.
        match keyword(content.trim()).filter(|&kind| !font.ends_with("it") || kind == Kind::KH && is_applied)
        {
            Some(Kind::Letter(op)) => Ok((Kind::Prefix(op), len)),
            Some(kind) => Ok((kind, len)),
            None if rest[len..].starts_with('(') && keyword(&content).is_none() => {
                self.name(&content, rest, len)
            }
            None if names_agent(&content) && !font.ends_with("it") => {
                Ok(self.bare_atom(&canonical_atom(&content), len))
            }
            None => Ok((Kind::Atom(self.atom(&canonical_atom(&content), None)), len)),
        }
    }
}

/// Scans the `[r1]` or `<r1>` of the intohylo syntax.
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
    let kh = (word != "K" && resembles_kh(word)).then_some("did you mean `Kh`?");
    let hint = kh.or(operator_hint(word)).map_or(String::new(), |hint| format!("; {hint}"));
    let message = format!(
        "expected names, commas and a closing `)` as the arguments of the atom {}{hint}",
        quoted(word)
    );
    Remark::new(at, at + rest[at..].chars().next().map_or(0, char::len_utf8), message)
}

fn unexpected_character(c: char, rest: &str) -> Remark {
    let is_angled =
        rest.starts_with("<!") || rest.get(1..).is_some_and(|name| name[word_len(name)..].starts_with('>'));
    let hint = match c {
        '<' if is_angled => NO_ANNOUNCEMENTS,
        '⟨' | '〈' => NO_ANNOUNCEMENTS,
        '-' | '−' | '–' => "negation is `~`, and implication is `->`",
        '^' | '*' => "conjunction is `&`",
        '+' => "disjunction is `|`",
        '=' | '<' | '>' => "implication is `->`, and equivalence is `<->`",
        '[' if rest.starts_with("[r") => "for `[r1]`, use `--syntax intohylo`",
        '⊢' | '⊨' | '⊩' => "give the premises to `valid` with `--given`, or use `->`",
        '`' => "a Markdown fence is read only if it encloses the whole input",
        '.' => "a full stop can only end a line",
        '0'..='9' => "an atom begins with a letter, and the constants are `true` and `false`",
        _ => "expected an atom, an operator or a bracket; other text can stand in \"quotes\"",
    };
    Remark::new(0, c.len_utf8(), format!("unexpected character {}: {hint}", quoted(&rest[..c.len_utf8()])))
}
