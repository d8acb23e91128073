//! Runs all the plans of a class at once, in the product of the model with the class's automaton.
//!
//! A vertex is a state, or a block with several targets, together with a node of the automaton. The class is a witness
//! unless a vertex that can be reached is stuck or ends outside the goal, or a path to it is over budget.

use std::collections::hash_map::Entry;

use khow_base::budget::Stop;
use khow_base::lists::Lists;
use rustc_hash::FxHashMap;

use crate::spending::{Arc, Excess, Spending, spending};
use crate::{Checker, Ending, StateSet, Truth};
use khow_logic::amount::Amount;
use khow_logic::model::Model;
use khow_logic::model::classes::automaton::{Automaton, END, START};

/// A vertex with its table entry and a few arcs, and room for them to grow.
const BYTES_PER_VERTEX: usize = 64;
/// A cycle that costs is repeated until it passes the budget, if the plan then has no more actions than this.
const LONGEST_UNROLLED: usize = 10_000;

/// A plan of a class that goes wrong.
#[derive(Clone, Debug)]
pub struct Fault {
    pub plan: Vec<u32>,
    /// The action at which it does, from 1.
    pub step: usize,
    pub ending: Ending,
    /// The states and nodes of a run that goes wrong. One that loops at a cost ends where it has been before.
    pub(crate) run: Vec<(u32, u32)>,
}

/// The most that runs of a class spend; nothing is kept without a budget.
#[derive(Default)]
pub struct Bounds {
    vertices: Vec<Vertex>,
    /// By resource and vertex.
    most: Vec<Vec<Option<Amount>>>,
}

impl Bounds {
    /// Each state and node that a run comes to, with an amount for each resource.
    pub fn iter(&self, model: &Model) -> impl Iterator<Item = (u32, u32, impl Iterator<Item = Amount>)> {
        let states = self
            .vertices
            .iter()
            .enumerate()
            .filter(|(_, vertex)| (vertex.place as usize) < model.states.len());
        states.map(|(index, vertex)| {
            (vertex.place, vertex.node, self.most.iter().filter_map(move |most| most[index]))
        })
    }
}

pub enum Explored {
    Sound(Bounds),
    Fault(Fault),
}

struct Vertex {
    /// A state, or the number of states plus a block.
    place: u32,
    node: u32,
    /// The vertex that it was first reached from, and by which block; itself for a start.
    origin: Arc,
}

struct Product<'a> {
    model: &'a Model,
    automaton: &'a Automaton,
    vertices: Vec<Vertex>,
    numbers: FxHashMap<(u32, u32), u32>,
}

impl Product<'_> {
    fn reach(&mut self, place: u32, node: u32, origin: Arc) -> Arc {
        let to = match self.numbers.entry((place, node)) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                self.vertices.push(Vertex { place, node, origin });
                *new.insert(self.vertices.len() as u32 - 1)
            }
        };
        Arc { to, block: origin.block }
    }

    fn actions<'b>(&'b self, arcs: &'b [Arc]) -> impl Iterator<Item = u32> + 'b {
        arcs.iter().filter_map(|arc| Some(self.model.block(arc.block? as usize).action))
    }

    /// The states and nodes along `vertices`. If the last is a block, one of its targets follows.
    fn run(&self, vertices: &[u32]) -> Vec<(u32, u32)> {
        let is_state =
            |vertex: u32| (self.vertices[vertex as usize].place as usize) < self.model.states.len();
        let kept =
            vertices.iter().enumerate().filter(|&(at, &vertex)| is_state(vertex) || at + 1 == vertices.len());
        kept.map(|(_, &vertex)| (self.state(vertex), self.vertices[vertex as usize].node)).collect()
    }

    /// The fault of the way by which `last` was first reached, and then of the edge `stuck`, if it cannot be taken.
    fn first_fault(&self, last: u32, stuck: Option<(u32, u32)>) -> Fault {
        let earlier =
            |&vertex: &u32| Some(self.vertices[vertex as usize].origin.to).filter(|&origin| origin != vertex);
        let mut way: Vec<u32> = std::iter::successors(Some(last), earlier).collect();
        way.reverse();
        let arcs: Vec<Arc> = way.iter().map(|&vertex| self.vertices[vertex as usize].origin).collect();
        let (plan, state) = (self.actions(&arcs), self.state(last));
        match stuck {
            Some((action, node)) => {
                self.fault(plan.chain([action]).collect(), node, Ending::Stuck(state), self.run(&way))
            }
            None => self.fault(plan.collect(), END, Ending::Missed(state), self.run(&way)),
        }
    }

    /// Completes `plan`, which goes wrong at its last action, from `node`.
    fn fault(&self, mut plan: Vec<u32>, node: u32, ending: Ending, run: Vec<(u32, u32)>) -> Fault {
        let step = plan.len();
        plan.extend(self.automaton.completion(node));
        Fault { plan, step, ending, run }
    }

    fn state(&self, vertex: u32) -> u32 {
        let place = self.vertices[vertex as usize].place;
        place
            .checked_sub(self.model.states.len() as u32)
            .map_or(place, |block| self.model.block(block as usize).to[0])
    }

    fn overspending(
        &self,
        Excess { start, mut path, cycle }: Excess,
        resource: usize,
        limit: Amount,
    ) -> Fault {
        let cost =
            |arc: &Arc| arc.block.map_or(Amount::ZERO, |block| self.model.cost(block as usize, resource));
        // A cycle may begin at a block, so the run goes round it to the first state.
        let is_block = |arc: &&Arc| self.vertices[arc.to as usize].place as usize >= self.model.states.len();
        let again = cycle.first().filter(|_| cycle.last().is_some_and(|last| is_block(&last)));
        let way = path.iter().chain(&cycle).chain(again).map(|arc| arc.to);
        let run = self.run(&[start].into_iter().chain(way).collect::<Vec<_>>());

        let before = self.actions(&path).count();
        let laps = (LONGEST_UNROLLED / self.actions(&cycle).count().max(1)).max(1);
        let (mut spent, mut taken) = (Amount::ZERO, Vec::new());
        let mut arcs = path.iter().chain(cycle.iter().cycle().take(laps * cycle.len()));
        while let Some(arc) = arcs.next().filter(|_| spent <= limit) {
            spent = spent + cost(arc);
            taken.push(*arc);
        }
        if spent > limit {
            let last = taken.last().map_or(start, |arc| arc.to);
            let ending = Ending::Overspent { state: self.state(last), resource, spent };
            return self.fault(
                self.actions(&taken).collect(),
                self.vertices[last as usize].node,
                ending,
                run,
            );
        }
        path.extend(&cycle);
        let last = cycle.last().expect("a path that is within the budget has a cycle").to;
        let ending = Ending::CostlyLoop { state: self.state(last), resource, first_step: before + 1 };
        self.fault(self.actions(&path).collect(), self.vertices[last as usize].node, ending, run)
    }
}

