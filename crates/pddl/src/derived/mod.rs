//! Unfolds derived predicates into conditions over the other, *basic* atoms, so that no search and no checker needs
//! to know of them.
//!
//! While a task is instantiated, a derived atom is an atom like any other. Afterwards those that its conditions have
//! get a *definition*: their rules are instantiated top-down, and `fixpoint` removes the recursion. By then it is
//! known which basic atoms the task's actions can change, and the others are folded away.
//!
//! Invariant: in a finished task, no precondition, effect, observation or goal depends on the leaf of a derived atom.
//! Such an atom is no part of a state, and only [`Task::condition_of`] gives its value.

mod fixpoint;

use std::collections::hash_map::Entry;
use std::sync::Arc;

use khow_base::TiVec;
use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_base::source::quoted;
use rustc_hash::FxHashMap;

use self::fixpoint::{Equations, Failure, MOST_OPERANDS, Operator};
use crate::error::Error;
use crate::guards::Guards;
use crate::instantiate::{Instantiator, MOST_DERIVED_ATOMS, too_many_derived_atoms};
use crate::task::{AtomId, Node, Object, Task};

/// The value of each atom that is known at first, and that no effect changes.
fn constants(task: &Task) -> TiVec<AtomId, Option<bool>> {
    let mut constants = task.initial.clone();
    for effect in task.actions.iter().flat_map(|action| &action.effects) {
        constants[effect.atom].take_if(|&mut value| value != effect.is_add);
    }
    constants
}

/// The derived atoms whose leaves `roots` depend on.
fn derived_leaves(task: &Task, roots: impl IntoIterator<Item = Lit>) -> Vec<AtomId> {
    let derived = |leaf: Node| match leaf {
        Node::Atom(atom) if task.is_derived(atom) => Some(atom),
        _ => None,
    };
    task.conditions.leaves_of(roots).into_iter().filter_map(derived).collect()
}

/// An equation for each literal of `scratch`, whose unknown is the literal's index. Only a derived atom is ever
/// negated, so by stratification no cycle has a negation.
fn equations(scratch: &Task, bodies: &FxHashMap<AtomId, Lit>) -> Equations {
    let mut equations = Equations::default();
    for lit in (0..2 * scratch.conditions.count()).map(Lit::from_index) {
        let parts = scratch.conditions.parts(lit);
        let (operator, operands) = match (scratch.conditions.node(lit), lit.is_negative()) {
            (Node::And, false) => (Operator::And, parts.to_vec()),
            (Node::And, true) => (Operator::Or, parts.iter().map(|&part| !part).collect()),
            (Node::Atom(atom), false) if let Some(&body) = bodies.get(&atom) => (Operator::Or, vec![body]),
            (Node::Atom(atom), true) if bodies.contains_key(&atom) => (Operator::Not, vec![!lit]),
            _ => (Operator::Input(lit), Vec::new()),
        };
        equations.operators.push(operator);
        equations.operands.push(operands.into_iter().map(|operand| operand.index() as u32));
    }
    equations
}

fn refusal(scratch: &Task, component: &[u32]) -> Error {
    let predicate = |&unknown: &u32| match scratch.conditions.node(Lit::from_index(unknown as usize)) {
        Node::Atom(atom) => Some(scratch.atoms.op(atom.index())),
        _ => None,
    };
    // The predicates that the reader adds come after those that they are made for.
    let first = component.iter().filter_map(predicate).min().expect("a cycle passes through a derived atom");
    Error::TooLarge(format!(
        "the recursion of the derived predicate {} unfolds past the limit of {MOST_OPERANDS} operands",
        quoted(scratch.problem.predicates.get(first))
    ))
}

/// Gives a definition to each of `atoms` that is derived and has none yet. `task` must have all its actions.
pub fn define(task: &mut Task, atoms: impl Iterator<Item = AtomId>, budget: &Budget) -> Result<(), Error> {
    let mut wanted: Vec<AtomId> =
        atoms.filter(|&atom| task.is_derived(atom) && task.definition(atom).is_none()).collect();
    wanted.sort_unstable();
    wanted.dedup();
    if wanted.is_empty() {
        return Ok(());
    }

    // Most of what is built on the way is of no use afterwards, so it goes into a task of its own.
    let mut instantiator = Instantiator::empty(&task.problem, budget);
    instantiator.task.atoms = task.atoms.clone();
    instantiator.task.initial = constants(task);
    instantiator.guards = Some(Guards::new(&instantiator.task));
    let leaves: Vec<Lit> = wanted.iter().map(|&atom| instantiator.task.conditions.atom(atom)).collect();
    let mut bodies = FxHashMap::default();
    let mut waiting = wanted.clone();
    while let Some(atom) = waiting.pop() {
        if let Entry::Vacant(entry) = bodies.entry(atom) {
            let body = *entry.insert(instantiator.rule_bodies(atom)?);
            waiting.extend(derived_leaves(&instantiator.task, [body]));
        }
    }

    let mut scratch = instantiator.task;
    let roots = leaves.iter().map(|leaf| leaf.index() as u32);
    let values = match fixpoint::solve(&equations(&scratch, &bodies), roots, &mut scratch.conditions, budget)
    {
        Ok(values) => values,
        Err(Failure::TooLarge(component)) => return Err(refusal(&scratch, &component)),
        Err(Failure::Stopped(stop)) => return Err(stop.into()),
    };
    let solutions: Vec<Lit> = leaves.iter().map(|leaf| values[leaf.index()]).collect();
    for (atom, definition) in wanted.into_iter().zip(task.conditions.import(&scratch.conditions, &solutions))
    {
        task.conditions.define(atom, definition);
    }
    Ok(())
}

