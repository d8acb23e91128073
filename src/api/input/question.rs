//! What is asked, and the list of statements whose satisfiability answers it.

use std::borrow::Cow;
use std::cell::OnceCell;

use khow_base::budget::Budget;
use khow_base::source::quoted;
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::{Agent, Local};
use khow_logic::syntax::{Neighbours, Statement, misread_atom, respelled_twins, show};
use khow_solver::Citation;

use crate::api::input::formula::longest_text;
use crate::{CoreStatement, Error, Formula, Role, Verdict};

const MOST_SLIPS: usize = 10;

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

    /// The slips that show only when the goal, the premises and the items of a list are read together.
    /// `arena` has them all.
    pub(crate) fn slips(&self, arena: &Arena, budget: &Budget) -> Vec<String> {
        let mut found = match &self.goal {
            None => slips(&self.statements, None, "list"),
            Some(goal) => {
                [slips(goal, Some(&self.statements), "goal"), slips(&self.statements, Some(goal), "premises")]
                    .concat()
            }
        };
        if [&self.statements].into_iter().chain(&self.goal).any(Formula::is_built) {
            found.extend(respelled_twins(arena, budget));
        }
        found
    }

    pub(crate) fn problem(&self) -> Result<Problem<'_>, Error> {
        let parts = [&self.statements].into_iter().chain(&self.goal).flat_map(Formula::documents);
        if let Some(fault) = misread_atom(&parts.map(|(_, document)| document).collect::<Vec<_>>()) {
            return Err(Error::Refused(fault.message));
        }

        let (mut arena, mut statements) = self.statements.statements();
        if let Some(goal) = &self.goal {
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
        Ok(Problem {
            logic: Logic::of(&arena)?,
            formulas: statements.iter().map(|statement| statement.formula).collect(),
            arena,
            statements,
            has_goal: self.goal.is_some(),
            written_sizes: OnceCell::new(),
        })
    }
}

/// The slips of `formula` beside its own items and `other`. Messages call it `place`.
fn slips(formula: &Formula, other: Option<&Formula>, place: &str) -> Vec<String> {
    let (documents, mut slips) = (formula.documents(), Vec::new());
    let Some((position, _)) = documents.first() else { return slips };
    let (own, other) = (position.map(|_| formula.statements().0), other.map(|other| other.statements().0));
    let own = own.as_ref().map(|arena| Neighbours::whole(arena.atoms()));
    for mut neighbours in own.into_iter().chain(other.as_ref().map(|arena| Neighbours::other(arena.atoms())))
    {
        for (position, document) in &documents {
            let item = position.map_or(String::new(), |position| format!("item {position} of "));
            for slip in document.warnings_beside(&mut neighbours) {
                let slip = format!("in {item}the {place}, {slip}");
                if slips.len() < MOST_SLIPS && !slips.contains(&slip) {
                    slips.push(slip);
                }
            }
        }
    }
    slips
}

/// Which modalities a problem has, and so which engines take it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Logic {
    /// `Kh`, `A` and `E`.
    Plain,
    /// Also `Khm`, `Khw` or an agent's binary `Kh`.
    Variants,
    /// One agent's `K` and no other, which is then as good as `A`.
    OneKnower,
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
            let [local, blind] = [local, blind].map(|id| quoted(&show(arena, id, 60)));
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
        let other = find(|op| op.is_modal() && !matches!(op, Op::Local(Local::That(0))));
        Ok(if other.is_none() { Self::OneKnower } else { Self::Strategic })
    }

    pub fn is_strategic(self) -> bool {
        matches!(self, Self::OneKnower | Self::Strategic)
    }
}

/// Statements to satisfy. If there is a goal, the last statement denies it.
pub(crate) struct Problem<'a> {
    pub arena: Cow<'a, Arena>,
    pub formulas: Vec<Id>,
    pub logic: Logic,
    statements: Cow<'a, [Statement]>,
    has_goal: bool,
    written_sizes: OnceCell<Vec<u32>>,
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

    /// "line 4"; or where the line has several, "statement 2 of line 4", or just "statement 2" if there is no other line.
    fn label(&self, index: usize) -> String {
        if self.role(index) == Role::Goal {
            return "goal".to_owned();
        }
        let (line, all) = (
            self.statements[index].lines.0,
            &self.statements[..self.statements.len() - usize::from(self.has_goal)],
        );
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
        let (Statement { formula, lines }, role) = (self.statements[index], self.role(index));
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
