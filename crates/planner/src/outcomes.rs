//! Every way in which an operator can turn out in one state. A world follows just one of them.

use khow_base::lit::Lit;
use khow_symbolic_execution::MOST_CERTIFIED_OUTCOMES;
use rustc_hash::FxHashSet;

use crate::belief::Belief;
use crate::system::{Effect, NodeId, Operator, System};
use crate::world::{Luck, World};

/// The distinct outcomes of `operator` in `lane`, each as the literals that it makes true, sorted; `None` if there are
/// over `most` ways to choose. The operator's gates must be fresh.
pub fn outcomes<const N: usize>(
    belief: &Belief<'_, N>,
    operator: &Operator,
    lane: usize,
    most: usize,
) -> Option<Vec<Vec<Lit>>> {
    let is_false = |lit: &Lit| belief.rows[lit.var()].has(lane) == lit.is_negative();
    outcomes_of(belief.system, &enabled_effects(belief, operator, lane), most, is_false)
}

fn enabled_effects<'a, const N: usize>(
    belief: &Belief<'_, N>,
    operator: &'a Operator,
    lane: usize,
) -> Vec<&'a Effect> {
    let holds = |lit: &Lit| belief.rows[lit.var()].has(lane) != lit.is_negative();
    operator.effects.iter().filter(|effect| effect.condition.iter().all(holds)).collect()
}

/// The choices that these effects depend on, sorted, and how many ways there are to make them all.
fn choices_of(system: &System, effects: &[&Effect]) -> (Vec<u32>, usize) {
    let mut choices: Vec<u32> =
        effects.iter().flat_map(|effect| &system.chances[effect.chance]).map(|&(choice, _)| choice).collect();
    choices.sort_unstable();
    choices.dedup();
    let branches = choices.iter().map(|&choice| system.choices[choice as usize] as usize);
    let ways = branches.fold(1, usize::saturating_mul);
    (choices, ways)
}

/// The operators that may have more outcomes than a certificate allows.
pub fn wide_operators(system: &System) -> Vec<&Operator> {
    let ways = |operator: &Operator| choices_of(system, &Vec::from_iter(&operator.effects)).1;
    system.operators.iter().filter(|operator| ways(operator) > MOST_CERTIFIED_OUTCOMES).collect()
}

/// Whether one of `operators` can be executed in the state with these `flips`, and has that many there.
pub fn has_too_many_outcomes(system: &System, operators: &[&Operator], flips: &[NodeId]) -> bool {
    operators.iter().any(|operator| {
        let mut state = Belief::<1>::new(system, &[World { flips: flips.to_vec(), luck: Luck::Always(0) }]);
        let is_applicable = !state.failing(&operator.precondition).has(0);
        state.refresh(&operator.gates);
        is_applicable && choices_of(system, &enabled_effects(&state, operator, 0)).1 > MOST_CERTIFIED_OUTCOMES
    })
}

/// Likewise for the effects whose conditions hold, with only the literals that are `wanted`.
pub fn outcomes_of(
    system: &System,
    enabled: &[&Effect],
    most: usize,
    wanted: impl Fn(&Lit) -> bool,
) -> Option<Vec<Vec<Lit>>> {
    let mut outcomes = Vec::new();
    let mut seen = FxHashSet::default();
    each_way(system, enabled, most, |taken, mut changes| {
        changes.retain(&wanted);
        if taken.is_empty() || seen.insert(changes.clone()) {
            outcomes.push(changes);
        }
    })?;
    Some(outcomes)
}

/// Calls `visit` with the branches of each way to choose, and the literals that it makes true; unless there are over `most`.
#[inline]
pub fn each_way(
    system: &System,
    enabled: &[&Effect],
    most: usize,
    mut visit: impl FnMut(&[(u32, u32)], Vec<Lit>),
) -> Option<()> {
    // Only the choices that an enabled effect depends on make a difference.
    let (choices, ways) = choices_of(system, enabled);
    let branches = |choice: u32| system.choices[choice as usize] as usize;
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
            system.chances[effect.chance].iter().all(|own| taken.binary_search(own).is_ok())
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
