//! A planning task after projection, with constants folded and the branches of `oneof` effects made explicit.

use khow_base::TiVec;
use khow_base::lit::Lit;
use khow_pddl::task::{ActionId, AtomId};

pub struct Effect {
    /// The condition of the effect, apart from its branches.
    pub guard: Lit,
    /// Each choice that it depends on, with the branch that must be taken.
    pub branches: Vec<(u32, u32)>,
    pub atom: AtomId,
    pub is_add: bool,
}

/// An action of the task, with its effects on tracked atoms.
pub struct Operator {
    pub action: ActionId,
    pub precondition: Lit,
    /// Sorted by atom, and for one atom with the deletes before the adds.
    pub effects: Vec<Effect>,
    pub observations: Vec<Lit>,
}

/// Its conditions are those of the task's circuit, and none of them mentions a branch.
pub struct ReducedTask {
    pub operators: Vec<Operator>,
    pub goal: Lit,
    /// By atom: its value in all reachable states, if the atom is not tracked and never changes.
    pub constants: TiVec<AtomId, Option<bool>>,
}

impl ReducedTask {
    pub fn observes_nothing(&self) -> bool {
        self.operators.iter().all(|own| own.observations.is_empty())
    }

    /// The preconditions and the guards.
    pub fn conditions(&self) -> impl Iterator<Item = Lit> {
        self.operators
            .iter()
            .flat_map(|own| own.effects.iter().map(|effect| effect.guard).chain([own.precondition]))
    }
}
