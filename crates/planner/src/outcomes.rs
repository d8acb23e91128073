//! Every way in which an operator can turn out in one state. A world follows just one of them.

use khow_base::lit::Lit;
use rustc_hash::FxHashSet;

use crate::belief::Belief;
use crate::system::{Effect, Operator, System};

/// The distinct outcomes of `operator` in `lane`, each as the literals that it makes true, sorted; `None` if there are
/// over `most` ways to choose. The operator's gates must be fresh.
pub fn outcomes<const N: usize>(
    belief: &Belief<'_, N>,
    operator: &Operator,
    lane: usize,
    most: usize,
) -> Option<Vec<Vec<Lit>>> {
    let holds = |lit: &Lit| belief.rows[lit.var()].has(lane) != lit.is_negative();
    let enabled: Vec<&Effect> =
        operator.effects.iter().filter(|effect| effect.condition.iter().all(holds)).collect();
    outcomes_of(belief.system, &enabled, most, |lit| !holds(lit))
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
    let mut choices: Vec<u32> =
        enabled.iter().flat_map(|effect| &system.chances[effect.chance]).map(|&(choice, _)| choice).collect();
    choices.sort_unstable();
    choices.dedup();
    let branches = |choice: u32| system.choices[choice as usize] as usize;
    let ways = choices.iter().try_fold(1, |ways: usize, &choice| ways.checked_mul(branches(choice)));
    let ways = ways.filter(|&ways| ways <= most)?;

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
