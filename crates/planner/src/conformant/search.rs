//! Greedy best-first search in belief space, with deferred evaluation, for a fixed set of scenarios.
//!
//! Duplicates are detected exactly and only dead ends are pruned, so an exhausted search shows that these scenarios
//! have no plan. The `registry` stores the belief states, the FF heuristic and `goal_count` evaluate them, and the
//! `frontier` chooses the next. The FF heuristic is expensive, so a successor is queued with its parent's value.

use khow_base::TiVec;
use khow_base::budget::{Budget, Stop};
use khow_base::work::Work;

use crate::conformant::closed_set::{ClosedSet, Sampled};
use crate::conformant::frontier::{Edge, Frontier, Order, Successor};
use crate::conformant::goal_count::{self, GoalCount, Readers};
use crate::conformant::registry::{BeliefId, Registry, Visit};
use crate::shared::belief::PackedBelief;
use crate::shared::compiled_task::{CompiledTask, OperatorId};
use crate::shared::ff::{Estimate, FfHeuristic};
use crate::shared::lanes::with_width;
use crate::shared::relaxed_task::RelaxedTask;
use crate::shared::scenario::{Determinisation, Scenario};
use crate::stats::Counts;
use crate::tuning::Tuning;

pub enum SearchResult {
    Plan(Vec<OperatorId>),
    /// With [`Order::Length`] this shows only that no plan is shorter than the bound, and the set is not closed.
    NoPlan(Box<ClosedSet>),
    /// The allowance of work ran out.
    Paused,
}

/// A search with any number of lanes. It can be resumed until it has given a plan, or shown that there is none.
pub trait Search {
    fn advance(&mut self, allowance: Work, budget: &Budget) -> Result<SearchResult, Stop>;
    fn work(&self) -> Work;
    /// The counts since the last call.
    fn take_counts(&mut self) -> Counts;
}

/// What all searches in one task share.
pub struct SearchContext<'a> {
    pub compiled: &'a CompiledTask,
    pub tuning: Tuning,
    relaxed: RelaxedTask,
    goal_readers: Readers,
}

impl<'a> SearchContext<'a> {
    pub fn new(compiled: &'a CompiledTask, tuning: Tuning) -> Self {
        Self {
            compiled,
            tuning,
            relaxed: RelaxedTask::new(compiled),
            goal_readers: goal_count::readers(compiled),
        }
    }

    pub fn search(&self, scenarios: &[Scenario], orders: &[Order]) -> Box<dyn Search + '_> {
        with_width!(scenarios.len(), Box::new(BestFirst::<N>::new(self, scenarios, orders)))
    }
}

struct BestFirst<'a, const N: usize> {
    context: &'a SearchContext<'a>,
    determinisations: Vec<Determinisation>,
    belief: PackedBelief<'a, N>,
    registry: Registry<N>,
    ff: FfHeuristic<'a, N>,
    goal_count: GoalCount<'a>,
    open: Frontier<N>,
    /// A belief state to visit before any queued one: the root, or the end of a lookahead. It is given by its parent
    /// and the steps from there.
    next: Option<(Option<BeliefId>, Vec<OperatorId>)>,
    is_dead_end: TiVec<BeliefId, bool>,
    seeks_shortest: bool,
    least_estimate: u32,
    counts: Counts,
    work: Work,
}

impl<'a, const N: usize> BestFirst<'a, N> {
    fn new(context: &'a SearchContext<'a>, scenarios: &[Scenario], orders: &[Order]) -> Self {
        let belief = PackedBelief::new(context.compiled, scenarios);
        let seeks_shortest = matches!(orders, [Order::Length { .. }]);
        Self {
            context,
            determinisations: scenarios.iter().map(|scenario| scenario.determinisation.clone()).collect(),
            registry: Registry::new(&belief, seeks_shortest),
            belief,
            ff: FfHeuristic::new(context.compiled, &context.relaxed),
            goal_count: GoalCount::new(context.compiled, &context.goal_readers),
            open: Frontier::new(orders),
            next: Some((None, Vec::new())),
            is_dead_end: TiVec::new(),
            seeks_shortest,
            least_estimate: u32::MAX,
            counts: Counts::default(),
            work: Work::NONE,
        }
    }

    /// Makes the belief that `steps` lead to from `parent` the current one. Returns it if it is worth expanding.
    fn visit(&mut self, parent: Option<BeliefId>, steps: &[OperatorId]) -> Option<BeliefId> {
        if let Some(parent) = parent {
            self.registry.restore(parent, &mut self.belief);
        }
        for &step in steps {
            let operator = &self.context.compiled.operators[step];
            self.belief.apply(operator);
            self.registry.note_changes(&self.belief);
            self.work += 4 * self.belief.changes.len();
        }
        debug_assert!(self.registry.is_current(&self.belief), "the registry has followed every change");

        self.work += 20 + self.belief.atom_rows().len() / 2;
        match self.registry.visit(parent, steps) {
            Visit::New(id) => {
                debug_assert_eq!(id, self.is_dead_end.next_key());
                self.is_dead_end.push(false);
                Some(id)
            }
            Visit::Nearer(id) => Some(id),
            Visit::Known => None,
        }
    }

