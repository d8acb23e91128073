//! Greedy best-first search for a *weak plan*: a plan in the all-outcomes determinisation, from a belief state to one
//! that is solved already.
//!
//! It takes no step that has an outcome which is ruled out. PRP stores such steps as forbidden state-action pairs;
//! here the outcomes are looked up each time. Evaluation is deferred: a step is queued with the estimate of its
//! source, since both its outcomes and their relaxed plans are expensive. A boosted queue of preferred operators
//! alternates with a queue of all steps, in which novel ones come first.

use khow_base::budget::{Interrupt, Stop};
use khow_base::lit::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

use super::belief_states::{BeliefStateId, BeliefStates};
use super::progression::Step;
use super::search_space::{DeadEnd, SearchSpace, Status};
use crate::shared::compiled_task::OperatorId;
use crate::shared::open_list::OpenList;

/// The two queues of the open list.
const PREFERRED: usize = 0;
const ALL: usize = 1;
/// The extra turns that preferred operators get each time that the least estimate falls.
const BOOST: i64 = 64;
/// A search that rejoins another plan is allowed for this many steps more than its estimate.
const DETOUR_SLACK: usize = 4;

pub enum WeakPlan {
    /// Each step with its source. There is at least one.
    Found(Vec<(BeliefStateId, Step)>),
    /// Without a subgoal, the search was exhausted.
    NotFound {
        searched: Vec<BeliefStateId>,
        /// Whether a step was left out for an outcome that is pending or blocked, and so may be of use later.
        was_blocked: bool,
    },
}

/// A step that is yet to be progressed: its source and its operator.
type Edge = (BeliefStateId, OperatorId);

/// The applicable operators of one belief state.
struct Expansion {
    source: BeliefStateId,
    estimate: u32,
    /// Each with its preference, if it is preferred.
    operators: Vec<(OperatorId, Option<u32>)>,
}

struct Frontier {
    open: OpenList<[u32; 3], Edge>,
    /// The novelty table for steps: the literals that they set or observe, with the estimate and the number of unknown atoms
    /// of their sources.
    seen_effects: FxHashSet<(u32, u32, Lit)>,
    /// The novelty table for belief states: for each estimate, a bit set of the literals that were possible in one.
    seen_literals: FxHashMap<u32, Vec<u64>>,
    least_estimate: Option<u32>,
}

impl Frontier {
    fn new() -> Self {
        Self {
            open: OpenList::new(2),
            seen_effects: FxHashSet::default(),
            seen_literals: FxHashMap::default(),
            least_estimate: None,
        }
    }

    fn push(&mut self, Expansion { source, estimate, operators }: Expansion, beliefs: &BeliefStates<'_>) {
        if self.least_estimate.is_none_or(|least| estimate < least) {
            self.least_estimate = Some(estimate);
            self.open.boost(PREFERRED, BOOST);
        }

        let unknown = beliefs[source].unknown().count() as u32;
        let is_novel_source = beliefs[source].add_to(self.seen_literals.entry(estimate).or_default());
        for (id, preference) in operators {
            let operator = &beliefs.compiled.operators[id];
            let observed = operator.observations.iter().map(|observation| observation.conjunction.lits[0]);
            let mut is_novel = is_novel_source && preference.is_some();
            for lit in operator.effects.iter().flat_map(|effect| effect.literals()).chain(observed) {
                is_novel |= self.seen_effects.insert((estimate, unknown, lit));
            }

            let entry = self.open.add((source, id));
            if let Some(preference) = preference {
                self.open.enqueue(PREFERRED, [estimate, unknown, preference], entry);
            }
            self.open.enqueue(ALL, [u32::from(!is_novel), estimate, unknown], entry);
        }
    }
}

/// What the outcomes of a step come to.
enum Outcomes {
    /// The step must not be taken, because some outcome has no policy, or has none for now.
    Forbidden { is_blocked: bool },
    /// This outcome ends the weak plan.
    Solved(BeliefStateId),
    /// The outcomes that the search has not met before.
    Open(Vec<Expansion>),
}

struct Search<'s, 'a> {
    space: &'s mut SearchSpace<'a>,
    subgoal: Option<&'s [Lit]>,
    start: BeliefStateId,
    /// The step by which each belief state was first reached.
    parents: FxHashMap<BeliefStateId, Option<Edge>>,
}

