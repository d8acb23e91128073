//! Describes the states of an approximation as those that satisfy every fact, and one *free* state, whose atoms are
//! variables of the CNF.
//!
//! This suits long chains of facts, since the free state can violate any one of them.

use khow_base::budget::Stop;
use khow_logic::terms::{Lit, Terms};
use khow_sat::ProofId;
use rustc_hash::FxHashMap;

use super::approximation::{Approximation, Candidate, Existence, Obstacle, States, everywhere};
use crate::entailment::{Entailments, Findings};
use crate::lit_set::LitSet;
use crate::subformulas::{SetId, Subformulas};
use crate::theory::{Effort, Found, MAIN_BASE, QueryOrder, TheorySolver, UNGUIDED};
use crate::tseitin::Definer;

pub struct FreeState<'a> {
    terms: &'a Terms,
    subformulas: &'a Subformulas,
    /// The facts that the theory solver has assumed.
    facts: Vec<Lit>,
    theory: TheorySolver,
    /// For each source, the targets that it entails, or `None` if it is empty.
    entailed: FxHashMap<Lit, Option<Vec<SetId>>>,
    targets: Vec<SetId>,
    /// The free state's copy of term `v` is the variable `first_copy + v`.
    first_copy: usize,
    definer: Definer,
    /// How many more candidates may be listed.
    allowance: usize,
}

impl<'a> FreeState<'a> {
    /// `None` if no state that respects the facts is easily found.
    pub fn new(
        terms: &'a Terms,
        statements: &[Lit],
        subformulas: &'a Subformulas,
        mut theory: TheorySolver,
        cnf: &mut Approximation,
    ) -> Result<Option<Self>, Stop> {
        // The theory solver is faster with facts at its root level, but cannot take one back, so only the stated
        // facts go there.
        let stated: LitSet = statements.iter().copied().collect();
        let mut facts = subformulas.facts.clone();
        for &fact in facts.iter().filter(|&&fact| stated.contains(fact)) {
            theory.spend(8)?;
            if theory.prove_fact(terms, fact, ProofId::NONE).is_err() {
                return Ok(None);
            }
        }

        theory.forget_guess();
        facts.retain(|&fact| stated.contains(fact) || theory.assume_fact(terms, fact).is_ok());
        for &selector in &subformulas.selectors {
            theory.spend(2)?;
            if theory.disable_selector(selector).is_err() {
                cnf.add([selector]);
            }
        }

        let Found::State(_) = theory.update_base(MAIN_BASE, Effort::Cheap, UNGUIDED)? else {
            return Ok(None);
        };

        let mut free_state = Self {
            terms,
            subformulas,
            facts,
            allowance: theory.allowance(theory.tuning().family_size),
            theory,
            entailed: FxHashMap::default(),
            targets: subformulas.targets(),
            first_copy: cnf.variables,
            definer: Definer::default(),
        };
        cnf.variables += terms.count();

        for fact in free_state.facts.clone() {
            let is_respected = free_state.copy(everywhere(terms, fact), cnf);
            cnf.add([!fact, is_respected]);
        }
        free_state.explore_sources()?;
        Ok(Some(free_state))
    }

    /// Finds the entailments of all sources at once, so that the queries can be ordered.
    fn explore_sources(&mut self) -> Result<(), Stop> {
        let sets = &self.subformulas.sets;
        let mut entailments = Entailments::new(&self.theory, sets.clone(), self.targets.clone());
        entailments.begin(&mut self.theory)?;
        let mut sources = QueryOrder::new(self.subformulas.sources());
        while let Some(source) =
            sources.next(&mut self.theory, |&source| sets[source]).filter(|_| self.allowance > 0)
        {
            match entailments.explore(&mut self.theory, source, &|_| true, Effort::Complete)? {
                Findings::Entails(targets) => {
                    self.allowance = self.allowance.saturating_sub(targets.len());
                    self.entailed.insert(sets[source], Some(targets));
                }
                Findings::Empty => _ = self.entailed.insert(sets[source], None),
                Findings::AtLeast(_) => {}
            }
        }
        Ok(())
    }

    /// Defines the free state's copy of `lit`.
    fn copy(&mut self, lit: Lit, cnf: &mut Approximation) -> Lit {
        // Rigid terms are the same in every state.
        let copy = |lit: Lit| {
            if self.terms.is_rigid(lit) {
                lit
            } else {
                Lit::positive(self.first_copy + lit.var()).negated_if(lit.is_negative())
            }
        };
        self.definer.define(self.terms, lit, |clause| cnf.add(clause.iter().copied().map(copy)));
        copy(lit)
    }

    /// A literal that is true only if the free state has the terms `wanted`.
    fn free_state_has(&mut self, wanted: &[Lit], cnf: &mut Approximation) -> Lit {
        let has_all = cnf.fresh();
        cnf.preferences.push(!has_all);
        for &lit in wanted {
            let has_one = self.copy(lit, cnf);
            cnf.add([!has_all, has_one]);
        }
        has_all
    }
}

impl States for FreeState<'_> {
    fn facts(&self) -> &[Lit] {
        &self.facts
    }

    fn side_condition(&self) -> Lit {
        Lit::TRUE
    }

    fn existence(&mut self, wanted: &[Lit], cnf: &mut Approximation) -> Result<Existence, Stop> {
        if matches!(wanted, [set] if self.entailed.get(set).is_some_and(Option::is_some)) {
            return Ok(Existence::Always);
        }
        if let Found::State(state) = self.theory.find(MAIN_BASE, wanted, Effort::Cheap)? {
            self.theory.rebase_if_far(&state);
            return Ok(Existence::Always);
        }
        Ok(Existence::By(vec![self.free_state_has(wanted, cnf)]))
    }

    fn candidates(&mut self, set: Lit, cnf: &mut Approximation) -> Result<Option<Vec<Candidate>>, Stop> {
        let targets = match self.entailed.get(&set) {
            Some(Some(targets)) => targets.clone(),
            Some(None) if self.allowance > 0 => {
                self.allowance = self.allowance.saturating_sub(self.targets.len());
                self.targets.clone()
            }
            _ => return Ok(None),
        };
        let candidate = |target: SetId| {
            let denial = !self.subformulas.sets[target];
            let counterexamples =
                if denial == !set { Vec::new() } else { vec![self.free_state_has(&[set, denial], cnf)] };
            Candidate { target, counterexamples }
        };
        Ok(Some(targets.into_iter().map(candidate).collect()))
    }

    fn obstacle(&self) -> Option<Obstacle> {
        (self.allowance == 0).then_some(Obstacle::Dense)
    }
}
