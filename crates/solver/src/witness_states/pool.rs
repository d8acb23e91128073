//! The clauses that hold in every state, from which a witness state takes those that can matter to its query.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use khow_base::budget::{Budget, Stop};
use khow_base::index_type;
use khow_base::lists::Lists;
use khow_logic::terms::{Lit, Terms};
use khow_sat::{ProofId, is_auxiliary};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::recorder::Recorder;
use crate::tseitin::Definer;

index_type!(pub ClauseId);

pub struct Pool {
    clauses: Lists<Lit, ClauseId>,
    proofs: Vec<ProofId>,
    /// The facts whose clauses have not been added yet.
    facts: Vec<Lit>,
    /// The first `indexed` clauses, by their literals. Most runs never need this index.
    occurrences: FxHashMap<Lit, Vec<ClauseId>>,
    indexed: usize,
    definer: Definer,
    recorder: Recorder,
}

impl Pool {
    pub fn new(recorder: &Recorder) -> Self {
        Self {
            clauses: Lists::default(),
            proofs: Vec::new(),
            facts: Vec::new(),
            occurrences: FxHashMap::default(),
            indexed: 0,
            definer: Definer::default(),
            recorder: recorder.clone(),
        }
    }

    pub fn add(&mut self, clause: &[Lit], proof: ProofId) {
        self.clauses.push(clause.iter().copied());
        self.proofs.push(proof);
    }

    pub fn add_fact(&mut self, fact: Lit) {
        self.facts.push(fact);
    }

    pub fn clause(&self, id: ClauseId) -> (&[Lit], ProofId) {
        (&self.clauses[id], self.proofs[id.index()])
    }

    /// How many of the first `clauses` it takes to have all of `lits`, if they do have them.
    pub fn prefix_with(&self, clauses: &[ClauseId], lits: &[Lit]) -> Option<usize> {
        let mut missing: FxHashSet<Lit> = lits.iter().copied().collect();
        let last = clauses.iter().position(|&id| {
            self.clauses[id].iter().for_each(|lit| _ = missing.remove(lit));
            missing.is_empty()
        });
        last.map(|last| last + 1)
    }

    /// Brings the index up to date, and adds the definitions of the literals of the new clauses.
    pub fn index(&mut self, terms: &Terms, budget: &Budget) -> Result<(), Stop> {
        for fact in std::mem::take(&mut self.facts) {
            let (clause, proof) = self.recorder.fact(terms, fact);
            self.add(&clause, proof);
        }

        for id in (self.indexed..self.clauses.len()).map(ClauseId::new) {
            for position in 0..self.clauses[id].len() {
                budget.spend(8)?;
                let lit = self.clauses[id][position];
                if !is_auxiliary(lit) {
                    self.definer.define(terms, lit, |clause| {
                        self.clauses.push(clause.iter().copied());
                        self.proofs.push(self.recorder.definition(clause));
                    });
                }
            }
        }

        for id in (self.indexed..self.clauses.len()).map(ClauseId::new) {
            budget.spend(8)?;
            for &lit in &self.clauses[id] {
                self.occurrences.entry(lit).or_default().push(id);
            }
        }
        self.indexed = self.clauses.len();
        Ok(())
    }

    /// The clauses that resolution can reach from the literals `needed`, as in the set-of-support strategy, without
    /// passing through a shared literal or one with more than `most_occurrences`. The nearest come first, up to about
    /// `most` literals. Also returns whether those are all.
    ///
    /// A step counts for as many clauses as it leads to, so that a few frequent literals do not crowd out the others.
    pub fn relevant_to(
        &self,
        needed: &[Lit],
        most: usize,
        most_occurrences: usize,
        is_shared: impl Fn(Lit) -> bool,
    ) -> (Vec<ClauseId>, bool) {
        let opposing = |lit: Lit| self.occurrences.get(&!lit).map_or(&[][..], Vec::as_slice);
        let mut waiting: BinaryHeap<_> =
            needed.iter().map(|&lit| Reverse((opposing(lit).len(), lit))).collect();
        let mut is_needed: FxHashSet<Lit> = needed.iter().copied().collect();
        let mut entries: FxHashMap<ClauseId, u32> = FxHashMap::default();
        let mut relevant = Vec::new();
        let mut literals = 0;

        while let Some(Reverse((distance, lit))) = waiting.pop() {
            if opposing(lit).len() > most_occurrences {
                continue;
            }
            for &id in opposing(lit) {
                if literals > most {
                    return (relevant, false);
                }
                // A clause needs its literals but for the one by which it is entered. After two entries that is all of them.
                let entries = entries.entry(id).or_default();
                *entries += 1;
                match entries {
                    1 => relevant.push(id),
                    2 => {}
                    _ => continue,
                }
                literals += self.clauses[id].len();
                for &other in &self.clauses[id] {
                    if other != !lit && !is_shared(other) && is_needed.insert(other) {
                        waiting.push(Reverse((distance + opposing(other).len(), other)));
                    }
                }
            }
        }
        (relevant, true)
    }
}
