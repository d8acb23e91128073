//! Models, as programs hold, read and write them.

use std::sync::Arc;

use khow_base::budget::Budget;
use khow_logic::model::{Json, write_dot};
use serde::{Serialize, Serializer};

use crate::{Diagnostic, EdgeLabels, Error};

/// A labelled transition system. Cloning is cheap. It serialises in the JSON model format.
#[derive(Clone, Debug)]
pub struct Model {
    system: Arc<khow_logic::model::Model>,
    warnings: Vec<Diagnostic>,
    pub(crate) case: Case,
}

/// How a model spells its atoms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Case {
    Exact,
    /// They come from PDDL, which ignores letter case, and are all in lower case.
    Lower,
}

/// A way to write a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelFormat {
    /// It reads back as the same model.
    Json,
    /// For Graphviz. It reads back as the same model.
    Dot,
    /// A picture. Large models are refused.
    Svg,
    /// A `tikzpicture`. One that would not fit an article's page is refused.
    Tikz,
}

impl Model {
    /// Parses JSON, DOT or Aldebaran's format, whichever the text is. [`Solver::read_model`](crate::Solver::read_model) has more options.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::read("<model>", text, EdgeLabels::default(), &Budget::default())
    }

    pub(crate) fn read(file: &str, text: &str, labels: EdgeLabels, budget: &Budget) -> Result<Self, Error> {
        let (system, remarks) = khow_logic::model::Model::read(text, labels, budget)
            .map_err(|error| Error::reading(error, file, text))?;
        Ok(Self { warnings: Diagnostic::warnings(file, text, &remarks), ..Self::new(system) })
    }

    pub(crate) fn new(system: khow_logic::model::Model) -> Self {
        Self { system: Arc::new(system), warnings: Vec::new(), case: Case::Exact }
    }

    pub(crate) fn of_problem(system: khow_logic::model::Model, warnings: Vec<Diagnostic>) -> Self {
        Self { case: Case::Lower, warnings, ..Self::new(system) }
    }

    pub(crate) fn system(&self) -> &khow_logic::model::Model {
        &self.system
    }

    /// The likely mistakes that were noticed when this was parsed.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Each state's id, with the atoms that are true in it.
    pub fn states(&self) -> impl Iterator<Item = (&str, Vec<&str>)> {
        (0..).zip(self.system.states.iter()).map(|(state, id)| (id, self.system.prop_names(state).collect()))
    }

    /// Each transition, as its source, action and target.
    pub fn transitions(&self) -> impl Iterator<Item = (&str, &str, &str)> {
        let system = &*self.system;
        system.blocks().flat_map(move |block| {
            block.from.iter().flat_map(move |&from| {
                block.to.iter().map(move |&to| {
                    (system.states.get(from), system.actions.get(block.action), system.states.get(to))
                })
            })
        })
    }

    /// Each agent, with each of its classes as a regular expression over actions.
    pub fn agents(&self) -> impl Iterator<Item = (&str, Vec<String>)> {
        let system = &*self.system;
        let classes = move |agent: u32| {
            system.classes(agent).iter().map(|class| class.pattern(&system.actions)).collect()
        };
        system.agents.iter().zip((0..).map(classes))
    }

    /// Each agent who has classes of states, with those of them that have more than one.
    pub fn indistinguishable(&self) -> impl Iterator<Item = (&str, Vec<Vec<&str>>)> {
        let named = |class: &[u32]| class.iter().map(|&state| self.system.states.get(state)).collect();
        self.system
            .observers()
            .map(move |(agent, observer)| (agent, observer.classes.iter().map(named).collect()))
    }

    /// The id of the first initial state, if there is one.
    pub fn initial(&self) -> Option<&str> {
        self.initial_states().next()
    }

    /// The ids of all initial states.
    pub fn initial_states(&self) -> impl Iterator<Item = &str> {
        self.system.initial.iter().map(|&state| self.system.states.get(state))
    }

    /// The text of a file that holds the model. [`Solver::write_model`](crate::Solver::write_model) has a time limit.
    pub fn format(&self, format: ModelFormat) -> Result<String, Error> {
        self.write(format, &Budget::default())
    }

    pub(crate) fn write(&self, format: ModelFormat, budget: &Budget) -> Result<String, Error> {
        match format {
            ModelFormat::Json => serde_json::to_string(self)
                .map(|json| one_item_a_line(&json))
                .map_err(|error| Error::Internal(error.to_string())),
            ModelFormat::Dot => Ok(write_dot(&self.system)),
            ModelFormat::Svg => khow_picture::svg(&self.system, budget).map_err(picture_error),
            ModelFormat::Tikz => khow_picture::tikz(&self.system, budget).map_err(picture_error),
        }
    }
}

fn picture_error(error: khow_picture::Error) -> Error {
    match error {
        khow_picture::Error::Refused(reason) => Error::Refused(reason),
        khow_picture::Error::Stopped(stop) => Error::Stopped(stop),
    }
}

/// Puts each state and transition on a line. Within a string every quote is escaped, so `{"id":` and the like occur only as structure.
fn one_item_a_line(json: &str) -> String {
    json.replace("{\"id\":", "\n  {\"id\":")
        .replace("{\"from\":", "\n  {\"from\":")
        .replace("],\"transitions\":", "],\n \"transitions\":")
        .replace("],\"agents\":{", "],\n \"agents\":{")
        .replace(",\"indistinguishable\":{", ",\n \"indistinguishable\":{")
        .replace(",\"controls\":{", ",\n \"controls\":{")
        .replace("],\"initial\":", "],\n \"initial\":")
        .replace("},\"initial\":", "},\n \"initial\":")
        + "\n"
}

impl Serialize for Model {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        Json(&self.system).serialize(out)
    }
}
