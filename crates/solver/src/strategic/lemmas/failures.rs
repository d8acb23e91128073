//! Learns from a demand that has no world: its lemma, and where cases would multiply, witness states and derived facts.

use khow_base::budget::{Budget, Stop};
use khow_logic::terms::{Lit, Term, Terms};
use khow_sat::{Conflict, ProofId};

use super::Lemmas;
use crate::recorder::Scope;
use crate::strategic::branch::is_diamond;
use crate::strategic::closure::{Closure, body, known};
use crate::strategic::graph::Demand;
use crate::tuning::strategic::MOST_ANTICIPATED;

impl Lemmas<'_> {
    /// Learns the lemma for a `demand` that has no world for `goal`, and notes the failure for a witness state.
    pub fn learn(
        &mut self,
        terms: &mut Terms,
        demand: &Demand,
        goal: Lit,
        conflict: &Conflict,
        budget: &Budget,
    ) -> Result<(), Stop> {
        self.count += 1;
        match demand {
            Demand::Class(view) => {
                let scope = view.agent.map_or(Scope::Everywhere, Scope::Class);
                let mut sides = negated_without(&conflict.assumptions, &[goal]);
                let mut premise = conflict.proof;
                if scope == Scope::Everywhere || sides.iter().any(|&side| !terms.is_rigid(side)) {
                    let guessed = self.guessed(terms, &sides);
                    self.witness_states.note_failure(terms, scope, &[goal], &guessed, budget)?;
                } else {
                    premise = self.generalise(terms, &[goal], &mut sides, premise, budget)?;
                }
                let result = scope.nowhere(terms, goal);
                self.conclude(terms, result, &sides, premise);
            }
            Demand::Outcomes { abilities, .. } => {
                let ability = abilities[0];
                let mut query = vec![known(terms, ability), goal];
                query.retain(|&lit| lit != Lit::TRUE && conflict.assumptions.contains(&lit));
                let mut sides = negated_without(&conflict.assumptions, &query);
                let before = self.with_guessed_facts;
                let premise = self.generalise(terms, &query, &mut sides, conflict.proof, budget)?;
                self.then(ability, if query.contains(&goal) { !goal } else { !ability }, &sides, premise);
                if self.witness_states.is_eager && self.with_guessed_facts > before && query.contains(&goal) {
                    self.anticipate_outcomes(terms, goal, budget)?;
                }
            }
            Demand::First => unreachable!("a failure of the first world is the refutation"),
        }
        self.add_copies();
        Ok(())
    }

    /// The side literals that another guess may make true.
    fn guessed(&self, terms: &Terms, sides: &[Lit]) -> Vec<Lit> {
        sides.iter().copied().filter(|&side| !(self.stated.contains(!side) && terms.is_rigid(side))).collect()
    }

    /// `premise` proves that no state at all has the `query`, unless one of the rigid `sides` holds. If the query has a
    /// witness state, or the engine is eager, this learns a *derived fact* that says so, and replaces the sides by its
    /// negation. It returns the premise for the sides that it leaves.
    fn generalise(
        &mut self,
        terms: &mut Terms,
        query: &[Lit],
        sides: &mut Vec<Lit>,
        premise: ProofId,
        budget: &Budget,
    ) -> Result<ProofId, Stop> {
        let guessed = self.guessed(terms, sides);
        self.with_guessed_facts += u64::from(!guessed.is_empty());
        let has_witness =
            self.witness_states.note_failure(terms, Scope::Everywhere, query, &guessed, budget)?.is_some();
        if !has_witness && (!self.witness_states.is_eager || guessed.is_empty() || query.is_empty()) {
            return Ok(premise);
        }

        let wanted = terms.and(&mut query.to_vec());
        let nowhere = terms.kh(wanted, Lit::FALSE);
        if sides.contains(&!nowhere) {
            return Ok(premise);
        }
        self.add_derived_fact(nowhere);
        self.conclude(terms, nowhere, sides, self.recorder.deny_conjunction(wanted, query, sides, premise));
        self.new_facts.push(nowhere);
        *sides = vec![!nowhere];
        Ok(self.recorder.deny_parts(terms, nowhere, query))
    }

    fn add_derived_fact(&mut self, fact: Lit) {
        self.first.disfavour(fact);
        self.inner.disfavour(fact);
        self.inner.freeze(fact);
        self.derived_facts.insert(fact);
    }

    /// Other guesses may lead to `inability` through other abilities of its agent. This learns THEN for each of them, with
    /// a derived fact as its premise, and gives that a small witness state. It does so only for the first few inabilities.
    fn anticipate_outcomes(
        &mut self,
        terms: &mut Terms,
        inability: Lit,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if self.anticipated.len() == MOST_ANTICIPATED || self.anticipated.contains(&inability) {
            return Ok(());
        }
        self.anticipated.push(inability);

        let mut queries = Vec::new();
        for ability in self.abilities.clone() {
            budget.spend(32)?;
            if ability != !inability && terms.constancy(ability) == terms.constancy(inability) {
                let query = [known(terms, ability), inability];
                let wanted = terms.and(&mut query.to_vec());
                let nowhere = terms.kh(wanted, Lit::FALSE);
                self.add_derived_fact(nowhere);
                self.then(ability, !inability, &[!nowhere], self.recorder.deny_parts(terms, nowhere, &query));
                queries.push(query);
            }
        }
        queries
            .iter()
            .try_for_each(|query| self.witness_states.anticipate(terms, Scope::Everywhere, query, budget))
    }

    /// Gives each diamond a small witness state, the first time that it is called.
    pub fn become_eager(
        &mut self,
        terms: &mut Terms,
        closure: &Closure,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if std::mem::replace(&mut self.witness_states.is_eager, true) {
            return Ok(());
        }
        for &lit in &closure.literals {
            let Some(goal) = body(terms, lit).filter(|_| is_diamond(terms, lit)) else { continue };
            let scope = match terms.get(lit) {
                Term::Local(local, _) => Scope::Class(local.agent()),
                _ => Scope::Everywhere,
            };
            self.witness_states.anticipate(terms, scope, &[goal], budget)?;
        }
        self.add_copies();
        Ok(())
    }

    fn add_copies(&mut self) {
        self.witness_states.take_new(|clause, proof| {
            self.first.add(clause, proof);
            self.inner.add(clause, proof);
        });
    }
}

fn negated_without(assumptions: &[Lit], consumed: &[Lit]) -> Vec<Lit> {
    assumptions.iter().filter(|lit| !consumed.contains(lit)).map(|&lit| !lit).collect()
}
