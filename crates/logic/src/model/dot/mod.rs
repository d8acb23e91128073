//! Models in Graphviz's DOT: a node's label lists its atoms, and an edge's label its actions.

mod label;
mod lexer;
mod read;

use std::fmt::Write;

pub use read::read;

use super::Model;

pub fn write(model: &Model) -> String {
    let mut out = String::from("digraph model {\n  rankdir=LR;\n  node [shape=box, style=rounded];\n");
    for (state, name) in (0..).zip(model.states.iter()) {
        let initial = if model.initial == Some(state) { ", initial=true, peripheries=2" } else { "" };
        let _ = writeln!(
            out,
            "  {} [label={}, xlabel={}{initial}];",
            string(name),
            string(&label::join(model.prop_names(state))),
            string(&label::protect_entities(name))
        );
    }
    let group = |states: &[u32]| {
        let names: Vec<String> = states.iter().map(|&state| string(model.states.get(state))).collect();
        if let [only] = &names[..] { only.clone() } else { format!("{{{}}}", names.join(" ")) }
    };
    for block in model.blocks() {
        let action = label::join([model.actions.get(block.action)].into_iter());
        let _ = writeln!(out, "  {} -> {} [label={}];", group(block.from), group(block.to), string(&action));
    }
    out + "}\n"
}

fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
