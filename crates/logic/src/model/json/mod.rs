//! The JSON model format.

mod agents;
mod batch;
mod read;
mod text;

use khow_base::names::Names;
pub use read::read;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::Model;
use super::classes::{Class, Form};
use crate::amount::Amount;

/// Serialises a model in the JSON model format.
pub struct Json<'a>(pub &'a Model);

/// Serialises whatever the closure iterates over as a list.
struct List<F>(F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for List<F> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(self.0())
    }
}

#[derive(serde::Serialize)]
struct State<'a, Props> {
    id: &'a str,
    props: Props,
}

#[derive(serde::Serialize)]
struct Transition<'a, States> {
    from: States,
    action: &'a str,
    to: States,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<Cost>,
}

#[derive(serde::Serialize)]
#[serde(untagged)]
enum Cost {
    One(Amount),
    Several(Vec<Amount>),
}

#[derive(serde::Serialize)]
#[serde(untagged)]
enum WrittenClass<'a> {
    Plans(Vec<Vec<&'a str>>),
    Pattern(&'a str),
}

fn written<'a>(class: &'a Class, actions: &'a Names) -> WrittenClass<'a> {
    let named = |plan: &[u32]| plan.iter().map(|&action| actions.get(action)).collect();
    match &class.form {
        Form::Plans(plans) => WrittenClass::Plans(plans.iter().map(named).collect()),
        Form::Pattern(pattern) => WrittenClass::Pattern(pattern),
    }
}

struct Agents<'a>(&'a Model);

impl Serialize for Agents<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let model = self.0;
        let classes =
            |agent| List(move || model.classes(agent).iter().map(|class| written(class, &model.actions)));
        out.collect_map(model.agents.iter().zip((0..).map(classes)))
    }
}

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        fn named<'a>(model: &'a Model, states: &'a [u32]) -> impl Serialize {
            List(move || states.iter().map(move |&state| model.states.get(state)))
        }
        let model = self.0;
        let states = || {
            (0..)
                .zip(model.states.iter())
                .map(|(state, id)| State { id, props: List(move || model.prop_names(state)) })
        };
        let transitions = || {
            model.blocks().enumerate().map(|(index, block)| Transition {
                from: named(model, block.from),
                action: model.actions.get(block.action),
                to: named(model, block.to),
                cost: match model.resources() {
                    0 => None,
                    1 => Some(Cost::One(model.cost(index, 0))),
                    _ => Some(Cost::Several(model.costs(index))),
                },
            })
        };
        let mut object = out.serialize_map(None)?;
        object.serialize_entry("states", &List(states))?;
        object.serialize_entry("transitions", &List(transitions))?;
        if !model.agents.is_empty() {
            object.serialize_entry("agents", &Agents(model))?;
        }
        match model.initial[..] {
            [] => {}
            [only] => object.serialize_entry("initial", model.states.get(only))?,
            _ => object.serialize_entry("initial", &named(model, &model.initial))?,
        }
        object.end()
    }
}
