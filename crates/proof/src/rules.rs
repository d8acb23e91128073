//! What makes a clause a definition, or the conclusion of one of the three rules.
//!
//! `has` tells whether the clause in question contains a literal. A clause may always contain
//! more literals than it needs.

use khow_logic::modality::{Kind, Modality};
use khow_logic::terms::{Lit, Term, Terms};

pub type Checked = Result<(), &'static str>;

/// Checks that the clause follows from the meaning of `term` alone.
pub fn definition(terms: &Terms, term: Lit, clause: &[Lit], has: impl Fn(Lit) -> bool) -> Checked {
    let term = Lit::positive(term.var());
    let holds = match terms.get(term) {
        Term::True => has(term),
        Term::And(parts) => {
            has(!term) && clause.iter().any(|lit| parts.binary_search(lit).is_ok())
                || has(term) && parts.iter().all(|&part| has(!part))
        }
        Term::Iff(left, right) => {
            [[!term, !left, right], [!term, left, !right], [term, left, right], [term, !left, !right]]
                .iter()
                .any(|needed| needed.iter().all(|&lit| has(lit)))
        }
        Term::Atom(_) | Term::Knows(_) => return Err("an atom or a Kh has no definition"),
    };
    if holds { Ok(()) } else { Err("the clause is not part of the term's definition") }
}

#[derive(Clone, Copy)]
pub enum Rule {
    /// From `R & a -> b` infer `R -> Kh(a, b)`.
    Empty(Lit),
    /// From `R & b -> c` infer `R & Kh(a, b) & Kh(c, d) -> Kh(a, d)`.
    Step(Lit, Lit, Lit),
    /// From `R -> ~b` infer `R & Kh(a, b) -> ~a`.
    Void(Lit),
}

impl Rule {
    /// Checks that the clause follows by this rule from `premise`, which holds everywhere.
    pub fn check(self, terms: &Terms, premise: &[Lit], has: impl Fn(Lit) -> bool) -> Checked {
        let conditions = |kh: Lit| match terms.modality(kh) {
            Some(Modality { kind: Kind::Plain, pre, post }) if !kh.is_negative() => Ok((pre, post)),
            _ => Err("the rule is applied to a term that is not a Kh"),
        };
        let (consumed, concluded) = match self {
            Self::Empty(kh) => {
                let (a, b) = conditions(kh)?;
                ([!a, b], [kh; 3])
            }
            Self::Step(first, second, both) => {
                let ((a, b), (c, d)) = (conditions(first)?, conditions(second)?);
                if conditions(both)? != (a, d) {
                    return Err(
                        "the third Kh does not join the first's precondition to the second's postcondition",
                    );
                }
                ([!b, c], [!first, !second, both])
            }
            Self::Void(kh) => {
                let (a, b) = conditions(kh)?;
                ([!b; 2], [!kh, !a, !a])
            }
        };
        if !concluded.into_iter().all(&has) {
            return Err("the clause lacks a literal of the rule's conclusion");
        }
        for &lit in premise.iter().filter(|lit| !consumed.contains(lit)) {
            if !terms.is_rigid(lit) {
                return Err("the premise has a side literal that is not rigid");
            }
            if !has(lit) {
                return Err("the clause lacks a side literal of the premise");
            }
        }
        Ok(())
    }
}
