//! The partition of the states by an agent's indistinguishability relation, indexed both ways.
//!
//! A class is named by its first state. The index takes space only in proportion to the states that the agent confuses, so
//! a model may have many states and many agents.

use khow_base::lists::Lists;
use rustc_hash::FxHashMap;

use super::Observer;
use crate::sets::{StateSet, Truth};

/// The index is a table of all states if the agent confuses at least this share of them.
const DENSE_SHARE: usize = 16;

pub struct Partition<'a> {
    /// The classes that have several states.
    classes: &'a Lists<u32>,
    places: Places,
    states: usize,
}

/// For each state of those classes, the place of its class among them.
enum Places {
    Dense(Vec<Option<u32>>),
    Sparse(FxHashMap<u32, u32>),
}

impl<'a> Partition<'a> {
    pub fn new(observer: &'a Observer, states: usize) -> Self {
        let classes = &observer.classes;
        let pairs = (0..)
            .zip(classes.iter())
            .flat_map(|(place, class)| class.iter().map(move |&state| (state, place)));
        let places = if classes.items().len() >= states / DENSE_SHARE {
            let mut places = vec![None; states];
            pairs.for_each(|(state, place)| places[state as usize] = Some(place));
            Places::Dense(places)
        } else {
            Places::Sparse(pairs.collect())
        };
        Self { classes, places, states }
    }

    /// The states of the class of `state`, in order.
    #[inline]
    pub fn members<'s>(&'s self, state: &'s u32) -> &'s [u32] {
        let place = match &self.places {
            Places::Dense(places) => places[*state as usize],
            Places::Sparse(places) => places.get(state).copied(),
        };
        place.map_or(std::slice::from_ref(state), |place| &self.classes[place as usize])
    }

    #[inline]
    pub fn class_of(&self, state: u32) -> u32 {
        self.members(&state)[0]
    }

    /// The classes that lie within `truth`, in order. They are where the agent knows the formula.
    pub fn classes_within(&self, truth: &Truth) -> Vec<u32> {
        let names_one = |state: &u32| {
            let members = self.members(state);
            members[0] == *state && members.iter().all(|&member| truth.contains(member))
        };
        match truth.listed() {
            Some(states) => states.iter().filter(names_one).collect(),
            None => (0..self.states as u32).filter(names_one).collect(),
        }
    }

    pub fn truth_of(&self, classes: impl Iterator<Item = u32>) -> Truth {
        let mut states = Vec::new();
        for class in classes {
            states.extend(self.members(&class));
        }
        StateSet::new(states, self.states).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_indexes_give_the_same_classes() {
        let mut observer = Observer::default();
        observer.add_class(&mut vec![7, 2]);
        observer.add_class(&mut vec![3, 5, 4]);
        for (states, is_dense) in [(8, true), (1000, false)] {
            let partition = Partition::new(&observer, states);
            assert_eq!(matches!(partition.places, Places::Dense(_)), is_dense);
            assert_eq!([0, 2, 4, 6, 7].map(|state| partition.class_of(state)), [0, 2, 3, 6, 2]);

            let truth = StateSet::new(vec![1, 2, 3, 4, 7], states).into();
            assert_eq!(partition.classes_within(&truth), [1, 2]);
            assert_eq!(partition.classes_within(&truth.not())[..2], [0, 6]);
            assert_eq!(
                partition.truth_of([3, 6].into_iter()).states().iter().collect::<Vec<_>>(),
                [3, 4, 5, 6]
            );
        }
    }
}
