//! One factor of the initial states: uncertain atoms that constraints tie together, and their valuations.
//!
//! The first valuations are the *extreme* ones, in which a single atom does what it can to satisfy the constraints.
//! From `(or p q r)`, a plan must work where only `p` holds, and then it often works where `p` and `q` hold too. The
//! rest are enumerated by SAT with blocking clauses. The space is split into cubes, here called *regions*, so that no
//! solver gets many such clauses.

use std::collections::VecDeque;

use fastrand::Rng;
use khow_base::budget::{Budget, Stop};
use khow_base::gates;
use khow_base::lit::Lit;
use khow_pddl::task::{AtomId, Conditions, Constraint};
use khow_sat::{Log, ProofId, Sat};
use rustc_hash::FxHashSet;

use crate::shared::scenario::below;

/// How many valuations are sought in a region at a time. A region with more known ones is split first.
const BATCH: usize = 128;
/// How often the failed assumptions are dropped in the search for an extreme valuation, before all others are too.
const RELAXATIONS: usize = 8;
/// Each extreme valuation costs a few SAT calls.
const MOST_EXTREMES: usize = 1024;

/// The valuations that satisfy `lits`. `known` has the indices of those that have been found.
#[derive(Default)]
struct Region {
    lits: Vec<Lit>,
    known: Vec<usize>,
}

#[derive(Default)]
pub struct Factor<'a> {
    /// Each atom with its literal in the task's conditions, sorted by atom.
    pub atoms: Vec<(AtomId, Lit)>,
    /// The gates under the constraints, each after its parts.
    pub gates: Vec<Lit>,
    pub constraints: Vec<&'a Constraint>,
    /// The valuations that have been found, each as its sorted true atoms.
    pub valuations: Vec<Vec<AtomId>>,
    /// After the first call of `explore`, every valuation that has not been found lies in one of these.
    regions: VecDeque<Region>,
}

impl Factor<'_> {
    pub fn free(atom: AtomId) -> Self {
        Self { valuations: vec![vec![], vec![atom]], ..Self::default() }
    }

    pub fn is_complete(&self) -> bool {
        !self.valuations.is_empty() && self.regions.is_empty()
    }

    /// Finds at least `most` valuations, or all that there are. The constraints must be satisfiable.
    pub fn explore(
        &mut self,
        conditions: &Conditions,
        most: usize,
        rng: &mut Rng,
        budget: &Budget,
    ) -> Result<(), Stop> {
        budget.spend(16 + self.atoms.len())?;
        if self.valuations.is_empty() {
            match self.constraints[..] {
                [Constraint::ExactlyOne(members)]
                    if members.len() == self.atoms.len()
                        && self.gates.is_empty()
                        && members.iter().all(|member| !member.is_negative() && member.var() != 0) =>
                {
                    self.valuations = self.atoms.iter().map(|&(atom, _)| vec![atom]).collect();
                }
                [Constraint::ExactlyOne(members)]
                    if members.len() == 2 && members[0] == !members[1] && self.gates.is_empty() =>
                {
                    self.valuations = vec![vec![], vec![self.atoms[0].0]];
                }
                _ => self.find_extremes(conditions, budget)?,
            }
        }
        while let Some(region) = self.regions.pop_front_if(|_| self.valuations.len() < most) {
            if region.known.len() > BATCH {
                self.split(region, budget)?;
            } else {
                self.search(region, conditions, rng, budget)?;
            }
        }
        Ok(())
    }

    /// A solver with the constraints. Its models, and so the samples and the plans, depend on the very order of these
    /// clauses. With the encoding of `gates::exactly_one`, the plan for `blocks-right-6` takes over five times as long
    /// to validate.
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
            // At most one member, by the sequential counter (ladder) encoding: a rung is true if a member up to it is.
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

    fn valuation_in(&self, sat: &Sat) -> Vec<AtomId> {
        self.atoms.iter().filter(|&&(_, lit)| sat.holds(lit)).map(|&(atom, _)| atom).collect()
    }

    /// For each atom, the literal that occurs in the constraints with positive polarity. If both do, the positive one.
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
        let mut sat = self.solver(conditions, budget);
        let helpful = self.helpful_literals(conditions);
        let mut seen = FxHashSet::default();
        for &chosen in helpful.iter().step_by(helpful.len().div_ceil(MOST_EXTREMES).max(1)) {
            let mut wanted: Vec<Lit> = helpful.iter().map(|&lit| lit.negated_if(lit != chosen)).collect();
            for attempt in 0..=RELAXATIONS {
                if sat.is_satisfiable(&wanted)? {
                    let valuation = self.valuation_in(&sat);
                    if seen.insert(valuation.clone()) {
                        self.valuations.push(valuation);
                    }
                    break;
                }
                let blamed: FxHashSet<usize> =
                    sat.take_conflict().assumptions.iter().map(|lit| lit.var()).collect();
                wanted.retain(|&lit| {
                    lit == chosen || attempt + 1 < RELAXATIONS && !blamed.contains(&lit.var())
                });
            }
        }
        self.regions.push_back(Region { lits: Vec::new(), known: (0..self.valuations.len()).collect() });
        Ok(())
    }

    /// Splits a region on the atom that divides its known valuations most evenly.
    fn split(&mut self, Region { lits, known }: Region, budget: &Budget) -> Result<(), Stop> {
        let mut true_atoms: Vec<AtomId> =
            known.iter().flat_map(|&valuation| &self.valuations[valuation]).copied().collect();
        budget.spend(true_atoms.len())?;
        true_atoms.sort_unstable();
        let evenest = true_atoms
            .chunk_by(|one, other| one == other)
            .min_by_key(|run| (2 * run.len()).abs_diff(known.len()));
        let atom = evenest.expect("distinct values differ in an atom")[0];
        let lit = self.atoms[self.atoms.partition_point(|&(own, _)| own < atom)].1;
        let (with, without) =
            known.iter().partition(|&&valuation| self.valuations[valuation].binary_search(&atom).is_ok());
        for (lit, known) in [(lit, with), (!lit, without)] {
            self.regions.push_back(Region { lits: [&lits[..], &[lit]].concat(), known });
        }
        Ok(())
    }

    /// Finds up to [`BATCH`] more valuations. Each SAT call assumes a few random literals, so that they are spread
    /// out.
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
        let goal = region.known.len() + BATCH;
        let mut excluded = 0;
        let mut assumed = self.atoms.len().min(4);
        while region.known.len() < goal {
            for &valuation in &region.known[excluded..] {
                let differs = |&(atom, lit): &(AtomId, Lit)| {
                    lit.negated_if(self.valuations[valuation].binary_search(&atom).is_ok())
                };
                sat.add(&self.atoms.iter().map(differs).collect::<Vec<_>>(), ProofId::NONE);
            }
            excluded = region.known.len();
            let mut draw = |_| self.atoms[below(rng, self.atoms.len())].1.negated_if(below(rng, 4) == 0);
            if sat.is_satisfiable(&(0..assumed).map(&mut draw).collect::<Vec<_>>())? {
                region.known.push(self.valuations.len());
                self.valuations.push(self.valuation_in(&sat));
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
