//! Quoting of names, and their Unicode normalisation.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::source::{Remark, is_line_break, printable};

/// `name` in Unicode's composed normal form (NFC).
pub fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(name) { Cow::Borrowed(name) } else { Cow::Owned(name.nfc().collect()) }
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
    let mut name = String::new();
    let mut at = opening.len_utf8();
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
