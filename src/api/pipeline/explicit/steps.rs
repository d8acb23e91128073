//! Resolves the steps of a given plan to the actions of a model. A step may be spelt as in the model, or as planners print it.

use std::cell::OnceCell;
use std::collections::HashMap;

use khow_base::budget::Budget;
use khow_base::source::quoted;
use khow_logic::model::Model as System;
use khow_logic::syntax::canonical_atom;
use khow_pddl::plan_text::{self, Origin};

use crate::api::input::evaluation::GivenPlan;
use crate::api::input::model::Case;
use crate::{Error, Model};

/// The most objects that are looked for after a bare name, as in `go u v`.
const MOST_OBJECTS: usize = 16;

pub(crate) struct Step {
    /// The name to report: the model's if the step was matched as PDDL, and otherwise the plan's.
    pub name: String,
    /// The actions that it may stand for. An unknown step gets an index past the model's actions, which no state can execute.
    pub candidates: Vec<u32>,
}

struct Finder<'a> {
    system: &'a System,
    case: Case,
    indices: OnceCell<Indices>,
}

#[derive(Default)]
struct Indices {
    /// The actions, by their names in the canonical spelling of atoms.
    by_name: HashMap<String, u32>,
    /// The actions, by [`key`].
    by_key: HashMap<String, Vec<u32>>,
}

/// A normal form that is the same for `go(u, v)`, `(go u v)` and `go u v`.
fn key(action: &str) -> String {
    let words = plan_text::words(plan_text::unnumbered(action)).flat_map(|(_, word)| word.split(','));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

impl Finder<'_> {
    fn indices(&self) -> &Indices {
        self.indices.get_or_init(|| {
            let mut indices = Indices::default();
            for (action, name) in (0..).zip(self.system.actions.iter()) {
                indices.by_name.insert(canonical_atom(name).into_owned(), action);
                indices.by_key.entry(key(name)).or_default().push(action);
            }
            indices
        })
    }

    /// An action's exact name comes first; failing that, it is matched as an atom would be.
    fn by_name(&self, step: &str) -> Option<u32> {
        self.system.actions.find(step).or_else(|| self.indices().by_name.get(&*canonical_atom(step)).copied())
    }

    /// Letter case means nothing in PDDL.
    fn as_in_pddl(&self, step: &str) -> Option<&[u32]> {
        let is_pddl = self.case == Case::Lower || step.contains(['(', ' ']);
        let by_key = &is_pddl.then(|| self.indices())?.by_key;
        by_key.get(&key(step)).or_else(|| by_key.get(&key(&khow_pddl::normal(step)))).map(Vec::as_slice)
    }

    fn find(&self, step: &str) -> Option<Step> {
        match self.by_name(step) {
            Some(action) if self.case == Case::Exact || step.contains('#') => {
                Some(Step { name: step.to_owned(), candidates: vec![action] })
            }
            _ => self.as_in_pddl(step).map(|actions| Step {
                name: self.system.actions.get(actions[0]).to_owned(),
                candidates: actions.to_vec(),
            }),
        }
    }

    /// How many of the `following` words are arguments of `step`. A name by itself is preferred, so that `a b` is two actions wherever it can be.
    fn object_count(&self, step: &str, following: &mut dyn Iterator<Item = &str>) -> Option<usize> {
        if self.find(step).is_some() {
            return Some(0);
        }
        let mut longer = step.to_owned();
        let mut found = None;
        for (count, word) in (1..=MOST_OBJECTS).zip(following).filter(|_| !step.contains('(')) {
            longer = format!("{longer} {word}");
            found = self.as_in_pddl(&longer).map(|_| count).or(found);
        }
        found
    }
}

/// The steps of `plan`. The first that the model lacks gets a warning.
pub(crate) fn resolved(
    model: &Model,
    plan: GivenPlan<'_>,
    warnings: &mut Vec<String>,
    budget: &Budget,
) -> Result<Vec<Step>, Error> {
    let system = model.system();
    let finder = Finder { system, case: model.case, indices: OnceCell::new() };
    let written: Vec<String> = match plan {
        GivenPlan::Actions(actions) => actions.iter().map(|&action| action.to_owned()).collect(),
        GivenPlan::Text(text) => {
            let actions =
                |step: &str, following: &mut dyn Iterator<Item = &str>| finder.object_count(step, following);
            let (steps, remarks) = plan_text::read(text, Origin::Argument, &actions, budget)
                .map_err(|error| Error::reading(error, "<plan>", text))?;
            warnings.extend(
                crate::Diagnostic::warnings("<plan>", text, &remarks).iter().map(ToString::to_string),
            );
            steps.into_iter().map(|step| step.text).collect()
        }
    };

    let mut steps = Vec::with_capacity(written.len());
    let mut unknown = None;
    for name in written {
        budget.spend(16)?;
        steps.push(finder.find(&name).unwrap_or_else(|| {
            unknown.get_or_insert_with(|| quoted(&name));
            Step { name, candidates: vec![system.actions.len() as u32] }
        }));
    }
    warnings
        .extend(unknown.map(|name| format!("the model has no action {name}, so it can never be executed")));
    Ok(steps)
}
