//! The Boolean abstraction, in the *outer solver*: the Tseitin clauses of the statements at one state, with each
//! modality a variable, and the theory lemmas so far.

use khow_base::budget::{Budget, Stop};
use khow_logic::terms::{Lit, Term, Terms};
use khow_sat::{ProofId, Sat};
use rustc_hash::FxHashMap;

use super::case_splits::{Choices, Link};
use crate::lit_set::LitSet;
use crate::recorder::{Justification, Lemma, Recorder};
use crate::tseitin::{Definer, for_each_clause};

pub struct OuterSolver {
    pub sat: Sat,
    definer: Definer,
    recorder: Recorder,
    choices: Choices,
    /// The facts that are conjuncts of the input, each with its proof.
    pub stated_facts: FxHashMap<Lit, ProofId>,
    /// Facts whose instance at the statements' own state the solver does not have yet. It gets them once a guess has
    /// violated one.
    pub withheld_facts: Vec<Lit>,
    pub has_broken_a_fact: bool,
    shared_facts: LitSet,
    /// The large sets of alternative routes that have been learnt since the solver last ran.
    pub routes: Vec<Vec<Link>>,
}

impl OuterSolver {
    /// Takes each statement with its index in the input.
    /// Conjunctions at the top become separate clauses, so plain CNF reaches the solver as it is.
    pub fn new(
        terms: &Terms,
        statements: &[(Lit, u32)],
        recorder: &Recorder,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut outer = Self {
            sat: Sat::incremental(budget, recorder.log()),
            definer: Definer::default(),
            recorder: recorder.clone(),
            choices: Choices::default(),
            stated_facts: FxHashMap::default(),
            withheld_facts: Vec::new(),
            has_broken_a_fact: false,
            shared_facts: LitSet::default(),
            routes: Vec::new(),
        };
        let mut asserted = LitSet::default();

        for &(statement, index) in statements {
            let input = recorder.add(Justification::Input(index), [statement], []);
            for (conjunct, proof) in recorder.conjuncts(terms, statement, input, &mut asserted) {
                budget.spend(8)?;
                outer.assert(terms, conjunct, proof);
            }
        }
        Ok(outer)
    }

    /// Adds `lit`, which is not a conjunction. A disjunction is added as a clause.
    fn assert(&mut self, terms: &Terms, lit: Lit, proof: ProofId) {
        let Term::And(_) = terms.get(lit) else {
            if terms.as_fact(lit).is_some() {
                self.stated_facts.insert(lit, proof);
            }
            return self.add_with_definitions(terms, &[lit], proof);
        };
        for_each_clause(terms, lit, |clause| {
            let hints = [proof, self.recorder.definition(clause)];
            let proof = self.recorder.propagation(clause[1..].iter().copied(), hints);
            self.choices.add(terms, lit, proof);
            self.add_with_definitions(terms, &clause[1..], proof);
        });
    }

    /// Makes sure that whenever `lit` is true in a model, so is what it stands for.
    pub fn define(&mut self, terms: &Terms, lit: Lit) {
        self.definer.define(terms, lit, |clause| self.sat.add(clause, self.recorder.definition(clause)));
    }

    fn add_with_definitions(&mut self, terms: &Terms, clause: &[Lit], proof: ProofId) {
        self.sat.add(clause, proof);
        for &lit in clause {
            self.define(terms, lit);
        }
    }

    /// Adds the instance of `fact` at the statements' own state: where `A f` is true, so is `f`.
    pub fn share_fact(&mut self, terms: &Terms, fact: Lit) {
        if self.shared_facts.insert(fact) {
            let (clause, proof) = self.recorder.fact(terms, fact);
            self.recorder.note(proof, Lemma::Fact { fact });
            self.add_with_definitions(terms, &clause, proof);
        }
    }

    /// Adds what has been learnt since the solver last ran.
    pub fn learn<'a>(
        &mut self,
        terms: &Terms,
        lemmas: impl Iterator<Item = (&'a [Lit], ProofId)>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        for (clause, proof) in lemmas {
            budget.spend(8)?;
            self.sat.add(clause, proof);
        }

        if self.has_broken_a_fact {
            for fact in std::mem::take(&mut self.withheld_facts) {
                budget.spend(32)?;
                self.share_fact(terms, fact);
            }
        }

        for links in self.routes.drain(..) {
            self.choices.settle_joins(&mut self.sat, &self.recorder, terms, &links)?;
        }
        Ok(())
    }

    /// The number of sets that `case_splits` has proved to be reached.
    pub fn joins(&self) -> u64 {
        self.choices.joins
    }
}