/// `roots`, which are fresh from the instantiator, with a definition in the place of each derived atom.
pub(crate) fn unfolded(task: &mut Task, roots: &[Lit], budget: &Budget) -> Result<Vec<Lit>, Error> {
    define(task, derived_leaves(task, roots.iter().copied()).into_iter(), budget)?;
    let images = task.conditions.with_definitions(roots);
    Ok(roots.iter().map(|root| images[root.var()].negated_if(root.is_negative())).collect())
}

/// Unfolds the derived atoms in the goal and the actions of a task that has just been instantiated, and in `tests`.
pub(crate) fn unfold_task(task: &mut Task, tests: Vec<&mut Lit>, budget: &Budget) -> Result<(), Error> {
    if !task.problem.has_rules() {
        return Ok(());
    }

    let mut roots: Vec<Lit> = task.conditions_mut().map(|lit| *lit).collect();
    roots.extend(tests.iter().map(|test| **test));
    let results = unfolded(task, &roots, budget)?;
    for (lit, result) in task.conditions_mut().chain(tests).zip(results) {
        *lit = result;
    }
    Ok(())
}

/// Adds and defines every atom that a rule of the domain might derive.
pub fn define_all(task: &mut Task, budget: &Budget) -> Result<(), Error> {
    let problem = Arc::clone(&task.problem);
    let mut atoms = Vec::new();
    for (predicate, types) in problem.derived_signatures() {
        let members = |&of: &u32| &problem.members[of as usize];
        let count = types.iter().map(members).fold(1, |count: usize, own| count.saturating_mul(own.len()));
        if count > MOST_DERIVED_ATOMS - atoms.len() {
            return Err(too_many_derived_atoms());
        }
        for mut number in 0..count {
            budget.spend(8)?;
            let pick = |objects: &Vec<u32>| {
                let rest = number / objects.len();
                Object(objects[std::mem::replace(&mut number, rest) % objects.len()])
            };
            atoms.push(task.add_atom(predicate, &types.iter().map(members).map(pick).collect::<Vec<_>>()));
        }
    }
    define(task, atoms.into_iter(), budget)
}

/// Adds the derived atoms that formulas spell as one of `names`, such as `above(a,b)`, without a definition. Names
/// are compared in the form that `plain` gives them.
pub fn add_named_atoms<'a>(
    task: &mut Task,
    names: impl Iterator<Item = &'a str>,
    plain: impl Fn(&str) -> String,
    budget: &Budget,
) -> Result<(), Stop> {
    let problem = Arc::clone(&task.problem);
    let objects: Vec<String> = problem.objects.iter().map(&plain).collect();
    let signatures = problem.derived_signatures();
    let heads: Vec<String> = signatures.iter().map(|&(own, _)| plain(problem.predicates.get(own))).collect();
    for name in names.map(&plain) {
        budget.spend(heads.len())?;
        for (&(predicate, types), head) in signatures.iter().zip(&heads) {
            // The name of an object may have commas, so there may be several ways to read the arguments.
            let mut waiting = Vec::from_iter(name.strip_prefix(head).map(|rest| (Vec::new(), rest)));
            while let Some((arguments, rest)) = waiting.pop() {
                let Some(&of) = types.get(arguments.len()) else {
                    if rest == if types.is_empty() { "" } else { ")" } {
                        task.add_atom(predicate, &arguments);
                    }
                    continue;
                };
                let Some(rest) = rest.strip_prefix(if arguments.is_empty() { '(' } else { ',' }) else {
                    continue;
                };
                budget.spend(problem.members[of as usize].len())?;
                for &object in &problem.members[of as usize] {
                    if let Some(after) = rest.strip_prefix(&objects[object as usize]) {
                        waiting.push(([&arguments[..], &[Object(object)]].concat(), after));
                    }
                }
            }
        }
    }
    Ok(())
}
