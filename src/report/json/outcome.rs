//! Outcomes as the objects of `--json`. Keys that do not apply are absent.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value, json};

use crate::report::sentences::outcome as sentences;
use crate::{ClassFault, Ending, Failure, Outcome, Reason, Run, Stop, TrappedClass, Verdict};

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut object = out.serialize_map(None)?;
        object.serialize_entry("verdict", &self.verdict.to_string())?;
        if let Some(stop) = self.stop {
            object.serialize_entry("stopped", cause(stop))?;
        }
        if let Some(reason) = &self.certificate_declined {
            object.serialize_entry("certificate_declined", reason)?;
        }
        if let Some(verdict) = self.certifies {
            object.serialize_entry("certifies", &verdict.to_string())?;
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
        if self.model.is_some() || self.states.is_some() || !self.plans.is_empty() {
            object.serialize_entry("plans", &self.plans)?;
        }
        if !self.strategies.is_empty() {
            object.serialize_entry("strategies", &self.strategies)?;
        }
        if !self.failures.is_empty() {
            object.serialize_entry("failures", &self.failures.iter().map(failure).collect::<Vec<_>>())?;
        }
        if !self.state_atoms.is_empty() {
            let entries = self.state_atoms.iter().map(|(state, atoms)| (state.clone(), json!(atoms)));
            object.serialize_entry("state_atoms", &entries.collect::<Value>())?;
        }
        if let Some(hint) = &self.hint {
            object.serialize_entry("hint", hint)?;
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

pub(crate) fn cause(stop: Stop) -> &'static str {
    match stop {
        Stop::Timeout => "timeout",
        Stop::Memory => "memory",
        Stop::TooLarge => "size",
        _ => "interrupted",
    }
}

fn failure(failure: &Failure) -> Value {
    let (reason, states) = match &failure.reason {
        None => ("no-plan", vec![]),
        Some(Reason::NoGoalState) => ("no-goal-state", vec![]),
        Some(Reason::Hopeless(state)) => ("hopeless-start", vec![state]),
        Some(Reason::Incompatible(one, other)) => ("incompatible-starts", vec![one, other]),
        Some(Reason::Classes(_)) => ("no-class", vec![]),
        Some(Reason::Trap(trap)) => ("trap", trap.iter().take(1).flat_map(|class| &class.states).collect()),
    };
    let mut entry = json!({"formula": failure.formula, "reason": reason, "states": states, "text": sentences::failure(failure)});
    if let Some(Reason::Classes(faults)) = &failure.reason {
        entry["classes"] = faults.iter().map(class_fault).collect();
    }
    if let Some(Reason::Trap(trap)) = &failure.reason {
        let with_text = |class: &TrappedClass| {
            let mut entry = json!(class);
            entry["text"] = json!(sentences::trapped_class(class));
            entry
        };
        entry["trap"] = trap.iter().map(with_text).collect();
    }
    entry
}

fn class_fault(fault: &ClassFault) -> Value {
    with_ending(
        json!({"class": fault.class, "plan": fault.actions, "text": sentences::class_fault(fault)}),
        &fault.ending,
        fault.step,
    )
}

fn run(run: &Run) -> Value {
    let mut entry = json!({"plan": run.actions, "states": run.states, "text": sentences::run(run)});
    if !run.stopped.is_empty() {
        entry["stopped"] = json!(run.stopped);
    }
    if let Some(class) = run.class {
        entry["class"] = json!(class);
    }
    with_ending(entry, &run.ending, run.last_step())
}

fn with_ending(mut entry: Value, ending: &Ending, step: usize) -> Value {
    let word = match ending {
        Ending::Reached => "reached",
        Ending::Stuck(_) => "stuck",
        Ending::Missed(_) => "missed",
        Ending::Strayed(_) => "strayed",
        Ending::Overspent { resource, .. } => {
            entry["resource"] = json!(resource);
            "overspent"
        }
        Ending::CostlyLoop { resource, first_step, .. } => {
            (entry["resource"], entry["loop"]) = (json!(resource), json!([first_step, step]));
            "costly-loop"
        }
        Ending::Unlisted => "unlisted",
        Ending::Confused(fault) => {
            entry["fault"] = class_fault(fault);
            "confused"
        }
    };
    entry["ending"] = json!(word);
    if let Some(state) = ending.state() {
        (entry["state"], entry["step"]) = (json!(state), json!(step));
    }
    entry
}
