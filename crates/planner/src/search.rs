//! Best-first search over what a set of worlds can become. Duplicates are found exactly and only dead ends
//! are dropped, so a search that runs dry shows that those worlds have no plan.
//!
//! The `registry` keeps the beliefs, `relaxed` and `goal_count` evaluate them, and the `open_lists` choose the next. The
//! relaxed plan is dear, so a successor waits with its parent's.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::work::Work;

use crate::belief::Belief;
use crate::closed::{ClosedSet, Sampled};
use crate::goal_count::{self, GoalCount};
use crate::lanes::with_width;
use crate::open_lists::{Edge, OpenLists, Order, Successor};
use crate::registry::{BeliefId, Registry, Visit};
use crate::relaxed::{Estimate, Relaxation, Rules};
use crate::system::{OperatorId, System};
use crate::tuning::{Counts, Tuning};
use crate::world::{Luck, World};

pub enum Found {
    Plan(Vec<OperatorId>),
    /// With [`Order::Length`], only that none is shorter; the set is then not closed.
    NoPlan(Box<ClosedSet>),
    /// The allowance of work ran out.
    Paused,
}

/// A search of any width. It is of no more use once it has found something.
pub trait Search {
    fn advance(&mut self, allowance: Work, budget: &Budget) -> Result<Found, Stop>;
    fn work(&self) -> Work;
    /// The counts since the last call.
    fn take_counts(&mut self) -> Counts;
}

/// What is shared by all searches in one system.
pub struct Terrain<'a> {
    pub system: &'a System,
    pub tuning: Tuning,
    rules: Rules,
    goal_readers: Lists<u32>,
}

impl<'a> Terrain<'a> {
    pub fn new(system: &'a System, tuning: Tuning) -> Self {
        Self { system, tuning, rules: Rules::new(system), goal_readers: goal_count::readers(system) }
    }

    pub fn search(&self, worlds: &[World], orders: &[Order]) -> Box<dyn Search + '_> {
        with_width!(worlds.len(), Box::new(BestFirst::<N>::new(self, worlds, orders)))
    }
}

struct BestFirst<'a, const N: usize> {
    terrain: &'a Terrain<'a>,
    lucks: Vec<Luck>,
    belief: Belief<'a, N>,
    registry: Registry<N>,
    relaxation: Relaxation<'a, N>,
    goal_count: GoalCount<'a>,
    open: OpenLists<N>,
    /// The belief to visit before any that waits, as steps from a known one, or from none for the root.
    next: Option<(Option<BeliefId>, Vec<OperatorId>)>,
    /// By belief.
    is_dead_end: Vec<bool>,
    seeks_shortest: bool,
    least_estimate: u32,
    counts: Counts,
    work: Work,
}

impl<'a, const N: usize> BestFirst<'a, N> {
    fn new(terrain: &'a Terrain<'a>, worlds: &[World], orders: &[Order]) -> Self {
        let belief = Belief::new(terrain.system, worlds);
        let seeks_shortest = matches!(orders, [Order::Length { .. }]);
        Self {
            terrain,
            lucks: worlds.iter().map(|world| world.luck.clone()).collect(),
            registry: Registry::new(&belief, seeks_shortest),
            belief,
            relaxation: Relaxation::new(terrain.system, &terrain.rules),
            goal_count: GoalCount::new(terrain.system, &terrain.goal_readers),
            open: OpenLists::new(orders),
            next: Some((None, Vec::new())),
            is_dead_end: Vec::new(),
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
            let operator = &self.terrain.system.operators[step];
            self.belief.apply(operator);
            self.registry.note_changes(&self.belief);
            self.work += 4 * self.belief.changes.len();
        }
        self.work += 20 + self.belief.atom_rows().len() / 2;
        match self.registry.visit(parent, steps) {
            Visit::New(id) => {
                self.is_dead_end.push(false);
                Some(id)
            }
            Visit::Nearer(id) => Some(id),
            Visit::Known => None,
        }
    }

