//! Collects the trap around a belief state that has no policy. For each applicable operator it takes one outcome that the
//! environment can pick to keep the agent from the goal.
//!
//! Once the root has failed nothing is pending, so the blocked belief states are dead ends too. Under fairness the
//! environment cannot pick the same outcome for ever. There it takes an outcome that was shown to be a dead end earlier;
//! and if there is none, all outcomes were shown to be dead ends by the same search, and all are taken.

use indexmap::IndexSet;
use khow_base::TiVec;
use khow_base::budget::{Halt, Stop};
use khow_base::lists::Lists;
use khow_logic::certificate::BYTES_PER_NUMBER;
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_plan_validator::Declarations;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::belief_states::BeliefStateId;
use super::search_space::{DeadEnd, SearchSpace, Status};
use crate::certificate::{Membership, TrapWriter};
use crate::shared::compiled_task::{CompiledTask, OperatorId, VarId};
use crate::shared::outcomes::{has_too_many_outcomes, wide_operators};

/// The most states that one belief state of a certificate has.
const MOST_STATES: usize = 1 << 20;
const NOT_CLOSED: Halt = Halt::Bug("a belief state without a policy has a step that leads out of the trap");

type Members = IndexSet<BeliefStateId, FxBuildHasher>;

pub struct Trap {
    is_fully_observable: bool,
    /// The distinct states, as flips, in the order that the belief states first have them.
    states: IndexSet<Vec<VarId>, FxBuildHasher>,
    /// Each belief state as positions in `states`. The first is the initial one.
    beliefs: Lists<u32>,
    reasons: Vec<DeadEnd>,
    /// As in the heuristic: the branches with which a banned operator changes nothing.
    idle_branches: TiVec<OperatorId, Option<Vec<(u32, u32)>>>,
}

fn reason(space: &SearchSpace<'_>, belief: BeliefStateId) -> Option<DeadEnd> {
    match space.status(belief) {
        Status::DeadEnd(reason) => Some(reason),
        // Only a search without fairness blocks anything, and there layers do not matter, so any number will do.
        Status::Blocked => Some(DeadEnd::Exhausted(1)),
        Status::Open | Status::Solved(_) | Status::Pending(_) => None,
    }
}

/// Adds to `members` what keeps each applicable operator of `belief` within the trap.
fn close(
    space: &mut SearchSpace<'_>,
    belief: BeliefStateId,
    own_reason: DeadEnd,
    members: &mut Members,
) -> Result<(), Halt> {
    for id in space.applicable(belief)? {
        let outcomes: Vec<BeliefStateId> =
            space.step(belief, id)?.outcomes.iter().map(|outcome| outcome.to).collect();

        // An outcome that is in the trap already is best, and then the one with the earliest proof.
        let dead_ends =
            outcomes.iter().filter_map(|&to| Some((!members.contains(&to), reason(space, to)?, to)));
        match dead_ends.filter(|&(_, reason, _)| !space.is_fair() || reason < own_reason).min() {
            Some((.., to)) => _ = members.insert(to),
            None if space.is_fair() => members.extend(outcomes),
            None => return Err(NOT_CLOSED),
        }
    }
    Ok(())
}

impl Trap {
    /// It stops with [`Stop::TooLarge`] once the trap cannot be written in `most_bytes`, or passes a limit of the checker.
    pub fn collect(
        space: &mut SearchSpace<'_>,
        root: BeliefStateId,
        most_bytes: usize,
    ) -> Result<Self, Halt> {
        let compiled = space.beliefs.compiled;
        let wide = wide_operators(compiled);
        let mut trap = Self {
            is_fully_observable: space.kind != SolutionKind::Contingent,
            states: IndexSet::default(),
            beliefs: Lists::default(),
            reasons: Vec::new(),
            idle_branches: space.heuristic.idle_branches.clone(),
        };

        let mut members = Members::from_iter([root]);
        let mut numbers = 0;
        while let Some(&belief) = members.get_index(trap.reasons.len()) {
            let states = space.beliefs.states(belief, MOST_STATES)?.ok_or(Stop::TooLarge)?;
            let reason = reason(space, belief).ok_or(NOT_CLOSED)?;
            if let DeadEnd::Exhausted(_) = reason {
                // The search takes all outcomes at once, in a BDD, but the checker lists them.
                for flips in &states {
                    space.beliefs.budget.spend(wide.len() * compiled.variables())?;
                    if has_too_many_outcomes(compiled, &wide, flips) {
                        return Err(Stop::TooLarge.into());
                    }
                }
                close(space, belief, reason, &mut members)?;
            }

            numbers += trap.add(states, reason);
            if numbers > most_bytes / BYTES_PER_NUMBER {
                return Err(Stop::TooLarge.into());
            }
        }
        Ok(trap)
    }

    /// Adds a belief state. Returns how many numbers that adds to the certificate, at least.
    fn add(&mut self, states: Vec<Vec<VarId>>, reason: DeadEnd) -> usize {
        let mut numbers = states.len();
        self.beliefs.push(states.into_iter().map(|flips| {
            let size = flips.len();
            let (position, is_new) = self.states.insert_full(flips);
            numbers += if is_new { size } else { 0 };
            position as u32
        }));
        self.reasons.push(reason);
        numbers
    }

    pub fn write(&self, task: &Task, compiled: &CompiledTask, out: &mut Declarations<'_, '_>) {
        let mut writer = TrapWriter::begin(task, compiled, self.is_fully_observable, out);
        let mut determinisations = FxHashMap::default();
        let mut declared = 0;
        for (members, &reason) in self.beliefs.iter().zip(&self.reasons) {
            let members: Vec<usize> = members.iter().map(|&state| state as usize).collect();
            for &state in &members {
                if state == declared {
                    writer.scenario(0, &self.states[state]);
                    declared += 1;
                }
            }

            writer.root_if_first(&members);
            let membership = match reason {
                DeadEnd::Exhausted(layer) => Membership::Closed { layer },
                DeadEnd::Relaxed(uniform) => {
                    let branch = |operator, choice| self.adverse_branch(compiled, uniform, operator, choice);
                    let known = determinisations.entry(uniform);
                    Membership::DeadEnd {
                        determinisation: *known.or_insert_with(|| writer.determinisation(branch)),
                    }
                }
            };
            writer.belief(membership, &members);
            if !writer.is_open() {
                return;
            }
        }
    }

    /// The branch that `choice` must take for a dead end to have no relaxed plan; `None` if it may take all.
    fn adverse_branch(
        &self,
        compiled: &CompiledTask,
        uniform: Option<u32>,
        operator: OperatorId,
        choice: u32,
    ) -> Option<u32> {
        match &self.idle_branches[operator] {
            Some(way) => way.iter().find(|&&(own, _)| own == choice).map(|&(_, branch)| branch),
            None => uniform.map(|branch| branch % compiled.choices[choice as usize]),
        }
    }
}
