//! Which atoms can never change, and which atoms and actions bear on the goal.

use khow_base::TiVec;
use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{ActionId, AtomId, Conditions, Node};

#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// Only what bears on the goal.
    Goal,
    /// That, and what the agent can observe, which may tell her of it.
    Sensing,
    /// Every atom that can vary, and every action that may apply.
    Everything,
}

pub struct Summary {
    /// The conditions without constant atoms, and the literal there of each of the task's nodes.
    pub folded: Conditions,
    pub images: Vec<Lit>,
    /// By atom.
    pub constants: TiVec<AtomId, Option<bool>>,
    pub is_kept: TiVec<AtomId, bool>,
    pub actions: Vec<ActionId>,
}

/// By atom: the value that it keeps for ever, as far as can be told by letting every value that is possible stay so.
fn constants(task: &Task, budget: &Budget) -> Result<TiVec<AtomId, Option<bool>>, Stop> {
    // Each rule makes a literal possible once enough of its premises are. An atom's literals come after the conditions'.
    let nodes = task.conditions.count();
    let value = |atom: AtomId, is_true: bool| Lit::positive(nodes + atom.index()).negated_if(!is_true);
    let (mut premises, mut rules): (Lists<Lit>, Vec<(Lit, usize)>) = Default::default();
    let mut rule = |body: &mut dyn Iterator<Item = Lit>, head: Lit, needed: usize| {
        premises.push(body);
        rules.push((head, needed));
    };
    let mut waiting = vec![Lit::TRUE];
    for lit in (0..nodes).map(Lit::positive) {
        let parts = task.conditions.parts(lit);
        match task.conditions.node(lit) {
            Node::True => {}
            Node::Branch(_) => waiting.push(lit),
            Node::Atom(atom) => {
                for is_true in [false, true] {
                    rule(&mut [value(atom, is_true)].into_iter(), lit.negated_if(!is_true), 1);
                }
            }
            Node::And => {
                rule(&mut parts.iter().copied(), lit, parts.len());
                rule(&mut parts.iter().map(|&part| !part), !lit, 1);
            }
        }
    }
    for action in &task.actions {
        budget.spend(4 + 4 * action.effects.len())?;
        for effect in &action.effects {
            rule(
                &mut [action.precondition, effect.condition].into_iter(),
                value(effect.atom, effect.is_add),
                2,
            );
        }
    }
    for (atom, &initial) in task.atoms().zip(&task.initial) {
        waiting.extend(
            [false, true]
                .into_iter()
                .filter(|&is_true| initial != Some(!is_true))
                .map(|is_true| value(atom, is_true)),
        );
    }
    let users = premises.inverted(2 * (nodes + task.initial.len()), Lit::index);
    let mut is_possible = vec![false; users.len()];
    while let Some(lit) = waiting.pop() {
        if !std::mem::replace(&mut is_possible[lit.index()], true) {
            budget.spend(1 + users[lit.index()].len())?;
            for &user in &users[lit.index()] {
                let (head, needed) = &mut rules[user as usize];
                waiting.extend((*needed == 1).then_some(*head));
                *needed = needed.saturating_sub(1);
            }
        }
    }
    Ok(task
        .atoms()
        .zip(&task.initial)
        .map(|(atom, initial)| initial.filter(|&is_true| !is_possible[value(atom, !is_true).index()]))
        .collect())
}

pub fn summary(task: &Task, scope: Scope, budget: &Budget) -> Result<Summary, Stop> {
    let (constants, mut folded, mut images) = (constants(task, budget)?, Conditions::default(), Vec::new());
    let image = |images: &[Lit], lit: Lit| images[lit.var()].negated_if(lit.is_negative());
    for lit in (0..task.conditions.count()).map(Lit::positive) {
        budget.spend(8)?;
        images.push(match task.conditions.node(lit) {
            Node::True => Lit::TRUE,
            Node::Atom(atom) => {
                constants[atom].map_or_else(|| folded.atom(atom), |value| Lit::TRUE.negated_if(!value))
            }
            Node::Branch(branch) => folded.branch(branch),
            Node::And => {
                folded.and(task.conditions.parts(lit).iter().map(|&part| image(&images, part)).collect())
            }
        });
    }
    let may_apply = |&action: &ActionId| image(&images, task.actions[action].precondition) != Lit::FALSE;
    let mut actions: Vec<ActionId> = ActionId::first(task.actions.len()).filter(may_apply).collect();
    let mut is_kept: TiVec<AtomId, bool> =
        constants.iter().map(|constant| constant.is_none() && scope == Scope::Everything).collect();
    if scope != Scope::Everything {
        let effects = actions.iter().flat_map(|&action| {
            task.actions[action].effects.iter().map(move |effect| (effect.atom, (action, effect.condition)))
        });
        let causes = Lists::grouped(constants.len(), effects);
        let (mut waiting, mut is_met, mut is_useful) = (
            vec![image(&images, task.goal)],
            vec![false; folded.count()],
            TiVec::<ActionId, bool>::from(vec![false; task.actions.len()]),
        );
        for &id in actions.iter().filter(|_| scope == Scope::Sensing) {
            let action = &task.actions[id];
            if action.observations.iter().any(|&lit| image(&images, lit).var() != 0) {
                is_useful[id] = true;
                waiting.extend(
                    action.observations.iter().chain([&action.precondition]).map(|&lit| image(&images, lit)),
                );
            }
        }
        while let Some(lit) = waiting.pop() {
            budget.spend(1)?;
            match folded.node(lit) {
                _ if std::mem::replace(&mut is_met[lit.var()], true) => {}
                Node::Atom(atom) => {
                    is_kept[atom] = true;
                    for &(action, condition) in
                        causes[atom].iter().filter(|cause| image(&images, cause.1) != Lit::FALSE)
                    {
                        is_useful[action] = true;
                        waiting.extend(
                            [condition, task.actions[action].precondition].map(|lit| image(&images, lit)),
                        );
                    }
                }
                _ => waiting.extend(folded.parts(lit)),
            }
        }
        actions.retain(|&action| is_useful[action]);
    }
    Ok(Summary { folded, images, constants, is_kept, actions })
}
