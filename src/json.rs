//! Outcomes as the objects of `--json`. Keys that do not apply are absent.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value, json};

use crate::{Ending, Failure, Outcome, Reason, Run, Stop, Verdict};

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut object = out.serialize_map(None)?;
        object.serialize_entry("verdict", &self.verdict.to_string())?;
        if let Some(stop) = self.stop {
            object.serialize_entry("stopped", cause(stop))?;
        }
        if let Some(model) = &self.model {
            object.serialize_entry("model", model)?;
        }
        if let Some(at) = &self.at {
            object.serialize_entry("at", at)?;
        }
        if !self.initial.is_empty() {
            object.serialize_entry("initial", &self.initial)?;
        }
        if let Some(states) = &self.states {
            object.serialize_entry("states", states)?;
        }
        if self.model.is_some() || self.states.is_some() {
            object.serialize_entry("plans", &self.plans)?;
        }
        if !self.failures.is_empty() {
            object.serialize_entry("failures", &self.failures.iter().map(failure).collect::<Vec<_>>())?;
        }
        if let Some(core) = &self.core {
            object.serialize_entry("core", &core.statements)?;
            object.serialize_entry("minimal", &core.is_minimal)?;
        }
        if !self.explanation.is_empty() {
            object.serialize_entry("explanation", &self.explanation)?;
        }
        if let Some(found) = &self.run {
            object.serialize_entry("run", &run(found))?;
        }
        if let (Some(rejection), Verdict::Rejected) = (&self.rejection, self.verdict) {
            let mut entry = json!({"line": rejection.line, "reason": rejection.reason});
            if let Some(step) = rejection.step {
                entry["step"] = json!(step);
            }
            object.serialize_entry("rejection", &entry)?;
        }
        object.end()
    }
}

fn cause(stop: Stop) -> &'static str {
    match stop {
        Stop::Timeout => "timeout",
        Stop::Memory => "memory",
        _ => "interrupted",
    }
}

fn failure(failure: &Failure) -> Value {
    let (reason, states) = match &failure.reason {
        None => ("no-plan", vec![]),
        Some(Reason::NoGoalState) => ("no-goal-state", vec![]),
        Some(Reason::Hopeless(state)) => ("hopeless-start", vec![state]),
        Some(Reason::Incompatible(one, other)) => ("incompatible-starts", vec![one, other]),
    };
    json!({"formula": failure.formula, "reason": reason, "states": states, "text": failure.words()})
}

fn run(run: &Run) -> Value {
    let (ending, place) = match &run.ending {
        Ending::Reached => ("reached", None),
        Ending::Stuck(state) => ("stuck", Some((state, run.states.len()))),
        Ending::Missed(state) => ("missed", Some((state, run.actions.len()))),
    };
    let mut entry = json!({"plan": run.actions, "states": run.states, "ending": ending, "text": run.words()});
    if let Some((state, step)) = place {
        (entry["state"], entry["step"]) = (json!(state), json!(step));
    }
    entry
}
