//! Finds the part of a text that has the steps: within a list, khow's own JSON, or a planner's log.

use khow_base::budget::{Budget, Stop};
use khow_base::source::{Remark, is_blank, is_line_break};
use serde_json::value::RawValue;

use super::lexical::{Actions, is_cost, is_space, stamp, word_len};

/// The range of the text that holds the steps.
pub struct Frame {
    pub start: usize,
    pub end: usize,
    pub is_list: bool,
    pub warning: Option<Remark>,
}

#[derive(serde::Deserialize)]
struct Answer<'a> {
    #[serde(borrow)]
    plan: &'a RawValue,
}

#[derive(Clone, Copy, PartialEq)]
enum Line {
    /// A step with a time stamp or a cost, which sets it off from a log.
    Numbered,
    /// Any other step.
    Step,
    /// Nothing, or a comment.
    Blank,
    Other,
}

pub fn find(text: &str, actions: Actions<'_>, budget: &Budget) -> Result<Frame, Stop> {
    let offset = |part: &str| part.as_ptr() as usize - text.as_ptr() as usize;
    let is_action = |word: &str| actions(word, &mut std::iter::empty()).is_some();
    let trimmed = text.trim_matches(is_blank);
    let body = match serde_json::from_str::<Answer<'_>>(trimmed) {
        Ok(answer) if trimmed.starts_with('{') => answer.plan.get(),
        _ => trimmed,
    };

    let within = |open: char, close: char| body.strip_prefix(open)?.strip_suffix(close);
    let in_square = within('[', ']').filter(|inner| !inner.contains(']') || inner.starts_with('"'));
    let in_round = within('(', ')').filter(|inner| inner.trim_start_matches(is_blank).starts_with('('));
    let first = body.split(|c| is_blank(c) || c == ',').next().unwrap_or("");
    if let Some(items) = in_square.or(in_round).filter(|_| !(first.ends_with([']', ')']) && is_action(first)))
    {
        return Ok(Frame {
            start: offset(items),
            end: offset(items) + items.len(),
            is_list: true,
            warning: None,
        });
    }

    let mut lines = Vec::new();
    for line in text.split(is_line_break).map(|line| line.trim_matches(is_blank)) {
        budget.spend(16)?;
        lines.push((kind(line, actions), line));
    }
    let mut frame = Frame { start: 0, end: text.len(), is_list: false, warning: None };
    let is_step = |&(kind, _): &(Line, &str)| matches!(kind, Line::Numbered | Line::Step);
    let (Some(first), Some(last)) = (lines.iter().position(is_step), lines.iter().rposition(is_step)) else {
        return Ok(frame);
    };
    if lines.iter().all(|&(kind, _)| kind != Line::Numbered) {
        return Ok(frame);
    }

    frame.start = offset(lines[first].1);
    // If the last step continues on the next line, what follows is no log.
    let is_closed = |line: &str| line.matches('(').count() <= line.matches(')').count();
    let after = if is_closed(lines[last].1) { &lines[last + 1..] } else { &[] };
    frame.end = after.first().map_or(text.len(), |(_, line)| offset(line));
    let mut ignored = lines[..first].iter().chain(after).filter(|&&(kind, _)| kind == Line::Other);
    frame.warning = ignored.next().map(|(_, line)| {
        let message =
            "the lines before and after the numbered steps are taken for a planner's log, and ignored";
        Remark::new(offset(line), offset(line) + line.len(), message)
    });
    Ok(frame)
}

/// Whether `line` is an action with just its objects, perhaps after a number.
fn is_bare_step(line: &str, actions: Actions<'_>) -> bool {
    let is_step = |line: &str| {
        let mut words = line.split(|c| is_blank(c) || c == ',').filter(|word| !word.is_empty());
        let name = words.next().unwrap_or("");
        actions(name, &mut words.clone())
            .is_some_and(|count| count == words.count() || count == 0 && name.contains('('))
    };
    let step = line.split(';').next().unwrap_or(line);
    is_step(step) || is_step(step.trim_start_matches(|c: char| !c.is_alphabetic()))
}

fn kind(line: &str, actions: Actions<'_>) -> Line {
    let first = &line[..word_len(line, true).0];
    let is_action = || actions(first, &mut line[first.len()..].split_whitespace()).is_some();
    let precedes_bracket = |len: usize| line[len..].trim_start_matches(is_space).starts_with('(');
    match stamp(line) {
        _ if line.is_empty() || line.starts_with(';') => Line::Blank,
        Some(stamp) if !is_action() && (stamp.is_marked || precedes_bracket(stamp.len)) => Line::Numbered,
        _ if line.rsplit_once(' ').is_some_and(|(_, last)| is_cost(last)) && is_action() => Line::Numbered,
        _ if line.starts_with('(') || first.ends_with(')') && is_action() => Line::Step,
        _ if is_bare_step(line, actions) => Line::Step,
        _ => Line::Other,
    }
}
