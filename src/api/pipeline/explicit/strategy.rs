//! What makes a unary `Kh` true or false in a model: a strategy, or a trap. As data, and in words.

use khow_base::budget::Stop;
use khow_logic::formula::Arena;
use khow_logic::model::Model as System;
use khow_model_checker::{self as check, Checker, FAILURES_KEPT, UnaryKh};

use crate::api::pipeline::naming::Speller;
use crate::{Failure, Outcome, Reason, Setback, Strategy, StrategyRow, TrappedClass};

/// How many states and rows the tables of one outcome may name.
const MOST_NAMES: usize = 8_000_000;

/// The unary `Kh` formulas of one evaluation.
pub(crate) struct Subject<'a> {
    pub system: &'a System,
    pub arena: &'a Arena,
    /// The states that the verdict is about, sorted; none if it is about all.
    pub starts: &'a [u32],
    pub aims: &'a [UnaryKh],
}

impl Subject<'_> {
    /// By formula: whether it stands within a modality.
    pub fn nested(&self) -> Vec<bool> {
        let mut is_nested = vec![false; self.arena.len()];
        for id in self.arena.ids().rev() {
            if is_nested[id.index()] || self.arena.op(id).is_modal() {
                self.arena.operands(id).iter().for_each(|operand| is_nested[operand.index()] = true);
            }
        }
        is_nested
    }

    /// Adds a trap for each aim for which `lost` gives a state, and a strategy for each that holds somewhere.
    pub fn describe(
        &self,
        checker: &mut Checker<'_>,
        lost: &dyn Fn(&UnaryKh) -> Option<u32>,
        speller: &mut Speller<'_>,
        outcome: &mut Outcome,
    ) -> Result<(), Stop> {
        let failing = self.aims.iter().rev().filter_map(|aim| Some((aim, lost(aim)?)));
        for (aim, state) in failing.take(FAILURES_KEPT.saturating_sub(outcome.failures.len())) {
            let trap =
                checker.trap(self.arena, aim, state)?.iter().map(|class| self.trapped(class)).collect();
            let formula = speller.spell(aim.formula);
            outcome.failures.push(Failure {
                formula,
                reason: Some(Reason::Trap(trap)),
                is_constrained: false,
            });
        }

        // The outermost come first, as the room may run out.
        let is_nested = self.nested();
        let mut room = MOST_NAMES;
        for aim in self.aims.iter().rev().filter(|aim| !aim.truth.is_nowhere()) {
            let rows = checker.strategy(self.arena, aim, &mut room)?;
            let is_start = |state: &u32| self.starts.is_empty() || self.starts.binary_search(state).is_ok();
            outcome.strategies.push(Strategy {
                formula: speller.spell(aim.formula),
                agent: self.agent(aim.agent),
                start: (0..rows.len()).filter(|&row| rows[row].states.iter().any(is_start)).collect(),
                table: rows.iter().map(|row| self.row(row)).collect(),
                is_nested: is_nested[aim.formula.index()],
            });
        }
        Ok(())
    }

    /// Her name in the model, which an unnamed agent has too.
    fn agent(&self, agent: u32) -> String {
        let found = self.system.observer_of(&self.arena.agents()[agent as usize]);
        found.map_or_else(String::new, |(name, _)| name.to_owned())
    }

    fn state(&self, state: u32) -> String {
        self.system.states.get(state).to_owned()
    }

    fn row(&self, row: &check::StrategyRow) -> StrategyRow {
        StrategyRow {
            states: row.states.iter().map(|&state| self.state(state)).collect(),
            action: row.action.map(|action| self.system.actions.get(action).to_owned()),
            next: row.next.iter().map(|&row| row as usize).collect(),
        }
    }

    fn trapped(&self, class: &check::TrappedClass) -> TrappedClass {
        let setback = |&(action, from, to): &(u32, u32, Option<u32>)| Setback {
            action: self.system.actions.get(action).to_owned(),
            from: self.state(from),
            to: to.map(|to| self.state(to)),
        };
        TrappedClass {
            states: class.states.iter().map(|&state| self.state(state)).collect(),
            doubt: self.state(class.non_goal_state),
            actions: class.actions.iter().map(setback).collect(),
        }
    }
}
