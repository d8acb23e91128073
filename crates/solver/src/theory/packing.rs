//! Makes as many literals true in one state as a greedy pass can. It approximates a maximal satisfiable subset.

use khow_base::budget::Stop;
use khow_logic::terms::Lit;

use super::repair::{RepairEnd, Run};
use super::trail::Reason;
use super::{BaseId, State, TheorySolver, UNGUIDED};
use crate::tuning::passes;

/// A state under construction. The theory solver takes no query until it is finished.
pub struct Packing<'a> {
    theory: &'a mut TheorySolver,
    base: BaseId,
    guessed: usize,
}

impl TheorySolver {
    pub fn packing(&mut self, base: BaseId) -> Packing<'_> {
        debug_assert_eq!(self.base(base).synced, self.trail.lits.len(), "the base is not settled");
        Packing { guessed: self.trail.lits.len(), theory: self, base }
    }

    /// Makes as many of `state_lits` true in `base` as a greedy pass of linear work can, earlier ones first.
    pub fn favour(&mut self, base: BaseId, state_lits: impl IntoIterator<Item = Lit>) -> Result<(), Stop> {
        let limit = self.work() + self.allowance(passes::SHORT);
        let mut packing = self.packing(base);
        for state_lit in state_lits {
            packing.try_add_all(&[state_lit])?;
            if packing.theory.work() > limit {
                break;
            }
        }
        let state = packing.finish()?;
        self.adopt(&state);
        Ok(())
    }
}

impl Packing<'_> {
    /// Makes `state_lits` true along with those before them, if that is easy. Otherwise changes nothing.
    pub(super) fn try_add_all(&mut self, state_lits: &[Lit]) -> Result<bool, Stop> {
        self.theory.spend(2 * state_lits.len())?;
        let TheorySolver { trail, repair, encoding, bases, .. } = &mut *self.theory;
        let before = trail.lits.len();
        let mark = repair.mark();
        let base = &bases[self.base.0 as usize];

        for &state_lit in state_lits {
            if trail.is_open(state_lit) {
                trail.assign(state_lit, Reason::Queried);
            }
        }

        let is_consistent = state_lits.iter().all(|&state_lit| trail.is_true(state_lit));
        let run = Run {
            repair,
            trail,
            encoding,
            base,
            guide: UNGUIDED,
            propagation_factor: 2,
            longest: usize::MAX,
        };
        let is_added = is_consistent && matches!(run.finish(before), RepairEnd::Repaired);
        if !is_added {
            trail.undo_to(before);
            repair.rewind(mark);
        }
        Ok(is_added)
    }

    pub fn try_add_term(&mut self, lit: Lit) -> Result<bool, Stop> {
        self.try_add_all(&[self.theory.state_lit(lit)])
    }

    pub fn finish(self) -> Result<State, Stop> {
        let state = self.theory.current_state(self.base);
        self.theory.retract(self.guessed)?;
        Ok(state)
    }
}
