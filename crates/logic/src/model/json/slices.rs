//! JSON values as slices of the file's text, so that a fault in one has a span.

use std::fmt;

use khow_base::source::Remark;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::model::reading::Span;

/// The entries of an object in order, with any repeats.
struct Entries;

impl<'de> Visitor<'de> for Entries {
    type Value = Vec<(&'de RawValue, &'de RawValue)>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| object.next_entry().transpose()).collect()
    }
}

pub struct Text<'a>(pub &'a str);

impl<'a> Text<'a> {
    pub fn place(&self, value: &str) -> Span {
        let start = value.as_ptr() as usize - self.0.as_ptr() as usize;
        (start, start + value.len())
    }

    pub fn fault(&self, value: &str, expected: &str) -> Remark {
        let (start, end) = self.place(value);
        Remark::new(start, end, format!("expected {expected}"))
    }

    pub fn list(
        &self,
        value: &'a str,
        expected: &str,
    ) -> Result<impl Iterator<Item = &'a str> + use<'a>, Remark> {
        let items: Vec<&RawValue> = serde_json::from_str(value).map_err(|_| self.fault(value, expected))?;
        Ok(items.into_iter().map(RawValue::get))
    }

    /// The entries of an object whose keys are agents: each name, its place, and the value.
    pub fn agents(&self, value: &'a str, expected: &str) -> Result<Vec<(String, Span, &'a str)>, Remark> {
        let entries = serde_json::Deserializer::from_str(value).deserialize_map(Entries);
        let entry = |(key, value): (&RawValue, &'a RawValue)| {
            let name =
                serde_json::from_str(key.get()).map_err(|_| self.fault(key.get(), "an agent's name"))?;
            Ok((name, self.place(key.get()), value.get()))
        };
        entries.map_err(|_| self.fault(value, expected))?.into_iter().map(entry).collect()
    }

    pub fn name(&self, value: &str, expected: &str) -> Result<String, Remark> {
        let name = serde_json::from_str(value)
            .ok()
            .or_else(|| value.parse::<i64>().ok().map(|number| number.to_string()));
        name.filter(|name| !name.is_empty()).ok_or_else(|| self.fault(value, expected))
    }
}
