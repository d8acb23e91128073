//! The abstraction of the CEGAR loop: a sample of scenarios, and its refinement by counterexamples.
//!
//! A plan is first simulated on random scenarios, which is cheap. Only if it passes does the validator get it.

use std::collections::BTreeMap;
use std::rc::Rc;

use fastrand::Rng;
use khow_base::budget::{Budget, Stop};
use khow_pddl::Task;
use khow_pddl::task::AtomId;
use khow_plan_validator::{Counterexample, Validator};
use rustc_hash::FxHashSet;

use crate::conformant::simulation;
use crate::shared::compiled_task::{CompiledTask, OperatorId};
use crate::shared::initial_states::InitialStates;
use crate::shared::scenario::{Determinisation, InitialScenario, Scenario, toggled};
use crate::stats::Stats;
use crate::tuning::Tuning;

/// What a call of the validator is counted as, and each effect of the plan beyond that.
const VALIDATION_WORK: usize = 100_000;
const WORK_PER_EFFECT: usize = 200;
/// For each of the first few branches, some scenarios take that branch at every choice.
const UNIFORM_DETERMINISATIONS: u32 = 4;
/// How many validations may find a failure that simulation missed, before simulation gets more initial states to draw
/// from.
const TOLERATED_MISSES: u64 = 2;

/// Where a plan fails.
pub struct PlanFailure {
    /// The step whose precondition fails, or the plan's length.
    pub step: usize,
    /// The validator's counterexample, if no scenario can follow it because it takes two branches of one choice.
    pub unmatched_run: Option<Counterexample>,
}

pub struct Sample<'a> {
    compiled: &'a CompiledTask,
    validator: Validator<'a>,
    factors: InitialStates<'a>,
    tuning: Tuning,
    known_valuations: usize,
    starts: Vec<InitialScenario>,
    /// The compiled form of each of `starts`. `known` has the same, as a set.
    pub scenarios: Vec<Scenario>,
    known: FxHashSet<Scenario>,
    rng: Rng,
    budget: &'a Budget,
}

impl<'a> Sample<'a> {
    /// A sample that covers the known valuations of every factor of the initial states.
    pub fn new(
        task: &'a Task,
        compiled: &'a CompiledTask,
        validator: Validator<'a>,
        tuning: Tuning,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let mut factors = InitialStates::new(task);
        let mut rng = Rng::with_seed(1);
        factors.explore(tuning.first_valuations, &mut rng, budget)?;
        let count = factors.widest().next_multiple_of(64).min(tuning.first_states);
        let mut sample = Self {
            compiled,
            validator,
            factors,
            tuning,
            known_valuations: tuning.first_valuations,
            starts: Vec::new(),
            scenarios: Vec::new(),
            known: FxHashSet::default(),
            rng,
            budget,
        };
        for start in sample.draw(count) {
            sample.add(start);
        }
        Ok(sample)
    }

    /// About `count` initial states, or all if there are no more. Each comes with every uniform determinisation, and
    /// with random ones if there is room.
    pub fn draw(&mut self, count: usize) -> Vec<InitialScenario> {
        let states = match self.factors.count() {
            Some(all) if all <= count => (0..all).map(|number| self.factors.numbered(number)).collect(),
            _ => self.factors.covering(count, &mut self.rng),
        };
        if self.compiled.is_deterministic() {
            return states
                .into_iter()
                .map(|atoms| InitialScenario { atoms, determinisation: Determinisation::Uniform(0) })
                .collect();
        }
        let uniform =
            self.compiled.choices.iter().copied().max().unwrap_or(1).min(UNIFORM_DETERMINISATIONS) as usize;
        let mut starts = Vec::new();
        for number in 0..uniform.max(count / states.len()) {
            let mut determinisation = || {
                if number < uniform {
                    Determinisation::Uniform(number as u32)
                } else {
                    Determinisation::Random(self.rng.u64(..))
                }
            };
            starts.extend(
                states.iter().map(|atoms| InitialScenario {
                    atoms: atoms.clone(),
                    determinisation: determinisation(),
                }),
            );
        }
        starts
    }

