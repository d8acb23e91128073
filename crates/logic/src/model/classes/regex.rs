//! Regular expressions over actions. Thompson's construction turns one into an NFA of linear size, with an
//! explicit stack for the brackets.

use khow_base::lists::Lists;
use khow_base::quoting::{quote, unquote};
use khow_base::source::{Remark, is_blank, quoted};

use super::automaton::{Automaton, Builder, END, START};

const OPERATORS: [char; 8] = ['|', '*', '+', '?', '(', ')', ';', '"'];

#[derive(Clone, Copy, PartialEq)]
pub enum Token {
    Action(u32),
    /// `()`, the empty plan.
    Nothing,
    Operator(char),
}

/// A token, with its start and end.
pub type Spanned = (Token, usize, usize);

/// The length of the action that `text` begins with. Brackets right after a name are its arguments.
fn action_len(text: &str) -> Result<usize, Remark> {
    let name = text.find(|c| is_blank(c) || OPERATORS.contains(&c)).unwrap_or(text.len());
    if !text[name..].starts_with('(') {
        return Ok(name);
    }
    let mut depth = 0;
    for (at, c) in text.char_indices().skip_while(|&(at, _)| at < name) {
        depth += i32::from(c == '(') - i32::from(c == ')');
        if depth == 0 {
            return Ok(at + 1);
        }
        if matches!(c, '|' | '*' | '+' | '?') {
            let message = "brackets right after a name hold its arguments; expected a space before a group, or quotes around the action";
            return Err(Remark::new(name, at + 1, message));
        }
    }
    Err(Remark::new(name, name + 1, "expected a `)` to close this bracket"))
}

/// The action as a pattern spells it.
pub fn spelled(action: &str) -> String {
    let is_bare = !action.starts_with(['(', '“'])
        && !action.split('(').next().is_some_and(|name| name.contains([',', '{', '}']))
        && !action.contains(['"', '\\'])
        && !action.contains(char::is_control)
        && action_len(action) == Ok(action.len());
    if is_bare { action.to_owned() } else { quote(action) }
}

/// Rewrites classes as khow prints them, `{a b, c}, {d}`, into regular expressions with `;` between them.
/// Every character keeps its offset, so that errors point into the original.
pub fn without_braces(text: &str) -> Result<String, Remark> {
    let mut plain = String::with_capacity(text.len());
    let mut brackets = 0_usize;
    let mut is_in_braces = false;
    // Whether a class in braces has ended, and no `;` has come since.
    let mut has_ended = false;
    // A set of classes has braces of its own.
    let is_set = text
        .trim_start_matches(is_blank)
        .strip_prefix('{')
        .is_some_and(|rest| rest.trim_start_matches(is_blank).starts_with('{'));
    let outer = [text.find('{'), text.rfind('}')].map(|at| at.filter(|_| is_set));

    while let Some(c) = text[plain.len()..].chars().next() {
        let at = plain.len();
        let expected = |what: &str| {
            Remark::new(at, at + c.len_utf8(), format!("expected {what}, as in `{{a b, c}}, {{d}}`"))
        };
        let mut replacement = c;
        match c {
            _ if outer.contains(&Some(at)) => replacement = ' ',
            '{' if is_in_braces => return Err(expected("a `}` before the next class")),
            '{' => {
                replacement = if std::mem::take(&mut has_ended) { ';' } else { ' ' };
                is_in_braces = true;
            }
            '}' if is_in_braces => {
                replacement = ' ';
                is_in_braces = false;
                has_ended = true;
            }
            ',' if has_ended => replacement = ' ',
            ',' if is_in_braces && brackets == 0 => replacement = '|',
            ';' => has_ended = false,
            _ if c == '}' || has_ended && !is_blank(c) => {
                return Err(expected("one class within each pair of braces"));
            }
            '"' | '“' => {
                let len = unquote(&text[at..]).map_or(text.len() - at, |(_, len)| len);
                plain.push_str(&text[at..at + len]);
                continue;
            }
            '(' => brackets += 1,
            ')' => brackets = brackets.saturating_sub(1),
            _ => {}
        }
        plain.push(replacement);
    }
    if is_in_braces {
        return Err(Remark::new(text.len(), text.len(), "expected a `}` to close the class"));
    }
    Ok(plain)
}

