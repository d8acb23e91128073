//! What a certificate of a formula in a planning task is checked against.

use khow_logic::formula::{Arena, Id};
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::AtomId;
use khow_symbolic_execution::{Query, Vocabulary};

/// Identifies a state of the explicit model by a state of the task and the agent's belief state there. Each state of
/// the task is given by the atoms in which it differs from what `:init` states, sorted.
pub type Identity = (Vec<AtomId>, Vec<Vec<AtomId>>);

/// A formula in the states that a task can reach.
pub struct TaskFormula<'a> {
    pub arena: &'a Arena,
    pub statements: &'a [Id],
    /// By atom of the arena.
    pub vocabulary: &'a [Vocabulary],
    /// If the formula has an agent: her name, and the kind of solution, which says what she observes.
    pub agent: Option<(&'a str, SolutionKind)>,
    /// The state that the verdict is about, if not the initial ones.
    pub at: Option<Identity>,
    /// The reduction of the formula to planning problems, if it has one.
    pub query: Option<&'a Query<'a>>,
}
