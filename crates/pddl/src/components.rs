//! Strongly connected components, by Kosaraju's algorithm.

use khow_base::graph::finishing_order;
use khow_base::lists::Lists;

/// The components of the vertices that can be reached from some roots.
pub struct Components {
    /// Each component comes after those that it leads to, and has its vertices in depth-first postorder.
    pub members: Lists<u32>,
    /// The component of each vertex that is reached.
    pub of_vertex: Vec<usize>,
}

impl Components {
    pub fn new(successors: &Lists<u32>, roots: impl IntoIterator<Item = u32>) -> Self {
        const NONE: usize = usize::MAX;
        let count = successors.len();
        let order = finishing_order(count, roots, |vertex| successors[vertex as usize].iter().copied());
        let edges = order
            .iter()
            .flat_map(|&from| successors[from as usize].iter().map(move |&to| (to as usize, from)));
        let predecessors: Lists<u32> = Lists::grouped(count, edges);

        let mut of_vertex = vec![NONE; count];
        let mut found = 0;
        let mut waiting = Vec::new();
        for &first in order.iter().rev() {
            if of_vertex[first as usize] != NONE {
                continue;
            }
            waiting.push(first);
            while let Some(vertex) = waiting.pop() {
                if of_vertex[vertex as usize] == NONE {
                    of_vertex[vertex as usize] = found;
                    waiting.extend(&predecessors[vertex as usize]);
                }
            }
            found += 1;
        }

        // They were found sources first.
        for &vertex in &order {
            of_vertex[vertex as usize] = found - 1 - of_vertex[vertex as usize];
        }
        let members = Lists::grouped(found, order.iter().map(|&vertex| (of_vertex[vertex as usize], vertex)));
        Self { members, of_vertex }
    }
}