/// Splits `text` into tokens. `resolve` maps a name, with its start and end, to an action.
pub fn tokens(
    text: &str,
    mut resolve: impl FnMut(&str, usize, usize) -> u32,
) -> Result<Vec<Spanned>, Remark> {
    let mut tokens = Vec::new();
    let mut end = 0;
    loop {
        let rest = text[end..].trim_start_matches(is_blank);
        let start = text.len() - rest.len();
        let shifted =
            |remark: Remark| Remark { start: start + remark.start, end: start + remark.end, ..remark };
        let (token, len) = match rest.chars().next() {
            None => return Ok(tokens),
            Some('"' | '“') => match unquote(rest).map_err(shifted)? {
                (name, len) if name.is_empty() => {
                    return Err(Remark::new(
                        start,
                        start + len,
                        "expected an action; the empty plan is `()`",
                    ));
                }
                (name, len) => (Token::Action(resolve(&name, start, start + len)), len),
            },
            Some('(') if rest[1..].trim_start_matches(is_blank).starts_with(')') => {
                (Token::Nothing, rest.len() - rest[1..].trim_start_matches(is_blank).len() + 1)
            }
            Some(c) if OPERATORS.contains(&c) => (Token::Operator(c), 1),
            Some(_) => {
                let len = action_len(rest).map_err(shifted)?;
                (Token::Action(resolve(&rest[..len], start, start + len)), len)
            }
        };
        end = start + len;
        tokens.push((token, start, end));
    }
}

/// The plans of a well-formed expression, if it is just a union of words.
pub fn listed_plans(tokens: &[Spanned]) -> Option<Lists<u32>> {
    let mut plans = Lists::default();
    for alternative in tokens.split(|&(token, ..)| token == Token::Operator('|')) {
        let steps = alternative.iter().filter(|&&(token, ..)| token != Token::Nothing);
        let action =
            |&(token, ..): &Spanned| if let Token::Action(action) = token { Some(action) } else { None };
        plans.push(steps.map(action).collect::<Option<Vec<u32>>>()?);
    }
    Some(plans)
}

/// The fragment of the automaton for an open bracket, or for the whole expression.
struct Group {
    entry: u32,
    exit: u32,
    /// The entry and exit of the last item of the current alternative. No other item shares them.
    last: Option<(u32, u32)>,
    opened_at: usize,
}

impl Group {
    fn append(&mut self, builder: &mut Builder) -> (u32, u32) {
        let item = (builder.node(), builder.node());
        builder.link(self.last.map_or(self.entry, |(_, exit)| exit), None, item.0);
        *self.last.insert(item)
    }

    fn end_alternative(
        &mut self,
        builder: &mut Builder,
        place: (usize, usize),
        before: &str,
    ) -> Result<(), Remark> {
        let missing = || {
            Remark::new(
                place.0,
                place.1,
                format!("expected an action before {before}; the empty plan is `()`"),
            )
        };
        builder.link(self.last.take().ok_or_else(missing)?.1, None, self.exit);
        Ok(())
    }
}

/// Builds the automaton of `tokens`. `end` is the offset at which the expression ends, for errors.
pub fn automaton(tokens: &[Spanned], end: usize) -> Result<Automaton, Remark> {
    let mut builder = Builder::default();
    let mut enclosing = Vec::new();
    let mut group = Group { entry: START, exit: END, last: None, opened_at: 0 };
    for &(token, start, end) in tokens {
        match token {
            Token::Action(_) | Token::Nothing => {
                let (entry, exit) = group.append(&mut builder);
                builder.link(
                    entry,
                    if let Token::Action(action) = token { Some(action) } else { None },
                    exit,
                );
            }
            Token::Operator('(') => {
                let (entry, exit) = group.append(&mut builder);
                enclosing
                    .push(std::mem::replace(&mut group, Group { entry, exit, last: None, opened_at: start }));
            }
            Token::Operator(')') => {
                let outer =
                    enclosing.pop().ok_or_else(|| Remark::new(start, end, "this `)` closes no bracket"))?;
                std::mem::replace(&mut group, outer).end_alternative(&mut builder, (start, end), "`)`")?;
            }
            Token::Operator('|') => group.end_alternative(&mut builder, (start, end), "`|`")?,
            Token::Operator(';') => {
                return Err(Remark::new(start, end, "unexpected `;`; spaces separate the actions of a plan"));
            }
            Token::Operator(repeat) => {
                let missing = || {
                    Remark::new(
                        start,
                        end,
                        format!("expected an action or a bracket before {}", quoted(&repeat.to_string())),
                    )
                };
                let (entry, exit) = group.last.ok_or_else(missing)?;
                if repeat != '+' {
                    builder.link(entry, None, exit);
                }
                if repeat != '?' {
                    builder.link(exit, None, entry);
                }
            }
        }
    }

    if !enclosing.is_empty() {
        return Err(Remark::new(
            group.opened_at,
            group.opened_at + 1,
            "expected a `)` to close this bracket",
        ));
    }
    group.end_alternative(&mut builder, (end, end), "the end of the class")?;
    Ok(builder.finish())
}
