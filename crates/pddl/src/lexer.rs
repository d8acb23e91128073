//! The tokens of PDDL: brackets and words. Comments are skipped.

use khow_base::source::{is_blank, is_line_break};

#[derive(Clone, Copy, PartialEq)]
pub enum Token {
    Open,
    Close,
    Word,
}

/// Each token with its start and end.
pub fn tokens(text: &str) -> impl Iterator<Item = (Token, usize, usize)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let mut rest = text[end..].trim_start_matches(is_blank);
        while rest.starts_with(';') {
            rest = rest[rest.find(is_line_break)?..].trim_start_matches(is_blank);
        }
        let ends_word =
            |&(at, c): &(usize, char)| at > 0 && (matches!(c, '(' | ')' | ';' | '?') || is_blank(c));
        let (token, len) = match rest.chars().next()? {
            '(' => (Token::Open, 1),
            ')' => (Token::Close, 1),
            _ => (Token::Word, rest.char_indices().find(ends_word).map_or(rest.len(), |(at, _)| at)),
        };
        let start = text.len() - rest.len();
        end = start + len;
        Some((token, start, end))
    })
}
