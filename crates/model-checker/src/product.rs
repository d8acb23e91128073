//! Checks all the plans of a class at once, by breadth-first search in the synchronous product of the model with the
//! class's automaton, as in automata-theoretic model checking of safety properties.
//!
//! A vertex pairs a node of the automaton with a state, or with a block that has several targets. The vertices for
//! blocks keep the number of arcs linear in the model. The class is a witness unless a reachable vertex is stuck or ends
//! outside the goal, or a path to it exceeds the budget.

use std::collections::hash_map::Entry;

use khow_base::budget::{Interrupt, Stop};
use khow_base::lists::Lists;
use khow_logic::amount::Amount;
use khow_logic::model::Model;
use khow_logic::model::classes::automaton::{Automaton, END, START};
use khow_logic::sets::{StateSet, Truth};
use rustc_hash::FxHashMap;

use crate::context::Context;
use crate::ending::Ending;
use crate::evidence::{Configuration, CostBounds};
use crate::longest_paths::{Arc, Lasso, LongestPaths, longest_paths, scan_work};
use crate::transitions::Transitions;

/// The memory of a vertex with its table entry and a few arcs, and room for them to grow.
const BYTES_PER_VERTEX: usize = 64;
/// A cycle of positive cost is unrolled until it exceeds the budget, if that takes no more actions than this.
const LONGEST_UNROLLED: usize = 10_000;

/// A counterexample: a plan of a class that goes wrong.
#[derive(Clone, Debug)]
pub struct Fault {
    pub plan: Vec<u32>,
    /// The action at which it goes wrong, counted from 1.
    pub step: usize,
    pub ending: Ending,
    /// A run that shows it. A run with a cycle of positive cost ends in a configuration that it has visited before.
    pub(crate) run: Vec<Configuration>,
}

/// What every plan of a class must do: lead from `start` to `post`, within a limit for each resource.
#[derive(Clone, Copy)]
pub struct Requirement<'a> {
    pub start: &'a StateSet,
    pub post: &'a Truth,
    pub limits: &'a [Amount],
}

pub enum Explored {
    Correct(CostBounds),
    Fault(Fault),
}

/// Looks for a plan of `automaton` that breaks `requirement`. The bounds of a correct class are empty unless
/// `wants_bounds`.
pub fn explore(
    context: &mut Context<'_>,
    automaton: &Automaton,
    requirement: Requirement<'_>,
    wants_bounds: bool,
) -> Result<Explored, Interrupt> {
    let mut product = Product::new(context.model, automaton);
    if let Some(fault) = product.build(context, requirement)? {
        return Ok(Explored::Fault(fault));
    }
    Ok(product.check_costs(context, requirement.limits, wants_bounds)?)
}

#[derive(Clone, Copy)]
struct Vertex {
    /// A state, or the number of states plus the index of a block.
    place: u32,
    node: u32,
    /// The arc back to the vertex from which this one was first reached. A start vertex is its own parent.
    parent: Arc,
}

struct Product<'a> {
    model: &'a Model,
    automaton: &'a Automaton,
    /// In the order of discovery, so this is also the queue of the search.
    vertices: Vec<Vertex>,
    /// The vertex of each place and node.
    indices: FxHashMap<(u32, u32), u32>,
    starts: Vec<u32>,
    /// By vertex. They are stored only if there are costs to check.
    arcs: Lists<Arc>,
}

impl<'a> Product<'a> {
    fn new(model: &'a Model, automaton: &'a Automaton) -> Self {
        Self {
            model,
            automaton,
            vertices: Vec::new(),
            indices: FxHashMap::default(),
            starts: Vec::new(),
            arcs: Lists::default(),
        }
    }

