//! Evaluates a formula in a model: first the verdict, then any certificate, and then the evidence.
//!
//! The *starts* are the states that the verdict is about: the one that was asked for, or else the initial states.
//! If there are none, the formula must hold in every state.

use std::io::BufRead;

use khow_base::budget::{Budget, Stop};
use khow_base::source::quoted;
use khow_certificate_checker::ModelFormula;
use khow_logic::certificate::Writer;
use khow_logic::formula::Arena;
use khow_logic::model::Model as System;
use khow_logic::sets::{StateSet, Truth};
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
    let Missing { aliases, warnings } = check_agents(model.system(), missing, formula, arena)?;
    Ok((Checker::new(model.system(), budget, settings.memory_limit).with_aliases(aliases), warnings))
}

/// Refuses a formula with an agent that `system` lacks. Adds a warning to `missing` if it has budgets and `system` has no costs.
fn check_agents(
    system: &System,
    mut missing: Missing,
    formula: &Formula,
    arena: &Arena,
) -> Result<Missing, Error> {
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

fn starts(system: &System, at: Option<&str>) -> Result<Vec<u32>, Error> {
    at.map_or(Ok(system.initial.clone()), |id| Ok(vec![state(system, id)?]))
}

/// Checks a certificate that [`check()`] has written.
pub(crate) fn verify(
    model: &Model,
    formula: &Formula,
    at: Option<&str>,
    certificate: &mut dyn BufRead,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let system = model.system();
    let (arena, roots) = formula.roots();
    let missing =
        check_agents(system, Missing::of(system, arena.atoms(), model.case, budget)?, formula, &arena)?;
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

/// The false modalities with their reasons, and the limit that stopped the search for reasons, if one did.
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

/// `certificate` is a writer, with a name for each action of the model.
pub(crate) fn check(
    settings: &Settings,
    model: &Model,
    missing: Missing,
    formula: &Formula,
    at: Option<&str>,
    certificate: Option<(&mut Writer<'_>, &[&str])>,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let system = model.system();
    let (arena, roots) = formula.roots();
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
    if !settings.wants_evidence {
        return Ok(outcome);
    }

    add_states(&mut outcome, system, truth, &starts);
    let mut speller = Speller::new(&arena);
    outcome.plans = speller.plans(system, &evaluation.plans);
    (outcome.failures, outcome.stop) =
        failures(&mut checker, system, &arena, &evaluation.failures, &mut speller);

    // A false unary `Kh` is explained at a start. Other states count only if the verdict may depend on them.
    let unary_khs = strategy::UnaryKhs { system, arena: &arena, starts: &starts, all: &evaluation.unary_khs };
    let is_nested = unary_khs.nested();
    let failing_state = |kh: &UnaryKh| {
        let matters_elsewhere = starts.is_empty() || !holds && is_nested[kh.formula.index()];
        let others = if matters_elsewhere { 0..system.states.len() as u32 } else { 0..0 };
        starts.iter().copied().chain(others).find(|&state| !kh.truth.contains(state))
    };
    let described = unary_khs.describe(&mut checker, &failing_state, &mut speller, &mut outcome);
    outcome.stop = outcome.stop.or(described.err());
    Ok(outcome)
}

/// Names the starts, the states where the formula holds, and the starts where it fails.
fn add_states(outcome: &mut Outcome, system: &System, truth: &Truth, starts: &[u32]) {
    let name = |state: u32| system.states.get(state).to_owned();
    match *starts {
        [only] => outcome.at = Some(name(only)),
        _ => outcome.initial = starts.iter().copied().map(name).collect(),
    }
    outcome.states = Some(named(system, &truth.states()));

    let fails = |state: &u32| !truth.contains(*state);
    outcome.fails_at = match starts.len() {
        0 if !truth.states().is_empty() => (0..system.states.len() as u32).filter(fails).map(name).collect(),
        0 | 1 => Vec::new(),
        _ => starts.iter().copied().filter(fails).map(name).collect(),
    };
}
