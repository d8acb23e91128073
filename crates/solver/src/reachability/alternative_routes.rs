//! Finds other routes to a goal, also through abilities that the guess does not make relevant.
//!
//! Their lemmas are not needed to refute this guess. Without them, the outer solver would try the routes one round at
//! a time.

use khow_base::budget::Halt;
use khow_base::lists::Lists;
use khow_base::work::Work;
use rustc_hash::{FxHashMap, FxHashSet};

use super::chains::{Chains, Onward, Segment};
use super::context::Context;
use super::walk::Walk;
use crate::entailment::{Entailments, Findings};
use crate::subformulas::SetId;
use crate::tuning::reachability::WORK_PER_SEGMENT;
use crate::variants::{Passage, has_empty_plan};

/// A segment between sources, which are numbered in the order that they were reached.
struct Link {
    from: usize,
    target: SetId,
    onward: Onward,
    /// Where it leads, unless it stops at a goal.
    to: Option<usize>,
}

impl Walk {
    /// The entailments for a source that a chain may go on from, or for one that it can only end in.
    fn entailments_from(&mut self, passage: Passage) -> &mut Entailments {
        match (&mut self.endings, passage) {
            (Some(endings), Passage::Last) => &mut endings.entailments,
            _ => &mut self.entailments,
        }
    }

    /// The segments from the root of `chains` that lead on to one of its goals, among about the nearest `most`, in
    /// breadth-first order. It stops once the work passes `limit`.
    pub(super) fn alternative_routes(
        &mut self,
        context: &mut Context<'_>,
        chains: &Chains,
        most: usize,
        limit: Work,
    ) -> Result<Vec<Segment>, Halt> {
        for passage in [Passage::Onward, Passage::Last] {
            self.entailments_from(passage).want_all_again();
        }
        let goals: FxHashSet<SetId> = chains.goals.iter().copied().collect();
        let root = (chains.root, Passage::Onward);
        let mut reached = vec![root];
        let mut numbers = FxHashMap::from_iter([(root, 0)]);
        let mut links = Vec::new();
        let mut from = 0;
        let halfway = (context.theory.work() + limit) / 2;

        while from < reached.len() && links.len() < most && context.theory.work() <= halfway {
            let (source, passage) = reached[from];
            let entailments = self.entailments_from(passage);
            let entailed = match entailments.explore(context.theory, source, &|_| true, context.effort)? {
                Findings::Entails(entailed) | Findings::AtLeast(entailed) => entailed,
                Findings::Empty => Vec::new(),
            };
            for target in entailed {
                let set = self.entailments.set(target);
                let is_last = passage == Passage::Last;
                if goals.contains(&target) && (is_last || has_empty_plan(chains.operator.kind)) {
                    let onward = if is_last { Onward::End(set) } else { Onward::Stop(set) };
                    links.push(Link { from, target, onward, to: None });
                }
                let places = if is_last {
                    0..0
                } else {
                    self.places(context.subformulas, chains.operator.kind, target)
                };
                context.theory.spend(2 + 4 * places.len())?;
                for &edge in &self.moves[target][places] {
                    let next = (edge.to as SetId, context.passage(chains.operator, edge)?);
                    if next != root && next.1 != Passage::Blocked {
                        let to = *numbers.entry(next).or_insert_with(|| {
                            reached.push(next);
                            reached.len() - 1
                        });
                        links.push(Link { from, target, onward: Onward::Use(edge.ability), to: Some(to) });
                    }
                }
            }
            from += 1;
        }

        self.prove_useful_links(context, &links, &reached, limit)
    }

    /// The segments for the links that lead on to a goal, until the work passes `limit`.
    fn prove_useful_links(
        &mut self,
        context: &mut Context<'_>,
        links: &[Link],
        reached: &[(SetId, Passage)],
        limit: Work,
    ) -> Result<Vec<Segment>, Halt> {
        let is_useful = leading_to_goals(links, reached.len());
        let mut segments = Vec::new();
        for link in links.iter().filter(|link| link.to.is_none_or(|to| is_useful[to])) {
            if context.theory.work() > limit {
                break;
            }
            let (source, passage) = reached[link.from];
            let proof = self.entailments_from(passage).proof(context.theory, source, link.target)?;
            segments.push(Segment { from: self.entailments.set(source), proof, onward: link.onward });
            context.theory.spend(WORK_PER_SEGMENT)?;
        }
        Ok(segments)
    }
}

/// For each source, whether links lead from it to a goal.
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
