//! The lexer of DOT, and the quoting of strings for output.

use std::borrow::Cow;

use khow_base::source::{Remark, is_blank, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An identifier or a numeral without quotes; it may be a keyword.
    Word,
    Quoted,
    Html,
    Arrow,
    UndirectedEdge,
    Punctuation(char),
    End,
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    /// Without its quotes, and with `\"` resolved. Other escapes depend on the use.
    pub text: Cow<'a, str>,
    pub start: usize,
    pub end: usize,
}

impl Token<'_> {
    pub fn is_id(&self) -> bool {
        matches!(self.kind, Kind::Word | Kind::Quoted | Kind::Html)
    }

    pub fn is_keyword(&self, keyword: &str) -> bool {
        self.kind == Kind::Word && self.text.eq_ignore_ascii_case(keyword)
    }

    pub fn remark(&self, message: impl Into<String>) -> Remark {
        Remark::new(self.start, self.end, message)
    }
}

/// The first token at or after the offset `from`.
pub fn next_token(source: &str, from: usize) -> Result<Token<'_>, Remark> {
    let start = skip_blanks(source, from)?;
    let rest = &source[start..];
    let token =
        |kind, len: usize| Ok(Token { kind, text: Cow::Borrowed(&rest[..len]), start, end: start + len });
    let in_word =
        |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '.' || !c.is_ascii() && !is_blank(c);
    match rest.chars().next() {
        None => Ok(Token { kind: Kind::End, text: Cow::Borrowed(""), start: from, end: from }),
        _ if rest.starts_with("->") => token(Kind::Arrow, 2),
        _ if rest.starts_with("--") => token(Kind::UndirectedEdge, 2),
        Some('"') => quoted_string(source, start),
        Some('<') => html_string(source, start),
        Some(c @ ('{' | '}' | '[' | ']' | '=' | ';' | ',' | ':')) => token(Kind::Punctuation(c), 1),
        Some(c) => {
            let sign =
                usize::from(c == '-' && rest[1..].starts_with(|c: char| c.is_ascii_digit() || c == '.'));
            match rest[sign..].find(|c| !in_word(c)).map_or(rest.len(), |len| sign + len) {
                0 => Err(Remark::new(
                    start,
                    start + c.len_utf8(),
                    format!(
                        "unexpected character {}; a name that contains it needs \"quotes\"",
                        quoted(&rest[..c.len_utf8()])
                    ),
                )),
                len => token(Kind::Word, len),
            }
        }
    }
}

/// Skips white space and comments.
pub fn skip_blanks(source: &str, mut at: usize) -> Result<usize, Remark> {
    loop {
        let rest = source[at..].trim_start_matches(is_blank);
        at = source.len() - rest.len();
        if rest.starts_with('#') || rest.starts_with("//") {
            // Graphviz ends a comment only at a line feed. If the file's first 4 KiB have none, it is taken
            // to end its lines with carriage returns.
            let has_line_feeds = source.bytes().take(1 << 12).any(|byte| byte == b'\n');
            at +=
                if has_line_feeds { rest.find('\n') } else { rest.find(['\r', '\n']) }.unwrap_or(rest.len());
        } else if let Some(comment) = rest.strip_prefix("/*") {
            at += 4 + comment
                .find("*/")
                .ok_or_else(|| Remark::new(at, at + 2, "expected `*/` to close this comment"))?;
        } else {
            return Ok(at);
        }
    }
}

/// Reads a string, and any that `+` joins to it.
fn quoted_string(source: &str, start: usize) -> Result<Token<'_>, Remark> {
    let mut text = String::new();
    let mut at = start + 1;
    loop {
        let len = source[at..]
            .find(['"', '\\'])
            .ok_or_else(|| Remark::new(start, start + 1, "expected a `\"` to close this string"))?;
        text.push_str(&source[at..at + len]);
        at += len;
        let (meaning, len) = match source.as_bytes()[at..] {
            [b'\\', b'"', ..] => ("\"", 2),
            [b'\\', b'\\', ..] => ("\\\\", 2),
            [b'\\', b'\r', b'\n', ..] => ("", 3),
            [b'\\', b'\n' | b'\r', ..] => ("", 2),
            [b'\\', ..] => ("\\", 1),
            _ => {
                let plus = skip_blanks(source, at + 1)?;
                let continuation = if source[plus..].starts_with('+') {
                    skip_blanks(source, plus + 1)?
                } else {
                    source.len()
                };
                if !source[continuation..].starts_with('"') {
                    return Ok(Token { kind: Kind::Quoted, text: Cow::Owned(text), start, end: at + 1 });
                }
                ("", continuation + 1 - at)
            }
        };
        text.push_str(meaning);
        at += len;
    }
}

fn html_string(source: &str, start: usize) -> Result<Token<'_>, Remark> {
    let mut depth = 0_usize;
    let closes = |c: char| {
        depth = depth + usize::from(c == '<') - usize::from(c == '>');
        depth == 0
    };
    let len = source[start..]
        .find(closes)
        .ok_or_else(|| Remark::new(start, start + 1, "expected a `>` to close this HTML string"))?;
    Ok(Token {
        kind: Kind::Html,
        text: Cow::Borrowed(&source[start + 1..start + len]),
        start,
        end: start + len + 1,
    })
}

/// `text` as a DOT string. Graphviz takes at most 16,384 bytes between two quotes, so a long text is joined
/// from pieces with `+`.
pub fn string(text: &str) -> String {
    const LONGEST_PIECE: usize = 4000;
    let mut pieces = Vec::new();
    let mut rest = text;
    while pieces.is_empty() || !rest.is_empty() {
        let (piece, after) = rest.split_at(rest.floor_char_boundary(LONGEST_PIECE));
        pieces.push(format!("\"{}\"", piece.replace('\\', "\\\\").replace('"', "\\\"")));
        rest = after;
    }
    pieces.join(" + ")
}
