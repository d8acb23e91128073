//! What holds for every guess: the stated facts, and the lemmas that are plain to see.

use khow_base::budget::Stop;
use khow_logic::terms::Lit;

use super::Engine;
use crate::inventory::Manner;
use crate::space::Refutation;
use crate::tuning::passes;
use crate::variants::has_empty_plan;

impl Engine<'_> {
    pub(super) fn prepare(&mut self) -> Result<(), Stop> {
        let withholds = self.outer.stated_facts.len() > self.tuning.eager_facts;
        for &fact in &self.inventory.facts {
            self.space.spend(8)?;
            let stated = self.outer.stated_facts.get(&fact).copied();
            if let Some(Err(refutation)) = stated.map(|proof| self.space.prove_fact(self.terms, fact, proof))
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
        for &switch in &self.inventory.switches {
            self.space.spend(8)?;
            self.outer.define(self.terms, switch);
        }
        for ability in &self.inventory.abilities {
            if let Some(&split) = self.inventory.splits.get(&ability.lit) {
                self.space.spend(8)?;
                self.lemmas.split(ability.lit, split);
                self.outer.define(self.terms, split.either);
            }
        }
        // Without these lemmas, nested modalities would be settled one level in each round.
        let has_guessed_facts = self.inventory.facts.len() > self.outer.stated_facts.len();
        if self.tuning.early_lemmas > 0 && (has_guessed_facts || !self.inventory.switches.is_empty()) {
            self.learn_from_obstacles()?;
        }
        Ok(())
    }

    /// For each inability, the facts and switches that would make the empty plan a witness.
    fn learn_from_obstacles(&mut self) -> Result<(), Stop> {
        let limit = self.space.work() + self.space.allowance(passes::LONG);
        for inability in &self.inventory.inabilities {
            let (start, goal) = (self.inventory.sets[inability.pre], self.inventory.sets[inability.post]);
            if let Some(from_anywhere) = self
                .terms
                .find_kh(Lit::TRUE, goal)
                .filter(|_| self.terms.is_rigid(start) && inability.manner == Manner::PLAIN)
            {
                let truth =
                    Refutation::new(Vec::new(), &[Lit::FALSE], self.recorder.definition(&[Lit::TRUE]));
                self.lemmas.link(self.terms, start, start, from_anywhere, &truth);
            }
            let query = &[start, !goal][..1 + usize::from(has_empty_plan(inability.manner.kind))];
            for obstacle in self.space.obstacles(self.terms, query, self.tuning.early_lemmas)? {
                self.lemmas.at_once(self.terms, inability.lit, &obstacle);
                self.space.spend(16)?;
            }
            if self.space.work() > limit {
                break;
            }
        }
        Ok(())
    }
}
