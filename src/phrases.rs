//! Names, lists and plans, cut to a length that a person can read. Reports and warnings both use these.

use std::fmt::{self, Formatter};

use khow_base::quoting::quote;

/// A list of more lines than this shows only its first and last few.
pub(crate) const MOST_LINES: usize = 24;
const LAST_LINES: usize = 4;
/// Within one line: how many names, how many actions of a plan, and how many characters of a formula are shown.
pub(crate) const MOST_NAMES: usize = 16;
const MOST_ACTIONS: usize = 40;
const LONGEST_FORMULA: usize = 160;

pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(crate) fn shortened(text: &str) -> String {
    text.char_indices()
        .nth(LONGEST_FORMULA)
        .map_or_else(|| text.to_owned(), |(at, _)| format!("{}…", &text[..at]))
}

/// A state or an action, in quotes if it would not read as one word.
pub(crate) fn name(text: &str) -> String {
    let is_word = !text.is_empty()
        && !text.contains(|c: char| c.is_whitespace() || c.is_control() || c == '"')
        && (!text.contains(',') || text.ends_with(')'));
    shortened(&if is_word { text.to_owned() } else { quote(text) })
}

/// The first few items with commas between them, and the number of the others.
pub(crate) fn joined(items: impl ExactSizeIterator<Item = String>) -> String {
    let rest = items.len().saturating_sub(MOST_NAMES);
    let shown = items.take(MOST_NAMES).collect::<Vec<_>>().join(", ");
    if rest == 0 { shown } else { format!("{shown} and {rest} more") }
}

pub(crate) fn names(items: &[String]) -> String {
    if items.is_empty() { "no state".to_owned() } else { joined(items.iter().map(|item| name(item))) }
}

/// The actions of a plan, or the first of a long one.
pub(crate) fn plan_text(actions: &[String]) -> String {
    let shown = actions.iter().take(MOST_ACTIONS).map(|action| name(action)).collect::<Vec<_>>().join(" ");
    match actions.len() {
        0 => "(the empty plan)".to_owned(),
        1..=MOST_ACTIONS => shown,
        length => format!("{shown} … ({length} actions; --json has them all)"),
    }
}

/// Writes items `0..len`, or the first and last of them with a note between.
pub(crate) fn lines(
    out: &mut Formatter<'_>,
    len: usize,
    noun: &str,
    mut item: impl FnMut(&mut Formatter<'_>, usize) -> fmt::Result,
) -> fmt::Result {
    if len <= MOST_LINES {
        return (0..len).try_for_each(|index| item(out, index));
    }
    (0..MOST_LINES / 2).try_for_each(|index| item(out, index))?;
    write!(out, "\n  … {} more {noun}; --json has them all …", len - MOST_LINES / 2 - LAST_LINES)?;
    (len - LAST_LINES..len).try_for_each(|index| item(out, index))
}

/// A set of states, in braces.
pub(crate) fn state_set(states: &[String]) -> String {
    format!("{{{}}}", joined(states.iter().map(|state| name(state))))
}
