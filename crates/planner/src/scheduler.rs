//! Reaches a verdict: finds a plan for the sample, tests it, and mends it or starts anew.
//!
//! Three methods take turns, with allowances that grow, so that none costs much more than the one that succeeds:
//!
//! 1. one search for the whole sample, which settles most problems within its head start;
//! 2. a plan for one world, which is mended for one more at a time;
//! 3. the `exact` method, which alone sees every outcome of `oneof`, and so makes the planner complete.

use khow_base::budget::{Budget, Stop};
use khow_base::work::Work;
use khow_plan_validator::Counterexample;

use crate::closed::ClosedSet;
use crate::open_lists::Order;
use crate::sample::Sample;
use crate::search::{Found, Search, Terrain};
use crate::system::{OperatorId, System};
use crate::tuning::{Stats, Tuning};
use crate::world::World;
use crate::{exact, trials};

/// The orders that take turns in a search.
pub const GREEDY: &[Order] = &[Order::Helpful, Order::Relaxed, Order::Unmet, Order::Uncertain, Order::Mass];
/// `Mass` counts lanes, which misleads where just one of them is new.
const FOR_ONE_MORE: &[Order] = &[Order::Helpful, Order::Relaxed, Order::Unmet, Order::Uncertain];

pub enum Verdict {
    Valid { plan: Vec<OperatorId>, is_shortest: bool },
    Unsolvable(Refuted),
}

/// Members of the sample that have no plan.
pub struct Refuted {
    pub members: Vec<usize>,
    pub closed: Box<ClosedSet>,
}

/// What an attempt comes to, unless its allowance runs out.
pub enum Progress {
    /// A plan for the sample.
    Candidate(Vec<OperatorId>),
    Settled(Verdict),
}

/// A plan that works for some members of the sample.
#[derive(Default)]
pub struct Partial {
    plan: Vec<OperatorId>,
    members: Vec<usize>,
}

/// A plan that fails at `step` in one of `worlds`, or on the run `stray`.
struct Flawed<'a> {
    plan: &'a [OperatorId],
    step: usize,
    worlds: &'a [World],
    stray: Option<&'a Counterexample>,
}

pub struct Scheduler<'a> {
    pub system: &'a System,
    pub tuning: Tuning,
    terrain: &'a Terrain<'a>,
    pub sample: Sample<'a>,
    /// The work at which the exact method gets its next turn.
    exact_due: Work,
    /// The work of the latest search that ran dry.
    pub proof_work: Work,
    pub stats: Stats,
    pub budget: &'a Budget,
}

impl<'a> Scheduler<'a> {
    pub fn new(terrain: &'a Terrain<'a>, sample: Sample<'a>, budget: &'a Budget) -> Self {
        let tuning = terrain.tuning;
        Self {
            system: terrain.system,
            tuning,
            terrain,
            sample,
            exact_due: tuning.head_start * tuning.turn,
            proof_work: Work::NONE,
            stats: Stats::default(),
            budget,
        }
    }

    pub fn verdict(&mut self) -> Result<Verdict, Stop> {
        loop {
            let before = self.stats.work;
            let plan = match self.plan_for_sample()? {
                Progress::Candidate(plan) => plan,
                Progress::Settled(verdict) => return Ok(verdict),
            };
            // Mending is worth it while it costs less than starting anew.
            let allowance = self.stats.work - before + 2 * self.tuning.turn;
            if let Some(verdict) = self.test_and_mend(plan, allowance)? {
                return Ok(verdict);
            }
        }
    }

    /// `None` if a flaw could not be mended. Each flaw adds to the sample.
    fn test_and_mend(&mut self, mut plan: Vec<OperatorId>, allowance: Work) -> Result<Option<Verdict>, Stop> {
        loop {
            self.stats.rounds += 1;
            let Some(flaw) = self.sample.flaw(&plan, &mut self.stats)? else {
                return Ok(Some(Verdict::Valid { plan, is_shortest: false }));
            };
            if let Some(verdict) = self.exact_turn()? {
                return Ok(Some(verdict));
            }

            let worlds = self.sample.worlds.clone();
            let flawed = Flawed { plan: &plan, step: flaw.step, worlds: &worlds, stray: flaw.stray.as_ref() };
            match self.mended(&flawed, GREEDY, allowance)? {
                Found::Plan(mended) => plan = mended,
                Found::NoPlan(_) | Found::Paused => return Ok(None),
            }
            self.stats.by_mending += 1;
        }
    }

    fn plan_for_sample(&mut self) -> Result<Progress, Stop> {
        let everyone: Vec<usize> = (0..self.sample.worlds.len()).collect();
        let mut whole = self.begin(&self.sample.worlds, GREEDY);
        let mut partial = Partial::default();
        let mut allowance = self.tuning.head_start * self.tuning.turn;
        loop {
            match self.advance(whole.as_mut(), allowance)? {
                Found::Plan(plan) => return Ok(Progress::Candidate(plan)),
                Found::NoPlan(closed) => {
                    return Ok(Progress::Settled(Verdict::Unsolvable(Refuted { members: everyone, closed })));
                }
                Found::Paused => {}
            }
            if let Some(verdict) = self.exact_turn()? {
                return Ok(Progress::Settled(verdict));
            }
            if let Some(progress) =
                self.one_at_a_time(&mut partial, allowance / self.tuning.one_at_a_time_share)?
            {
                self.stats.by_one_at_a_time += 1;
                return Ok(progress);
            }
            allowance = 2 * allowance;
        }
    }

