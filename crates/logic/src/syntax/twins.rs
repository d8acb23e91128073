//! A lint for formulas that a program builds. Their names are taken literally, whereas the parser normalises
//! names, so a formula can end up with *twins* such as `p₁` and `p_1`.

use khow_base::budget::Budget;
use khow_base::source::{MOST_WARNINGS, quoted};
use rustc_hash::FxHashSet;

use super::print::is_plain;
use super::{Syntax, folded, parse};
use crate::formula::Arena;

/// Warns of each name that the parser would normalise to another name of the same arena.
pub fn respelled_twins(arena: &Arena, budget: &Budget) -> Vec<String> {
    let twin = |name: &str| {
        let read = parse(name, Syntax::Native, budget).ok()?;
        let twin = (read.arena.len() == 1).then(|| read.arena.atoms().iter().next())??;
        Some(arena.atoms().get(arena.atoms().find(twin)?)).filter(|&twin| twin != name)
    };
    let atoms = arena
        .atoms()
        .iter()
        .filter(|name| !is_plain(name))
        .filter_map(|name| Some(("atom", name, twin(name)?)));

    let names: FxHashSet<&str> = arena.agents().iter().map(|agent| &*agent.name).collect();
    let agents = arena.agents().iter().filter_map(|agent| {
        Some(("agent", &*agent.name, *names.get(&*folded(&agent.name)).filter(|&&twin| twin != agent.name)?))
    });

    let message = |(noun, name, twin): (&str, &str, &str)| {
        let [name, twin] = [name, twin].map(quoted);
        format!(
            "the {noun} {name} is not {twin}: formula text is respelled, but a name that is quoted or passed to a function is not"
        )
    };
    atoms.chain(agents).take(MOST_WARNINGS).map(message).collect()
}
