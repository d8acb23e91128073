//! Runs all the plans of a class at once, in the product of the model with the class's automaton.
//!
//! A vertex is a state, or a block with several targets, together with a node of the automaton. The class is a witness
//! unless a vertex that can be reached is stuck or ends outside the goal, or a path to it is over budget.

use std::collections::hash_map::Entry;

use khow_base::budget::Stop;
use khow_base::lists::Lists;
use rustc_hash::FxHashMap;

use super::spending::{self, Arc, Excess};
use super::{Checker, Ending, StateSet};
use crate::amount::Amount;
use crate::model::Model;
use crate::model::classes::automaton::{Automaton, END, START};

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

    /// The actions by which `vertex` was first reached.
    fn way_to(&self, mut vertex: u32) -> Vec<u32> {
        let mut arcs = Vec::new();
        while self.vertices[vertex as usize].origin.to != vertex {
            arcs.push(self.vertices[vertex as usize].origin);
            vertex = self.vertices[vertex as usize].origin.to;
        }
        arcs.reverse();
        self.actions(&arcs).collect()
    }

    /// Completes `plan`, which goes wrong at its last action, from `node`.
    fn fault(&self, mut plan: Vec<u32>, node: u32, ending: Ending) -> Fault {
        let step = plan.len();
        plan.extend(self.automaton.completion(node));
        Fault { plan, step, ending }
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
            return self.fault(self.actions(&taken).collect(), self.vertices[last as usize].node, ending);
        }
        path.extend(&cycle);
        let last = cycle.last().expect("a path that is within the budget has a cycle").to;
        let ending = Ending::CostlyLoop { state: self.state(last), resource, first_step: before + 1 };
        self.fault(self.actions(&path).collect(), self.vertices[last as usize].node, ending)
    }
}

impl Checker<'_> {
    /// A plan of `automaton` that is no witness from `start` to `post` within `limits`, if it has one.
    pub(super) fn fault_in(
        &mut self,
        automaton: &Automaton,
        start: &StateSet,
        post: &super::Truth,
        limits: &[Amount],
    ) -> Result<Option<Fault>, Stop> {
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
                return Ok(Some(product.fault(product.way_to(vertex), END, Ending::Missed(place))));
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
                    let plan = product.way_to(vertex).into_iter().chain([action]).collect();
                    return Ok(Some(product.fault(plan, edge.to, Ending::Stuck(place))));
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
        for (resource, &limit) in limits.iter().enumerate() {
            let cost = |block: u32| model.cost(block as usize, resource);
            if let Some(excess) =
                spending::excess(&arcs, &starts, cost, limit, self.budget, &mut self.moves.work)?
            {
                return Ok(Some(product.overspending(excess, resource, limit)));
            }
        }
        Ok(None)
    }
}
