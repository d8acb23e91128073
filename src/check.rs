//! Model checking, from indices to names.

use std::cell::LazyCell;
use std::collections::HashMap;

use khow_logic::budget::Budget;
use khow_logic::check::{self, Checker, StateSet};
use khow_logic::modality::{Kind, Modality};
use khow_logic::model::Model as System;
use khow_logic::source::quoted;
use khow_logic::syntax::canonical_atom;

use crate::missing::Missing;
use crate::outcome::Speller;
use crate::settings::Settings;
use crate::{Ending, Error, Failure, Formula, Model, Outcome, Reason, Run, Verdict};

fn verdict(holds: bool) -> Verdict {
    if holds { Verdict::True } else { Verdict::False }
}

fn named(system: &System, states: &StateSet) -> Vec<String> {
    states.iter().map(|state| system.states.get(state).to_owned()).collect()
}

const NO_INITIAL_STATE: &str = "the model has no initial state, so the formula must hold in all states, and it holds only in some; mark one as initial, or name one with `--at`";

pub(crate) fn check(
    settings: &Settings,
    model: &Model,
    formula: &Formula,
    at: Option<&str>,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let (system, (arena, statements)) = (model.system(), formula.statements());
    let find = |id: &str| {
        system.states.find(id).ok_or_else(|| Error::Refused(format!("the model has no state {}", quoted(id))))
    };
    let starts = at.map(find).transpose()?.map_or(system.initial.clone(), |state| vec![state]);
    budget.check()?;
    let missing = Missing::of(system, arena.atoms(), budget)?;
    let mut checker = Checker::new(system, budget, settings.memory_limit).with_aliases(missing.aliases);
    let evaluation = checker
        .evaluate(&arena, &statements.iter().map(|statement| statement.formula).collect::<Vec<_>>())?;
    let truth = &evaluation.truth;
    let holds = if starts.is_empty() {
        truth.is_everywhere()
    } else {
        starts.iter().all(|&state| truth.contains(state))
    };
    let mut outcome = Outcome { warnings: missing.warnings, ..Outcome::new(verdict(holds)) };
    if starts.is_empty() && !holds && truth.states().len() > 0 {
        outcome.warnings.push(NO_INITIAL_STATE.to_owned());
    }
    outcome.stats = vec![("states", system.states.len() as u64), ("search steps", checker.work() as u64)];
    if settings.wants_evidence {
        let name = |state: u32| system.states.get(state).to_owned();
        let mut speller = Speller::new(&arena);
        match starts[..] {
            [only] => outcome.at = Some(name(only)),
            _ => outcome.initial = starts.iter().copied().map(name).collect(),
        }
        outcome.states = Some(named(system, &evaluation.truth.states()));
        outcome.plans = speller.plans(system, &evaluation.plans);
        let reasons = checker.reasons(&evaluation.failures).unwrap_or_else(|stop| {
            outcome.stop = Some(stop);
            vec![None; evaluation.failures.len()]
        });
        for (failure, reason) in evaluation.failures.iter().zip(reasons) {
            let reason = reason.map(|reason| match reason {
                check::Reason::NoGoalState => Reason::NoGoalState,
                check::Reason::Hopeless(state) => Reason::Hopeless(name(state)),
                check::Reason::Incompatible(one, other) => Reason::Incompatible(name(one), name(other)),
            });
            outcome.failures.push(Failure { formula: speller.spell(failure.formula), reason });
        }
    }
    Ok(outcome)
}

pub(crate) fn run_plan(
    settings: &Settings,
    model: &Model,
    formula: &Formula,
    plan: &[&str],
    budget: &Budget,
) -> Result<Outcome, Error> {
    let (system, (arena, statements)) = (model.system(), formula.statements());
    let modality = if let [only] = statements[..] { arena.modality(only.formula) } else { None };
    let Some(Modality { kind: Kind::Plain, pre, post }) = modality else {
        return Err(Error::Refused(
            "a plan can be run only for a formula of the form `Kh(pre, post)`".to_owned(),
        ));
    };
    budget.check()?;
    let missing = Missing::of(system, arena.atoms(), budget)?;
    let mut checker = Checker::new(system, budget, settings.memory_limit).with_aliases(missing.aliases);
    let (pre, post) = (checker.evaluate(&arena, &[pre])?.truth, checker.evaluate(&arena, &[post])?.truth);
    // An action's exact name comes first; failing that, it is matched as an atom would be.
    let loosely: LazyCell<HashMap<_, u32>, _> =
        LazyCell::new(|| system.actions.iter().map(canonical_atom).zip(0..).collect());
    let find =
        |action: &str| system.actions.find(action).or_else(|| loosely.get(&*canonical_atom(action)).copied());
    let actions: Vec<Option<u32>> = plan.iter().map(|action| find(action)).collect();
    let replay = checker.replay(&pre, &actions, &post)?;
    let mut outcome = Outcome::new(verdict(replay.ending == check::Ending::Reached));
    outcome.warnings = missing.warnings;
    let unknown = plan.iter().zip(&actions).find(|(_, action)| action.is_none());
    outcome.warnings.extend(unknown.map(|(action, _)| {
        format!("the model has no action {}, so it can never be executed", quoted(action))
    }));
    if settings.wants_evidence {
        // Each name in the outcome is a string of its own.
        const BYTES_PER_NAME: usize = 128;
        if replay.sets.iter().map(|set| BYTES_PER_NAME * set.len()).sum::<usize>() > settings.memory_limit {
            return Ok(Outcome { stop: Some(crate::Stop::Memory), ..outcome });
        }
        let ending = match replay.ending {
            check::Ending::Reached => Ending::Reached,
            check::Ending::Stuck(state) => Ending::Stuck(system.states.get(state).to_owned()),
            check::Ending::Missed(state) => Ending::Missed(system.states.get(state).to_owned()),
        };
        outcome.run = Some(Run {
            actions: plan.iter().map(|&action| action.to_owned()).collect(),
            states: replay.sets.iter().map(|set| named(system, set)).collect(),
            ending,
        });
    }
    Ok(outcome)
}
