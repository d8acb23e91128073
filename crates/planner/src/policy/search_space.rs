//! What the policy search knows about each belief state, with the means to expand and evaluate one.

use khow_base::TiVec;
use khow_base::budget::{Interrupt, Stop};
use khow_base::work::Work;
use khow_pddl::policy::SolutionKind;

use super::belief_states::{BeliefStateId, BeliefStates};
use super::heuristic::PolicyHeuristic;
use super::progression::Step;
use super::regression::{NodeId, Nodes};
use super::watch_lists::WatchLists;
use crate::shared::compiled_task::OperatorId;
use crate::stats::Counts;
use crate::tuning::Tuning;

/// What generating and examining a belief state costs, beside its relaxed plan.
const WORK_PER_BELIEF: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Open,
    /// This finished node works in it.
    Solved(NodeId),
    /// It has a step whose outcomes are not all solved yet, at this position on the builder's stack.
    Pending(usize),
    /// A search from it was exhausted, but left out steps that lead to pending or blocked belief states. So it is no
    /// proven dead end, and it is reopened when the search that needed it is solved in another way.
    Blocked,
    DeadEnd(DeadEnd),
}

/// How a belief state was shown to have no policy.
///
/// These are ordered: those without a relaxed plan come first, and then those of exhausted searches, in the order of
/// the searches. The proof for a dead end uses only lesser ones, and others that the same search found. A trap under
/// fairness needs that order as its layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DeadEnd {
    /// It has no relaxed plan: under all outcomes, or if a branch is given, where every choice takes that one.
    Relaxed(Option<u32>),
    /// The search for a weak plan with this number, from 1, was exhausted.
    Exhausted(u32),
}

pub struct SearchSpace<'a> {
    pub beliefs: BeliefStates<'a>,
    pub heuristic: PolicyHeuristic<'a>,
    pub nodes: Nodes,
    pub tuning: Tuning,
    pub counts: Counts,
    pub kind: SolutionKind,
    allowance: Work,
    by_precondition: WatchLists<OperatorId>,
    /// A belief state that has no entry yet is open.
    statuses: TiVec<BeliefStateId, Status>,
}

impl<'a> SearchSpace<'a> {
    pub fn new(
        beliefs: BeliefStates<'a>,
        mut heuristic: PolicyHeuristic<'a>,
        kind: SolutionKind,
        tuning: Tuning,
        allowance: Work,
    ) -> Self {
        if kind == SolutionKind::Strong {
            heuristic.ban_idle_operators();
        }
        let compiled = beliefs.compiled;
        let mut by_precondition = WatchLists::new(compiled);
        for (id, operator) in compiled.operators.iter_enumerated() {
            by_precondition.insert(id, &operator.precondition.lits, compiled);
        }
        Self {
            beliefs,
            heuristic,
            by_precondition,
            nodes: Nodes::new(compiled),
            tuning,
            counts: Counts::default(),
            kind,
            allowance,
            statuses: TiVec::new(),
        }
    }

    /// Whether outcomes are fair, so that a policy may have cycles.
    pub fn is_fair(&self) -> bool {
        self.kind == SolutionKind::StrongCyclic
    }

    /// The operators whose preconditions are known to hold, in order.
    pub fn applicable(&self, source: BeliefStateId) -> Result<Vec<OperatorId>, Stop> {
        let belief = &self.beliefs[source];
        let mut operators = Vec::new();
        for id in self.by_precondition.candidates(belief) {
            self.beliefs.budget.spend(2)?;
            if self.beliefs.passes(belief, &self.beliefs.compiled.operators[id].precondition)? {
                operators.push(id);
            }
        }
        operators.sort_unstable();
        Ok(operators)
    }

    /// The applicable operators that are not known to be useless in `source`.
    pub fn permitted(&self, source: BeliefStateId) -> Result<Vec<OperatorId>, Stop> {
        let mut operators = self.applicable(source)?;
        operators.retain(|&operator| !self.heuristic.forbids(&self.beliefs[source], operator));
        Ok(operators)
    }

    /// Whether a weak plan may end in a belief state with this status.
    pub fn ends_plans(&self, status: Status) -> bool {
        match status {
            Status::Solved(_) => true,
            Status::Pending(_) => self.is_fair(),
            Status::Open | Status::Blocked | Status::DeadEnd(_) => false,
        }
    }

    pub fn step(&mut self, from: BeliefStateId, operator: OperatorId) -> Result<Step, Stop> {
        let step = match self.kind {
            SolutionKind::Contingent => self.beliefs.sensing_step(from, operator)?,
            SolutionKind::Strong | SolutionKind::StrongCyclic => {
                self.beliefs.observable_step(from, operator)?
            }
        };
        debug_assert!(!step.outcomes.is_empty(), "an applicable operator has an outcome");
        Ok(step)
    }

    pub fn work(&self) -> Work {
        self.heuristic.work() + WORK_PER_BELIEF * Work::from(self.beliefs.count())
    }

    /// Reports progress, and fails once the allowance is spent.
    pub fn checkpoint(&self) -> Result<(), Interrupt> {
        self.beliefs.budget.report(|| {
            format!(
                "{} nodes of a policy, from {} belief states",
                self.nodes.list.len(),
                self.beliefs.count()
            )
        });
        if self.work() > self.allowance { Err(Interrupt::AllowanceSpent) } else { Ok(()) }
    }

    pub fn status(&self, belief: BeliefStateId) -> Status {
        self.statuses.get(belief).copied().unwrap_or(Status::Open)
    }

    pub fn set_status(&mut self, belief: BeliefStateId, status: Status) {
        debug_assert!(!matches!(self.status(belief), Status::Solved(_)), "what is solved stays solved");
        self.statuses.resize(self.beliefs.count(), Status::Open);
        self.statuses[belief] = status;
    }

    /// The status of `belief`. If it is open, this first looks for a finished node that solves it.
    pub fn examine(&mut self, belief: BeliefStateId) -> Result<Status, Stop> {
        if self.status(belief) == Status::Open
            && let Some(node) = self.nodes.solving(belief, &mut self.beliefs)?
        {
            self.set_status(belief, Status::Solved(node));
        }
        Ok(self.status(belief))
    }
}
