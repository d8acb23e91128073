//! The simplest explanation of why there is no plan: a part of the goal that is unreachable even in the delete
//! relaxation.

use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::AtomId;

use crate::shared::analysis::{self, Scope};

/// How many initial states are tried. Each costs a pass over the task.
const MOST_STATES: usize = 4;

pub struct Obstacle {
    /// A conjunct of the goal.
    pub condition: Lit,
    /// The index of the state from which it never holds; `None` if that is so of every initial state.
    pub state: Option<usize>,
}

/// Looks for an obstacle in all initial states together, and then in each of `states`, which are given by their true
/// uncertain atoms. It overwrites `task.initial`.
pub fn obstacle(task: &mut Task, states: &[Vec<AtomId>], budget: &Budget) -> Result<Option<Obstacle>, Stop> {
    let initial = task.initial.clone();
    let tried = if initial.contains(&None) { states.len().min(MOST_STATES) } else { 0 };
    for state in [None].into_iter().chain((0..tried).map(Some)) {
        if let Some(state) = state {
            task.initial = initial.iter().map(|value| value.or(Some(false))).collect();
            for &atom in &states[state] {
                task.initial[atom] = Some(true);
            }
        }
        let folded = analysis::summary(task, Scope::Everything, budget)?.folded;
        let is_impossible = |lit: &Lit| folded.image(*lit) == Lit::FALSE;
        if let Some(condition) = task.conditions.conjuncts(task.goal).into_iter().find(is_impossible) {
            return Ok(Some(Obstacle { condition, state }));
        }
    }
    Ok(None)
}
