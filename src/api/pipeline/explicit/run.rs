//! Executes a given plan in a model, on the set of states that it may be in, and says whether it is a witness for a modality.

use khow_base::budget::Budget;
use khow_logic::modality::{Agent, Modality};
use khow_logic::model::Model as System;
use khow_logic::sets::Truth;
use khow_model_checker::Checker;
use khow_pddl::plan_text;

use crate::api::input::evaluation::GivenPlan;
use crate::api::pipeline::explicit::check::{Checked, checker, first_mentioned, named, verdict};
use crate::api::pipeline::explicit::missing::Missing;
use crate::api::pipeline::explicit::steps;
use crate::api::pipeline::naming;
use crate::api::settings::Settings;
use crate::phrases::MOST_NAMES;
use crate::{Ending, Error, Formula, Model, Outcome, Run, Stop};

/// An estimate of the memory that one state takes in a `Run`, where each name is a string of its own.
const BYTES_PER_NAME: usize = 128;

pub(crate) fn run_plan(
    settings: &Settings,
    model: &Model,
    missing: Missing,
    formula: &Formula,
    plan: GivenPlan<'_>,
    budget: &Budget,
) -> Result<Checked, Error> {
    let system = model.system();
    let (arena, statements) = formula.statements();
    let modality = if let [only] = statements[..] { arena.modality(only.formula) } else { None };
    let refusal = "a plan can be run only for a formula that is one modality, such as `Kh(pre, post)`; `Kh_agent goal` has a strategy instead";
    let Modality { kind, pre, mid, post } = modality.ok_or_else(|| Error::Refused(refusal.to_owned()))?;

    let (mut checker, mut warnings) = checker(settings, model, missing, formula, &arena, budget)?;
    let mut truth = |condition| checker.evaluate(&arena, &[condition]).map(|evaluation| evaluation.truth);
    let modality =
        Modality { kind, pre: truth(pre)?, mid: mid.map(&mut truth).transpose()?, post: truth(post)? };
    let agent = kind.agent().map(|agent| &arena.agents()[agent as usize]);

    let steps = steps::resolved(model, plan, &mut warnings, budget)?;
    let (plan, candidates): (Vec<String>, Vec<_>) =
        steps.into_iter().map(|step| (step.name, step.candidates)).unzip();
    let (actions, replay) = plan_text::choose(&candidates, |actions| {
        budget.check()?;
        let replay = checker.replay(&modality, actions, agent.map_or(&[], |agent| &agent.budget))?;
        let failure = (replay.ending != khow_model_checker::Ending::Reached).then(|| replay.sets.len() - 1);
        Ok::<_, Stop>((failure, replay))
    })?;
    let (class, ending) = match (agent, naming::ending(replay.ending, system)) {
        (Some(agent), Ending::Reached) => class_of(&mut checker, system, agent, &modality, &actions)?,
        (_, ending) => (None, ending),
    };

    let mut outcome = Box::new(Outcome { warnings, ..Outcome::new(verdict(ending == Ending::Reached)) });
    let mut mentioned = Vec::new();
    let bytes: usize = replay.sets.iter().map(|set| BYTES_PER_NAME * set.len()).sum();
    if settings.wants_evidence && bytes > settings.memory_limit {
        outcome.stop = Some(Stop::Memory);
    } else if settings.wants_evidence {
        let passed = replay.sets.iter().flat_map(|set| set.iter().take(MOST_NAMES));
        mentioned = first_mentioned(replay.ending.state().into_iter().chain(passed));
        let [states, stopped] =
            [replay.sets, replay.stopped].map(|sets| sets.iter().map(|set| named(system, set)).collect());
        outcome.run = Some(Run { actions: plan, states, stopped, class, ending });
    }
    Ok(Checked::Answered { outcome, mentioned, evidence: None })
}

/// Finds the agent's class that has `plan`, which works, and checks the other plans of that class.
/// If several classes have it, one in which every plan works is preferred.
fn class_of(
    checker: &mut Checker<'_>,
    system: &System,
    agent: &Agent,
    modality: &Modality<Truth>,
    plan: &[u32],
) -> Result<(Option<usize>, Ending), Stop> {
    let mut found = (None, Ending::Unlisted);
    for class in checker.classes_with(agent, plan)? {
        let Some(fault) = checker.class_fault(agent, class, modality)? else {
            return Ok((Some(class), Ending::Reached));
        };
        if found.0.is_none() {
            found = (Some(class), Ending::Confused(Box::new(naming::class_fault(class, &fault, system))));
        }
    }
    Ok(found)
}
