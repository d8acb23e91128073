//! Describes the states of an approximation by a few fixed states, or *samples*, for each query. This suits facts
//! that are violated one at a time, and facts and selectors that depend on the guess.
//!
//! A sample is *admissible* in a model of the CNF if the facts that it violates are false there, and the rigid
//! literals that it relies on are true.

use std::rc::Rc;

use khow_base::budget::{Halt, Stop};
use khow_logic::terms::{Lit, Terms};
use rustc_hash::FxHashMap;

use super::approximation::{Approximation, Candidate, Existence, Obstacle, States, emptiness, everywhere};
use crate::entailment::TargetTracker;
use crate::reachability::Direction;
use crate::subformulas::{Subformulas, distinct};
use crate::theory::{Effort, Found, MAIN_BASE, State, TheorySolver, UNGUIDED};
use crate::tuning::mus::{CHANGES_PER_LITERAL, MOST_BRANCHES, WORK_PER_CANDIDATE};

struct Sample {
    /// True when the state is admissible; `None` if it always is.
    admissible: Option<Lit>,
    state: State,
}

/// The rigid literal that must be true for a state to be admissible, if the state has a certain state literal.
#[derive(Clone, Copy)]
struct Condition {
    rigid: Lit,
    /// A term that a state can have so as to avoid this condition.
    avoidance: Option<Lit>,
}

pub struct SampledStates<'a> {
    subformulas: &'a Subformulas,
    direction: Direction,
    facts: Vec<Lit>,
    theory: TheorySolver,
    targets: TargetTracker,
    /// The condition for each state literal that has one.
    conditions: FxHashMap<Lit, Condition>,
    base_is_admissible: Lit,
    known: FxHashMap<Vec<Lit>, Rc<[Sample]>>,
    /// The work that is left for candidates, and the changes that samples may still have.
    allowance: usize,
    room: usize,
    obstacle: Option<Obstacle>,
}

impl<'a> SampledStates<'a> {
    pub fn new(
        terms: &Terms,
        subformulas: &'a Subformulas,
        direction: Direction,
        theory: TheorySolver,
        cnf: &mut Approximation,
    ) -> Result<Self, Halt> {
        let voided =
            subformulas.abilities.iter().filter_map(|ability| emptiness(terms, subformulas, ability));
        let mut facts: Vec<Lit> = subformulas.facts.iter().copied().chain(voided).collect();
        facts.sort_unstable();
        facts.dedup();
        let mut samples = Self {
            subformulas,
            direction,
            facts,
            targets: TargetTracker::new(direction.targets(subformulas), |target| {
                direction.orient(subformulas.sets[target])
            }),
            conditions: FxHashMap::default(),
            base_is_admissible: cnf.fresh(),
            known: FxHashMap::default(),
            allowance: theory.allowance(theory.tuning().sampling_work),
            room: theory.allowance(CHANGES_PER_LITERAL),
            obstacle: None,
            theory,
        };
        samples.choose_base(terms, cnf)?;
        Ok(samples)
    }

    /// Makes a base that has few conditions, and in which few targets are alive.
    fn choose_base(&mut self, terms: &Terms, cnf: &mut Approximation) -> Result<(), Halt> {
        let mut conditions = Vec::new();
        for &selector in &self.subformulas.selectors {
            // A state should violate a fact rather than rely on a selector, since only the first can be avoided by
            // the next sample.
            self.theory.protect(!self.theory.state_lit(selector));
            conditions
                .push((self.theory.state_lit(selector), Condition { rigid: selector, avoidance: None }));
        }

        for &fact in &self.facts {
            let everywhere = everywhere(terms, fact);
            if !terms.is_rigid(everywhere) {
                let is_broken = !self.theory.expect_fact(everywhere);
                conditions.push((is_broken, Condition { rigid: !fact, avoidance: Some(everywhere) }));
            }
        }

        for &(state_lit, _) in &conditions {
            self.theory.protect(!state_lit);
        }

        let Found::State(_) = self.theory.update_base(MAIN_BASE, Effort::Complete, UNGUIDED)? else {
            return Err(Halt::Bug("a space without facts has no state"));
        };
        let denial = |&target| self.theory.state_lit(!self.direction.orient(self.subformulas.sets[target]));
        let denials = self.targets.targets().iter().map(denial);
        let wanted: Vec<Lit> = conditions.iter().map(|&(state_lit, _)| !state_lit).chain(denials).collect();
        self.theory.favour(MAIN_BASE, wanted)?;

        for (_, condition) in
            conditions.iter().filter(|&&(state_lit, _)| self.theory.base_holds(MAIN_BASE, state_lit))
        {
            cnf.add([!self.base_is_admissible, condition.rigid]);
        }
        self.conditions = conditions.into_iter().collect();
        Ok(())
    }

