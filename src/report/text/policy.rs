//! A policy as a program with `if`, `goto` and `stop`.

use std::fmt::{self, Formatter};

use khow_base::source::printable;

use crate::{Policy, PolicyBranch};

/// How deeply the text nests before it jumps instead.
const MOST_INDENTS: usize = 6;

/// A line of the program. The first field of `Text` and `Jump` is the depth of indentation.
enum Line {
    /// The text of a node begins here.
    Start(usize),
    Text(usize, String),
    /// A test, and the node to go to.
    Jump(usize, String, usize),
}

/// What is still to be written. The fields are the depth, the node, and for a branch its position among the node's.
enum Part {
    Node(usize, usize),
    Branch(usize, usize, usize),
}

/// For each node, the branches that lead to it from earlier nodes.
struct Entries {
    /// The last of them, as its node and position. The node's text is put there if it can be, so most jumps go forward.
    homes: Vec<Option<(usize, usize)>>,
    counts: Vec<usize>,
}

impl Entries {
    fn of(policy: &Policy) -> Self {
        let mut homes = vec![None; policy.nodes.len()];
        let mut counts = vec![0; policy.nodes.len()];
        for (from, node) in policy.nodes.iter().enumerate() {
            for (position, branch) in node.next.iter().enumerate().filter(|(_, branch)| branch.to > from) {
                counts[branch.to] += 1;
                homes[branch.to] = Some((from, position));
            }
        }
        Self { homes, counts }
    }
}

fn layout(policy: &Policy) -> Vec<Line> {
    let Entries { homes, counts } = Entries::of(policy);
    let mut lines = Vec::new();
    let mut is_written = vec![false; policy.nodes.len()];
    for first in 0..policy.nodes.len() {
        let is_stop = first > 0 && policy.nodes[first].next.is_empty();
        if is_written[first] || is_stop {
            continue;
        }

        let mut waiting = vec![Part::Node(0, first)];
        while let Some(part) = waiting.pop() {
            match part {
                Part::Node(depth, index) => {
                    let node = &policy.nodes[index];
                    is_written[index] = true;
                    lines.push(Line::Start(index));
                    if let Some(action) = &node.action {
                        lines.push(Line::Text(depth, action.clone()));
                    }
                    if node.next.is_empty() {
                        lines.push(Line::Text(depth, "stop".to_owned()));
                    }
                    waiting.extend(
                        (0..node.next.len()).rev().map(|position| Part::Branch(depth, index, position)),
                    );
                }
                Part::Branch(depth, from, position) => {
                    let PolicyBranch { tests, to } = &policy.nodes[from].next[position];
                    let test = if tests.is_empty() {
                        String::new()
                    } else {
                        format!("if {}: ", tests.join(" and "))
                    };
                    let inner = depth + usize::from(!tests.is_empty());
                    // Nothing jumps into an indented block.
                    let is_inline = homes[*to] == Some((from, position))
                        && (inner == 0 || counts[*to] == 1 && inner <= MOST_INDENTS);
                    if policy.nodes[*to].next.is_empty() {
                        lines.push(Line::Text(depth, test + "stop"));
                    } else if is_inline {
                        if inner > depth {
                            lines.push(Line::Text(depth, test.trim_end().to_owned()));
                        }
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

impl fmt::Display for Policy {
    /// A label is the index of its node. Each indented block ends with `stop` or `goto`.
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let lines = layout(self);
        let mut is_labelled = vec![false; self.nodes.len()];
        for line in &lines {
            if let Line::Jump(.., to) = line {
                is_labelled[*to] = true;
            }
        }
        let width = is_labelled.iter().rposition(|&is| is).map_or(0, |last| last.to_string().len() + 2);

        let mut label = String::new();
        let mut separator = "";
        for line in lines {
            let (depth, text) = match line {
                Line::Start(node) => {
                    label = if is_labelled[node] { format!("{node}: ") } else { String::new() };
                    continue;
                }
                Line::Text(depth, text) => (depth, text),
                Line::Jump(depth, test, to) => (depth, format!("{test}goto {to}")),
            };
            let label = std::mem::take(&mut label);
            let indent = "  ".repeat(depth);
            write!(out, "{separator}{label:>width$}{indent}{}", printable(&text))?;
            separator = "\n";
        }
        Ok(())
    }
}
