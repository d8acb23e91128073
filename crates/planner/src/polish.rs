//! What follows a verdict: a shorter plan, or fewer initial states that have none.
//!
//! Each step leaves a whole answer, so that being stopped loses nothing.

use khow_base::budget::Stop;
use khow_base::work::Work;

use crate::closed::ClosedSet;
use crate::lanes::{Lanes, MOST_LANES};
use crate::open_lists::Order;
use crate::scheduler::{GREEDY, Partial, Progress, Refuted, Scheduler, Verdict};
use crate::search::Found;
use crate::system::OperatorId;
use crate::world::World;
use crate::{Aim, exact, shorten};

impl Scheduler<'_> {
    pub fn polish(&mut self, verdict: &mut Verdict, aim: Aim) -> Result<(), Stop> {
        match verdict {
            _ if aim == Aim::Verdict => {}
            Verdict::Valid { is_shortest: true, .. } => {}
            Verdict::Valid { plan, is_shortest } => {
                self.shorten(plan)?;
                if aim == Aim::Shortest {
                    self.make_shortest(plan)?;
                    *is_shortest = true;
                }
            }
            Verdict::Unsolvable(refuted) => self.shrink(refuted)?,
        }
        Ok(())
    }

    /// Shortens `plan` for the sample and some drawn worlds; and for ever more of them, while the result fails.
    fn shorten(&mut self, plan: &mut Vec<OperatorId>) -> Result<(), Stop> {
        self.budget.report(|| format!("shortening a plan of {} steps", plan.len()));
        let allowance =
            self.tuning.polish * self.tuning.turn + self.stats.work / self.tuning.shortening_share;
        let limit = self.stats.work + 2 * allowance;
        let mut count = self.tuning.shortening_worlds;
        loop {
            let drawn = self.sample.draw(count).into_iter().map(|start| start.world(self.system));
            let own = &self.sample.worlds[self.sample.worlds.len().saturating_sub(MOST_LANES)..];
            let lanes = own.len().max(count).next_multiple_of(Lanes::<1>::COUNT);
            let worlds: Vec<World> = own.iter().cloned().chain(drawn).take(lanes).collect();
            let shorter = shorten::shortened(
                self.system,
                &worlds,
                plan.clone(),
                allowance,
                &mut self.stats.work,
                self.budget,
            )?;
            if shorter.len() == plan.len() {
                return Ok(());
            }
            if self.sample.flaw(&shorter, &mut self.stats)?.is_none() {
                *plan = shorter;
                return Ok(());
            }
            if self.stats.work > limit {
                return Ok(());
            }
            count = (4 * count).min(MOST_LANES);
        }
    }

    /// A valid plan that is shortest for a sample is shortest. A search by length takes turns with the exact method.
    fn make_shortest(&mut self, plan: &mut Vec<OperatorId>) -> Result<(), Stop> {
        let mut allowance = self.tuning.turn;
        while !plan.is_empty() {
            self.budget.report(|| format!("looking for a plan of fewer than {} steps", plan.len()));
            let worlds = self.sample.worlds.clone();
            match self.search(&worlds, &[Order::Length { below: plan.len() as u32 }], allowance)? {
                Found::NoPlan(_) => break,
                Found::Plan(shorter) => match self.sample.flaw(&shorter, &mut self.stats)? {
                    None => {
                        *plan = shorter;
                        break;
                    }
                    Some(flaw) if flaw.stray.is_none() => continue,
                    Some(_) => {}
                },
                Found::Paused => {}
            }
            if let Some(Verdict::Valid { plan: shortest, .. }) = self.exactly(allowance)? {
                *plan = shortest;
                break;
            }
            allowance = self.tuning.exact_spacing * allowance;
        }
        Ok(())
    }

    /// Gathers members one at a time until they have no plan. Then drops them, in ever smaller groups, while the rest are
    /// still shown to have none.
    fn shrink(&mut self, refuted: &mut Refuted) -> Result<(), Stop> {
        let allowance = self.tuning.turn + self.stats.work;
        let limit = self.tuning.shrinking_factor * (self.tuning.polish * self.tuning.turn + self.stats.work);
        if refuted.members.len() > 2
            && let Some(Progress::Settled(Verdict::Unsolvable(fewer))) =
                self.one_at_a_time(&mut Partial::default(), (limit - self.stats.work) / 2)?
            && fewer.members.len() < refuted.members.len()
        {
            *refuted = fewer;
        }

        let mut group = refuted.members.len();
        while group > 1 {
            group = group.div_ceil(2);
            let mut first = 0;
            while first < refuted.members.len() && refuted.members.len() > group && self.stats.work < limit {
                let mut members = refuted.members.clone();
                members.drain(first..(first + group).min(members.len()));
                match self.retry(&members, &refuted.closed, allowance)? {
                    Found::NoPlan(closed) => *refuted = Refuted { members, closed },
                    Found::Plan(_) | Found::Paused => first += group,
                }
            }
        }
        Ok(())
    }

    /// Tries the method that gave `closed` on `members`. Fewer worlds seldom take much longer to refute than more did.
    fn retry(&mut self, members: &[usize], closed: &ClosedSet, allowance: Work) -> Result<Found, Stop> {
        let worlds = self.sample.worlds_of(members);
        match closed {
            ClosedSet::Sampled(_) => {
                self.search(&worlds, GREEDY, allowance.min(self.tuning.turn / 4 + 4 * self.proof_work))
            }
            ClosedSet::Listed => {
                // It got its share of the work when it gave the verdict, and it mostly ends well within that.
                let allowance = 2 * allowance / self.tuning.exact_share;
                self.stats.work += allowance / 4 + 1;
                exact::decide(self.system, &worlds, allowance, self.budget)
            }
        }
    }
}
