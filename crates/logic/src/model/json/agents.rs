//! Reads the `agents` of a JSON model.

use khow_base::lists::Lists;
use khow_base::source::ReadError;

use super::slices::Text;
use crate::model::classes::reader::{AgentReader, Origin};

/// `agents` is a slice of `text`, and is well-formed JSON.
pub fn read(text: &str, agents: &str, reader: &mut AgentReader<'_>) -> Result<(), ReadError> {
    let source = Text(text);
    let expected = "an object with each agent's classes, as in {\"ann\": [\"a b\", \"c*\"]}";
    for (name, place, classes) in source.agents(agents, expected)? {
        if let Ok(patterns) = serde_json::from_str::<String>(classes) {
            reader.add_patterns(&patterns, Origin::of(&patterns, text, source.place(classes)))?;
            reader.finish_agent(&name, place)?;
            continue;
        }
        for class in source.list(classes, "a list of classes")? {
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
        reader.finish_agent(&name, place)?;
    }
    Ok(())
}
