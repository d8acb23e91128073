//! Conjunctions as clauses, and "exactly one" as conjunctions. The validator has its own of both, so as to share no fault.

use crate::lit::Lit;

/// Calls `emit` with each clause by which `lit` implies its meaning, where its variable is the conjunction of `parts`.
/// Each begins with `!lit`. Both signs together give Tseitin's clauses.
#[inline]
pub fn conjunction(lit: Lit, parts: &[Lit], mut emit: impl FnMut(&[Lit])) {
    if lit.is_negative() {
        emit(&[!lit].into_iter().chain(parts.iter().map(|&part| !part)).collect::<Vec<_>>());
    } else {
        for &part in parts {
            emit(&[!lit, part]);
        }
    }
}

/// Literals that all hold just if exactly one of `members` does. `and` gives the conjunction of two.
pub fn exactly_one(members: &[Lit], mut and: impl FnMut(Lit, Lit) -> Lit) -> Vec<Lit> {
    let Some((&first, others)) = members.split_first() else { return vec![Lit::FALSE] };
    let mut required = Vec::with_capacity(members.len());
    let mut some = first;
    for &member in others {
        required.push(!and(some, member));
        some = !and(!some, !member);
    }
    required.push(some);
    required
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exactly_one_counts() {
        let constant = |value: bool| Lit::TRUE.negated_if(!value);
        for bits in 0..32_u32 {
            let members: Vec<Lit> = (0..5).map(|bit| constant(bits >> bit & 1 == 1)).collect();
            let required =
                exactly_one(&members, |one, other| constant(one == Lit::TRUE && other == Lit::TRUE));
            assert_eq!(!required.contains(&Lit::FALSE), bits.count_ones() == 1);
        }
    }
}
