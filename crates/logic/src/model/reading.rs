//! What the readers of JSON and DOT share.

use khow_base::source::{MOST_WARNINGS, Remark, quoted};

use super::lts::Model;

/// The start and the end of something in a file, as byte offsets.
pub type Span = (usize, usize);

/// Checks that a cost of `len` amounts is as long as the first, whose length is kept in `resources`.
pub fn check_cost_len(resources: &mut Option<usize>, len: usize) -> Result<(), String> {
    /// Once one block has a cost, every block stores that many amounts, so their number is bounded.
    const MOST_RESOURCES: usize = 64;
    match *resources.get_or_insert(len) {
        _ if !(1..=MOST_RESOURCES).contains(&len) => {
            Err(format!("expected a cost of 1 to {MOST_RESOURCES} numbers, one for each resource"))
        }
        first if first == len => Ok(()),
        first => Err(format!(
            "this cost has length {len}, but an earlier one has length {first}; expected one number for each resource"
        )),
    }
}

/// Restricts the observer `name` to the named `actions`, and warns of those that no transition has. Call it
/// once all transitions are known.
pub fn set_controls(model: &mut Model, name: &str, actions: &[(String, Span)], warnings: &mut Vec<Remark>) {
    let mut own = Vec::new();
    for (action, (start, end)) in actions {
        match model.actions.find(action) {
            Some(action) => own.push(action),
            None if warnings.len() < MOST_WARNINGS => {
                let message = format!("no transition has the action {}", quoted(action));
                warnings.push(Remark::new(*start, *end, message));
            }
            None => {}
        }
    }
    model.restrict_observer(name, own);
}

/// Whether an action called `name` would look like an agent's uncertainty: it is an agent's name, and nobody's list of
/// actions has it.
pub fn is_agent_as_action(model: &Model, name: &str) -> bool {
    let is_controlled =
        |action| model.observers().any(|(_, agent)| agent.actions.is_some() && agent.controls(action));
    model.observer(name).is_some() && !model.actions.find(name).is_some_and(is_controlled)
}
