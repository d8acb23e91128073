//! Conformant planning: one plan for all initial states and all outcomes, with nothing observed.
//!
//! The method is counterexample-guided refinement (CEGAR). It searches for a plan for a *sample* of scenarios. Random
//! simulation, and then the validator, look for a run on which that plan fails. Such a run joins the sample, and the plan
//! is repaired or sought anew. If a sample has no plan, the problem has none.
//!
//! Each layer uses only those after it: `polish`, `cegar`, `sample` and `exact`, and `search` with its `registry` and
//! `frontier`.

mod answer;
mod cegar;
pub(crate) mod closed_set;
mod exact;
mod frontier;
pub(crate) mod goal_count;
mod polish;
pub(crate) mod registry;
pub(crate) mod sample;
mod search;
mod shorten;
mod simulation;

pub use answer::Answer;
use cegar::{Cegar, Refuted, Verdict};
use khow_base::budget::{Budget, Stop};
use khow_pddl::Task;
use khow_plan_validator::Validator;
pub use polish::Aim;
use sample::Sample;
use search::SearchContext;

use crate::shared::analysis::Scope;
use crate::shared::compiled_task::CompiledTask;
use crate::stats::Stats;
use crate::tuning::Tuning;

/// The answer, and what cut short the work of improving it, if anything did. `validator` must be for `task`.
pub fn find_plan<'a>(
    task: &'a Task,
    validator: Validator<'a>,
    aim: Aim,
    tuning: Tuning,
    stats: &mut Stats,
    budget: &'a Budget,
) -> Result<(Answer, Option<Stop>), Stop> {
    let compiled = CompiledTask::new(task, Scope::Goal, budget)?;
    let context = SearchContext::new(&compiled, tuning);
    let sample = Sample::new(task, &compiled, validator, tuning, budget)?;
    let mut cegar = Cegar::new(&context, sample, budget);

    let mut verdict = cegar.verdict();
    let stop = verdict.as_mut().ok().and_then(|verdict| cegar.polish(verdict, aim).err());
    *stats = Stats { sample: cegar.sample.scenarios.len() as u64, ..cegar.stats };

    let answer = match verdict? {
        Verdict::Valid { plan, is_shortest } => {
            Answer::Plan { is_shortest: is_shortest || plan.is_empty(), plan: compiled.original(&plan) }
        }
        Verdict::Unsolvable(Refuted { members, closed }) => {
            Answer::NoPlan { states: cegar.sample.states_of(&members), closed }
        }
    };
    Ok((answer, stop))
}
