//! Builds the reply to a request: the answer, with the files, pictures and notes that the page shows.
//! `page/api.js` has its type in JavaScript.

use serde_json::{Value, json};

use crate::report::json::error::Message;
use crate::{Diagnostic, Error, Model, ModelFormat, Outcome, Planning, Solver, Stop};

pub struct Reply<'a> {
    fields: Value,
    warnings: Vec<Value>,
    solver: &'a Solver,
}

impl<'a> Reply<'a> {
    pub fn new(solver: &'a Solver) -> Self {
        Self { fields: json!({}), warnings: Vec::new(), solver }
    }

    pub fn warn(&mut self, warnings: &[Diagnostic]) {
        self.warnings.extend(warnings.iter().map(|warning| json!(Message::from(warning))));
    }

    pub fn file(&mut self, extension: &str, text: String) {
        self.fields["files"][extension] = text.into();
    }

    fn note<'n>(
        &mut self,
        notes: impl Iterator<Item = &'n String>,
        stop: Option<Stop>,
        certificate: Option<&[u8]>,
    ) {
        self.fields["notes"] = notes.cloned().chain(stop.map(|stop| stop.to_string())).collect();
        if let Some(text) = certificate {
            self.fields["certificate"] = String::from_utf8_lossy(text).into();
        }
    }

    pub fn describe(&mut self, outcome: &Outcome, certificate: &[u8]) {
        self.fields["outcome"] = json!(outcome);
        self.note(
            outcome.warnings.iter().chain(&outcome.hint),
            outcome.stop,
            outcome.is_certified.then_some(certificate),
        );
        let statements = outcome.core.iter().flat_map(|core| &core.statements);
        self.fields["lastLines"] = statements.map(|statement| statement.last_line).collect();
    }

    pub fn describe_planning(&mut self, planning: &Planning, certificate: &[u8]) {
        self.fields["planning"] = json!(planning);
        self.note(planning.warnings.iter(), planning.stop, planning.is_certified.then_some(certificate));
        if let Some(policy) = &planning.policy {
            let shown = &mut self.fields["planning"];
            shown["program"] = policy.to_string().into();
            shown["file"] = policy.to_json().into();
            shown["picture"] = self.solver.write_model(&policy.graph(), ModelFormat::Svg).ok().into();
        }
    }

    pub fn depict(&mut self, model: &Model) -> Result<(), Error> {
        self.fields["stateIds"] = model.states().map(|(id, _)| id).collect();
        self.fields["classes"] =
            model.agents().map(|(agent, classes)| json!({"agent": agent, "classes": classes})).collect();
        for (extension, format) in [
            ("json", ModelFormat::Json),
            ("dot", ModelFormat::Dot),
            ("svg", ModelFormat::Svg),
            ("tex", ModelFormat::Tikz),
        ] {
            let lack = if format == ModelFormat::Tikz { "noTikz" } else { "noPicture" };
            match self.solver.write_model(model, format) {
                Ok(text) => self.file(extension, text),
                Err(Error::Refused(reason)) => self.fields[lack] = reason.into(),
                Err(Error::Stopped(stop)) => self.fields[lack] = format!("{stop} while drawing").into(),
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    pub fn finish(mut self, filled: Result<(), Error>) -> Value {
        if let Err(error) = filled {
            self.fields["error"] = json!(Message::from(&error));
        }
        self.fields["warnings"] = self.warnings.into();
        self.fields
    }
}
