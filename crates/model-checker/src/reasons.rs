//! Short reasons why a binary modality is false: one or two start states that have no plan, or a counterexample for each
//! class of an agent.
//!
//! A reason is optional, so the search for reasons has an allowance of work, and gives none where that is spent.

use khow_base::budget::{Interrupt, Stop};
use khow_base::work::Work;
use khow_logic::formula::Arena;
use khow_logic::modality::{Agent, Kind};
use khow_logic::sets::StateSet;

use crate::checker::Checker;
use crate::evaluation::Failure;
use crate::goal::Goal;
use crate::plan_classes::classes_of;
use crate::product::Fault;
use crate::subset_search::{Searched, WORK_PER_SET, shortest_plan, solvable_sets};

/// How many classes of an agent get a counterexample, for each false modality. A reader has no use for more.
const MOST_CLASSES: usize = 1000;

/// Reasons may bring the total work to this multiple of the verdict's, so they never dominate the running time.
const WORK_FACTOR: usize = 5;
/// They get this much more for each state, because a cheap verdict may have looked at only a few states.
const WORK_PER_STATE: usize = 200;
/// They always get this much more, which is too little for a user to notice.
const LEAST_WORK: usize = 20_000_000;

#[derive(Clone, Debug)]
pub enum Reason {
    NoGoalState,
    /// No plan surely leads from this start state to the goal.
    Hopeless(u32),
    /// No single plan works from both of these start states.
    Incompatible(u32, u32),
    /// A plan that goes wrong in each class of the agent, or in the first ones.
    Classes(Vec<Fault>),
}

/// Each `work_limit` below is the value of [`Checker::work`] at which the allowance is spent.
impl Checker<'_> {
    /// A reason for each failure, where a short one is found.
    pub fn reasons(&mut self, arena: &Arena, failures: &[Failure]) -> Result<Vec<Option<Reason>>, Stop> {
        let states = Work::from(self.context.model.states.len());
        let work_limit = WORK_FACTOR * self.work() + WORK_PER_STATE * states + LEAST_WORK;
        let reason = |failure: &Failure| match failure.modality.kind {
            Kind::Agent(agent) => self.faults(&arena.agents()[agent as usize], failure, work_limit).map(Some),
            Kind::Plain | Kind::Constrained | Kind::Weak => self.reason(failure, work_limit),
        };
        failures.iter().map(reason).collect()
    }

    fn faults(&mut self, agent: &Agent, failure: &Failure, work_limit: Work) -> Result<Reason, Stop> {
        let mut faults = Vec::new();
        for class in 0..classes_of(self.context.model, agent).len().min(MOST_CLASSES) {
            if self.work() > work_limit {
                break;
            }
            let fault = self.class_fault(agent, class, &failure.modality)?;
            faults.push(fault.expect("no class of a false modality works"));
        }
        Ok(Reason::Classes(faults))
    }

    fn reason(&mut self, failure: &Failure, work_limit: Work) -> Result<Option<Reason>, Stop> {
        let start = failure.modality.pre.states();
        let start_states: Vec<u32> = start.iter().collect();
        let goal = Goal::of(&failure.modality);
        if goal.post.is_empty() {
            return Ok(Some(Reason::NoGoalState));
        }
        if let [only] = start_states[..] {
            return Ok(Some(Reason::Hopeless(only)));
        }

        // The backward fixpoint keeps to the constraint, so it says too little about start states, which need not.
        if !goal.is_constrained() {
            let half_of_the_rest = (work_limit - self.work()) / 2;
            match solvable_sets(&mut self.context, &goal, half_of_the_rest) {
                Ok(solvable) => return self.reason_from_fixpoint(&start, &solvable, work_limit),
                Err(Interrupt::Stopped(stop)) => return Err(stop),
                Err(Interrupt::AllowanceSpent) => {}
            }
        }
        self.reason_by_searches(&start_states, &goal, work_limit)
    }

    /// Looks for a start state that is in no `solvable` set, and then for two that share none.
    fn reason_from_fixpoint(
        &mut self,
        start: &StateSet,
        solvable: &[StateSet],
        work_limit: Work,
    ) -> Result<Option<Reason>, Stop> {
        let first_outside = |sets: &mut dyn Iterator<Item = &StateSet>| {
            let covered = StateSet::new(sets.flat_map(StateSet::iter).collect(), start.universe());
            start.difference(&covered).iter().next()
        };
        if let Some(hopeless) = first_outside(&mut solvable.iter()) {
            return Ok(Some(Reason::Hopeless(hopeless)));
        }

        for state in start.iter() {
            let mut work = solvable.len();
            let partner = first_outside(
                &mut solvable.iter().filter(|set| set.contains(state)).inspect(|set| work += set.len()),
            );
            self.context.transitions.work += work;
            self.context.budget.spend(work)?;
            if partner.is_some() || self.work() > work_limit {
                return Ok(partner.map(|partner| Reason::Incompatible(state, partner)));
            }
        }
        Ok(None)
    }

    /// Searches for a plan from each start state, and then from each pair of them.
    fn reason_by_searches(
        &mut self,
        starts: &[u32],
        goal: &Goal,
        work_limit: Work,
    ) -> Result<Option<Reason>, Stop> {
        let singles = starts.iter().map(|&state| (vec![state], Reason::Hopeless(state)));
        let pairs = starts.iter().enumerate().flat_map(|(index, &later)| {
            starts[..index]
                .iter()
                .map(move |&earlier| (vec![earlier, later], Reason::Incompatible(earlier, later)))
        });

        for (states, reason) in singles.chain(pairs) {
            // Each search copies and hashes the goal, many states at a time, even if it expands nothing.
            self.context.transitions.work += WORK_PER_SET + goal.post.len() / 16;
            if self.work() > work_limit {
                break;
            }

            let allowance = work_limit - self.work();
            let start = StateSet::new(states, goal.post.universe());
            match shortest_plan(&mut self.context, start, goal, allowance, None) {
                Ok(Searched::Plan(_)) => {}
                Ok(Searched::NoPlan(_)) => return Ok(Some(reason)),
                Err(Interrupt::Stopped(stop)) => return Err(stop),
                Err(Interrupt::AllowanceSpent) => break,
            }
        }
        Ok(None)
    }
}
