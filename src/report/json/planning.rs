//! The JSON of a [`Planning`].

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::json;

use crate::report::json::outcome::cause;
use crate::report::sentences::planning as sentences;
use crate::{FailingRun, Planning, Policy};

impl Serialize for Planning {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut object = out.serialize_map(None)?;
        object.serialize_entry("verdict", &self.verdict.to_string())?;
        if let Some(stop) = self.stop {
            object.serialize_entry("stopped", cause(stop))?;
        }
        if let Some(reason) = &self.certificate_declined {
            object.serialize_entry("certificate_declined", reason)?;
        }
        if let Some(plan) = &self.plan {
            object.serialize_entry("plan", plan)?;
            object.serialize_entry("shortest", &self.is_shortest)?;
        }
        if let Some(policy) = &self.policy {
            object.serialize_entry("policy", policy)?;
        }
        if let Some(lack) = sentences::unsolvable(self) {
            object.serialize_entry("text", &lack)?;
        }
        if !self.initial_states.is_empty() {
            object.serialize_entry("initial_states", &self.initial_states)?;
        }
        if let Some(obstacle) = &self.obstacle {
            let entry = json!({"condition": obstacle.condition, "text": sentences::obstacle(self, obstacle)});
            object.serialize_entry("obstacle", &entry)?;
        }
        if let Some(run) = &self.run {
            let mut entry = json!({
                "initial": run.initial, "steps": run.steps, "step": run.step(), "condition": run.condition,
                "ending": ending(run), "text": sentences::failing_run(run, self.sight),
            });
            if !run.nodes.is_empty() {
                entry["nodes"] = json!(run.nodes);
            }
            if let Some(first) = run.loop_start {
                entry["loop_start"] = json!(first);
            }
            if let Some(action) = &run.stuck {
                entry["action"] = json!(action);
            }
            object.serialize_entry("run", &entry)?;
        }
        object.end()
    }
}

fn ending(run: &FailingRun) -> &'static str {
    match run.loop_start {
        Some(_) => "loop",
        None if run.stuck.is_some() || run.condition.is_empty() => "stuck",
        None => "missed",
    }
}

impl Policy {
    /// The text of a file that [`Solver::validate_plan`](crate::Solver::validate_plan) reads, with a node on each line.
    pub fn to_json(&self) -> String {
        let nodes: Vec<String> = self.nodes.iter().map(|node| serde_json::json!(node).to_string()).collect();
        format!("{{\"verdict\": \"SOLVABLE\", \"policy\": {{\"nodes\": [\n  {}]}}}}\n", nodes.join(",\n  "))
    }
}
