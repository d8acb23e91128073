//! A task cut down to some *tracked* atoms. Those that can never change are replaced by their values, and any other
//! must bear neither on the goal, nor on a tracked atom, nor on what the agent observes.

use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_base::{TiSlice, TiVec, ti_vec};
use khow_pddl::Task;
use khow_pddl::task::{ActionId, AtomId, Node};

use super::relaxation::Relaxation;
use crate::text::{Checked, require};

pub struct Effect {
    pub guard: Lit,
    /// Each choice that it depends on, with the branch that must be taken.
    pub branches: Vec<(u32, u32)>,
    pub atom: AtomId,
    pub is_add: bool,
}

pub struct Move {
    pub action: ActionId,
    pub precondition: Lit,
    /// Sorted by their atoms.
    pub effects: Vec<Effect>,
    pub observations: Vec<Lit>,
}

/// Their conditions have no branches.
pub struct Rules {
    pub moves: Vec<Move>,
    pub goal: Lit,
    /// By atom: its value for ever, if it has one.
    pub constants: TiVec<AtomId, Option<bool>>,
}

#[derive(Clone, Copy)]
pub struct Cut {
    pub keeps_observations: bool,
    /// Whether to keep the actions that neither change a tracked atom nor observe.
    pub keeps_idle_actions: bool,
}

impl Rules {
    /// `tracked` is sorted.
    pub fn new(task: &mut Task, tracked: &[AtomId], cut: Cut, budget: &Budget) -> Checked<Self> {
        let count = task.initial.len();
        let whole = Self::folded(task, &ti_vec![true; count], ti_vec![None; count], budget)?;
        let mut is_tracked: TiVec<AtomId, bool> = ti_vec![false; count];
        tracked.iter().for_each(|&atom| is_tracked[atom] = true);
        let mut constants = Relaxation::new(task, &whole, budget).constants()?;
        tracked.iter().for_each(|&atom| constants[atom] = None);

        let mut rules = Self::folded(task, &is_tracked, constants, budget)?;
        for own in &mut rules.moves {
            own.observations.retain(|observation| cut.keeps_observations && observation.var() != 0);
        }
        rules
            .moves
            .retain(|own| cut.keeps_idle_actions || !own.effects.is_empty() || !own.observations.is_empty());

        let observations = rules.moves.iter().flat_map(|own| &own.observations).copied();
        let is_read = task
            .conditions
            .cone(&rules.conditions().chain(observations).chain([rules.goal]).collect::<Vec<_>>());
        let is_missed = |atom: AtomId| {
            !is_tracked[atom] && is_read.get(task.conditions.known_atom(atom).var()) == Some(&true)
        };
        require(!task.atoms().any(is_missed), "an atom that is not tracked may change, and may matter")?;
        Ok(rules)
    }

    pub fn observe_nothing(&self) -> bool {
        self.moves.iter().all(|own| own.observations.is_empty())
    }

    /// The preconditions and the guards.
    pub fn conditions(&self) -> impl Iterator<Item = Lit> {
        self.moves
            .iter()
            .flat_map(|own| own.effects.iter().map(|effect| effect.guard).chain([own.precondition]))
    }

    fn folded(
        task: &mut Task,
        is_tracked: &TiSlice<AtomId, bool>,
        constants: TiVec<AtomId, Option<bool>>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        budget.spend(8 * task.conditions.count())?;
        // In an effect's condition a branch is a conjunct, so the rest of it is what is left if they all hold.
        let value = |leaf: Node| if let Node::Atom(atom) = leaf { constants[atom] } else { Some(true) };
        let images = task.conditions.images(&vec![true; task.conditions.count()], value);
        let image = |lit: Lit| images[lit.var()].negated_if(lit.is_negative());

        let mut moves = Vec::new();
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
            moves.push(Move { action: id, precondition: image(action.precondition), effects, observations });
        }
        Ok(Self { moves, goal: image(task.goal), constants })
    }
}
