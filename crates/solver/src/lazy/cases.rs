//! Proves by cases that a start leads to each set where alternative routes meet.
//!
//! On a long chain of choices, the outer solver decides every other variable before each conflict.
//! Taken in the chain's order, with each case assumed in turn, a choice costs just propagation.

use std::collections::hash_map::Entry;

use khow_logic::budget::Stop;
use khow_logic::terms::{Lit, Term, Terms};
use rustc_hash::FxHashMap;

use super::outer::Outer;
use khow_sat::ProofId;
use khow_sat::{Limit, Solved};

const MOST_CASES: usize = 16;
/// How many more attempts may fail than have succeeded.
const SPARE_FAILURES: usize = 8;

/// A learnt step from one set to another. Sets are numbered in the order that they were reached.
pub struct Link {
    pub from: u32,
    pub to: u32,
    pub ability: Lit,
    /// Says that the start leads to `to`.
    pub result: Lit,
}

/// A stated disjunction, and the step that proves the clause of its cases.
type Choice = (Lit, ProofId);

#[derive(Default)]
pub struct Choices {
    /// Most inputs never need `offers`, so their choices stay here.
    unindexed: Vec<Choice>,
    /// The choice that offers each literal, as one of its cases or as a conjunct of one.
    offers: FxHashMap<Lit, Choice>,
    /// How many joins have been proved.
    pub joins: u64,
}

impl Choices {
    pub fn add(&mut self, terms: &Terms, disjunction: Lit, step: ProofId) {
        if terms.operands(disjunction).len() <= MOST_CASES {
            self.unindexed.push((disjunction, step));
        }
    }

    fn offers(&mut self, terms: &Terms) -> &FxHashMap<Lit, Choice> {
        for choice in std::mem::take(&mut self.unindexed) {
            for case in cases(terms, choice) {
                let offered = match terms.get(case) {
                    Term::And(parts) if !case.is_negative() => parts,
                    _ => &[case],
                };
                self.offers.extend(offered.iter().map(|&lit| (lit, choice)));
            }
        }
        &self.offers
    }
}

fn cases(terms: &Terms, (disjunction, _): Choice) -> impl Iterator<Item = Lit> {
    terms.operands(disjunction).iter().map(|&part| !part)
}

impl Outer {
    /// Adds what can be proved of `links`, which are in breadth-first order, and whose lemmas it has.
    pub fn settle_joins(&mut self, terms: &Terms, links: &[Link]) -> Result<(), Stop> {
        let offers = self.choices.offers(terms);
        // For each set, the latest choice on the first route to it.
        let mut latest: FxHashMap<u32, Option<Choice>> = FxHashMap::default();
        let mut joins = Vec::new();
        for link in links {
            let choice = offers.get(&link.ability).copied().or_else(|| *latest.get(&link.from)?);
            match latest.entry(link.to) {
                Entry::Vacant(first) => _ = first.insert(choice),
                Entry::Occupied(_) => joins.extend(choice.map(|choice| (link.to, link.result, choice))),
            }
        }
        joins.sort_by_key(|&(set, ..)| set);
        joins.dedup_by_key(|&mut (set, ..)| set);
        for &(_, result, choice) in &joins {
            cases(terms, choice).chain([result]).for_each(|lit| self.sat.announce(lit));
        }
        let mut credit = SPARE_FAILURES;
        for (_, result, choice) in joins {
            match self.prove_by_cases(terms, result, choice)? {
                Some(step) => {
                    self.sat.add(&[result], step);
                    self.choices.joins += 1;
                    credit += 1;
                }
                None if credit == 0 => break,
                None => credit -= 1,
            }
        }
        Ok(())
    }

    fn prove_by_cases(&mut self, terms: &Terms, goal: Lit, choice: Choice) -> Result<Option<ProofId>, Stop> {
        let mut hints = Vec::new();
        for case in cases(terms, choice) {
            let Solved::Unsat = self.sat.solve(&[case, !goal], Limit::Propagation)? else { return Ok(None) };
            let khow_sat::Conflict { assumptions: failed, proof: step } = self.sat.take_conflict();
            if !failed.contains(&case) {
                return Ok(Some(self.log.propagation([goal], [step])));
            }
            hints.push(step);
        }
        Ok(Some(self.log.propagation([goal], hints.into_iter().chain([choice.1]))))
    }
}
