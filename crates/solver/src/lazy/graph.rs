//! Reachability in a directed graph, for many pairs.

use std::cell::OnceCell;

use khow_logic::lists::Lists;

pub struct Graph {
    edges: Vec<(u32, u32)>,
    successors: Lists<u32>,
    /// For each vertex, the least and greatest depth-first rank that it reaches. A vertex's range
    /// contains that of every vertex it reaches, which cuts most searches short.
    ranges: OnceCell<Vec<(u32, u32)>>,
    /// The number of the last search that met each vertex, and the vertex it came from.
    visits: Vec<(u32, u32)>,
    search: u32,
    queue: Vec<u32>,
    /// The vertices visited by all searches.
    pub work: usize,
}

impl Graph {
    pub fn new(vertices: usize, edges: Vec<(u32, u32)>) -> Self {
        let successors = Lists::grouped(vertices, edges.iter().map(|&(from, to)| (from as usize, to)));
        Self {
            edges,
            successors,
            ranges: OnceCell::new(),
            visits: vec![(0, 0); vertices],
            search: 0,
            queue: Vec::new(),
            work: 0,
        }
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// Searches breadth first from `sources`, for `goal` if one is given and else for everything.
    pub fn search(&mut self, sources: &[u32], goal: Option<u32>) {
        // The ranges cost a few passes over the graph, so they wait until searching has cost as much.
        let ranges = goal
            .filter(|_| self.work > self.edges.len())
            .map(|goal| (self.ranges.get_or_init(|| ranges(&self.successors, &self.edges)), goal as usize));
        let may_lead_to_goal = |vertex: u32| {
            ranges.is_none_or(|(ranges, goal)| {
                ranges[vertex as usize].0 <= ranges[goal].0 && ranges[goal].1 <= ranges[vertex as usize].1
            })
        };
        self.search += 1;
        self.queue.clear();
        self.queue.extend(sources);
        sources.iter().for_each(|&source| self.visits[source as usize] = (self.search, source));
        let mut next = 0;
        while let Some(&vertex) = self.queue.get(next).filter(|&&vertex| Some(vertex) != goal) {
            next += 1;
            for &successor in &self.successors[vertex as usize] {
                if self.visits[successor as usize].0 != self.search && may_lead_to_goal(successor) {
                    self.visits[successor as usize] = (self.search, vertex);
                    self.queue.push(successor);
                }
            }
        }
        self.work += self.queue.len();
    }

    /// Whether the last search met `vertex`.
    pub fn has_met(&self, vertex: u32) -> bool {
        self.visits[vertex as usize].0 == self.search
    }

    /// The path by which the last search met `vertex`, from its source.
    pub fn path_to(&self, vertex: u32) -> Vec<u32> {
        let mut path: Vec<u32> = std::iter::successors(Some(vertex), |&vertex| {
            Some(self.visits[vertex as usize].1).filter(|&parent| parent != vertex)
        })
        .collect();
        path.reverse();
        path
    }
}

fn ranges(successors: &Lists<u32>, edges: &[(u32, u32)]) -> Vec<(u32, u32)> {
    let predecessors = Lists::grouped(successors.len(), edges.iter().map(|&(from, to)| (to as usize, from)));
    let (mut order, mut is_seen, mut stack) = (Vec::new(), vec![false; successors.len()], Vec::new());
    let (roots, others): (Vec<usize>, Vec<usize>) =
        (0..successors.len()).partition(|&vertex| predecessors[vertex].is_empty());
    for root in roots.into_iter().chain(others) {
        if !std::mem::replace(&mut is_seen[root], true) {
            stack.push((root, successors[root].iter()));
        }
        while let Some((vertex, rest)) = stack.last_mut() {
            match rest.find(|&&next| !std::mem::replace(&mut is_seen[next as usize], true)) {
                Some(&next) => stack.push((next as usize, successors[next as usize].iter())),
                None => {
                    order.push((order.len() as u32, *vertex));
                    stack.pop();
                }
            }
        }
    }
    // Each vertex gets the first rank, in the order given, that it reaches.
    let flood = |ranked: &mut dyn Iterator<Item = &(u32, usize)>| {
        let (mut labels, mut waiting) = (vec![u32::MAX; successors.len()], Vec::new());
        for &(rank, vertex) in ranked {
            waiting.push(vertex as u32);
            while let Some(vertex) = waiting.pop() {
                if labels[vertex as usize] == u32::MAX {
                    labels[vertex as usize] = rank;
                    waiting.extend(&predecessors[vertex as usize]);
                }
            }
        }
        labels
    };
    flood(&mut order.iter()).into_iter().zip(flood(&mut order.iter().rev())).collect()
}
