//! Knowing-how modalities, with their parts by name.
//!
//! Code that treats a modality matches on its [`Kind`] without a wildcard, or asks one of its methods, and never compares
//! it with one kind. So the compiler lists the places that a new one must reach.

use crate::amount::Amount;

/// Which knowing-how modality it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    /// `Kh(pre, post)`.
    Plain,
    /// `Khm(pre, mid, post)`: on the way, the plan keeps to `mid` states.
    Constrained,
    /// `Khw(pre, post)`: the plan may get stuck, but only in `post` states.
    Weak,
    /// `Kh_i(pre, post)`: every plan of one of the agent's classes works. It has an index into an arena's agents.
    Agent(u32),
}

impl Kind {
    /// How many conditions it takes.
    pub fn arity(self) -> usize {
        match self {
            Self::Constrained => 3,
            Self::Plain | Self::Weak | Self::Agent(_) => 2,
        }
    }

    /// Whether it is true in all states or in none. The certificate checker allows only rigid literals as
    /// side conditions of a rule.
    pub fn is_rigid(self) -> bool {
        match self {
            Self::Plain | Self::Constrained | Self::Weak | Self::Agent(_) => true,
        }
    }

    pub fn is_plain(self) -> bool {
        match self {
            Self::Plain => true,
            Self::Constrained | Self::Weak | Self::Agent(_) => false,
        }
    }

    pub fn has_constraint(self) -> bool {
        match self {
            Self::Constrained => true,
            Self::Plain | Self::Weak | Self::Agent(_) => false,
        }
    }

    /// Whether its plan may get stuck in the goal.
    pub fn may_stop_early(self) -> bool {
        match self {
            Self::Weak => true,
            Self::Plain | Self::Constrained | Self::Agent(_) => false,
        }
    }

    /// The agent in one of whose classes its plan must be.
    pub fn agent(self) -> Option<u32> {
        match self {
            Self::Agent(agent) => Some(agent),
            Self::Plain | Self::Constrained | Self::Weak => None,
        }
    }
}

/// An operator of the logic of strategically knowing how (Fervari, Herzig, Li and Wang, 2017). It is *local*:
/// its truth depends on the agent's equivalence class of the current state. It has one operand, and holds an
/// index into an arena's agents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Local {
    /// `K_i f`: `f` holds in every state that the agent cannot distinguish from the current one.
    That(u32),
    /// `Kh_i f`: under some strategy, the agent surely comes to know `f`.
    How(u32),
}

impl Local {
    pub fn agent(self) -> u32 {
        let (Self::That(agent) | Self::How(agent)) = self;
        agent
    }
}

/// An agent as a modality names it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Agent {
    pub name: String,
    /// An amount for each resource; none if there is no budget.
    pub budget: Vec<Amount>,
}

impl Agent {
    /// The agent of `K f` and `Kh f`, which have no subscript. In a model, that is its only agent.
    pub const UNNAMED: Self = Self { name: String::new(), budget: Vec::new() };

    pub fn is_unnamed(&self) -> bool {
        self.name.is_empty()
    }

    /// The agent's name in the solver's models and explanations.
    pub fn label(&self) -> &str {
        if self.is_unnamed() { "agent" } else { &self.name }
    }
}

/// A modality applied to its conditions, which may be formulas, terms or sets of states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Modality<T> {
    pub kind: Kind,
    pub pre: T,
    /// The constraint. Only [`Kind::Constrained`] has one.
    pub mid: Option<T>,
    pub post: T,
}

impl<T> Modality<T> {
    /// `Kh(pre, post)`.
    pub fn plain(pre: T, post: T) -> Self {
        Self { kind: Kind::Plain, pre, mid: None, post }
    }

    /// `Khm(pre, mid, post)`.
    pub fn constrained(pre: T, mid: T, post: T) -> Self {
        Self { kind: Kind::Constrained, pre, mid: Some(mid), post }
    }

    /// `Khw(pre, post)`.
    pub fn weak(pre: T, post: T) -> Self {
        Self { kind: Kind::Weak, pre, mid: None, post }
    }

    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Modality<U> {
        let pre = convert(self.pre);
        let mid = self.mid.map(&mut convert);
        Modality { kind: self.kind, pre, mid, post: convert(self.post) }
    }
}

impl<T: Copy> Modality<T> {
    /// Names the operands of a node, which are in the order that they are written.
    #[inline]
    pub fn from_operands(kind: Kind, operands: &[T]) -> Self {
        debug_assert_eq!(operands.len(), kind.arity());
        match *operands {
            [pre, post] => Self { kind, pre, mid: None, post },
            [pre, mid, post] => Self { kind, pre, mid: Some(mid), post },
            _ => unreachable!("{kind:?} was built with {} operands", operands.len()),
        }
    }

    /// Passes `build` the operands, in the order that they are written.
    #[inline]
    pub fn with_operands<R>(self, build: impl FnOnce(&[T]) -> R) -> R {
        match self.mid {
            None => build(&[self.pre, self.post]),
            Some(mid) => build(&[self.pre, mid, self.post]),
        }
    }
}
