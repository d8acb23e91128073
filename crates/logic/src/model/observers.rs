//! What each agent of the strategic logic can tell apart, and which actions are hers.

use khow_base::lists::Lists;
use khow_base::source::{Remark, quoted};

use super::Model;
use super::classes::Place;
use crate::modality::Agent;

#[derive(Clone, Debug, Default)]
pub struct Observer {
    /// Each is sorted and has two states or more, and no state is in two. Any other state is alone.
    pub classes: Lists<u32>,
    /// Sorted. `None` if she has them all.
    pub actions: Option<Vec<u32>>,
}

impl Observer {
    pub fn controls(&self, action: u32) -> bool {
        self.actions.as_ref().is_none_or(|own| own.binary_search(&action).is_ok())
    }

    pub fn add_class(&mut self, states: &mut Vec<u32>) {
        states.sort_unstable();
        states.dedup();
        if states.len() > 1 {
            self.classes.push(states.iter().copied());
        }
    }

    /// The classes that `links` make, among this many states.
    pub(super) fn linking(states: usize, links: &[(u32, u32)]) -> Self {
        let both_ways = links.iter().flat_map(|&(one, other)| [(one as usize, other), (other as usize, one)]);
        let neighbours = Lists::grouped(states, both_ways);
        let mut is_met = vec![false; states];
        let mut observer = Self::default();
        for first in 0..states as u32 {
            let mut class = Vec::new();
            let mut waiting = vec![first];
            while let Some(state) = waiting.pop() {
                if !std::mem::replace(&mut is_met[state as usize], true) {
                    class.push(state);
                    waiting.extend(&neighbours[state as usize]);
                }
            }
            observer.add_class(&mut class);
        }
        observer
    }
}

impl Model {
    /// Adds an agent with a new name.
    pub fn add_observer(&mut self, name: &str, observer: Observer) {
        assert_eq!(self.observer_names.intern(name) as usize, self.observers.len());
        self.observers.push(observer);
    }

    pub fn observer(&self, name: &str) -> Option<&Observer> {
        Some(&self.observers[self.observer_names.find(name)? as usize])
    }

    /// The one whom a formula's `agent` stands for, with her name. An unnamed agent is the model's only one.
    pub fn observer_of(&self, agent: &Agent) -> Option<(&str, &Observer)> {
        let only = (agent.is_unnamed() && self.observers.len() == 1).then_some(0);
        let index = self.observer_names.find(&agent.name).or(only)?;
        Some((self.observer_names.get(index), &self.observers[index as usize]))
    }

    pub fn observers(&self) -> impl Iterator<Item = (&str, &Observer)> {
        self.observer_names.iter().zip(&self.observers)
    }

    /// Gives the agent `name`, which the model has, the `actions`, each with its place. Call it once all transitions are known.
    pub(super) fn set_controls(
        &mut self,
        name: &str,
        actions: &[(String, Place)],
        warnings: &mut Vec<Remark>,
    ) {
        let mut own = Vec::new();
        for (action, (start, end)) in actions {
            match self.actions.find(action) {
                Some(action) => own.push(action),
                None if warnings.len() < 10 => {
                    warnings.push(Remark::new(
                        *start,
                        *end,
                        format!("no transition has the action {}", quoted(action)),
                    ));
                }
                None => {}
            }
        }
        own.sort_unstable();
        own.dedup();
        let agent = self.observer_names.find(name).expect("the model has the agent");
        self.observers[agent as usize].actions = Some(own);
    }
}
