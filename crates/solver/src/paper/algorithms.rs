//! Algorithms 2 to 5: Global, Sat⁺, Sat⁻, Plans and Compatible.

use khow_base::budget::Stop;
use khow_logic::formula::{Arena, Id};
use khow_logic::modality::{Kind, Modality};

use super::Oracle;

/// `Kh(ψ, χ)`, where both are propositional.
#[derive(Clone, Copy, Debug)]
pub struct Ability {
    pub pre: Id,
    pub post: Id,
}

impl Ability {
    pub fn of(arena: &Arena, kh: Id) -> Self {
        let Some(Modality { kind: Kind::Plain, pre, post, .. }) = arena.modality(kh) else {
            unreachable!("the procedure is given plain `Kh` alone")
        };
        Self { pre, post }
    }
}

/// The set `Ψ`: the negated preconditions of the abilities in `I`.
fn universe(oracle: &mut Oracle<'_>, positive: &[Ability], i: &[usize]) -> Vec<Id> {
    i.iter().map(|&k| oracle.arena.negation(positive[k].pre)).collect()
}

/// Global: the set `I` of abilities whose postcondition can hold nowhere.
pub fn global(oracle: &mut Oracle<'_>, positive: &[Ability]) -> Result<Vec<usize>, Stop> {
    let mut i = Vec::new();
    // The paper always makes n + 1 passes; after one that adds nothing, the rest repeat it.
    loop {
        let psi = universe(oracle, positive, &i);
        let mut next = Vec::new();
        for (k, ability) in positive.iter().enumerate() {
            if !oracle.sat_with(&psi, ability.post)? {
                next.push(k);
            }
        }
        if next == i {
            return Ok(i);
        }
        i = next;
    }
}

/// Sat⁺: whether the abilities can hold together.
pub fn sat_plus(oracle: &mut Oracle<'_>, positive: &[Ability]) -> Result<bool, Stop> {
    let i = global(oracle, positive)?;
    let psi = universe(oracle, positive, &i);
    oracle.sat(&psi)
}

/// Sat⁻: whether the abilities can all fail together.
pub fn sat_minus(oracle: &mut Oracle<'_>, negative: &[Ability]) -> Result<bool, Stop> {
    Ok(first_trivial(oracle, &[], negative)?.is_none())
}

/// The first ability for which the empty plan is a witness wherever `psi` holds.
fn first_trivial(oracle: &mut Oracle<'_>, psi: &[Id], negative: &[Ability]) -> Result<Option<usize>, Stop> {
    for (k, ability) in negative.iter().enumerate() {
        if oracle.entails(psi, ability.pre, ability.post)? {
            return Ok(Some(k));
        }
    }
    Ok(None)
}

/// Plans: the matrix `Π`, in which `[x][y]` says that a chain begins with ability `x` and ends with `y`.
pub fn plans(oracle: &mut Oracle<'_>, positive: &[Ability], psi: &[Id]) -> Result<Vec<Vec<bool>>, Stop> {
    let mut matrix = Vec::new();
    for (x, first) in positive.iter().enumerate() {
        let row = positive
            .iter()
            .enumerate()
            .map(|(y, second)| Ok(x == y || oracle.entails(psi, first.post, second.pre)?));
        matrix.push(row.collect::<Result<Vec<bool>, Stop>>()?);
    }

    // Erratum 3: the middle index must be the outermost, as in Warshall's algorithm.
    for y in 0..positive.len() {
        let onward = matrix[y].clone();
        for row in matrix.iter_mut().filter(|row| row[y]) {
            oracle.budget.spend(onward.len())?;
            for (entry, onward) in row.iter_mut().zip(&onward) {
                *entry |= onward;
            }
        }
    }
    Ok(matrix)
}

/// A condition of the definition of *compatible* that fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Violation {
    /// (1): no state is possible.
    NoState,
    /// (2.a): the empty plan is a witness for this negated ability.
    EmptyPlan(usize),
    /// (2.b): the chain from ability `x` to `y` is a witness for the negated ability `k`.
    Chain { k: usize, x: usize, y: usize },
}

/// What Compatible worked out, as far as it got.
#[derive(Clone, Debug, Default)]
pub struct Compatibility {
    pub i: Vec<usize>,
    pub psi: Vec<Id>,
    /// The abilities whose precondition can hold nowhere.
    pub j: Vec<usize>,
    pub matrix: Vec<Vec<bool>>,
    pub violation: Option<Violation>,
}

/// Compatible: whether `positive` can all hold while `negative` all fail.
pub fn compatible(
    oracle: &mut Oracle<'_>,
    positive: &[Ability],
    negative: &[Ability],
) -> Result<Compatibility, Stop> {
    let i = global(oracle, positive)?;
    let psi = universe(oracle, positive, &i);
    let mut j = Vec::new();
    for (x, ability) in positive.iter().enumerate() {
        if !oracle.sat_with(&psi, ability.pre)? {
            j.push(x);
        }
    }

    let mut matrix = Vec::new();
    let violation = if !oracle.sat(&psi)? {
        Some(Violation::NoState)
    } else if let Some(k) = first_trivial(oracle, &psi, negative)? {
        Some(Violation::EmptyPlan(k))
    } else {
        matrix = plans(oracle, positive, &psi)?;
        first_chain(oracle, &psi, positive, negative, &j, &matrix)?
    };
    Ok(Compatibility { i, psi, j, matrix, violation })
}

fn first_chain(
    oracle: &mut Oracle<'_>,
    psi: &[Id],
    positive: &[Ability],
    negative: &[Ability],
    j: &[usize],
    matrix: &[Vec<bool>],
) -> Result<Option<Violation>, Stop> {
    for (k, denied) in negative.iter().enumerate() {
        for x in (0..positive.len()).filter(|x| !j.contains(x)) {
            if !oracle.entails(psi, denied.pre, positive[x].pre)? {
                continue;
            }
            for y in (0..positive.len()).filter(|&y| matrix[x][y]) {
                // Erratum 6: the chain's end must lie within the goal, not the other way round.
                if oracle.entails(psi, positive[y].post, denied.post)? {
                    return Ok(Some(Violation::Chain { k, x, y }));
                }
            }
        }
    }
    Ok(None)
}
