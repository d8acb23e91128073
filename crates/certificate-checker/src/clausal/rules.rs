//! Checks Tseitin definitions, and the axioms and rules for the binary modalities. `docs/correctness.md` has their
//! soundness proofs.
//!
//! `has` tells whether the clause being checked contains a literal. Weakening is built in: a clause may always contain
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
        Term::Atom(_) | Term::Knows(_) | Term::Local(..) => return Err("an atom or a Kh has no definition"),
    };
    if holds { Ok(()) } else { Err("the clause is not part of the term's definition") }
}

/// A rule with one premise. `R` stands for rigid side conditions, which have the same value in all states, and `X` for
/// any binary modality.
#[derive(Clone, Copy)]
pub enum Rule {
    /// From `R & a -> b` infer `R -> X(a, b)`, unless `X` is an agent's.
    Empty(Lit),
    /// From `R & b -> c` infer `R & Kh(a, b) & Kh(c, d) -> Kh(a, d)`.
    Step(Lit, Lit, Lit),
    /// From `R -> ~b` infer `R & X(a, b) -> ~a`.
    Void(Lit),
    /// From `R -> ~a` infer `R -> X(a, b)`.
    Nowhere(Lit),
    /// Monotonicity: infer `R & X -> X'`, where `X'` differs from `X` in one condition. The premise says that the
    /// precondition is stronger in `X'`, or that the other condition is weaker.
    Weaken(Lit, Lit),
    /// From `R & b -> m` infer `R & Khm(a, m, b) & Khm(b, m, d) -> Khm(a, m, d)`.
    Through(Lit, Lit, Lit),
    /// From `R & b -> c` infer `R & Kh(a, b) & Khw(c, d) -> Khw(a, d)`.
    Last(Lit, Lit, Lit),
}

/// A rule with no premise.
#[derive(Clone, Copy)]
pub enum Axiom {
    /// `Khm(a, m, b) -> Khm(a, false, b) | Khm(a, false, m)`.
    One(Lit, Lit, Lit),
    /// `Kh_i(a, b)` and `Khm(a, m, b)` each imply `Kh(a, b)`, which implies `Khw(a, b)` and `Khm(a, true, b)`.
    Forget(Lit, Lit),
}

pub const LACKS_CONCLUSION: &str = "the clause lacks a literal of the rule's conclusion";
const WRONG_KIND: &str = "the rule does not apply to this kind of modality";

fn parts(terms: &Terms, kh: Lit) -> Result<Modality<Lit>, &'static str> {
    terms.modality(kh).filter(|_| !kh.is_negative()).ok_or("the rule is applied to a term that is not a Kh")
}

impl Rule {
    /// The literals that the premise may have beside rigid ones, and those that the conclusion must have. Repetitions
    /// pad the arrays.
    fn instance(self, terms: &Terms) -> Result<([Lit; 2], [Lit; 3]), &'static str> {
        let parts = |kh: Lit| parts(terms, kh);
        Ok(match self {
            Self::Empty(kh) => match parts(kh)? {
                Modality { kind: Kind::Plain | Kind::Constrained | Kind::Weak, pre, post, .. } => {
                    ([!pre, post], [kh; 3])
                }
                Modality { kind: Kind::Agent(_), .. } => return Err("an agent may lack the empty plan"),
            },
            Self::Nowhere(kh) => ([!parts(kh)?.pre; 2], [kh; 3]),
            Self::Void(kh) => ([!parts(kh)?.post; 2], [!kh, !parts(kh)?.pre, !kh]),
            Self::Weaken(strong, weak) => {
                let old = parts(strong)?;
                let new = parts(weak)?;
                let premise = match (old.mid, new.mid) {
                    _ if new == (Modality { pre: new.pre, ..old }) => [!new.pre, old.pre],
                    _ if new == (Modality { post: new.post, ..old }) => [!old.post, new.post],
                    (Some(narrow), Some(wide)) if new == (Modality { mid: new.mid, ..old }) => {
                        [!narrow, wide]
                    }
                    _ => return Err("the two modalities differ in more than one condition, or in kind"),
                };
                (premise, [!strong, weak, weak])
            }
            Self::Step(first, second, both)
            | Self::Last(first, second, both)
            | Self::Through(first, second, both) => {
                let one = parts(first)?;
                let two = parts(second)?;
                let next = match (self, one.kind, two.kind, two.mid) {
                    (Self::Step(..), Kind::Plain, Kind::Plain, _)
                    | (Self::Last(..), Kind::Plain, Kind::Weak, _) => two.pre,
                    (Self::Through(..), Kind::Constrained, Kind::Constrained, Some(mid)) => {
                        if (one.mid, one.post) != (two.mid, two.pre) {
                            return Err(
                                "the second Khm does not go on from the first, under the same constraint",
                            );
                        }
                        mid
                    }
                    _ => return Err(WRONG_KIND),
                };
                if parts(both)? != (Modality { pre: one.pre, ..two }) {
                    return Err(
                        "the third Kh does not join the first's precondition to the second's postcondition",
                    );
                }
                ([!one.post, next], [!first, !second, both])
            }
        })
    }

    /// Checks that the clause follows by this rule from `premise`, which holds everywhere.
    pub fn check(self, terms: &Terms, premise: &[Lit], has: impl Fn(Lit) -> bool) -> Checked {
        let (consumed, concluded) = self.instance(terms)?;
        if !concluded.into_iter().all(&has) {
            return Err(LACKS_CONCLUSION);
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

impl Axiom {
    pub fn check(self, terms: &Terms, has: impl Fn(Lit) -> bool) -> Checked {
        let parts = |kh: Lit| parts(terms, kh);
        let concluded = match self {
            Self::One(whole, at_once, first) => {
                let Modality { pre, mid: Some(mid), post, .. } = parts(whole)? else {
                    return Err(WRONG_KIND);
                };
                if [parts(at_once)?, parts(first)?]
                    != [post, mid].map(|end| Modality::constrained(pre, Lit::FALSE, end))
                {
                    return Err(
                        "the other two do not lead in one step to the first's postcondition and to its constraint",
                    );
                }
                [!whole, at_once, first]
            }
            Self::Forget(strong, weak) => {
                let old = parts(strong)?;
                let new = parts(weak)?;
                match (old.kind, new.kind, new.mid) {
                    (Kind::Agent(_) | Kind::Constrained, Kind::Plain, _)
                    | (Kind::Plain, Kind::Weak, _)
                    | (Kind::Plain, Kind::Constrained, Some(Lit::TRUE)) => {}
                    _ => return Err(WRONG_KIND),
                }
                if (old.pre, old.post) != (new.pre, new.post) {
                    return Err("the two modalities differ in their precondition or postcondition");
                }
                [!strong, weak, weak]
            }
        };
        if concluded.into_iter().all(has) { Ok(()) } else { Err(LACKS_CONCLUSION) }
    }
}
