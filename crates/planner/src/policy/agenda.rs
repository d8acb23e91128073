//! A goal agenda (Koehler and Hoffmann, 2000): an order in which to achieve the goal's literals, so that the later ones
//! seldom make it necessary to undo the earlier.
//!
//! The order is found backwards. What can be undone at once in a goal state may have been achieved last, and what takes
//! longest to undo there, like the base of a tower, comes first. It is only a guess, so it serves only a shortcut.

use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;

use super::belief_states::BeliefState;
use super::heuristic::PolicyHeuristic;
use crate::shared::compiled_task::{BranchSetId, CompiledTask, VarId};
use crate::shared::relaxed_task::{RelaxedTask, RuleId};

/// The literals that hold after every way to achieve `lit`, sorted.
fn side_effects(
    compiled: &CompiledTask,
    relaxed: &RelaxedTask,
    lit: Lit,
    budget: &Budget,
) -> Result<Vec<Lit>, Stop> {
    let made_with = |rule: RuleId| {
        let rule = &relaxed.rules[rule];
        let Some(operator) = rule.operator.map(|id| &compiled.operators[id]) else { return Vec::new() };
        let sure = operator.effects.iter().filter(|effect| {
            effect.condition.is_empty() && [BranchSetId::EMPTY, rule.branch_set].contains(&effect.branch_set)
        });
        let needed = operator.precondition.lits.iter().copied().filter(|&lit| !compiled.is_gate(lit));
        let mut lits = Vec::from_iter(sure.flat_map(|effect| effect.literals()).chain(needed));
        // The sort is stable, so an effect overrides the precondition.
        lits.sort_by_key(|lit| lit.var());
        lits.dedup_by_key(|lit| lit.var());
        lits
    };

    let mut rules = relaxed.achievers[lit.index()].iter();
    let mut common = rules.next().map(|&rule| made_with(rule)).unwrap_or_default();
    for &rule in rules {
        let own = made_with(rule);
        budget.spend(8 + own.len())?;
        common.retain(|lit| own.binary_search(lit).is_ok());
    }
    Ok(common)
}

/// A likely goal state: the goal holds, and so does each atom that some part of it leaves true and no part leaves false.
fn goal_state(compiled: &CompiledTask, relaxed: &RelaxedTask, budget: &Budget) -> Result<BeliefState, Stop> {
    let mut made = Vec::new();
    for &lit in &relaxed.goal {
        made.extend(side_effects(compiled, relaxed, lit, budget)?);
    }
    made.sort_by_key(|lit| lit.is_negative());

    let mut state = BeliefState::default_state(compiled);
    VarId::first(compiled.atoms.len()).skip(1).for_each(|atom| state.set(!atom.lit()));
    let goal = relaxed.goal.iter().filter(|&&lit| !compiled.is_gate(lit) && lit != Lit::FALSE);
    made.iter().chain(goal).for_each(|&lit| state.set(lit));
    Ok(state)
}

/// The literals of the goal in order; or none, if nothing speaks for one order.
pub fn goal_agenda(
    compiled: &CompiledTask,
    heuristic: &mut PolicyHeuristic<'_>,
    budget: &Budget,
) -> Result<Vec<Lit>, Stop> {
    let relaxed = heuristic.relaxed;
    let layers = heuristic.layers(&goal_state(compiled, relaxed, budget)?);

    // For the index of each literal: the first layer with an operator that may make it false. Of two operators in one
    // layer, the one with more preconditions counts as later.
    let mut undone_at = vec![(u32::MAX, 0); layers.len()];
    for operator in &compiled.operators {
        budget.spend(4 + operator.effects.len())?;
        let needed = &operator.precondition.lits;
        let layer = needed.iter().map(|lit| layers[lit.index()]).max().unwrap_or(0);
        for lit in operator.effects.iter().flat_map(|effect| effect.literals()) {
            undone_at[(!lit).index()] = undone_at[(!lit).index()].min((layer, needed.len()));
        }
    }

    let mut agenda = relaxed.goal.clone();
    agenda.sort_by_key(|lit| std::cmp::Reverse(undone_at[lit.index()]));
    let finite = agenda.iter().map(|lit| undone_at[lit.index()].0).filter(|&layer| layer < u32::MAX);
    let is_ordered = finite.clone().min() < finite.max();
    Ok(if is_ordered { agenda } else { Vec::new() })
}
