//! The states of a sketch as a few fixed *samples* for each question. It suits facts that are broken one by one, and
//! facts and switches that depend on the guess.
//!
//! A sample is *admissible* when the facts that it breaks are false and the rigid literals that it relies on are true.

use std::rc::Rc;

use khow_base::budget::{Halt, Stop};
use khow_logic::terms::{Lit, Terms};
use rustc_hash::FxHashMap;

use super::sketch::{Candidate, Obstacle, Shown, Sketch, States, emptiness, everywhere};
use crate::entailment::Tracker;
use crate::inventory::{Inventory, distinct};
use crate::search::Direction;
use crate::space::{Effort, Found, HOME, Space, State, UNGUIDED};
use crate::tuning::cores::{CHANGES_PER_LITERAL, MOST_BRANCHES, WORK_PER_CANDIDATE};

struct Sample {
    /// True when the state is admissible; `None` if it always is.
    admissible: Option<Lit>,
    state: State,
}

/// What a state needs if a certain handle is true in it.
#[derive(Clone, Copy)]
struct Need {
    rigid: Lit,
    /// The term that a state can have so as to avoid the need.
    avoidance: Option<Lit>,
}

pub struct Samples<'a> {
    inventory: &'a Inventory,
    direction: Direction,
    facts: Vec<Lit>,
    space: Space,
    targets: Tracker,
    /// By handle.
    needs: FxHashMap<Lit, Need>,
    base_is_admissible: Lit,
    known: FxHashMap<Vec<Lit>, Rc<[Sample]>>,
    /// The work that is left for candidates, and the changes that samples may still have.
    allowance: usize,
    room: usize,
    obstacle: Option<Obstacle>,
}

impl<'a> Samples<'a> {
    pub fn new(
        terms: &Terms,
        inventory: &'a Inventory,
        direction: Direction,
        space: Space,
        sketch: &mut Sketch,
    ) -> Result<Self, Halt> {
        let voided = inventory.abilities.iter().filter_map(|ability| emptiness(terms, inventory, ability));
        let mut facts: Vec<Lit> = inventory.facts.iter().copied().chain(voided).collect();
        facts.sort_unstable();
        facts.dedup();
        let mut samples = Self {
            inventory,
            direction,
            facts,
            targets: Tracker::new(direction.targets(inventory), |target| {
                direction.orient(inventory.sets[target])
            }),
            needs: FxHashMap::default(),
            base_is_admissible: sketch.fresh(),
            known: FxHashMap::default(),
            allowance: space.allowance(space.tuning().sketch_work),
            room: space.allowance(CHANGES_PER_LITERAL),
            obstacle: None,
            space,
        };
        samples.choose_base(terms, sketch)?;
        Ok(samples)
    }

    /// Makes a base that needs little, and in which few targets are alive.
    fn choose_base(&mut self, terms: &Terms, sketch: &mut Sketch) -> Result<(), Halt> {
        let mut needs = Vec::new();
        for &switch in &self.inventory.switches {
            // A state should break a fact rather than rely on a switch, as only that need can be avoided next.
            self.space.protect(!self.space.handle(switch));
            needs.push((self.space.handle(switch), Need { rigid: switch, avoidance: None }));
        }
        for &fact in &self.facts {
            let everywhere = everywhere(terms, fact);
            if !terms.is_rigid(everywhere) {
                let is_broken = !self.space.expect_fact(everywhere);
                needs.push((is_broken, Need { rigid: !fact, avoidance: Some(everywhere) }));
            }
        }
        for &(handle, _) in &needs {
            self.space.protect(!handle);
        }

        let Found::State(_) = self.space.settle(HOME, Effort::Complete, UNGUIDED)? else {
            return Err(Halt::Bug("a space without facts has no state"));
        };
        let denial = |&target| self.space.handle(!self.direction.orient(self.inventory.sets[target]));
        let denials = self.targets.targets().iter().map(denial);
        let wanted: Vec<Lit> = needs.iter().map(|&(handle, _)| !handle).chain(denials).collect();
        self.space.favour(HOME, wanted)?;

        for (_, need) in needs.iter().filter(|&&(handle, _)| self.space.base_holds(HOME, handle)) {
            sketch.add([!self.base_is_admissible, need.rigid]);
        }
        self.needs = needs.into_iter().collect();
        Ok(())
    }

