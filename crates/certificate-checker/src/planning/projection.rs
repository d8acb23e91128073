//! Projects a task on the *tracked* atoms that a certificate names, and checks that this loses nothing.
//!
//! Atoms that the delete relaxation shows to be constant are replaced by their values. Any other atom that is not
//! tracked must be irrelevant: the goal, the preconditions, the effects on tracked atoms and the agent's observations
//! must not depend on it.

use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_base::{TiSlice, TiVec, ti_vec};
use khow_pddl::Task;
use khow_pddl::task::{ActionId, AtomId, Node};

use super::reduced_task::{Effect, Operator, ReducedTask};
use super::relaxation::Relaxation;
use crate::text::{Checked, require};

/// What a projection keeps beside the tracked atoms.
#[derive(Clone, Copy)]
pub struct Projection {
    pub keeps_observations: bool,
    /// Whether to keep the actions that neither change a tracked atom nor observe.
    pub keeps_idle_actions: bool,
}

impl ReducedTask {
    /// The projection of `task` on `tracked`, which must be sorted.
    pub fn new(
        task: &mut Task,
        tracked: &[AtomId],
        projection: Projection,
        budget: &Budget,
    ) -> Checked<Self> {
        let count = task.initial.len();
        let whole = Self::folded(task, &ti_vec![true; count], ti_vec![None; count], budget)?;
        let mut is_tracked: TiVec<AtomId, bool> = ti_vec![false; count];
        tracked.iter().for_each(|&atom| is_tracked[atom] = true);
        let mut constants = Relaxation::new(task, &whole, budget).constants()?;
        tracked.iter().for_each(|&atom| constants[atom] = None);

        let mut reduced = Self::folded(task, &is_tracked, constants, budget)?;
        for operator in &mut reduced.operators {
            operator
                .observations
                .retain(|observation| projection.keeps_observations && observation.var() != 0);
        }
        reduced.operators.retain(|operator| {
            projection.keeps_idle_actions || !operator.effects.is_empty() || !operator.observations.is_empty()
        });

        let observations = reduced.operators.iter().flat_map(|operator| &operator.observations).copied();
        let is_read = task
            .conditions
            .cone(&reduced.conditions().chain(observations).chain([reduced.goal]).collect::<Vec<_>>());
        let is_relevant_but_untracked = |atom: AtomId| {
            !is_tracked[atom] && is_read.get(task.conditions.known_atom(atom).var()) == Some(&true)
        };
        require(
            !task.atoms().any(is_relevant_but_untracked),
            "an atom that is not tracked may change, and may matter",
        )?;
        Ok(reduced)
    }

    /// Substitutes `constants`, and keeps the effects on tracked atoms.
    fn folded(
        task: &mut Task,
        is_tracked: &TiSlice<AtomId, bool>,
        constants: TiVec<AtomId, Option<bool>>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        budget.spend(8 * task.conditions.count())?;
        // A branch occurs in an effect's condition only as a conjunct, so setting all branches to true leaves the
        // guard.
        let value = |leaf: Node| if let Node::Atom(atom) = leaf { constants[atom] } else { Some(true) };
        let images = task.conditions.images(&vec![true; task.conditions.count()], value);
        let image = |lit: Lit| images[lit.var()].negated_if(lit.is_negative());

        let mut operators = Vec::new();
        for (id, action) in ActionId::first(task.actions.len()).zip(&task.actions) {
            budget.spend(8 + 8 * action.effects.len())?;
            if image(action.precondition) == Lit::FALSE {
                continue;
            }
            let choices = (0..).zip(&action.choices);
            let numbered: Vec<(u32, u32)> =
                choices.flat_map(|(choice, &count)| (0..count).map(move |branch| (choice, branch))).collect();
            let branches = |condition: Lit| {
                let conjuncts =
                    if numbered.is_empty() { Vec::new() } else { task.conditions.conjuncts(condition) };
                let branch = |part: Lit| {
                    if let Node::Branch(branch) = task.conditions.node(part) {
                        Some(numbered[branch as usize])
                    } else {
                        None
                    }
                };
                conjuncts.into_iter().filter_map(branch).collect()
            };
            let kept = action
                .effects
                .iter()
                .filter(|effect| is_tracked[effect.atom] && image(effect.condition) != Lit::FALSE);
            let mut effects: Vec<Effect> = kept
                .map(|effect| Effect {
                    guard: image(effect.condition),
                    branches: branches(effect.condition),
                    atom: effect.atom,
                    is_add: effect.is_add,
                })
                .collect();
            effects.sort_by_key(|effect| (effect.atom, effect.is_add));
            let observations = action.observations.iter().map(|&observation| image(observation)).collect();
            operators.push(Operator {
                action: id,
                precondition: image(action.precondition),
                effects,
                observations,
            });
        }
        Ok(Self { operators, goal: image(task.goal), constants })
    }
}
