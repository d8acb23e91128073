//! Improves the evidence once the verdict is known: a shorter plan, or fewer initial states that have no plan.
//!
//! This is an anytime procedure. Each step leaves a complete answer, so being stopped loses nothing.

use khow_base::budget::Stop;
use khow_base::work::Work;

use crate::conformant::cegar::{Cegar, GREEDY, Partial, Progress, Refuted, Verdict};
use crate::conformant::closed_set::ClosedSet;
use crate::conformant::frontier::Order;
use crate::conformant::search::SearchResult;
use crate::conformant::{exact, shorten};
use crate::shared::compiled_task::OperatorId;
use crate::shared::lanes::{Lanes, MOST_LANES};
use crate::shared::scenario::Scenario;

/// How much is spent on the evidence once the verdict is known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// Nothing: the first answer stands.
    Verdict,
    /// A share of the work that the verdict took.
    Short,
    /// Whatever it takes to find a shortest plan.
    Shortest,
}

impl Cegar<'_> {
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

    /// Shortens `plan` for the sample and some random scenarios. While the result is invalid, it tries again with more
    /// of them.
    fn shorten(&mut self, plan: &mut Vec<OperatorId>) -> Result<(), Stop> {
        self.budget.report(|| format!("shortening a plan of {} steps", plan.len()));
        let allowance =
            self.tuning.polish * self.tuning.turn + self.stats.work / self.tuning.shortening_share;
        let limit = self.stats.work + 2 * allowance;
        let mut count = self.tuning.shortening_scenarios;
        loop {
            let drawn = self.sample.draw(count).into_iter().map(|start| start.scenario(self.compiled));
            let own = &self.sample.scenarios[self.sample.scenarios.len().saturating_sub(MOST_LANES)..];
            let lanes = own.len().max(count).next_multiple_of(Lanes::<1>::COUNT);
            let scenarios: Vec<Scenario> = own.iter().cloned().chain(drawn).take(lanes).collect();
            let shorter = shorten::shortened(
                self.compiled,
                &scenarios,
                plan.clone(),
                allowance,
                &mut self.stats.work,
                self.budget,
            )?;
            if shorter.len() == plan.len() {
                return Ok(());
            }
            if self.sample.refine(&shorter, &mut self.stats)?.is_none() {
                *plan = shorter;
                return Ok(());
            }
            if self.stats.work > limit {
                return Ok(());
            }
            count = (4 * count).min(MOST_LANES);
        }
    }

    /// A valid plan that is shortest for a sample is shortest for the problem. A* takes turns with the exact method.
    fn make_shortest(&mut self, plan: &mut Vec<OperatorId>) -> Result<(), Stop> {
        let mut allowance = self.tuning.turn;
        while !plan.is_empty() {
            self.budget.report(|| format!("looking for a plan of fewer than {} steps", plan.len()));
            let scenarios = self.sample.scenarios.clone();
            match self.search(&scenarios, &[Order::Length { below: plan.len() as u32 }], allowance)? {
                SearchResult::NoPlan(_) => break,
                SearchResult::Plan(shorter) => match self.sample.refine(&shorter, &mut self.stats)? {
                    None => {
                        *plan = shorter;
                        break;
                    }
                    Some(failure) if failure.unmatched_run.is_none() => continue,
                    Some(_) => {}
                },
                SearchResult::Paused => {}
            }
            if let Some(Verdict::Valid { plan: shortest, .. }) = self.solve_exactly(allowance)? {
                *plan = shortest;
                break;
            }
            allowance = self.tuning.exact_spacing * allowance;
        }
        Ok(())
    }

    /// Looks for a small unsolvable subset of the sample. It first gathers scenarios one at a time until they have no
    /// plan. Then it deletes them in ever smaller groups, as in delta debugging, while the rest are still shown to
    /// have none.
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
                    SearchResult::NoPlan(closed) => *refuted = Refuted { members, closed },
                    SearchResult::Plan(_) | SearchResult::Paused => first += group,
                }
            }
        }
        Ok(())
    }

    /// Tries the method that gave `closed` on `members`. Fewer scenarios seldom take much longer to refute than more
    /// did.
    fn retry(
        &mut self,
        members: &[usize],
        closed: &ClosedSet,
        allowance: Work,
    ) -> Result<SearchResult, Stop> {
        let scenarios = self.sample.scenarios_of(members);
        match closed {
            ClosedSet::Sampled(_) => self.search(
                &scenarios,
                GREEDY,
                allowance.min(self.tuning.turn / 4 + 4 * self.refutation_work),
            ),
            ClosedSet::Listed => {
                // It got its share of the work when it gave the verdict, and it mostly ends well within that.
                let allowance = 2 * allowance / self.tuning.exact_share;
                self.stats.work += allowance / 4 + 1;
                exact::decide(self.compiled, &scenarios, allowance, self.budget)
            }
        }
    }
}