    fn expand(&mut self, parent: BeliefId, estimate: Estimate, budget: &Budget) -> Result<(), Stop> {
        let system = self.terrain.system;
        let depth = self.registry.depth(parent);
        self.counts.expanded += 1;
        self.goal_count.count_parent(&mut self.belief);
        self.work += system.operators.len() + system.atoms.len() / 2;
        for (id, operator) in system.numbered_operators() {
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
                is_helpful: self.relaxation.is_helped(&self.belief),
                is_first: self.relaxation.begins_with(id),
            };
            self.open.push(&successor, &self.belief);
            self.counts.generated += 1;
            self.belief.undo();
        }
        Ok(())
    }

    /// The steps of the last relaxed plan that can be taken in turn from the current belief, which stays as it is
    /// (after Vidal's YAHSP). Each costs only what it touches.
    fn leap(&mut self, budget: &Budget) -> Result<Vec<OperatorId>, Stop> {
        let mut trial = self.belief.clone();
        let mut steps = Vec::new();
        for step in self.relaxation.plan() {
            let operator = &self.terrain.system.operators[step];
            budget.spend(1 + operator.effects.len())?;
            if trial.allows(operator) {
                trial.apply(operator);
                if !trial.changes.is_empty() {
                    steps.push(step);
                }
            }
        }
        self.belief.work = trial.work + trial.rows.len() / 8;
        self.counts.leaps += 1;
        Ok(steps)
    }

    fn closed_set(&mut self) -> ClosedSet {
        let (rows, beliefs) = self.registry.take_beliefs();
        ClosedSet::Sampled(Sampled {
            lucks: std::mem::take(&mut self.lucks),
            is_dead_end: std::mem::take(&mut self.is_dead_end),
            rows,
            beliefs,
        })
    }

    /// Visits one belief.
    fn step(&mut self, budget: &Budget) -> Result<Found, Stop> {
        let visited = match self.next.take() {
            Some((parent, steps)) => self.visit(parent, &steps),
            None => match self.open.pop() {
                Some(Edge { parent, operator }) => self.visit(Some(parent), &[operator]),
                None => return Ok(Found::NoPlan(Box::new(self.closed_set()))),
            },
        };
        let Some(id) = visited else { return Ok(Found::Paused) };
        if self.belief.outside_goal().is_none() {
            return Ok(Found::Plan(self.registry.plan_to(id)));
        }
        let Some(estimate) = self.relaxation.estimate(&self.belief) else {
            self.is_dead_end[id] = true;
            self.counts.dead_ends += 1;
            return Ok(Found::Paused);
        };

        self.least_estimate = self.least_estimate.min(estimate.steps);
        self.expand(id, estimate, budget)?;
        if estimate.layers >= self.terrain.tuning.long_relaxed_plan && !self.seeks_shortest {
            let steps = self.leap(budget)?;
            self.next = (steps.len() > 1).then_some((Some(id), steps));
        }
        Ok(Found::Paused)
    }
}

impl<const N: usize> Search for BestFirst<'_, N> {
    fn advance(&mut self, allowance: Work, budget: &Budget) -> Result<Found, Stop> {
        let limit = self.work() + allowance;
        while self.work() < limit {
            let before = self.work();
            match self.step(budget)? {
                Found::Paused => budget.spend((self.work() - before).steps())?,
                found => return Ok(found),
            }
            budget.report(|| {
                let (beliefs, steps) = (self.registry.count(), self.least_estimate);
                format!("{beliefs} beliefs searched; the nearest seems {steps} steps from the goal")
            });
        }
        Ok(Found::Paused)
    }

    /// A wider row costs more, though much less than in proportion.
    fn work(&self) -> Work {
        let steps =
            self.work + self.open.work + self.goal_count.work + self.belief.work + self.relaxation.work;
        (3 + N) * steps / 4
    }

    fn take_counts(&mut self) -> Counts {
        std::mem::take(&mut self.counts)
    }
}
