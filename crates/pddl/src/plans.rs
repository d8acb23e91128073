//! Plan files, as the competitions' planners write them.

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

fn action(problem: &Problem, step: Item<'_>) -> Result<(u32, Vec<Object>), Error> {
    let name = step.head().ok_or_else(|| step.unexpected("an action in brackets, as in `(move a b)`"))?;
    let schema = problem
        .action_names
        .find(&name)
        .ok_or_else(|| step.fault(format!("the domain has no action {}", quoted(&name))))?;
    let (types, found) = (&problem.schemas[schema as usize].parameters, step.items().len() - 1);
    if types.len() != found {
        return Err(step.fault(format!("{} takes {} objects, but has {found}", quoted(&name), types.len())));
    }
    let object =
        |(item, &of): (Item<'_>, &u32)| match item.word().and_then(|word| problem.objects.find(&word)) {
            Some(object) if problem.has_type(object, of) => Ok(Object(object)),
            Some(_) => Err(item.fault("this object does not have the type of its parameter")),
            None => Err(item.unexpected("an object of the problem")),
        };
    Ok((schema, step.items().skip(1).zip(types).map(object).collect::<Result<_, _>>()?))
}

/// A task that has just the actions of the plan in `text`, with their preconditions as they were written; and that plan.
pub fn ground_plan(problem: &Arc<Problem>, text: &str, budget: &Budget) -> Result<(Task, Vec<u32>), Error> {
    let text = unfenced(text);
    let (tree, mut instantiator) =
        (Tree::read(File::Plan, &text, budget)?, Instantiator::new(problem, budget)?);
    instantiator.task.goal = instantiator.condition(problem.goal, Folding::Nothing)?;
    let (mut plan, mut known) = (Vec::new(), FxHashMap::default());
    for step in tree.whole().items().filter(|item| !item.word().is_some_and(|word| is_decoration(&word))) {
        budget.spend(16)?;
        let ((schema, arguments), new) = (action(problem, step)?, known.len() as u32);
        plan.push(*known.entry((schema, arguments.clone())).or_insert(new));
        if known.len() > new as usize {
            let precondition = instantiator.precondition(schema, &arguments, Folding::Nothing)?;
            instantiator.add_action(schema, arguments, precondition)?;
        }
    }
    Ok((instantiator.task, plan))
}
