//! The worlds that plans are sought for, and the tests that add to them.

use std::collections::BTreeMap;
use std::rc::Rc;

use fastrand::Rng;
use khow_base::budget::{Budget, Stop};
use khow_pddl::Task;
use khow_pddl::task::AtomId;
use khow_plan_validator::{Counterexample, Validator};
use rustc_hash::FxHashSet;

use crate::starts::Starts;
use crate::system::{OperatorId, System};
use crate::trials;
use crate::tuning::{Stats, Tuning};
use crate::world::{Luck, Start, World, toggled};

/// What a call of the validator is counted as, and each effect of the plan beyond that.
const VALIDATION_WORK: usize = 100_000;
const WORK_PER_EFFECT: usize = 200;
/// For so many branches, some worlds always take that one.
const STEADY_LUCKS: u32 = 4;
/// How many validations may find what the trials missed before those get more values to draw from.
const TOLERATED_MISSES: u64 = 2;

/// A run on which a plan fails.
pub struct Flaw {
    /// The step whose precondition fails, or the plan's length.
    pub step: usize,
    /// The run, if no world follows it.
    pub stray: Option<Counterexample>,
}

pub struct Sample<'a> {
    system: &'a System,
    validator: Validator<'a>,
    factors: Starts<'a>,
    tuning: Tuning,
    known_values: usize,
    starts: Vec<Start>,
    /// By start, and as a set.
    pub worlds: Vec<World>,
    known: FxHashSet<World>,
    rng: Rng,
    budget: &'a Budget,
}

impl<'a> Sample<'a> {
    /// A sample that has every known value of every factor.
    pub fn new(
        task: &'a Task,
        system: &'a System,
        validator: Validator<'a>,
        tuning: Tuning,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let mut factors = Starts::new(task);
        let mut rng = Rng::with_seed(1);
        factors.explore(tuning.first_values, &mut rng, budget)?;
        let count = factors.widest().next_multiple_of(64).min(tuning.first_states);
        let mut sample = Self {
            system,
            validator,
            factors,
            tuning,
            known_values: tuning.first_values,
            starts: Vec::new(),
            worlds: Vec::new(),
            known: FxHashSet::default(),
            rng,
            budget,
        };
        for start in sample.draw(count) {
            sample.add(start);
        }
        Ok(sample)
    }

    /// About `count` initial states, or all if there are no more; under each steady luck, and drawn ones if there is room.
    pub fn draw(&mut self, count: usize) -> Vec<Start> {
        let states = match self.factors.count() {
            Some(all) if all <= count => (0..all).map(|number| self.factors.numbered(number)).collect(),
            _ => self.factors.covering(count, &mut self.rng),
        };
        if self.system.is_deterministic() {
            return states.into_iter().map(|atoms| Start { atoms, luck: Luck::Always(0) }).collect();
        }
        let steady = self.system.choices.iter().copied().max().unwrap_or(1).min(STEADY_LUCKS) as usize;
        let mut starts = Vec::new();
        for number in 0..steady.max(count / states.len()) {
            let mut luck =
                || if number < steady { Luck::Always(number as u32) } else { Luck::Drawn(self.rng.u64(..)) };
            starts.extend(states.iter().map(|atoms| Start { atoms: atoms.clone(), luck: luck() }));
        }
        starts
    }

    fn add(&mut self, start: Start) {
        let world = start.world(self.system);
        if self.known.insert(world.clone()) {
            self.starts.push(start);
            self.worlds.push(world);
        }
    }

    /// Adds some worlds for which `plan` fails. `None` if the validator accepts it.
    pub fn flaw(&mut self, plan: &[OperatorId], stats: &mut Stats) -> Result<Option<Flaw>, Stop> {
        let drawn = self.draw(self.tuning.trials);
        let worlds: Vec<World> = drawn.iter().map(|start| start.world(self.system)).collect();
        let failures = trials::failures(self.system, &worlds, plan, &mut stats.work, self.budget)?;
        let mut failing: Vec<(usize, Start)> =
            failures.into_iter().zip(drawn).filter_map(|(step, start)| Some((step?, start))).collect();
        failing.sort_by_key(|&(step, _)| step);
        if let Some(&(step, _)) = failing.first() {
            for (_, start) in failing.into_iter().take(self.tuning.joiners) {
                self.add(start);
            }
            return Ok(Some(Flaw { step, stray: None }));
        }
        stats.validations += 1;
        let effects: usize = plan.iter().map(|&operator| self.system.operators[operator].effects.len()).sum();
        stats.work += VALIDATION_WORK + WORK_PER_EFFECT * effects;
        let Some(run) = self.validator.counterexample(&self.system.original(plan))? else { return Ok(None) };
        // The trials missed it, so they need more to draw from.
        let cost = self.factors.cost(2 * self.known_values);
        if self.known_values < self.tuning.most_values
            && stats.validations > TOLERATED_MISSES
            && stats.work > cost.into()
        {
            self.known_values *= 2;
            stats.work += cost;
            self.factors.explore(self.known_values, &mut self.rng, self.budget)?;
        }
        let start = Start { atoms: run.initial.clone(), luck: self.luck_of(&run, plan) };
        let failure =
            trials::failures(self.system, &[start.world(self.system)], plan, &mut stats.work, self.budget)?
                [0];
        self.add(start);
        Ok(Some(Flaw { step: run.steps.len(), stray: (failure != Some(run.steps.len())).then_some(run) }))
    }

    /// Each choice takes the branch that it took last in `run`.
    fn luck_of(&self, run: &Counterexample, plan: &[OperatorId]) -> Luck {
        if self.system.is_deterministic() {
            return Luck::Always(0);
        }
        let first_choice = |operator: OperatorId| self.system.operators[operator].first_choice;
        let taken = plan
            .iter()
            .zip(&run.steps)
            .flat_map(|(&action, step)| (first_choice(action)..).zip(step.branches.iter().copied()));
        Luck::Listed(Rc::new(taken.collect::<BTreeMap<u32, u32>>()))
    }

    /// Where `run` is after `steps`.
    pub fn stray_world(&mut self, run: &Counterexample, steps: usize) -> World {
        let start =
            Start { atoms: run.initial.clone(), luck: Luck::Drawn(self.rng.u64(..)) }.world(self.system);
        let changes = run.steps[..steps].iter().flat_map(|step| &step.changes);
        World {
            flips: toggled(&start.flips, changes.filter_map(|&(atom, _)| self.system.node_of(atom))),
            ..start
        }
    }

    pub fn worlds_of(&self, members: &[usize]) -> Vec<World> {
        members.iter().map(|&member| self.worlds[member].clone()).collect()
    }

    /// The distinct initial states of `members`, each as its true uncertain atoms; all sorted.
    pub fn states_of(&self, members: &[usize]) -> Vec<Vec<AtomId>> {
        let mut states: Vec<Vec<AtomId>> =
            members.iter().map(|&member| self.starts[member].atoms.clone()).collect();
        for atoms in &mut states {
            atoms.sort_unstable();
        }
        states.sort_unstable();
        states.dedup();
        states
    }
}
