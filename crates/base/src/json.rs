//! Lenient JSON: blanks out comments and unusual white space before parsing, and turns the parser's errors
//! into offsets.

use std::borrow::Cow;

use crate::source::{Remark, is_blank};

#[derive(Clone, Copy, PartialEq)]
pub enum Comments {
    Kept,
    /// Those that begin with `//`, `#` or `;`, and those between `/*` and `*/`.
    Dropped,
}

/// `text` with spaces in place of unusual white space outside strings, and of comments if they are dropped.
/// Offsets stay the same.
pub fn plain(text: &str, comments: Comments) -> Cow<'_, str> {
    if comments == Comments::Kept && text.is_ascii() && !text.ends_with('\u{1a}') {
        return Cow::Borrowed(text);
    }

    let mut plain = String::with_capacity(text.len());
    let mut is_in_string = false;
    let mut is_escaped = false;
    let mut comment_end = 0;
    for (at, c) in text.char_indices() {
        if comments == Comments::Dropped && !is_in_string && at >= comment_end {
            comment_end = at + comment_len(&text[at..]);
        }
        if !is_in_string && (is_blank(c) || at < comment_end) && !c.is_ascii_whitespace() {
            plain.extend(std::iter::repeat_n(' ', c.len_utf8()));
            continue;
        }
        plain.push(c);
        is_in_string ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
    }
    Cow::Owned(plain)
}

/// The length of the comment that `text` begins with; zero if there is none.
fn comment_len(text: &str) -> usize {
    match text.as_bytes() {
        [b'#' | b';', ..] | [b'/', b'/', ..] => text.find(['\r', '\n']).unwrap_or(text.len()),
        [b'/', b'*', ..] => text[2..].find("*/").map_or(text.len(), |inner| inner + 4),
        _ => 0,
    }
}

/// The parser's `error` about `text`, with its line and column turned into an offset.
pub fn placed(text: &str, error: &serde_json::Error) -> Remark {
    let line_start: usize =
        text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let last = text.trim_end().len().saturating_sub(1);
    let at = text.floor_char_boundary(last.min(line_start + error.column().saturating_sub(1)));

    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
    Remark::new(at, at, message.chars().take(300).collect::<String>())
}
