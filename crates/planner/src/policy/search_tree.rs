//! The paths of a search for a weak plan.

use std::cmp::Reverse;

use khow_base::budget::Stop;
use rustc_hash::FxHashMap;

use super::belief_states::BeliefStateId;
use super::progression::Step;
use super::search_space::SearchSpace;
use crate::shared::compiled_task::OperatorId;

/// A step that is yet to be progressed: its source and its operator.
pub type Edge = (BeliefStateId, OperatorId);

/// The steps of a weak plan, each with its source.
pub type Steps = Vec<(BeliefStateId, Step)>;

/// The step by which a search first reached each belief state. Its start has none.
pub struct SearchTree(FxHashMap<BeliefStateId, Option<Edge>>);

impl SearchTree {
    pub fn new(start: BeliefStateId) -> Self {
        Self(FxHashMap::from_iter([(start, None)]))
    }

    pub fn has(&self, belief: BeliefStateId) -> bool {
        self.0.contains_key(&belief)
    }

    pub fn reach(&mut self, belief: BeliefStateId, edge: Edge) {
        self.0.entry(belief).or_insert(Some(edge));
    }

    /// The steps from the start to `end`, each with the outcome that the plan follows first.
    pub fn plan_to(&self, mut end: BeliefStateId, space: &mut SearchSpace<'_>) -> Result<Steps, Stop> {
        let mut plan = Vec::new();
        while let Some((source, operator)) = self.0[&end] {
            let mut step = space.step(source, operator)?;
            // Of several outcomes that lead to `end`, the one that sets most relies on least.
            step.outcomes.sort_by_key(|outcome| Reverse((outcome.to == end).then_some(outcome.sets.len())));
            debug_assert_eq!(step.outcomes[0].to, end, "progression is repeatable");
            plan.push((source, step));
            end = source;
        }
        plan.reverse();
        Ok(plan)
    }
}
