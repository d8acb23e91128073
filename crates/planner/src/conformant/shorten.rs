//! Makes a plan shorter while it keeps working for a set of scenarios. There are three moves: a shortcut by one action
//! to a later point of the plan, action elimination (Nakhost and Müller, 2010), and the replacement of steps by
//! another action.

use khow_base::budget::{Budget, Stop};
use khow_base::work::Work;
use rustc_hash::FxHashMap;

use crate::shared::belief::PackedBelief;
use crate::shared::compiled_task::{CompiledTask, OperatorId, VarId};
use crate::shared::lanes::{Lanes, with_width};
use crate::shared::scenario::Scenario;

/// `plan` must work for `scenarios`. It stops early once its work passes `allowance`, and adds that work to `work`.
pub fn shortened(
    compiled: &CompiledTask,
    scenarios: &[Scenario],
    plan: Vec<OperatorId>,
    allowance: Work,
    work: &mut Work,
    budget: &Budget,
) -> Result<Vec<OperatorId>, Stop> {
    with_width!(scenarios.len(), Shortener::<N>::new(compiled, scenarios, plan, allowance, budget).run(work))
}

/// A belief state with an incremental hash of its rows. A collision can only spoil a plan, which the validator then
/// rejects.
#[derive(Clone)]
struct Hashed<'a, const N: usize> {
    belief: PackedBelief<'a, N>,
    hash: u64,
}

/// The finaliser of SplitMix64. `FxHasher` would not do, as its hashes have only 32 bits on a 32-bit machine.
fn mixed(word: u64) -> u64 {
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

impl<const N: usize> Hashed<'_, N> {
    /// The hash, once the last action is counted.
    fn next_hash(&self) -> u64 {
        let share = |atom: VarId, row: Lanes<N>| {
            let words = row.words().into_iter();
            words.fold(mixed(atom.index() as u64), |hash, word| mixed(hash ^ word))
        };
        self.belief.changes.iter().fold(self.hash, |hash, &(atom, old)| {
            hash.wrapping_sub(share(atom, old)).wrapping_add(share(atom, self.belief.rows[atom]))
        })
    }

    /// Takes `action` if it is allowed and changes something, and says whether it did.
    fn try_step(&mut self, action: OperatorId) -> bool {
        let action = &self.belief.compiled.operators[action];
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
    /// For the hash of each belief state on the plan: how many steps the plan has left there.
    remaining: FxHashMap<u64, usize>,
    allowance: Work,
    budget: &'a Budget,
}

impl<'a, const N: usize> Shortener<'a, N> {
    fn new(
        compiled: &'a CompiledTask,
        scenarios: &[Scenario],
        plan: Vec<OperatorId>,
        allowance: Work,
        budget: &'a Budget,
    ) -> Self {
        let start = Hashed { belief: PackedBelief::new(compiled, scenarios), hash: 0 };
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
        let mut length = usize::MAX;
        let allowance = self.allowance;
        while self.plan.len() < length && self.has_work_left()? {
            length = self.plan.len();
            self.sweep(Self::with_shortcut)?;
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
        let mut here = self.start.clone();
        let mut step = 0;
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

    /// The rest of the plan from the belief state with this `hash`, if the plan passes through it with fewer than
    /// `most` steps left.
    fn rejoined(&self, hash: u64, most: usize) -> Option<&[OperatorId]> {
        self.remaining
            .get(&hash)
            .filter(|&&left| left < most)
            .map(|&left| &self.plan[self.plan.len() - left..])
    }

    /// Continues `rest` from the trial belief state with those steps from `first` on that still apply and change
    /// something. Returns the result if it reaches the goal in fewer than `most` steps.
    fn completed(&mut self, mut rest: Vec<OperatorId>, first: usize, most: usize) -> Option<Vec<OperatorId>> {
        for step in first..=self.plan.len() {
            if let Some(tail) = self.rejoined(self.trial.hash, usize::MAX) {
                if rest.len() + tail.len() < most {
                    return Some([&rest, tail].concat());
                } else if tail.len() == self.plan.len() - step {
                    return None;
                }
            }
            if let Some(&action) = self.plan.get(step)
                && self.trial.try_step(action)
            {
                rest.push(action);
            }
        }
        (rest.len() < most && self.trial.belief.outside_goal().is_none()).then_some(rest)
    }

    /// Action elimination: drops a step, and the later ones that depended on it.
    fn without_step(&mut self, here: &Hashed<'a, N>, step: usize) -> Option<Vec<OperatorId>> {
        self.trial.become_like(here);
        self.completed(Vec::new(), step + 1, self.plan.len() - step)
    }

    /// Finds one action that leads to where the plan is several steps later.
    fn with_shortcut(&mut self, here: &Hashed<'a, N>, step: usize) -> Option<Vec<OperatorId>> {
        let left = self.plan.len() - step;
        self.trial.become_like(here);
        let mut best = self.rejoined(here.hash, left).map(<[OperatorId]>::to_vec);
        for action in OperatorId::first(here.belief.compiled.operators.len()) {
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
        for action in OperatorId::first(here.belief.compiled.operators.len()) {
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
