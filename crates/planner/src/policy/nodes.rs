//! The finished nodes of a policy, each with a condition under which it works.
//!
//! What happens from a node on depends on a few atoms only. Its condition is what was known of those where it was made, so it
//! also serves every other situation that knows as much. That is how branches join.

use std::collections::VecDeque;

use indexmap::IndexMap;
use khow_base::budget::Stop;
use khow_base::lit::Lit;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::situations::{ANYTHING, DoubtId, Situation, SituationId, Situations};
use super::steps::Step;
use crate::system::{NodeId, Observation, Test};

pub struct Node {
    /// `None` at a stop. Its outcomes lead to `next`.
    pub step: Option<Step>,
    pub next: Vec<u32>,
    /// The steps to a stop, if each takes its first outcome.
    pub rank: u32,
    /// The atoms that matter, sorted.
    pub atoms: Vec<NodeId>,
    /// The literals of those that must be known, and the values that the others may have.
    pub known: Vec<Lit>,
    doubt: DoubtId,
}

#[derive(Default)]
pub struct Nodes {
    pub list: Vec<Node>,
    /// Each node is under one literal that it needs.
    by_literal: IndexMap<Lit, Vec<u32>, FxBuildHasher>,
}

/// A node that is about to be finished.
pub struct Draft {
    pub situation: SituationId,
    pub step: Step,
    /// By outcome. The drafts that are finished together will have the next numbers.
    pub next: Vec<u32>,
}

impl Node {
    /// Whether the atoms that may be unknown here are no more in doubt in `situation`.
    pub fn tolerates(&self, situation: &Situation, situations: &Situations<'_>) -> Result<bool, Stop> {
        if self.doubt == ANYTHING {
            return Ok(true);
        }
        let diagrams = &situations.diagrams;
        let open = self
            .atoms
            .iter()
            .filter(|&&atom| self.known.binary_search_by_key(&atom, |&lit| NodeId::of(lit)).is_err());
        let settled: Vec<_> = open
            .filter_map(|&atom| Some((diagrams.variable(atom), !situation.known(atom)?.is_negative())))
            .collect();
        let (own, allowed) = (situations.doubt(situation.doubt), situations.doubt(self.doubt));
        if settled.is_empty() {
            diagrams.is_subset(own, allowed)
        } else {
            diagrams.is_subset(own, &allowed.restrict(&settled))
        }
    }
}

impl Situations<'_> {
    fn support_of(&self, situation: &Situation, tests: &[&Test]) -> Result<Vec<NodeId>, Stop> {
        let mut atoms = Vec::new();
        for test in tests {
            self.add_support(situation, &self.gates(situation, &test.gates)?, &test.lits, &mut atoms);
        }
        Ok(atoms)
    }

    /// The atoms that matter before `draft`, given those that matter after each of its outcomes.
    fn regressed(&self, draft: &Draft, later: &[&[NodeId]]) -> Result<Vec<NodeId>, Stop> {
        let (situation, operator) = (&self[draft.situation], &self.system.operators[draft.step.operator]);
        let mut atoms = self.support_of(situation, &[&operator.precondition])?;
        let observed = operator.observations.iter().flat_map(|Observation { test, .. }| {
            test.gates.iter().flat_map(|&gate| &self.system.parts[gate.index()]).chain(&test.lits)
        });
        let observed: Vec<NodeId> =
            observed.filter(|&&lit| !self.system.is_gate(lit)).map(|&lit| NodeId::of(lit)).collect();

        let mut wanted = FxHashSet::default();
        for (outcome, &later) in draft.step.outcomes.iter().zip(later) {
            self.budget.spend(8 + 4 * later.len())?;
            for &atom in later.iter().chain(&observed) {
                wanted.insert(atom);
                if outcome.sets.binary_search_by_key(&atom, |&lit| NodeId::of(lit)).is_err() {
                    atoms.push(atom);
                }
            }
        }

        let gates = self.gates(situation, &operator.gates)?;
        for effect in &operator.effects {
            if effect.literals().any(|lit| wanted.contains(&NodeId::of(lit))) {
                self.add_support(situation, &gates, &effect.condition, &mut atoms);
            }
        }
        atoms.sort_unstable();
        atoms.dedup();
        Ok(atoms)
    }
}

