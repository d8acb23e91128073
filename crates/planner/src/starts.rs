//! The initial states, as independent *factors* with some or all of the values that each can take.

use fastrand::Rng;
use khow_base::TiVec;
use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{AtomId, Constraint, Node};

use crate::factor::Factor;
use crate::world::below;

pub struct Starts<'a> {
    task: &'a Task,
    factors: Vec<Factor<'a>>,
}

fn root(leaders: &mut [usize], mut node: usize) -> usize {
    while leaders[node] != node {
        leaders[node] = leaders[leaders[node]];
        node = leaders[node];
    }
    node
}

impl<'a> Starts<'a> {
    /// The task must have an initial state.
    pub fn new(task: &'a Task) -> Self {
        let (conditions, mut leaders): (_, Vec<usize>) =
            (&task.conditions, (0..task.conditions.count()).collect());
        let (mut is_constrained, mut waiting) = (vec![false; leaders.len()], Vec::new());
        let anchor =
            |constraint: &Constraint| constraint.parts().iter().map(|part| part.var()).max().unwrap_or(0);
        waiting.extend(task.constraints.iter().map(|constraint| (anchor(constraint), constraint.parts())));
        while let Some((owner, parts)) = waiting.pop() {
            for &part in parts.iter().filter(|part| part.var() != 0) {
                let leader = root(&mut leaders, part.var());
                leaders[leader] = root(&mut leaders, owner);
                if !std::mem::replace(&mut is_constrained[part.var()], true) {
                    waiting.push((part.var(), conditions.parts(part)));
                }
            }
        }
        let (mut factors, mut is_free): (std::collections::BTreeMap<usize, Factor<'_>>, TiVec<AtomId, bool>) =
            (Default::default(), task.initial.iter().map(Option::is_none).collect());
        for lit in (0..leaders.len()).filter(|&node| is_constrained[node]).map(Lit::positive) {
            let factor = factors.entry(root(&mut leaders, lit.var())).or_default();
            match conditions.node(lit) {
                Node::Atom(atom) => {
                    is_free[atom] = false;
                    factor.atoms.push((atom, lit));
                }
                Node::And => factor.gates.push(lit),
                Node::True | Node::Branch(_) => {}
            }
        }
        for constraint in task.constraints.iter().filter(|constraint| anchor(constraint) != 0) {
            factors.entry(root(&mut leaders, anchor(constraint))).or_default().constraints.push(constraint);
        }
        let free = task.atoms().zip(is_free).filter(|&(_, is_free)| is_free);
        let free = free.map(|(atom, _)| Factor::free(atom));
        Self { task, factors: factors.into_values().chain(free).collect() }
    }

    /// Finds at least `most` values of each factor that has so many.
    pub fn explore(&mut self, most: usize, rng: &mut Rng, budget: &Budget) -> Result<(), Stop> {
        for factor in &mut self.factors {
            factor.explore(&self.task.conditions, most, rng, budget)?;
        }
        Ok(())
    }

    /// About the work that `explore` would take.
    pub fn cost(&self, most: usize) -> usize {
        let open = self.factors.iter().filter(|factor| !factor.is_complete());
        open.map(|factor| most.saturating_sub(factor.values.len()) * (8000 + 200 * factor.atoms.len())).sum()
    }

    /// How many initial states there are, if that is known and fits.
    pub fn count(&self) -> Option<usize> {
        self.factors.iter().try_fold(1, |count: usize, factor| {
            count.checked_mul(factor.values.len()).filter(|_| factor.is_complete())
        })
    }

    /// At least this many exist.
    pub fn lower_bound(&self) -> usize {
        self.factors.iter().fold(1, |count: usize, factor| count.saturating_mul(factor.values.len()))
    }

    /// The most values that one factor is known to have.
    pub fn widest(&self) -> usize {
        self.factors.iter().map(|factor| factor.values.len()).max().unwrap_or(1)
    }

    /// Initial state number `number`, as its true uncertain atoms.
    pub fn numbered(&self, mut number: usize) -> Vec<AtomId> {
        let mut atoms = Vec::new();
        for factor in &self.factors {
            atoms.extend(&factor.values[number % factor.values.len()]);
            number /= factor.values.len();
        }
        atoms
    }

    /// States in which each factor goes through its known values in a random order, again and again.
    pub fn covering(&self, count: usize, rng: &mut Rng) -> Vec<Vec<AtomId>> {
        let mut states = vec![Vec::new(); count];
        for factor in &self.factors {
            let mut order: Vec<&Vec<AtomId>> = factor.values.iter().collect();
            for round in states.chunks_mut(order.len()) {
                (1..order.len()).for_each(|last| order.swap(last, below(rng, last + 1)));
                for (state, value) in round.iter_mut().zip(&order) {
                    state.extend(*value);
                }
            }
        }
        states
    }
}
