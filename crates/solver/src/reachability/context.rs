//! What a walk needs to know about the current guess.

use khow_base::budget::Stop;

use super::constraints::Constraints;
use super::marks::Move;
use crate::lit_set::LitSet;
use crate::subformulas::{Operator, SetId, Subformulas};
use crate::theory::{Effort, Implications, TheorySolver};
use crate::variants::{self, Passage};

/// The theory solver under the current guess, and the edges that the guess allows.
pub struct Context<'a> {
    pub theory: &'a mut TheorySolver,
    pub subformulas: &'a Subformulas,
    pub implications: &'a Implications,
    /// The relevant literals of the guess, which include the abilities that may be used.
    pub relevant: &'a LitSet,
    pub constraints: &'a mut Constraints,
    pub effort: Effort,
}

impl Context<'_> {
    /// What a chain against an inability of this operator may do with `edge`.
    #[inline]
    pub fn passage(&mut self, operator: Operator, edge: Move) -> Result<Passage, Stop> {
        if self.subformulas.is_plain {
            return Ok(Passage::Onward);
        }
        let ability = &self.subformulas.abilities[edge.number as usize];
        let passage = variants::passage(operator.kind, ability.operator.kind);
        if !operator.kind.has_constraint() || passage == Passage::Blocked {
            return Ok(passage);
        }

        let mut allows = |set: SetId| {
            self.constraints.contains(self.theory, self.subformulas, operator.mid, set, self.effort)
        };
        Ok(match allows(ability.operator.mid)? {
            false => Passage::Blocked,
            true if allows(ability.post)? => Passage::Onward,
            true => Passage::Last,
        })
    }
}
