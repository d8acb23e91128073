//! Policies: as data, as a program to read, and as a graph to draw.

use std::fmt::{self, Formatter};

use khow_base::source::printable;
use khow_pddl::Task;
use khow_pddl::policy::{self, Branch};
use serde::Serialize;

use crate::Model;

/// How deeply the text nests before it jumps instead.
const MOST_INDENTS: usize = 6;

/// A plan that branches on what the agent sees. A run starts at the first node.
///
/// It displays as a program, and serialises as the `policy` of `--json`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Policy {
    /// Several branches may lead to one node.
    pub nodes: Vec<PolicyNode>,
}

/// An action and what follows it. With neither, the run stops.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PolicyNode {
    /// In PDDL, as `(move a b)`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub action: Option<String>,
    /// After the action, the first that fits is taken.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub next: Vec<PolicyBranch>,
}

/// A way on from a [`PolicyNode`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PolicyBranch {
    /// What must all hold, in PDDL, as `(not (ill))`.
    #[serde(rename = "if")]
    pub tests: Vec<String>,
    /// An index into [`Policy::nodes`].
    pub to: usize,
}

impl PolicyNode {
    /// The index of the next node, where `holds` tells whether an atom such as `(ill)` is true. `None` at a stop.
    pub fn successor(&self, mut holds: impl FnMut(&str) -> bool) -> Option<usize> {
        let mut passes = |test: &String| match test.strip_prefix("(not (") {
            Some(_) => !holds(&test["(not ".len()..test.len() - 1]),
            None => holds(test),
        };
        self.next.iter().find(|branch| branch.tests.iter().all(&mut passes)).map(|branch| branch.to)
    }
}

impl Policy {
    pub(super) fn named(policy: &policy::Policy, task: &Task) -> Self {
        let branch = |branch: &Branch| PolicyBranch {
            tests: branch.tests.iter().map(|&test| task.text_within(test, usize::MAX)).collect(),
            to: branch.to as usize,
        };
        let node = |node: &policy::PolicyNode| PolicyNode {
            action: node.action.map(|action| task.action_name(action)),
            next: node.branches().iter().map(branch).collect(),
        };
        Self { nodes: policy.0.iter().map(node).collect() }
    }

    /// The text of a file that [`Solver::validate_plan`](crate::Solver::validate_plan) reads, with a node on each line.
    pub fn to_json(&self) -> String {
        let nodes: Vec<String> = self.nodes.iter().map(|node| serde_json::json!(node).to_string()).collect();
        format!("{{\"verdict\": \"SOLVABLE\", \"policy\": {{\"nodes\": [\n  {}]}}}}\n", nodes.join(",\n  "))
    }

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

/// Those with text have their depth first.
enum Line {
    /// The text of a node begins here.
    Start(usize),
    Text(usize, String),
    /// A test, and the node to go to.
    Jump(usize, String, usize),
}

/// What is still to be written: a depth, a node, and the position of one of its branches.
enum Part {
    Node(usize, usize),
    Branch(usize, usize, usize),
}

impl Policy {
    /// A node stands where the last branch to it from an earlier node is, so that most jumps go forward.
    fn lines(&self) -> Vec<Line> {
        let mut homes = vec![None; self.nodes.len()];
        let mut entries = vec![0_usize; self.nodes.len()];
        for (from, node) in self.nodes.iter().enumerate() {
            for (position, branch) in node.next.iter().enumerate().filter(|(_, branch)| branch.to > from) {
                entries[branch.to] += 1;
                homes[branch.to] = Some((from, position));
            }
        }

        let (mut lines, mut is_written) = (Vec::new(), vec![false; self.nodes.len()]);
        for first in 0..self.nodes.len() {
            let is_stop = first > 0 && self.nodes[first].next.is_empty();
            let mut waiting =
                Vec::from_iter((!is_written[first] && !is_stop).then_some(Part::Node(0, first)));
            while let Some(part) = waiting.pop() {
                match part {
                    Part::Node(depth, index) => {
                        let node = &self.nodes[index];
                        is_written[index] = true;
                        lines.push(Line::Start(index));
                        lines.extend(node.action.clone().map(|action| Line::Text(depth, action)));
                        lines.extend(node.next.is_empty().then(|| Line::Text(depth, "stop".to_owned())));
                        waiting.extend(
                            (0..node.next.len()).rev().map(|position| Part::Branch(depth, index, position)),
                        );
                    }
                    Part::Branch(depth, from, position) => {
                        let PolicyBranch { tests, to } = &self.nodes[from].next[position];
                        let test = if tests.is_empty() {
                            String::new()
                        } else {
                            format!("if {}: ", tests.join(" and "))
                        };
                        let inner = depth + usize::from(!tests.is_empty());
                        // Nothing jumps into an indented block.
                        let is_inline = homes[*to] == Some((from, position))
                            && (inner == 0 || entries[*to] == 1 && inner <= MOST_INDENTS);
                        if self.nodes[*to].next.is_empty() {
                            lines.push(Line::Text(depth, test + "stop"));
                        } else if is_inline {
                            lines.extend(
                                (inner > depth).then(|| Line::Text(depth, test.trim_end().to_owned())),
                            );
                            waiting.push(Part::Node(inner, *to));
                        } else {
                            lines.push(Line::Jump(depth, test, *to));
                        }
                    }
                }
            }
        }
        lines
    }
}

impl fmt::Display for Policy {
    /// A label is the index of its node. Each indented block ends with `stop` or `goto`.
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let lines = self.lines();
        let mut is_labelled = vec![false; self.nodes.len()];
        for line in &lines {
            if let Line::Jump(.., to) = line {
                is_labelled[*to] = true;
            }
        }
        let width = is_labelled.iter().rposition(|&is| is).map_or(0, |last| last.to_string().len() + 2);

        let (mut label, mut separator) = (String::new(), "");
        for line in lines {
            let (depth, text) = match line {
                Line::Start(node) => {
                    label = if is_labelled[node] { format!("{node}: ") } else { String::new() };
                    continue;
                }
                Line::Text(depth, text) => (depth, text),
                Line::Jump(depth, test, to) => (depth, format!("{test}goto {to}")),
            };
            let (label, indent) = (std::mem::take(&mut label), "  ".repeat(depth));
            write!(out, "{separator}{label:>width$}{indent}{}", printable(&text))?;
            separator = "\n";
        }
        Ok(())
    }
}
