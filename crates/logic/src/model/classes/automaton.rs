//! A class of plans as a nondeterministic finite automaton (NFA) over actions, with ε-edges.
//!
//! Invariant: the automaton is trim, so every node lies on a path from [`START`] to [`END`]. Any word that
//! can be read is thus a prefix of some plan, and an execution that fails on the word fails on that plan.
//!
//! Stored certificates name the nodes, so the automaton of a class must not change.

use std::collections::VecDeque;

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;

pub const START: u32 = 0;
pub const END: u32 = 1;

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// `None` on an ε-edge.
    pub action: Option<u32>,
    pub to: u32,
}

#[derive(Clone, Debug)]
pub struct Automaton {
    edges: Lists<Edge>,
    /// For each node other than [`END`], the first edge of a path to [`END`] with the fewest actions.
    onward: Vec<Edge>,
}

pub struct Builder {
    nodes: u32,
    edges: Vec<(u32, Edge)>,
}

impl Default for Builder {
    fn default() -> Self {
        Self { nodes: END + 1, edges: Vec::new() }
    }
}

impl Builder {
    pub fn node(&mut self) -> u32 {
        self.nodes += 1;
        self.nodes - 1
    }

    pub fn link(&mut self, from: u32, action: Option<u32>, to: u32) {
        self.edges.push((from, Edge { action, to }));
    }

    /// Finds the shortest completions by a 0-1 breadth-first search, backward from [`END`].
    pub fn finish(self) -> Automaton {
        let nodes = self.nodes as usize;
        let incoming =
            Lists::grouped(nodes, self.edges.iter().map(|&(from, edge)| (edge.to as usize, (from, edge))));

        let mut onward = vec![None; nodes];
        let mut waiting = VecDeque::from([(END, Edge { action: None, to: END })]);
        while let Some((node, edge)) = waiting.pop_front() {
            if onward[node as usize].is_none() {
                onward[node as usize] = Some(edge);
                for &(from, edge) in &incoming[node as usize] {
                    if edge.action.is_some() {
                        waiting.push_back((from, edge))
                    } else {
                        waiting.push_front((from, edge))
                    }
                }
            }
        }

        Automaton {
            edges: Lists::grouped(nodes, self.edges.iter().map(|&(from, edge)| (from as usize, edge))),
            onward: onward.into_iter().map(|edge| edge.expect("every node leads to the end")).collect(),
        }
    }
}

impl Automaton {
    /// The automaton of a finite list of plans, which must not be empty.
    pub fn of_plans<'a>(plans: impl Iterator<Item = &'a [u32]>) -> Self {
        let mut builder = Builder::default();
        for plan in plans {
            let mut from = START;
            for &action in &plan[..plan.len().saturating_sub(1)] {
                let to = builder.node();
                builder.link(std::mem::replace(&mut from, to), Some(action), to);
            }
            builder.link(from, plan.last().copied(), END);
        }
        builder.finish()
    }

    pub fn nodes(&self) -> usize {
        self.edges.len()
    }

    #[inline]
    pub fn edges(&self, node: u32) -> &[Edge] {
        &self.edges[node as usize]
    }

    /// The fewest actions that complete a plan from `node`.
    pub fn completion(&self, node: u32) -> impl Iterator<Item = u32> {
        let step = |node: u32| (node != END).then(|| self.onward[node as usize]);
        std::iter::successors(step(node), move |edge| step(edge.to)).filter_map(|edge| edge.action)
    }

    /// Tests membership by simulating the NFA on sets of nodes.
    pub fn accepts(&self, plan: &[u32], budget: &Budget) -> Result<bool, Stop> {
        // Each node's mark is one more than the length of the longest prefix that has reached it.
        let mut marks = vec![0; self.edges.len()];
        let mut current = vec![START];
        for step in 0..=plan.len() {
            let mut next = Vec::new();
            while let Some(node) = current.pop() {
                if std::mem::replace(&mut marks[node as usize], step + 1) <= step {
                    budget.spend(1 + self.edges(node).len())?;
                    for edge in self.edges(node) {
                        match edge.action {
                            None => current.push(edge.to),
                            Some(action) if plan.get(step) == Some(&action) => next.push(edge.to),
                            Some(_) => {}
                        }
                    }
                }
            }
            current = next;
        }
        Ok(marks[END as usize] > plan.len())
    }

    /// A plan that both automata accept, found by breadth-first search of their product. It adds the edges
    /// that it visits to `work`, and gives up with `None` once that passes `limit`.
    pub fn shared_plan(&self, other: &Self, work: &mut usize, limit: usize) -> Option<Vec<u32>> {
        // Each entry is a pair of nodes, the index of its parent entry, and the action that led from there.
        let mut pairs = vec![((START, START), 0, None)];
        let mut seen = rustc_hash::FxHashSet::default();
        let mut next = 0;
        while let Some(&((ours, theirs), ..)) = pairs.get(next).filter(|_| *work <= limit) {
            if (ours, theirs) == (END, END) {
                let way = std::iter::successors(Some(next), |&entry| (entry > 0).then(|| pairs[entry].1));
                let mut plan: Vec<u32> = way.filter_map(|entry| pairs[entry].2).collect();
                plan.reverse();
                return Some(plan);
            }

            let stay = |to: u32| [Edge { action: None, to }];
            for one in self.edges(ours).iter().chain(&stay(ours)) {
                for two in other.edges(theirs).iter().chain(&stay(theirs)) {
                    if one.action == two.action && seen.insert((one.to, two.to)) {
                        pairs.push(((one.to, two.to), next, one.action));
                    }
                }
                *work += 1 + other.edges(theirs).len();
                if *work > limit {
                    return None;
                }
            }
            next += 1;
        }
        None
    }
}
