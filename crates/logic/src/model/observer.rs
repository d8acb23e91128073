//! An *observer* is an agent of the strategic logic: an indistinguishability relation on states, which is an
//! equivalence, and the actions that she controls.

use khow_base::lists::Lists;

#[derive(Clone, Debug, Default)]
pub struct Observer {
    /// The equivalence classes that have two states or more. They are sorted and disjoint, and every other
    /// state is a singleton class.
    pub classes: Lists<u32>,
    /// The actions that she controls, sorted. `None` means all actions.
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

    /// The observer whose relation is the equivalence closure of `links`: her classes are its connected
    /// components.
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
