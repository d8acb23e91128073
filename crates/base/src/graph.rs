//! Depth-first search, without recursion.

/// The vertices reachable from `roots`, in depth-first postorder. On an acyclic graph, each comes after all
/// its successors. There are `count` vertices, and later roots and successors are visited first.
pub fn finishing_order<Successors: IntoIterator<Item = u32>>(
    count: usize,
    roots: impl IntoIterator<Item = u32>,
    mut successors: impl FnMut(u32) -> Successors,
) -> Vec<u32> {
    let mut order = Vec::new();
    let mut is_met = vec![false; count];
    // Each entry is a vertex, and whether its successors are done.
    let mut stack: Vec<(u32, bool)> = roots.into_iter().map(|root| (root, false)).collect();
    while let Some((vertex, is_done)) = stack.pop() {
        if is_done {
            order.push(vertex);
        } else if !std::mem::replace(&mut is_met[vertex as usize], true) {
            stack.push((vertex, true));
            stack.extend(successors(vertex).into_iter().map(|next| (next, false)));
        }
    }
    order
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_vertex_comes_after_those_that_it_leads_to() {
        let successors: [&[u32]; 5] = [&[1, 2], &[3], &[3], &[], &[0]];
        assert_eq!(
            super::finishing_order(5, [0], |vertex| successors[vertex as usize].to_vec()),
            [3, 2, 1, 0]
        );
    }
}
