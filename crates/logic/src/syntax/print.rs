//! The printer. It writes only the brackets that a formula needs in order to parse back the same.

use khow_base::quoting::quote;

use super::atom::{starts_word, tidy_application, word_len};
use super::lookalikes;
use super::spelling::folded;
use super::token::keyword;
use super::variants::{self, Lookahead};
use super::{Notation, epistemic, latex};
use crate::amount;
use crate::formula::{Abbreviation, Arena, Id, Op};
use crate::modality::{Agent, Kind, Local};

/// The formula in ASCII, cut short with `…` after about `limit` bytes.
pub fn show(arena: &Arena, formula: Id, limit: usize) -> String {
    let mut text = String::new();
    write_formula(&mut text, arena, formula, Notation::Ascii, limit);
    text
}

/// Appends the formula to `out`, cut short with `…` after about `limit` bytes.
pub fn write_formula(out: &mut String, arena: &Arena, formula: Id, notation: Notation, limit: usize) {
    let end = out.len().saturating_add(limit);
    // Each entry is a formula, the number of its operands already written, and whether it is in brackets.
    let mut stack = vec![(formula, 0, false)];
    while let Some((formula, written, bracketed)) = stack.pop() {
        let op = arena.op(formula);
        let operands = arena.operands(formula);
        if out.len() >= end && written < operands.len() {
            return out.push('…');
        }
        if let Some((abbreviation, agent, operand)) = arena.abbreviation(formula) {
            write_abbreviation(out, abbreviation, &arena.agents()[agent as usize], notation);
            stack.push((operand, 0, needs_brackets(Op::Not, 0, shown_op(arena, operand))));
            continue;
        }
        match (op, written) {
            (Op::Atom(atom), _) => write_operand_atom(out, arena, arena.atoms().get(atom), notation),
            (Op::And | Op::Or | Op::Implies | Op::Iff, 0) => out.push_str(if bracketed { "(" } else { "" }),
            (Op::Knows(kind), 0) => {
                write_modality(out, arena, kind, notation);
                out.push('(');
            }
            (Op::Local(local), 0) => write_local(out, arena, local, notation),
            (_, 0) => out.push_str(spelling(op, notation)),
            (Op::Knows(_), _) if written < operands.len() => out.push_str(", "),
            _ if written < operands.len() => out.push_str(spelling(op, notation)),
            _ => out.push_str(if bracketed || matches!(op, Op::Knows(_)) { ")" } else { "" }),
        }
        if let Some(&operand) = operands.get(written) {
            stack.push((formula, written + 1, bracketed));
            stack.push((operand, 0, needs_brackets(op, written, shown_op(arena, operand))));
        }
    }
}

/// An operator that binds as `formula` does when it is written. An abbreviation is a prefix, whatever it stands for.
fn shown_op(arena: &Arena, formula: Id) -> Op {
    if arena.abbreviation(formula).is_some() { Op::Not } else { arena.op(formula) }
}

/// Writes an atom so that it cannot be taken for an operator of its formula, or for the subscript of one.
fn write_operand_atom(out: &mut String, arena: &Arena, name: &str, notation: Notation) {
    if name.starts_with('_') && out.ends_with(['□', '◇']) {
        out.push(' ');
    }
    let has_ambiguous_operators = arena.has_abbreviations() || arena.find_agent(&Agent::UNNAMED).is_some();
    let is_ambiguous = has_ambiguous_operators && lookalikes::among(name, arena.atoms()).is_some();
    if is_ambiguous && notation != Notation::Latex {
        out.push_str(&quote(name));
    } else {
        write_atom(out, name, notation);
    }
}

/// Whether the canonical `name` reads back without quotes.
pub fn is_plain(name: &str) -> bool {
    let head = &name[..word_len(name)];
    let is_operator = variants::names_agent(head)
        && matches!(
            variants::lookahead(&name[head.len()..]),
            Lookahead::Names(1) | Lookahead::Bracket { is_list: false }
        );
    head.starts_with(starts_word)
        && !is_operator
        && keyword(head).is_none()
        && folded(name) == name
        && (head == name || variants::suffix(head).is_none() && tidy_application(name).is_some())
}

