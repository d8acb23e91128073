//! Uncertain atoms that constraints tie together, and the values that they can take.
//!
//! The first values are the *extreme* ones, in which one atom alone does what it can for the constraints: from
//! `(or p q r)` a plan must serve `p` alone, and then often serves `p` and `q` too. The rest are found by SAT in
//! ever smaller *regions*, so that no solver has to exclude many.

use std::collections::VecDeque;

use fastrand::Rng;
use khow_base::budget::{Budget, Stop};
use khow_base::gates;
use khow_base::lit::Lit;
use khow_pddl::task::{AtomId, Conditions, Constraint};
use khow_sat::{Log, ProofId, Sat};
use rustc_hash::FxHashSet;

use crate::world::below;

/// The values that are sought in a region at a time, and the most that it may already have.
const BATCH: usize = 128;
/// How often assumptions are dropped in the search for an extreme value, before all are.
const RELAXATIONS: usize = 8;
const MOST_EXTREMES: usize = 1024;

/// The values that have `lits`, of which `known` are listed.
#[derive(Default)]
struct Region {
    lits: Vec<Lit>,
    known: Vec<usize>,
}

#[derive(Default)]
pub struct Factor<'a> {
    /// In the order of the atoms.
    pub atoms: Vec<(AtomId, Lit)>,
    /// Each after its parts.
    pub gates: Vec<Lit>,
    pub constraints: Vec<&'a Constraint>,
    /// The true atoms of each value that is known, sorted.
    pub values: Vec<Vec<AtomId>>,
    /// Once a value is known, any other is in one of these.
    regions: VecDeque<Region>,
}

