//! The cheap evaluator: how much of the goal is unmet, and how many atoms are uncertain.
//!
//! A belief is counted in full once, and each successor only where its action changed something.

use khow_base::lists::Lists;
use khow_base::work::Work;

use crate::belief::Belief;
use crate::system::System;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// The parts of the goal that are false, summed over the lanes.
    pub unmet: u32,
    /// The atoms on which the lanes differ.
    pub uncertain: u32,
}

/// By node: the parts of the goal that read it.
pub fn readers(system: &System) -> Lists<u32> {
    let mut reads: Lists<_> = Lists::default();
    for test in &system.goal {
        let in_gates = test.gates.iter().flat_map(|&gate| &system.parts[gate.index()]);
        reads.push(test.lits.iter().chain(in_gates).copied());
    }
    reads.inverted(system.nodes(), |lit| lit.var())
}

pub struct GoalCount<'a> {
    readers: &'a Lists<u32>,
    parent: Tally,
    /// By part of the goal: in how many of the parent's lanes it is false.
    unmet: Vec<u32>,
    /// By part: the last successor that it was counted for.
    counted_for: Vec<u64>,
    successors: u64,
    pub work: Work,
}

impl<'a> GoalCount<'a> {
    pub fn new(system: &System, readers: &'a Lists<u32>) -> Self {
        let parts = system.goal.len();
        Self {
            readers,
            parent: Tally::default(),
            unmet: vec![0; parts],
            counted_for: vec![0; parts],
            successors: 0,
            work: Work::NONE,
        }
    }

    pub fn count_parent<const N: usize>(&mut self, belief: &mut Belief<'_, N>) -> Tally {
        for (test, unmet) in belief.system.goal.iter().zip(&mut self.unmet) {
            *unmet = belief.failing(test).count();
        }
        let uncertain = belief.atom_rows().iter().filter(|&&row| belief.is_mixed(row)).count() as u32;
        self.parent = Tally { unmet: self.unmet.iter().sum(), uncertain };
        self.parent
    }

    /// `belief` is the parent after one action.
    pub fn count_successor<const N: usize>(&mut self, belief: &mut Belief<'_, N>) -> Tally {
        let Tally { mut unmet, mut uncertain } = self.parent;
        self.successors += 1;
        for position in 0..belief.changes.len() {
            let (atom, old) = belief.changes[position];
            uncertain += u32::from(belief.is_mixed(belief.rows[atom]));
            uncertain -= u32::from(belief.is_mixed(old));
            for part in self.readers[atom.index()].iter().map(|&part| part as usize) {
                if std::mem::replace(&mut self.counted_for[part], self.successors) != self.successors {
                    unmet += belief.failing(&belief.system.goal[part]).count();
                    unmet -= self.unmet[part];
                    self.work += 3;
                }
            }
        }
        Tally { unmet, uncertain }
    }
}
