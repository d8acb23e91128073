//! Ranks that no transition lowers. A start state above every goal state has no plan, which
//! settles many false `Kh` subformulas without a search each.

use khow_base::graph::finishing_order;
use khow_base::lists::Lists;

use khow_logic::model::Model;
use khow_logic::sets::StateSet;

const UNRANKED: u32 = u32::MAX;

/// By vertex: the states, then the blocks.
pub struct Ranks(Vec<u32>);

impl Ranks {
    pub fn new(model: &Model) -> Self {
        let edges = (model.states.len() as u32..).zip(model.blocks()).flat_map(|(middle, block)| {
            let into = block.from.iter().map(move |&source| (source, middle));
            into.chain(block.to.iter().map(move |&target| (middle, target)))
        });
        Self(ranks(model.states.len() + model.blocks().len(), edges))
    }

    fn highest(&self, set: &StateSet) -> Option<u32> {
        set.iter().map(|state| self.0[state as usize]).max()
    }

    pub fn rule_out(&self, start: &StateSet, goal: &StateSet) -> bool {
        self.highest(start) > self.highest(goal)
    }

    pub fn of(&self, state: usize) -> u32 {
        self.0[state]
    }
}

/// A vertex's rank is the first place in an order that it can reach. No edge lowers that, whatever the
/// order; with this one, vertices share a rank only if they can reach each other.
pub fn ranks(vertices: usize, edges: impl Iterator<Item = (u32, u32)> + Clone) -> Vec<u32> {
    let successors = Lists::grouped(vertices, edges.clone().map(|(from, to)| (from as usize, to)));
    let predecessors = Lists::grouped(vertices, edges.map(|(from, to)| (to as usize, from)));
    let order =
        finishing_order(vertices, 0..vertices as u32, |vertex| successors[vertex as usize].iter().copied());
    let (mut ranks, mut reaching) = (vec![UNRANKED; vertices], Vec::new());
    for (place, vertex) in (0..).zip(order.into_iter().rev()) {
        reaching.push(vertex);
        while let Some(vertex) = reaching.pop() {
            if ranks[vertex as usize] == UNRANKED {
                ranks[vertex as usize] = place;
                reaching.extend(&predecessors[vertex as usize]);
            }
        }
    }
    ranks
}
