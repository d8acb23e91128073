//! A complete planner for conformant problems, and on the same parts, for a `policy`.
//!
//! It searches for a plan for a *sample* of worlds, which it keeps side by side in machine words. Random trials, and then the
//! validator, look for a run on which the plan fails. That run joins the sample, and the plan is mended or sought anew.
//! Only the validator accepts a plan. If a sample has no plan, the problem has none.
//!
//! All work is counted, not timed, so the same input gives the same plan. `docs/architecture.md` has the layers.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod analysis;
mod belief;
mod certificate;
mod closed;
mod exact;
mod factor;
mod goal_count;
mod knowledge;
mod lanes;
mod listing;
mod loose;
mod obstacle;
mod open_lists;
mod outcomes;
mod policy;
mod polish;
mod query;
mod reachable;
mod registry;
mod relaxed;
mod sample;
mod scheduler;
mod search;
mod shorten;
mod starts;
mod system;
#[cfg(test)]
mod tests;
mod trials;
mod tuning;
mod world;

use analysis::Scope;
pub use certificate::try_writing;
use closed::ClosedSet;
use khow_base::budget::{Budget, Stop};
use khow_pddl::Task;
use khow_pddl::task::{AtomId, Plan};
use khow_plan_validator::Validator;
pub use obstacle::{Obstacle, obstacle};
pub use policy::find_policy;
pub use query::{Decision, Evaluated, decide, evaluate};
pub use reachable::{Atoms, MOST_STATES, MOST_TRANSITIONS, States, reachable};
use sample::Sample;
use scheduler::{Refuted, Scheduler, Verdict};
use search::Terrain;
use system::System;
pub use tuning::{Counts, Stats, Tuning};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// The first answer, with nothing spent on making it smaller.
    Verdict,
    Short,
    Shortest,
}

#[derive(Clone, Debug)]
pub enum Answer {
    /// The validator has accepted it.
    Plan { plan: Plan, is_shortest: bool },
    /// No plan serves all of these initial states, each of which is given by its true uncertain atoms.
    NoPlan { states: Vec<Vec<AtomId>>, closed: Box<ClosedSet> },
}

/// The answer, and what cut short the work of improving it, if anything did. `validator` must be for `task`.
pub fn solve<'a>(
    task: &'a Task,
    validator: Validator<'a>,
    aim: Aim,
    tuning: Tuning,
    stats: &mut Stats,
    budget: &'a Budget,
) -> Result<(Answer, Option<Stop>), Stop> {
    let system = System::new(task, Scope::Goal, budget)?;
    let terrain = Terrain::new(&system, tuning);
    let mut scheduler =
        Scheduler::new(&terrain, Sample::new(task, &system, validator, tuning, budget)?, budget);
    let solved = scheduler.verdict().map(|mut verdict| {
        let stop = scheduler.polish(&mut verdict, aim).err();
        (verdict, stop)
    });
    *stats = Stats { sample: scheduler.sample.worlds.len() as u64, ..scheduler.stats };

    let (verdict, stop) = solved?;
    let answer = match verdict {
        Verdict::Valid { plan, is_shortest } => {
            Answer::Plan { is_shortest: is_shortest || plan.is_empty(), plan: system.original(&plan) }
        }
        Verdict::Unsolvable(Refuted { members, closed }) => {
            Answer::NoPlan { states: scheduler.sample.states_of(&members), closed }
        }
    };
    Ok((answer, stop))
}
