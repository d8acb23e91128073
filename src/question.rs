//! What is asked, and the list of statements whose satisfiability answers it.

use std::borrow::Cow;

use khow_logic::formula::{Arena, Id};
use khow_logic::syntax::{Statement, show};
use khow_solver::explain::Citation;

use crate::{CoreStatement, Formula, Role, Verdict};

/// The longest formula text in an outcome. Only a built formula, whose parts are shared, can pass it.
pub(crate) const LONGEST_TEXT: usize = 1 << 30;

/// A question about satisfiability or validity.
#[derive(Clone, Debug)]
pub struct Question {
    statements: Formula,
    goal: Option<Formula>,
}

impl Question {
    /// Does `formula` hold in some state of some model?
    pub fn sat(formula: &Formula) -> Self {
        Self { statements: formula.clone(), goal: None }
    }

    /// Does `goal` hold in every state of every model?
    pub fn valid(goal: &Formula) -> Self {
        Self::follows(&Formula::all([]), goal)
    }

    /// Is `premises -> goal` valid?
    pub fn follows(premises: &Formula, goal: &Formula) -> Self {
        Self { statements: premises.clone(), goal: Some(goal.clone()) }
    }

    /// The slips that show only when the goal and the premises are read together.
    pub(crate) fn slips(&self) -> Vec<String> {
        let Some(goal) = &self.goal else { return Vec::new() };
        [("goal", goal, &self.statements), ("premises", &self.statements, goal)]
            .into_iter()
            .flat_map(|(place, one, other)| {
                one.slips_beside(other).into_iter().map(move |doubt| format!("in the {place}, {doubt}"))
            })
            .collect()
    }

    pub(crate) fn problem(&self) -> Problem<'_> {
        let (mut arena, mut statements) = self.statements.statements();
        if let Some(goal) = &self.goal {
            let parts = goal.statements().1;
            let lines =
                parts.first().zip(parts.last()).map_or((1, 1), |(first, last)| (first.lines.0, last.lines.1));
            let goal = goal.conjunction_in(arena.to_mut());
            statements.to_mut().push(Statement { formula: arena.to_mut().negation(goal), lines });
        }
        Problem {
            formulas: statements.iter().map(|statement| statement.formula).collect(),
            arena,
            statements,
            has_goal: self.goal.is_some(),
        }
    }
}

/// Statements to satisfy. If there is a goal, the last statement denies it.
pub(crate) struct Problem<'a> {
    pub arena: Cow<'a, Arena>,
    pub formulas: Vec<Id>,
    statements: Cow<'a, [Statement]>,
    has_goal: bool,
}

impl Problem<'_> {
    pub fn verdict(&self, is_satisfiable: bool) -> Verdict {
        match (self.has_goal, is_satisfiable) {
            (false, true) => Verdict::Sat,
            (false, false) => Verdict::Unsat,
            (true, true) => Verdict::Invalid,
            (true, false) => Verdict::Valid,
        }
    }

    fn role(&self, index: usize) -> Role {
        match self.has_goal {
            false => Role::Statement,
            true if index + 1 < self.statements.len() => Role::Premise,
            true => Role::Goal,
        }
    }

    /// "line 4", or "statement 2" where the line has several.
    fn label(&self, index: usize) -> String {
        let line = self.statements[index].lines.0;
        let shares_line = |other: usize| {
            self.statements
                .get(other)
                .is_some_and(|statement| statement.lines.0 == line && self.role(other) != Role::Goal)
        };
        match self.role(index) {
            Role::Goal => "the denied goal".to_owned(),
            _ if shares_line(index.wrapping_sub(1)) || shares_line(index + 1) => {
                format!("statement {}", index + 1)
            }
            _ => format!("line {line}"),
        }
    }

    pub fn citation(&self, index: usize) -> Citation {
        Citation {
            formula: self.formulas[index],
            line: self.statements[index].lines.0 as usize,
            label: self.label(index),
            denies_goal: self.role(index) == Role::Goal,
        }
    }

    pub fn core_statement(&self, index: usize) -> CoreStatement {
        let (Statement { formula, lines }, role) = (self.statements[index], self.role(index));
        let (formula, label) = if role == Role::Goal {
            (self.arena.operands(formula)[0], "goal".to_owned())
        } else {
            (formula, self.label(index))
        };
        CoreStatement {
            line: lines.0 as usize,
            last_line: lines.1 as usize,
            formula: show(&self.arena, formula, LONGEST_TEXT),
            role,
            label,
        }
    }
}
