//! The names of atoms.
//!
//! An atom is its canonical name, wherever it is written: bare, in quotes, or in a model. The
//! canonical name is in Unicode's composed form, with no spaces around arguments.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::spelling::folded;
use super::token::keyword;
use super::variants;
use crate::source::{Remark, is_blank, is_line_break, printable};

#[inline]
pub fn starts_word(c: char) -> bool {
    c == '_' || c.is_alphabetic()
}

#[inline]
fn continues_word(c: char) -> bool {
    if c.is_ascii() {
        c.is_ascii_alphanumeric() || c == '_' || c == '\''
    } else {
        c.is_alphanumeric() || unicode_ident::is_xid_continue(c)
    }
}

/// The length of the run of letters, digits, `_`, `'` and inner hyphens that `text` begins with.
#[inline]
pub fn word_len(text: &str) -> usize {
    let is_inner_hyphen = |at: usize| at > 0 && text[at + 1..].starts_with(continues_word);
    let end = text.char_indices().find(|&(at, c)| !(continues_word(c) || c == '-' && is_inner_hyphen(at)));
    end.map_or(text.len(), |(at, _)| at)
}

/// Reads the argument list that `text` begins with onto `name`, without its spaces. Returns its
/// length, or the offset at which it goes wrong. `read_word` does the same for a word, or returns zero.
pub fn read_arguments(
    text: &str,
    name: &mut String,
    read_word: fn(&str, &mut String) -> usize,
) -> Result<usize, usize> {
    let (mut at, mut depth, mut previous) = (0, 0_usize, 'w');
    loop {
        at = text.len() - text[at..].trim_start_matches(is_blank).len();
        let rest = &text[at..];
        let (class, len) = match (previous, rest.chars().next()) {
            ('w', Some('(')) => {
                depth += 1;
                ('(', 1)
            }
            ('w' | ')', Some(')')) => {
                depth -= 1;
                (')', 1)
            }
            ('w' | ')', Some(',')) => (',', 1),
            ('(' | ',', _) => ('w', Some(read_word(rest, name)).filter(|&len| len > 0).ok_or(at)?),
            _ => return Err(at),
        };
        name.extend((class != 'w').then_some(class));
        (at, previous) = (at + len, class);
        if depth == 0 {
            return Ok(at);
        }
    }
}

/// `name` without spaces, if it is a word with an argument list.
fn tidy_application(name: &str) -> Option<String> {
    let (head, arguments) = name.split_at(word_len(name));
    if !head.starts_with(starts_word) || !arguments.starts_with('(') {
        return None;
    }
    let mut tidy = head.to_owned();
    let verbatim = |text: &str, name: &mut String| {
        name.push_str(&text[..word_len(text)]);
        word_len(text)
    };
    (read_arguments(arguments, &mut tidy, verbatim) == Ok(arguments.len())).then_some(tidy)
}

pub fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(name) { Cow::Borrowed(name) } else { Cow::Owned(name.nfc().collect()) }
}

pub fn canonical_atom(name: &str) -> Cow<'_, str> {
    let name = composed(name);
    if name.ends_with(')') { tidy_application(&name).map_or(name, Cow::Owned) } else { name }
}

/// Whether the canonical `name` reads back without quotes.
pub fn is_plain(name: &str) -> bool {
    let head = &name[..word_len(name)];
    head.starts_with(starts_word)
        && keyword(head).is_none()
        && folded(name) == name
        && (head == name || variants::suffix(head).is_none() && tidy_application(name).is_some())
}

/// `name` in double quotes, as [`unquote`] reads it.
pub fn quote(name: &str) -> String {
    format!("\"{}\"", printable(&name.replace('\\', "\\\\").replace('"', "\\\"")))
}

/// Reads the quoted text that `text` begins with, and returns it with the length read.
/// The escapes are `\"`, `\\` and `\u{…}`; any other backslash is itself.
pub fn unquote(text: &str) -> Result<(String, usize), Remark> {
    let opening = text.chars().next().unwrap_or('"');
    let closing = if opening == '“' { '”' } else { '"' };
    let (mut name, mut at) = (String::new(), opening.len_utf8());
    while let Some(c) = text[at..].chars().next().filter(|&c| !is_line_break(c)) {
        at += c.len_utf8();
        if c == closing {
            return Ok((name, at));
        }
        let (c, extra) = if c == '\\' { escaped(&text[at..]).unwrap_or((c, 0)) } else { (c, 0) };
        name.push(c);
        at += extra;
    }
    Err(Remark::new(0, at, format!("expected a closing `{closing}` before the end of the line")))
}

/// The character that the text after a backslash stands for, and the length of that text.
pub fn escaped(text: &str) -> Option<(char, usize)> {
    if let Some(c @ ('"' | '\\')) = text.chars().next() {
        return Some((c, 1));
    }
    let digits = text.strip_prefix("u{")?;
    let len = digits.bytes().take(7).position(|byte| byte == b'}')?;
    Some((char::from_u32(u32::from_str_radix(&digits[..len], 16).ok()?)?, len + 3))
}
