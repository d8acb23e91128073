//! Graphviz's label syntax (escapes, record fields and HTML-like labels), reduced to the text that is shown.
//! A line feed stands for each break between lines, fields or cells.

use html_escape::decode_html_entities;

/// The names that the escapes `\G`, `\N`, `\T`, `\H` and `\E` expand to, for the node or edge that is
/// labelled.
#[derive(Clone, Copy, Default)]
pub struct Subject<'a> {
    pub graph: &'a str,
    pub node: Option<&'a str>,
    pub edge: Option<(&'a str, &'a str)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Markup {
    Plain,
    Record,
    Html,
}

/// Whether `raw` may show differently on each node or edge.
pub fn depends_on_subject(raw: &str) -> bool {
    raw.split("\\\\").any(|part| ["\\N", "\\T", "\\H", "\\E"].iter().any(|escape| part.contains(escape)))
}

pub fn shown(raw: &str, markup: Markup, subject: Subject<'_>) -> String {
    match markup {
        Markup::Plain => unescaped(&decode_html_entities(&substituted(raw, subject))),
        Markup::Record => shown(&fields(raw), Markup::Plain, subject),
        Markup::Html => decode_html_entities(&substituted(&without_tags(raw), subject)).into_owned(),
    }
}

fn substituted(raw: &str, subject: Subject<'_>) -> String {
    let mut text = String::with_capacity(raw.len());
    let mut letters = raw.chars();
    while let Some(c) = letters.next() {
        match (c, if c == '\\' { letters.next() } else { None }, subject.node, subject.edge) {
            (_, Some('G'), ..) => text.push_str(subject.graph),
            (_, Some('N'), Some(name), _)
            | (_, Some('T'), _, Some((name, _)))
            | (_, Some('H'), _, Some((_, name))) => text.push_str(name),
            (_, Some('E'), _, edge) => {
                text.extend(edge.into_iter().flat_map(|(tail, head)| [tail, "->", head]))
            }
            (_, escaped, ..) => text.extend([c].into_iter().chain(escaped)),
        }
    }
    text
}

fn unescaped(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut letters = text.chars();
    while let Some(c) = letters.next() {
        plain.extend(match c {
            '\\' => {
                letters.next().map(|escaped| if matches!(escaped, 'n' | 'l' | 'r') { '\n' } else { escaped })
            }
            _ => Some(c),
        });
    }
    plain
}

/// A record's label with a break for each `{`, `|` and `}`, and without its `<ports>`.
fn fields(raw: &str) -> String {
    let mut text = String::with_capacity(raw.len());
    let mut letters = raw.chars();
    let mut is_port = false;
    while let Some(c) = letters.next() {
        match c {
            '<' | '>' => is_port = c == '<',
            '\\' => {
                let escaped = letters.next();
                text.extend([c].into_iter().chain(escaped).filter(|_| !is_port));
            }
            _ if is_port => {}
            '{' | '|' | '}' => text.push('\n'),
            _ => text.push(c),
        }
    }
    text
}

/// Strips the tags of an HTML-like label. `<br>` and cells become line feeds, and `<sub>` and `<sup>` become
/// the `_` and `^` of a formula.
fn without_tags(html: &str) -> String {
    let mut text = String::with_capacity(html.len());
    let mut rest = html;
    loop {
        let (before, tag) = rest.split_once('<').unwrap_or((rest, ""));
        text.extend(before.chars().filter(|c| !c.is_control()));
        let Some((tag, after)) = tag.split_once(if tag.starts_with("!--") { "-->" } else { ">" }) else {
            return text;
        };
        match &*tag
            .split([' ', '\t', '\r', '\n'])
            .next()
            .unwrap_or("")
            .trim_end_matches('/')
            .to_ascii_lowercase()
        {
            "br" | "td" | "/td" | "hr" | "vr" => text.push('\n'),
            "sub" => text.push('_'),
            "sup" => text.push('^'),
            _ => {}
        }
        rest = after;
    }
}
