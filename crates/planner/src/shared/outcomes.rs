//! The all-outcomes view of an operator: every way in which it can turn out in one state. A scenario follows just one.
//!
//! A *way* is one branch for each choice that matters. Several ways can have the same *outcome*, the literals that
//! become true.

use khow_base::lit::Lit;
use khow_symbolic_execution::MOST_CERTIFIED_OUTCOMES;
use rustc_hash::FxHashSet;

use crate::shared::belief::PackedBelief;
use crate::shared::compiled_task::{CompiledTask, Effect, Operator, VarId};
use crate::shared::scenario::Scenario;

/// A static analysis lists the ways of an operator only if there are at most this many.
pub const FEW_WAYS: usize = 64;

/// The distinct outcomes of `operator` in `lane`, each as the sorted literals that it changes; `None` if there are
/// over `most` ways. The operator's gates must be up to date.
pub fn outcomes<const N: usize>(
    belief: &PackedBelief<'_, N>,
    operator: &Operator,
    lane: usize,
    most: usize,
) -> Option<Vec<Vec<Lit>>> {
    let is_false = |lit: &Lit| !belief.row(*lit).has(lane);
    outcomes_of(belief.compiled, &enabled_effects(belief, operator, lane), most, is_false)
}

fn enabled_effects<'a, const N: usize>(
    belief: &PackedBelief<'_, N>,
    operator: &'a Operator,
    lane: usize,
) -> Vec<&'a Effect> {
    let holds = |lit: &Lit| belief.row(*lit).has(lane);
    operator.effects.iter().filter(|effect| effect.condition.iter().all(holds)).collect()
}

/// The choices that these effects depend on, sorted, and how many ways there are to make them all.
fn choices_of(compiled: &CompiledTask, effects: &[&Effect]) -> (Vec<u32>, usize) {
    let mut choices: Vec<u32> = effects
        .iter()
        .flat_map(|effect| &compiled.branch_sets[effect.branch_set])
        .map(|&(choice, _)| choice)
        .collect();
    choices.sort_unstable();
    choices.dedup();
    let branches = choices.iter().map(|&choice| compiled.choices[choice as usize] as usize);
    let ways = branches.fold(1, usize::saturating_mul);
    (choices, ways)
}

/// The operators that may have more outcomes than a certificate allows.
pub fn wide_operators(compiled: &CompiledTask) -> Vec<&Operator> {
    let ways = |operator: &Operator| choices_of(compiled, &Vec::from_iter(&operator.effects)).1;
    compiled.operators.iter().filter(|operator| ways(operator) > MOST_CERTIFIED_OUTCOMES).collect()
}

/// Whether one of `operators` is applicable in the state with these `flips`, and has more ways there than a
/// certificate allows.
pub fn has_too_many_outcomes(compiled: &CompiledTask, operators: &[&Operator], flips: &[VarId]) -> bool {
    operators.iter().any(|operator| {
        let mut state = PackedBelief::<1>::new(compiled, &[Scenario::of_state(flips.to_vec())]);
        let is_applicable = !state.failing(&operator.precondition).has(0);
        state.refresh(&operator.gates);
        is_applicable
            && choices_of(compiled, &enabled_effects(&state, operator, 0)).1 > MOST_CERTIFIED_OUTCOMES
    })
}

/// The distinct outcomes of `operator`, if they are few, and the same in every state.
pub fn unconditional_outcomes(compiled: &CompiledTask, operator: &Operator) -> Option<Vec<Vec<Lit>>> {
    let effects = Some(Vec::from_iter(&operator.effects)).filter(|_| operator.is_unconditional())?;
    outcomes_of(compiled, &effects, FEW_WAYS, |_| true)
}

/// The distinct outcomes of the `enabled` effects, with only the literals that are `wanted`; `None` if there are over
/// `most` ways.
pub fn outcomes_of(
    compiled: &CompiledTask,
    enabled: &[&Effect],
    most: usize,
    wanted: impl Fn(&Lit) -> bool,
) -> Option<Vec<Vec<Lit>>> {
    let mut outcomes = Vec::new();
    let mut seen = FxHashSet::default();
    each_way(compiled, enabled, most, |taken, mut changes| {
        changes.retain(&wanted);
        if taken.is_empty() || seen.insert(changes.clone()) {
            outcomes.push(changes);
        }
    })?;
    Some(outcomes)
}

/// Calls `visit` with the branches of each way, and the literals that it makes true. If there are over `most` ways, it
/// visits none and returns `None`.
#[inline]
pub fn each_way(
    compiled: &CompiledTask,
    enabled: &[&Effect],
    most: usize,
    mut visit: impl FnMut(&[(u32, u32)], Vec<Lit>),
) -> Option<()> {
    // Only the choices that an enabled effect depends on make a difference.
    let (choices, ways) = choices_of(compiled, enabled);
    let branches = |choice: u32| compiled.choices[choice as usize] as usize;
    if ways > most {
        return None;
    }

    for way in 0..ways {
        let mut rest = way;
        let mut taken = Vec::with_capacity(choices.len());
        for &choice in &choices {
            taken.push((choice, (rest % branches(choice)) as u32));
            rest /= branches(choice);
        }
        let is_taken = |effect: &&&Effect| {
            compiled.branch_sets[effect.branch_set].iter().all(|own| taken.binary_search(own).is_ok())
        };

        let mut changes: Vec<Lit> =
            enabled.iter().filter(is_taken).flat_map(|effect| effect.literals()).collect();
        // An add sorts before the delete of its atom, and wins.
        changes.sort_unstable();
        changes.dedup_by_key(|lit| lit.var());
        visit(&taken, changes);
    }
    Some(())
}
