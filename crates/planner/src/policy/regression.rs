//! The finished nodes of a policy, each with a partial state in which it works, found by regression as in PRP (Muise,
//! McIlraith and Beck, 2012).
//!
//! What happens from a node on depends only on a few *relevant* atoms. Its condition is what was known of those in the
//! belief state that it was made for. So it also solves every other belief state that knows as much, and that is how
//! the branches of a policy join.

use std::collections::VecDeque;

use khow_base::budget::Stop;
use khow_base::lit::Lit;
use khow_base::{TiVec, index_type};
use rustc_hash::FxHashSet;

use super::belief_states::{BddId, BeliefState, BeliefStateId, BeliefStates, Cube, UNCONSTRAINED};
use super::progression::Step;
use super::watch_lists::WatchLists;
use crate::shared::compiled_task::{CompiledTask, Conjunction, VarId};

index_type!(pub NodeId);

pub struct Node {
    /// `None` where the policy stops. The outcomes of the step lead to `next`, in order.
    pub step: Option<Step>,
    pub next: Vec<NodeId>,
    /// The number of steps to a stop, if each step takes its first outcome.
    pub rank: u32,
    /// The relevant atoms, sorted.
    pub atoms: Vec<VarId>,
    /// The literals of the relevant atoms that must be known. `valuations` constrains the other relevant atoms.
    pub known: Vec<Lit>,
    packed_known: Cube,
    valuations: BddId,
}

pub struct Nodes {
    pub list: TiVec<NodeId, Node>,
    by_condition: WatchLists<NodeId>,
}

/// A node that is about to be finished.
pub struct Draft {
    pub belief: BeliefStateId,
    pub step: Step,
    /// The node for each outcome. Drafts that are finished together get the next free ids, in order.
    pub next: Vec<NodeId>,
}

impl Node {
    /// Whether `belief` gives the relevant atoms that are unknown at this node only valuations that the node allows.
    pub fn tolerates(&self, belief: &BeliefState, beliefs: &BeliefStates<'_>) -> Result<bool, Stop> {
        if self.valuations == UNCONSTRAINED {
            return Ok(true);
        }
        let bdds = &beliefs.bdds;
        let open = self
            .atoms
            .iter()
            .filter(|&&atom| self.known.binary_search_by_key(&atom, |&lit| VarId::of(lit)).is_err());
        let settled: Vec<_> = open
            .filter_map(|&atom| Some((bdds.variable(atom), !belief.known(atom)?.is_negative())))
            .collect();
        let own = beliefs.valuations(belief.valuations);
        let allowed = beliefs.valuations(self.valuations);
        if settled.is_empty() {
            bdds.is_subset(own, allowed)
        } else {
            bdds.is_subset(own, &allowed.restrict(&settled))
        }
    }
}

impl BeliefStates<'_> {
    fn support_of(&self, belief: &BeliefState, conjunctions: &[&Conjunction]) -> Result<Vec<VarId>, Stop> {
        let mut atoms = Vec::new();
        for conjunction in conjunctions {
            self.add_support(belief, &self.gates(belief, &conjunction.gates)?, &conjunction.lits, &mut atoms);
        }
        Ok(atoms)
    }

    /// Regression: the atoms that are relevant before `draft`, given those that are relevant after each of its
    /// outcomes.
    fn regressed(&self, draft: &Draft, later: &[&[VarId]]) -> Result<Vec<VarId>, Stop> {
        let belief = &self[draft.belief];
        let operator = &self.compiled.operators[draft.step.operator];
        let mut atoms = self.support_of(belief, &[&operator.precondition])?;
        let observed = operator
            .observations
            .iter()
            .flat_map(|observation| self.compiled.literals_under(&observation.conjunction));
        let observed: Vec<VarId> =
            observed.filter(|&lit| !self.compiled.is_gate(lit)).map(VarId::of).collect();

        let mut wanted = FxHashSet::default();
        for (outcome, &later) in draft.step.outcomes.iter().zip(later) {
            self.budget.spend(8 + 4 * later.len())?;
            for &atom in later.iter().chain(&observed) {
                wanted.insert(atom);
                if outcome.sets.binary_search_by_key(&atom, |&lit| VarId::of(lit)).is_err() {
                    atoms.push(atom);
                }
            }
        }

        let gates = self.gates(belief, &operator.gates)?;
        for effect in &operator.effects {
            if effect.literals().any(|lit| wanted.contains(&VarId::of(lit))) {
                self.add_support(belief, &gates, &effect.condition, &mut atoms);
            }
        }
        atoms.sort_unstable();
        atoms.dedup();
        Ok(atoms)
    }
}

impl Nodes {
    pub fn new(compiled: &CompiledTask) -> Self {
        Self { list: TiVec::new(), by_condition: WatchLists::new(compiled) }
    }

