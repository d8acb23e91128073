//! The outer solver: the statements at one state, with each `Kh` a variable, and the lemmas.

use khow_logic::budget::{Budget, Stop};
use khow_logic::terms::{Lit, Term, Terms};
use rustc_hash::FxHashMap;

use super::cases::Choices;
use crate::definitions::{Definer, LitSet, for_each_clause};
use crate::proof::{Recorder, Why};
use khow_sat::ProofId;
use khow_sat::Sat;

pub struct Outer {
    pub sat: Sat,
    definer: Definer,
    pub(super) log: Recorder,
    pub(super) choices: Choices,
    /// The facts that are conjuncts of the input, each with the step that proves it.
    pub stated_facts: FxHashMap<Lit, ProofId>,
}

impl Outer {
    /// Takes each statement with its index in the input.
    /// Conjunctions at the top become separate clauses, so plain CNF reaches the solver as it is.
    pub fn new(
        terms: &Terms,
        statements: &[(Lit, u32)],
        log: &Recorder,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut outer = Self {
            sat: Sat::sized(terms.count(), budget, log.log()),
            definer: Definer::default(),
            log: log.clone(),
            choices: Choices::default(),
            stated_facts: FxHashMap::default(),
        };

        let (mut asserted, mut waiting) = (LitSet::default(), Vec::new());
        for &(statement, index) in statements {
            waiting.push((statement, log.add(Why::Input(index), [statement], [])));
            while let Some((lit, step)) = waiting.pop() {
                budget.spend(8)?;
                match terms.get(lit) {
                    _ if !asserted.insert(lit) => {}
                    Term::And(_) => {
                        let first = waiting.len();
                        for_each_clause(terms, lit, |clause| {
                            let step =
                                log.propagation(clause[1..].iter().copied(), [step, log.definition(clause)]);
                            if lit.is_negative() {
                                outer.choices.add(terms, lit, step);
                                outer.add_with_definitions(terms, &clause[1..], step)
                            } else {
                                waiting.push((clause[1], step))
                            }
                        });
                        waiting[first..].reverse();
                    }
                    _ => {
                        if terms.as_fact(lit).is_some() {
                            outer.stated_facts.insert(lit, step);
                        }
                        outer.add_with_definitions(terms, &[lit], step);
                    }
                }
            }
        }
        Ok(outer)
    }

    /// Makes sure that whenever `lit` is true in a model, so is what it stands for.
    pub fn define(&mut self, terms: &Terms, lit: Lit) {
        self.definer.define(terms, lit, |clause| self.sat.add(clause, self.log.definition(clause)));
    }

    pub fn add_with_definitions(&mut self, terms: &Terms, clause: &[Lit], step: ProofId) {
        self.sat.add(clause, step);
        clause.iter().for_each(|&lit| self.define(terms, lit));
    }
}
