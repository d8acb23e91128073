//! The JSON model format.

mod batch;
mod read;

pub use read::read;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::Model;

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
            model.blocks().map(|block| Transition {
                from: named(model, block.from),
                action: model.actions.get(block.action),
                to: named(model, block.to),
            })
        };
        let mut object = out.serialize_map(None)?;
        object.serialize_entry("states", &List(states))?;
        object.serialize_entry("transitions", &List(transitions))?;
        match model.initial[..] {
            [] => {}
            [only] => object.serialize_entry("initial", model.states.get(only))?,
            _ => object.serialize_entry("initial", &named(model, &model.initial))?,
        }
        object.end()
    }
}
