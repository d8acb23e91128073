//! Sets up the space: its clauses, its first base, and the facts that the input states outright.

use std::cell::OnceCell;
use std::collections::VecDeque;

use khow_logic::budget::{Budget, Stop};
use khow_logic::lists::Lists;
use khow_logic::terms::{Lit, Term, Terms};

use super::repair::{Base, Repair};
use super::trail::{Reason, Trail};
use super::{Refutation, Space, Stats, Tuning};
use crate::definitions::{LitSet, for_each_clause};
use crate::lazy::inventory::Inventory;
use crate::lazy::lemmas::fact_clause;
use crate::proof::Recorder;
use khow_sat::ProofId;

impl Space {
    pub fn new(
        terms: &Terms,
        inventory: &Inventory,
        tuning: &Tuning,
        log: &Recorder,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut meanings: Vec<Lit> = (0..terms.count()).map(Lit::positive).collect();
        let mut handles: Vec<Lit> = meanings.iter().flat_map(|&lit| [lit, !lit]).collect();
        for &switch in inventory.switches.iter().filter(|switch| switch.is_negative()) {
            handles[switch.index()] = Lit::positive(meanings.len());
            meanings.push(switch);
        }
        // Atoms start false and switches on; a gate takes the value that asks least of its parts.
        let mut values = vec![true; meanings.len()];
        let (mut clauses, mut steps) = (Lists::default(), Vec::new());
        for lit in (0..terms.count()).map(Lit::positive).filter(|&lit| !terms.is_rigid(lit)) {
            budget.spend(1)?;
            let is_used = [lit, !lit].map(|lit| inventory.inner.contains(lit));
            let holds =
                |part: Lit| values[handles[part.index()].var()] != handles[part.index()].is_negative();
            values[lit.var()] = match (terms.get(lit), is_used) {
                (Term::And(parts), [true, true]) => parts.iter().all(|&part| holds(part)),
                (Term::Iff(left, right), [true, true]) => holds(left) == holds(right),
                (Term::Atom(_), _) => false,
                _ => is_used[1],
            };
            for lit in [lit, !lit].into_iter().filter(|&lit| inventory.inner.contains(lit)) {
                for_each_clause(terms, lit, |clause| {
                    clauses.push(clause.iter().map(|lit| handles[lit.index()]));
                    steps.push(log.definition(clause));
                });
            }
        }
        let trail = Trail::new(meanings.len(), clauses);
        let mut space = Self {
            bases: vec![Base::new(values, &trail)],
            repair: Repair::new(&trail, tuning.hub_size),
            is_involved: vec![false; meanings.len()],
            trail,
            steps,
            handles,
            meanings,
            proved: 0,
            assumptions: Vec::new(),
            excuses: LitSet::default(),
            versions: 0,
            window: None,
            clauses_by_variable: OnceCell::new(),
            pool: VecDeque::new(),
            refuted: Vec::new(),
            log: log.clone(),
            budget: budget.clone(),
            window_reach: tuning.window_reach,
            stats: Stats::default(),
        };
        space.prove(Lit::TRUE, log.definition(&[Lit::TRUE])).map_err(|_| Stop::Cancelled)?;
        Ok(space)
    }

    /// Allows only states that respect `fact`, which `step` proves, whatever the guess; or finds
    /// that there are none. Such a fact never shows among a refutation's side literals.
    pub fn prove_fact(&mut self, terms: &Terms, fact: Lit, step: ProofId) -> Result<(), Refutation> {
        let ([_, everywhere], rule) = fact_clause(terms, &self.log, fact);
        self.prove(self.handle(everywhere), self.log.propagation([everywhere], [step, rule]))
    }

    fn prove(&mut self, handle: Lit, step: ProofId) -> Result<(), Refutation> {
        if self.trail.is_false(handle) {
            return Err(self.refute(&[handle], Vec::new(), Some(step)));
        }
        if self.trail.is_open(handle) {
            self.trail.assign(handle, Reason::Proved(step));
        }
        self.trail.propagate(|_, _| false).map_err(|conflict| self.refute_clause(conflict))?;
        for position in self.proved..self.trail.lits.len() {
            let lit = self.trail.lits[position];
            if let Reason::Forced(id) = self.trail.origins[lit.var()].0 {
                let units = self.trail.clauses[id as usize].iter().filter_map(|other| {
                    match self.trail.origins[other.var()].0 {
                        Reason::Proved(step) => Some(step),
                        _ => None,
                    }
                });
                let step = self.log.propagation([self.meaning(lit)], units.chain([self.steps[id as usize]]));
                self.trail.origins[lit.var()].0 = Reason::Proved(step);
            }
        }
        self.proved = self.trail.lits.len();
        Ok(())
    }
}
