//! Arbitrary text as the argument of a LaTeX command, and back.

use crate::source::is_line_break;

const ESCAPES: [(char, &str); 13] = [
    ('\\', "\\textbackslash{}"),
    ('~', "\\textasciitilde{}"),
    ('^', "\\textasciicircum{}"),
    ('<', "\\textless{}"),
    ('>', "\\textgreater{}"),
    ('|', "\\textbar{}"),
    ('{', "\\{"),
    ('}', "\\}"),
    ('_', "\\_"),
    ('#', "\\#"),
    ('$', "\\$"),
    ('%', "\\%"),
    ('&', "\\&"),
];

/// Prefix of a control character, which is written by its number.
const BY_NUMBER: &str = "\\symbol{";

/// `text` for LaTeX's text mode, in which it stays text.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match ESCAPES.iter().find(|(special, _)| *special == c) {
            Some((_, spelling)) => escaped.push_str(spelling),
            None if c.is_control() || is_line_break(c) => {
                escaped.push_str(&format!("{BY_NUMBER}{}}}", u32::from(c)))
            }
            None => escaped.push(c),
        }
    }
    escaped
}

/// Reads the `{…}` group that `text` begins with, and returns its text with the length read.
pub fn read_group(text: &str) -> Option<(String, usize)> {
    let (mut content, mut rest) = (String::new(), text.strip_prefix('{')?);
    loop {
        let (c, len) = match rest.chars().next()? {
            '}' => return Some((content, text.len() - rest.len() + 1)),
            '\\' => match rest.strip_prefix(BY_NUMBER) {
                Some(digits) => {
                    let number = digits.split_once('}')?.0;
                    (char::from_u32(number.parse().ok()?)?, BY_NUMBER.len() + number.len() + 1)
                }
                None => ESCAPES
                    .iter()
                    .find(|(_, spelling)| rest.starts_with(spelling))
                    .map(|(c, spelling)| (*c, spelling.len()))?,
            },
            c if c == '{' || is_line_break(c) => return None,
            c => (c, c.len_utf8()),
        };
        content.push(c);
        rest = &rest[len..];
    }
}
