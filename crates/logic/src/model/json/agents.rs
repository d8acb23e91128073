//! Reads the `agents` of a JSON model. Each value is a slice of the text, which gives a fault its place.

use std::fmt;

use khow_base::lists::Lists;
use khow_base::source::{ReadError, Remark};
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::model::classes::{AgentReader, Origin, Place};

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

struct Text<'a>(&'a str);

impl<'a> Text<'a> {
    fn place(&self, value: &str) -> Place {
        let start = value.as_ptr() as usize - self.0.as_ptr() as usize;
        (start, start + value.len())
    }

    fn fault(&self, value: &str, expected: &str) -> Remark {
        let (start, end) = self.place(value);
        Remark::new(start, end, format!("expected {expected}"))
    }

    fn list(
        &self,
        value: &'a str,
        expected: &str,
    ) -> Result<impl Iterator<Item = &'a str> + use<'a>, Remark> {
        let items: Vec<&RawValue> = serde_json::from_str(value).map_err(|_| self.fault(value, expected))?;
        Ok(items.into_iter().map(RawValue::get))
    }

    fn name(&self, value: &str, expected: &str) -> Result<String, Remark> {
        let name = serde_json::from_str(value)
            .ok()
            .or_else(|| value.parse::<i64>().ok().map(|number| number.to_string()));
        name.filter(|name| !name.is_empty()).ok_or_else(|| self.fault(value, expected))
    }
}

/// `agents` is a slice of `text`, and is well-formed JSON.
pub fn read(text: &str, agents: &str, reader: &mut AgentReader<'_>) -> Result<(), ReadError> {
    let source = Text(text);
    let entries = serde_json::Deserializer::from_str(agents).deserialize_map(Entries);
    let entries = entries.map_err(|_| {
        source.fault(agents, "an object with each agent's classes, as in {\"ann\": [\"a b\", \"c*\"]}")
    })?;
    for (agent, classes) in entries {
        let name: String =
            serde_json::from_str(agent.get()).map_err(|_| source.fault(agent.get(), "an agent's name"))?;
        if let Ok(patterns) = serde_json::from_str::<String>(classes.get()) {
            reader.add_patterns(&patterns, Origin::of(&patterns, text, source.place(classes.get())))?;
            reader.finish_agent(&name, source.place(agent.get()))?;
            continue;
        }
        for class in source.list(classes.get(), "a list of classes")? {
            if let Ok(pattern) = serde_json::from_str::<String>(class) {
                reader.add_pattern(&pattern, Origin::of(&pattern, text, source.place(class)))?;
                continue;
            }
            let mut plans = Lists::default();
            for plan in source.list(class, "a class: a regular expression, or a list of plans")? {
                let mut actions = Vec::new();
                for action in source
                    .list(plan, "a plan: a list of actions, as in the class [[\"s\", \"c\"], [\"r\"]]")?
                {
                    actions.push(
                        reader.action(&source.name(action, "the name of an action")?, source.place(action)),
                    );
                }
                plans.push(actions);
            }
            reader.add_plans(plans, source.place(class))?;
        }
        reader.finish_agent(&name, source.place(agent.get()))?;
    }
    Ok(())
}
