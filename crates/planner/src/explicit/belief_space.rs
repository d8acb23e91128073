//! The explicit belief space of an agent with sensors: each belief state that she can reach, with each state in it.
//!
//! This is the knowledge-based subset construction (Reif, 1984). Its states are *pairs* of a belief state and one of
//! its members.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use khow_base::budget::{Budget, Stop};
use khow_logic::model::{Model, Observer};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::explicit::state_space::{Limits, StateSpace, Transition};
use crate::shared::compiled_task::{CompiledTask, OperatorId};

/// The states that she thinks possible, by their numbers in the state space; sorted.
type Members = Vec<u32>;

pub struct BeliefSpace {
    /// The first has the initial states.
    pub beliefs: IndexSet<Members, FxBuildHasher>,
    /// For each belief state, the number of its first pair. A last entry has the number of pairs.
    firsts: Vec<u32>,
    /// Transitions between pairs, sorted.
    transitions: Vec<Transition>,
}

impl BeliefSpace {
    /// `None` if the pairs or their transitions pass `limits`.
    pub fn new(
        compiled: &CompiledTask,
        space: &StateSpace,
        limits: Limits,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let mut found = Self { beliefs: IndexSet::default(), firsts: vec![0], transitions: Vec::new() };
        found.first_pair((0..space.initial as u32).collect());
        let mut observations = FxHashMap::default();
        let mut next = 0;
        while let Some(belief) = found.beliefs.get_index(next).cloned() {
            let mut moves: BTreeMap<OperatorId, Vec<Transition>> = BTreeMap::new();
            for (source, &state) in (found.firsts[next]..).zip(&belief) {
                for &transition in space.transitions_from(state) {
                    budget.spend(8)?;
                    moves.entry(transition.operator).or_default().push(Transition { source, ..transition });
                }
            }

            // She takes only an action that she knows to be possible.
            moves.retain(|_, own| {
                own.chunk_by(|one, other| one.source == other.source).count() == belief.len()
            });
            for (operator, transitions) in moves {
                let mut parts: BTreeMap<Vec<bool>, Vec<Transition>> = BTreeMap::new();
                for transition in transitions {
                    budget.spend(64)?;
                    let seen = observations
                        .entry((operator, transition.target))
                        .or_insert_with(|| space.observed(compiled, operator, transition.target));
                    parts.entry(seen.clone()).or_default().push(transition);
                }
                parts.into_values().for_each(|part| found.add(part));
                if found.count() > limits.states || found.transitions.len() > limits.transitions {
                    return Ok(None);
                }
            }
            next += 1;
        }
        found.transitions.sort_unstable();
        Ok(Some(found))
    }

    fn count(&self) -> usize {
        self.firsts[self.beliefs.len()] as usize
    }

    fn first_pair(&mut self, belief: Members) -> u32 {
        let end = (self.count() + belief.len()) as u32;
        let (index, is_new) = self.beliefs.insert_full(belief);
        if is_new {
            self.firsts.push(end);
        }
        self.firsts[index]
    }

    /// Adds transitions whose sources are pairs and whose targets are states. She must observe the same in all those
    /// states.
    fn add(&mut self, transitions: Vec<Transition>) {
        let mut belief: Members = transitions.iter().map(|transition| transition.target).collect();
        belief.sort_unstable();
        belief.dedup();
        let first = self.first_pair(belief.clone());
        self.transitions.extend(transitions.into_iter().map(|transition| Transition {
            target: first + belief.partition_point(|&state| state < transition.target) as u32,
            ..transition
        }));
    }

    pub fn belief_of(&self, pair: u32) -> &Members {
        &self.beliefs[self.firsts.partition_point(|&first| first <= pair) - 1]
    }

    /// The state of each pair.
    pub fn states(&self) -> Vec<u32> {
        self.beliefs.iter().flatten().copied().collect()
    }

    /// Gives `model` the pairs as states, such as `s3_b1`, with the `atoms` of each, and the beliefs as `agent`'s classes.
    pub fn fill(
        &self,
        model: &mut Model,
        agent: &str,
        mut atoms: impl FnMut(&mut Model, usize) -> Vec<u32>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut observer = Observer::default();
        for (index, belief) in self.beliefs.iter().enumerate() {
            for state in belief {
                let mut atoms = atoms(model, model.states.len());
                budget.spend(8 + atoms.len())?;
                model.add_state(&format!("s{state}_b{index}"), &mut atoms);
            }
            observer.add_class(&mut (self.firsts[index]..self.firsts[index + 1]).collect());
        }
        model.add_observer(agent, observer);
        Transition::add_all(&self.transitions, model, budget)
    }
}
