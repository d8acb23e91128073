//! An oracle for satisfiability by exhaustive search, for formulas with at most three atoms.
//!
//! It tries every non-empty set of valuations as the states, and every choice of which `Kh` subformulas get
//! an action from all their `pre` states to all their `post` states.

use khow_logic::formula::{Arena, Id, Op};

use crate::semantics::connective;

/// A set of valuations, one bit each.
type Set = u8;

pub fn is_satisfiable(arena: &Arena, statements: &[Id]) -> bool {
    assert!(arena.atoms().len() <= 3, "too many atoms for exhaustive search");
    let subformulas = arena.subformulas(statements);
    let khs: Vec<Id> = subformulas.iter().copied().filter(|&id| arena.op(id) == Op::KH).collect();
    let valuations = 1_u32 << arena.atoms().len();

    let mut sets: Vec<Set> = vec![0; arena.len()];
    (1..1_u32 << valuations).any(|states| {
        (0..1_u32 << khs.len()).any(|choice| {
            let is_chosen =
                |id: Id| khs.iter().position(|&kh| kh == id).is_some_and(|index| choice >> index & 1 == 1);
            for &id in &subformulas {
                sets[id.index()] = states as Set & truth(arena, id, &sets, states as Set, is_chosen(id));
            }

            let sides = |kh: Id| (sets[arena.operands(kh)[0].index()], sets[arena.operands(kh)[1].index()]);
            let actions = || {
                khs.iter()
                    .filter(|&&kh| is_chosen(kh))
                    .map(|&kh| sides(kh))
                    .filter(|&(_, to)| to != 0)
                    .collect::<Vec<_>>()
            };
            statements.iter().fold(Set::MAX, |all, statement| all & sets[statement.index()]) != 0 && {
                let actions = actions();
                khs.iter().all(|&kh| has_plan(&actions, sides(kh)) == is_chosen(kh))
            }
        })
    })
}

/// The valuations that satisfy `id`, given the `sets` of its operands. A `Kh` formula has the value
/// `is_chosen`.
fn truth(arena: &Arena, id: Id, sets: &[Set], states: Set, is_chosen: bool) -> Set {
    let parts = arena.operands(id);
    let mut values = [false; 16];
    let holds = |valuation: &u8| match arena.op(id) {
        Op::Atom(atom) => valuation >> atom & 1 == 1,
        Op::KH => is_chosen,
        Op::Everywhere => sets[parts[0].index()] == states,
        Op::Somewhere => sets[parts[0].index()] != 0,
        op => {
            for (value, part) in values.iter_mut().zip(parts) {
                *value = sets[part.index()] >> valuation & 1 == 1;
            }
            connective(op, &values[..parts.len()])
        }
    };
    (0..8).filter(holds).map(|valuation| 1 << valuation).sum()
}

/// Whether a chain of `actions`, each from all of one set to all of another, leads from `pre` into `post`.
fn has_plan(actions: &[(Set, Set)], (pre, post): (Set, Set)) -> bool {
    let mut reached = vec![pre];
    while let Some(&(_, to)) =
        actions.iter().find(|(from, to)| !reached.contains(to) && reached.iter().any(|set| set & !from == 0))
    {
        reached.push(to);
    }
    reached.iter().any(|set| set & !post == 0)
}