impl Checker<'_> {
    /// Looks for a plan of `automaton` that is no witness from `start` to `post` within `limits`.
    pub(crate) fn explore(
        &mut self,
        automaton: &Automaton,
        start: &StateSet,
        post: &Truth,
        limits: &[Amount],
    ) -> Result<Explored, Stop> {
        let (model, states) = (self.model, self.model.states.len() as u32);
        let mut product = Product { model, automaton, vertices: Vec::new(), numbers: FxHashMap::default() };
        // Most classes fail at once, so each start is followed before the next is added.
        let (mut unused, mut starts) = (start.iter(), Vec::new());
        let (mut arcs, mut own): (Lists<Arc>, _) = (Lists::default(), Vec::new());
        for vertex in 0.. {
            while vertex as usize == product.vertices.len()
                && let Some(state) = unused.next()
            {
                starts.push(product.reach(state, START, Arc { to: vertex, block: None }).to);
            }
            let Some(&Vertex { place, node, .. }) = product.vertices.get(vertex as usize) else { break };
            let by = |block: Option<u32>| Arc { to: vertex, block };
            if let Some(block) = place.checked_sub(states) {
                own.extend(
                    model
                        .block(block as usize)
                        .to
                        .iter()
                        .map(|&target| product.reach(target, node, by(None))),
                );
            } else if node == END && !post.contains(place) {
                return Ok(Explored::Fault(product.first_fault(vertex, None)));
            }
            for edge in automaton.edges(node).iter().filter(|_| place < states) {
                let (Some(action), before) = (edge.action, own.len()) else {
                    own.push(product.reach(place, edge.to, by(None)));
                    continue;
                };
                for block in self.moves.blocks(place, action) {
                    let next =
                        if let [only] = *model.block(block as usize).to { only } else { states + block };
                    own.push(product.reach(next, edge.to, by(Some(block))));
                }
                if own.len() == before {
                    return Ok(Explored::Fault(product.first_fault(vertex, Some((action, edge.to)))));
                }
            }
            self.moves.work += 4 + 4 * own.len();
            self.budget.spend(4 + 4 * own.len())?;
            if !limits.is_empty() {
                arcs.push(own.iter().copied());
            }
            own.clear();
            if BYTES_PER_VERTEX * product.vertices.len() + size_of_val(arcs.items()) > self.memory_limit {
                return Err(Stop::Memory);
            }
        }
        if limits.is_empty() {
            return Ok(Explored::Sound(Bounds::default()));
        }

        let mut most = Vec::new();
        for (resource, &limit) in limits.iter().enumerate() {
            let cost = |block: u32| model.cost(block as usize, resource);
            match spending(&arcs, &starts, cost, limit, self.budget, &mut self.moves.work)? {
                Spending::Over(excess) => {
                    return Ok(Explored::Fault(product.overspending(excess, resource, limit)));
                }
                Spending::Within(own) if self.most_links > 0 => most.push(own),
                Spending::Within(_) => {}
            }
        }
        Ok(Explored::Sound(Bounds { vertices: product.vertices, most }))
    }
}
