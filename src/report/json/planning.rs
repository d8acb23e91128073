//! The JSON of a [`Planning`](crate::Planning), and of a policy's file.

use serde::{Serialize, Serializer};

use super::common::{Head, non_empty};
use crate::report::sentences::planning as sentences;
use crate::{Policy, RunStep, Sight};

/// The answer of `plan`. Actions, atoms and conditions are in PDDL.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(super) struct Planning<'a> {
    #[serde(flatten)]
    head: Head<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    plan: Option<&'a [String]>,
    /// With `plan`: whether it is proved that no plan is shorter.
    #[serde(skip_serializing_if = "Option::is_none")]
    shortest: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    policy: Option<&'a Policy>,
    /// For `UNSOLVABLE`: what kind of solution was looked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
    /// Initial states that no one plan serves, each as its true uncertain atoms.
    #[serde(skip_serializing_if = "Option::is_none")]
    initial_states: Option<&'a [Vec<String>]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    obstacle: Option<Obstacle<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    run: Option<FailingRun<'a>>,
}

impl<'a> From<&'a crate::Planning> for Planning<'a> {
    fn from(planning: &'a crate::Planning) -> Self {
        Self {
            head: Head::new(planning.verdict, planning.stop, planning.certificate_declined.as_deref()),
            plan: planning.plan.as_deref(),
            shortest: planning.plan.as_ref().map(|_| planning.is_shortest),
            policy: planning.policy.as_ref(),
            text: sentences::unsolvable(planning),
            initial_states: non_empty(&planning.initial_states),
            obstacle: planning.obstacle.as_ref().map(|obstacle| Obstacle {
                condition: &obstacle.condition,
                text: sentences::obstacle(planning, obstacle),
            }),
            run: planning.run.as_ref().map(|run| FailingRun::new(run, planning.sight)),
        }
    }
}

impl Serialize for crate::Planning {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        Planning::from(self).serialize(out)
    }
}

/// A part of the goal that is false at first, and that no action can make true.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Obstacle<'a> {
    condition: &'a str,
    text: String,
}

/// From `--validate`: a run on which the given plan or policy fails.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct FailingRun<'a> {
    /// The next action, if it cannot be executed.
    #[serde(skip_serializing_if = "Option::is_none")]
    action: Option<&'a str>,
    /// The part of that action's precondition, or of the goal, that is false. It is empty if a policy fails in another way.
    condition: &'a str,
    ending: FailingRunEnding,
    /// The uncertain atoms that are true at its start.
    initial: &'a [String],
    /// For `loop`: the index among `steps` from which they can repeat for ever.
    #[serde(skip_serializing_if = "Option::is_none")]
    loop_start: Option<usize>,
    /// For a policy: the indices of the nodes that the run comes to.
    #[serde(skip_serializing_if = "Option::is_none")]
    nodes: Option<&'a [usize]>,
    /// The action at which it fails, from 1.
    step: usize,
    /// The actions that it executes.
    steps: &'a [RunStep],
    text: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
enum FailingRunEnding {
    Loop,
    Stuck,
    Missed,
}

impl<'a> FailingRun<'a> {
    fn new(run: &'a crate::FailingRun, sight: Option<Sight>) -> Self {
        let ending = match run.loop_start {
            Some(_) => FailingRunEnding::Loop,
            None if run.stuck.is_some() || run.condition.is_empty() => FailingRunEnding::Stuck,
            None => FailingRunEnding::Missed,
        };
        Self {
            action: run.stuck.as_deref(),
            condition: &run.condition,
            ending,
            initial: &run.initial,
            loop_start: run.loop_start,
            nodes: non_empty(&run.nodes),
            step: run.step(),
            steps: &run.steps,
            text: sentences::failing_run(run, sight),
        }
    }
}

impl Policy {
    /// The text of a file that [`Solver::validate_plan`](crate::Solver::validate_plan) reads, with a node on each line.
    pub fn to_json(&self) -> String {
        let nodes: Vec<String> = self.nodes.iter().map(|node| serde_json::json!(node).to_string()).collect();
        format!("{{\"verdict\": \"SOLVABLE\", \"policy\": {{\"nodes\": [\n  {}]}}}}\n", nodes.join(",\n  "))
    }
}
