//! The Tseitin encoding of conjunctions, and the sequential encoding of "exactly one". The plan validator has
//! its own versions, so that it cannot share a bug with the code that it checks.

use crate::lit::Lit;

/// Emits the clauses by which `lit` implies its definition, where its variable is the conjunction of `parts`.
/// Each clause begins with `!lit`. One sign gives the Plaisted–Greenbaum encoding, and both give Tseitin's.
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

/// Literals that all hold if and only if exactly one of `members` does. `and` builds the conjunction of two
/// literals.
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
