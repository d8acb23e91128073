//! Policies as finite-state controllers: each node has an action, and the agent's observation then chooses the next node.

use serde::Serialize;

/// A plan that branches on what the agent sees. A run starts at the first node.
///
/// It displays as a program, and serialises as the `policy` of `--json`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Policy {
    /// Several branches may lead to one node.
    pub nodes: Vec<PolicyNode>,
}

/// An action and what follows it. With neither, the run stops.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct PolicyNode {
    /// In PDDL, as `(move a b)`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub action: Option<String>,
    /// After the action, the first that fits is taken.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub next: Vec<PolicyBranch>,
}

/// A conditional edge from one node of a policy to the next.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct PolicyBranch {
    /// What must all hold, in PDDL, as `(not (ill))`.
    #[serde(rename = "if")]
    pub tests: Vec<String>,
    /// The index of the next node among the policy's `nodes`.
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
