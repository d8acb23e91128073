//! Makes text fit for the JSON parser without moving anything, and places that parser's errors.

use std::borrow::Cow;

use khow_base::source::{Remark, is_blank, quoted};
use serde_json::value::RawValue;

use crate::model::dot::skip_blanks;

/// If `text` is the output of `--json`, then the same with spaces in place of all but its model.
pub fn model_within(text: &str) -> Result<Option<String>, Remark> {
    #[derive(serde::Deserialize)]
    struct Answer<'a> {
        verdict: String,
        #[serde(borrow)]
        model: Option<&'a RawValue>,
    }
    let mut answers = serde_json::Deserializer::from_str(text).into_iter::<Answer<'_>>();
    let Some(Ok(Answer { verdict, model })) = answers.next() else { return Ok(None) };
    let Some(model) = model.map(|model| model.get()) else {
        return Err(Remark::new(
            0,
            0,
            format!("this is the answer {}, which has no model", quoted(&verdict)),
        ));
    };
    let (start, end) = (model.as_ptr() as usize - text.as_ptr() as usize, answers.byte_offset());
    if !text[end..].trim().is_empty() {
        return Err(Remark::new(end, end, "there are several answers here; expected one, with its model"));
    }
    let before = text[..start].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' });
    Ok(Some(before.chain(model.chars()).collect()))
}

#[derive(PartialEq)]
pub enum Comments {
    Kept,
    Dropped,
}

/// Replaces exotic white space outside strings with as many spaces, so offsets stay the same.
pub fn plain(text: &str, comments: Comments) -> Cow<'_, str> {
    if comments == Comments::Kept && text.is_ascii() && !text.ends_with('\u{1a}') {
        return Cow::Borrowed(text);
    }
    let (mut plain, mut in_string, mut escaped, mut comment_end) =
        (String::with_capacity(text.len()), false, false, 0);
    for (at, c) in text.char_indices() {
        if !in_string && at >= comment_end && matches!(c, '/' | '#') && comments == Comments::Dropped {
            comment_end = skip_blanks(text, at).unwrap_or(text.len());
        }
        if !in_string && (is_blank(c) || at < comment_end) && !c.is_ascii_whitespace() {
            plain.extend(std::iter::repeat_n(' ', c.len_utf8()));
            continue;
        }
        plain.push(c);
        in_string ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
    }
    Cow::Owned(plain)
}

pub fn placed(text: &str, error: &serde_json::Error) -> Remark {
    let line_start: usize =
        text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let mut at = (line_start + error.column().saturating_sub(1)).min(text.trim_end().len().saturating_sub(1));
    while !text.is_char_boundary(at) {
        at -= 1;
    }
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
    Remark::new(at, at, message.chars().take(300).collect::<String>())
}
