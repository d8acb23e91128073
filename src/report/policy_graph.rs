//! Draws a policy by encoding its graph as a [`Model`], so that the writers of DOT, SVG and TikZ serve for both.
//!
//! This is the only place where a `Model` is not a transition system to reason about. Its "atoms" are the captions of
//! nodes, and its "actions" the captions of edges, so it is good for [`Model::format`] and not for model checking.

use crate::{Model, Policy};

impl Policy {
    /// A graph for drawing. Each node is a state that is labelled with its action, and each branch an edge with its tests.
    pub fn graph(&self) -> Model {
        let bare = |text: &str| text[1..text.len() - 1].to_owned();
        let mut graph = khow_logic::model::Model::default();
        graph.initial.push(0);
        for (index, node) in self.nodes.iter().enumerate() {
            let idle = if node.next.is_empty() { "stop" } else { "look" };
            let mut label = vec![graph.atoms.intern(&node.action.as_deref().map_or(idle.to_owned(), bare))];
            graph.add_state(&index.to_string(), &mut label);
        }
        for (index, node) in (0..).zip(&self.nodes) {
            for branch in &node.next {
                let label = match branch.tests.len() {
                    0 if node.next.len() == 1 => "then".to_owned(),
                    0 => "else".to_owned(),
                    _ => format!("if {}", branch.tests.join(" and ")),
                };
                let label = graph.actions.intern(&label);
                graph.add_block(label, &mut vec![index], &mut vec![branch.to as u32]);
            }
        }
        Model::new(graph)
    }
}
