//! Orders roots in reverse topological order, as far as the graph is known: each comes after those that it leads to.
//!
//! In a shared pass, a goal is cleared only if no earlier root has reached it. Starting downstream keeps the reached
//! sets as few as they can be.

use khow_base::budget::Stop;
use khow_base::graph::finishing_order;
use khow_base::lists::Lists;
use khow_logic::terms::Lit;

use super::context::Context;
use super::walk::Walk;

/// Each set's place in the postorder of a depth-first search of the known graph. Each `variant` takes the successors
/// in another order.
pub fn finishing_places(walk: &Walk, context: &mut Context<'_>, variant: u32) -> Result<Vec<u32>, Stop> {
    let sets = context.subformulas.sets.len();
    let variables = context.theory.variables();
    // The vertices are the sets, and then the state literals that stand for none.
    let vertex = |state_lit: Lit| {
        let set = context.subformulas.set_of(walk.direction.orient(context.theory.meaning(state_lit)));
        set.unwrap_or(sets + state_lit.index()) as u32
    };
    let moves = walk.moves.items().iter().filter(|edge| context.relevant.contains(edge.ability));
    let mut edges: Vec<(u32, u32)> =
        moves.map(|edge| (edge.from, edge.to)).chain(walk.found.clone()).collect();

    for state_lit in (0..variables).flat_map(|var| [Lit::positive(var), !Lit::positive(var)]) {
        edges.extend(
            context.implications.from(state_lit).iter().map(|next| (vertex(state_lit), vertex(next.to))),
        );
    }

    context.theory.spend(2 * edges.len())?;
    let count = sets + 2 * variables;
    let successors = Lists::grouped(count, edges.iter().map(|&(from, to)| (from as usize, to)));
    let mut is_entered = vec![false; count];
    for &(from, to) in &edges {
        is_entered[to as usize] |= from != to;
    }

    let (mut firsts, others): (Vec<u32>, Vec<u32>) =
        (0..sets as u32).partition(|&set| !is_entered[set as usize]);
    arrange(&mut firsts, variant, 0);

    let order = finishing_order(count, others.into_iter().chain(firsts), |vertex| {
        let mut next = successors[vertex as usize].to_vec();
        arrange(&mut next, variant, vertex);
        next
    });
    let mut places = vec![0; sets];

    for (place, set) in (0..).zip(order.into_iter().filter(|&vertex| (vertex as usize) < sets)) {
        places[set as usize] = place;
    }
    Ok(places)
}

/// Permutes the successors of `vertex`. An odd variant reverses the even one before it, and from the third on, each
/// vertex rotates them by its own hash.
fn arrange<T>(items: &mut [T], variant: u32, vertex: u32) {
    if items.len() > 1 {
        let mixed =
            (u64::from(vertex + 1) * u64::from(variant / 2)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        items.rotate_left(mixed as usize % items.len());
        if variant % 2 == 1 {
            items.reverse();
        }
    }
}
