//! Finds a class of an agent in which every plan is a witness.

use khow_base::budget::Stop;

use crate::product::Explored;
use crate::{Checker, Fault, Finding, Truth};
use khow_logic::modality::{Agent, Modality};
use khow_logic::model::Model;
use khow_logic::model::classes::automaton::START;

/// Each class as its agent, the first action of its shortest plan, and its index; sorted.
pub type Openings = Vec<(u32, Option<u32>, u32)>;

pub fn openings(model: &Model) -> Openings {
    let mut openings = Openings::new();
    for agent in 0..model.agents.len() as u32 {
        let classes = (0..).zip(model.classes(agent));
        openings
            .extend(classes.map(|(index, class)| (agent, class.automaton.completion(START).next(), index)));
    }
    openings.sort_unstable();
    openings
}

impl Checker<'_> {
    /// The model's agent, which it must have.
    pub(crate) fn own(&self, agent: &Agent) -> u32 {
        self.model.agents.find(&agent.name).expect("the caller has checked the formula's agents")
    }

    /// The first class that works.
    pub(crate) fn working_class(
        &mut self,
        agent: &Agent,
        modality: &Modality<Truth>,
    ) -> Result<Finding, Stop> {
        let (own, start, model) = (self.own(agent), modality.pre.states(), self.model);
        let mut candidates = Vec::new();
        match start.iter().next() {
            None => candidates.push(0),
            // No other class can so much as begin in that state.
            Some(state) => {
                for first in self.moves.actions(state).into_iter().map(Some).chain([None]) {
                    let later = &self.openings[self
                        .openings
                        .partition_point(|&(agent, action, _)| (agent, action) < (own, first))..];
                    let matching =
                        later.iter().take_while(|&&(agent, action, _)| (agent, action) == (own, first));
                    candidates.extend(matching.map(|&(.., index)| index));
                    self.budget.spend(4)?;
                }
            }
        }
        candidates.sort_unstable();
        for class in candidates {
            let automaton = &model.classes(own)[class as usize].automaton;
            if let Explored::Sound(bounds) = self.explore(automaton, &start, &modality.post, &agent.budget)? {
                return Ok(Finding::Class(class, bounds));
            }
        }
        Ok(Finding::NoClass)
    }

    /// The indices of the agent's classes that have `plan`.
    pub fn classes_with(&self, agent: &Agent, plan: &[u32]) -> Result<Vec<usize>, Stop> {
        let mut found = Vec::new();
        for (index, class) in self.model.classes(self.own(agent)).iter().enumerate() {
            if class.automaton.accepts(plan, self.budget)? {
                found.push(index);
            }
        }
        Ok(found)
    }

    /// A plan of the agent's class number `class` that is no witness, if it has one.
    pub fn class_fault(
        &mut self,
        agent: &Agent,
        class: usize,
        modality: &Modality<Truth>,
    ) -> Result<Option<Fault>, Stop> {
        let automaton = &self.model.classes(self.own(agent))[class].automaton;
        self.budget.spend(self.model.states.len() / 64)?;
        Ok(match self.explore(automaton, &modality.pre.states(), &modality.post, &agent.budget)? {
            Explored::Fault(fault) => Some(fault),
            Explored::Sound(_) => None,
        })
    }
}
