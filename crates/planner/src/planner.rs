//! The loop of searching, testing and mending, and what follows a verdict.
//!
//! Three methods take turns with a doubling allowance: one search for the whole sample; a plan for one world, which is
//! mended for one more at a time; and the exact method.

use khow_base::budget::{Budget, Stop};

use crate::lanes::MOST_LANES;
use crate::queue::Order;
use crate::sample::Sample;
use crate::search::{Outcome, Search, Terrain};
use crate::system::System;
use crate::world::World;
use crate::{Aim, Answer, Stats, exact, shorten, trials};

/// A unit of work: a few milliseconds.
const TURN: usize = 1_000_000;
/// What the search for the whole sample gets before the other methods join in.
const HEAD_START: usize = 64 * TURN;
/// The least that shortening a plan gets, and shrinking a sample that has none.
const POLISH: usize = 20 * TURN;
/// The fewest worlds that a plan is shortened for.
const SHORTENING_WORLDS: usize = 64;

/// The orders that take turns in a search. `Mass` counts lanes, which misleads where few of them are new.
const GREEDY: &[Order] = &[Order::Helpful, Order::Relaxed, Order::Unmet, Order::Uncertain, Order::Mass];
const FOR_ONE_MORE: &[Order] = GREEDY.split_at(4).0;

#[derive(Clone, Copy)]
enum Method {
    Search,
    Exact,
}

enum Verdict {
    Valid {
        plan: Vec<u32>,
        is_shortest: bool,
    },
    /// These members of the sample have no plan, by this method.
    Unsolvable(Vec<usize>, Method),
}

/// What an attempt comes to, unless its allowance runs out.
enum Progress {
    /// A plan for the sample.
    Candidate(Vec<u32>),
    Settled(Verdict),
}

/// A plan that works for some members of the sample.
#[derive(Default)]
struct Partial {
    plan: Vec<u32>,
    members: Vec<usize>,
}

pub struct Planner<'a> {
    system: &'a System,
    terrain: &'a Terrain<'a>,
    pub sample: Sample<'a>,
    /// The work at which the exact method gets its next turn.
    exact_due: usize,
    /// The work of the latest search that ran dry.
    proof_work: usize,
    /// The best so far.
    pub answer: Option<Answer>,
    pub stats: Stats,
    budget: &'a Budget,
}

impl<'a> Planner<'a> {
    pub fn new(terrain: &'a Terrain<'a>, sample: Sample<'a>, budget: &'a Budget) -> Self {
        Self {
            system: terrain.system,
            terrain,
            sample,
            exact_due: HEAD_START,
            proof_work: 0,
            answer: None,
            stats: Stats::default(),
            budget,
        }
    }

    pub fn solve(&mut self, aim: Aim) -> Result<(), Stop> {
        let (mut plan, is_shortest) = match self.verdict()? {
            Verdict::Valid { plan, is_shortest } => (plan, is_shortest),
            Verdict::Unsolvable(members, method) => {
                self.keep_members(&members);
                return if aim == Aim::Verdict { Ok(()) } else { self.shrink(members, method) };
            }
        };
        self.keep(&plan, is_shortest || plan.is_empty());
        if is_shortest || aim == Aim::Verdict {
            return Ok(());
        }
        plan = self.shortened(plan)?;
        self.keep(&plan, plan.is_empty());
        if aim == Aim::Shortest {
            plan = self.shortest(plan)?;
            self.keep(&plan, true);
        }
        Ok(())
    }

    fn keep(&mut self, plan: &[u32], is_shortest: bool) {
        self.answer = Some(Answer::Plan { actions: self.system.original(plan), is_shortest });
    }

    fn worlds_of(&self, members: &[usize]) -> Vec<World> {
        members.iter().map(|&member| self.sample.worlds[member].clone()).collect()
    }

    fn unsolvable(&self, method: Method) -> Verdict {
        Verdict::Unsolvable((0..self.sample.worlds.len()).collect(), method)
    }

