//! A complete planner for conformant problems.
//!
//! It searches for a plan for a *sample* of worlds, which it keeps side by side in machine words. Random trials, and then the
//! validator, look for a run on which the plan fails. That run joins the sample, and the plan is mended or sought anew.
//! Only the validator accepts a plan. If a sample has no plan, the problem has none.
//!
//! All work is counted, not timed, so the same input gives the same plan.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod analysis;
mod belief;
mod exact;
mod factor;
mod lanes;
mod listing;
mod obstacle;
mod planner;
mod query;
mod queue;
mod reachable;
mod relaxed;
mod sample;
mod search;
mod shorten;
mod starts;
mod system;
mod trials;
mod world;

use analysis::Scope;
use khow_base::budget::{Budget, Halt, Stop};
use khow_pddl::Task;
use khow_validator::Validator;
pub use obstacle::{Obstacle, obstacle};
use planner::Planner;
pub use query::{Decision, Query, Vocabulary};
pub use reachable::{Atoms, MOST_STATES, MOST_TRANSITIONS, States, reachable};
use sample::Sample;
use search::Terrain;
use system::System;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// The first answer, with nothing spent on making it smaller.
    Verdict,
    Short,
    Shortest,
}

#[derive(Clone, Debug)]
pub enum Answer {
    /// The validator has accepted these actions of the task.
    Plan { actions: Vec<u32>, is_shortest: bool },
    /// No plan serves all of these initial states, each of which is given by its true uncertain atoms.
    NoPlan(Vec<Vec<u32>>),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    /// The plans that were found for samples.
    pub rounds: u64,
    pub sample: u64,
    pub validations: u64,
    pub work: usize,
}

/// The answer, and what cut short the work of improving it, if anything did. `validator` must be for `task`.
pub fn solve<'a>(
    task: &'a Task,
    validator: Validator<'a>,
    aim: Aim,
    stats: &mut Stats,
    budget: &'a Budget,
) -> Result<(Answer, Option<Stop>), Halt> {
    let system = System::new(task, Scope::Goal, budget)?;
    let terrain = Terrain::new(&system);
    let mut planner = Planner::new(&terrain, Sample::new(task, &system, validator, budget)?, budget);
    let solved = planner.solve(aim);
    *stats = Stats { sample: planner.sample.worlds.len() as u64, ..planner.stats };
    match (solved, planner.answer) {
        (Ok(()), Some(answer)) => Ok((answer, None)),
        (Err(stop), Some(answer)) => Ok((answer, Some(stop))),
        (Err(stop), None) => Err(stop.into()),
        (Ok(()), None) => Err(Halt::Bug("the planner ended without an answer")),
    }
}
