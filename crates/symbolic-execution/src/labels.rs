//! The names by which certificates refer to the atoms and actions of a task.

use khow_base::budget::{Budget, Stop};
use khow_base::names::Names;
use khow_pddl::Task;
use khow_pddl::task::ActionId;

/// The names are in PDDL syntax and have the task's indices. They are unique: the second action called `(hop a)` is
/// `(hop a)#2`.
pub struct Labels {
    pub atoms: Names,
    pub actions: Names,
}

impl Labels {
    pub fn new(task: &Task, budget: &Budget) -> Result<Self, Stop> {
        let mut labels = Self { atoms: Names::default(), actions: Names::default() };
        for atom in task.atoms() {
            budget.spend(16)?;
            labels.atoms.add_apart(&task.atom_name(atom));
        }
        for action in ActionId::first(task.actions.len()) {
            budget.spend(16)?;
            labels.actions.add_apart(&task.action_name(action));
        }
        Ok(labels)
    }
}