    fn begin(&self, worlds: &[World], orders: &[Order]) -> Option<Box<dyn Search + 'a>> {
        (worlds.len() <= MOST_LANES).then(|| self.terrain.search(worlds, orders))
    }

    fn advance(
        &mut self,
        search: Option<&mut Box<dyn Search + 'a>>,
        allowance: usize,
    ) -> Result<Outcome, Stop> {
        self.budget.check()?;
        let Some(search) = search else {
            self.stats.work += allowance;
            return Ok(Outcome::Paused);
        };
        let before = search.work();
        let outcome = search.advance(allowance, self.budget);
        self.stats.work += search.work() - before;
        if let Ok(Outcome::NoPlan) = outcome {
            self.proof_work = search.work();
        }
        outcome
    }

    fn search(&mut self, worlds: &[World], orders: &[Order], allowance: usize) -> Result<Outcome, Stop> {
        self.advance(self.begin(worlds, orders).as_mut(), allowance)
    }

    fn verdict(&mut self) -> Result<Verdict, Stop> {
        loop {
            let before = self.stats.work;
            let mut plan = match self.plan_for_sample()? {
                Progress::Candidate(plan) => plan,
                Progress::Settled(verdict) => return Ok(verdict),
            };
            let allowance = self.stats.work - before + 2 * TURN;
            loop {
                self.stats.rounds += 1;
                let Some(flaw) = self.sample.flaw(&plan, &mut self.stats)? else {
                    return Ok(Verdict::Valid { plan, is_shortest: false });
                };
                if let Some(verdict) = self.exact_turn()? {
                    return Ok(verdict);
                }
                let worlds = self.sample.worlds.clone();
                match self.mended(&plan, &worlds, flaw.step, flaw.stray.as_ref(), GREEDY, allowance)? {
                    Outcome::Plan(mended) => plan = mended,
                    Outcome::NoPlan | Outcome::Paused => break,
                }
            }
        }
    }

    fn plan_for_sample(&mut self) -> Result<Progress, Stop> {
        let (mut whole, size) = (self.begin(&self.sample.worlds, GREEDY), self.sample.worlds.len());
        let (mut partial, mut allowance) = (Partial::default(), HEAD_START);
        loop {
            match self.advance(whole.as_mut(), allowance)? {
                Outcome::Plan(plan) => return Ok(Progress::Candidate(plan)),
                Outcome::NoPlan => {
                    return Ok(Progress::Settled(Verdict::Unsolvable((0..size).collect(), Method::Search)));
                }
                Outcome::Paused => {}
            }
            if let Some(verdict) = self.exact_turn()? {
                return Ok(Progress::Settled(verdict));
            }
            if let Some(progress) = self.one_at_a_time(&mut partial, allowance / 2)? {
                return Ok(progress);
            }
            allowance = allowance.saturating_mul(2).min(usize::MAX / 4);
        }
    }

    fn one_at_a_time(&mut self, partial: &mut Partial, allowance: usize) -> Result<Option<Progress>, Stop> {
        let limit = self.stats.work + allowance;
        while self.stats.work < limit {
            let failures = trials::failures(
                self.system,
                &self.sample.worlds,
                &partial.plan,
                &mut self.stats.work,
                self.budget,
            )?;
            let Some((step, member)) =
                failures.into_iter().enumerate().filter_map(|(member, step)| Some((step?, member))).min()
            else {
                return Ok(Some(Progress::Candidate(std::mem::take(&mut partial.plan))));
            };
            let members = [&partial.members[..], &[member]].concat();
            match self.mended(
                &partial.plan,
                &self.worlds_of(&members),
                step,
                None,
                FOR_ONE_MORE,
                allowance / 4,
            )? {
                Outcome::Plan(plan) => *partial = Partial { plan, members },
                Outcome::NoPlan => {
                    return Ok(Some(Progress::Settled(Verdict::Unsolvable(members, Method::Search))));
                }
                Outcome::Paused => break,
            }
        }
        Ok(None)
    }

    /// A plan for `worlds`, and from where `stray` is, that begins as `plan` does. That is cut at `step`, and then further
    /// and further before it. Each try gets `allowance`, and all together about twice that.
    fn mended(
        &mut self,
        plan: &[u32],
        worlds: &[World],
        step: usize,
        stray: Option<&khow_validator::Counterexample>,
        orders: &[Order],
        allowance: usize,
    ) -> Result<Outcome, Stop> {
        let (limit, mut back) = (self.stats.work + 2 * allowance, 0);
        loop {
            let kept = &plan[..step.saturating_sub(back)];
            let mut reached = trials::after(self.system, worlds, kept, self.budget)?;
            reached.extend(stray.map(|run| self.sample.stray_world(run, kept.len())));
            match self.search(&reached, orders, allowance)? {
                Outcome::Plan(rest) => return Ok(Outcome::Plan([kept, &rest].concat())),
                outcome if kept.is_empty() => return Ok(outcome),
                _ if self.stats.work >= limit => return Ok(Outcome::Paused),
                _ => back = 4 * back + 1,
            }
        }
    }

    /// Gives the exact method its share of the work so far, if that is due.
    fn exact_turn(&mut self) -> Result<Option<Verdict>, Stop> {
        if self.stats.work < self.exact_due {
            return Ok(None);
        }
        self.exact_due = self.stats.work.saturating_mul(3);
        self.exactly(self.stats.work / 8)
    }

    /// Each plan that fails adds a new initial state, so this ends.
    fn exactly(&mut self, allowance: usize) -> Result<Option<Verdict>, Stop> {
        loop {
            match exact::decide(self.system, &self.sample.worlds, allowance, self.budget)? {
                Outcome::Plan(plan) if self.sample.flaw(&plan, &mut self.stats)?.is_none() => {
                    return Ok(Some(Verdict::Valid { plan, is_shortest: true }));
                }
                Outcome::Plan(_) => self.stats.rounds += 1,
                Outcome::NoPlan => return Ok(Some(self.unsolvable(Method::Exact))),
                Outcome::Paused => return Ok(None),
            }
        }
    }

    fn shortened(&mut self, plan: Vec<u32>) -> Result<Vec<u32>, Stop> {
        self.budget.report(|| format!("shortening a plan of {} steps", plan.len()));
        let allowance = POLISH + self.stats.work / 3;
        let (limit, mut worlds) = (self.stats.work + 2 * allowance, SHORTENING_WORLDS);
        loop {
            let drawn = self.sample.draw(worlds).into_iter().map(|start| start.world(self.system));
            let own = &self.sample.worlds[self.sample.worlds.len().saturating_sub(MOST_LANES)..];
            let all: Vec<World> =
                own.iter().cloned().chain(drawn).take(own.len().max(worlds).next_multiple_of(64)).collect();
            let shorter = shorten::shortened(
                self.system,
                &all,
                plan.clone(),
                allowance,
                &mut self.stats.work,
                self.budget,
            )?;
            if shorter.len() == plan.len() || self.sample.flaw(&shorter, &mut self.stats)?.is_none() {
                return Ok(if shorter.len() < plan.len() { shorter } else { plan });
            }
            if self.stats.work > limit {
                return Ok(plan);
            }
            worlds = (4 * worlds).min(MOST_LANES);
        }
    }

    /// A valid plan that is shortest for a sample is shortest.
    fn shortest(&mut self, plan: Vec<u32>) -> Result<Vec<u32>, Stop> {
        let mut allowance = TURN;
        loop {
            self.budget.report(|| format!("looking for a plan of fewer than {} steps", plan.len()));
            let (worlds, below) = (self.sample.worlds.clone(), plan.len() as u32);
            match self.search(&worlds, &[Order::Length { below }], allowance)? {
                Outcome::NoPlan => return Ok(plan),
                Outcome::Plan(shorter) => match self.sample.flaw(&shorter, &mut self.stats)? {
                    None => return Ok(shorter),
                    Some(flaw) if flaw.stray.is_none() => continue,
                    Some(_) => {}
                },
                Outcome::Paused => {}
            }
            if let Some(Verdict::Valid { plan, .. }) = self.exactly(allowance)? {
                return Ok(plan);
            }
            allowance = allowance.saturating_mul(3).min(usize::MAX / 4);
        }
    }

    /// Drops members, in ever smaller groups, while the rest are still shown to have no plan.
    fn shrink(&mut self, mut members: Vec<usize>, method: Method) -> Result<(), Stop> {
        let (allowance, limit) = (TURN + self.stats.work, 5 * (POLISH + self.stats.work));
        let mut group = members.len();
        while group > 1 {
            group = group.div_ceil(2);
            let mut first = 0;
            while first < members.len() && members.len() > group && self.stats.work < limit {
                let rest = [&members[..first], &members[(first + group).min(members.len())..]].concat();
                let outcome = match method {
                    Method::Search => {
                        let allowance = allowance.min(TURN / 4 + 4 * self.proof_work);
                        self.search(&self.worlds_of(&rest), GREEDY, allowance)?
                    }
                    Method::Exact => {
                        self.stats.work += allowance / 16;
                        exact::decide(self.system, &self.worlds_of(&rest), allowance / 4, self.budget)?
                    }
                };
                match outcome {
                    Outcome::NoPlan => members = rest,
                    Outcome::Plan(_) | Outcome::Paused => first += group,
                }
                self.keep_members(&members);
            }
        }
        Ok(())
    }

    fn keep_members(&mut self, members: &[usize]) {
        let mut states: Vec<Vec<u32>> =
            members.iter().map(|&member| self.sample.starts[member].atoms.clone()).collect();
        for atoms in &mut states {
            atoms.sort_unstable();
        }
        states.sort_unstable();
        states.dedup();
        self.answer = Some(Answer::NoPlan(states));
    }
}
