//! Best-first search over what a set of worlds can become. Duplicates are found exactly and only dead ends
//! are dropped, so a search that runs dry shows that those worlds have no plan.
//!
//! Several orders take turns over one pool of beliefs. A successor waits as its parent and an action, with the cheap
//! measures of its own and its parent's estimate.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::belief::Belief;
use crate::lanes::{Lanes, with_width};
use crate::queue::{Order, Queue, Successor};
use crate::relaxed::{Estimate, Relaxation, Rules};
use crate::system::System;
use crate::world::World;

pub enum Outcome {
    Plan(Vec<u32>),
    NoPlan,
    /// The allowance of work ran out.
    Paused,
}

pub trait Search {
    fn advance(&mut self, allowance: usize, budget: &Budget) -> Result<Outcome, Stop>;
    fn work(&self) -> usize;
}

/// What is shared by all searches in one system.
pub struct Terrain<'a> {
    pub system: &'a System,
    rules: Rules,
    /// By node: the parts of the goal that read it.
    goal_parts: Lists<u32>,
}

impl<'a> Terrain<'a> {
    pub fn new(system: &'a System) -> Self {
        let mut reads = Lists::default();
        for test in &system.goal {
            reads.push(
                test.lits
                    .iter()
                    .chain(test.gates.iter().flat_map(|&gate| &system.parts[gate as usize]))
                    .copied(),
            );
        }
        Self {
            system,
            rules: Rules::new(system),
            goal_parts: reads.inverted(system.nodes(), |lit| lit.var()),
        }
    }

    pub fn search(&self, worlds: &[World], orders: &[Order]) -> Box<dyn Search + '_> {
        with_width!(worlds.len(), Box::new(Frontier::<N>::new(self, worlds, orders)))
    }
}

/// A belief as its parent and the action from there.
#[derive(Clone, Copy)]
struct Edge {
    parent: u32,
    action: u32,
}

const ROOT: u32 = u32::MAX;

struct Frontier<'a, const N: usize> {
    terrain: &'a Terrain<'a>,
    belief: Belief<'a, N>,
    relaxation: Relaxation<'a, N>,
    /// The distinct rows, and the other way round.
    rows: Vec<Lanes<N>>,
    row_numbers: FxHashMap<Lanes<N>, u32>,
    /// By expanded belief: the number of each atom's row, how it was reached, and in how many steps.
    beliefs: Lists<u32>,
    origins: Vec<(Edge, u32)>,
    seen: HashTable<(u64, u32)>,
    /// The numbers of the rows of `belief`.
    current: Vec<u32>,
    /// Each until it is taken.
    edges: Vec<Option<Edge>>,
    queues: Vec<Queue<N>>,
    /// By part of the goal: in how many lanes it is false, and the last successor that it was counted for.
    unmet: Vec<(u32, usize)>,
    least_estimate: u32,
    work: usize,
}

impl<'a, const N: usize> Frontier<'a, N> {
    fn new(terrain: &'a Terrain<'a>, worlds: &[World], orders: &[Order]) -> Self {
        let system = terrain.system;
        let mut frontier = Self {
            terrain,
            belief: Belief::new(system, worlds),
            relaxation: Relaxation::new(system, &terrain.rules),
            rows: Vec::new(),
            row_numbers: FxHashMap::default(),
            beliefs: Lists::default(),
            origins: Vec::new(),
            seen: HashTable::new(),
            current: Vec::new(),
            edges: vec![Some(Edge { parent: ROOT, action: 0 })],
            queues: orders.iter().map(|&order| Queue::new(order)).collect(),
            unmet: vec![(0, 0); system.goal.len()],
            least_estimate: u32::MAX,
            work: 0,
        };
        frontier.current =
            (0..system.atoms.len()).map(|atom| frontier.number(frontier.belief.rows[atom])).collect();
        frontier
    }

    fn number(&mut self, row: Lanes<N>) -> u32 {
        *self.row_numbers.entry(row).or_insert_with(|| {
            self.rows.push(row);
            self.rows.len() as u32 - 1
        })
    }

    fn next_edge(&mut self) -> Option<Edge> {
        loop {
            let queue =
                self.queues.iter_mut().filter(|queue| !queue.is_empty()).min_by_key(|queue| queue.turns)?;
            let index = queue.pop()?;
            self.work += 8;
            if let Some(edge) = self.edges[index as usize].take() {
                queue.turns += 1;
                return Some(edge);
            }
        }
    }