pub fn write_atom(out: &mut String, name: &str, notation: Notation) {
    if notation != Notation::Latex {
        return if is_plain(name) { out.push_str(name) } else { out.push_str(&quote(name)) };
    }
    // A letter, perhaps with a short subscript and primes, is set as mathematics.
    let (letter, marks) = name.split_at(name.chars().next().map_or(0, char::len_utf8));
    let subscript = marks.trim_end_matches('\'');
    let command = letter.chars().next().and_then(latex::greek_command);
    let is_short = matches!(subscript.as_bytes(), [] | [b'_', b'0'..=b'9' | b'a'..=b'z']);
    match command {
        Some(command) if is_short => out.extend(["\\", command, marks]),
        None if is_short && is_plain(name) && letter.starts_with(|c: char| c.is_ascii_alphabetic()) => {
            out.push_str(name)
        }
        _ => out.extend(["\\textit{", &latex::escape(name), "}"]),
    }
}

fn precedence(op: Op) -> u8 {
    match op {
        Op::Iff => 1,
        Op::Implies => 2,
        Op::Or => 3,
        Op::And => 4,
        _ => 5,
    }
}

fn needs_brackets(parent: Op, position: usize, operand: Op) -> bool {
    match (parent, operand) {
        (Op::Knows(_), _) => false,
        (Op::Implies, Op::Implies) => position == 0,
        // Not needed here, but KhSAT binds the other way round, and readers differ too.
        (Op::Or, Op::And) => true,
        _ => precedence(operand) <= precedence(parent).min(4),
    }
}

fn spelling(op: Op, notation: Notation) -> &'static str {
    let spellings = match op {
        Op::True => ["true", "⊤", "\\top"],
        Op::False => ["false", "⊥", "\\bot"],
        Op::Atom(_) | Op::Knows(_) | Op::Local(_) => unreachable!("these have no fixed spelling"),
        Op::Not => ["~", "¬", "\\lnot "],
        Op::And => [" & ", " ∧ ", " \\land "],
        Op::Or => [" | ", " ∨ ", " \\lor "],
        Op::Implies => [" -> ", " → ", " \\to "],
        Op::Iff => [" <-> ", " ↔ ", " \\leftrightarrow "],
        Op::Everywhere => ["A ", "□", "\\mathsf{A} "],
        Op::Somewhere => ["E ", "◇", "\\mathsf{E} "],
    };
    spellings[notation as usize]
}

/// Appends the name of the modality, without its opening bracket.
pub fn write_modality(out: &mut String, arena: &Arena, kind: Kind, notation: Notation) {
    let is_latex = notation == Notation::Latex;
    out.push_str(if is_latex { "\\mathsf{Kh}" } else { "Kh" });
    match kind {
        Kind::Plain => {}
        Kind::Constrained => out.push_str(if is_latex { "^m" } else { "m" }),
        Kind::Weak => out.push_str(if is_latex { "^w" } else { "w" }),
        Kind::Agent(agent) => write_agent(out, &arena.agents()[agent as usize], notation),
    }
}

/// Appends the operator, and the space before its operand.
pub fn write_local(out: &mut String, arena: &Arena, local: Local, notation: Notation) {
    let word = match local {
        Local::That(_) => "K",
        Local::How(_) => "Kh",
    };
    write_prefix(out, word, &arena.agents()[local.agent() as usize], notation);
}

/// Appends the abbreviation, and the space before its operand.
fn write_abbreviation(out: &mut String, abbreviation: Abbreviation, agent: &Agent, notation: Notation) {
    let word = match abbreviation {
        Abbreviation::Possible => "M",
        Abbreviation::Whether => "Kw",
    };
    write_prefix(out, word, agent, notation);
}

fn write_prefix(out: &mut String, word: &str, agent: &Agent, notation: Notation) {
    if notation == Notation::Latex {
        out.extend(["\\mathsf{", word, "}"]);
    } else {
        out.push_str(word);
    }
    if !agent.is_unnamed() {
        write_agent(out, agent, notation);
    }
    out.push(' ');
}

fn write_agent(out: &mut String, Agent { name, budget }: &Agent, notation: Notation) {
    let is_latex = notation == Notation::Latex;
    let is_word = !name.is_empty()
        && word_len(name) == name.len()
        && !name.starts_with('_')
        && !epistemic::is_stacked(name)
        && folded(&format!("_{name}"))[1..] == **name;
    out.push_str(&match name.as_bytes() {
        [only] if is_latex && only.is_ascii_alphanumeric() => format!("_{name}"),
        _ if is_latex => format!("_{{\\textit{{{}}}}}", latex::escape(name)),
        _ if is_word => format!("_{name}"),
        _ => format!("_{}", quote(name)),
    });
    if !budget.is_empty() {
        out.extend(["^{", &amount::spelled(budget), "}"]);
    }
}
