//! Counterexample-guided abstraction refinement (CEGAR): plan for a sample of scenarios, test the plan, add the
//! scenario in which it fails, and repair the plan or start anew. Grastien and Scala's CPCES is the same loop over
//! initial states.
//!
//! Three methods take turns at planning for the sample. Their allowances grow, so that none costs much more than the
//! one that succeeds:
//!
//! 1. one search for the whole sample, which settles most problems within its head start;
//! 2. a plan for one scenario, which is repaired for one more at a time;
//! 3. the `exact` method, which alone sees every outcome of `oneof`, and so makes the planner complete.

use khow_base::budget::{Budget, Stop};
use khow_base::work::Work;
use khow_plan_validator::Counterexample;

use crate::conformant::closed_set::ClosedSet;
use crate::conformant::frontier::Order;
use crate::conformant::sample::Sample;
use crate::conformant::search::{Search, SearchContext, SearchResult};
use crate::conformant::{exact, simulation};
use crate::shared::compiled_task::{CompiledTask, OperatorId};
use crate::shared::scenario::Scenario;
use crate::stats::Stats;
use crate::tuning::Tuning;

/// The orders that take turns in a search.
pub const GREEDY: &[Order] = &[Order::Preferred, Order::Ff, Order::Unmet, Order::Uncertain, Order::Mass];
/// The orders for a repair that adds one scenario. `Mass` sums over lanes, which misleads where just one of them is
/// new.
const FOR_ONE_MORE: &[Order] = &[Order::Preferred, Order::Ff, Order::Unmet, Order::Uncertain];

pub enum Verdict {
    Valid { plan: Vec<OperatorId>, is_shortest: bool },
    Unsolvable(Refuted),
}

/// Scenarios of the sample, by index, that have no common plan.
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

/// A plan that works for some scenarios of the sample.
#[derive(Default)]
pub struct Partial {
    plan: Vec<OperatorId>,
    members: Vec<usize>,
}

/// A plan that fails at `step`. It does so in one of `scenarios`, or else on `unmatched_run`, which takes different
/// branches of one `oneof` at different times and so is no scenario's.
struct FailedPlan<'a> {
    plan: &'a [OperatorId],
    step: usize,
    scenarios: &'a [Scenario],
    unmatched_run: Option<&'a Counterexample>,
}

pub struct Cegar<'a> {
    pub compiled: &'a CompiledTask,
    pub tuning: Tuning,
    context: &'a SearchContext<'a>,
    pub sample: Sample<'a>,
    /// The work at which the exact method gets its next turn.
    exact_due: Work,
    /// The work of the latest search that was exhausted.
    pub refutation_work: Work,
    pub stats: Stats,
    pub budget: &'a Budget,
}

impl<'a> Cegar<'a> {
    pub fn new(context: &'a SearchContext<'a>, sample: Sample<'a>, budget: &'a Budget) -> Self {
        let tuning = context.tuning;
        Self {
            compiled: context.compiled,
            tuning,
            context,
            sample,
            exact_due: tuning.head_start * tuning.turn,
            refutation_work: Work::NONE,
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
            // Repair is worth it while it costs less than starting anew.
            let allowance = self.stats.work - before + 2 * self.tuning.turn;
            if let Some(verdict) = self.test_and_repair(plan, allowance)? {
                return Ok(verdict);
            }
        }
    }

    /// Tests and repairs `plan` until it is valid; `None` if a repair fails. Each failed test refines the sample.
    fn test_and_repair(
        &mut self,
        mut plan: Vec<OperatorId>,
        allowance: Work,
    ) -> Result<Option<Verdict>, Stop> {
        loop {
            self.stats.rounds += 1;
            let Some(failure) = self.sample.refine(&plan, &mut self.stats)? else {
                return Ok(Some(Verdict::Valid { plan, is_shortest: false }));
            };
            if let Some(verdict) = self.exact_turn()? {
                return Ok(Some(verdict));
            }

            let scenarios = self.sample.scenarios.clone();
            let failed = FailedPlan {
                plan: &plan,
                step: failure.step,
                scenarios: &scenarios,
                unmatched_run: failure.unmatched_run.as_ref(),
            };
            match self.repaired(&failed, GREEDY, allowance)? {
                SearchResult::Plan(repaired) => plan = repaired,
                SearchResult::NoPlan(_) | SearchResult::Paused => return Ok(None),
            }
            self.stats.by_repair += 1;
        }
    }

