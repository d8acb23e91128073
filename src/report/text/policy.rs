//! A policy as a program with `if`, `goto` and `stop`.

use std::fmt::{self, Formatter};

use khow_base::source::printable;

use crate::{Policy, PolicyBranch};

/// How deeply the text nests before it jumps instead.
const MOST_INDENTS: usize = 6;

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

/// A node stands where the last branch to it from an earlier node is, so that most jumps go forward.
fn layout(policy: &Policy) -> Vec<Line> {
    let mut homes = vec![None; policy.nodes.len()];
    let mut entries = vec![0_usize; policy.nodes.len()];
    for (from, node) in policy.nodes.iter().enumerate() {
        for (position, branch) in node.next.iter().enumerate().filter(|(_, branch)| branch.to > from) {
            entries[branch.to] += 1;
            homes[branch.to] = Some((from, position));
        }
    }

    let (mut lines, mut is_written) = (Vec::new(), vec![false; policy.nodes.len()]);
    for first in 0..policy.nodes.len() {
        let is_stop = first > 0 && policy.nodes[first].next.is_empty();
        let mut waiting = Vec::from_iter((!is_written[first] && !is_stop).then_some(Part::Node(0, first)));
        while let Some(part) = waiting.pop() {
            match part {
                Part::Node(depth, index) => {
                    let node = &policy.nodes[index];
                    is_written[index] = true;
                    lines.push(Line::Start(index));
                    lines.extend(node.action.clone().map(|action| Line::Text(depth, action)));
                    lines.extend(node.next.is_empty().then(|| Line::Text(depth, "stop".to_owned())));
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
                        && (inner == 0 || entries[*to] == 1 && inner <= MOST_INDENTS);
                    if policy.nodes[*to].next.is_empty() {
                        lines.push(Line::Text(depth, test + "stop"));
                    } else if is_inline {
                        lines.extend((inner > depth).then(|| Line::Text(depth, test.trim_end().to_owned())));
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
