//! Models in Graphviz's DOT: a node's label lists its atoms, and an edge's label its actions.
//! An edge may have a `cost`, and the graph's attribute `agent_ann` has that agent's classes, with `;` between them.

mod attributes;
mod conventions;
mod display;
mod graph;
mod label;
mod lexer;
mod links;
mod meaning;

use std::fmt::Write;

use khow_base::budget::Budget;
use khow_base::source::{ReadError, Remark};
use label::Brackets;
pub use lexer::skip_blanks;

use super::classes::{AgentReader, Origin};
use super::{EdgeLabels, Model};
use crate::amount;

/// How each file began that khow wrote in version 1 of its format. Only round brackets held commas there.
const FIRST_HEADER: [&str; 3] = ["digraph model {", "  rankdir=LR;", "  node [shape=box, style=rounded];"];
const HEADER: &str =
    "digraph model {\n  // khow model 2\n  rankdir=LR;\n  node [shape=box, style=rounded];\n";

pub fn read(source: &str, labels: EdgeLabels, budget: &Budget) -> Result<(Model, Vec<Remark>), ReadError> {
    let is_first_version = source.lines().take(3).eq(FIRST_HEADER);
    let brackets = if is_first_version { Brackets::Round } else { Brackets::All };
    let labels = EdgeLabels { names: labels.names || is_first_version, ..labels };
    let graph = graph::read(source, budget)?;
    let (mut model, mut warnings) = meaning::model(&graph, brackets, labels, budget)?;
    // In a file that khow wrote, each label is just what it meant.
    if !is_first_version && !source.lines().take(2).eq(HEADER.lines().take(2)) {
        warnings.splice(..0, conventions::warnings(&graph, &model, budget)?);
    }
    if !graph.agents.is_empty() {
        let mut reader = AgentReader::new(&mut model, &mut warnings, budget);
        for (name, value) in &graph.agents {
            let classes = graph.texts.get(*value).replace("\\\\", "\\");
            reader.add_patterns(&classes, Origin::of(&classes, source, value.place()))?;
            reader.finish_agent(name, value.place())?;
        }
    }
    Ok((model, warnings))
}

pub fn write(model: &Model) -> String {
    let mut out = String::from(HEADER);
    for (agent, name) in (0..).zip(model.agents.iter()) {
        let classes: Vec<String> =
            model.classes(agent).iter().map(|class| class.pattern(&model.actions)).collect();
        let _ = writeln!(out, "  {}={};", string(&format!("agent_{name}")), string(&classes.join("; ")));
    }
    for (state, name) in (0..).zip(model.states.iter()) {
        let position = model.positions.get(state as usize).copied().flatten();
        let position = position.map_or(String::new(), |(x, y)| format!(", pos=\"{x},{y}!\""));
        let initial =
            if model.initial.binary_search(&state).is_ok() { ", initial=true, peripheries=2" } else { "" };
        let _ = writeln!(
            out,
            "  {} [label={}, xlabel={}{initial}{position}];",
            string(name),
            string(&label::join(model.prop_names(state))),
            string(&label::protect_entities(name))
        );
    }
    let group = |states: &[u32]| {
        let names: Vec<String> = states.iter().map(|&state| string(model.states.get(state))).collect();
        if let [only] = &names[..] { only.clone() } else { format!("{{{}}}", names.join(" ")) }
    };
    for (index, block) in model.blocks().enumerate() {
        let action = label::join([model.actions.get(block.action)].into_iter());
        let cost = if model.resources() > 0 {
            format!(", cost=\"{}\"", amount::spelled(&model.costs(index)))
        } else {
            String::new()
        };
        let _ = writeln!(
            out,
            "  {} -> {} [label={}{cost}];",
            group(block.from),
            group(block.to),
            string(&action)
        );
    }
    links::write(&mut out, model);
    out + "}\n"
}

/// Graphviz takes no more than 16,384 bytes between two quotes, so a long string is joined from pieces.
fn string(text: &str) -> String {
    const LONGEST_PIECE: usize = 4000;
    let (mut pieces, mut rest) = (Vec::new(), text);
    while pieces.is_empty() || !rest.is_empty() {
        let piece;
        (piece, rest) = rest.split_at(rest.floor_char_boundary(LONGEST_PIECE));
        pieces.push(format!("\"{}\"", piece.replace('\\', "\\\\").replace('"', "\\\"")));
    }
    pieces.join(" + ")
}
