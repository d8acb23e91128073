//! What the agent of a planning problem observes.

use khow_pddl::policy::SolutionKind;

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

    pub(crate) fn kind(self) -> SolutionKind {
        match self {
            Self::Sensors => SolutionKind::Contingent,
            Self::Observable => SolutionKind::Strong,
            Self::Fair => SolutionKind::StrongCyclic,
        }
    }
}
