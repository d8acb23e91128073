//! Greedy best-first search for a *weak plan*: a plan in the all-outcomes determinisation, from a belief state to one
//! that is solved already.
//!
//! It takes no step that has an outcome which is ruled out. Evaluation is deferred: a step is queued with the estimate
//! of its source, since both its outcomes and their relaxed plans are expensive. A boosted queue of preferred operators
//! alternates with a queue of all steps, in which novel ones come first. Where evaluation is costly, it looks ahead.

use khow_base::budget::{Interrupt, Stop};
use khow_base::lit::Lit;
use rustc_hash::{FxHashMap, FxHashSet};

use super::belief_states::{BeliefStateId, BeliefStates};
use super::heuristic::RelaxedPlan;
use super::progression::Step;
use super::search_space::{DeadEnd, SearchSpace, Status};
use super::search_tree::{Edge, SearchTree, Steps};
use super::shortcuts;
use crate::shared::compiled_task::OperatorId;
use crate::shared::open_list::OpenList;

/// The two queues of the open list.
const PREFERRED: usize = 0;
const ALL: usize = 1;
/// The extra turns that preferred operators get each time that the least estimate falls.
const BOOST: i64 = 64;
/// A search that rejoins another plan is allowed for this many steps more than its estimate.
const DETOUR_SLACK: usize = 4;
/// The search for a milestone is allowed this many times as much, because the whole agenda fails with it.
const MILESTONE_DETOURS: usize = 4;

pub enum WeakPlan {
    /// There is at least one step.
    Found(Steps),
    /// The search was exhausted.
    NotFound {
        searched: Vec<BeliefStateId>,
        /// Whether a step was left out for an outcome that is pending or blocked, and so may be of use later.
        was_blocked: bool,
    },
}

/// The applicable operators of one belief state.
struct Expansion {
    source: BeliefStateId,
    estimate: u32,
    /// Each with its preference, if it is preferred.
    operators: Vec<(OperatorId, Option<u32>)>,
    /// Its relaxed plan, if that is to be followed.
    lookahead: Option<RelaxedPlan>,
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

