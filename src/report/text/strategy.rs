//! Strategies as tables, with a line for each class of states.

use std::fmt::{self, Formatter};

use crate::phrases::{joined, lines, name, shortened, state_set};
use crate::{Strategy, StrategyRow};

/// The rows that matter to the verdict, each before those that it leads to.
fn rows_in_use(strategy: &Strategy) -> Vec<&StrategyRow> {
    let mut is_used = vec![strategy.is_nested; strategy.table.len()];
    strategy.start.iter().for_each(|&row| is_used[row] = true);
    let mut used = Vec::new();
    for (index, row) in strategy.table.iter().enumerate().rev() {
        if is_used[index] {
            row.next.iter().for_each(|&next| is_used[next] = true);
            used.push(row);
        }
    }
    used
}

pub(super) fn write_strategies(out: &mut Formatter<'_>, strategies: &[Strategy]) -> fmt::Result {
    let shown: Vec<&Strategy> =
        strategies.iter().filter(|one| one.is_nested || !one.start.is_empty()).collect();
    if !shown.is_empty() {
        write!(out, "\nStrategies:")?;
    }
    lines(out, shown.len(), "strategies", |out, index| {
        let strategy = shown[index];
        write!(out, "\n  {}:", shortened(&strategy.formula))?;
        let rows = rows_in_use(strategy);
        lines(out, rows.len(), "rows", |out, row| {
            write!(out, "\n    in {}: ", state_set(&rows[row].states))?;
            let Some(action) = &rows[row].action else { return write!(out, "stop") };
            let next = rows[row].next.iter().rev().map(|&next| state_set(&strategy.table[next].states));
            write!(out, "{}, which leads to {}", name(action), joined(next).replace("}, {", "} or {"))
        })
    })
}