    /// Mends `partial` for the world in which it fails first, again and again.
    pub fn one_at_a_time(
        &mut self,
        partial: &mut Partial,
        allowance: Work,
    ) -> Result<Option<Progress>, Stop> {
        let limit = self.stats.work + allowance;
        while self.stats.work < limit {
            let failures = trials::failures(
                self.system,
                &self.sample.worlds,
                &partial.plan,
                &mut self.stats.work,
                self.budget,
            )?;
            let failing = failures.into_iter().enumerate().filter_map(|(member, step)| Some((step?, member)));
            let Some((step, member)) = failing.min() else {
                return Ok(Some(Progress::Candidate(std::mem::take(&mut partial.plan))));
            };

            let members = [&partial.members[..], &[member]].concat();
            let worlds = self.sample.worlds_of(&members);
            let flawed = Flawed { plan: &partial.plan, step, worlds: &worlds, stray: None };
            match self.mended(&flawed, FOR_ONE_MORE, allowance / self.tuning.one_world_share)? {
                Found::Plan(plan) => *partial = Partial { plan, members },
                Found::NoPlan(closed) => {
                    return Ok(Some(Progress::Settled(Verdict::Unsolvable(Refuted { members, closed }))));
                }
                Found::Paused => break,
            }
        }
        Ok(None)
    }

    /// A plan that begins as the flawed one does. That is cut at the step that fails, and then further and further before
    /// it. Each try gets `allowance`, and all together about twice that.
    fn mended(&mut self, flawed: &Flawed<'_>, orders: &[Order], allowance: Work) -> Result<Found, Stop> {
        let limit = self.stats.work + 2 * allowance;
        let mut back = 0;
        loop {
            let kept = &flawed.plan[..flawed.step.saturating_sub(back)];
            let mut reached = trials::after(self.system, flawed.worlds, kept, self.budget)?;
            reached.extend(flawed.stray.map(|run| self.sample.stray_world(run, kept.len())));
            match self.search(&reached, orders, allowance)? {
                Found::Plan(rest) => return Ok(Found::Plan([kept, &rest].concat())),
                found if kept.is_empty() => return Ok(found),
                _ if self.stats.work >= limit => return Ok(Found::Paused),
                _ => back = self.tuning.retreat * back + 1,
            }
        }
    }

    /// Gives the exact method its share of the work so far, if that is due.
    fn exact_turn(&mut self) -> Result<Option<Verdict>, Stop> {
        if self.stats.work < self.exact_due {
            return Ok(None);
        }
        self.exact_due = self.tuning.exact_spacing * self.stats.work;
        let verdict = self.exactly(self.stats.work / self.tuning.exact_share)?;
        self.stats.by_exact_method += u64::from(verdict.is_some());
        Ok(verdict)
    }

    /// Each plan that fails adds a new initial state, so this ends.
    pub fn exactly(&mut self, allowance: Work) -> Result<Option<Verdict>, Stop> {
        loop {
            match exact::decide(self.system, &self.sample.worlds, allowance, self.budget)? {
                Found::Plan(plan) if self.sample.flaw(&plan, &mut self.stats)?.is_none() => {
                    return Ok(Some(Verdict::Valid { plan, is_shortest: true }));
                }
                Found::Plan(_) => self.stats.rounds += 1,
                Found::NoPlan(closed) => {
                    let members = (0..self.sample.worlds.len()).collect();
                    return Ok(Some(Verdict::Unsolvable(Refuted { members, closed })));
                }
                Found::Paused => return Ok(None),
            }
        }
    }

    pub fn search(&mut self, worlds: &[World], orders: &[Order], allowance: Work) -> Result<Found, Stop> {
        self.advance(self.begin(worlds, orders).as_mut(), allowance)
    }

    /// `None` if the worlds are too many for one search.
    fn begin(&self, worlds: &[World], orders: &[Order]) -> Option<Box<dyn Search + 'a>> {
        (worlds.len() <= self.tuning.most_worlds).then(|| self.terrain.search(worlds, orders))
    }

    /// A search that could not begin uses up its allowance, so that the other methods get theirs.
    fn advance(&mut self, search: Option<&mut Box<dyn Search + 'a>>, allowance: Work) -> Result<Found, Stop> {
        self.budget.check()?;
        let Some(search) = search else {
            self.stats.work += allowance;
            return Ok(Found::Paused);
        };
        let before = search.work();
        let found = search.advance(allowance, self.budget);
        self.stats.work += search.work() - before;
        self.stats.search += search.take_counts();
        if let Ok(Found::NoPlan(_)) = found {
            self.proof_work = search.work();
        }
        found
    }
}
