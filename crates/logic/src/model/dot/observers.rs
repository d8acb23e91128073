//! Reads the observers of a DOT model. Each relation is the equivalence closure of the edges whose
//! `indistinguishable` names the agent, and the graph's `controls_NAME` lists her actions.

use khow_base::budget::Budget;
use khow_base::names::Names;
use khow_base::quoting::composed;
use khow_base::source::{MOST_WARNINGS, ReadError, Remark, quoted};
use rustc_hash::FxHashMap;

use super::attributes::Text;
use super::display::{Markup, Subject, shown};
use super::graph::Graph;
use super::label::{self, Brackets};
use crate::model::reading::set_controls;
use crate::model::{Model, Observer};

/// The names in an attribute's value, which lists them as a label does.
fn names(graph: &Graph, value: Text) -> Result<Vec<String>, Remark> {
    let text = shown(graph.texts.get(value), Markup::Plain, Subject::default());
    let names = label::split(&text, Brackets::All)
        .map_err(|expected| value.remark(format!("expected {expected} in this list")))?;
    Ok(names.into_iter().map(|name| name.text).collect())
}

/// A warning about the name of a new agent. `twin` is an earlier name that differs only in case, and `list`
/// is the attribute's whole value.
fn name_warning(agent: &str, twin: Option<String>, list: &str) -> Option<String> {
    match twin {
        Some(twin) => {
            Some(format!("{} is an agent other than {}: letter case matters", quoted(agent), quoted(&twin)))
        }
        None if ["false", "no", "none"].contains(&&*agent.to_lowercase()) => Some(format!(
            "{} is read as an agent who cannot tell these states apart; if nobody confuses them, leave the edge out",
            quoted(agent)
        )),
        None => (agent.contains(' ') && !list.contains('"'))
            .then(|| format!("{} is read as one agent; two need a comma between them", quoted(agent))),
    }
}

/// A warning about the `label` of an edge of the agents `own`, unless it is only a caption that names them.
fn label_warning(label: &str, own: &[String]) -> Option<String> {
    if !label.trim().is_empty() && !own.iter().any(|agent| label.contains(&**agent)) {
        return Some(
            "an edge with `indistinguishable` is no transition, so this label is no action".to_owned(),
        );
    }

    let is_own = |member: &str| own.iter().any(|agent| agent == member);
    let mut members = label.split(',').map(str::trim).filter(|member| !member.is_empty());
    let other = members.clone().find(|member| !is_own(member))?;
    members.any(is_own).then(|| {
        format!("this label names {}, but `indistinguishable` does not, and only that counts", quoted(other))
    })
}

/// Adds the observers to `model`, which must have all its transitions. `states` maps each node to its state,
/// if it is one.
pub fn read(
    graph: &Graph,
    states: &[Option<u32>],
    model: &mut Model,
    warnings: &mut Vec<Remark>,
    budget: &Budget,
) -> Result<(), ReadError> {
    if let Some(value) = graph.nodes.iter().find_map(|node| node.attributes.indistinguishable) {
        warnings.push(value.remark(
            "a node's `indistinguishable` is ignored; it belongs on an edge, as in `s -> t [indistinguishable=ann]`",
        ));
    }
    let agents = read_relations(graph, states, model, warnings, budget)?;
    Ok(read_controls(graph, &agents, model, warnings)?)
}

/// Adds an observer for each agent that an edge names, and returns their names.
fn read_relations(
    graph: &Graph,
    states: &[Option<u32>],
    model: &mut Model,
    warnings: &mut Vec<Remark>,
    budget: &Budget,
) -> Result<Names, ReadError> {
    let mut agents = Names::default();
    let mut by_lowercase = FxHashMap::default();
    let mut links: Vec<Vec<(u32, u32)>> = Vec::new();
    for (edge, value) in graph.edges.iter().filter_map(|edge| Some((edge, graph.link(edge)?))) {
        let own = names(graph, value)?;
        if let Some(label) = edge.attributes.label.filter(|_| warnings.len() < MOST_WARNINGS) {
            warnings.extend(label_warning(graph.texts.get(label), &own).map(|warning| label.remark(warning)));
        }

        let ends = graph.ends[edge.from.clone()].iter().chain(&graph.ends[edge.to.clone()]);
        let ends: Vec<u32> = ends.filter_map(|&node| states[node as usize]).collect();
        for agent in own {
            budget.spend(ends.len())?;
            let agent = composed(&agent);
            if agents.find(&agent).is_none() && warnings.len() < MOST_WARNINGS {
                let twin = by_lowercase.insert(agent.to_lowercase(), agent.to_string());
                let warning = name_warning(&agent, twin, graph.texts.get(value));
                warnings.extend(warning.map(|warning| value.remark(warning)));
            }
            let agent = agents.intern(&agent) as usize;
            links.resize(agents.len(), Vec::new());
            links[agent].extend(ends.windows(2).map(|pair| (pair[0], pair[1])));
        }
    }

    for (agent, links) in agents.iter().zip(links) {
        budget.spend(model.states.len())?;
        model.add_observer(agent, Observer::linking(model.states.len(), &links));
    }
    Ok(agents)
}

/// Applies each `controls_NAME`. An agent who is not among the `agents` of the edges can tell all states
/// apart.
fn read_controls(
    graph: &Graph,
    agents: &Names,
    model: &mut Model,
    warnings: &mut Vec<Remark>,
) -> Result<(), Remark> {
    for (agent, value) in &graph.controls {
        let agent = composed(agent);
        if model.observer(&agent).is_none() {
            let is_uncontrolled = |other: &&str| graph.controls.iter().all(|(own, _)| own != other);
            if let Some(other) =
                agents.iter().find(is_uncontrolled).filter(|_| warnings.len() < MOST_WARNINGS)
            {
                let [agent, other] = [&*agent, other].map(quoted);
                warnings.push(value.remark(format!(
                    "no edge names {agent}, so she sees everything; and {other} has all actions"
                )));
            }
            model.add_observer(&agent, Observer::default());
        }
        if model.observer(&agent).is_some_and(|observer| observer.actions.is_some())
            && warnings.len() < MOST_WARNINGS
        {
            warnings.push(
                value.remark(format!("this replaces the earlier list of actions for {}", quoted(&agent))),
            );
        }

        let actions: Vec<_> =
            names(graph, *value)?.into_iter().map(|action| (action, value.place())).collect();
        set_controls(model, &agent, &actions, warnings);
    }
    Ok(())
}