    fn spend(&mut self, work: usize) -> Result<(), Stop> {
        match self.allowance.checked_sub(work) {
            Some(rest) => self.allowance = rest,
            None => self.obstacle = self.obstacle.or(Some(Obstacle::Dense)),
        }
        self.space.spend(work)
    }

    /// States with the terms `wanted`. Each fact that one of them breaks is respected by a later one, if that is possible.
    fn samples(&mut self, wanted: &[Lit], sketch: &mut Sketch) -> Result<Vec<Sample>, Stop> {
        let mut found = Vec::new();
        let mut queries = vec![wanted.to_vec()];
        let mut branches = 0;
        while let Some(query) = queries.pop().filter(|_| self.obstacle.is_none()) {
            if query.len() > self.space.tuning().long_run {
                self.obstacle = Some(Obstacle::LongRun);
            }
            let Found::State(state) = self.space.find(HOME, &query, Effort::Complete)? else { continue };
            match self.room.checked_sub(state.changes().len()) {
                Some(rest) => self.room = rest,
                None if self.needs.is_empty() => self.obstacle = Some(Obstacle::Dense),
                None => self.obstacle = Some(Obstacle::LongRun),
            }
            let needs: Vec<Need> =
                state.changes().iter().filter_map(|handle| self.needs.get(handle).copied()).collect();
            let admissible = match needs[..] {
                [] => return Ok(vec![Sample { admissible: None, state }]),
                [only] => only.rigid,
                _ => {
                    let all = sketch.fresh();
                    for need in &needs {
                        sketch.add([!all, need.rigid]);
                    }
                    branches += 1;
                    all
                }
            };
            found.push(Sample { admissible: Some(admissible), state });
            if branches <= MOST_BRANCHES {
                let avoidances = needs.iter().filter_map(|need| need.avoidance).take(MOST_BRANCHES);
                queries.extend(avoidances.map(|avoidance| [&query[..], &[avoidance]].concat()));
            }
        }
        Ok(found)
    }

    fn remembered(&mut self, wanted: &[Lit], sketch: &mut Sketch) -> Result<Rc<[Sample]>, Stop> {
        if !self.known.contains_key(wanted) {
            let samples = self.samples(wanted, sketch)?;
            self.known.insert(wanted.to_vec(), samples.into());
        }
        Ok(self.known[wanted].clone())
    }
}

impl States for Samples<'_> {
    fn facts(&self) -> &[Lit] {
        &self.facts
    }

    fn proviso(&self) -> Lit {
        self.base_is_admissible
    }

    fn show(&mut self, wanted: &[Lit], sketch: &mut Sketch) -> Result<Shown, Stop> {
        let ways: Option<Vec<Lit>> =
            self.remembered(wanted, sketch)?.iter().map(|sample| sample.admissible).collect();
        Ok(ways.map_or(Shown::Always, Shown::By))
    }

    /// Any other target is dead in whichever of the set's own samples is admissible.
    fn candidates(&mut self, set: Lit, sketch: &mut Sketch) -> Result<Option<Vec<Candidate>>, Stop> {
        // Each sample's literal, with the targets that are alive in it.
        let mut own = Vec::new();
        for sample in self.remembered(&[set], sketch)?.iter() {
            let alive = self.targets.alive_in(&mut self.space, &sample.state)?;
            self.spend(alive.len())?;
            own.push((sample.admissible, alive));
        }

        let mut candidates = Vec::new();
        for target in distinct(own.iter().flat_map(|(_, alive)| alive.iter().copied())) {
            self.spend(WORK_PER_CANDIDATE + own.len())?;
            let others = self.samples(&[set, !self.direction.orient(self.inventory.sets[target])], sketch)?;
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
