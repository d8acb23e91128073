//! Two ways to extend a weak plan without evaluating the heuristic, which takes time for the whole task.

use std::collections::VecDeque;

use khow_base::budget::Stop;

use super::belief_states::BeliefStateId;
use super::heuristic::RelaxedPlan;
use super::progression::Outcome;
use super::search_space::{SearchSpace, Status};
use super::search_tree::{SearchTree, Steps};

/// A weak plan from `start` that leaves no outcome open, by a breadth-first search that costs about as much as one
/// evaluation. Most mishaps are undone in a step or two.
pub fn nearby_plan(space: &mut SearchSpace<'_>, start: BeliefStateId) -> Result<Option<Steps>, Stop> {
    let mut steps_left = space.beliefs.compiled.operators.len() / space.tuning.nearby_share;
    let mut tree = SearchTree::new(start);
    let mut waiting = VecDeque::from([start]);
    while let Some(source) = waiting.pop_front() {
        for operator in space.permitted(source)? {
            if steps_left == 0 {
                return Ok(None);
            }
            let mut outcomes = space.step(source, operator)?.outcomes;
            steps_left = steps_left.saturating_sub(outcomes.len());
            outcomes.retain(|outcome| outcome.to != source || !space.is_fair());

            let mut ends = 0;
            for outcome in &outcomes {
                let status = space.examine(outcome.to)?;
                ends += usize::from(space.ends_plans(status));
            }
            match outcomes[..] {
                [Outcome { to, .. }, ..] if ends == outcomes.len() => {
                    tree.reach(to, (source, operator));
                    return tree.plan_to(to, space).map(Some);
                }
                [Outcome { to, .. }] if space.status(to) == Status::Open && !tree.has(to) => {
                    tree.reach(to, (source, operator));
                    waiting.push_back(to);
                }
                _ => {}
            }
        }
    }
    Ok(None)
}

/// Lookahead, as in YAHSP (Vidal, 2004): from `source`, takes those steps of its relaxed plan that can be executed in
/// turn, each with the outcome that gives most of what that plan needs. Returns where that ends.
pub fn lookahead(
    space: &mut SearchSpace<'_>,
    mut source: BeliefStateId,
    relaxed_plan: &RelaxedPlan,
    tree: &mut SearchTree,
) -> Result<BeliefStateId, Stop> {
    space.counts.lookaheads += 1;
    for &operator in &relaxed_plan.steps {
        let belief = &space.beliefs[source];
        let precondition = &space.beliefs.compiled.operators[operator].precondition;
        if !space.beliefs.passes(belief, precondition)? || space.heuristic.forbids(belief, operator) {
            continue;
        }

        let outcomes = space.step(source, operator)?.outcomes;
        let is_ruled_out = |outcome: &Outcome| match space.status(outcome.to) {
            Status::Open => !space.is_fair() && tree.has(outcome.to),
            status => !space.ends_plans(status),
        };
        let gain = |outcome: &&Outcome| outcome.sets.iter().map(|lit| relaxed_plan.worth[lit]).sum::<i32>();
        let best = outcomes.iter().filter(|outcome| !tree.has(outcome.to)).max_by_key(gain);
        let Some(best) = best.filter(|_| !outcomes.iter().any(is_ruled_out)) else { continue };

        tree.reach(best.to, (source, operator));
        source = best.to;
        if space.examine(source)? != Status::Open {
            break;
        }
    }
    Ok(source)
}