impl Factor<'_> {
    pub fn free(atom: AtomId) -> Self {
        Self { values: vec![vec![], vec![atom]], ..Self::default() }
    }

    pub fn is_complete(&self) -> bool {
        !self.values.is_empty() && self.regions.is_empty()
    }

    /// The constraints must be satisfiable.
    pub fn explore(
        &mut self,
        conditions: &Conditions,
        most: usize,
        rng: &mut Rng,
        budget: &Budget,
    ) -> Result<(), Stop> {
        budget.spend(16 + self.atoms.len())?;
        if self.values.is_empty() {
            match self.constraints[..] {
                [Constraint::ExactlyOne(members)]
                    if members.len() == self.atoms.len()
                        && self.gates.is_empty()
                        && members.iter().all(|member| !member.is_negative() && member.var() != 0) =>
                {
                    self.values = self.atoms.iter().map(|&(atom, _)| vec![atom]).collect();
                }
                [Constraint::ExactlyOne(members)]
                    if members.len() == 2 && members[0] == !members[1] && self.gates.is_empty() =>
                {
                    self.values = vec![vec![], vec![self.atoms[0].0]];
                }
                _ => self.find_extremes(conditions, budget)?,
            }
        }
        while let Some(region) = self.regions.pop_front_if(|_| self.values.len() < most) {
            if region.known.len() > BATCH {
                self.split(region, budget)?;
            } else {
                self.search(region, conditions, rng, budget)?;
            }
        }
        Ok(())
    }

    /// The samples, and so the plans, depend on these very clauses, down to the order of their literals. With those of
    /// `gates`, the plan for `blocks-right-6` takes over five times as long to validate.
    fn solver(&self, conditions: &Conditions, budget: &Budget) -> Sat {
        let mut sat = Sat::incremental(budget, &Log::off());
        let mut add = |clause: &[Lit]| sat.add(clause, ProofId::NONE);
        add(&[Lit::TRUE]);
        for &gate in &self.gates {
            gates::conjunction(gate, conditions.parts(gate), &mut add);
            add(&conditions.parts(gate).iter().map(|&part| !part).chain([gate]).collect::<Vec<_>>());
        }
        let mut fresh = (conditions.count()..).map(Lit::positive);
        for constraint in &self.constraints {
            add(constraint.parts());
            // A ladder: each rung is true if a member up to it is.
            let mut earlier = Lit::FALSE;
            for (&member, rung) in constraint.parts().iter().zip(fresh.by_ref()) {
                for clause in [[!earlier, !member], [!earlier, rung], [!member, rung]] {
                    add(&clause);
                }
                earlier = rung;
            }
        }
        sat
    }

    fn value_in(&self, sat: &Sat) -> Vec<AtomId> {
        self.atoms.iter().filter(|&&(_, lit)| sat.holds(lit)).map(|&(atom, _)| atom).collect()
    }

    /// By atom: its literal that helps the constraints. If both do, it is the positive one.
    fn helpful_literals(&self, conditions: &Conditions) -> Vec<Lit> {
        let mut occurs: FxHashSet<Lit> =
            self.constraints.iter().flat_map(|constraint| constraint.parts()).copied().collect();
        for gate in self.gates.iter().rev().flat_map(|&gate| [gate, !gate]) {
            if occurs.contains(&gate) {
                occurs.extend(conditions.parts(gate).iter().map(|part| part.negated_if(gate.is_negative())));
            }
        }
        self.atoms.iter().map(|&(_, lit)| lit.negated_if(!occurs.contains(&lit))).collect()
    }

    fn find_extremes(&mut self, conditions: &Conditions, budget: &Budget) -> Result<(), Stop> {
        let (mut sat, helpful) = (self.solver(conditions, budget), self.helpful_literals(conditions));
        let mut seen = FxHashSet::default();
        for &chosen in helpful.iter().step_by(helpful.len().div_ceil(MOST_EXTREMES).max(1)) {
            let mut wanted: Vec<Lit> = helpful.iter().map(|&lit| lit.negated_if(lit != chosen)).collect();
            for attempt in 0..=RELAXATIONS {
                if sat.is_satisfiable(&wanted)? {
                    let value = self.value_in(&sat);
                    self.values.extend(seen.insert(value.clone()).then_some(value));
                    break;
                }
                let blamed: FxHashSet<usize> =
                    sat.take_conflict().assumptions.iter().map(|lit| lit.var()).collect();
                wanted.retain(|&lit| {
                    lit == chosen || attempt + 1 < RELAXATIONS && !blamed.contains(&lit.var())
                });
            }
        }
        self.regions.push_back(Region { lits: Vec::new(), known: (0..self.values.len()).collect() });
        Ok(())
    }

    /// Splits on the atom that divides the known values most evenly.
    fn split(&mut self, Region { lits, known }: Region, budget: &Budget) -> Result<(), Stop> {
        let mut true_atoms: Vec<AtomId> =
            known.iter().flat_map(|&value| &self.values[value]).copied().collect();
        budget.spend(true_atoms.len())?;
        true_atoms.sort_unstable();
        let evenest = true_atoms
            .chunk_by(|one, other| one == other)
            .min_by_key(|run| (2 * run.len()).abs_diff(known.len()));
        let atom = evenest.expect("distinct values differ in an atom")[0];
        let lit = self.atoms[self.atoms.partition_point(|&(own, _)| own < atom)].1;
        let (with, without) =
            known.iter().partition(|&&value| self.values[value].binary_search(&atom).is_ok());
        for (lit, known) in [(lit, with), (!lit, without)] {
            self.regions.push_back(Region { lits: [&lits[..], &[lit]].concat(), known });
        }
        Ok(())
    }

    /// Each call assumes a few random literals, so that the values found are spread out.
    fn search(
        &mut self,
        mut region: Region,
        conditions: &Conditions,
        rng: &mut Rng,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut sat = self.solver(conditions, budget);
        for &lit in &region.lits {
            sat.add(&[lit], ProofId::NONE);
        }
        let (goal, mut excluded, mut assumed) = (region.known.len() + BATCH, 0, self.atoms.len().min(4));
        while region.known.len() < goal {
            for &value in &region.known[excluded..] {
                let differs = |&(atom, lit): &(AtomId, Lit)| {
                    lit.negated_if(self.values[value].binary_search(&atom).is_ok())
                };
                sat.add(&self.atoms.iter().map(differs).collect::<Vec<_>>(), ProofId::NONE);
            }
            excluded = region.known.len();
            let mut draw = |_| self.atoms[below(rng, self.atoms.len())].1.negated_if(below(rng, 4) == 0);
            if sat.is_satisfiable(&(0..assumed).map(&mut draw).collect::<Vec<_>>())? {
                region.known.push(self.values.len());
                self.values.push(self.value_in(&sat));
                assumed = (assumed + usize::from(excluded % 4 == 0)).min(self.atoms.len());
            } else if sat.take_conflict().assumptions.is_empty() {
                return Ok(());
            } else {
                assumed -= 1;
            }
        }
        self.regions.push_back(region);
        Ok(())
    }
}