    fn spend(&mut self, work: usize) -> Result<(), Stop> {
        match self.allowance.checked_sub(work) {
            Some(rest) => self.allowance = rest,
            None => self.obstacle = self.obstacle.or(Some(Obstacle::Dense)),
        }
        self.theory.spend(work)
    }

    /// States with the terms `wanted`. Each fact that one of them violates is satisfied by a later one, if that is
    /// possible.
    fn samples(&mut self, wanted: &[Lit], cnf: &mut Approximation) -> Result<Vec<Sample>, Stop> {
        let mut found = Vec::new();
        let mut queries = vec![wanted.to_vec()];
        let mut branches = 0;
        while let Some(query) = queries.pop().filter(|_| self.obstacle.is_none()) {
            if query.len() > self.theory.tuning().long_run {
                self.obstacle = Some(Obstacle::LongRun);
            }
            let Found::State(state) = self.theory.find(MAIN_BASE, &query, Effort::Complete)? else {
                continue;
            };
            match self.room.checked_sub(state.changes().len()) {
                Some(rest) => self.room = rest,
                None if self.conditions.is_empty() => self.obstacle = Some(Obstacle::Dense),
                None => self.obstacle = Some(Obstacle::LongRun),
            }
            let conditions: Vec<Condition> = state
                .changes()
                .iter()
                .filter_map(|state_lit| self.conditions.get(state_lit).copied())
                .collect();
            let admissible = match conditions[..] {
                [] => return Ok(vec![Sample { admissible: None, state }]),
                [only] => only.rigid,
                _ => {
                    let all = cnf.fresh();
                    for condition in &conditions {
                        cnf.add([!all, condition.rigid]);
                    }
                    branches += 1;
                    all
                }
            };
            found.push(Sample { admissible: Some(admissible), state });
            if branches <= MOST_BRANCHES {
                let avoidances =
                    conditions.iter().filter_map(|condition| condition.avoidance).take(MOST_BRANCHES);
                queries.extend(avoidances.map(|avoidance| [&query[..], &[avoidance]].concat()));
            }
        }
        Ok(found)
    }

    fn remembered(&mut self, wanted: &[Lit], cnf: &mut Approximation) -> Result<Rc<[Sample]>, Stop> {
        if !self.known.contains_key(wanted) {
            let samples = self.samples(wanted, cnf)?;
            self.known.insert(wanted.to_vec(), samples.into());
        }
        Ok(self.known[wanted].clone())
    }
}

impl States for SampledStates<'_> {
    fn facts(&self) -> &[Lit] {
        &self.facts
    }

    fn side_condition(&self) -> Lit {
        self.base_is_admissible
    }

    fn existence(&mut self, wanted: &[Lit], cnf: &mut Approximation) -> Result<Existence, Stop> {
        let ways: Option<Vec<Lit>> =
            self.remembered(wanted, cnf)?.iter().map(|sample| sample.admissible).collect();
        Ok(ways.map_or(Existence::Always, Existence::By))
    }

    /// A target that is not listed is false in whichever of the set's own samples is admissible.
    fn candidates(&mut self, set: Lit, cnf: &mut Approximation) -> Result<Option<Vec<Candidate>>, Stop> {
        // Each sample's literal, with the targets that are alive in it.
        let mut own = Vec::new();
        for sample in self.remembered(&[set], cnf)?.iter() {
            let alive = self.targets.alive_in(&mut self.theory, &sample.state)?;
            self.spend(alive.len())?;
            own.push((sample.admissible, alive));
        }

        let mut candidates = Vec::new();
        for target in distinct(own.iter().flat_map(|(_, alive)| alive.iter().copied())) {
            self.spend(WORK_PER_CANDIDATE + own.len())?;
            let others = self.samples(&[set, !self.direction.orient(self.subformulas.sets[target])], cnf)?;
            let lacking = own.iter().filter(|(_, alive)| alive.binary_search(&target).is_err());
            let ways = others
                .iter()
                .map(|sample| sample.admissible)
                .chain(lacking.map(|(admissible, _)| *admissible));
            if let Some(counterexamples) = ways.collect() {
                candidates.push(Candidate { target, counterexamples });
            }
        }
        Ok(self.obstacle.is_none().then_some(candidates))
    }

    fn obstacle(&self) -> Option<Obstacle> {
        self.obstacle
    }
}
