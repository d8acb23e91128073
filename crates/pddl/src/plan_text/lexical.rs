//! The lexical elements of a plan's text: words, time stamps and costs.

use khow_base::source::{is_blank, is_line_break};

/// Recognises actions. Given a step's text and the words after it, it returns how many of those words are the
/// step's objects, or `None` if the text names no action.
pub type Actions<'a> = &'a dyn Fn(&str, &mut dyn Iterator<Item = &str>) -> Option<usize>;

/// A number before a step, as in `0.001:`, `step 3:` or `4.`.
pub struct Stamp {
    pub time: f64,
    pub len: usize,
    /// Whether a colon, a full stop or a bracket follows the number.
    pub is_marked: bool,
}

pub fn is_space(c: char) -> bool {
    is_blank(c) && !is_line_break(c)
}

/// The stamp that `text` begins with.
pub fn stamp(text: &str) -> Option<Stamp> {
    let has_label = text.get(..4).is_some_and(|word| word.eq_ignore_ascii_case("step"));
    let number = if has_label { text[4..].trim_start_matches(is_space) } else { text };
    let digits = number.bytes().take_while(|&byte| byte.is_ascii_digit() || byte == b'.').count();
    let (number, after) = number.split_at(digits);
    let time = match number.split_once('.') {
        // Madagascar counts the parts of a step, so that `STEP 0.10` follows `STEP 0.9`.
        Some((step, part)) if has_label && !part.is_empty() => {
            step.parse::<f64>().ok()? + part.parse::<f64>().ok()? / 1e6
        }
        _ => number.parse().ok()?,
    };

    let marked = after.trim_start_matches(is_space).strip_prefix(':').or(after.strip_prefix(')'));
    if marked.is_none() && after.starts_with(|c| !is_blank(c) && c != '(') {
        return None;
    }
    let is_marked = marked.is_some() || number.ends_with('.');
    Some(Stamp { time, len: text.len() - marked.unwrap_or(after).len(), is_marked })
}

/// Whether `word` is what Fast Downward prints after a step, as in `go u v (1)`.
pub fn is_cost(word: &str) -> bool {
    let number = word.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    number.is_some_and(|number| {
        number.starts_with(|c: char| c.is_ascii_digit()) && number.parse::<f64>().is_ok()
    })
}

/// The length of the word that `text` begins with, including its brackets, and whether those are closed.
pub fn word_len(text: &str, ends_at_comma: bool) -> (usize, bool) {
    let mut depth = 0_usize;
    let mut is_in_comment = false;
    for (at, c) in text.char_indices() {
        match c {
            _ if is_in_comment => is_in_comment = !is_line_break(c),
            '(' if depth == 0 && text[..at].ends_with(')') => return (at, true),
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            ';' if depth > 0 => is_in_comment = text.starts_with('('),
            _ if depth == 0 && (is_blank(c) || c == ';' || c == ',' && ends_at_comma) => return (at, true),
            _ => {}
        }
    }
    (text.len(), depth == 0)
}
