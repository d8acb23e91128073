//! Writes a model as DOT. Invariant: the text reads back as the same model.

use std::fmt::Write;

use khow_base::quoting::quote;

use super::label;
use super::lexer::string;
use crate::amount;
use crate::model::Model;

pub const HEADER: &str =
    "digraph model {\n  // khow model 2\n  rankdir=LR;\n  node [shape=box, style=rounded];\n";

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

    write_observers(&mut out, model);
    out + "}\n"
}

/// Writes each class as a chain of links. An agent who can tell all states apart gets an invisible loop, so
/// that she is still declared.
fn write_observers(out: &mut String, model: &Model) {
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
