//! Proves unit clauses by case splits (the dilemma rule): that a root leads to each *join*, a set where alternative
//! routes meet.
//!
//! This is the known weakness of DPLL(T) on chains of diamonds. On a long chain of choices, the outer solver decides
//! every other variable before each conflict. If the joins are taken in the chain's order, with each case assumed in
//! turn, each costs only unit propagation.

use std::collections::hash_map::Entry;

use khow_base::budget::Stop;
use khow_logic::terms::{Lit, Term, Terms};
use khow_sat::{Limit, ProofId, Sat, Solved};
use rustc_hash::FxHashMap;

use crate::recorder::Recorder;
use crate::tuning::rounds::{MOST_CASES, SPARE_FAILURES};

/// A learnt step from one set to another.
pub struct Link {
    pub from: Lit,
    pub to: Lit,
    pub ability: Lit,
    /// Says that the root leads to `to`.
    pub result: Lit,
}

/// A stated disjunction, and the proof of the clause of its cases.
#[derive(Clone, Copy)]
struct Choice {
    disjunction: Lit,
    proof: ProofId,
}

impl Choice {
    fn cases(self, terms: &Terms) -> impl Iterator<Item = Lit> {
        terms.operands(self.disjunction).iter().map(|&part| !part)
    }
}

#[derive(Default)]
pub struct Choices {
    /// The choices that are not yet in `offers`. Most inputs never need that index.
    unindexed: Vec<Choice>,
    /// The choice that offers each literal, as one of its cases or as a conjunct of one.
    offers: FxHashMap<Lit, Choice>,
    /// How many joins have been proved.
    pub joins: u64,
}

impl Choices {
    pub fn add(&mut self, terms: &Terms, disjunction: Lit, proof: ProofId) {
        if terms.operands(disjunction).len() <= MOST_CASES {
            self.unindexed.push(Choice { disjunction, proof });
        }
    }

    /// Adds to `sat` the joins among `links` that it can prove. The links are in breadth-first order, and `sat` has
    /// their lemmas.
    pub fn settle_joins(
        &mut self,
        sat: &mut Sat,
        recorder: &Recorder,
        terms: &Terms,
        links: &[Link],
    ) -> Result<(), Stop> {
        let joins = self.joins_among(terms, links);
        for &(result, choice) in &joins {
            for lit in choice.cases(terms).chain([result]) {
                sat.announce(lit);
            }
        }

        let mut credit = SPARE_FAILURES;
        for (result, choice) in joins {
            match prove_by_cases(sat, recorder, terms, result, choice)? {
                Some(proof) => {
                    sat.add(&[result], proof);
                    self.joins += 1;
                    credit += 1;
                }
                None if credit == 0 => break,
                None => credit -= 1,
            }
        }
        Ok(())
    }

    /// The result of each set that several links lead to, with the choice to split, nearest first.
    fn joins_among(&mut self, terms: &Terms, links: &[Link]) -> Vec<(Lit, Choice)> {
        for choice in std::mem::take(&mut self.unindexed) {
            for case in choice.cases(terms) {
                let offered = match terms.get(case) {
                    Term::And(parts) if !case.is_negative() => parts,
                    _ => &[case],
                };
                self.offers.extend(offered.iter().map(|&lit| (lit, choice)));
            }
        }

        // For each set: the first link to it, and the latest choice on that route.
        let mut first_routes: FxHashMap<Lit, (usize, Option<Choice>)> = FxHashMap::default();
        let mut joins = Vec::new();
        for (number, link) in links.iter().enumerate() {
            let choice = self.offers.get(&link.ability).copied().or_else(|| first_routes.get(&link.from)?.1);
            match first_routes.entry(link.to) {
                Entry::Vacant(first) => _ = first.insert((number, choice)),
                Entry::Occupied(first) => {
                    joins.extend(choice.map(|choice| (first.get().0, link.result, choice)))
                }
            }
        }

        joins.sort_by_key(|&(first, ..)| first);
        joins.dedup_by_key(|&mut (first, ..)| first);
        joins.into_iter().map(|(_, result, choice)| (result, choice)).collect()
    }
}

fn prove_by_cases(
    sat: &mut Sat,
    recorder: &Recorder,
    terms: &Terms,
    goal: Lit,
    choice: Choice,
) -> Result<Option<ProofId>, Stop> {
    let mut hints = Vec::new();
    for case in choice.cases(terms) {
        if sat.solve(&[case, !goal], Limit::Propagation)? != Solved::Unsat {
            return Ok(None);
        }
        let conflict = sat.take_conflict();
        if !conflict.assumptions.contains(&case) {
            return Ok(Some(recorder.propagation([goal], [conflict.proof])));
        }
        hints.push(conflict.proof);
    }
    Ok(Some(recorder.propagation([goal], hints.into_iter().chain([choice.proof]))))
}