    fn plan_for_sample(&mut self) -> Result<Progress, Stop> {
        let everyone: Vec<usize> = (0..self.sample.scenarios.len()).collect();
        let mut whole = self.begin(&self.sample.scenarios, GREEDY);
        let mut partial = Partial::default();
        let mut allowance = self.tuning.head_start * self.tuning.turn;
        loop {
            match self.advance(whole.as_mut(), allowance)? {
                SearchResult::Plan(plan) => return Ok(Progress::Candidate(plan)),
                SearchResult::NoPlan(closed) => {
                    return Ok(Progress::Settled(Verdict::Unsolvable(Refuted { members: everyone, closed })));
                }
                SearchResult::Paused => {}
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

    /// Repairs `partial` for the scenario in which it fails earliest, until it works for the whole sample or
    /// `allowance` is spent.
    pub fn one_at_a_time(
        &mut self,
        partial: &mut Partial,
        allowance: Work,
    ) -> Result<Option<Progress>, Stop> {
        let limit = self.stats.work + allowance;
        while self.stats.work < limit {
            let failures = simulation::failures(
                self.compiled,
                &self.sample.scenarios,
                &partial.plan,
                &mut self.stats.work,
                self.budget,
            )?;
            let failing = failures.into_iter().enumerate().filter_map(|(member, step)| Some((step?, member)));
            let Some((step, member)) = failing.min() else {
                return Ok(Some(Progress::Candidate(std::mem::take(&mut partial.plan))));
            };

            debug_assert!(!partial.members.contains(&member), "a repaired plan works for its members");
            let members = [&partial.members[..], &[member]].concat();
            let scenarios = self.sample.scenarios_of(&members);
            let failed = FailedPlan { plan: &partial.plan, step, scenarios: &scenarios, unmatched_run: None };
            match self.repaired(&failed, FOR_ONE_MORE, allowance / self.tuning.one_scenario_share)? {
                SearchResult::Plan(plan) => *partial = Partial { plan, members },
                SearchResult::NoPlan(closed) => {
                    return Ok(Some(Progress::Settled(Verdict::Unsolvable(Refuted { members, closed }))));
                }
                SearchResult::Paused => break,
            }
        }
        Ok(None)
    }

    /// Plan repair: keeps the steps before the one that fails, and searches on from there. If that fails, it keeps
    /// ever fewer. Each search gets `allowance`, and all together about twice that.
    fn repaired(
        &mut self,
        failed: &FailedPlan<'_>,
        orders: &[Order],
        allowance: Work,
    ) -> Result<SearchResult, Stop> {
        let limit = self.stats.work + 2 * allowance;
        let mut back = 0;
        loop {
            let kept = &failed.plan[..failed.step.saturating_sub(back)];
            let mut reached = simulation::after(self.compiled, failed.scenarios, kept, self.budget)?;
            if let Some(run) = failed.unmatched_run {
                reached.push(self.sample.scenario_along(run, kept.len()));
            }

            match self.search(&reached, orders, allowance)? {
                SearchResult::Plan(rest) => return Ok(SearchResult::Plan([kept, &rest].concat())),
                found if kept.is_empty() => return Ok(found),
                _ if self.stats.work >= limit => return Ok(SearchResult::Paused),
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
        let verdict = self.solve_exactly(self.stats.work / self.tuning.exact_share)?;
        self.stats.by_exact_method += u64::from(verdict.is_some());
        Ok(verdict)
    }

    /// Runs the loop with the exact method as its planner. Each plan that fails adds a new initial state, so this
    /// ends.
    pub fn solve_exactly(&mut self, allowance: Work) -> Result<Option<Verdict>, Stop> {
        loop {
            match exact::decide(self.compiled, &self.sample.scenarios, allowance, self.budget)? {
                SearchResult::Plan(plan) if self.sample.refine(&plan, &mut self.stats)?.is_none() => {
                    return Ok(Some(Verdict::Valid { plan, is_shortest: true }));
                }
                SearchResult::Plan(_) => self.stats.rounds += 1,
                SearchResult::NoPlan(closed) => {
                    let members = (0..self.sample.scenarios.len()).collect();
                    return Ok(Some(Verdict::Unsolvable(Refuted { members, closed })));
                }
                SearchResult::Paused => return Ok(None),
            }
        }
    }

    pub fn search(
        &mut self,
        scenarios: &[Scenario],
        orders: &[Order],
        allowance: Work,
    ) -> Result<SearchResult, Stop> {
        self.advance(self.begin(scenarios, orders).as_mut(), allowance)
    }

    /// `None` if the scenarios are too many for one search.
    fn begin(&self, scenarios: &[Scenario], orders: &[Order]) -> Option<Box<dyn Search + 'a>> {
        (scenarios.len() <= self.tuning.most_scenarios).then(|| self.context.search(scenarios, orders))
    }

    /// A search that could not begin uses up its allowance, so that the other methods get theirs.
    fn advance(
        &mut self,
        search: Option<&mut Box<dyn Search + 'a>>,
        allowance: Work,
    ) -> Result<SearchResult, Stop> {
        self.budget.check()?;
        let Some(search) = search else {
            self.stats.work += allowance;
            return Ok(SearchResult::Paused);
        };
        let before = search.work();
        let found = search.advance(allowance, self.budget);
        self.stats.work += search.work() - before;
        self.stats.search += search.take_counts();
        if let Ok(SearchResult::NoPlan(_)) = found {
            self.refutation_work = search.work();
        }
        found
    }
}
