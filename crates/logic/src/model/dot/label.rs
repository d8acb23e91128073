//! Lists of names in a DOT label. A name that would not survive splitting stands in quotes.

use crate::source::{is_blank, is_line_break};
use crate::syntax::{quote, unquote};

pub fn join<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let is_safe = |name: &str| {
        !name.contains(|c: char| c.is_control() || matches!(c, '{' | '}' | '\\'))
            && split_text(name).is_ok_and(|parts| parts == [name])
    };
    let items: Vec<String> =
        names.map(|name| if is_safe(name) { name.to_owned() } else { quote(name) }).collect();
    protect_entities(&items.join(", "))
}

/// Graphviz would show `&lt;` as `<`.
pub fn protect_entities(text: &str) -> String {
    if text.contains(';') { text.replace('&', "&amp;") } else { text.to_owned() }
}

/// The names in a label whose backslash escapes are still as in the file.
pub fn split(raw: &str) -> Result<Vec<String>, &'static str> {
    if raw == "\\N" {
        return Ok(Vec::new());
    }
    let lines: Vec<String> = raw
        .split("\\\\")
        .map(|part| part.replace("\\n", "\n").replace("\\l", "\n").replace("\\r", "\n"))
        .collect();
    split_text(&lines.join("\\").replace("&amp;", "&"))
}

fn split_text(text: &str) -> Result<Vec<String>, &'static str> {
    let text = text.trim_matches(is_blank);
    let mut rest = text
        .strip_prefix('{')
        .and_then(|inner| inner.strip_suffix('}'))
        .unwrap_or(if text == "∅" { "" } else { text });
    let mut names = Vec::new();
    loop {
        rest = rest.trim_start_matches(|c| c == ',' || is_blank(c));
        if rest.is_empty() {
            return Ok(names);
        }
        let (name, len) = if rest.starts_with('"') {
            unquote(rest).map_err(|_| "a closing quote")?
        } else {
            bare_name(rest)?
        };
        names.push(name);
        rest = &rest[len..];
    }
}

fn bare_name(text: &str) -> Result<(String, usize), &'static str> {
    let mut depth = 0_usize;
    let ends_name = |c: char| {
        depth = if c == ')' { depth.saturating_sub(1) } else { depth + usize::from(c == '(') };
        depth == 0 && (c == ',' || is_line_break(c))
    };
    let len = text.find(ends_name).unwrap_or(text.len());
    if depth > 0 {
        Err("a closing `)`")
    } else {
        Ok((text[..len].trim_end_matches(is_blank).to_owned(), len))
    }
}
