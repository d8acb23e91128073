//! Reads a JSON model as a stream, with a serde visitor. No tree is built, and a fault is reported at its
//! offset.

use std::borrow::Cow;
use std::fmt;

use khow_base::budget::Budget;
use khow_base::json::{Comments, placed, plain};
use khow_base::source::{MOST_WARNINGS, ReadError, Remark, quoted};
use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor,
};
use serde_json::value::RawValue;

use super::answer::model_within;
use super::batch::Batch;
use super::slices::Text;
use super::{agents, observers};
use crate::amount::Amount;
use crate::model::Model;
use crate::model::classes::reader::AgentReader;
use crate::model::reading::check_cost_len;
use crate::syntax::canonical_atom;

/// Prefixes of the keys that other tools use for an indistinguishability relation.
const EPISTEMIC_STEMS: [&str; 9] =
    ["access", "epistemic", "equiv", "indist", "knowledge", "obs", "partition", "relation", "uncertain"];
const OR_PARTITIONS: &str = ", or \"indistinguishable\" for the states that each agent cannot tell apart";

pub fn read(original: &str, budget: &Budget) -> Result<(Model, Vec<Remark>), ReadError> {
    match read_with(original, &plain(original, Comments::Kept), false, budget) {
        Err(ReadError::Invalid(_)) => {}
        result => return result,
    }
    // The fast reading failed. A second, careful one skips comments and finds a model within khow's own
    // `--json` output. It also locates an undeclared state, which a batch notices too late to give its
    // offset.
    let text = plain(original, Comments::Dropped);
    read_with(original, &model_within(&text)?.map_or(text.clone(), Cow::Owned), true, budget)
}

/// Reads `text`, which is a cleaned copy of `original` with the same offsets.
fn read_with(
    original: &str,
    text: &str,
    is_careful: bool,
    budget: &Budget,
) -> Result<(Model, Vec<Remark>), ReadError> {
    let mut reader = Reader {
        text,
        budget,
        model: Model::default(),
        warnings: Vec::new(),
        postponed: false,
        is_careful,
        batch: Batch::default(),
        id: String::new(),
        action: 0,
        from: Vec::new(),
        to: Vec::new(),
        props: Vec::new(),
        cost: Vec::new(),
        resources: None,
        late: [None; 3],
    };

    // Keys that name states but precede `states` are read in a second pass.
    loop {
        reader.postponed = false;
        let mut json = serde_json::Deserializer::from_str(text);
        if let Err(error) = (Value { reader: &mut reader, role: Role::Model })
            .deserialize(&mut json)
            .and_then(|()| json.end())
        {
            budget.check()?;
            return Err(placed(original, &error).into());
        }
        if !reader.postponed {
            break;
        }
    }

    let Reader { mut model, mut warnings, late, .. } = reader;
    let [agents, classes, controls] = late.map(|value| value.filter(|&value| value != "null"));
    if let Some(classes) = classes {
        observers::read_classes(&Text(text), classes, &mut model, budget)?;
    }
    if let Some(controls) = controls {
        observers::read_controls(&Text(text), controls, &mut model, &mut warnings)?;
    }
    warnings
        .extend(classes.and_then(|classes| observers::uncertainty_as_action(&Text(text), classes, &model)));
    if let Some(agents) = agents {
        agents::read(text, agents, &mut AgentReader::new(&mut model, &mut warnings, budget))?;
    }
    Ok((model, warnings))
}

/// What the value being read stands for.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Model,
    States,
    State,
    Id,
    Props,
    Prop,
    Transitions,
    Transition,
    Action,
    From {
        in_list: bool,
    },
    To {
        in_list: bool,
    },
    Initial {
        in_list: bool,
    },
    Cost {
        in_list: bool,
    },
    /// A value whose text is saved at this index of `Reader::late`.
    Late(usize),
}

impl Role {
    /// For an object: each key, the role of its value, and whether it is required.
    fn keys(self) -> &'static [(&'static str, Role, bool)] {
        match self {
            Self::Model => &[
                ("states", Self::States, true),
                ("transitions", Self::Transitions, false),
                ("initial", Self::Initial { in_list: false }, false),
                ("agents", Self::Late(0), false),
                ("indistinguishable", Self::Late(1), false),
                ("controls", Self::Late(2), false),
            ],
            Self::State => &[("id", Self::Id, true), ("props", Self::Props, false)],
            Self::Transition => &[
                ("from", Self::From { in_list: false }, true),
                ("action", Self::Action, true),
                ("to", Self::To { in_list: false }, true),
                ("cost", Self::Cost { in_list: false }, false),
            ],
            _ => &[],
        }
    }
}

