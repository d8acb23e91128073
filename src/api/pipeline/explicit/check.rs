//! Model checking, from indices to names.

use std::io::BufRead;

use khow_base::budget::{Budget, Stop};
use khow_base::source::quoted;
use khow_certificate_checker::ModelFormula;
use khow_logic::certificate::Writer;
use khow_logic::formula::Arena;
use khow_logic::model::Model as System;
use khow_logic::sets::StateSet;
use khow_model_checker::{self as check, Checker, UnaryKh, write_evaluation};

use crate::api::pipeline::certificate;
use crate::api::pipeline::explicit::missing::{Missing, missing_agent};
use crate::api::pipeline::explicit::strategy;
use crate::api::pipeline::naming::{self, Speller};
use crate::api::settings::Settings;
use crate::{Error, Failure, Formula, Model, Outcome, Verdict};

pub(crate) fn verdict(holds: bool) -> Verdict {
    if holds { Verdict::True } else { Verdict::False }
}

pub(crate) fn named(system: &System, states: &StateSet) -> Vec<String> {
    states.iter().map(|state| system.states.get(state).to_owned()).collect()
}

/// A checker for the formulas of `arena`, which holds `formula`, and the warnings about them.
pub(crate) fn checker<'a>(
    settings: &Settings,
    model: &'a Model,
    missing: Missing,
    formula: &Formula,
    arena: &Arena,
    budget: &'a Budget,
) -> Result<(Checker<'a>, Vec<String>), Error> {
    let Missing { aliases, warnings } = fitted(model.system(), missing, formula, arena)?;
    Ok((Checker::new(model.system(), budget, settings.memory_limit).with_aliases(aliases), warnings))
}

/// `missing` with any warning about budgets, once it is sure that `system` has the formula's agents.
fn fitted(system: &System, mut missing: Missing, formula: &Formula, arena: &Arena) -> Result<Missing, Error> {
    if let Some((agent, message)) = missing_agent(system, arena) {
        return Err(formula.agent_error(agent, message));
    }
    if system.resources() == 0 && arena.agents().iter().any(|agent| !agent.budget.is_empty()) {
        missing.warnings.push(NO_COSTS.to_owned());
    }
    Ok(missing)
}

pub(crate) fn state(system: &System, id: &str) -> Result<u32, Error> {
    system.states.find(id).ok_or_else(|| Error::Refused(format!("the model has no state {}", quoted(id))))
}

/// The states that a verdict is about; none stands for all.
fn starts(system: &System, at: Option<&str>) -> Result<Vec<u32>, Error> {
    at.map_or(Ok(system.initial.clone()), |id| Ok(vec![state(system, id)?]))
}

pub(crate) fn verify(
    model: &Model,
    formula: &Formula,
    at: Option<&str>,
    certificate: &mut dyn BufRead,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let (system, (arena, roots)) = (model.system(), formula.roots());
    let missing = fitted(system, Missing::of(system, arena.atoms(), model.case, budget)?, formula, &arena)?;
    let asked = ModelFormula {
        model: system,
        arena: &arena,
        statements: &roots,
        atoms: &arena
            .atoms()
            .iter()
            .map(|name| system.atoms.find(name).or(missing.alias(name)))
            .collect::<Vec<_>>(),
        starts: &starts(system, at)?,
    };
    let outcome = certificate::verified(certificate, budget, |text| {
        khow_certificate_checker::verify_in_model(&asked, text, budget).map(verdict)
    })?;
    Ok(Outcome { warnings: missing.warnings, ..outcome })
}

/// The false modalities with their reasons, and what kept those from being found, if anything did.
pub(crate) fn failures(
    checker: &mut Checker<'_>,
    system: &System,
    arena: &Arena,
    found: &[check::Failure],
    speller: &mut Speller<'_>,
) -> (Vec<Failure>, Option<Stop>) {
    let (reasons, stop) = match checker.reasons(arena, found) {
        Ok(reasons) => (reasons, None),
        Err(stop) => (vec![None; found.len()], Some(stop)),
    };
    let failure = |(failure, reason): (&check::Failure, Option<check::Reason>)| Failure {
        formula: speller.spell(failure.formula),
        reason: reason.map(|reason| naming::reason(reason, system)),
        is_constrained: failure.modality.mid.is_some(),
    };
    (found.iter().zip(reasons).map(failure).collect(), stop)
}

const NO_COSTS: &str = "the model has no costs, so every step is free and the budget says nothing; a transition's cost is its `cost`, and not its `weight`";
const NO_INITIAL_STATE: &str = "the model has no initial state, so the formula must hold in all states, and it holds only in some; mark one as initial, or name one with `--at`";

pub(crate) fn check(
    settings: &Settings,
    model: &Model,
    missing: Missing,
    formula: &Formula,
    at: Option<&str>,
    certificate: Option<(&mut Writer<'_>, &[&str])>,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let (system, (arena, roots)) = (model.system(), formula.roots());
    let starts = starts(system, at)?;
    let (mut checker, warnings) = checker(settings, model, missing, formula, &arena, budget)?;
    let room = certificate.as_ref().map(|(writer, _)| writer.room());
    let mut evaluation = checker.evaluate_with_evidence(&arena, &roots, room)?;
    if let Some(((writer, action_names), evidence)) = certificate.zip(evaluation.evidence.take()) {
        write_evaluation(&evidence, &arena, action_names, writer);
    }
    let truth = &evaluation.truth;
    let holds = truth.holds_at(&starts);
    let mut outcome = Outcome { warnings, ..Outcome::new(verdict(holds)) };
    if starts.is_empty() && !holds && !truth.states().is_empty() {
        outcome.warnings.push(NO_INITIAL_STATE.to_owned());
    }
    outcome.stats = vec![("states", system.states.len() as u64), ("search steps", checker.work().0)];
    if settings.wants_evidence {
        let name = |state: u32| system.states.get(state).to_owned();
        let mut speller = Speller::new(&arena);
        match starts[..] {
            [only] => outcome.at = Some(name(only)),
            _ => outcome.initial = starts.iter().copied().map(name).collect(),
        }
        outcome.states = Some(named(system, &evaluation.truth.states()));
        let failing = |state: &u32| !truth.contains(*state);
        outcome.fails_at = match starts.len() {
            0 if !truth.states().is_empty() => {
                (0..system.states.len() as u32).filter(failing).map(name).collect()
            }
            0 | 1 => Vec::new(),
            _ => starts.iter().copied().filter(failing).map(name).collect(),
        };
        outcome.plans = speller.plans(system, &evaluation.plans);
        (outcome.failures, outcome.stop) =
            failures(&mut checker, system, &arena, &evaluation.failures, &mut speller);

        let subject =
            strategy::Subject { system, arena: &arena, starts: &starts, aims: &evaluation.unary_khs };
        let is_nested = subject.nested();
        let lost = |aim: &UnaryKh| {
            let matters_elsewhere = starts.is_empty() || !holds && is_nested[aim.formula.index()];
            let others = (0..system.states.len() as u32).take_while(|_| matters_elsewhere);
            starts.iter().copied().chain(others).find(|&state| !aim.truth.contains(state))
        };
        let described = subject.describe(&mut checker, &lost, &mut speller, &mut outcome);
        outcome.stop = outcome.stop.or(described.err());
    }
    Ok(outcome)
}