    /// The node of least rank that works in the belief state `id`. If that is a goal, a node that stops is found or
    /// made.
    pub fn solving(
        &mut self,
        id: BeliefStateId,
        beliefs: &mut BeliefStates<'_>,
    ) -> Result<Option<NodeId>, Stop> {
        let belief = &beliefs[id];
        let fits = |&node: &NodeId| belief.knows_all(&self.list[node].packed_known);
        let mut candidates: Vec<NodeId> = self.by_condition.candidates(belief).collect();
        beliefs.budget.spend(16 + candidates.len())?;
        candidates.retain(fits);
        candidates.sort_unstable_by_key(|&node| (self.list[node].rank, node));

        let is_goal = beliefs.is_goal(belief)?;
        for node in candidates {
            let own = &self.list[node];
            if (own.rank == 0 || !is_goal) && own.tolerates(belief, beliefs)? {
                return Ok(Some(node));
            }
        }
        if !is_goal {
            return Ok(None);
        }

        let mut atoms = beliefs.support_of(belief, &beliefs.compiled.goal.iter().collect::<Vec<_>>())?;
        atoms.sort_unstable();
        atoms.dedup();
        self.add(id, None, Vec::new(), atoms, beliefs)?;
        Ok(self.list.last_key())
    }

    fn add(
        &mut self,
        id: BeliefStateId,
        step: Option<Step>,
        next: Vec<NodeId>,
        atoms: Vec<VarId>,
        beliefs: &mut BeliefStates<'_>,
    ) -> Result<(), Stop> {
        let belief = &beliefs[id];
        let bdds = &beliefs.bdds;
        debug_assert!(atoms.is_sorted(), "the atoms are searched by bisection");
        let known: Vec<Lit> = atoms.iter().filter_map(|&atom| belief.known(atom)).collect();
        let mut valuations = UNCONSTRAINED;
        if known.len() < atoms.len() {
            let is_idle =
                |variable| bdds.atom(variable).is_none_or(|atom| atoms.binary_search(&atom).is_err());
            valuations =
                beliefs.intern_valuations(&bdds.hiding(beliefs.valuations(belief.valuations), is_idle)?)?;
        }

        self.by_condition.insert(self.list.next_key(), &known, beliefs.compiled);
        self.list.push(Node {
            step,
            next,
            rank: 0,
            atoms,
            packed_known: Cube::new(&known),
            known,
            valuations,
        });
        Ok(())
    }

    /// Finishes nodes that may lead to each other. Following first outcomes from any must lead to a finished node.
    pub fn finish(&mut self, drafts: Vec<Draft>, beliefs: &mut BeliefStates<'_>) -> Result<(), Stop> {
        let first = self.list.len();
        let relevant = self.relevant_atoms(&drafts, beliefs)?;
        for (draft, atoms) in drafts.into_iter().zip(relevant) {
            self.add(draft.belief, Some(draft.step), draft.next, atoms, beliefs)?;
        }

        for start in (first..self.list.len()).map(NodeId::new) {
            let is_unranked = |&node: &NodeId| self.list[node].rank == 0 && self.list[node].step.is_some();
            let onward = |&node: &NodeId| self.list[node].next.first().copied();
            let chain: Vec<NodeId> =
                std::iter::successors(Some(start), onward).take_while(is_unranked).collect();
            for &node in chain.iter().rev() {
                self.list[node].rank = self.list[self.list[node].next[0]].rank + 1;
            }
        }
        Ok(())
    }

    /// Whether the later outcomes of `draft`, which all lead back to it, leave its relevant atoms as they are.
    pub fn is_repeatable(&self, draft: &Draft, beliefs: &BeliefStates<'_>) -> Result<bool, Stop> {
        let relevant = self.relevant_atoms(std::slice::from_ref(draft), beliefs)?.remove(0);
        let is_harmless =
            |&lit: &Lit| beliefs[draft.belief].knows(lit) || relevant.binary_search(&VarId::of(lit)).is_err();
        Ok(draft.step.outcomes[1..].iter().all(|outcome| outcome.sets.iter().all(is_harmless)))
    }

    /// The relevant atoms of each draft: the least fixed point of regression, by a worklist.
    fn relevant_atoms(&self, drafts: &[Draft], beliefs: &BeliefStates<'_>) -> Result<Vec<Vec<VarId>>, Stop> {
        let first = self.list.len();
        let mut sources = vec![Vec::new(); drafts.len()];
        for (index, draft) in drafts.iter().enumerate() {
            for next in draft.next.iter().filter_map(|next| next.index().checked_sub(first)) {
                sources[next].push(index);
            }
        }

        let mut atoms = vec![Vec::new(); drafts.len()];
        let mut waiting = VecDeque::from_iter((0..drafts.len()).rev());
        let mut is_waiting = vec![true; drafts.len()];
        while let Some(index) = waiting.pop_front() {
            is_waiting[index] = false;
            let later = |&next: &NodeId| match self.list.get(next) {
                Some(node) => &node.atoms[..],
                None => &atoms[next.index() - first][..],
            };
            let later: Vec<&[VarId]> = drafts[index].next.iter().map(later).collect();
            let regressed = beliefs.regressed(&drafts[index], &later)?;
            if regressed == atoms[index] {
                continue;
            }

            atoms[index] = regressed;
            for &source in &sources[index] {
                if !std::mem::replace(&mut is_waiting[source], true) {
                    waiting.push_back(source);
                }
            }
        }
        Ok(atoms)
    }
}
