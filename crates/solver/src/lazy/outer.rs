//! The outer solver: the statements at one state, with each `Kh` a variable, and the lemmas.

use khow_logic::budget::{Budget, Stop};
use khow_logic::terms::{Lit, Term, Terms};
use rustc_hash::FxHashMap;

use crate::definitions::{Definer, LitSet, for_each_clause};
use crate::proof::{Log, Step, Why};
use crate::sat::Sat;

/// With more terms than this, each conflict costs so many decisions that simplifying first pays.
const LARGE_PROBLEM: usize = 50_000;

pub struct Outer {
    pub sat: Sat,
    definer: Definer,
    log: Log,
    /// The facts that are conjuncts of the input, each with the step that proves it.
    pub stated_facts: FxHashMap<Lit, Step>,
}

impl Outer {
    /// Conjunctions at the top become separate clauses, so plain CNF reaches the solver as it is.
    pub fn new(terms: &Terms, statements: &[Lit], log: &Log, budget: &Budget) -> Result<Self, Stop> {
        let mut outer = Self {
            sat: Sat::incremental(budget, log),
            definer: Definer::default(),
            log: log.clone(),
            stated_facts: FxHashMap::default(),
        };
        if terms.count() > LARGE_PROBLEM {
            outer.sat.eliminate_early();
        }
        let (mut asserted, mut waiting) = (LitSet::default(), Vec::new());
        for (index, &statement) in (0..).zip(statements) {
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
                                outer.add_with_definitions(terms, &clause[1..], step)
                            } else {
                                waiting.push((clause[1], step))
                            }
                        });
                        waiting[first..].reverse();
                    }
                    term => {
                        if matches!(term, Term::Kh(_, Lit::FALSE)) && !lit.is_negative() {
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

    pub fn add_with_definitions(&mut self, terms: &Terms, clause: &[Lit], step: Step) {
        self.sat.add(clause, step);
        clause.iter().for_each(|&lit| self.define(terms, lit));
    }
}