    fn expand(&mut self, parent: BeliefId, estimate: Estimate, budget: &Budget) -> Result<(), Stop> {
        let compiled = self.context.compiled;
        let depth = self.registry.depth(parent);
        self.counts.expanded += 1;
        self.goal_count.count_parent(&mut self.belief);
        self.work += compiled.operators.len() + compiled.atoms.len() / 2;
        for (id, operator) in compiled.operators.iter_enumerated() {
            if !self.belief.allows(operator) {
                continue;
            }
            budget.spend(operator.effects.len())?;
            self.belief.apply(operator);
            if self.belief.changes.is_empty() {
                continue;
            }
            let successor = Successor {
                edge: Edge { parent, operator: id },
                estimate,
                depth,
                tally: self.goal_count.count_successor(&mut self.belief),
                is_preferred: self.ff.was_preferred(&self.belief),
                is_first: self.ff.begins_with(id),
            };
            self.open.push(&successor, &self.belief);
            self.counts.generated += 1;
            self.belief.undo();
        }
        Ok(())
    }

    /// Lookahead, as in YAHSP (Vidal, 2004): the steps of the last relaxed plan that can be executed in turn from the
    /// current belief state, which stays as it is.
    fn lookahead(&mut self, budget: &Budget) -> Result<Vec<OperatorId>, Stop> {
        let mut trial = self.belief.clone();
        let mut steps = Vec::new();
        for step in self.ff.plan() {
            let operator = &self.context.compiled.operators[step];
            budget.spend(1 + operator.effects.len())?;
            if trial.allows(operator) {
                trial.apply(operator);
                if !trial.changes.is_empty() {
                    steps.push(step);
                }
            }
        }
        self.belief.work = trial.work + trial.rows.len() / 8;
        self.counts.lookaheads += 1;
        Ok(steps)
    }

    fn closed_set(&mut self) -> ClosedSet {
        let (rows, beliefs) = self.registry.take_beliefs();
        ClosedSet::Sampled(Sampled {
            determinisations: std::mem::take(&mut self.determinisations),
            is_dead_end: std::mem::take(&mut self.is_dead_end),
            rows,
            beliefs,
        })
    }

    /// Visits one belief.
    fn step(&mut self, budget: &Budget) -> Result<SearchResult, Stop> {
        let visited = match self.next.take() {
            Some((parent, steps)) => self.visit(parent, &steps),
            None => match self.open.pop() {
                Some(Edge { parent, operator }) => self.visit(Some(parent), &[operator]),
                None => return Ok(SearchResult::NoPlan(Box::new(self.closed_set()))),
            },
        };
        let Some(id) = visited else { return Ok(SearchResult::Paused) };
        if self.belief.outside_goal().is_none() {
            return Ok(SearchResult::Plan(self.registry.plan_to(id)));
        }
        let Some(estimate) = self.ff.estimate(&self.belief) else {
            self.is_dead_end[id] = true;
            self.counts.dead_ends += 1;
            return Ok(SearchResult::Paused);
        };

        self.least_estimate = self.least_estimate.min(estimate.steps);
        self.expand(id, estimate, budget)?;
        if estimate.layers >= self.context.tuning.long_relaxed_plan && !self.seeks_shortest {
            let steps = self.lookahead(budget)?;
            self.next = (steps.len() > 1).then_some((Some(id), steps));
        }
        Ok(SearchResult::Paused)
    }
}

impl<const N: usize> Search for BestFirst<'_, N> {
    fn advance(&mut self, allowance: Work, budget: &Budget) -> Result<SearchResult, Stop> {
        let limit = self.work() + allowance;
        while self.work() < limit {
            let before = self.work();
            match self.step(budget)? {
                SearchResult::Paused => budget.spend((self.work() - before).steps())?,
                found => return Ok(found),
            }
            budget.report(|| {
                let beliefs = self.registry.count();
                let steps = self.least_estimate;
                format!("{beliefs} beliefs searched; the nearest seems {steps} steps from the goal")
            });
        }
        Ok(SearchResult::Paused)
    }

    /// A wider row costs more, though much less than in proportion.
    fn work(&self) -> Work {
        let steps = self.work + self.open.work() + self.goal_count.work + self.belief.work + self.ff.work;
        (3 + N) * steps / 4
    }

    fn take_counts(&mut self) -> Counts {
        std::mem::take(&mut self.counts)
    }
}
