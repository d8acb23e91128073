//! Reads the `indistinguishable` and `controls` of a JSON model. Each value is well-formed, and a slice of the text.

use std::borrow::Cow;

use khow_base::budget::Budget;
use khow_base::quoting::composed;
use khow_base::source::{MOST_WARNINGS, ReadError, Remark, quoted};

use super::slices::Text;
use crate::model::reading::{is_agent_as_action, set_controls};
use crate::model::{Model, Observer};

fn state(source: &Text<'_>, value: &str, model: &Model) -> Result<u32, Remark> {
    let name = match serde_json::from_str::<&str>(value) {
        Ok(name) => Cow::Borrowed(name),
        Err(_) => Cow::Owned(match value.parse::<f64>() {
            Ok(number) if value.parse::<i64>().is_err() => number.to_string(),
            _ => source.name(value, "a state's id")?,
        }),
    };
    let (start, end) = source.place(value);
    let undeclared =
        || format!("the state {} is not declared; expected an id from \"states\"", quoted(&name));
    model.states.find(&name).ok_or_else(|| Remark::new(start, end, undeclared()))
}

pub fn read_classes(
    source: &Text<'_>,
    value: &str,
    model: &mut Model,
    budget: &Budget,
) -> Result<(), ReadError> {
    let expected = "an object with each agent's classes of states, as in {\"ann\": [[\"s\", \"t\"]]}";
    // Classes are numbered from 1 across all agents, so this need not be cleared between agents. It holds the
    // last class that each state was in.
    let mut last_classes = vec![0_usize; model.states.len()];
    let mut count = 0;
    for (name, (start, end), classes) in source.agents(value, expected)? {
        let name = composed(&name);
        if model.observer(&name).is_some() {
            return Err(Remark::new(start, end, format!("the agent {} is repeated", quoted(&name))).into());
        }

        let before = count;
        let mut observer = Observer::default();
        for class in source.list(classes, "a list of classes, as in [[\"s\", \"t\"], [\"u\", \"v\"]]")? {
            count += 1;
            let mut states = Vec::new();
            for value in source.list(class, "a class: a list of states, as in [[\"s\", \"t\"]]")? {
                budget.spend(4)?;
                let state = state(source, value, model)?;
                if (before + 1..count).contains(&std::mem::replace(&mut last_classes[state as usize], count))
                {
                    let (start, end) = source.place(value);
                    let [state, agent] = [model.states.get(state), &name].map(quoted);
                    let message = format!(
                        "the state {state} is in two classes of {agent}; if she confuses both with it, they are one class"
                    );
                    return Err(Remark::new(start, end, message).into());
                }
                states.push(state);
            }
            observer.add_class(&mut states);
        }
        model.add_observer(&name, observer);
    }
    Ok(())
}

pub fn read_controls(
    source: &Text<'_>,
    value: &str,
    model: &mut Model,
    warnings: &mut Vec<Remark>,
) -> Result<(), Remark> {
    let expected = "an object with each agent's actions, as in {\"ann\": [\"a\", \"b\"]}";
    for (name, (start, end), actions) in source.agents(value, expected)? {
        let name = composed(&name);
        let action = |value| Ok((source.name(value, "the name of an action")?, source.place(value)));
        let actions: Vec<_> =
            source.list(actions, "a list of actions")?.map(action).collect::<Result<_, Remark>>()?;
        match model.observer(&name).map(|observer| observer.actions.is_some()) {
            Some(false) => set_controls(model, &name, &actions, warnings),
            Some(true) => {
                return Err(Remark::new(start, end, format!("the agent {} is repeated", quoted(&name))));
            }
            None if warnings.len() < MOST_WARNINGS => {
                let message = format!(
                    "{} has no entry in \"indistinguishable\", so these actions are nobody's",
                    quoted(&name)
                );
                warnings.push(Remark::new(start, end, message));
            }
            None => {}
        }
    }
    Ok(())
}

/// A warning about the first action that has an agent's name. `classes` is the value of `indistinguishable`.
pub fn uncertainty_as_action(source: &Text<'_>, classes: &str, model: &Model) -> Option<Remark> {
    let is_action = |name: &&str| model.actions.find(name).is_some();
    let agent = model
        .observers()
        .map(|(name, _)| name)
        .filter(is_action)
        .find(|name| is_agent_as_action(model, name))?;
    let (start, _) = source.place(classes);
    let message = format!(
        "{} is an agent, and also the action of a transition; the states that she cannot tell apart are only those listed here",
        quoted(agent)
    );
    Some(Remark::new(start, start, message))
}
