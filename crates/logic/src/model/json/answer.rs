//! Finds the model within the output of `--json`.

use khow_base::source::{Remark, quoted};
use serde_json::value::RawValue;

/// If `text` is the output of `--json`, returns its model, preceded by blanks that preserve its offset and
/// line.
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
    let start = model.as_ptr() as usize - text.as_ptr() as usize;
    let end = answers.byte_offset();
    if !text[end..].trim().is_empty() {
        return Err(Remark::new(end, end, "there are several answers here; expected one, with its model"));
    }
    let before = text[..start].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' });
    Ok(Some(before.chain(model.chars()).collect()))
}
