//! Puts as many terms into one state as a greedy pass can.

use khow_base::budget::Stop;
use khow_logic::terms::Lit;

use super::repair::{RepairEnd, Run};
use super::trail::Antecedent;
use super::{BaseId, Space, State, UNGUIDED};
use crate::tuning::passes;

/// A state in the making. The space is unusable until it is finished.
pub struct Packing<'a> {
    space: &'a mut Space,
    base: BaseId,
    guessed: usize,
}

impl Space {
    pub fn packing(&mut self, base: BaseId) -> Packing<'_> {
        debug_assert_eq!(self.base(base).settled, self.trail.lits.len(), "the base is not settled");
        Packing { guessed: self.trail.lits.len(), space: self, base }
    }

    /// Makes as many of `handles` true in `base` as a greedy pass of linear work can, earlier ones first.
    pub fn favour(&mut self, base: BaseId, handles: impl IntoIterator<Item = Lit>) -> Result<(), Stop> {
        let limit = self.work() + self.allowance(passes::SHORT);
        let mut packing = self.packing(base);
        for handle in handles {
            packing.try_add_all(&[handle])?;
            if packing.space.work() > limit {
                break;
            }
        }
        let state = packing.finish()?;
        self.adopt(&state);
        Ok(())
    }
}

impl Packing<'_> {
    /// Makes `handles` true along with those before them, if that is easy. Otherwise changes nothing.
    pub(super) fn try_add_all(&mut self, handles: &[Lit]) -> Result<bool, Stop> {
        self.space.spend(2 * handles.len())?;
        let Space { trail, repair, encoding, bases, .. } = &mut *self.space;
        let (before, mark, base) = (trail.lits.len(), repair.mark(), &bases[self.base.0 as usize]);
        for &handle in handles {
            if trail.is_open(handle) {
                trail.assign(handle, Antecedent::Asked);
            }
        }
        let is_consistent = handles.iter().all(|&handle| trail.is_true(handle));
        let run = Run { repair, trail, encoding, base, guide: UNGUIDED, foresight: 2, longest: usize::MAX };
        let is_added = is_consistent && matches!(run.finish(before), RepairEnd::Repaired);
        if !is_added {
            trail.undo_to(before);
            repair.rewind(mark);
        }
        Ok(is_added)
    }

    pub fn try_add_term(&mut self, lit: Lit) -> Result<bool, Stop> {
        self.try_add_all(&[self.space.handle(lit)])
    }

    pub fn finish(self) -> Result<State, Stop> {
        let state = self.space.current_state(self.base);
        self.space.retract(self.guessed)?;
        Ok(state)
    }
}
