//! Makes a plan shorter while it keeps working for a set of worlds.

use khow_base::budget::{Budget, Stop};
use khow_base::work::Work;
use rustc_hash::FxHashMap;

use crate::belief::Belief;
use crate::lanes::{Lanes, with_width};
use crate::system::{NodeId, OperatorId, System};
use crate::world::World;

/// `plan` must work for `worlds`. It stops early once the work passes `allowance`, and adds that to `work`.
pub fn shortened(
    system: &System,
    worlds: &[World],
    plan: Vec<OperatorId>,
    allowance: Work,
    work: &mut Work,
    budget: &Budget,
) -> Result<Vec<OperatorId>, Stop> {
    with_width!(worlds.len(), Shortener::<N>::new(system, worlds, plan, allowance, budget).run(work))
}

/// A belief with a hash of its rows. A collision can only spoil a plan, which the validator then rejects.
#[derive(Clone)]
struct Hashed<'a, const N: usize> {
    belief: Belief<'a, N>,
    hash: u64,
}

/// A step of SplitMix64. The usual hasher would not do, as it has only 32 bits where a word has.
fn mixed(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

impl<const N: usize> Hashed<'_, N> {
    /// The hash, once the last action is counted.
    fn next_hash(&self) -> u64 {
        let share = |atom: NodeId, row: Lanes<N>| {
            let words = row.words().into_iter();
            words.fold(mixed(atom.index() as u64), |hash, word| mixed(hash ^ word))
        };
        self.belief.changes.iter().fold(self.hash, |hash, &(atom, old)| {
            hash.wrapping_sub(share(atom, old)).wrapping_add(share(atom, self.belief.rows[atom]))
        })
    }

    /// Takes `action` if it is allowed and changes something, and says whether it did.
    fn try_step(&mut self, action: OperatorId) -> bool {
        let action = &self.belief.system.operators[action];
        self.belief.work += 1;
        if !self.belief.allows(action) {
            return false;
        }
        self.belief.apply(action);
        self.hash = self.next_hash();
        !self.belief.changes.is_empty()
    }

    fn become_like(&mut self, other: &Self) {
        self.belief.rows.clone_from(&other.belief.rows);
        self.belief.work += self.belief.rows.len() / 8;
        self.hash = other.hash;
    }
}

struct Shortener<'a, const N: usize> {
    start: Hashed<'a, N>,
    trial: Hashed<'a, N>,
    plan: Vec<OperatorId>,
    /// By hash: how many steps the plan has left when it is there.
    remaining: FxHashMap<u64, usize>,
    allowance: Work,
    budget: &'a Budget,
}

impl<'a, const N: usize> Shortener<'a, N> {
    fn new(
        system: &'a System,
        worlds: &[World],
        plan: Vec<OperatorId>,
        allowance: Work,
        budget: &'a Budget,
    ) -> Self {
        let start = Hashed { belief: Belief::new(system, worlds), hash: 0 };
        Self {
            trial: start.clone(),
            start,
            plan,
            remaining: FxHashMap::default(),
            allowance: 4 * allowance / (3 + N),
            budget,
        }
    }

    fn has_work_left(&mut self) -> Result<bool, Stop> {
        let work = std::mem::take(&mut self.trial.belief.work);
        self.allowance = self.allowance - work;
        self.budget.spend(work.steps()).map(|()| self.allowance > Work::NONE)
    }

    fn index(&mut self) {
        self.trial.become_like(&self.start);
        self.remaining.clear();
        for done in 0..=self.plan.len() {
            self.remaining.insert(self.trial.hash, self.plan.len() - done);
            if let Some(&action) = self.plan.get(done) {
                self.trial.try_step(action);
            }
        }
    }

    fn run(mut self, work: &mut Work) -> Result<Vec<OperatorId>, Stop> {
        let (mut length, allowance) = (usize::MAX, self.allowance);
        while self.plan.len() < std::mem::replace(&mut length, self.plan.len()) && self.has_work_left()? {
            self.sweep(Self::leap)?;
            self.sweep(Self::without_step)?;
            if self.plan.len() == length {
                self.sweep(Self::with_other_step)?;
            }
        }
        *work += (3 + N) * (allowance - self.allowance) / 4;
        Ok(self.plan)
    }

    /// At each step in turn, takes any shorter rest of the plan that `improve` finds from the belief there.
    fn sweep(
        &mut self,
        improve: fn(&mut Self, &Hashed<'a, N>, usize) -> Option<Vec<OperatorId>>,
    ) -> Result<(), Stop> {
        let (mut here, mut step) = (self.start.clone(), 0);
        self.index();
        while step < self.plan.len() && self.has_work_left()? {
            if let Some(rest) = improve(self, &here, step) {
                self.plan.splice(step.., rest);
                self.index();
            } else {
                here.try_step(self.plan[step]);
                step += 1;
            }
        }
        Ok(())
    }

    /// The rest of the plan from the trial belief, if the plan passes through that with fewer than `most` steps left.
    fn rejoined(&self, hash: u64, most: usize) -> Option<&[OperatorId]> {
        self.remaining
            .get(&hash)
            .filter(|&&left| left < most)
            .map(|&left| &self.plan[self.plan.len() - left..])
    }

    /// Goes on from the trial belief with the steps from `first` that are still of use. Returns `rest` with those, if
    /// that works and has fewer than `most` steps.
    fn completed(&mut self, mut rest: Vec<OperatorId>, first: usize, most: usize) -> Option<Vec<OperatorId>> {
        for step in first..=self.plan.len() {
            if let Some(tail) = self.rejoined(self.trial.hash, usize::MAX) {
                if rest.len() + tail.len() < most {
                    return Some([&rest, tail].concat());
                } else if tail.len() == self.plan.len() - step {
                    return None;
                }
            }
            rest.extend(self.plan.get(step).filter(|&&action| self.trial.try_step(action)));
        }
        (rest.len() < most && self.trial.belief.outside_goal().is_none()).then_some(rest)
    }

    /// Drops a step, and the later ones that depended on it.
    fn without_step(&mut self, here: &Hashed<'a, N>, step: usize) -> Option<Vec<OperatorId>> {
        self.trial.become_like(here);
        self.completed(Vec::new(), step + 1, self.plan.len() - step)
    }

    /// Finds one action that leads to where the plan is several steps later.
    fn leap(&mut self, here: &Hashed<'a, N>, step: usize) -> Option<Vec<OperatorId>> {
        let left = self.plan.len() - step;
        self.trial.become_like(here);
        let mut best = self.rejoined(here.hash, left).map(<[OperatorId]>::to_vec);
        for action in OperatorId::first(here.belief.system.operators.len()) {
            if self.trial.try_step(action) {
                let hash = std::mem::replace(&mut self.trial.hash, here.hash);
                self.trial.belief.undo();
                best = self
                    .rejoined(hash, best.as_ref().map_or(left, Vec::len).saturating_sub(1))
                    .map(|tail| [&[action], tail].concat())
                    .or(best);
            }
        }
        best
    }

    /// Puts another action in the place of a step or two, where that makes later steps needless.
    fn with_other_step(&mut self, here: &Hashed<'a, N>, step: usize) -> Option<Vec<OperatorId>> {
        for action in OperatorId::first(here.belief.system.operators.len()) {
            self.trial.become_like(here);
            if self.trial.belief.work > self.allowance {
                break;
            }
            if self.trial.try_step(action)
                && let Some(rest) =
                    self.completed(vec![action], (step + 2).min(self.plan.len()), self.plan.len() - step)
            {
                return Some(rest);
            }
        }
        None
    }
}
