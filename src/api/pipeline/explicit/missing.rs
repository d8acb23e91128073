//! Finds the atoms and agents that a formula has and a model lacks. Such an atom is false everywhere, with a warning that
//! suggests similar names by edit distance. Such an agent is an error.

use std::borrow::Cow;
use std::collections::BTreeMap;

use khow_base::budget::{Budget, Stop};
use khow_base::names::Names;
use khow_base::source::{MOST_WARNINGS, quoted};
use khow_logic::formula::{Arena, Op};
use khow_logic::modality::Agent;
use khow_logic::model::Model;
use khow_logic::syntax::folded;

use crate::api::input::model::Case;

const MOST_SUGGESTIONS: usize = 3;
/// Where no atom is similar, a model with this many at most has them all listed.
const MOST_LISTED: usize = 8;
/// Edit distance is quadratic, so longer names get no suggestion.
const LONGEST_COMPARED: usize = 100;
/// A formula reads these as `'`, and a model keeps them.
const PRIMES: [char; 2] = ['′', '’'];

/// The atoms of a formula that a model lacks.
#[derive(Default)]
pub(crate) struct Missing {
    /// The atoms that the model has in another font, as `𝑝` for `p`, or in another letter case. They are sorted by name,
    /// and each has the index of the model's atom.
    pub aliases: Vec<(String, u32)>,
    pub warnings: Vec<String>,
}

impl Missing {
    pub fn alias(&self, name: &str) -> Option<u32> {
        self.aliases.binary_search_by_key(&name, |(alias, _)| alias).ok().map(|at| self.aliases[at].1)
    }

    pub fn of(model: &Model, atoms: &Names, case: Case, budget: &Budget) -> Result<Self, Stop> {
        let mut aliases = BTreeMap::new();
        for (atom, name) in (0..).zip(model.atoms.iter()) {
            budget.spend(name.len())?;
            if let Cow::Owned(plain) = folded(name)
                && atoms.find(&plain).is_some()
                && model.atoms.find(&plain).is_none()
                && atoms.find(name).is_none()
            {
                aliases.entry(plain).or_insert(atom);
            }
        }

        let lowered = |atom: &str| model.atoms.find(&atom.to_lowercase()).filter(|_| case == Case::Lower);
        let absent = atoms.iter().filter(|atom| model.atoms.find(atom).is_none());
        let mut missing = absent.filter(|atom| lowered(atom).is_none());
        let mut warnings = Vec::new();
        if case == Case::Lower {
            aliases.extend(atoms.iter().filter_map(|atom| Some((atom.to_owned(), lowered(atom)?))));
        }

        for atom in missing.by_ref().take(MOST_WARNINGS) {
            warnings.push(match aliases.get(atom) {
                Some(&own) => {
                    format!("{} is taken for the model's {}", quoted(atom), quoted(model.atoms.get(own)))
                }
                None => format!(
                    "no state has the atom {}, so it is false everywhere{}",
                    quoted(atom),
                    advice(model, atom, budget)?
                ),
            });
        }
        if let others @ 1.. = missing.count() {
            warnings.push(format!("the model lacks {others} more of the formula's atoms"));
        }
        warnings.extend(other_spelling(model, atoms, &aliases, budget)?);
        Ok(Self { aliases: aliases.into_iter().collect(), warnings })
    }
}

/// The atoms that a model's atom `name` may have been meant as.
fn possible_meanings(model: &Model, name: &str) -> Vec<String> {
    if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
        // `p1` for `p_1`.
        let is_indexed = name.len() > 1 && name[1..].bytes().all(|byte| byte.is_ascii_digit());
        return if is_indexed { vec![format!("{}_{}", &name[..1], &name[1..])] } else { Vec::new() };
    }

    // A label may be set in TeX, list several atoms, or put them in brackets after the name of its state.
    let plain = folded(name.trim_matches('$')).replace(PRIMES, "'");
    let list = match plain.strip_suffix(')').and_then(|applied| applied.split_once('(')) {
        Some((head, arguments)) if model.states.find(head.trim()).is_some() => arguments,
        Some(_) => return vec![plain],
        None => &plain,
    };
    list.split(',').map(|member| member.trim().to_owned()).collect()
}

