//! The initial states, as a product of independent *factors*. A factor is a connected component of the uncertain
//! atoms, where two atoms are connected if a constraint of `:init` has both. Each lists some or all of its valuations.

use std::collections::BTreeMap;

use fastrand::Rng;
use khow_base::TiVec;
use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{AtomId, Constraint, Node};

use crate::shared::factor::Factor;
use crate::shared::scenario::below;

pub struct InitialStates<'a> {
    task: &'a Task,
    factors: Vec<Factor<'a>>,
}

/// Union-find with path halving, over the nodes of the task's conditions.
struct Components {
    leaders: Vec<usize>,
    /// Whether some constraint depends on each node.
    is_constrained: Vec<bool>,
}

/// A node that stands for the component of `constraint`; zero if it is constant.
fn anchor(constraint: &Constraint) -> usize {
    constraint.parts().iter().map(|part| part.var()).max().unwrap_or(0)
}

impl Components {
    /// Joins the parts of each constraint, and each gate under one with its own parts.
    fn new(task: &Task) -> Self {
        let count = task.conditions.count();
        let mut components = Self { leaders: (0..count).collect(), is_constrained: vec![false; count] };
        let mut waiting: Vec<_> =
            task.constraints.iter().map(|constraint| (anchor(constraint), constraint.parts())).collect();
        while let Some((owner, parts)) = waiting.pop() {
            for &part in parts.iter().filter(|part| part.var() != 0) {
                let leader = components.find(part.var());
                components.leaders[leader] = components.find(owner);
                if !std::mem::replace(&mut components.is_constrained[part.var()], true) {
                    waiting.push((part.var(), task.conditions.parts(part)));
                }
            }
        }
        components
    }

    fn find(&mut self, mut node: usize) -> usize {
        while self.leaders[node] != node {
            self.leaders[node] = self.leaders[self.leaders[node]];
            node = self.leaders[node];
        }
        node
    }
}

impl<'a> InitialStates<'a> {
    /// The task must have an initial state.
    pub fn new(task: &'a Task) -> Self {
        let mut components = Components::new(task);
        let mut factors: BTreeMap<usize, Factor<'_>> = BTreeMap::new();
        let mut is_free: TiVec<AtomId, bool> = task.initial.iter().map(Option::is_none).collect();
        for lit in (0..task.conditions.count()).map(Lit::positive) {
            if !components.is_constrained[lit.var()] {
                continue;
            }
            let factor = factors.entry(components.find(lit.var())).or_default();
            match task.conditions.node(lit) {
                Node::Atom(atom) => {
                    is_free[atom] = false;
                    factor.atoms.push((atom, lit));
                }
                Node::And => factor.gates.push(lit),
                Node::True | Node::Branch(_) => {}
            }
        }
        for constraint in task.constraints.iter().filter(|constraint| anchor(constraint) != 0) {
            factors.entry(components.find(anchor(constraint))).or_default().constraints.push(constraint);
        }

        let free = task.atoms().filter(|&atom| is_free[atom]).map(Factor::free);
        Self { task, factors: factors.into_values().chain(free).collect() }
    }

    /// Finds at least `most` valuations of each factor that has so many.
    pub fn explore(&mut self, most: usize, rng: &mut Rng, budget: &Budget) -> Result<(), Stop> {
        for factor in &mut self.factors {
            factor.explore(&self.task.conditions, most, rng, budget)?;
        }
        Ok(())
    }

    /// An estimate of the work that [`Self::explore`] would take.
    pub fn cost(&self, most: usize) -> usize {
        let open = self.factors.iter().filter(|factor| !factor.is_complete());
        open.map(|factor| most.saturating_sub(factor.valuations.len()) * (8000 + 200 * factor.atoms.len()))
            .sum()
    }

    /// How many initial states there are, if all are known and the number fits in a word.
    pub fn count(&self) -> Option<usize> {
        self.factors.iter().try_fold(1, |count: usize, factor| {
            count.checked_mul(factor.valuations.len()).filter(|_| factor.is_complete())
        })
    }

    /// How many initial states are known so far.
    pub fn lower_bound(&self) -> usize {
        self.factors.iter().fold(1, |count: usize, factor| count.saturating_mul(factor.valuations.len()))
    }

    /// The most valuations that one factor is known to have.
    pub fn widest(&self) -> usize {
        self.factors.iter().map(|factor| factor.valuations.len()).max().unwrap_or(1)
    }

    /// The initial state with this number in mixed radix, as its true uncertain atoms.
    pub fn numbered(&self, mut number: usize) -> Vec<AtomId> {
        let mut atoms = Vec::new();
        for factor in &self.factors {
            atoms.extend(&factor.valuations[number % factor.valuations.len()]);
            number /= factor.valuations.len();
        }
        atoms
    }

    /// `count` states that cover the known valuations of every factor: each factor goes through its own in random
    /// order, as often as it takes (Latin hypercube sampling).
    pub fn covering(&self, count: usize, rng: &mut Rng) -> Vec<Vec<AtomId>> {
        let mut states = vec![Vec::new(); count];
        for factor in &self.factors {
            let mut order: Vec<&Vec<AtomId>> = factor.valuations.iter().collect();
            for round in states.chunks_mut(order.len()) {
                (1..order.len()).for_each(|last| order.swap(last, below(rng, last + 1)));
                for (state, valuation) in round.iter_mut().zip(&order) {
                    state.extend(*valuation);
                }
            }
        }
        states
    }
}
