//! The other routes to a goal, through abilities that the guess does not need.
//!
//! Without their lemmas, the outer solver would try them one round at a time.

use khow_logic::budget::Halt;
use khow_logic::lists::Lists;
use rustc_hash::{FxHashMap, FxHashSet};

use super::walk::Walk;
use super::{Leg, Onward};
use crate::entailment::Findings;
use crate::inventory::SetId;
use crate::space::{Effort, Space};

/// A leg between sources, which are numbered in the order that they were reached.
struct Link {
    from: usize,
    target: SetId,
    onward: Onward,
    /// Where it leads, unless it stops at a goal.
    to: Option<usize>,
}

impl Walk {
    /// The legs from `root` that lead on to one of `goals`, among about the nearest `most`, in
    /// breadth-first order. It stops once the work passes `limit`.
    pub fn detours(
        &mut self,
        space: &mut Space,
        root: SetId,
        goals: &[SetId],
        most: usize,
        limit: usize,
    ) -> Result<Vec<Leg>, Halt> {
        self.entailments.want_all_again();
        let goals: FxHashSet<SetId> = goals.iter().copied().collect();
        let (mut reached, mut numbers) = (vec![root], FxHashMap::from_iter([(root, 0)]));
        let (mut links, mut from, halfway) = (Vec::new(), 0, space.work().midpoint(limit));
        while from < reached.len() && links.len() < most && space.work() <= halfway {
            let entailed = match self.entailments.explore(space, reached[from], &|_| true, Effort::Cheap)? {
                Findings::Entails(entailed) | Findings::AtLeast(entailed) => entailed,
                Findings::Empty => Vec::new(),
            };
            for target in entailed {
                if goals.contains(&target) {
                    links.push(Link {
                        from,
                        target,
                        onward: Onward::Stop(self.entailments.set(target)),
                        to: None,
                    });
                }
                for edge in self.moves[target].iter().filter(|edge| edge.to as SetId != root) {
                    let to = *numbers.entry(edge.to as SetId).or_insert_with(|| {
                        reached.push(edge.to as SetId);
                        reached.len() - 1
                    });
                    links.push(Link { from, target, onward: Onward::Use(edge.ability), to: Some(to) });
                }
                space.spend(2 + 4 * self.moves[target].len())?;
            }
            from += 1;
        }
        let is_useful = leading_to_goals(&links, reached.len());
        let mut legs = Vec::new();
        for link in links.iter().filter(|link| link.to.is_none_or(|to| is_useful[to])) {
            if space.work() > limit {
                break;
            }
            let source = reached[link.from];
            let proof = self.entailments.proof(space, source, link.target)?;
            legs.push(Leg { from: self.entailments.set(source), proof, onward: link.onward });
            space.spend(32)?;
        }
        Ok(legs)
    }
}

/// By source: whether links lead from it to a goal.
fn leading_to_goals(links: &[Link], sources: usize) -> Vec<bool> {
    let predecessors = Lists::grouped(sources, links.iter().filter_map(|link| Some((link.to?, link.from))));
    let mut waiting: Vec<usize> =
        links.iter().filter(|link| link.to.is_none()).map(|link| link.from).collect();
    let mut is_useful = vec![false; sources];
    while let Some(source) = waiting.pop() {
        if !std::mem::replace(&mut is_useful[source], true) {
            waiting.extend(&predecessors[source]);
        }
    }
    is_useful
}