    fn add(&mut self, start: InitialScenario) {
        let scenario = start.scenario(self.compiled);
        if self.known.insert(scenario.clone()) {
            self.starts.push(start);
            self.scenarios.push(scenario);
        }
    }

    /// Tests `plan`, and adds some scenarios in which it fails. `None` if the validator accepts it.
    pub fn refine(&mut self, plan: &[OperatorId], stats: &mut Stats) -> Result<Option<PlanFailure>, Stop> {
        let drawn = self.draw(self.tuning.simulations);
        let scenarios: Vec<Scenario> = drawn.iter().map(|start| start.scenario(self.compiled)).collect();
        let failures = simulation::failures(self.compiled, &scenarios, plan, &mut stats.work, self.budget)?;
        let mut failing: Vec<(usize, InitialScenario)> =
            failures.into_iter().zip(drawn).filter_map(|(step, start)| Some((step?, start))).collect();
        failing.sort_by_key(|&(step, _)| step);
        if let Some(&(step, _)) = failing.first() {
            for (_, start) in failing.into_iter().take(self.tuning.refinements) {
                self.add(start);
            }
            return Ok(Some(PlanFailure { step, unmatched_run: None }));
        }

        stats.validations += 1;
        let effects: usize =
            plan.iter().map(|&operator| self.compiled.operators[operator].effects.len()).sum();
        stats.work += VALIDATION_WORK + WORK_PER_EFFECT * effects;
        let Some(run) = self.validator.counterexample(&self.compiled.original(plan))? else {
            return Ok(None);
        };

        // Simulation missed this failure, so it needs more initial states to draw from.
        let cost = self.factors.cost(2 * self.known_valuations);
        if self.known_valuations < self.tuning.most_valuations
            && stats.validations > TOLERATED_MISSES
            && stats.work > cost.into()
        {
            self.known_valuations *= 2;
            stats.work += cost;
            self.factors.explore(self.known_valuations, &mut self.rng, self.budget)?;
        }

        let start = InitialScenario {
            atoms: run.initial.clone(),
            determinisation: self.determinisation_of(&run, plan),
        };
        let failure = simulation::failures(
            self.compiled,
            &[start.scenario(self.compiled)],
            plan,
            &mut stats.work,
            self.budget,
        )?[0];
        self.add(start);
        Ok(Some(PlanFailure {
            step: run.steps.len(),
            unmatched_run: (failure != Some(run.steps.len())).then_some(run),
        }))
    }

    /// The determinisation in which each choice takes the branch that it took last in `run`.
    fn determinisation_of(&self, run: &Counterexample, plan: &[OperatorId]) -> Determinisation {
        if self.compiled.is_deterministic() {
            return Determinisation::Uniform(0);
        }
        let first_choice = |operator: OperatorId| self.compiled.operators[operator].first_choice;
        let taken = plan
            .iter()
            .zip(&run.steps)
            .flat_map(|(&action, step)| (first_choice(action)..).zip(step.branches.iter().copied()));
        Determinisation::Listed(Rc::new(taken.collect::<BTreeMap<u32, u32>>()))
    }

    /// The state of `run` after `steps`, with a random determinisation.
    pub fn scenario_along(&mut self, run: &Counterexample, steps: usize) -> Scenario {
        let start = InitialScenario {
            atoms: run.initial.clone(),
            determinisation: Determinisation::Random(self.rng.u64(..)),
        }
        .scenario(self.compiled);
        let changes = run.steps[..steps].iter().flat_map(|step| &step.changes);
        Scenario {
            flips: toggled(&start.flips, changes.filter_map(|&(atom, _)| self.compiled.var_of(atom))),
            ..start
        }
    }

    pub fn scenarios_of(&self, members: &[usize]) -> Vec<Scenario> {
        members.iter().map(|&member| self.scenarios[member].clone()).collect()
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
