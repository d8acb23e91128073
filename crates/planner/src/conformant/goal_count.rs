//! The goal-count heuristic, summed over the scenarios, and the number of uncertain atoms.
//!
//! Both are computed in full for a parent, and incrementally for each successor, where its operator changed something.

use khow_base::lists::Lists;
use khow_base::work::Work;

use crate::shared::belief::PackedBelief;
use crate::shared::compiled_task::{CompiledTask, VarId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// The conjuncts of the goal that are false, summed over the lanes.
    pub unmet: u32,
    /// The atoms on which the lanes differ.
    pub uncertain: u32,
}

/// For each variable, the positions of the goal's conjuncts that depend on it.
pub type Readers = Lists<usize, VarId>;

pub fn readers(compiled: &CompiledTask) -> Readers {
    let reads = compiled.goal.iter().enumerate().flat_map(|(position, conjunct)| {
        compiled.literals_under(conjunct).map(move |lit| (VarId::of(lit), position))
    });
    Lists::grouped(compiled.variables(), reads)
}

pub struct GoalCount<'a> {
    readers: &'a Readers,
    parent: Tally,
    /// For each conjunct of the goal: in how many of the parent's lanes it is false.
    unmet: Vec<u32>,
    /// For each conjunct: the last successor that it was counted for.
    counted_for: Vec<u64>,
    successors: u64,
    pub work: Work,
}

impl<'a> GoalCount<'a> {
    pub fn new(compiled: &CompiledTask, readers: &'a Readers) -> Self {
        let parts = compiled.goal.len();
        Self {
            readers,
            parent: Tally::default(),
            unmet: vec![0; parts],
            counted_for: vec![0; parts],
            successors: 0,
            work: Work::NONE,
        }
    }

    pub fn count_parent<const N: usize>(&mut self, belief: &mut PackedBelief<'_, N>) -> Tally {
        for (conjunction, unmet) in belief.compiled.goal.iter().zip(&mut self.unmet) {
            *unmet = belief.failing(conjunction).count();
        }
        let uncertain = belief.atom_rows().iter().filter(|&&row| belief.is_mixed(row)).count() as u32;
        self.parent = Tally { unmet: self.unmet.iter().sum(), uncertain };
        self.parent
    }

    /// `belief` is the parent after one action.
    pub fn count_successor<const N: usize>(&mut self, belief: &mut PackedBelief<'_, N>) -> Tally {
        let Tally { mut unmet, mut uncertain } = self.parent;
        self.successors += 1;
        for position in 0..belief.changes.len() {
            let (atom, old) = belief.changes[position];
            uncertain += u32::from(belief.is_mixed(belief.rows[atom]));
            uncertain -= u32::from(belief.is_mixed(old));
            for &part in &self.readers[atom] {
                if std::mem::replace(&mut self.counted_for[part], self.successors) != self.successors {
                    unmet += belief.failing(&belief.compiled.goal[part]).count();
                    unmet -= self.unmet[part];
                    self.work += 3;
                }
            }
        }
        Tally { unmet, uncertain }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shared::example::Example;

    #[test]
    fn false_conjuncts_are_summed_over_the_lanes() {
        let actions = "(:action copy :effect (when (p) (q))) (:action set :effect (and (p) (r)))";
        let example = Example::new(actions, "(unknown (p))", "(and (q) (or (p) (r)))");
        let readers = readers(&example.compiled);
        let mut count = GoalCount::new(&example.compiled, &readers);
        let mut belief = example.initial_belief();

        // `p` holds in 32 of the 64 lanes.
        assert_eq!(count.count_parent(&mut belief), Tally { unmet: 64 + 32, uncertain: 1 });
        for (name, unmet, uncertain) in [("(copy)", 32 + 32, 2), ("(set)", 64, 0)] {
            belief.apply(&example.compiled.operators[example.operator(name)]);
            assert_eq!(count.count_successor(&mut belief), Tally { unmet, uncertain }, "{name}");
            belief.undo();
        }
    }
}
