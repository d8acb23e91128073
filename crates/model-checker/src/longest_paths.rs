//! Longest paths from several sources with costs of either sign, to decide whether some path exceeds a limit.
//!
//! This is a label-correcting algorithm: a vertex keeps the highest known cost of a path to it and is scanned again
//! whenever that rises, so any order of scans gives the right answer. The order here takes the strongly connected
//! components topologically, and within each it runs rounds of Dijkstra's algorithm (the hybrid of Dinitz and Itzhak).
//! That is near linear unless a component mixes costs and gains, and never slower than Bellman-Ford by more than the
//! heap's logarithm. A cycle among the parent pointers has a positive cost, so it exceeds every limit.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::work::Work;
use khow_logic::amount::Amount;

use crate::scc::component_ranks;

#[derive(Clone, Copy)]
pub struct Arc {
    pub to: u32,
    /// The block of transitions that it takes, if it executes an action.
    pub block: Option<u32>,
}

/// The elementary steps that are counted for scanning a vertex with these arcs.
pub fn scan_work(arcs: &[Arc]) -> usize {
    4 + 4 * arcs.len()
}

/// A stem that leads to a cycle of positive cost; or with an empty cycle, a stem that exceeds the limit by itself.
pub struct Lasso {
    pub start: u32,
    pub stem: Vec<Arc>,
    pub cycle: Vec<Arc>,
}

pub enum LongestPaths {
    /// By vertex: the highest cost of a path to it.
    WithinLimit(Vec<Option<Amount>>),
    OverLimit(Lasso),
}

/// By vertex: the arc back to the vertex before it on a path.
type Parents = [Option<Arc>];

/// `cost` gives the cost of a block. Every vertex must be reachable from `starts`.
pub fn longest_paths(
    arcs: &Lists<Arc>,
    starts: &[u32],
    cost: impl Fn(u32) -> Amount,
    limit: Amount,
    budget: &Budget,
    work: &mut Work,
) -> Result<LongestPaths, Stop> {
    let edges = (0..).zip(arcs.iter()).flat_map(|(from, arcs)| arcs.iter().map(move |arc| (from, arc.to)));
    let ranks = component_ranks(arcs.len(), edges);
    let mut highest = vec![None; arcs.len()];
    let mut parents = vec![None; arcs.len()];
    let mut last_scanned_round = vec![0_u32; arcs.len()];
    let mut heap = BinaryHeap::new();
    for &start in starts {
        highest[start as usize] = Some(Amount::ZERO);
        heap.push((Reverse((ranks[start as usize], 1)), Amount::ZERO, Reverse(start)));
    }

    let mut relaxations = 0;
    while let Some((Reverse((rank, round)), spent, Reverse(vertex))) = heap.pop() {
        if highest[vertex as usize] != Some(spent) {
            continue;
        }
        if spent > limit {
            return Ok(LongestPaths::OverLimit(lasso_to(arcs, starts, &parents, vertex)));
        }
        last_scanned_round[vertex as usize] = round;
        *work += scan_work(&arcs[vertex as usize]);
        budget.spend(scan_work(&arcs[vertex as usize]))?;

        for &Arc { to, block } in &arcs[vertex as usize] {
            let total = spent + block.map_or(Amount::ZERO, &cost);
            let next = to as usize;
            if highest[next] < Some(total) {
                highest[next] = Some(total);
                parents[next] = Some(Arc { to: vertex, block });
                // A round scans each vertex at most once, and each component begins with round 1.
                let round = if ranks[next] == rank {
                    round + u32::from(last_scanned_round[next] == round)
                } else {
                    1
                };
                heap.push((Reverse((ranks[next], round)), total, Reverse(to)));
                relaxations += 1;
            }
        }

        // Looking for a cycle takes linear time, which is amortised over as many relaxations.
        if relaxations > arcs.len() {
            relaxations = 0;
            if let Some(vertex) = vertex_on_cycle(&parents) {
                return Ok(LongestPaths::OverLimit(lasso_to(arcs, starts, &parents, vertex)));
            }
        }
    }
    Ok(LongestPaths::WithinLimit(highest))
}

fn vertex_on_cycle(parents: &Parents) -> Option<u32> {
    // By vertex: the first vertex of the walk that visited it.
    let mut walks = vec![None; parents.len()];
    (0..parents.len() as u32).find_map(|first| {
        let mut vertex = first;
        while walks[vertex as usize].is_none() {
            walks[vertex as usize] = Some(first);
            vertex = parents[vertex as usize]?.to;
        }
        (walks[vertex as usize] == Some(first)).then_some(vertex)
    })
}

/// Follows `parents` back from `last` until a vertex has none or is met again. Returns that vertex, and the path from it.
fn path_to(parents: &Parents, last: u32) -> (u32, Vec<Arc>) {
    let mut vertex = last;
    let mut path = Vec::new();
    let mut is_met = vec![false; parents.len()];
    while let Some(parent) = parents[vertex as usize]
        && !std::mem::replace(&mut is_met[vertex as usize], true)
    {
        path.push(Arc { to: vertex, block: parent.block });
        vertex = parent.to;
    }
    path.reverse();
    (vertex, path)
}

/// The parents in a breadth-first search from `starts`.
fn breadth_first_parents(arcs: &Lists<Arc>, starts: &[u32]) -> Vec<Option<Arc>> {
    let mut parents = vec![None; arcs.len()];
    let mut is_met = vec![false; arcs.len()];
    for &start in starts {
        is_met[start as usize] = true;
    }

    let mut queue = starts.to_vec();
    let mut next = 0;
    while let Some(&from) = queue.get(next) {
        next += 1;
        for arc in &arcs[from as usize] {
            if !std::mem::replace(&mut is_met[arc.to as usize], true) {
                parents[arc.to as usize] = Some(Arc { to: from, block: arc.block });
                queue.push(arc.to);
            }
        }
    }
    parents
}

/// The costliest known path to `last`. If its parents lead back into a cycle, it is that cycle with a shortest stem.
fn lasso_to(arcs: &Lists<Arc>, starts: &[u32], parents: &Parents, last: u32) -> Lasso {
    let (first, path) = path_to(parents, last);
    if parents[first as usize].is_none() {
        return Lasso { start: first, stem: path, cycle: Vec::new() };
    }

    let (start, stem) = path_to(&breadth_first_parents(arcs, starts), first);
    let (_, cycle) = path_to(parents, first);
    Lasso { start, stem, cycle }
}
