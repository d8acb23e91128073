//! An agent's binary `Kh`, in the uncertainty-based semantics (Areces, Fervari, Saravia and Velázquez-Quesada 2021): it
//! holds if the agent has a class of indistinguishable plans in which every plan is a witness.
//!
//! This module chooses the classes to try, and `product` checks each of them.

use khow_base::budget::{Interrupt, Stop};
use khow_logic::modality::{Agent, Modality};
use khow_logic::model::Model;
use khow_logic::model::classes::Class;
use khow_logic::model::classes::automaton::START;
use khow_logic::sets::Truth;

use crate::context::Context;
use crate::ending::Ending;
use crate::evidence::{FailingRun, Finding};
use crate::product::{self, Explored, Fault, Requirement};

/// The model's index for a formula's agent, which the model must have.
fn model_agent(model: &Model, agent: &Agent) -> u32 {
    model.agents.find(&agent.name).expect("the caller has checked the formula's agents")
}

pub fn classes_of<'a>(model: &'a Model, agent: &Agent) -> &'a [Class] {
    model.classes(model_agent(model, agent))
}

/// The classes of all agents, sorted by agent and then by the first action of the class's shortest plan.
pub struct ClassIndex(Vec<Entry>);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    agent: u32,
    /// `None` if the class has the empty plan.
    first_action: Option<u32>,
    class: u32,
}

impl ClassIndex {
    pub fn new(model: &Model) -> Self {
        let mut entries = Vec::new();
        for agent in 0..model.agents.len() as u32 {
            for (class, Class { automaton, .. }) in (0..).zip(model.classes(agent)) {
                entries.push(Entry { agent, first_action: automaton.completion(START).next(), class });
            }
        }
        entries.sort_unstable();
        Self(entries)
    }

    /// The agent's classes whose shortest plan can begin in `state`, in order. No other class can work from there.
    fn candidates(&self, context: &Context<'_>, agent: u32, state: u32) -> Result<Vec<u32>, Stop> {
        let key = |entry: &Entry| (entry.agent, entry.first_action);
        let mut candidates = Vec::new();
        for action in context.transitions.actions(state).into_iter().map(Some).chain([None]) {
            let first = self.0.partition_point(|entry| key(entry) < (agent, action));
            let matching = self.0[first..].iter().take_while(|entry| key(entry) == (agent, action));
            candidates.extend(matching.map(|entry| entry.class));
            context.budget.spend(4)?;
        }
        candidates.sort_unstable();
        Ok(candidates)
    }

    /// The first class that is a witness for `modality`. With `room` for evidence, the finding is complete.
    pub fn find_class(
        &self,
        context: &mut Context<'_>,
        agent: &Agent,
        modality: &Modality<Truth>,
        room: Option<usize>,
    ) -> Result<Finding, Interrupt> {
        let model = context.model;
        let own = model_agent(model, agent);
        let start = modality.pre.states();
        let candidates = match start.iter().next() {
            Some(state) => self.candidates(context, own, state)?,
            // Without a start state every class works.
            None => vec![0],
        };

        let requirement = Requirement { start: &start, post: &modality.post, limits: &agent.budget };
        for class in candidates {
            let automaton = &model.classes(own)[class as usize].automaton;
            if let Explored::Correct(bounds) =
                product::explore(context, automaton, requirement, room.is_some())?
            {
                return Ok(Finding::Class(class, bounds));
            }
        }

        Ok(Finding::NoClass(match room {
            Some(room) => failing_runs(context, agent, modality, room)?,
            None => Vec::new(),
        }))
    }
}

/// A plan of the agent's class number `class` that is no witness for `modality`, if there is one.
pub fn fault(
    context: &mut Context<'_>,
    agent: &Agent,
    class: usize,
    modality: &Modality<Truth>,
) -> Result<Option<Fault>, Interrupt> {
    let automaton = &classes_of(context.model, agent)[class].automaton;
    // Collecting the start states takes a pass over the words of a bit set.
    context.budget.spend(context.model.states.len() / 64)?;
    let requirement =
        Requirement { start: &modality.pre.states(), post: &modality.post, limits: &agent.budget };

    Ok(match product::explore(context, automaton, requirement, false)? {
        Explored::Fault(fault) => Some(fault),
        Explored::Correct(_) => None,
    })
}

/// A failing run for each class, where `modality` is false. The list ends early once it exceeds `room`.
fn failing_runs(
    context: &mut Context<'_>,
    agent: &Agent,
    modality: &Modality<Truth>,
    room: usize,
) -> Result<Vec<FailingRun>, Interrupt> {
    let mut runs = Vec::new();
    let mut bytes = 0;
    for class in 0..classes_of(context.model, agent).len() {
        if bytes > room {
            break;
        }
        let fault = fault(context, agent, class, modality)?.expect("no class of a false modality works");
        let overspent = match fault.ending {
            Ending::Overspent { resource, .. } | Ending::CostlyLoop { resource, .. } => Some(resource),
            _ => None,
        };
        let run = FailingRun { overspent, configurations: fault.run };
        bytes += run.least_bytes();
        runs.push(run);
    }
    Ok(runs)
}