    fn push(&mut self, Expansion { source, estimate, operators, .. }: Expansion, beliefs: &BeliefStates<'_>) {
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

/// What the heuristic heads for. With any but the goal, a search gives up early, and its failure shows nothing.
enum Target {
    Goal,
    /// The condition of a point in another plan, where the search hopes to end.
    Rejoining(Vec<Lit>),
    /// A part of the goal. The search also ends where that holds.
    Milestone(Vec<Lit>),
}

struct Search<'s, 'a> {
    space: &'s mut SearchSpace<'a>,
    target: Target,
    start: BeliefStateId,
    tree: SearchTree,
    frontier: Frontier,
    /// The belief states whose steps have been queued. A lookahead passes through others.
    expanded: FxHashSet<BeliefStateId>,
    was_blocked: bool,
}

/// The complete search.
pub fn find(space: &mut SearchSpace<'_>, start: BeliefStateId) -> Result<WeakPlan, Interrupt> {
    let mut search = Search::new(space, start);
    Ok(match search.run(start, Target::Goal)? {
        Some(end) => WeakPlan::Found(search.tree.plan_to(end, search.space)?),
        None => {
            WeakPlan::NotFound { searched: Vec::from_iter(search.expanded), was_blocked: search.was_blocked }
        }
    })
}

/// A short search that heads for the sorted literals `subgoal`.
pub fn rejoin(
    space: &mut SearchSpace<'_>,
    start: BeliefStateId,
    subgoal: Vec<Lit>,
) -> Result<Option<Steps>, Interrupt> {
    let mut search = Search::new(space, start);
    let end = search.run(start, Target::Rejoining(subgoal))?;
    Ok(end.map(|end| search.tree.plan_to(end, search.space)).transpose()?)
}

/// A short search for each prefix of `agenda`, which begins where the last one ended.
pub fn follow_agenda(
    space: &mut SearchSpace<'_>,
    start: BeliefStateId,
    agenda: &[Lit],
) -> Result<Option<Steps>, Interrupt> {
    let mut search = Search::new(space, start);
    let mut reached = start;
    for (length, &lit) in (1..).zip(agenda) {
        let beliefs = &search.space.beliefs;
        if !beliefs.compiled.is_gate(lit) && beliefs[reached].knows(lit) {
            continue;
        }
        let mut milestone = agenda[..length].to_vec();
        milestone.sort_unstable();
        let Some(end) = search.run(reached, Target::Milestone(milestone))? else { break };
        if search.space.status(end) != Status::Open {
            return Ok(Some(search.tree.plan_to(end, search.space)?));
        }
        reached = end;
    }
    Ok(None)
}

impl<'s, 'a> Search<'s, 'a> {
    fn new(space: &'s mut SearchSpace<'a>, start: BeliefStateId) -> Self {
        Self {
            space,
            target: Target::Goal,
            start,
            tree: SearchTree::new(start),
            frontier: Frontier::new(),
            expanded: FxHashSet::default(),
            was_blocked: false,
        }
    }

    /// Searches afresh from a belief state of the tree. Returns where it ends, unless it fails.
    fn run(&mut self, from: BeliefStateId, target: Target) -> Result<Option<BeliefStateId>, Interrupt> {
        self.target = target;
        self.frontier = Frontier::new();
        self.expanded.clear();
        let Some(expansion) = self.evaluate(from)? else { return Ok(None) };
        let detour = self.space.tuning.detour * (DETOUR_SLACK + expansion.estimate as usize);
        let most_beliefs = match self.target {
            Target::Goal => usize::MAX,
            Target::Rejoining(_) => detour,
            Target::Milestone(_) => MILESTONE_DETOURS * detour,
        };

        let mut end = self.expand(expansion)?;
        while end.is_none()
            && self.expanded.len() < most_beliefs
            && let Some(edge) = self.frontier.open.pop()
        {
            self.space.checkpoint()?;
            end = self.progress(edge)?;
        }
        Ok(end)
    }

    /// `None` if the subgoal, or else the goal, is unreachable in the relaxation. If the goal is, `source` is marked
    /// as a dead end.
    fn evaluate(&mut self, source: BeliefStateId) -> Result<Option<Expansion>, Stop> {
        let space = &mut *self.space;
        let belief = &space.beliefs[source];
        let goal = &space.heuristic.relaxed.goal;
        let subgoal = match &self.target {
            Target::Goal => None,
            Target::Rejoining(lits) | Target::Milestone(lits) => Some(lits),
        };
        let work_before = space.heuristic.work();
        let estimate = space.heuristic.estimate(belief, subgoal.unwrap_or(goal));
        let work = space.heuristic.work() - work_before;
        space.beliefs.budget.spend(work.steps())?;
        let Some(estimate) = estimate else {
            if subgoal.is_none() || space.heuristic.estimate(belief, goal).is_none() {
                space.counts.dead_ends += 1;
                space.set_status(source, Status::DeadEnd(DeadEnd::Relaxed(None)));
            }
            return Ok(None);
        };

        let preferred =
            |id| (id, space.heuristic.preference(belief, id, &space.beliefs.compiled.operators[id]));
        let operators: Vec<_> = space.permitted(source)?.into_iter().map(preferred).collect();
        space.counts.expanded += 1;
        space.counts.generated += operators.len() as u64;
        let is_costly = estimate as usize * work > space.tuning.costly_plan;
        let lookahead = (is_costly && estimate > 1).then(|| space.heuristic.relaxed_plan(belief));
        Ok(Some(Expansion { source, estimate, operators, lookahead }))
    }

    /// Queues the steps of a belief state, and looks ahead from it for as long as that lowers the estimate. Returns the
    /// end of a weak plan, if it finds one.
    fn expand(&mut self, mut expansion: Expansion) -> Result<Option<BeliefStateId>, Stop> {
        let mut last_estimate = u32::MAX;
        loop {
            let Expansion { source, estimate, .. } = expansion;
            if estimate == 0 && matches!(self.target, Target::Milestone(_)) {
                return Ok(Some(source));
            }
            let plan = expansion.lookahead.take().filter(|_| estimate < last_estimate);
            self.expanded.insert(source);
            self.frontier.push(expansion, &self.space.beliefs);
            let Some(plan) = plan else { return Ok(None) };

            let end = shortcuts::lookahead(self.space, source, &plan, &mut self.tree)?;
            if self.space.status(end) != Status::Open {
                return Ok(Some(end));
            }
            match if end == source { None } else { self.evaluate(end)? } {
                Some(next) => expansion = next,
                None => return Ok(None),
            }
            last_estimate = estimate;
        }
    }

    /// Takes a step, unless one of its outcomes is ruled out. Returns the end of a weak plan, if that finds one.
    fn progress(&mut self, (source, operator): Edge) -> Result<Option<BeliefStateId>, Stop> {
        if self.space.heuristic.forbids(&self.space.beliefs[source], operator) {
            return Ok(None);
        }
        let step = self.space.step(source, operator)?;
        let mut targets: Vec<BeliefStateId> = step.outcomes.iter().map(|outcome| outcome.to).collect();
        if !self.space.is_fair() && (targets.contains(&source) || targets.contains(&self.start)) {
            return Ok(None);
        }
        targets.sort_unstable();
        targets.dedup();

        let mut expansions = Vec::new();
        let mut end = None;
        for &target in &targets {
            if !self.expanded.contains(&target) && self.space.examine(target)? == Status::Open {
                expansions.extend(self.evaluate(target)?);
            }
            match self.space.status(target) {
                Status::Open => {}
                status if self.space.ends_plans(status) => end = end.or(Some(target)),
                Status::DeadEnd(_) => return self.learn(&step, target).map(|()| None),
                _ => {
                    self.was_blocked = true;
                    return Ok(None);
                }
            }
        }

        let reached = end.iter().copied().chain(expansions.iter().map(|expansion| expansion.source));
        reached.for_each(|target| self.tree.reach(target, (source, operator)));
        for expansion in expansions {
            if end.is_none() {
                end = self.expand(expansion)?;
            }
        }
        Ok(end)
    }

    /// Tells the heuristic that `step` may lead to `dead_end`. If that can be generalised, the operator is forbidden
    /// wherever it runs the same risk. Otherwise relaxed plans avoid it, unless this was its only outcome.
    fn learn(&mut self, step: &Step, dead_end: BeliefStateId) -> Result<(), Stop> {
        let is_relaxed = self.space.status(dead_end) == Status::DeadEnd(DeadEnd::Relaxed(None));
        let SearchSpace { beliefs, heuristic, .. } = &mut *self.space;
        let outcome = step.outcomes.iter().find(|outcome| outcome.to == dead_end).expect("it is an outcome");
        let is_forbidden = is_relaxed
            && heuristic.generalise(step.operator, &outcome.sets, &beliefs[dead_end], beliefs.budget)?;
        if !is_forbidden && step.outcomes.iter().any(|outcome| outcome.to != dead_end) {
            heuristic.avoid(step.operator);
        }
        Ok(())
    }
}