impl Nodes {
    /// The node of least rank that works in `situation`. If that is a goal, there is one.
    pub fn serving(&mut self, id: SituationId, situations: &mut Situations<'_>) -> Result<Option<u32>, Stop> {
        let situation = &situations[id];
        let watching =
            self.by_literal.iter().filter(|&(&lit, _)| situation.knows(lit)).flat_map(|(_, nodes)| nodes);
        let fits = |&node: &u32| self.list[node as usize].known.iter().all(|&lit| situation.knows(lit));
        let mut candidates: Vec<u32> = watching.copied().filter(fits).collect();
        situations.budget.spend(self.by_literal.len())?;
        candidates.sort_unstable_by_key(|&node| (self.list[node as usize].rank, node));

        let is_goal = situations.is_goal(situation)?;
        for node in candidates {
            let own = &self.list[node as usize];
            if (own.rank == 0 || !is_goal) && own.tolerates(situation, situations)? {
                return Ok(Some(node));
            }
        }
        if !is_goal {
            return Ok(None);
        }

        let mut atoms =
            situations.support_of(situation, &situations.system.goal.iter().collect::<Vec<_>>())?;
        atoms.sort_unstable();
        atoms.dedup();
        self.add(id, None, Vec::new(), atoms, situations)?;
        Ok(Some(self.list.len() as u32 - 1))
    }

    fn add(
        &mut self,
        id: SituationId,
        step: Option<Step>,
        next: Vec<u32>,
        atoms: Vec<NodeId>,
        situations: &mut Situations<'_>,
    ) -> Result<(), Stop> {
        let (situation, diagrams) = (&situations[id], &situations.diagrams);
        let known: Vec<Lit> = atoms.iter().filter_map(|&atom| situation.known(atom)).collect();
        let mut doubt = ANYTHING;
        if known.len() < atoms.len() {
            let is_idle =
                |variable| diagrams.node(variable).is_none_or(|atom| atoms.binary_search(&atom).is_err());
            doubt = situations.intern_doubt(&diagrams.hiding(situations.doubt(situation.doubt), is_idle)?)?;
        }

        // Atoms are mostly false, and facts mostly stay true.
        let is_fact = |lit: Lit| situations.system.facts.binary_search(&NodeId::of(lit)).is_ok();
        let load =
            |lit: &Lit| (lit.is_negative() != is_fact(*lit), self.by_literal.get(lit).map_or(0, Vec::len));
        let watched = known.iter().copied().min_by_key(load).unwrap_or(Lit::TRUE);
        self.by_literal.entry(watched).or_default().push(self.list.len() as u32);
        self.list.push(Node { step, next, rank: 0, atoms, known, doubt });
        Ok(())
    }

    /// Finishes nodes that may lead to each other. Their first outcomes must lead on to finished ones.
    pub fn finish(&mut self, drafts: Vec<Draft>, situations: &mut Situations<'_>) -> Result<(), Stop> {
        let first = self.list.len();
        let mut sources = vec![Vec::new(); drafts.len()];
        for (index, draft) in drafts.iter().enumerate() {
            draft
                .next
                .iter()
                .filter_map(|&next| (next as usize).checked_sub(first))
                .for_each(|next| sources[next].push(index));
        }

        let mut atoms = vec![Vec::new(); drafts.len()];
        let (mut waiting, mut is_waiting) =
            (VecDeque::from_iter((0..drafts.len()).rev()), vec![true; drafts.len()]);
        while let Some(index) = waiting.pop_front() {
            is_waiting[index] = false;
            let later = |&next: &u32| match self.list.get(next as usize) {
                Some(node) => &node.atoms[..],
                None => &atoms[next as usize - first][..],
            };
            let own = situations
                .regressed(&drafts[index], &drafts[index].next.iter().map(later).collect::<Vec<_>>())?;
            if own != atoms[index] {
                atoms[index] = own;
                waiting.extend(
                    sources[index]
                        .iter()
                        .filter(|&&source| !std::mem::replace(&mut is_waiting[source], true)),
                );
            }
        }

        for (draft, atoms) in drafts.into_iter().zip(atoms) {
            self.add(draft.situation, Some(draft.step), draft.next, atoms, situations)?;
        }
        for start in first..self.list.len() {
            let is_unranked = |&node: &usize| self.list[node].rank == 0 && self.list[node].step.is_some();
            let onward = |&node: &usize| self.list[node].next.first().map(|&next| next as usize);
            let chain: Vec<usize> =
                std::iter::successors(Some(start), onward).take_while(is_unranked).collect();
            for &node in chain.iter().rev() {
                self.list[node].rank = self.list[self.list[node].next[0] as usize].rank + 1;
            }
        }
        Ok(())
    }
}