    /// Builds the reachable part of the product, or stops at the first run that gets stuck or misses the goal.
    fn build(
        &mut self,
        context: &mut Context<'_>,
        requirement: Requirement<'_>,
    ) -> Result<Option<Fault>, Interrupt> {
        let mut unused_starts = requirement.start.iter();
        let mut successors = Vec::new();
        for vertex in 0.. {
            // Most classes fail at once, so each start state is explored fully before the next is added.
            while vertex as usize == self.vertices.len() {
                let Some(state) = unused_starts.next() else { return Ok(None) };
                let arc = self.reach(state, START, Arc { to: vertex, block: None });
                self.starts.push(arc.to);
            }

            successors.clear();
            if let Some(fault) = self.expand(vertex, &context.transitions, requirement.post, &mut successors)
            {
                return Ok(Some(fault));
            }
            context.transitions.work += scan_work(&successors);
            context.budget.spend(scan_work(&successors))?;

            if !requirement.limits.is_empty() {
                self.arcs.push(successors.iter().copied());
            }
            if BYTES_PER_VERTEX * self.vertices.len() + size_of_val(self.arcs.items())
                > context.memory_allowance
            {
                return Err(Interrupt::AllowanceSpent);
            }
        }
        Ok(None)
    }

    /// Adds the arcs that leave `vertex` to `successors`, unless a plan goes wrong there.
    #[inline]
    fn expand(
        &mut self,
        vertex: u32,
        transitions: &Transitions<'_>,
        post: &Truth,
        successors: &mut Vec<Arc>,
    ) -> Option<Fault> {
        let Vertex { place, node, .. } = self.vertices[vertex as usize];
        let model = self.model;
        let state_count = model.states.len() as u32;
        let back = |block: Option<u32>| Arc { to: vertex, block };

        if let Some(block) = place.checked_sub(state_count) {
            let targets = model.block(block as usize).to;
            successors.extend(targets.iter().map(|&target| self.reach(target, node, back(None))));
            return None;
        }
        if node == END && !post.contains(place) {
            return Some(self.fault_at(vertex, None));
        }

        for edge in self.automaton.edges(node) {
            let Some(action) = edge.action else {
                successors.push(self.reach(place, edge.to, back(None)));
                continue;
            };
            let before = successors.len();
            for block in transitions.blocks(place, action) {
                let next =
                    if let [only] = *model.block(block as usize).to { only } else { state_count + block };
                successors.push(self.reach(next, edge.to, back(Some(block))));
            }
            if successors.len() == before {
                return Some(self.fault_at(vertex, Some((action, edge.to))));
            }
        }
        None
    }

