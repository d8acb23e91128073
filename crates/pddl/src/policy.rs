//! Policies as finite-state controllers: graphs whose nodes have actions, and whose edges test what the agent
//! observes.

use khow_base::lit::Lit;

use crate::task::ActionId;

/// What counts as a solution. It also says what the agent observes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SolutionKind {
    /// Partial observability: a policy that tests only what actions `:observe`, and always ends in the goal.
    /// Where no action observes anything, that is a conformant plan.
    Contingent,
    /// Full observability (FOND): a policy that always ends in the goal.
    Strong,
    /// Full observability, with fair outcomes: a policy that may loop, as long as the goal stays reachable.
    StrongCyclic,
}

/// A run starts at the first node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Policy(pub Vec<PolicyNode>);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct PolicyNode {
    pub action: Option<ActionId>,
    /// After the action, the first branch whose tests hold is taken. A node with no action and `None` here
    /// stops the run.
    pub next: Option<Vec<Branch>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Branch {
    /// Conditions of the task, all of which must hold.
    pub tests: Vec<Lit>,
    pub to: u32,
}

impl PolicyNode {
    pub fn is_stop(&self) -> bool {
        self.action.is_none() && self.next.is_none()
    }

    pub fn branches(&self) -> &[Branch] {
        self.next.as_deref().unwrap_or_default()
    }
}
