//! Uncertain atoms that constraints tie together, and the values that they can take.
//!
//! The first values are the *extreme* ones, in which one atom alone does what it can for the constraints: from
//! `(or p q r)` a plan must serve `p` alone, and then often serves `p` and `q` too. Where those are few, more are
//! found by SAT.

use fastrand::Rng;
use khow_base::budget::{Budget, Stop};
use khow_base::gates;
use khow_base::lit::Lit;
use khow_pddl::task::{AtomId, Conditions, Constraint};
use khow_sat::{Log, ProofId, Sat};
use rustc_hash::FxHashSet;

/// How often assumptions are dropped in the search for an extreme value, before all are.
const RELAXATIONS: usize = 8;
const MOST_EXTREMES: usize = 1024;

#[derive(Default)]
pub struct Factor<'a> {
    /// In the order of the atoms.
    pub atoms: Vec<(AtomId, Lit)>,
    /// Each after its parts.
    pub gates: Vec<Lit>,
    pub constraints: Vec<&'a Constraint>,
    /// The true atoms of each value that is known, sorted.
    pub values: Vec<Vec<AtomId>>,
    /// Whether it has no others.
    pub is_complete: bool,
}

impl Factor<'_> {
    pub fn free(atom: AtomId) -> Self {
        Self { values: vec![vec![], vec![atom]], is_complete: true, ..Self::default() }
    }

    /// Finds all values, or at least `most`. The constraints must be satisfiable.
    pub fn explore(
        &mut self,
        conditions: &Conditions,
        most: usize,
        rng: &mut Rng,
        budget: &Budget,
    ) -> Result<(), Stop> {
        budget.spend(16 + self.atoms.len())?;
        if self.is_complete {
            return Ok(());
        }
        if let Some(values) = self.plain_values() {
            self.values = values;
            self.is_complete = true;
            return Ok(());
        }
        self.find_extremes(conditions, budget)?;
        if self.values.len() < most {
            self.find_more(2 * most, conditions, rng, budget)?;
        }
        Ok(())
    }

    /// Those of a `oneof` of atoms, or of an atom and its negation.
    fn plain_values(&self) -> Option<Vec<Vec<AtomId>>> {
        let ([Constraint::ExactlyOne(members)], []) = (&self.constraints[..], &self.gates[..]) else {
            return None;
        };
        let is_atom = |member: &Lit| !member.is_negative() && member.var() != 0;
        if members.len() == self.atoms.len() && members.iter().all(is_atom) {
            return Some(self.atoms.iter().map(|&(atom, _)| vec![atom]).collect());
        }
        matches!(members[..], [one, other] if one == !other).then(|| vec![vec![], vec![self.atoms[0].0]])
    }

    fn solver(&self, conditions: &Conditions, budget: &Budget) -> Sat {
        let mut sat = Sat::incremental(budget, &Log::off());
        let mut add = |clause: &[Lit]| sat.add(clause, ProofId::NONE);
        add(&[Lit::TRUE]);
        for &gate in &self.gates {
            gates::conjunction(gate, conditions.parts(gate), &mut add);
            gates::conjunction(!gate, conditions.parts(gate), &mut add);
        }
        let mut fresh = conditions.count();
        for constraint in &self.constraints {
            let required = match constraint {
                Constraint::Holds(lit) => vec![*lit],
                Constraint::ExactlyOne(members) => gates::exactly_one(members, |one, other| {
                    let gate = Lit::positive(fresh);
                    fresh += 1;
                    gates::conjunction(gate, &[one, other], &mut add);
                    gates::conjunction(!gate, &[one, other], &mut add);
                    gate
                }),
            };
            for lit in required {
                add(&[lit]);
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
                    if seen.insert(value.clone()) {
                        self.values.push(value);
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
        Ok(())
    }

    /// Each call assumes a few random literals, so that the values found are spread out.
    fn find_more(
        &mut self,
        count: usize,
        conditions: &Conditions,
        rng: &mut Rng,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut sat = self.solver(conditions, budget);
        let goal = self.values.len() + count;
        let mut excluded = 0;
        let mut assumed = self.atoms.len().min(4);
        while self.values.len() < goal {
            for value in &self.values[excluded..] {
                let differs =
                    |&(atom, lit): &(AtomId, Lit)| lit.negated_if(value.binary_search(&atom).is_ok());
                sat.add(&self.atoms.iter().map(differs).collect::<Vec<_>>(), ProofId::NONE);
            }
            excluded = self.values.len();

            let mut draw = |_| self.atoms[rng.usize(..self.atoms.len())].1.negated_if(rng.usize(..4) == 0);
            if sat.is_satisfiable(&(0..assumed).map(&mut draw).collect::<Vec<_>>())? {
                self.values.push(self.value_in(&sat));
                assumed = (assumed + usize::from(excluded % 4 == 0)).min(self.atoms.len());
            } else if sat.take_conflict().assumptions.is_empty() {
                self.is_complete = true;
                break;
            } else {
                assumed -= 1;
            }
        }
        Ok(())
    }
}
