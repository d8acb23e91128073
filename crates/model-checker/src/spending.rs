//! Whether some path from a start costs more than a limit: longest paths, with costs of either sign.
//!
//! Each vertex keeps the most that a path to it is known to cost, and is scanned again whenever that rises, so any order
//! of scans gives the right answer. The order here takes strongly connected parts in turn, and within one it goes in
//! rounds of Dijkstra's algorithm (after Dinitz and Itzhak). That is near linear unless a part mixes costs and gains,
//! and never worse than Bellman and Ford's by more than the heap. A cycle among the best paths has a positive cost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::work::Work;

use crate::ranks::ranks;
use khow_logic::amount::Amount;

#[derive(Clone, Copy)]
pub struct Arc {
    pub to: u32,
    /// The block that it takes, if it executes an action.
    pub block: Option<u32>,
}

/// A path that costs too much; or one to a cycle that has a positive cost.
pub struct Excess {
    pub start: u32,
    pub path: Vec<Arc>,
    pub cycle: Vec<Arc>,
}

pub enum Spending {
    /// By vertex: the most that a path to it costs.
    Within(Vec<Option<Amount>>),
    Over(Excess),
}

/// By vertex: the one before it on its best path, and the block between.
type Origins = [Option<Arc>];

/// `cost` gives that of a block. Every vertex can be reached from `starts`.
pub fn spending(
    arcs: &Lists<Arc>,
    starts: &[u32],
    cost: impl Fn(u32) -> Amount,
    limit: Amount,
    budget: &Budget,
    work: &mut Work,
) -> Result<Spending, Stop> {
    let edges = (0..).zip(arcs.iter()).flat_map(|(from, arcs)| arcs.iter().map(move |arc| (from, arc.to)));
    let ranks = ranks(arcs.len(), edges);
    let (mut most, mut origins) = (vec![None; arcs.len()], vec![None; arcs.len()]);
    let (mut scanned_in, mut heap, mut rises) = (vec![0_u32; arcs.len()], BinaryHeap::new(), 0);
    for &start in starts {
        most[start as usize] = Some(Amount::ZERO);
        heap.push((Reverse((ranks[start as usize], 1)), Amount::ZERO, Reverse(start)));
    }
    while let Some((Reverse((rank, round)), spent, Reverse(vertex))) = heap.pop() {
        if most[vertex as usize] != Some(spent) {
            continue;
        }
        if spent > limit {
            return Ok(Spending::Over(traced(arcs, starts, &origins, vertex)));
        }
        scanned_in[vertex as usize] = round;
        *work += 4 + 4 * arcs[vertex as usize].len();
        budget.spend(4 + 4 * arcs[vertex as usize].len())?;
        for &Arc { to, block } in &arcs[vertex as usize] {
            let (total, next) = (spent + block.map_or(Amount::ZERO, &cost), to as usize);
            if most[next] < Some(total) {
                (most[next], origins[next]) = (Some(total), Some(Arc { to: vertex, block }));
                let round =
                    if ranks[next] == rank { round + u32::from(scanned_in[next] == round) } else { 1 };
                heap.push((Reverse((ranks[next], round)), total, Reverse(to)));
                rises += 1;
            }
        }
        if rises > arcs.len() {
            rises = 0;
            if let Some(vertex) = vertex_on_cycle(&origins) {
                return Ok(Spending::Over(traced(arcs, starts, &origins, vertex)));
            }
        }
    }
    Ok(Spending::Within(most))
}

fn vertex_on_cycle(origins: &Origins) -> Option<u32> {
    let mut walks = vec![None; origins.len()];
    (0..origins.len() as u32).find_map(|first| {
        let mut vertex = first;
        while walks[vertex as usize].is_none() {
            walks[vertex as usize] = Some(first);
            vertex = origins[vertex as usize]?.to;
        }
        (walks[vertex as usize] == Some(first)).then_some(vertex)
    })
}

/// Follows `origins` back from `last`, until there is none or a vertex comes again. Returns that vertex, and the arcs from it.
fn way_back(origins: &Origins, last: u32) -> (u32, Vec<Arc>) {
    let (mut vertex, mut way, mut is_met) = (last, Vec::new(), vec![false; origins.len()]);
    while let Some(origin) =
        origins[vertex as usize].filter(|_| !std::mem::replace(&mut is_met[vertex as usize], true))
    {
        way.push(Arc { to: vertex, block: origin.block });
        vertex = origin.to;
    }
    way.reverse();
    (vertex, way)
}

/// The best path to `last`, or the cycle that it runs back into.
fn traced(arcs: &Lists<Arc>, starts: &[u32], origins: &Origins, last: u32) -> Excess {
    let (first, path) = way_back(origins, last);
    if origins[first as usize].is_none() {
        return Excess { start: first, path, cycle: Vec::new() };
    }
    let (mut nearest, mut reached, mut is_met) =
        (vec![None; origins.len()], starts.to_vec(), vec![false; origins.len()]);
    for &start in starts {
        is_met[start as usize] = true;
    }
    let mut next = 0;
    while let Some(&from) = reached.get(next) {
        for arc in
            arcs[from as usize].iter().filter(|arc| !std::mem::replace(&mut is_met[arc.to as usize], true))
        {
            nearest[arc.to as usize] = Some(Arc { to: from, block: arc.block });
            reached.push(arc.to);
        }
        next += 1;
    }
    let (start, path) = way_back(&nearest, first);
    Excess { start, path, cycle: way_back(origins, first).1 }
}
