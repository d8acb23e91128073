//! Simulates a plan on many scenarios, bit-parallel.

use indexmap::IndexSet;
use khow_base::budget::{Budget, Stop};
use khow_base::work::Work;
use rustc_hash::FxBuildHasher;

use crate::shared::belief::PackedBelief;
use crate::shared::compiled_task::{CompiledTask, OperatorId};
use crate::shared::lanes::Lanes;
use crate::shared::scenario::Scenario;

const WORDS: usize = 4;
const BATCH: usize = Lanes::<WORDS>::COUNT;

/// For each scenario: the step whose precondition fails in it, or the plan's length if the goal does. The work is
/// added to `work`.
pub fn failures(
    compiled: &CompiledTask,
    scenarios: &[Scenario],
    plan: &[OperatorId],
    work: &mut Work,
    budget: &Budget,
) -> Result<Vec<Option<usize>>, Stop> {
    let mut failures = vec![None; scenarios.len()];
    for (scenarios, failures) in scenarios.chunks(BATCH).zip(failures.chunks_mut(BATCH)) {
        let mut belief = PackedBelief::<WORDS>::new(compiled, scenarios);
        let mut running = Lanes::first(scenarios.len());
        for step in 0..=plan.len() {
            let operator = plan.get(step).map(|&operator| &compiled.operators[operator]);
            let failing = match operator {
                Some(operator) => belief.failing(&operator.precondition),
                None => belief.outside_goal(),
            };
            for lane in (failing & running).iter() {
                failures[lane] = Some(step);
            }
            running = running & !failing;

            if let Some(operator) = operator {
                belief.apply(operator);
            }
            *work += 2 * belief.work;
            budget.spend(std::mem::take(&mut belief.work).steps())?;
        }
    }
    Ok(failures)
}

/// The distinct scenarios that `plan` leads to.
pub fn after(
    compiled: &CompiledTask,
    scenarios: &[Scenario],
    plan: &[OperatorId],
    budget: &Budget,
) -> Result<Vec<Scenario>, Stop> {
    let mut reached: IndexSet<Scenario, FxBuildHasher> = IndexSet::default();
    for scenarios in scenarios.chunks(BATCH) {
        let mut belief = PackedBelief::<WORDS>::new(compiled, scenarios);
        for &operator in plan {
            belief.apply(&compiled.operators[operator]);
            budget.spend(std::mem::take(&mut belief.work).steps())?;
        }
        for (lane, scenario) in scenarios.iter().enumerate() {
            reached.insert(Scenario {
                flips: belief.flips(lane),
                determinisation: scenario.determinisation.clone(),
            });
        }
    }
    Ok(reached.into_iter().collect())
}
