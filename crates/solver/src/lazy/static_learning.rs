//! Static learning: before the first round, asserts the stated facts, and adds the theory lemmas that unit
//! propagation finds.

use khow_base::budget::Stop;
use khow_logic::terms::Lit;

use super::Engine;
use crate::subformulas::Operator;
use crate::theory::QueryRefutation;
use crate::tuning::passes;
use crate::variants::has_empty_plan;

impl Engine<'_> {
    pub(super) fn learn_statically(&mut self) -> Result<(), Stop> {
        let withholds = self.outer.stated_facts.len() > self.tuning.eager_facts;
        for &fact in &self.subformulas.facts {
            self.theory.spend(8)?;
            self.lemmas.witness_states.offer_fact(fact);
            let stated = self.outer.stated_facts.get(&fact).copied();
            if let Some(Err(refutation)) = stated.map(|proof| self.theory.prove_fact(self.terms, fact, proof))
            {
                self.lemmas.impossible(&refutation);
                return Ok(());
            }
            if withholds && stated.is_some() && !self.terms.is_rigid(self.terms.parts(fact).pre) {
                self.outer.withheld_facts.push(fact);
            } else {
                self.outer.share_fact(self.terms, fact);
            }
        }

        for &selector in &self.subformulas.selectors {
            self.theory.spend(8)?;
            self.outer.define(self.terms, selector);
        }

        for ability in &self.subformulas.abilities {
            if let Some(&split) = self.subformulas.splits.get(&ability.lit) {
                self.theory.spend(8)?;
                self.lemmas.split(ability.lit, split);
                self.outer.define(self.terms, split.either);
            }
        }

        // Without these lemmas, nested modalities would be settled one level in each round.
        let has_guessed_facts = self.subformulas.facts.len() > self.outer.stated_facts.len();
        if self.tuning.static_lemmas > 0 && (has_guessed_facts || !self.subformulas.selectors.is_empty()) {
            self.learn_from_propagation()?;
        }
        Ok(())
    }

    /// For each inability, learns which facts and false rigid literals would make the empty plan a witness.
    fn learn_from_propagation(&mut self) -> Result<(), Stop> {
        let limit = self.theory.work() + self.theory.allowance(passes::LONG);
        for inability in &self.subformulas.inabilities {
            let start = self.subformulas.sets[inability.pre];
            let goal = self.subformulas.sets[inability.post];
            if let Some(from_anywhere) = self
                .terms
                .find_kh(Lit::TRUE, goal)
                .filter(|_| self.terms.is_rigid(start) && inability.operator == Operator::PLAIN)
            {
                let truth =
                    QueryRefutation::new(Vec::new(), &[Lit::FALSE], self.recorder.definition(&[Lit::TRUE]));
                self.lemmas.link(self.terms, start, start, from_anywhere, &truth);
            }
            let query = &[start, !goal][..1 + usize::from(has_empty_plan(inability.operator.kind))];
            for refutation in self.theory.refuting_conditions(self.terms, query, self.tuning.static_lemmas)? {
                self.lemmas.at_once(self.terms, inability.lit, &refutation);
                self.theory.spend(16)?;
            }
            if self.theory.work() > limit {
                break;
            }
        }
        Ok(())
    }
}