struct Reader<'a> {
    text: &'a str,
    budget: &'a Budget,
    model: Model,
    warnings: Vec<Remark>,
    /// Whether the first pass skipped a key that precedes `states`.
    postponed: bool,
    /// Whether to look each state up where it is mentioned, as well as in its batch.
    is_careful: bool,
    batch: Batch,
    // The parts of the state or transition being read.
    id: String,
    action: u32,
    from: Vec<u32>,
    to: Vec<u32>,
    props: Vec<u32>,
    cost: Vec<Amount>,
    /// The length of the first cost.
    resources: Option<usize>,
    /// The text of `agents`, `indistinguishable` and `controls`, which are read once all states and actions are known.
    late: [Option<&'a str>; 3],
}

impl Reader<'_> {
    fn declared<E: Error>(&self, name: &str) -> Result<u32, E> {
        self.model.states.find(name).ok_or_else(|| {
            E::custom(format!("the state {} is not declared; expected an id from \"states\"", quoted(name)))
        })
    }

    fn mention<E: Error>(&mut self, name: &str) -> Result<u32, E> {
        if self.is_careful {
            self.declared::<E>(name)?;
        }
        Ok(self.batch.mention(name))
    }

    fn flush<E: Error>(&mut self) -> Result<(), E> {
        self.batch.flush(&mut self.model).ok_or_else(|| E::custom("a state is not declared"))
    }

    fn finish_state<E: Error>(&mut self) -> Result<(), E> {
        self.model
            .add_state(&self.id, &mut self.props)
            .ok_or_else(|| E::custom(format!("the id {} is repeated", quoted(&self.id))))?;
        self.props.clear();
        Ok(())
    }

    /// Ignoring a misspelt key would change the model, so that is an error, and any other unknown key is a
    /// warning. A near miss of a key that was added after version 1 of the format is only a warning, since
    /// version 1 allowed it.
    fn unknown_key<E: Error>(&mut self, key: &str, object: Role) -> Result<(), E> {
        let lowercase = key.to_lowercase();
        let synonym = match (object, lowercase.as_str()) {
            (Role::Model, "edges" | "relations" | "moves") => "transitions",
            (Role::Model, _) if EPISTEMIC_STEMS.iter().any(|stem| lowercase.starts_with(stem)) => {
                "indistinguishable"
            }
            (Role::Model, "r" | "sim" | "classes") => "indistinguishable",
            (Role::Model, "start" | "init" | "initial_state") => "initial",
            (Role::State, "atoms" | "labels" | "propositions" | "properties" | "valuation") => "props",
            _ => "",
        };
        let is_meant = |known: &str| {
            known == synonym || key.len() < 24 && strsim::osa_distance(&lowercase, known) <= known.len() / 4
        };
        let meant = object.keys().iter().map(|&(known, ..)| known).find(|known| is_meant(known));
        if let Some(known) =
            meant.filter(|known| !["cost", "agents", "indistinguishable", "controls"].contains(known))
        {
            let other = if lowercase == "relations" { OR_PARTITIONS } else { "" };
            return Err(E::custom(format!("unknown key {}; expected \"{known}\"{other}", quoted(key))));
        }

        if key != "comment" && self.warnings.len() < MOST_WARNINGS {
            let message = format!(
                "the key {} is ignored{}",
                quoted(key),
                meant.map_or(String::new(), |known| format!("; did you mean \"{known}\"?"))
            );
            if self.warnings.iter().all(|warning| warning.message != message) {
                let start = self.text.find(&format!("\"{key}\"")).unwrap_or(0);
                self.warnings.push(Remark::new(start, start, message));
            }
        }
        Ok(())
    }
}

#[derive(serde::Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

struct Value<'r, 'a> {
    reader: &'r mut Reader<'a>,
    role: Role,
}

impl Value<'_, '_> {
    /// Outside a cost, a number is a name.
    fn number<E: Error>(self, digits: &str) -> Result<(), E> {
        let Role::Cost { in_list } = self.role else { return self.visit_str(digits) };
        self.reader
            .cost
            .push(digits.parse().map_err(|expected| E::custom(format!("in this cost, {expected}")))?);
        if in_list { Ok(()) } else { check_cost_len(&mut self.reader.resources, 1).map_err(E::custom) }
    }

    fn mismatch<E: Error>(&self, found: &str) -> E {
        E::custom(format!("expected {}, found {found}", self as &dyn serde::de::Expected))
    }
}

