//! Interprets a DOT graph as a model: which nodes are states, which are initial, and what the labels mean.
//!
//! A *marker* is a node that is no state, such as the point from which an arrow leads to an initial state. A
//! *faint* node is one that is drawn as a point, without an outline, or not at all.

use std::rc::Rc;

use khow_base::budget::Budget;
use khow_base::source::{ReadError, Remark, quoted};
use rustc_hash::FxHashMap;

use super::attributes::{Shape, Style, Text};
use super::display::{Markup, Subject, depends_on_subject, shown};
use super::graph::{Edge, Graph};
use super::label::{self, Brackets, Name};
use super::observers;
use crate::amount::Amount;
use crate::model::reading::check_cost_len;
use crate::model::{EdgeLabels, Model};
use crate::syntax::canonical_atom;

const NO_ACTION: &str = "this edge has no action; expected a label, as in `[label=\"a\"]`, \
     or the agents who cannot tell its ends apart, as in `[indistinguishable=ann]`";
const UNDIRECTED: &str = "the graph is undirected, so each edge must name the agents who cannot tell its ends apart, \
     as in `[indistinguishable=ann]`; actions have a direction, and need a `digraph`";

/// How the edges use a node.
#[derive(Clone, Copy, Default)]
struct Use {
    /// An edge that is drawn leads here.
    is_entered: bool,
    /// The offset of an outgoing edge that has an action.
    acts_at: Option<usize>,
    /// Some outgoing edge has no action.
    points: bool,
}

struct Interpreter<'a> {
    graph: &'a Graph,
    brackets: Brackets,
    budget: &'a Budget,
    /// A cache of the labels whose text does not depend on their node or edge.
    known: FxHashMap<(u32, Markup), Rc<[Name]>>,
    /// The length of the first cost.
    resources: Option<usize>,
    warnings: Vec<Remark>,
}

pub fn model(
    graph: &Graph,
    brackets: Brackets,
    labels: EdgeLabels,
    budget: &Budget,
) -> Result<(Model, Vec<Remark>), ReadError> {
    let mut interpreter = Interpreter {
        graph,
        brackets,
        budget,
        known: FxHashMap::default(),
        resources: None,
        warnings: graph.warnings.clone(),
    };
    let is_marker = interpreter.markers()?;
    let mut model = Model::default();
    let states = interpreter.add_states(&is_marker, &mut model)?;
    if model.states.is_empty() {
        return Err(Remark::new(0, 0, "the model is empty; expected at least one node").into());
    }

    for edge in graph.edges.iter().filter(|edge| graph.link(edge).is_none()) {
        let first = model.blocks().len();
        interpreter.add_edge(edge, &states, labels, &mut model)?;
        if let Some(cost) = interpreter.cost(edge)? {
            let end = model.blocks().len();
            for block in first..end {
                model.set_cost(block, &cost);
            }
        }
    }

    if model.resources() > 0 {
        interpreter.warn_of_lost_costs();
    }
    observers::read(graph, &states, &mut model, &mut interpreter.warnings, budget)?;
    Ok((model, interpreter.warnings))
}

