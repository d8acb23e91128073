//! Evaluates a formula in a model: first the verdict, and then the evidence.
//!
//! The *starts* are the states that the verdict is about: the one that was asked for, or else the initial states.
//! If there are none, the formula must hold in every state.

use std::collections::BTreeSet;
use std::io::BufRead;

use khow_base::budget::{Budget, Interrupt, Stop};
use khow_base::source::quoted;
use khow_certificate_checker::ModelFormula;
use khow_logic::formula::Arena;
use khow_logic::model::Model as System;
use khow_logic::sets::StateSet;
use khow_model_checker::{self as check, Checker, Evidence, UnaryKh};

use crate::api::pipeline::certificate;
use crate::api::pipeline::explicit::missing::{Missing, missing_agent};
use crate::api::pipeline::explicit::strategy;
use crate::api::pipeline::naming::{self, Speller};
use crate::api::settings::Settings;
use crate::phrases::{MOST_LINES, MOST_NAMES};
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

/// Checks a certificate of what [`check()`] has found.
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

/// The false modalities with their reasons.
pub(crate) struct Failures {
    pub failures: Vec<Failure>,
    /// The states that the reasons blame.
    blamed: Vec<u32>,
    /// What kept the reasons from being found, if anything did.
    pub stop: Option<Stop>,
}

pub(crate) fn failures(
    checker: &mut Checker<'_>,
    system: &System,
    arena: &Arena,
    found: &[check::Failure],
    speller: &mut Speller<'_>,
) -> Failures {
    let (reasons, stop) = match checker.reasons(arena, found) {
        Ok(reasons) => (reasons, None),
        Err(stop) => (vec![None; found.len()], Some(stop)),
    };
    let blamed = reasons.iter().flatten().flat_map(|reason| match *reason {
        check::Reason::Hopeless(state) => vec![state],
        check::Reason::Incompatible(one, other) => vec![one, other],
        check::Reason::NoGoalState | check::Reason::Classes(_) => Vec::new(),
    });
    let blamed = blamed.collect();

    let failure = |(failure, reason): (&check::Failure, Option<check::Reason>)| Failure {
        formula: speller.spell(failure.formula),
        reason: reason.map(|reason| naming::reason(reason, system)),
        is_constrained: failure.modality.mid.is_some(),
    };
    Failures { failures: found.iter().zip(reasons).map(failure).collect(), blamed, stop }
}

const NO_COSTS: &str = "the model has no costs, so every step is free and the budget says nothing; a transition's cost is its `cost`, and not its `weight`";
const NO_INITIAL_STATE: &str = "the model has no initial state, so the formula must hold in all states, and it holds only in some; mark one as initial, or name one with `--at`";

pub(crate) enum Checked {
    Answered {
        outcome: Box<Outcome>,
        /// The first few states that the text report mentions, sorted.
        mentioned: Vec<u32>,
        /// What a certificate is written from, if there was room for one.
        evidence: Option<Box<Evidence>>,
    },
    /// A search needed more memory than the settings allow.
    AllowanceSpent,
}

/// The first few distinct ones of `states`, sorted.
pub(super) fn first_mentioned(states: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut mentioned = BTreeSet::new();
    for state in states {
        if mentioned.len() < MOST_LINES {
            mentioned.insert(state);
        }
    }
    mentioned.into_iter().collect()
}

/// If a certificate is wanted, `certificate_room` is the bytes that it may take.
pub(crate) fn check(
    settings: &Settings,
    model: &Model,
    missing: Missing,
    formula: &Formula,
    at: Option<&str>,
    certificate_room: Option<usize>,
    budget: &Budget,
) -> Result<Checked, Error> {
    let system = model.system();
    let (arena, roots) = formula.roots();
    let starts = starts(system, at)?;
    let (mut checker, warnings) = checker(settings, model, missing, formula, &arena, budget)?;
    let evaluation = match checker.try_evaluate(&arena, &roots, certificate_room) {
        Ok(evaluation) => evaluation,
        Err(Interrupt::AllowanceSpent) => return Ok(Checked::AllowanceSpent),
        Err(Interrupt::Stopped(stop)) => return Err(stop.into()),
    };

    let holds = evaluation.truth.holds_at(&starts);
    let mut outcome = Box::new(Outcome { warnings, ..Outcome::new(verdict(holds)) });
    if starts.is_empty() && !holds && !evaluation.truth.states().is_empty() {
        outcome.warnings.push(NO_INITIAL_STATE.to_owned());
    }
    outcome.stats = vec![("states", system.states.len() as u64), ("search steps", checker.work().0)];

    let mut mentioned = Vec::new();
    if settings.wants_evidence {
        let unary_khs =
            strategy::UnaryKhs { system, arena: &arena, starts: &starts, all: &evaluation.unary_khs };
        mentioned = explain(&unary_khs, &evaluation, &mut checker, &mut outcome);
    }
    Ok(Checked::Answered { outcome, mentioned, evidence: evaluation.evidence.map(Box::new) })
}

/// Adds to `outcome` where the formula holds and fails, and the plans, reasons and strategies that say why.
/// Returns the first few states that the text report mentions, where those that a reason blames go before the others.
fn explain(
    unary_khs: &strategy::UnaryKhs<'_>,
    evaluation: &check::Evaluation,
    checker: &mut Checker<'_>,
    outcome: &mut Outcome,
) -> Vec<u32> {
    let strategy::UnaryKhs { system, arena, starts, .. } = *unary_khs;
    let all_states = 0..system.states.len() as u32;
    let holding = evaluation.truth.states();
    let is_failing = |state: &u32| !evaluation.truth.contains(*state);
    let failing: Vec<u32> = match starts.len() {
        0 if !holding.is_empty() => all_states.clone().filter(is_failing).collect(),
        0 | 1 => Vec::new(),
        _ => starts.iter().copied().filter(is_failing).collect(),
    };

    let name = |&state: &u32| system.states.get(state).to_owned();
    match starts {
        [only] => outcome.at = Some(name(only)),
        _ => outcome.initial = starts.iter().map(name).collect(),
    }
    outcome.states = Some(named(system, &holding));
    outcome.fails_at = failing.iter().map(name).collect();

    let mut speller = Speller::new(arena);
    outcome.plans = speller.plans(system, &evaluation.plans);
    let Failures { failures, blamed, stop } =
        failures(checker, system, arena, &evaluation.failures, &mut speller);
    outcome.failures = failures;

    let holds = outcome.verdict == Verdict::True;
    let is_nested = unary_khs.nested();
    // A false unary `Kh` is explained at a start. Other states count only if the verdict may depend on them.
    let failing_state = |kh: &UnaryKh| {
        let matters_elsewhere = starts.is_empty() || !holds && is_nested[kh.formula.index()];
        let others = all_states.clone().take_while(|_| matters_elsewhere);
        starts.iter().copied().chain(others).find(|&state| !kh.truth.contains(state))
    };
    outcome.stop = stop.or(unary_khs.describe(checker, &failing_state, &mut speller, outcome).err());

    let mut mentioned = blamed;
    mentioned.extend(failing.iter().take(MOST_NAMES));
    mentioned.extend(starts.iter().take(MOST_NAMES));
    if holding.len() < system.states.len() {
        mentioned.extend(holding.iter().take(MOST_NAMES));
    }
    first_mentioned(mentioned)
}
