//! Reduces a [`Question`] to satisfiability: a goal follows from premises exactly when they are unsatisfiable with its negation.
//!
//! The solver, the certificate checker and the CNF export all start from this one list of statements.

use std::borrow::Cow;
use std::cell::OnceCell;

use khow_base::source::quoted;
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::Agent;
use khow_logic::syntax::{Statement, misread_atom, show};
use khow_solver::Citation;

use crate::api::input::formula::longest_text;
use crate::{CoreStatement, Error, Formula, Question, Role, Verdict};

/// How much of a formula an error message quotes.
const LONGEST_QUOTED: usize = 60;

/// Which modalities a question has, and so which engines take it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Logic {
    /// `Kh`, `A` and `E`.
    Plain,
    /// Also `Khm`, `Khw` or an agent's binary `Kh`.
    Variants,
    /// `K`, the unary `Kh`, `A` and `E`.
    Strategic,
}

impl Logic {
    fn of(arena: &Arena) -> Result<Self, Error> {
        let find = |is_wanted: fn(Op) -> bool| arena.ids().find(|&id| is_wanted(arena.op(id)));
        let Some(local) = find(|op| matches!(op, Op::Local(_))) else {
            let variant = find(|op| matches!(op, Op::Knows(kind) if !kind.is_plain()));
            return Ok(if variant.is_some() { Self::Variants } else { Self::Plain });
        };

        if let Some(blind) = find(|op| matches!(op, Op::Knows(_))) {
            let [local, blind] = [local, blind].map(|id| quoted(&show(arena, id, LONGEST_QUOTED)));
            return Err(Error::Refused(format!(
                "`K` and the unary `Kh`, as in {local}, mix with a modality of plans, as in {blind}, only in `check`; \
                 here they can stand with `A` and `E`"
            )));
        }
        if let Some(named) = arena.agents().iter().find(|agent| !agent.is_unnamed())
            && arena.find_agent(&Agent::UNNAMED).is_some()
        {
            return Err(Error::Refused(format!(
                "an operator with no subscript is for an input with one agent, but this one also names {}; \
                 give each operator its agent",
                quoted(&named.name)
            )));
        }
        Ok(Self::Strategic)
    }

    pub fn is_strategic(self) -> bool {
        self == Self::Strategic
    }
}

/// Statements to satisfy. If there is a goal, the last statement is its negation.
pub(crate) struct SatInstance<'a> {
    pub arena: Cow<'a, Arena>,
    pub formulas: Vec<Id>,
    pub logic: Logic,
    statements: Cow<'a, [Statement]>,
    has_goal: bool,
    written_sizes: OnceCell<Vec<u32>>,
}

impl<'a> SatInstance<'a> {
    pub fn of(question: &'a Question) -> Result<Self, Error> {
        let parts = [&question.statements].into_iter().chain(&question.goal).flat_map(Formula::documents);
        if let Some(fault) = misread_atom(&parts.map(|(_, document)| document).collect::<Vec<_>>()) {
            return Err(Error::Refused(fault.message));
        }

        let (mut arena, mut statements) = question.statements.statements();
        if let Some(goal) = &question.goal {
            let parts = goal.statements().1;
            let lines =
                parts.first().zip(parts.last()).map_or((1, 1), |(first, last)| (first.lines.0, last.lines.1));
            let goal = goal.conjunction_in(arena.to_mut());
            statements.to_mut().push(Statement { formula: arena.to_mut().negation(goal), lines });
        }
        if let Some(agent) = arena.agents().iter().find(|agent| !agent.budget.is_empty()) {
            let name = quoted(&agent.name);
            return Err(Error::Refused(format!(
                "the agent {name} is given a budget, and budgets are for `check` alone"
            )));
        }

        Ok(Self {
            logic: Logic::of(&arena)?,
            formulas: statements.iter().map(|statement| statement.formula).collect(),
            arena,
            statements,
            has_goal: question.goal.is_some(),
            written_sizes: OnceCell::new(),
        })
    }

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

    /// What an explanation calls a statement, such as "line 4". If its line has several, that is "statement 2 of line 4",
    /// or just "statement 2" if there is no other line.
    fn label(&self, index: usize) -> String {
        if self.role(index) == Role::Goal {
            return "goal".to_owned();
        }
        let line = self.statements[index].lines.0;
        let all = &self.statements[..self.statements.len() - usize::from(self.has_goal)];
        let [first, end] =
            [line, line + 1].map(|bound| all.partition_point(|statement| statement.lines.0 < bound));
        match end - first {
            1 => format!("line {line}"),
            count if count == all.len() => format!("statement {}", index + 1),
            _ => format!("statement {} of line {line}", index - first + 1),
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
        let Statement { formula, lines } = self.statements[index];
        let role = self.role(index);
        let formula = if role == Role::Goal { self.arena.operands(formula)[0] } else { formula };
        let size = self.written_sizes.get_or_init(|| self.arena.written_sizes())[formula.index()];
        CoreStatement {
            line: lines.0 as usize,
            last_line: lines.1 as usize,
            formula: show(&self.arena, formula, longest_text(&self.arena, size)),
            role,
            label: self.label(index),
        }
    }
}
