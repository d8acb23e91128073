//! Strongly connected components in topological order, by the algorithm of Kosaraju and Sharir.
//!
//! The *rank* of a vertex is the position of its component in that order, so no edge lowers it. A start state whose rank
//! is above that of every goal state cannot reach the goal. This settles many false `Kh` subformulas without a search.

use khow_base::graph::finishing_order;
use khow_base::lists::Lists;
use khow_logic::model::Model;
use khow_logic::sets::StateSet;

const UNRANKED: u32 = u32::MAX;

/// The rank of each state of a model.
pub struct Ranks(Vec<u32>);

impl Ranks {
    pub fn new(model: &Model) -> Self {
        // Each block is a vertex between its sources and its targets, which keeps the graph linear in the model.
        let edges = (model.states.len() as u32..).zip(model.blocks()).flat_map(|(middle, block)| {
            let into = block.from.iter().map(move |&source| (source, middle));
            into.chain(block.to.iter().map(move |&target| (middle, target)))
        });
        let mut ranks = component_ranks(model.states.len() + model.blocks().len(), edges);
        ranks.truncate(model.states.len());
        Self(ranks)
    }

    fn highest(&self, set: &StateSet) -> Option<u32> {
        set.iter().map(|state| self.0[state as usize]).max()
    }

    /// Whether the ranks show that some state of `start` cannot reach `goal`.
    pub fn rule_out(&self, start: &StateSet, goal: &StateSet) -> bool {
        self.highest(start) > self.highest(goal)
    }

    pub fn by_state(&self) -> &[u32] {
        &self.0
    }
}

/// The rank of each vertex. Ranks need not be consecutive.
///
/// A vertex gets the earliest position that it can reach in some order of the vertices. No edge lowers that, whatever the
/// order. With reverse postorder, two vertices also share a rank only if they are in the same component.
pub fn component_ranks(vertices: usize, edges: impl Iterator<Item = (u32, u32)> + Clone) -> Vec<u32> {
    let successors = Lists::grouped(vertices, edges.clone().map(|(from, to)| (from as usize, to)));
    let predecessors = Lists::grouped(vertices, edges.map(|(from, to)| (to as usize, from)));
    let postorder =
        finishing_order(vertices, 0..vertices as u32, |vertex| successors[vertex as usize].iter().copied());

    let mut ranks = vec![UNRANKED; vertices];
    let mut stack = Vec::new();
    for (position, root) in (0..).zip(postorder.into_iter().rev()) {
        stack.push(root);
        while let Some(vertex) = stack.pop() {
            if ranks[vertex as usize] == UNRANKED {
                ranks[vertex as usize] = position;
                stack.extend(&predecessors[vertex as usize]);
            }
        }
    }
    ranks
}
