//! The plain form, which has a numbered line for each subformula. It is for programs that have no parser, and
//! khow never reads it back.

use std::fmt::Write;

use serde_json::json;

use crate::formula::{Arena, Id, Op};
use crate::modality::{Kind, Local};

/// The plain form of `statements`, in which no agent may have a budget.
pub fn plain_form(arena: &Arena, statements: &[Id]) -> String {
    let mut text = "khow plain 1\n".to_owned();
    let mut numbers = vec![0; arena.len()];
    for (number, id) in (1_usize..).zip(arena.subformulas(statements)) {
        let op = arena.op(id);
        numbers[id.index()] = number;
        _ = write!(text, "{number} {}", word(op));
        for operand in arena.operands(id) {
            _ = write!(text, " {}", numbers[operand.index()]);
        }

        let name = match op {
            Op::Atom(atom) => Some(arena.atoms().get(atom)),
            _ => op.agent().map(|agent| &*arena.agents()[agent as usize].name),
        };
        if let Some(name) = name {
            _ = write!(text, " {}", json!(name));
        }
        text.push('\n');
    }
    let statements = statements.iter().map(|statement| format!("statement {}", numbers[statement.index()]));
    text + &statements.collect::<Vec<_>>().join("\n")
}

fn word(op: Op) -> &'static str {
    match op {
        Op::True => "true",
        Op::False => "false",
        Op::Atom(_) => "atom",
        Op::Not => "not",
        Op::And => "and",
        Op::Or => "or",
        Op::Implies => "implies",
        Op::Iff => "iff",
        Op::Everywhere => "everywhere",
        Op::Somewhere => "somewhere",
        Op::Knows(Kind::Plain) => "kh",
        Op::Knows(Kind::Constrained) => "khm",
        Op::Knows(Kind::Weak) => "khw",
        Op::Knows(Kind::Agent(_)) => "agent",
        Op::Local(Local::That(_)) => "knows",
        Op::Local(Local::How(_)) => "how",
    }
}
