//! The hint for an `INVALID` that confuses local with global consequence.
//!
//! A premise holds in one state, but people often mean it to hold in all. This puts each premise under `A`, and if the goal
//! then follows, finds a minimal set of those that it needs, by deletion as for a minimal unsatisfiable subset (MUS).

use std::time::Duration;

use khow_base::budget::Budget;
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::syntax::show;
use khow_logic::terms::Terms;
use khow_solver::unsatisfiable_subset;

use crate::api::pipeline::sat_instance::SatInstance;
use crate::phrases::joined;

/// The hint is optional, and may be much harder to find than the verdict was, so it has limits of its own.
const TIME_LIMIT: Duration = Duration::from_secs(2);
/// In subformulas.
const LARGEST_PROBLEM: usize = 20_000;
/// How much of each premise the hint quotes.
const LONGEST_FORMULA: usize = 100;

/// Moves the goal's antecedents among the premises. Returns the conjuncts of those, and the negation of the goal's consequent.
fn premises_and_negated_goal(arena: &mut Arena, statements: &[Id]) -> Option<(Vec<Id>, Id)> {
    let (&negated_goal, premises) = statements.split_last()?;
    let mut waiting = premises.to_vec();
    let mut goal = arena.operands(negated_goal)[0];
    while arena.op(goal) == Op::Implies
        && let &[left, right] = arena.operands(goal)
    {
        waiting.push(left);
        goal = right;
    }

    let mut conjuncts = Vec::new();
    let mut is_seen = vec![false; arena.len()];
    while let Some(premise) = waiting.pop() {
        match arena.op(premise) {
            _ if std::mem::replace(&mut is_seen[premise.index()], true) => {}
            Op::And => waiting.extend(arena.operands(premise)),
            _ => conjuncts.push(premise),
        }
    }
    conjuncts.reverse();
    Some((conjuncts, arena.negation(goal)))
}

/// For a `problem` whose goal does not follow: which premises would give it if they held everywhere.
pub(crate) fn everywhere(problem: &SatInstance<'_>, budget: &Budget) -> Option<String> {
    let budget = &budget.muted().within(TIME_LIMIT);
    let mut arena = (problem.arena.len() <= LARGEST_PROBLEM).then(|| problem.arena.clone().into_owned())?;
    let (premises, negated_goal) = premises_and_negated_goal(&mut arena, &problem.formulas)?;
    let lifted: Vec<Id> = premises.iter().map(|&premise| arena.apply(Op::Everywhere, &[premise])).collect();
    let (mut terms, lits) = Terms::lower(&arena, budget).ok()?;
    let local = premises.iter().zip(lifted).filter(|(premise, _)| !terms.is_rigid(lits[premise.index()]));
    let lifted: Vec<Id> = local.map(|(_, lifted)| lifted).collect();
    if lifted.is_empty() {
        return None;
    }

    // The statements are the lifted premises, the premises, and the negated goal.
    let statements: Vec<_> =
        [&lifted[..], &premises, &[negated_goal]].concat().iter().map(|id| lits[id.index()]).collect();
    let mut refute = |kept: &[usize], denies: bool| {
        let given = lifted.len()..statements.len() - usize::from(!denies);
        let subset: Vec<usize> = kept.iter().copied().chain(given).collect();
        let found = unsatisfiable_subset(&mut terms, &statements, &subset, budget).ok()?;
        Some(found.map(|core| core.into_iter().filter(|&index| index < lifted.len()).collect::<Vec<_>>()))
    };
    let mut needed = refute(&(0..lifted.len()).collect::<Vec<_>>(), true)??;
    for candidate in needed.clone() {
        let others: Vec<usize> = needed.iter().copied().filter(|&index| index != candidate).collect();
        needed = refute(&others, true)?.unwrap_or(needed);
    }
    // Anything follows from a contradiction.
    if refute(&needed, false)?.is_some() {
        return None;
    }

    let formulas = joined(needed.iter().map(|&index| show(&arena, lifted[index], LONGEST_FORMULA)));
    Some(format!(
        "A premise without A speaks of one state only. It would be VALID if what is assumed held in every state: {formulas}."
    ))
}
