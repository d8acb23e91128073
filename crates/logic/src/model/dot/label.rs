//! Splits a label's text into names at commas and line breaks, and joins names into a label. A name that
//! splitting would break is written in quotes.

use khow_base::quoting::{quote, unquote};
use khow_base::source::{is_blank, is_line_break};

use crate::model::EdgeLabels;

/// The brackets within which a comma splits nothing.
#[derive(Clone, Copy, PartialEq)]
pub enum Brackets {
    All,
    /// For the files that khow wrote in version 1 of its format.
    Round,
}

#[derive(Clone, PartialEq)]
pub struct Name {
    pub text: String,
    /// A quoted name is taken literally.
    pub is_quoted: bool,
}

pub fn join<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let is_safe = |name: &str| {
        !name.contains(|c: char| c.is_control() || "{}[]<>⟨⟩\\\"".contains(c))
            && split(name, Brackets::All).is_ok_and(|parts| matches!(&parts[..], [only] if only.text == name))
            && EdgeLabels::default().read(name, true).warning.is_none()
    };
    let items: Vec<String> =
        names.map(|name| if is_safe(name) { name.to_owned() } else { quote(name) }).collect();
    protect_entities(&items.join(", "))
}

/// Graphviz would show `&lt;` as `<`.
pub fn protect_entities(text: &str) -> String {
    if text.contains(';') { text.replace('&', "&amp;") } else { text.to_owned() }
}

/// The names in `text`. An error says what was expected.
pub fn split(text: &str, brackets: Brackets) -> Result<Vec<Name>, &'static str> {
    let text = text.trim_matches(is_blank);
    let closings = closings(text, brackets);
    let is_set = text.starts_with('{')
        && text.ends_with('}')
        && (brackets == Brackets::Round || closings[0] == text.len() - 1);
    let (mut at, end) =
        if is_set { (1, text.len() - 1) } else { (0, if text == "∅" { 0 } else { text.len() }) };

    let mut names = Vec::new();
    loop {
        // TLC begins each line with a `/\`.
        let rest = text[at..end].trim_start_matches(|c| c == ',' || is_blank(c));
        let rest = rest.strip_prefix("/\\ ").filter(|_| brackets == Brackets::All).unwrap_or(rest);
        at = end - rest.len();
        if rest.starts_with('"') {
            let (text, len) = unquote(rest).map_err(|_| "a closing quote")?;
            names.push(Name { text, is_quoted: true });
            at += len;
            continue;
        }

        let start = at;
        while let Some(c) = text[at..end].chars().next().filter(|&c| c != ',' && !is_line_break(c)) {
            at = match closings[at] {
                0 if c == '(' => return Err("a closing `)`"),
                closing if (1..=end).contains(&closing) => closing,
                _ => at + c.len_utf8(),
            };
        }
        match text[start..at].trim_matches(is_blank) {
            "" if at == end => return Ok(names),
            "" => {}
            name => names.push(Name { text: name.to_owned(), is_quoted: false }),
        }
    }
}

/// For each offset at which a bracket or a quote opens, the offset that closes it. All other entries are
/// zero.
fn closings(text: &str, brackets: Brackets) -> Vec<usize> {
    const PAIRS: [(char, char); 5] = [('(', ')'), ('[', ']'), ('{', '}'), ('⟨', '⟩'), ('<', '>')];
    let pairs = if brackets == Brackets::All { &PAIRS[..] } else { &PAIRS[..1] };
    let mut closings = vec![0; text.len()];
    let mut open = [const { Vec::new() }; PAIRS.len()];
    let mut quoted_until = 0;
    for (at, c) in text.char_indices() {
        let before = &text[..at];
        let after = &text[at + c.len_utf8()..];
        // In `x < 3, y > 2` and in `a -> b` these are no brackets.
        let is_operator = match c {
            '<' => after.starts_with(['=', '-']),
            '>' => {
                before.ends_with(['=', '-'])
                    || after
                        .trim_start_matches(' ')
                        .starts_with(|c: char| c.is_alphanumeric() || "=-_(".contains(c))
            }
            _ => false,
        };

        if at < quoted_until || is_operator {
            continue;
        }
        if c == '"' && brackets == Brackets::All {
            match unquote(&text[at..]) {
                Ok((_, len)) => {
                    quoted_until = at + len;
                    closings[at] = at + len;
                }
                Err(remark) => quoted_until = at + remark.end,
            }
        } else if let Some(kind) = pairs.iter().position(|pair| pair.0 == c) {
            open[kind].push(at);
        } else if let Some(opening) =
            pairs.iter().position(|pair| pair.1 == c).and_then(|kind| open[kind].pop())
        {
            closings[opening] = at;
        }
    }
    closings
}