    /// Makes the belief that `edge` leads to the current one. Returns its number, if it is new, or nearer than before where that matters.
    fn visit(&mut self, edge: Edge) -> Option<u32> {
        let mut depth = 0;
        if edge.parent != ROOT {
            for (atom, (own, &number)) in
                self.current.iter_mut().zip(&self.beliefs[edge.parent as usize]).enumerate()
            {
                if *own != number {
                    (*own, self.belief.rows[atom]) = (number, self.rows[number as usize]);
                }
            }
            self.belief.apply(&self.terrain.system.actions[edge.action as usize]);
            for position in 0..self.belief.changes.len() {
                let atom = self.belief.changes[position].0 as usize;
                self.current[atom] = self.number(self.belief.rows[atom]);
            }
            depth = self.origins[edge.parent as usize].1 + 1;
        }
        self.work += 20 + self.current.len() / 2 + 4 * self.belief.changes.len();
        let hash = FxBuildHasher.hash_one(&self.current);
        if let Some(&(_, known)) =
            self.seen.find(hash, |&(own, known)| own == hash && self.beliefs[known as usize] == self.current)
        {
            let is_nearer = matches!(self.queues[0].order, Order::Length { .. })
                && depth < self.origins[known as usize].1;
            return is_nearer.then(|| {
                self.origins[known as usize] = (edge, depth);
                known
            });
        }
        let number = self.beliefs.push(self.current.iter().copied()) as u32;
        self.origins.push((edge, depth));
        self.seen.insert_unique(hash, (hash, number), |&(hash, _)| hash);
        Some(number)
    }

    fn plan_to(&self, belief: u32) -> Vec<u32> {
        let edge = |belief: u32| Some(self.origins[belief as usize].0).filter(|edge| edge.parent != ROOT);
        let mut plan: Vec<u32> =
            std::iter::successors(edge(belief), |last| edge(last.parent)).map(|edge| edge.action).collect();
        plan.reverse();
        plan
    }

    /// The unmet parts of the goal and the uncertain atoms after the last action, given those before it.
    fn measures(&mut self, (mut unmet, mut uncertain): (u32, u32)) -> (u32, u32) {
        for position in 0..self.belief.changes.len() {
            let (atom, old) = self.belief.changes[position];
            uncertain =
                uncertain + u32::from(self.belief.rows[atom as usize].is_mixed()) - u32::from(old.is_mixed());
            for &part in &self.terrain.goal_parts[atom as usize] {
                let (before, counted_for) = &mut self.unmet[part as usize];
                if std::mem::replace(counted_for, self.edges.len()) != self.edges.len() {
                    unmet = unmet + (!self.belief.passing(&self.terrain.system.goal[part as usize])).count()
                        - *before;
                    self.work += 3;
                }
            }
        }
        (unmet, uncertain)
    }

    fn expand(&mut self, parent: u32, estimate: Estimate, budget: &Budget) -> Result<(), Stop> {
        let system = self.terrain.system;
        for (test, (unmet, _)) in system.goal.iter().zip(&mut self.unmet) {
            *unmet = (!self.belief.passing(test)).count();
        }
        let uncertain =
            self.belief.rows[..system.atoms.len()].iter().filter(|row| row.is_mixed()).count() as u32;
        let (before, depth) =
            ((self.unmet.iter().map(|&(unmet, _)| unmet).sum(), uncertain), self.origins[parent as usize].1);
        self.work += system.actions.len() + system.atoms.len() / 2;
        for (index, action) in system.actions.iter().enumerate() {
            if !self.belief.allows(action) {
                continue;
            }
            budget.spend(action.effects.len())?;
            self.belief.apply(action);
            if self.belief.changes.is_empty() {
                continue;
            }
            let (unmet, uncertain) = self.measures(before);
            let successor = Successor {
                estimate,
                depth,
                unmet,
                uncertain,
                is_helpful: self.relaxation.is_helped(&self.belief),
                is_first: self.relaxation.first_use[index] == 1,
            };
            for queue in &mut self.queues {
                self.work += queue.push(&successor, &self.belief, self.edges.len() as u32);
            }
            self.belief.undo();
            self.edges.push(Some(Edge { parent, action: index as u32 }));
        }
        Ok(())
    }
}

impl<const N: usize> Search for Frontier<'_, N> {
    fn advance(&mut self, allowance: usize, budget: &Budget) -> Result<Outcome, Stop> {
        let limit = self.work().saturating_add(allowance);
        while self.work() < limit {
            let before = self.work();
            let Some(edge) = self.next_edge() else { return Ok(Outcome::NoPlan) };
            if let Some(number) = self.visit(edge) {
                if self.belief.in_goal().is_all() {
                    return Ok(Outcome::Plan(self.plan_to(number)));
                }
                if let Some(estimate) = self.relaxation.estimate(&self.belief) {
                    self.least_estimate = self.least_estimate.min(estimate.steps);
                    self.expand(number, estimate, budget)?;
                }
            }
            budget.spend(self.work() - before)?;
            budget.report(|| {
                format!(
                    "{} beliefs searched; the nearest seems {} steps from the goal",
                    self.origins.len(),
                    self.least_estimate
                )
            });
        }
        Ok(Outcome::Paused)
    }

    fn work(&self) -> usize {
        (self.work + self.belief.work + self.relaxation.work) * (3 + N) / 4
    }
}
