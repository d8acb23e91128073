//! Plans that branch on what the agent sees.

use khow_base::lit::Lit;

use crate::task::ActionId;

/// What the agent of a planning problem sees, and so what she needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sight {
    /// What her actions `:observe`. She needs a policy that always ends in the goal; or a plan, if the domain has no sensing.
    #[default]
    Sensors,
    /// Every atom. She needs a *strong* policy, which always ends in the goal.
    Observable,
    /// Every atom, and no outcome is withheld for ever. She needs a *strong cyclic* policy, which may try again.
    Fair,
}

impl Sight {
    /// The sight that the options `observable` and `fair` ask for. The second includes the first.
    pub fn of(is_observable: bool, is_fair: bool) -> Self {
        match (is_fair, is_observable) {
            (true, _) => Self::Fair,
            (false, true) => Self::Observable,
            (false, false) => Self::Sensors,
        }
    }
}

/// A run starts at the first node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Policy(pub Vec<PolicyNode>);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct PolicyNode {
    pub action: Option<ActionId>,
    /// After the action, the first that fits is taken. With no action and `None` here, the run stops.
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
