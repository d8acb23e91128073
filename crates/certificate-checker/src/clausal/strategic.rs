//! Checks the axioms and rules for `K_i` and the unary `Kh_i`. Each premise must hold everywhere, and then so does the
//! conclusion.
//!
//! `has` tells whether the clause being checked contains a literal.

use khow_logic::modality::Local;
use khow_logic::terms::{Lit, Term, Terms};

use super::rules::{Checked, LACKS_CONCLUSION};

#[derive(Clone, Copy)]
pub enum StrategicRule {
    /// Axiom T, written `truth`: `K_i f -> f`.
    True(Lit),
    /// `K_i f -> Kh_i f`.
    Stay(Lit, Lit),
    /// From `f | L` infer `K_i f | L`, where `L` is the same in all states that `i` cannot tell apart.
    Know(Lit),
    /// From `R & K_i f -> Kh_i g` infer `R & Kh_i f -> Kh_i g`, where `R` is rigid. Both may lack `Kh_i g`.
    Then(Lit),
}

/// The agent and the operand of `K_i f`.
fn that(terms: &Terms, lit: Lit) -> Result<(u32, Lit), &'static str> {
    match terms.get(lit) {
        Term::Local(Local::That(agent), body) if !lit.is_negative() => Ok((agent, body)),
        _ => Err("the rule is applied to a term that is not a K"),
    }
}

/// The agent and the operand of `Kh_i f`.
fn how(terms: &Terms, lit: Lit) -> Result<(u32, Lit), &'static str> {
    match terms.get(lit) {
        Term::Local(Local::How(agent), body) if !lit.is_negative() => Ok((agent, body)),
        _ => Err("the rule is applied to a term that is not a unary Kh"),
    }
}

impl StrategicRule {
    /// `premise` is empty for a rule that has none.
    pub fn check(self, terms: &Terms, premise: &[Lit], has: impl Fn(Lit) -> bool) -> Checked {
        let (consumed, concluded) = match self {
            Self::True(known) => (None, [!known, that(terms, known)?.1]),
            Self::Stay(known, ability) => {
                if that(terms, known)? != how(terms, ability)? {
                    return Err("the K and the Kh differ in their agent or their operand");
                }
                (None, [!known, ability])
            }
            Self::Know(known) => {
                let (agent, body) = that(terms, known)?;
                if !premise.iter().all(|&lit| lit == body || terms.is_settled_by(agent, lit)) {
                    return Err("the premise has a side literal that may differ within a class of the agent");
                }
                (Some(body), [known; 2])
            }
            Self::Then(ability) => {
                let (agent, body) = how(terms, ability)?;
                let unknown = terms.find_local(Local::That(agent), body).map(|known| !known);
                let mut others = premise.iter().filter(|&&lit| Some(lit) != unknown && !terms.is_rigid(lit));
                let is_own_ability = |&lit: &Lit| how(terms, lit).is_ok_and(|(owner, _)| owner == agent);
                if !others.next().is_none_or(is_own_ability) || others.next().is_some() {
                    return Err(
                        "the premise has more than rigid literals and one Kh of the agent; knowledge does not survive an action",
                    );
                }
                (unknown, [!ability; 2])
            }
        };

        if !concluded.into_iter().all(&has) {
            return Err(LACKS_CONCLUSION);
        }
        if !premise.iter().all(|&lit| Some(lit) == consumed || has(lit)) {
            return Err("the clause lacks a side literal of the premise");
        }
        Ok(())
    }
}