impl<'de> DeserializeSeed<'de> for Value<'_, 'de> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        self.reader.budget.spend(1).map_err(D::Error::custom)?;
        if let Role::Late(index) = self.role {
            self.reader.late[index] = Some(<&RawValue>::deserialize(json)?.get());
            return Ok(());
        }
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Value<'_, 'de> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self.role {
            Role::Model => "a model: an object with \"states\"",
            Role::States => "a list of states",
            Role::State => "a state: an object with \"id\" and \"props\"",
            Role::Props => "a list of atoms",
            Role::Prop => "the name of an atom",
            Role::Transitions => "a list of transitions",
            Role::Transition => "a transition: an object with \"from\", \"action\" and \"to\"",
            Role::Action => "the name of an action",
            Role::Late(_) => "an object with an entry for each agent",
            Role::Cost { in_list: false } => "a cost: a number, or a list of numbers",
            Role::Cost { in_list: true } => "a number in this cost",
            Role::From { in_list: false }
            | Role::To { in_list: false }
            | Role::Initial { in_list: false } => "a state's id, or a list of ids",
            Role::Id | Role::Initial { .. } | Role::From { .. } | Role::To { .. } => "a state's id",
        })
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<(), E> {
        let reader = &mut *self.reader;
        match self.role {
            Role::Id => name.clone_into(&mut reader.id),
            Role::State => {
                name.clone_into(&mut reader.id);
                reader.finish_state()?;
            }
            Role::Prop => reader.props.push(reader.model.atoms.intern(&canonical_atom(name))),
            Role::Action if !name.is_empty() => reader.action = reader.model.actions.intern(name),
            Role::From { .. } => reader.mention(name).map(|mention| reader.from.push(mention))?,
            Role::To { .. } => reader.mention(name).map(|mention| reader.to.push(mention))?,
            Role::Initial { .. } => reader.declared(name).map(|state| reader.model.initial.push(state))?,
            Role::Cost { .. } => return Err(self.mismatch(&format!("the string {}", quoted(name)))),
            _ => return Err(self.mismatch(&quoted(name))),
        }
        Ok(())
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<(), E> {
        self.number(&number.to_string())
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<(), E> {
        self.number(&number.to_string())
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<(), E> {
        if number.abs() >= 1e15 && !matches!(self.role, Role::Cost { .. }) {
            return Err(self.mismatch("a number too large to keep exactly; put it in quotes"));
        }
        match (self.role, Amount::of_double(number)) {
            (Role::Cost { .. }, Ok(amount)) => self.number(&amount.to_string()),
            _ => self.number(&number.to_string()),
        }
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        if matches!(
            self.role,
            Role::Props
                | Role::Transitions
                | Role::Initial { in_list: false }
                | Role::Cost { in_list: false }
        ) {
            Ok(())
        } else {
            Err(self.mismatch("null"))
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        let role = match self.role {
            Role::States => Role::State,
            Role::Props => Role::Prop,
            Role::Transitions => Role::Transition,
            Role::From { in_list: false } => Role::From { in_list: true },
            Role::To { in_list: false } => Role::To { in_list: true },
            Role::Initial { in_list: false } => Role::Initial { in_list: true },
            Role::Cost { in_list: false } => Role::Cost { in_list: true },
            _ => return Err(self.mismatch("a list")),
        };
        while list.next_element_seed(Value { reader: self.reader, role })?.is_some() {}
        if self.role == (Role::Cost { in_list: false }) {
            check_cost_len(&mut self.reader.resources, self.reader.cost.len()).map_err(A::Error::custom)?;
        }
        if self.role == Role::States && self.reader.model.states.is_empty() {
            return Err(A::Error::custom("the model is empty; expected at least one state"));
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<(), A::Error> {
        let keys = self.role.keys();
        if keys.is_empty() {
            return Err(self.mismatch("an object"));
        }

        let reader = self.reader;
        let second_pass = !reader.model.states.is_empty();
        let mut seen = [false; 6];
        while let Some(Key(key)) = object.next_key()? {
            let Some(index) = keys.iter().position(|(known, ..)| *known == key) else {
                reader.unknown_key(&key, self.role)?;
                object.next_value::<IgnoredAny>()?;
                continue;
            };
            if std::mem::replace(&mut seen[index], true) {
                return Err(A::Error::custom(format!("the key \"{key}\" is repeated")));
            }
            let role = keys[index].1;
            // The first pass reads `states` and what follows it; the second reads what precedes it.
            if self.role == Role::Model && seen[0] == second_pass {
                reader.postponed |= !second_pass;
                object.next_value::<IgnoredAny>()?;
            } else {
                object.next_value_seed(Value { reader, role })?;
            }
        }

        if let Some(((missing, ..), _)) =
            keys.iter().zip(seen).find(|((.., required), seen)| *required && !seen)
        {
            return Err(A::Error::custom(format!("expected the key \"{missing}\" in this object")));
        }

        match self.role {
            Role::State => reader.finish_state()?,
            Role::Transition => {
                reader.batch.add(reader.action, &mut reader.from, &mut reader.to, &mut reader.cost);
                if reader.batch.is_full() {
                    reader.flush()?;
                }
            }
            Role::Model => reader.flush()?,
            _ => {}
        }
        Ok(())
    }
}
