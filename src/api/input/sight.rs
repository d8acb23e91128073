//! The observability of a planning problem, and the kind of solution that goes with it.

use khow_pddl::policy::SolutionKind;

/// The observability of a planning problem. If it is full, this also says whether a policy must be strong or
/// strong cyclic, which are the two kinds of solution in fully observable nondeterministic (FOND) planning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sight {
    /// Partial observability: the agent sees only what her actions `:observe`. A solution is a *contingent* policy, which
    /// always ends in the goal. If the domain has no sensing, it is a *conformant* plan.
    #[default]
    Sensors,
    /// Full observability. A solution is a *strong* policy, whose every run ends in the goal.
    Observable,
    /// Full observability, with fairness: an action that is repeated in a state has each of its outcomes in the end.
    /// A solution is a *strong cyclic* policy, which may loop but can always still reach the goal.
    Fair,
}

impl Sight {
    /// The value that the options `observable` and `fair` ask for. The second includes the first.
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
