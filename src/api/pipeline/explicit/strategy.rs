//! Collects the evidence for each unary `Kh`: a strategy on the classes of states where it holds, and a trap where it does not.
//!
//! The first is the attractor of the goal in the game on the agent's classes, and a trap lies in its complement.

use khow_base::budget::Stop;
use khow_logic::formula::Arena;
use khow_logic::model::Model as System;
use khow_model_checker::{self as check, Checker, FAILURES_KEPT, UnaryKh};

use crate::api::pipeline::naming::Speller;
use crate::{Failure, Outcome, Reason, Setback, Strategy, StrategyRow, TrappedClass};

/// How many states and rows the tables of one outcome may name.
const MOST_NAMES: usize = 8_000_000;

/// The unary `Kh` formulas of one evaluation.
pub(crate) struct UnaryKhs<'a> {
    pub system: &'a System,
    pub arena: &'a Arena,
    /// The states that the verdict is about, sorted; none if it is about all.
    pub starts: &'a [u32],
    pub all: &'a [UnaryKh],
}

impl UnaryKhs<'_> {
    /// For each formula of the arena, whether it stands within a modality.
    pub fn nested(&self) -> Vec<bool> {
        let mut is_nested = vec![false; self.arena.len()];
        for id in self.arena.ids().rev() {
            if is_nested[id.index()] || self.arena.op(id).is_modal() {
                self.arena.operands(id).iter().for_each(|operand| is_nested[operand.index()] = true);
            }
        }
        is_nested
    }

    /// Adds a trap for each formula for which `failing_state` gives a state, and a strategy for each that holds somewhere.
    pub fn describe(
        &self,
        checker: &mut Checker<'_>,
        failing_state: &dyn Fn(&UnaryKh) -> Option<u32>,
        speller: &mut Speller<'_>,
        outcome: &mut Outcome,
    ) -> Result<(), Stop> {
        let failing = self.all.iter().rev().filter_map(|kh| Some((kh, failing_state(kh)?)));
        for (kh, state) in failing.take(FAILURES_KEPT.saturating_sub(outcome.failures.len())) {
            let trap = checker.trap(self.arena, kh, state)?.iter().map(|class| self.trapped(class)).collect();
            let formula = speller.spell(kh.formula);
            outcome.failures.push(Failure {
                formula,
                reason: Some(Reason::Trap(trap)),
                is_constrained: false,
            });
        }

        // The outermost formulas come first, since `MOST_NAMES` may cut the list short.
        let is_nested = self.nested();
        let mut room = MOST_NAMES;
        for kh in self.all.iter().rev().filter(|kh| !kh.truth.is_nowhere()) {
            let rows = checker.strategy(self.arena, kh, &mut room)?;
            let is_start = |state: &u32| self.starts.is_empty() || self.starts.binary_search(state).is_ok();
            outcome.strategies.push(Strategy {
                formula: speller.spell(kh.formula),
                agent: self.agent(kh.agent),
                start: (0..rows.len()).filter(|&row| rows[row].states.iter().any(is_start)).collect(),
                table: rows.iter().map(|row| self.row(row)).collect(),
                is_nested: is_nested[kh.formula.index()],
            });
        }
        Ok(())
    }

    /// The agent's name in the model. An operator with no subscript gets that of the only agent.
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