    /// The arc from `parent` to the vertex of `place` and `node`, which is added if it is new.
    fn reach(&mut self, place: u32, node: u32, parent: Arc) -> Arc {
        let to = match self.indices.entry((place, node)) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                self.vertices.push(Vertex { place, node, parent });
                *new.insert(self.vertices.len() as u32 - 1)
            }
        };
        Arc { to, block: parent.block }
    }

    /// Compares the longest paths of the finished product with the limit of each resource.
    fn check_costs(
        &self,
        context: &mut Context<'_>,
        limits: &[Amount],
        wants_bounds: bool,
    ) -> Result<Explored, Stop> {
        let mut by_resource = Vec::new();
        for (resource, &limit) in limits.iter().enumerate() {
            let cost = |block: u32| self.model.cost(block as usize, resource);
            let work = &mut context.transitions.work;
            match longest_paths(&self.arcs, &self.starts, cost, limit, context.budget, work)? {
                LongestPaths::OverLimit(lasso) => {
                    return Ok(Explored::Fault(self.overspending(lasso, resource, limit)));
                }
                LongestPaths::WithinLimit(costs) if wants_bounds => by_resource.push(costs),
                LongestPaths::WithinLimit(_) => {}
            }
        }

        let mut bounds = CostBounds::default();
        if !by_resource.is_empty() {
            for vertex in (0..self.vertices.len() as u32).filter(|&vertex| self.is_state(vertex)) {
                bounds.configurations.push(self.configuration(vertex));
                bounds.amounts.push(by_resource.iter().filter_map(|costs| costs[vertex as usize]));
            }
        }
        Ok(Explored::Correct(bounds))
    }

    fn is_state(&self, vertex: u32) -> bool {
        (self.vertices[vertex as usize].place as usize) < self.model.states.len()
    }

    /// The state and node of `vertex`. A block stands for its first target.
    fn configuration(&self, vertex: u32) -> Configuration {
        let Vertex { place, node, .. } = self.vertices[vertex as usize];
        match place.checked_sub(self.model.states.len() as u32) {
            Some(block) => (self.model.block(block as usize).to[0], node),
            None => (place, node),
        }
    }

    fn actions<'b>(&'b self, arcs: &'b [Arc]) -> impl Iterator<Item = u32> + 'b {
        arcs.iter().filter_map(|arc| Some(self.model.block(arc.block? as usize).action))
    }

    /// The configurations along `path`. Blocks are left out, but if the path ends in one, a target of it ends the run.
    fn run(&self, path: &[u32]) -> Vec<Configuration> {
        let kept =
            path.iter().enumerate().filter(|&(at, &vertex)| self.is_state(vertex) || at + 1 == path.len());
        kept.map(|(_, &vertex)| self.configuration(vertex)).collect()
    }

    /// The fault of the path by which `last` was first reached. `stuck` is the action and the target node of an edge that
    /// cannot be taken there; without it, the path misses the goal.
    fn fault_at(&self, last: u32, stuck: Option<(u32, u32)>) -> Fault {
        let parent =
            |&vertex: &u32| Some(self.vertices[vertex as usize].parent.to).filter(|&parent| parent != vertex);
        let mut path: Vec<u32> = std::iter::successors(Some(last), parent).collect();
        path.reverse();

        let arcs: Vec<Arc> = path.iter().map(|&vertex| self.vertices[vertex as usize].parent).collect();
        let mut prefix: Vec<u32> = self.actions(&arcs).collect();
        let (state, _) = self.configuration(last);
        match stuck {
            Some((action, node)) => {
                prefix.push(action);
                self.completed(prefix, node, Ending::Stuck(state), self.run(&path))
            }
            None => self.completed(prefix, END, Ending::Missed(state), self.run(&path)),
        }
    }

    /// Extends `plan`, which goes wrong at its last action and leads to `node`, to a whole plan of the class.
    fn completed(&self, mut plan: Vec<u32>, node: u32, ending: Ending, run: Vec<Configuration>) -> Fault {
        let step = plan.len();
        plan.extend(self.automaton.completion(node));
        Fault { plan, step, ending, run }
    }

    /// The run along the stem of `lasso` and once round its cycle.
    fn lasso_run(&self, Lasso { start, stem, cycle }: &Lasso) -> Vec<Configuration> {
        let mut path = vec![*start];
        path.extend(stem.iter().chain(cycle).map(|arc| arc.to));
        // A run must end in a configuration that it has visited, so a cycle that closes at a block takes one more arc.
        if cycle.last().is_some_and(|last| !self.is_state(last.to)) {
            path.push(cycle[0].to);
        }
        self.run(&path)
    }

    /// The fault of a `lasso` that exceeds `limit`, with its cycle unrolled if that is short enough.
    fn overspending(&self, lasso: Lasso, resource: usize, limit: Amount) -> Fault {
        let run = self.lasso_run(&lasso);
        let Lasso { start, mut stem, cycle } = lasso;

        let laps = (LONGEST_UNROLLED / self.actions(&cycle).count().max(1)).max(1);
        let mut spent = Amount::ZERO;
        let mut taken = Vec::new();
        for arc in stem.iter().chain(cycle.iter().cycle().take(laps * cycle.len())) {
            if spent > limit {
                break;
            }
            spent = spent + arc.block.map_or(Amount::ZERO, |block| self.model.cost(block as usize, resource));
            taken.push(*arc);
        }
        if spent > limit {
            let (state, node) = self.configuration(taken.last().map_or(start, |arc| arc.to));
            let ending = Ending::Overspent { state, resource, spent };
            return self.completed(self.actions(&taken).collect(), node, ending, run);
        }

        let first_step = self.actions(&stem).count() + 1;
        let last = cycle.last().expect("a lasso whose stem is within the budget has a cycle");
        let (state, node) = self.configuration(last.to);
        stem.extend(&cycle);
        self.completed(
            self.actions(&stem).collect(),
            node,
            Ending::CostlyLoop { state, resource, first_step },
            run,
        )
    }
}
