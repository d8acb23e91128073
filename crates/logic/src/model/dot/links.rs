//! The agents of the strategic logic: edges with `indistinguishable`, and the graph's `controls_NAME`.

use std::fmt::Write;

use khow_base::budget::Budget;
use khow_base::names::Names;
use khow_base::quoting::{composed, quote};
use khow_base::source::{ReadError, Remark, quoted};
use rustc_hash::FxHashMap;

use super::attributes::Text;
use super::display::{Markup, Subject, shown};
use super::graph::Graph;
use super::label::{self, Brackets};
use super::string;
use crate::model::{Model, Observer};

/// They are written as in a label.
fn names(graph: &Graph, value: Text) -> Result<Vec<String>, Remark> {
    let text = shown(graph.texts.get(value), Markup::Plain, Subject::default());
    let names = label::split(&text, Brackets::All)
        .map_err(|expected| value.remark(format!("expected {expected} in this list")))?;
    Ok(names.into_iter().map(|name| name.text).collect())
}

/// `twin` is an earlier name that differs in case alone, and `list` is the text that has this one.
fn doubt_name(agent: &str, twin: Option<String>, list: &str) -> Option<String> {
    match twin {
        Some(twin) => {
            Some(format!("{} is an agent other than {}: letter case matters", quoted(agent), quoted(&twin)))
        }
        None => (agent.contains(' ') && !list.contains('"'))
            .then(|| format!("{} is read as one agent; two need a comma between them", quoted(agent))),
    }
}

/// `states` has the state of each node that is one. Call it once all transitions are known.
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
    let (mut agents, mut by_lowercase) = (Names::default(), FxHashMap::default());
    let mut links: Vec<Vec<(u32, u32)>> = Vec::new();
    for (edge, value) in graph.edges.iter().filter_map(|edge| Some((edge, graph.link(edge)?))) {
        let own = names(graph, value)?;
        let is_caption = |label: &Text| {
            let text = graph.texts.get(*label);
            text.trim().is_empty() || own.iter().any(|agent| text.contains(&**agent))
        };
        if let Some(label) = edge.attributes.label.filter(|label| !is_caption(label) && warnings.len() < 10) {
            warnings.push(
                label.remark("an edge with `indistinguishable` is no transition, so this label is no action"),
            );
        }

        let ends = graph.ends[edge.from.clone()].iter().chain(&graph.ends[edge.to.clone()]);
        let ends: Vec<u32> = ends.filter_map(|&node| states[node as usize]).collect();
        for agent in own {
            budget.spend(ends.len())?;
            let agent = composed(&agent);
            if agents.find(&agent).is_none() && warnings.len() < 10 {
                let twin = by_lowercase.insert(agent.to_lowercase(), agent.to_string());
                let doubt = doubt_name(&agent, twin, graph.texts.get(value));
                warnings.extend(doubt.map(|doubt| value.remark(doubt)));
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

    for (agent, value) in &graph.controls {
        let agent = composed(agent);
        if model.observer(&agent).is_none() {
            let is_uncontrolled = |other: &&str| graph.controls.iter().all(|(own, _)| own != other);
            if let Some(other) = agents.iter().find(is_uncontrolled).filter(|_| warnings.len() < 10) {
                let [agent, other] = [&*agent, other].map(quoted);
                warnings.push(value.remark(format!(
                    "no edge names {agent}, so she sees everything; and {other} has all actions"
                )));
            }
            model.add_observer(&agent, Observer::default());
        }
        if model.observer(&agent).is_some_and(|observer| observer.actions.is_some()) && warnings.len() < 10 {
            warnings.push(
                value.remark(format!("this replaces the earlier list of actions for {}", quoted(&agent))),
            );
        }
        let actions: Vec<_> =
            names(graph, *value)?.into_iter().map(|action| (action, value.place())).collect();
        model.set_controls(&agent, &actions, warnings);
    }
    Ok(())
}

/// A class is a chain of links. An agent who sees everything has one from a state to itself, which is not drawn.
pub fn write(out: &mut String, model: &Model) {
    for (name, observer) in model.observers() {
        if let Some(actions) = &observer.actions {
            let actions = label::join(actions.iter().map(|&action| model.actions.get(action)));
            let _ = writeln!(out, "  {}={};", string(&format!("controls_{name}")), string(&actions));
        }
        let agent = string(&if name.contains(' ') { quote(name) } else { label::join([name].into_iter()) });
        let mut link = |states: &[u32], look: &str| {
            let states: Vec<String> = states.iter().map(|&state| string(model.states.get(state))).collect();
            let _ = writeln!(out, "  {} [indistinguishable={agent}, {look}];", states.join(" -> "));
        };
        if observer.classes.is_empty() {
            link(&[0, 0], "style=invis");
        }
        for class in observer.classes.iter() {
            link(class, &format!("xlabel={agent}, style=dashed, dir=none"));
        }
    }
}