impl Interpreter<'_> {
    fn warn_once(&mut self, remark: Remark, topic: &str) {
        if !self.warnings.iter().any(|known| known.message.contains(topic)) {
            self.warnings.push(remark);
        }
    }

    fn names(
        &mut self,
        label: Option<Text>,
        shape: Option<Shape>,
        subject: Subject<'_>,
    ) -> Result<Rc<[Name]>, ReadError> {
        let Some(label) = label else { return Ok(Rc::new([])) };
        let markup = match shape {
            _ if label.is_html => Markup::Html,
            Some(Shape::Record) => Markup::Record,
            _ => Markup::Plain,
        };

        if let Some(names) = self.known.get(&(label.id, markup)) {
            self.budget.spend(1 + names.len())?;
            return Ok(Rc::clone(names));
        }
        let raw = self.graph.texts.get(label);
        let text = shown(raw, markup, Subject { graph: &self.graph.name, ..subject });
        self.budget.spend(text.len())?;
        let names: Rc<[Name]> = label::split(&text, self.brackets)
            .map_err(|expected| label.remark(format!("expected {expected} in this label")))?
            .into();
        if !depends_on_subject(raw) {
            self.known.insert((label.id, markup), Rc::clone(&names));
        }
        Ok(names)
    }

    fn atoms(&mut self, node: usize) -> Result<Rc<[Name]>, ReadError> {
        let attributes = self.graph.nodes[node].attributes;
        let name = self.graph.names.get(node as u32);
        let label = attributes.label.filter(|_| !attributes.is_stock_label);
        self.names(label, attributes.shape, Subject { node: Some(name), ..Subject::default() })
    }

    fn actions(&mut self, edge: &Edge, from: u32, to: u32) -> Result<Rc<[Name]>, ReadError> {
        let ends = (self.graph.names.get(from), self.graph.names.get(to));
        self.names(edge.attributes.label, None, Subject { edge: Some(ends), ..Subject::default() })
    }

    fn cost(&mut self, edge: &Edge) -> Result<Option<Vec<Amount>>, Remark> {
        let texts = &self.graph.texts;
        let Some(text) = edge.attributes.cost.filter(|&text| !texts.get(text).is_empty()) else {
            return Ok(None);
        };
        let cost = Amount::list(texts.get(text).trim_matches(['[', ']']))
            .map_err(|expected| text.remark(format!("in this cost, {expected}")))?;
        check_cost_len(&mut self.resources, cost.len()).map_err(|expected| text.remark(expected))?;
        Ok(Some(cost))
    }

    /// Warns of attributes that look like costs but are ignored. It is called only if the model has costs.
    fn warn_of_lost_costs(&mut self) {
        let free = self.graph.edges.iter().filter(|edge| edge.attributes.cost.is_none());
        if let Some(weight) = free.filter_map(|edge| edge.attributes.weight).next() {
            self.warnings.push(
                weight.remark("`weight` only shapes the drawing, and this edge has no `cost`, so it is free"),
            );
        }
        if let Some(cost) = self.graph.nodes.iter().find_map(|node| node.attributes.cost) {
            self.warnings.push(cost.remark("a node's `cost` is ignored; costs belong to edges"));
        }
    }

    /// Decides for each node whether it is a marker.
    fn markers(&mut self) -> Result<Vec<bool>, ReadError> {
        let graph = self.graph;
        let mut uses = vec![Use::default(); graph.nodes.len()];
        for edge in &graph.edges {
            let from = &graph.ends[edge.from.clone()];
            let to = &graph.ends[edge.to.clone()];
            if graph.link(edge).is_some() {
                for &node in from.iter().chain(to) {
                    uses[node as usize].is_entered = true;
                }
                continue;
            }
            let acts = !self.actions(edge, from[0], to[0])?.is_empty();
            for &node in from {
                let tail = &mut uses[node as usize];
                tail.acts_at = tail.acts_at.or(acts.then_some(edge.arrow));
                tail.points |= !acts;
            }
            for &node in to {
                uses[node as usize].is_entered |= acts || edge.attributes.style != Some(Style::Invisible);
            }
        }

        let is_faint = |node: usize| {
            let attributes = graph.nodes[node].attributes;
            attributes.style == Some(Style::Invisible)
                || matches!(attributes.shape, Some(Shape::Point | Shape::Bare))
        };
        // If states are drawn faintly too, then only an arrow without an action shows that a node is a
        // marker.
        let nodes = || 0..graph.nodes.len();
        let are_states_faint =
            nodes().all(is_faint) || nodes().any(|node| is_faint(node) && uses[node].is_entered);

        let mut is_marker = Vec::with_capacity(graph.nodes.len());
        for (node, &Use { is_entered, acts_at, points }) in uses.iter().enumerate() {
            let is_invisible = graph.nodes[node].attributes.style == Some(Style::Invisible);
            is_marker.push(match acts_at {
                None if graph.nodes[node].is_in_legend && !is_entered => true,
                _ if is_entered || !is_faint(node) || graph.nodes[node].attributes.is_initial == Some(true) => false,
                None if points => true,
                _ if are_states_faint && !is_invisible => false,
                None => is_invisible || self.is_blank(node)?,
                Some(arrow) => {
                    let is_marker = self.is_blank(node)?;
                    if is_marker {
                        let message = "this arrow comes from a point or an invisible node, so it marks an initial state, and its label is no action";
                        self.warn_once(Remark::new(arrow, arrow + 2, message), message);
                    }
                    is_marker
                }
            });
        }
        Ok(is_marker)
    }

    /// Whether a faint node shows no text, and has no atoms.
    fn is_blank(&mut self, node: usize) -> Result<bool, ReadError> {
        let attributes = self.graph.nodes[node].attributes;
        let shows_name = attributes.shape == Some(Shape::Bare)
            && attributes.style != Some(Style::Invisible)
            && !self.has_label(node);
        Ok(!shows_name && self.atoms(node)?.is_empty())
    }

    fn has_label(&self, node: usize) -> bool {
        self.graph.nodes[node].attributes.label.is_some_and(|label| self.graph.texts.get(label) != "\\N")
    }

    /// Adds a state for each node that is no marker, and returns the map from nodes to states.
    fn add_states(&mut self, is_marker: &[bool], model: &mut Model) -> Result<Vec<Option<u32>>, ReadError> {
        let graph = self.graph;
        let has_labels = (0..graph.nodes.len()).any(|node| !is_marker[node] && self.has_label(node));
        let mut states = vec![None; graph.nodes.len()];
        for (number, node) in graph.nodes.iter().enumerate().filter(|&(number, _)| !is_marker[number]) {
            // Two names may differ only in their backslashes.
            let raw = graph.names.get(number as u32);
            let mut name = raw.replace("\\\\", "\\");
            while model.states.find(&name).is_some() {
                name.push('\\');
            }

            let names = if has_labels {
                self.atoms(number)?
            } else {
                Rc::new([Name { text: name.clone(), is_quoted: true }])
            };
            self.budget.spend(1 + names.len())?;
            let mut atoms =
                names.iter().map(|atom| model.atoms.intern(&canonical_atom(&atom.text))).collect();
            states[number] = model.add_state(&name, &mut atoms);

            if node.attributes.position.is_some() {
                model.positions.resize(model.states.len() - 1, None);
                model.positions.push(node.attributes.position);
            }
            // TLC names its graphs `DiskGraph`, and fills the initial states.
            let is_filled = graph.name == "DiskGraph" && node.attributes.style == Some(Style::Filled);
            if node.attributes.is_initial.unwrap_or(is_filled) {
                model.initial.extend(states[number]);
            }
            if let Some((start, end)) =
                node.lone_mention.filter(|_| has_labels && node.attributes.label.is_none())
            {
                let message = "this node is named nowhere else, so it is a new state with no atoms";
                self.warn_once(Remark::new(start as usize, end as usize, message), message);
            }
        }
        Ok(states)
    }

    fn add_edge(
        &mut self,
        edge: &Edge,
        states: &[Option<u32>],
        labels: EdgeLabels,
        model: &mut Model,
    ) -> Result<(), ReadError> {
        let graph = self.graph;
        let from = &graph.ends[edge.from.clone()];
        let to = &graph.ends[edge.to.clone()];
        let states_in =
            |nodes: &[u32]| nodes.iter().filter_map(|&node| states[node as usize]).collect::<Vec<u32>>();
        if from.iter().any(|&node| states[node as usize].is_none()) {
            model.initial.extend(states_in(to));
        }
        if let Some(dir) = edge.attributes.dir.filter(|&dir| graph.texts.get(dir) != "forward") {
            let message =
                "`dir` changes only the drawing; every edge still leads the way that its `->` points";
            self.warn_once(dir.remark(message), message);
        }

        let varies = edge.attributes.label.is_some_and(|label| depends_on_subject(graph.texts.get(label)));
        let (from_size, to_size) = if varies { (1, 1) } else { (from.len(), to.len()) };
        for (from, to) in from.chunks(from_size).flat_map(|from| to.chunks(to_size).map(move |to| (from, to)))
        {
            let names = self.actions(edge, from[0], to[0])?;
            let mut sources = states_in(from);
            if sources.is_empty() {
                continue;
            }
            let fault = match edge.attributes.style {
                Some(Style::Invisible) if names.is_empty() => None,
                _ if graph.is_undirected => Some(UNDIRECTED),
                _ => names.is_empty().then_some(NO_ACTION),
            };
            if let Some(message) = fault {
                return Err(Remark::new(edge.arrow, edge.arrow + 2, message).into());
            }

            for Name { text, is_quoted } in names.iter() {
                let mut actions = vec![&**text];
                if !is_quoted {
                    let reading = labels.read(text, names.len() == 1);
                    if let Some((warning, label)) = reading.warning.zip(edge.attributes.label) {
                        self.warn_once(label.remark(format!("{} {warning}", quoted(text))), warning);
                    }
                    actions = reading.actions;
                }
                for action in actions {
                    self.budget.spend(from.len() + to.len())?;
                    let action = model.actions.intern(action);
                    model.add_block(action, &mut sources, &mut states_in(to));
                }
            }
        }
        Ok(())
    }
}
