//! Turns the model checker's evidence, which has indices, into the answer's, which has names and formula texts.

use khow_logic::formula::{Arena, Id, Op};
use khow_logic::model::Model as System;
use khow_logic::syntax::show;
use khow_model_checker::{self as check, Witness};

use crate::api::input::formula::longest_text;
use crate::{ClassFault, Ending, Plan, Reason};

/// The bytes that the texts of nested modalities may take in one answer: a fixed amount, and more for each subformula.
const BASE_ALLOWANCE: usize = 8 << 20;
const ALLOWANCE_PER_SUBFORMULA: usize = 32;
/// Once the allowance is spent, each text is cut to this length.
const SHORTEST_TEXT: usize = 60;

/// Writes out subformulas as text. Where modalities nest deeply, their texts have quadratic length in all, so those
/// share an allowance.
pub(crate) struct Speller<'a> {
    arena: &'a Arena,
    /// Whether each formula has a `Kh` among its proper subformulas. Only those are ever cut short.
    is_nesting: Vec<bool>,
    sizes: Vec<u32>,
    allowance: usize,
}

impl<'a> Speller<'a> {
    pub fn new(arena: &'a Arena) -> Self {
        let mut is_nesting: Vec<bool> = Vec::with_capacity(arena.len());
        for id in arena.ids() {
            is_nesting.push(arena.operands(id).iter().any(|&operand| {
                matches!(arena.op(operand), Op::Knows(_) | Op::Local(_)) || is_nesting[operand.index()]
            }));
        }
        Self {
            arena,
            is_nesting,
            sizes: arena.written_sizes(),
            allowance: BASE_ALLOWANCE + ALLOWANCE_PER_SUBFORMULA * arena.len(),
        }
    }

    pub fn spell(&mut self, formula: Id) -> String {
        if !self.is_nesting[formula.index()] {
            return show(self.arena, formula, longest_text(self.arena, self.sizes[formula.index()]));
        }
        let text = show(self.arena, formula, self.allowance.max(SHORTEST_TEXT));
        self.allowance = self.allowance.saturating_sub(text.len());
        text
    }

    pub fn plans(&mut self, model: &System, plans: &[(Id, Witness)]) -> Vec<Plan> {
        let plan = |(formula, witness): &(Id, Witness)| Plan {
            formula: self.spell(*formula),
            actions: action_names(model, &witness.actions),
            class: witness.class.map(|class| class as usize),
        };
        plans.iter().map(plan).collect()
    }
}

fn action_names(system: &System, plan: &[u32]) -> Vec<String> {
    plan.iter().map(|&action| system.actions.get(action).to_owned()).collect()
}

pub(crate) fn reason(reason: check::Reason, system: &System) -> Reason {
    let state = |state: u32| system.states.get(state).to_owned();
    match reason {
        check::Reason::NoGoalState => Reason::NoGoalState,
        check::Reason::Hopeless(start) => Reason::Hopeless(state(start)),
        check::Reason::Incompatible(one, other) => Reason::Incompatible(state(one), state(other)),
        check::Reason::Classes(faults) => Reason::Classes(
            faults.iter().enumerate().map(|(class, fault)| class_fault(class, fault, system)).collect(),
        ),
    }
}

pub(crate) fn class_fault(class: usize, fault: &check::Fault, system: &System) -> ClassFault {
    ClassFault {
        class,
        actions: action_names(system, &fault.plan),
        step: fault.step,
        ending: ending(fault.ending, system),
    }
}

pub(crate) fn ending(ending: check::Ending, system: &System) -> Ending {
    let name = |state: u32| system.states.get(state).to_owned();
    match ending {
        check::Ending::Reached => Ending::Reached,
        check::Ending::Stuck(state) => Ending::Stuck(name(state)),
        check::Ending::Missed(state) => Ending::Missed(name(state)),
        check::Ending::Strayed(state) => Ending::Strayed(name(state)),
        check::Ending::Overspent { state, resource, spent } => {
            Ending::Overspent { state: name(state), resource, spent: spent.to_string() }
        }
        check::Ending::CostlyLoop { state, resource, first_step } => {
            Ending::CostlyLoop { state: name(state), resource, first_step }
        }
    }
}
