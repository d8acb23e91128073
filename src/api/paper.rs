//! The algorithms of Areces, Cassano, Castro, Fervari and Saravia, *How Easy it is to Know How*
//! (JELIA 2023), with the corrections of `docs/paper.md`, to try beside the paper.
//!
//! A conjunction of `Kh(ψ, χ)`, or of their negations, is given as its pairs `(ψ, χ)`, which must
//! be propositional. Indices start at 0. The guess-and-check of the main theorem is
//! [`Engine::Paper`](crate::Engine::Paper).
//!
//! ```
//! use khow::{Formula, paper};
//!
//! // The paper's example for Global: Kh(p, false) & Kh(q, p).
//! let [p, q] = ["p", "q"].map(Formula::atom);
//! let abilities = [(p.clone(), Formula::constant(false)), (q, p)];
//! assert_eq!(paper::global(&abilities)?, [0, 1]);
//! assert!(paper::sat_plus(&abilities)?);
//! # Ok::<(), khow::Error>(())
//! ```

use khow_base::budget::Budget;
use khow_logic::formula::{Arena, Id};
use khow_solver::paper::{self, Ability, Oracle};

use crate::{Error, Formula};

/// Flatten: `φ0` of modal depth 0 and `φ1` of depth at most 1, whose conjunction is satisfiable exactly when `formula` is.
/// `K` and the unary `Kh` are left where they stand.
pub fn flatten(formula: &Formula) -> (Formula, Formula) {
    let mut arena = Arena::default();
    let whole = formula.conjunction_in(&mut arena);
    let flat = paper::flatten(&mut arena, whole);
    let constraints = flat.constraints(&mut arena);
    (Formula::from_arena(&arena, flat.skeleton), Formula::from_arena(&arena, constraints))
}

/// Global: the set `I` of abilities whose postcondition can hold nowhere.
pub fn global(positive: &[(Formula, Formula)]) -> Result<Vec<usize>, Error> {
    with_oracle(|oracle| {
        let positive = abilities(oracle.arena, positive)?;
        Ok(paper::global(oracle, &positive)?)
    })
}

/// Sat⁺: whether the conjunction of the `Kh(ψ, χ)` is satisfiable.
pub fn sat_plus(positive: &[(Formula, Formula)]) -> Result<bool, Error> {
    with_oracle(|oracle| {
        let positive = abilities(oracle.arena, positive)?;
        Ok(paper::sat_plus(oracle, &positive)?)
    })
}

/// Sat⁻: whether the conjunction of the `¬Kh(ψ, χ)` is satisfiable.
pub fn sat_minus(negative: &[(Formula, Formula)]) -> Result<bool, Error> {
    with_oracle(|oracle| {
        let negative = abilities(oracle.arena, negative)?;
        Ok(paper::sat_minus(oracle, &negative)?)
    })
}

/// Plans: the pairs `(x, y)` such that, where `psi` holds everywhere, a chain of abilities begins with `x` and ends with `y`.
pub fn plans(positive: &[(Formula, Formula)], psi: &Formula) -> Result<Vec<(usize, usize)>, Error> {
    with_oracle(|oracle| {
        let positive = abilities(oracle.arena, positive)?;
        let psi = propositional(oracle.arena, psi)?;
        let matrix = paper::plans(oracle, &positive, &[psi])?;
        let pairs = (0..positive.len()).flat_map(|x| (0..positive.len()).map(move |y| (x, y)));
        Ok(pairs.filter(|&(x, y)| matrix[x][y]).collect())
    })
}

/// Compatible: whether the `Kh(ψ, χ)` of `positive` and the `¬Kh(ψ, χ)` of `negative` are satisfiable together.
pub fn compatible(positive: &[(Formula, Formula)], negative: &[(Formula, Formula)]) -> Result<bool, Error> {
    with_oracle(|oracle| {
        let positive = abilities(oracle.arena, positive)?;
        let negative = abilities(oracle.arena, negative)?;
        Ok(paper::compatible(oracle, &positive, &negative)?.violation.is_none())
    })
}

fn with_oracle<T>(algorithm: impl FnOnce(&mut Oracle<'_>) -> T) -> T {
    algorithm(&mut Oracle::new(&mut Arena::default(), &Budget::default()))
}

fn abilities(arena: &mut Arena, pairs: &[(Formula, Formula)]) -> Result<Vec<Ability>, Error> {
    pairs
        .iter()
        .map(|(pre, post)| Ok(Ability { pre: propositional(arena, pre)?, post: propositional(arena, post)? }))
        .collect()
}

fn propositional(arena: &mut Arena, formula: &Formula) -> Result<Id, Error> {
    let known = arena.len();
    let id = formula.conjunction_in(arena);
    if arena.ids().skip(known).any(|id| arena.op(id).is_modal()) {
        return Err(Error::Refused(
            "the paper's algorithms take only propositional conditions; use `flatten` first".to_owned(),
        ));
    }
    Ok(id)
}
