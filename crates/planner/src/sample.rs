//! The worlds that plans are sought for, and the tests that add to them.

use std::collections::BTreeMap;
use std::rc::Rc;

use fastrand::Rng;
use khow_base::budget::{Budget, Stop};
use khow_pddl::Task;
use khow_validator::{Counterexample, Validator};
use rustc_hash::FxHashSet;

use crate::starts::Starts;
use crate::system::System;
use crate::world::{Luck, Start, World};
use crate::{Stats, trials};

/// How many values of a tangled factor are found by SAT: at first, and at most.
const KNOWN_VALUES: (usize, usize) = (64, 16_384);
/// The most states of the first sample.
const FIRST_STATES: usize = 512;
/// How many random worlds a plan is tried on before it is validated, and how many of those that fail join the sample.
const TRIALS: (usize, usize) = (1024, 16);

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
    known_values: usize,
    pub starts: Vec<Start>,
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
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let (mut factors, mut rng) = (Starts::new(task), Rng::with_seed(1));
        factors.explore(KNOWN_VALUES.0, &mut rng, budget)?;
        let count = factors.widest().min(FIRST_STATES).next_multiple_of(64);
        let (starts, worlds, known) = Default::default();
        let mut sample = Self {
            system,
            validator,
            factors,
            known_values: KNOWN_VALUES.0,
            starts,
            worlds,
            known,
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
        let (steady, mut starts) =
            (self.system.choices.iter().copied().max().unwrap_or(1).min(4) as usize, Vec::new());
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
    pub fn flaw(&mut self, plan: &[u32], stats: &mut Stats) -> Result<Option<Flaw>, Stop> {
        let drawn = self.draw(TRIALS.0);
        let worlds: Vec<World> = drawn.iter().map(|start| start.world(self.system)).collect();
        let failures = trials::failures(self.system, &worlds, plan, &mut stats.work, self.budget)?;
        let mut failing: Vec<(usize, Start)> =
            failures.into_iter().zip(drawn).filter_map(|(step, start)| Some((step?, start))).collect();
        failing.sort_by_key(|&(step, _)| step);
        if let Some(&(step, _)) = failing.first() {
            for (_, start) in failing.into_iter().take(TRIALS.1) {
                self.add(start);
            }
            return Ok(Some(Flaw { step, stray: None }));
        }
        stats.validations += 1;
        stats.work += 100_000
            + 200
                * plan
                    .iter()
                    .map(|&action| self.system.actions[action as usize].effects.len())
                    .sum::<usize>();
        let Some(run) = self.validator.counterexample(&self.system.original(plan))? else { return Ok(None) };
        // The trials missed it, so they need more to draw from.
        let cost = self.factors.cost(2 * self.known_values);
        if self.known_values < KNOWN_VALUES.1 && stats.validations > 2 && cost < stats.work {
            (self.known_values, stats.work) = (2 * self.known_values, stats.work + cost);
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
    fn luck_of(&self, run: &Counterexample, plan: &[u32]) -> Luck {
        if self.system.is_deterministic() {
            return Luck::Always(0);
        }
        let first_choice = |action: u32| self.system.actions[action as usize].first_choice;
        let taken = plan
            .iter()
            .zip(&run.steps)
            .flat_map(|(&action, step)| (first_choice(action)..).zip(step.branches.iter().copied()));
        Luck::Listed(Rc::new(taken.collect::<BTreeMap<u32, u32>>()))
    }

    /// Where `run` is after `steps`.
    pub fn stray_world(&mut self, run: &Counterexample, steps: usize) -> World {
        let mut world =
            Start { atoms: run.initial.clone(), luck: Luck::Drawn(self.rng.u64(..)) }.world(self.system);
        let nodes = run.steps[..steps]
            .iter()
            .flat_map(|step| &step.changes)
            .map(|&(atom, _)| self.system.lits[atom as usize].var() as u32);
        for node in nodes.filter(|&node| node != 0) {
            match world.flips.binary_search(&node) {
                Ok(position) => _ = world.flips.remove(position),
                Err(position) => world.flips.insert(position, node),
            }
        }
        world
    }
}
