//! Writes a model as JSON, streaming from the model without building a tree.

use khow_base::names::Names;
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::amount::Amount;
use crate::model::Model;
use crate::model::classes::{Class, Form};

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

/// Serialises whatever the closure iterates over as an object.
struct Object<F>(F);

impl<F: Fn() -> I, I: Iterator<Item = (K, V)>, K: Serialize, V: Serialize> Serialize for Object<F> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.0())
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
            let classes =
                |agent| List(move || model.classes(agent).iter().map(|class| written(class, &model.actions)));
            object.serialize_entry("agents", &Object(|| model.agents.iter().zip((0..).map(classes))))?;
        }

        if model.observers().next().is_some() {
            let classes = || {
                model.observers().map(|(name, own)| {
                    (name, List(move || own.classes.iter().map(|class| named(model, class))))
                })
            };
            object.serialize_entry("indistinguishable", &Object(classes))?;
        }

        let controls = || {
            let listed = model.observers().filter_map(|(name, own)| Some((name, own.actions.as_ref()?)));
            listed.map(|(name, actions)| {
                (name, List(move || actions.iter().map(|&action| model.actions.get(action))))
            })
        };
        if controls().next().is_some() {
            object.serialize_entry("controls", &Object(controls))?;
        }

        match model.initial[..] {
            [] => {}
            [only] => object.serialize_entry("initial", model.states.get(only))?,
            _ => object.serialize_entry("initial", &named(model, &model.initial))?,
        }
        object.end()
    }
}