/// With a `subgoal`, the heuristic heads for those literals instead of the goal. The search then gives up early, and
/// its failure shows nothing.
pub fn find(
    space: &mut SearchSpace<'_>,
    start: BeliefStateId,
    subgoal: Option<&[Lit]>,
) -> Result<WeakPlan, Interrupt> {
    let mut search = Search { space, subgoal, start, parents: FxHashMap::from_iter([(start, None)]) };
    let mut frontier = Frontier::new();
    let mut most_beliefs = usize::MAX;
    if let Some(expansion) = search.expand(start)? {
        if subgoal.is_some() {
            most_beliefs = search.space.tuning.detour * (DETOUR_SLACK + expansion.estimate as usize);
        }
        frontier.push(expansion, &search.space.beliefs);
    }

    let mut was_blocked = false;
    while search.parents.len() < most_beliefs
        && let Some(edge) = frontier.open.pop()
    {
        search.space.checkpoint()?;
        match search.progress(edge)? {
            Outcomes::Forbidden { is_blocked } => was_blocked |= is_blocked,
            Outcomes::Solved(end) => {
                search.parents.insert(end, Some(edge));
                return Ok(WeakPlan::Found(search.plan_to(end)?));
            }
            Outcomes::Open(expansions) => {
                for expansion in expansions {
                    search.parents.insert(expansion.source, Some(edge));
                    frontier.push(expansion, &search.space.beliefs);
                }
            }
        }
    }
    Ok(WeakPlan::NotFound { searched: search.parents.into_keys().collect(), was_blocked })
}

impl Search<'_, '_> {
    /// `None` if the subgoal, or else the goal, is unreachable in the relaxation. If the goal is, `source` is marked
    /// as a dead end.
    fn expand(&mut self, source: BeliefStateId) -> Result<Option<Expansion>, Stop> {
        let space = &mut *self.space;
        let belief = &space.beliefs[source];
        let goal = &space.heuristic.relaxed.goal;
        let work_before = space.heuristic.work();
        let estimate = space.heuristic.estimate(belief, self.subgoal.unwrap_or(goal));
        space.beliefs.budget.spend((space.heuristic.work() - work_before).steps())?;
        let Some(estimate) = estimate else {
            if self.subgoal.is_none() || space.heuristic.estimate(belief, goal).is_none() {
                space.counts.dead_ends += 1;
                space.set_status(source, Status::DeadEnd(DeadEnd::Relaxed(None)));
            }
            return Ok(None);
        };

        let mut operators = Vec::new();
        for (id, operator) in space.beliefs.compiled.operators.iter_enumerated() {
            if space.beliefs.passes(belief, &operator.precondition)?
                && space.heuristic.idle_branches[id].is_none()
            {
                operators.push((id, space.heuristic.preference(belief, id, operator)));
            }
        }
        space.counts.expanded += 1;
        space.counts.generated += operators.len() as u64;
        Ok(Some(Expansion { source, estimate, operators }))
    }

    /// Takes a step, and evaluates each of its new outcomes.
    fn progress(&mut self, (source, operator): Edge) -> Result<Outcomes, Stop> {
        let is_fair = self.space.is_fair();
        let step = self.space.step(source, operator)?;
        let mut targets: Vec<BeliefStateId> = step.outcomes.iter().map(|outcome| outcome.to).collect();
        if !is_fair && (targets.contains(&source) || targets.contains(&self.start)) {
            return Ok(Outcomes::Forbidden { is_blocked: false });
        }
        targets.sort_unstable();
        targets.dedup();

        let mut expansions = Vec::new();
        let mut solved = None;
        for &target in &targets {
            if !self.parents.contains_key(&target) && self.space.examine(target)? == Status::Open {
                expansions.extend(self.expand(target)?);
            }
            match self.space.status(target) {
                Status::Open => {}
                Status::Solved(_) => solved = solved.or(Some(target)),
                Status::Pending(_) if is_fair => solved = solved.or(Some(target)),
                Status::Pending(_) | Status::Blocked => return Ok(Outcomes::Forbidden { is_blocked: true }),
                Status::DeadEnd(_) => {
                    if targets.len() > 1 {
                        self.space.heuristic.avoid(operator);
                    }
                    return Ok(Outcomes::Forbidden { is_blocked: false });
                }
            }
        }
        Ok(solved.map_or(Outcomes::Open(expansions), Outcomes::Solved))
    }

    fn plan_to(&mut self, mut end: BeliefStateId) -> Result<Vec<(BeliefStateId, Step)>, Stop> {
        let mut plan = Vec::new();
        while let Some((source, operator)) = self.parents[&end] {
            let mut step = self.space.step(source, operator)?;
            step.outcomes.sort_by_key(|outcome| outcome.to != end);
            debug_assert_eq!(step.outcomes[0].to, end, "progression is repeatable");
            plan.push((source, step));
            end = source;
        }
        plan.reverse();
        Ok(plan)
    }
}
