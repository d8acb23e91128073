//! What makes a unary `Kh` true or false in a model: a strategy, or a trap. As data, and in words.

use std::fmt::{self, Formatter};

use khow_base::budget::Stop;
use khow_logic::formula::Arena;
use khow_logic::model::Model as System;
use khow_model_checker::{self as check, Aim, Checker, FAILURES_KEPT};
use serde::Serialize;

use crate::api::outcome::Speller;
use crate::report::text::{joined, lines, name, shortened};
use crate::{Failure, Outcome, Reason};

/// How many states and rows the tables of one outcome may name.
const MOST_NAMES: usize = 8_000_000;

/// A witness for `Kh_agent goal`, which serves every state where that holds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Strategy {
    /// The formula, as in [`Plan::formula`](crate::Plan::formula).
    pub formula: String,
    /// Whose it is.
    pub agent: String,
    /// A row for each class in which the formula holds. An action leads only to earlier rows.
    pub table: Vec<StrategyRow>,
    /// The rows of the states that the verdict is about, where they have one.
    pub start: Vec<usize>,
    /// Whether the formula stands within a modality, so that it matters in other states too.
    #[serde(skip)]
    is_nested: bool,
}

/// What the agent does where she knows only that she is in one of some states.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct StrategyRow {
    /// One of her classes.
    pub states: Vec<String>,
    /// `None` says to stop: she knows that the goal holds.
    pub action: Option<String>,
    /// The indices of the rows that the action may lead to.
    pub next: Vec<usize>,
}

/// A class in which the agent does not know the goal, and from which every action fails or may lead to another such class.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TrappedClass {
    /// Its states.
    pub states: Vec<String>,
    /// One of them in which the goal is false.
    pub doubt: String,
    /// Each of her actions that some of them can take.
    pub actions: Vec<Setback>,
}

/// Why an action is no way out of a trap.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Setback {
    /// The action.
    pub action: String,
    /// A state of the class.
    pub from: String,
    /// Where it may lead from there, in the trap. `None` if it cannot be executed there.
    pub to: Option<String>,
}

/// The unary `Kh` formulas of one evaluation.
pub(crate) struct Subject<'a> {
    pub system: &'a System,
    pub arena: &'a Arena,
    /// The states that the verdict is about, sorted; none if it is about all.
    pub starts: &'a [u32],
    pub aims: &'a [Aim],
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
        lost: &dyn Fn(&Aim) -> Option<u32>,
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

    fn row(&self, row: &check::Instruction) -> StrategyRow {
        StrategyRow {
            states: row.states.iter().map(|&state| self.state(state)).collect(),
            action: row.action.map(|action| self.system.actions.get(action).to_owned()),
            next: row.next.iter().map(|&row| row as usize).collect(),
        }
    }

    fn trapped(&self, class: &check::Trapped) -> TrappedClass {
        let setback = |&(action, from, to): &(u32, u32, Option<u32>)| Setback {
            action: self.system.actions.get(action).to_owned(),
            from: self.state(from),
            to: to.map(|to| self.state(to)),
        };
        TrappedClass {
            states: class.states.iter().map(|&state| self.state(state)).collect(),
            doubt: self.state(class.doubt),
            actions: class.actions.iter().map(setback).collect(),
        }
    }
}

fn class(states: &[String]) -> String {
    format!("{{{}}}", joined(states.iter().map(|state| name(state))))
}

impl TrappedClass {
    pub(crate) fn words(&self) -> String {
        let setback = |Setback { action, from, to }: &Setback| match to {
            Some(to) => format!("{} may lead from {} to {}", name(action), name(from), name(to)),
            None => format!("{} cannot be executed in {}", name(action), name(from)),
        };
        let mut setbacks: Vec<String> = self.actions.iter().map(setback).collect();
        setbacks.resize(setbacks.len().max(1), "she has no action there".to_owned());
        let actions = joined(setbacks.into_iter());
        format!("in {}, the goal is false in {}; {actions}", class(&self.states), name(&self.doubt))
    }
}

impl Strategy {
    /// The rows that matter to the verdict, each before those that it leads to.
    fn rows_in_use(&self) -> Vec<&StrategyRow> {
        let mut is_used = vec![self.is_nested; self.table.len()];
        self.start.iter().for_each(|&row| is_used[row] = true);
        let mut used = Vec::new();
        for (index, row) in self.table.iter().enumerate().rev() {
            if is_used[index] {
                row.next.iter().for_each(|&next| is_used[next] = true);
                used.push(row);
            }
        }
        used
    }
}

pub(crate) fn write_strategies(out: &mut Formatter<'_>, strategies: &[Strategy]) -> fmt::Result {
    let shown: Vec<&Strategy> =
        strategies.iter().filter(|one| one.is_nested || !one.start.is_empty()).collect();
    if !shown.is_empty() {
        write!(out, "\nStrategies:")?;
    }
    lines(out, shown.len(), "strategies", |out, index| {
        let strategy = shown[index];
        write!(out, "\n  {}:", shortened(&strategy.formula))?;
        let rows = strategy.rows_in_use();
        lines(out, rows.len(), "rows", |out, row| {
            write!(out, "\n    in {}: ", class(&rows[row].states))?;
            let Some(action) = &rows[row].action else { return write!(out, "stop") };
            let next = rows[row].next.iter().rev().map(|&next| class(&strategy.table[next].states));
            write!(out, "{}, which leads to {}", name(action), joined(next).replace("}, {", "} or {"))
        })
    })
}
