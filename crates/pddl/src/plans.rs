//! Plan files, as the competitions' planners write them.

use std::iter::Peekable;
use std::sync::Arc;

use khow_logic::budget::Budget;
use khow_logic::foreign::unfenced;
use khow_logic::source::quoted;
use rustc_hash::FxHashMap;

use crate::instantiate::{Folding, Instantiator};
use crate::problem::Problem;
use crate::task::{Object, Task};
use crate::tree::{Item, Tree};
use crate::{Error, File};

/// Step numbers and durations, as in `0.001: (move a b) [1]`, and the verdict that khow prints before a plan.
fn is_decoration(word: &str) -> bool {
    word == "solvable" || word.bytes().all(|byte| byte.is_ascii_digit() || b".:[]".contains(&byte))
}

/// A step as it is written, with its name and its objects, each of which has the item that it is in.
struct Written<'a> {
    step: Item<'a>,
    name: String,
    objects: Vec<(Item<'a>, String)>,
}

/// Reads `(move a b)`, or `move(a,b)` as `khow check` prints it.
fn written<'a>(
    step: Item<'a>,
    rest: &mut Peekable<impl Iterator<Item = Item<'a>>>,
) -> Result<Written<'a>, Error> {
    let (name, items): (_, Vec<Item<'a>>) = match step.word() {
        Some(name) => {
            (name, rest.next_if(|&next| step.touches(next)).into_iter().flat_map(Item::items).collect())
        }
        None => (
            step.head().ok_or_else(|| step.unexpected("an action, as in `(move a b)`"))?,
            step.items().skip(1).collect(),
        ),
    };
    let mut objects = Vec::new();
    for item in items {
        let word = item.word().ok_or_else(|| item.unexpected("an object"))?;
        objects.extend(word.split(',').filter(|name| !name.is_empty()).map(|name| (item, name.to_owned())));
    }
    Ok(Written { step, name: name.into_owned(), objects })
}

fn action(
    problem: &Problem,
    Written { step, name, objects }: Written<'_>,
) -> Result<(u32, Vec<Object>), Error> {
    let (schema, name) = (problem.action_names.find(&name), quoted(&name));
    let schema = schema.ok_or_else(|| step.fault(format!("the domain has no action {name}")))?;
    let (types, found) = (&problem.schemas[schema as usize].parameters, objects.len());
    if types.len() != found {
        let plural = if types.len() == 1 { "" } else { "s" };
        return Err(step.fault(format!("{name} takes {} object{plural}, but has {found}", types.len())));
    }
    let object = |((item, word), &of): (&(Item<'_>, String), &u32)| match problem.objects.find(word) {
        Some(object) if problem.has_type(object, of) => Ok(Object(object)),
        Some(_) => Err(item.fault(format!("{} is not of the type that {name} takes here", quoted(word)))),
        None => Err(item.fault(format!("the problem has no object {}", quoted(word)))),
    };
    Ok((schema, objects.iter().zip(types).map(object).collect::<Result<_, _>>()?))
}

/// A task that has just the actions of the plan in `text`, with their preconditions as they were written; and that plan.
pub fn ground_plan(problem: &Arc<Problem>, text: &str, budget: &Budget) -> Result<(Task, Vec<u32>), Error> {
    let text = unfenced(text);
    let (tree, mut instantiator) =
        (Tree::read(File::Plan, &text, budget)?, Instantiator::new(problem, budget)?);
    instantiator.task.goal = instantiator.condition(problem.goal, Folding::Nothing)?;
    let (mut plan, mut known) = (Vec::new(), FxHashMap::default());
    let is_step = |item: &Item<'_>| {
        item.word().is_none_or(|word| !is_decoration(&word) || problem.action_names.find(&word).is_some())
    };
    let mut steps = tree.whole().items().filter(is_step).peekable();
    while let Some(step) = steps.next() {
        budget.spend(16)?;
        let ((schema, arguments), new) = (action(problem, written(step, &mut steps)?)?, known.len() as u32);
        plan.push(*known.entry((schema, arguments.clone())).or_insert(new));
        if known.len() > new as usize {
            let precondition = instantiator.precondition(schema, &arguments, Folding::Nothing)?;
            instantiator.add_action(schema, arguments, precondition)?;
        }
    }
    Ok((instantiator.task, plan))
}
