//! Warnings about the ways in which papers draw Kripke models, where khow reads the same picture otherwise.

use khow_base::budget::{Budget, Stop};
use khow_base::source::{Remark, is_blank, quoted};
use rustc_hash::FxHashSet;

use super::attributes::Style;
use super::display::{Markup, Subject, shown};
use super::graph::{Edge, Graph};
use super::label::{self, Brackets};
use crate::model::Model;
use crate::model::reading::is_agent_as_action;

/// The warnings for `graph`, which has been read as `model`.
pub fn warnings(graph: &Graph, model: &Model, budget: &Budget) -> Result<Vec<Remark>, Stop> {
    let found = [uncertainty_as_action(graph, model, budget)?, state_name_in_label(graph, model, budget)?];
    Ok(found.into_iter().flatten().collect())
}

/// The first transition that looks like an agent's uncertainty: one that is labelled with an agent, or that is dashed
/// and goes both ways.
fn uncertainty_as_action(graph: &Graph, model: &Model, budget: &Budget) -> Result<Option<Remark>, Stop> {
    let transitions = || graph.edges.iter().filter(|edge| graph.link(edge).is_none());
    let is_dashed = |edge: &&Edge| edge.attributes.style == Some(Style::Dashed);
    let ends = |edge: &Edge| (graph.ends[edge.from.start], graph.ends[edge.to.start]);
    let dashed: FxHashSet<(u32, u32)> = transitions().filter(is_dashed).map(ends).collect();
    let has_agents = model.observers().next().is_some();

    for edge in transitions().filter(|edge| has_agents || is_dashed(edge)) {
        budget.spend(4)?;
        let Some(label) = edge.attributes.label else { continue };
        let (from, to) = ends(edge);
        let has_no_direction =
            edge.attributes.dir.is_some_and(|dir| matches!(graph.texts.get(dir), "none" | "both"));
        let is_symmetric =
            is_dashed(&edge) && (has_no_direction || from != to && dashed.contains(&(to, from)));
        let is_agent = |name: &str| is_agent_as_action(model, name);

        let text = graph.texts.get(label);
        if is_symmetric || text.split(',').map(str::trim).any(is_agent) {
            return Ok(Some(label.remark(format!(
                "this edge is read as a transition by the action {}; if it joins states that an agent cannot tell apart, \
                 write `indistinguishable=` in place of `label=`",
                quoted(text)
            ))));
        }
    }
    Ok(None)
}

/// The first atom that looks like more than one thing: a state's name with its first atom, as in `w1: p`, or atoms with
/// no comma between them, as in `p q`.
fn state_name_in_label(graph: &Graph, model: &Model, budget: &Budget) -> Result<Option<Remark>, Stop> {
    let is_separator = |c: char| is_blank(c) || ":;|&∧⊨{}".contains(c);
    let mut seen = FxHashSet::default();
    for label in
        graph.nodes.iter().filter_map(|node| node.attributes.label).filter(|label| seen.insert(label.id))
    {
        let raw = graph.texts.get(label);
        budget.spend(raw.len())?;
        if !raw.contains(is_separator) {
            continue;
        }
        let text = shown(raw, if label.is_html { Markup::Html } else { Markup::Plain }, Subject::default());
        let names = label::split(&text, Brackets::All).unwrap_or_default();
        for (position, name) in names.iter().enumerate().filter(|(_, name)| !name.is_quoted) {
            let name = &*name.text;
            let Some((first, rest)) = name.split_once(is_separator) else { continue };
            let is_word = !first.is_empty() && first.chars().all(|c| c.is_alphanumeric() || "_'".contains(c));
            let mark = name[first.len()..].trim_start_matches(is_blank);
            let is_heading = position == 0 && mark.starts_with([':', '⊨', '{']) && !mark.starts_with("::");
            let has_atom =
                rest.split(is_separator).chain([first]).any(|word| model.atoms.find(word).is_some());
            if is_word && first != "not" && (is_heading || has_atom) && model.atoms.find(name).is_some() {
                return Ok(Some(label.remark(format!(
                    "{} is read as one atom; a label lists only atoms, with commas between them, and a state's name \
                     can be its `xlabel`. If the atom is meant, put it in quotes",
                    quoted(name)
                ))));
            }
        }
    }
    Ok(None)
}