/// A warning about the first atom of `model` that the formula does not use, but that looks like one of its `atoms`.
/// Where the model has both, the formula's atom is not missing, and nothing else would point this out.
fn other_spelling(
    model: &Model,
    atoms: &Names,
    aliases: &BTreeMap<String, u32>,
    budget: &Budget,
) -> Result<Option<String>, Stop> {
    for name in model.atoms.iter().filter(|name| atoms.find(name).is_none()) {
        budget.spend(name.len())?;
        let is_confusable = |meant: &String| {
            let read_as = model.atoms.find(meant).or(aliases.get(meant).copied());
            atoms.find(meant).is_some()
                && read_as.map_or(name.contains(PRIMES), |atom| model.atoms.get(atom) != name)
        };
        if let Some(meant) = possible_meanings(model, name).into_iter().find(is_confusable) {
            let [name, meant] = [name, &meant].map(quoted);
            return Ok(Some(format!(
                "the model's {name} is another atom than the formula's {meant}; a formula can name it in double quotes"
            )));
        }
    }
    Ok(None)
}

/// The first agent of `arena` that `model` lacks, or whose budget does not fit its costs, with the message.
pub(crate) fn missing_agent(model: &Model, arena: &Arena) -> Option<(usize, String)> {
    let fault = |Agent { name, budget }: &Agent| match (model.agents.find(name), model.resources()) {
        (None, _) if model.observer(name).is_some() => Some(format!(
            "the agent {} has classes of states, for `K` and the unary `Kh`, but no classes of plans, which `Kh_agent(pre, post)` needs",
            quoted(name)
        )),
        (None, _) if model.agents.is_empty() => {
            Some(format!("the model has no agent {}, nor any other", quoted(name)))
        }
        (None, _) => {
            let others: Vec<String> = model.agents.iter().take(MOST_WARNINGS).map(quoted).collect();
            let more = if others.len() < model.agents.len() { ", …" } else { "" };
            Some(format!("the model has no agent {}; it has {}{more}", quoted(name), others.join(", ")))
        }
        (Some(_), resources) if resources > 0 && !budget.is_empty() && budget.len() != resources => {
            Some(format!(
                "this budget has length {}, but the model's costs have length {resources}; expected one number for each resource",
                budget.len()
            ))
        }
        (Some(_), _) => None,
    };
    arena.ids().map(|id| arena.op(id)).find_map(|op| {
        let index = op.agent()? as usize;
        let agent = &arena.agents()[index];
        Some((index, if let Op::Local(_) = op { missing_partition(model, agent) } else { fault(agent) }?))
    })
}

/// The message, if `model` does not say which states `agent` can tell apart.
fn missing_partition(model: &Model, agent: &Agent) -> Option<String> {
    if model.observer_of(agent).is_some() {
        return None;
    }
    let others: Vec<String> = model.observers().take(MOST_WARNINGS).map(|(name, _)| quoted(name)).collect();
    let others = others.join(", ");
    if agent.is_unnamed() && !others.is_empty() {
        return Some(format!("this operator needs a subscript, as the model has several agents: {others}"));
    }

    let whose =
        if agent.is_unnamed() { "an agent".to_owned() } else { format!("the agent {}", quoted(&agent.name)) };
    let others = if others.is_empty() { others } else { format!(", as it does for {others}") };
    Some(format!(
        "the model does not say which states {whose} can tell apart{others}; that takes \"indistinguishable\" in JSON, or edges with that attribute in DOT"
    ))
}

/// The end of the warning about `atom`: what may have been meant instead.
fn advice(model: &Model, atom: &str, budget: &Budget) -> Result<String, Stop> {
    if model.states.find(atom).is_some() {
        return Ok("; a state has that name, but its atoms are those that it lists".to_owned());
    }

    let wanted = atom.to_lowercase();
    let mut near = Vec::new();
    let length = wanted.chars().count();
    for name in model.atoms.iter().filter(|name| name.len().max(atom.len()) <= LONGEST_COMPARED) {
        budget.spend(name.len() * atom.len())?;
        let lowercase = name.to_lowercase();
        let distance = strsim::osa_distance(&wanted, &lowercase);
        // About one edit in three characters is allowed, and so is a longer name that contains the atom.
        if distance <= (length + 1) / 3 || length >= 3 && lowercase.contains(&wanted) {
            near.push((distance, name));
        }
    }
    near.sort_by_key(|&(distance, _)| distance);

    let listed =
        |names: &mut dyn Iterator<Item = &str>, between| names.map(quoted).collect::<Vec<_>>().join(between);
    Ok(match (near.len(), model.atoms.len()) {
        (0, 1..=MOST_LISTED) => format!("; the model has {}", listed(&mut model.atoms.iter(), ", ")),
        (0, _) => String::new(),
        _ => format!(
            "; did you mean {}?",
            listed(&mut near.iter().take(MOST_SUGGESTIONS).map(|&(_, name)| name), " or ")
        ),
    })
}
