//! The JSON of an [`Outcome`](crate::Outcome), with its core and its explanation.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};

use super::common::{Head, non_empty};
use super::evidence::{Failure, Run};
use crate::{Model, Plan, Role, Rule, Strategy, Verdict};

/// The answer of `sat`, `valid`, `check` or `verify`.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(super) struct Outcome<'a> {
    #[serde(flatten)]
    head: Head<'a>,
    /// From `verify`: the verdict that the certificate shows.
    #[serde(skip_serializing_if = "Option::is_none")]
    certifies: Option<Verdict>,
    /// A model or a countermodel, in the JSON format of docs/models.md.
    #[cfg_attr(test, schemars(with = "Option<serde_json::Map<String, serde_json::Value>>"))]
    #[serde(skip_serializing_if = "Option::is_none")]
    model: Option<&'a Model>,
    /// From `check`: the state that the verdict is about, if it is about one.
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<&'a str>,
    /// From `check`: the initial states, if the verdict is about several.
    #[serde(skip_serializing_if = "Option::is_none")]
    initial: Option<&'a [String]>,
    /// From `check`: the states in which the formula holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    states: Option<&'a [String]>,
    /// A plan for each true modality.
    #[serde(skip_serializing_if = "Option::is_none")]
    plans: Option<&'a [Plan]>,
    /// A strategy for each unary `Kh` that is true in some state, outermost first.
    #[serde(skip_serializing_if = "Option::is_none")]
    strategies: Option<&'a [Strategy]>,
    /// The first hundred false modalities.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    failures: Vec<Failure<'a>>,
    /// In a planning problem: the true atoms of each state that the report names, but for those that never change.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    state_atoms: BTreeMap<&'a str, &'a [String]>,
    /// For `INVALID`: the premises that would give the goal if they held in every state.
    #[serde(skip_serializing_if = "Option::is_none")]
    hint: Option<&'a str>,
    /// An unsatisfiable subset of the statements.
    #[serde(skip_serializing_if = "Option::is_none")]
    core: Option<Vec<CoreStatement<'a>>>,
    /// Whether the core is known to be a minimal unsatisfiable subset.
    #[serde(skip_serializing_if = "Option::is_none")]
    minimal: Option<bool>,
    /// Why the statements of the core cannot hold together.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    explanation: Vec<Step<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    run: Option<Run<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rejection: Option<Rejection<'a>>,
}

impl<'a> From<&'a crate::Outcome> for Outcome<'a> {
    fn from(outcome: &'a crate::Outcome) -> Self {
        // Where there is a model, an empty list of plans says that no modality is true in it.
        let has_plans = outcome.model.is_some() || outcome.states.is_some() || !outcome.plans.is_empty();
        let rejection = outcome.rejection.as_ref().filter(|_| outcome.verdict == Verdict::Rejected);
        Self {
            head: Head::new(outcome.verdict, outcome.stop, outcome.certificate_declined.as_deref()),
            certifies: outcome.certifies,
            model: outcome.model.as_ref(),
            at: outcome.at.as_deref(),
            initial: non_empty(&outcome.initial),
            states: outcome.states.as_deref(),
            plans: has_plans.then_some(&outcome.plans),
            strategies: non_empty(&outcome.strategies),
            failures: outcome.failures.iter().map(Failure::from).collect(),
            state_atoms: outcome.state_atoms.iter().map(|(state, atoms)| (&**state, &**atoms)).collect(),
            hint: outcome.hint.as_deref(),
            core: outcome.core.as_ref().map(|core| core.statements.iter().map(CoreStatement::from).collect()),
            minimal: outcome.core.as_ref().map(|core| core.is_minimal),
            explanation: outcome.explanation.iter().map(Step::from).collect(),
            run: outcome.run.as_ref().map(Run::from),
            rejection: rejection.map(|found| Rejection {
                line: found.line,
                reason: &found.reason,
                step: found.step,
            }),
        }
    }
}

impl Serialize for crate::Outcome {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        Outcome::from(self).serialize(out)
    }
}

/// A member of a core.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct CoreStatement<'a> {
    /// Its first line, from 1.
    line: usize,
    formula: &'a str,
    /// From `valid`: whether it is a premise or the goal.
    #[serde(skip_serializing_if = "Option::is_none")]
    role: Option<Role>,
    /// What the explanation calls it, where its line has other statements too.
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<&'a str>,
}

impl<'a> From<&'a crate::CoreStatement> for CoreStatement<'a> {
    fn from(statement: &'a crate::CoreStatement) -> Self {
        Self {
            line: statement.line,
            formula: &statement.formula,
            role: Some(statement.role).filter(|&role| role != Role::Statement),
            label: Some(&*statement.label).filter(|label| label.starts_with("statement")),
        }
    }
}

impl Serialize for crate::CoreStatement {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        CoreStatement::from(self).serialize(out)
    }
}

/// One sentence of an explanation.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Step<'a> {
    /// The kind of inference.
    #[cfg_attr(test, schemars(with = "String"))]
    rule: Rule,
    /// The lines of the statements that it cites.
    lines: &'a [usize],
    /// The formulas that it rests on.
    premises: &'a [String],
    /// The formula that it establishes, unless that is a contradiction.
    #[serde(skip_serializing_if = "Option::is_none")]
    conclusion: Option<&'a str>,
    text: &'a str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    cases: Vec<Case<'a>>,
}

/// One branch of a proof by cases.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Case<'a> {
    assumption: &'a str,
    text: &'a str,
    steps: Vec<Step<'a>>,
}

impl<'a> From<&'a crate::Step> for Step<'a> {
    /// Cases nest only a few levels deep, so this may recurse.
    fn from(step: &'a crate::Step) -> Self {
        let case = |case: &'a crate::Case| Case {
            assumption: &case.assumption,
            text: &case.text,
            steps: case.steps.iter().map(Step::from).collect(),
        };
        Self {
            rule: step.rule,
            lines: &step.lines,
            premises: &step.premises,
            conclusion: step.conclusion.as_deref(),
            text: &step.text,
            cases: step.cases.iter().map(case).collect(),
        }
    }
}

/// Why a certificate was rejected.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Rejection<'a> {
    /// The line of the certificate, from 1.
    line: usize,
    reason: &'a str,
    /// The number of the step on that line, if it holds one.
    #[serde(skip_serializing_if = "Option::is_none")]
    step: Option<usize>,
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::{Formula, Solver};

    /// The public `Step` comes from the solver's crate, which derives no schema, so it has a `Serialize` of its own.
    #[test]
    fn a_step_has_the_same_json_by_itself_as_in_an_outcome() {
        let formula = Formula::parse("Kh(p, q) | Kh(p, r); Kh(q, s); Kh(r, s); ~Kh(p, s)").unwrap();
        let outcome = Solver::new().sat(&formula).unwrap();
        assert!(outcome.explanation.iter().any(|step| !step.cases.is_empty()));
        assert_eq!(json!(outcome)["explanation"], json!(outcome.explanation));
    }
}
