//! Finds a shortest plan for `Kh`, `Khm` or `Khw` by an on-the-fly subset construction with antichains. It is a
//! bidirectional breadth-first search over sets of states, which always expands the direction that looks cheaper.
//!
//! Forward level `i` holds the sets that `i` actions lead to from the start. Backward level `j` holds the sets from which
//! `j` actions surely reach the goal. A plan of length `i + j` exists when a forward set lies within a backward one. A
//! set is dropped only for one of the same or an earlier level that equals or subsumes it. So every *shortest* plan shows
//! in the two newest levels, and an empty level means that there is no plan.
//!
//! The constraint of a `Khm` does not apply to the start. The first step is then taken forward, and the start does not
//! count as visited.

use khow_base::budget::Interrupt;
use khow_base::work::Work;
use khow_logic::sets::StateSet;

use crate::antichain::{Antichain, Direction};
use crate::context::Context;
use crate::evidence::InductiveFamily;
use crate::goal::Goal;

/// The elementary steps that are counted for allocating and hashing a set, beside those for its states.
pub const WORK_PER_SET: usize = 16;

pub enum Searched {
    Plan(Vec<u32>),
    /// There is a family if the caller gave room for evidence, and it fits.
    NoPlan(Option<InductiveFamily>),
}

/// Searches for a shortest plan that leads every state of `start` to `goal`, within `work_allowance` and the context's
/// memory allowance. If a certificate is wanted, `room` is the bytes that it may take.
pub fn shortest_plan(
    context: &mut Context<'_>,
    start: StateSet,
    goal: &Goal,
    work_allowance: Work,
    room: Option<usize>,
) -> Result<Searched, Interrupt> {
    let mut forward = Antichain::new(Direction::Forward, start, room);
    let mut backward = Antichain::new(Direction::Backward, goal.post.clone(), room);
    if goal.is_constrained() {
        forward.exempt_root();
    }

    let mut length = 0;
    loop {
        if let Some(plan) = meeting_plan(context, &forward, &backward)? {
            return Ok(Searched::Plan(plan));
        }
        if let Some(exhausted) = [&forward, &backward].into_iter().find(|side| side.frontier.is_empty()) {
            return Ok(Searched::NoPlan(match room {
                Some(room) => exhausted.family(room, context.budget)?,
                None => None,
            }));
        }
        if forward.work + backward.work > work_allowance {
            return Err(Interrupt::AllowanceSpent);
        }

        let cost = |side: &Antichain| side.work_after_next_level(&context.transitions);
        if goal.is_constrained() && length == 0 || cost(&forward) <= cost(&backward) {
            expand(context, &mut forward, Some(&backward), goal, length)?;
        } else {
            expand(context, &mut backward, Some(&forward), goal, length)?;
        }
        length += 1;
    }
}

/// The backward fixpoint: sets from which the rest of a plan surely reaches `goal`, such that every other such set lies
/// within one of them.
pub fn solvable_sets(
    context: &mut Context<'_>,
    goal: &Goal,
    work_allowance: Work,
) -> Result<Vec<StateSet>, Interrupt> {
    let mut backward = Antichain::new(Direction::Backward, goal.post.clone(), None);
    let mut length = 0;
    while !backward.frontier.is_empty() {
        if backward.work > work_allowance {
            return Err(Interrupt::AllowanceSpent);
        }
        expand(context, &mut backward, None, goal, length)?;
        length += 1;
    }
    Ok(backward.into_sets())
}

/// The plan through the first set of the forward frontier that lies within a set of the backward frontier.
fn meeting_plan(
    context: &Context<'_>,
    forward: &Antichain,
    backward: &Antichain,
) -> Result<Option<Vec<u32>>, Interrupt> {
    for &from in &forward.frontier {
        context.budget.spend(backward.frontier.len())?;
        let mut candidates = backward.frontier.iter().copied();
        if let Some(to) =
            candidates.find(|&to| from.may_be_within(to) && forward.set(from).is_subset(backward.set(to)))
        {
            let mut plan: Vec<u32> = forward.actions_to_root(from).collect();
            plan.reverse();
            plan.extend(backward.actions_to_root(to));
            return Ok(Some(plan));
        }
    }
    Ok(None)
}

/// Replaces the frontier of `side` with its next level. The `opposite` side counts towards the memory, and `length` is
/// only for the progress report.
fn expand(
    context: &mut Context<'_>,
    side: &mut Antichain,
    opposite: Option<&Antichain>,
    goal: &Goal,
    length: usize,
) -> Result<(), Interrupt> {
    let Context { transitions, budget, memory_allowance, .. } = context;
    let opposite_bytes = opposite.map_or(0, |opposite| opposite.bytes);
    let opposite_sets = opposite.map_or(0, Antichain::stored_sets);

    for entry in std::mem::take(&mut side.frontier) {
        let total_work_before = transitions.work;
        let side_work_before = side.work;

        let set = side.set(entry);
        let neighbours = match side.direction {
            Direction::Forward if entry.is_root() || goal.may_pass_through(set) => {
                goal.successors(transitions, set)
            }
            Direction::Forward => Vec::new(),
            Direction::Backward => goal.predecessors(transitions, set),
        };
        transitions.work += WORK_PER_SET * (1 + neighbours.len());
        for (action, set) in neighbours {
            side.add(entry, action, set);
        }

        side.work += transitions.work - total_work_before;
        budget.spend((side.work - side_work_before).steps())?;
        let bytes = side.bytes + opposite_bytes;
        budget.report(|| {
            let sets = side.stored_sets() + opposite_sets;
            format!("no plan of length {length} or less; {sets} sets of states, {} MiB", bytes >> 20)
        });
        if bytes > *memory_allowance {
            return Err(Interrupt::AllowanceSpent);
        }
    }

    side.prune_frontier();
    Ok(())
}
