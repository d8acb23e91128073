//! The partition of the states by an agent's indistinguishability relation, indexed both ways.

use khow_base::lists::Lists;

use super::Observer;
use crate::sets::{StateSet, Truth};

pub struct Partition {
    /// The class of each state.
    pub class_of: Vec<u32>,
    /// The states of each class, singletons included. Classes are in the order of their first states.
    pub members: Lists<u32>,
}

impl Partition {
    pub fn new(observer: &Observer, states: usize) -> Self {
        let mut listed = vec![None; states];
        for (index, class) in (0_u32..).zip(observer.classes.iter()) {
            listed[class[0] as usize] = Some(index);
        }

        let mut partition = Self { class_of: vec![u32::MAX; states], members: Lists::default() };
        for state in 0..states as u32 {
            if partition.class_of[state as usize] != u32::MAX {
                continue;
            }
            let alone = [state];
            let members =
                listed[state as usize].map_or(&alone[..], |index| &observer.classes[index as usize]);
            let class = partition.members.push(members.iter().copied()) as u32;
            for &member in members {
                partition.class_of[member as usize] = class;
            }
        }
        partition
    }

    /// The classes that lie within `truth`, in order. They are where the agent knows the formula.
    pub fn classes_within(&self, truth: &Truth) -> Vec<u32> {
        let is_within =
            |&class: &u32| self.members[class as usize].iter().all(|&state| truth.contains(state));
        let Some(states) = truth.listed() else {
            return (0..self.members.len() as u32).filter(is_within).collect();
        };
        let is_first = |&state: &u32| self.members[self.class_of[state as usize] as usize][0] == state;
        states.iter().filter(is_first).map(|state| self.class_of[state as usize]).filter(is_within).collect()
    }

    pub fn truth_of(&self, classes: impl Iterator<Item = u32>) -> Truth {
        let states = classes.flat_map(|class| &self.members[class as usize]).copied().collect();
        StateSet::new(states, self.class_of.len()).into()
    }
}
