//! The model in the proof that compatible formulas are satisfiable: every valuation that makes
//! `Ψ` true, and for each ability outside `I` and `J` an action from all of `ψ` to all of `χ`.

use std::collections::BTreeSet;

use khow_base::budget::Stop;
use khow_logic::formula::Id;
use khow_logic::model::Model;
use khow_model_checker::{Checker, DEFAULT_MEMORY_LIMIT};

use super::{Ability, Compatibility, Oracle};
use crate::model::{Action, Draft};

/// With more atoms than this, the states are only the valuations that the oracle gave during
/// Compatible. Those witness every answer that it relied on, so the proof goes through for them too.
const MOST_ATOMS_ENUMERATED: usize = 10;

pub fn build(
    oracle: &mut Oracle<'_>,
    atoms: usize,
    positive: &[Ability],
    skeleton: Id,
    found: &Compatibility,
) -> Result<Draft, Stop> {
    let valuations: BTreeSet<Vec<u32>> = if atoms <= MOST_ATOMS_ENUMERATED {
        (0..1_u32 << atoms)
            .map(|bits| (0..atoms as u32).filter(|atom| bits >> atom & 1 == 1).collect())
            .collect()
    } else {
        oracle
            .valuations
            .iter()
            .flatten()
            .map(|valuation| valuation.iter().copied().filter(|&atom| (atom as usize) < atoms).collect())
            .collect()
    };
    let states: Vec<Vec<u32>> = valuations.into_iter().collect();
    let allowed = truth_sets(oracle, &states, &[&found.psi])?.remove(0);
    let states: Vec<Vec<u32>> = allowed.into_iter().map(|state| states[state as usize].clone()).collect();

    let active = positive.iter().enumerate().filter(|(k, _)| !found.i.contains(k) && !found.j.contains(k));
    let formulas: Vec<[Id; 1]> =
        active.flat_map(|(_, ability)| [[ability.pre], [ability.post]]).chain([[skeleton]]).collect();
    let sets = truth_sets(oracle, &states, &formulas.iter().map(|formula| &formula[..]).collect::<Vec<_>>())?;
    let actions =
        sets.chunks_exact(2).map(|pair| Action::new(pair[0].clone(), pair[1].clone(), None)).collect();
    let initial =
        *sets.last().and_then(|states| states.first()).expect("a compatible guess has a state for φ0");
    Ok(Draft { states, actions, initial, ..Draft::default() })
}

/// The states that satisfy each conjunction of propositional formulas.
fn truth_sets(
    oracle: &Oracle<'_>,
    states: &[Vec<u32>],
    conjunctions: &[&[Id]],
) -> Result<Vec<Vec<u32>>, Stop> {
    let model: Model = Draft { states: states.to_vec(), ..Draft::default() }.named(oracle.arena);
    let mut checker = Checker::new(&model, oracle.budget, DEFAULT_MEMORY_LIMIT);
    conjunctions
        .iter()
        .map(|formulas| Ok(checker.evaluate(oracle.arena, formulas)?.truth.states().iter().collect()))
        .collect()
}
