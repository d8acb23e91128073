//! What an agent with sensors can come to know, listed: each belief that she can reach, with each state in it.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use khow_base::budget::{Budget, Stop};
use khow_logic::model::{Model, Observer};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::listing::{Limits, Listing, Transition};
use crate::system::{OperatorId, System};

/// The states of a listing that she thinks possible, sorted.
type Belief = Vec<u32>;

pub struct Knowledge {
    /// The first has the initial states.
    pub beliefs: IndexSet<Belief, FxBuildHasher>,
    /// By belief: the number of its first *pair*, which is the belief and one of its states. There is one more at the end.
    firsts: Vec<u32>,
    /// Between pairs, and sorted.
    transitions: Vec<Transition>,
}

impl Knowledge {
    /// `None` if the pairs or their transitions pass `limits`.
    pub fn new(
        system: &System,
        listing: &Listing,
        limits: Limits,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let mut knowledge = Self { beliefs: IndexSet::default(), firsts: vec![0], transitions: Vec::new() };
        knowledge.first_pair((0..listing.initial as u32).collect());
        let mut observations = FxHashMap::default();
        let mut next = 0;
        while let Some(belief) = knowledge.beliefs.get_index(next).cloned() {
            let mut moves: BTreeMap<OperatorId, Vec<Transition>> = BTreeMap::new();
            for (source, &state) in (knowledge.firsts[next]..).zip(&belief) {
                for &transition in listing.transitions_from(state) {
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
                        .or_insert_with(|| listing.observed(system, operator, transition.target));
                    parts.entry(seen.clone()).or_default().push(transition);
                }
                parts.into_values().for_each(|part| knowledge.add(part));
                if knowledge.count() > limits.states || knowledge.transitions.len() > limits.transitions {
                    return Ok(None);
                }
            }
            next += 1;
        }
        knowledge.transitions.sort_unstable();
        Ok(Some(knowledge))
    }

    fn count(&self) -> usize {
        self.firsts[self.beliefs.len()] as usize
    }

    fn first_pair(&mut self, belief: Belief) -> u32 {
        let end = (self.count() + belief.len()) as u32;
        let (index, is_new) = self.beliefs.insert_full(belief);
        self.firsts.extend(is_new.then_some(end));
        self.firsts[index]
    }

    /// Adds transitions from pairs to states, where she sees the same in all those states.
    fn add(&mut self, transitions: Vec<Transition>) {
        let mut belief: Belief = transitions.iter().map(|transition| transition.target).collect();
        belief.sort_unstable();
        belief.dedup();
        let first = self.first_pair(belief.clone());
        self.transitions.extend(transitions.into_iter().map(|transition| Transition {
            target: first + belief.partition_point(|&state| state < transition.target) as u32,
            ..transition
        }));
    }

    pub fn belief_of(&self, pair: u32) -> &Belief {
        &self.beliefs[self.firsts.partition_point(|&first| first <= pair) - 1]
    }

    /// By pair: its state.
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
