//! Operator-precedence parsing, with explicit stacks so that depth costs heap, not call frames.

use khow_base::budget::Budget;
use khow_base::foreign::{Expected, name_format, unfenced};
use khow_base::source::{ReadError, Remark, check_size, quoted};

use super::epistemic::{Epistemic, NO_BUDGET};
use super::lexer::Lexer;
use super::lookalikes::{NO_ANNOUNCEMENTS, operator_hint};
use super::spelling::folded;
use super::token::{Kind, Token};
use super::{Syntax, lint, variants};
use crate::formula::{Abbreviation, Arena, Id, Op};
use crate::modality::{self, Local};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Statement {
    pub formula: Id,
    /// Its first and last line, from 1.
    pub lines: (u32, u32),
}

/// A parsed file: at least one statement.
#[derive(Clone, Debug)]
pub struct Document {
    pub arena: Arena,
    pub statements: Vec<Statement>,
    pub warnings: Vec<Remark>,
    /// Where each of the arena's agents first occurs.
    pub agent_places: Vec<(usize, usize)>,
    /// The first place where `&` and `|` meet without brackets, which KhSAT reads differently.
    pub(super) mixed_operators: Option<usize>,
    /// Where each atom first occurs, if that is without quotes.
    pub(super) first_uses: Vec<Option<(u32, u32)>>,
    /// The operators that it uses in a spelling that some atoms resemble.
    pub(super) ambiguous_operators: Vec<Epistemic>,
}

impl Document {
    pub fn formulas(&self) -> Vec<Id> {
        self.statements.iter().map(|statement| statement.formula).collect()
    }
}

pub fn parse(text: &str, syntax: Syntax, budget: &Budget) -> Result<Document, ReadError> {
    check_size(text)?;
    let text = &*unfenced(text);
    parse_bare(text, syntax, budget).map_err(|error| name_format(error, text, Expected::Formula))
}

fn parse_bare(text: &str, syntax: Syntax, budget: &Budget) -> Result<Document, ReadError> {
    let mut lexer = Lexer::new(text, syntax);
    let next = lexer.next()?;
    let last = Token { kind: Kind::Semicolon, start: 0, end: 0, line: 1, starts_line: false };
    let mut parser = Parser {
        text,
        syntax,
        budget,
        lexer,
        last,
        next,
        operands: Vec::new(),
        pending: Vec::new(),
        depth: 0,
        first_tilde: None,
        mixed_operators: None,
    };
    let statements = parser.statements()?;
    let Parser {
        lexer: Lexer { arena, first_uses, agent_places, ambiguous_operators, mut warnings, has_latex, .. },
        first_tilde,
        mixed_operators,
        ..
    } = parser;
    if let Some(at) = first_tilde.filter(|_| has_latex) {
        warnings.push(Remark::new(at, at + 1, format!("`~` is read as negation; {TILDE}")));
    }
    // Files in the other syntaxes are made by programs, so their atoms raise no doubts.
    let first_uses = if syntax == Syntax::Native { first_uses } else { Vec::new() };
    let mut document = Document {
        arena,
        statements,
        warnings,
        agent_places,
        mixed_operators,
        first_uses,
        ambiguous_operators,
    };
    if let Some(fault) = lint::misread_atom(&[&document]) {
        return Err(fault.into());
    }
    document.warnings.extend(document.find_slips(text, budget)?);
    Ok(document)
}

const TILDE: &str = "in LaTeX it is a space, so remove it, or write `\\lnot` for negation";

/// Something that waits for operands.
#[derive(Clone, Copy)]
enum Pending {
    Prefix(Op),
    Abbreviation(Abbreviation, u32),
    /// An operator, and how many operands it has once the current one is complete.
    Infix(Op, u32),
    /// A bracket, its opening character, and the offset of that.
    Bracket(Bracket, u8, u32),
}

#[derive(Clone, Copy, PartialEq)]
enum Bracket {
    Group,
    /// A modality, and how many of its conditions come after the current one.
    Condition(modality::Kind, u8),
    /// What the first condition turns out to be, if there is no other.
    Operand(Op),
}

/// The modality with the names of its conditions, for messages.
fn pattern(kind: modality::Kind) -> &'static str {
    match kind {
        modality::Kind::Plain => "Kh(pre, post)",
        modality::Kind::Constrained => "Khm(pre, mid, post)",
        modality::Kind::Weak => "Khw(pre, post)",
        modality::Kind::Agent(_) => "Kh_agent(pre, post)",
    }
}

struct Parser<'a> {
    text: &'a str,
    syntax: Syntax,
    budget: &'a Budget,
    lexer: Lexer<'a>,
    last: Token,
    next: Token,
    operands: Vec<Id>,
    pending: Vec<Pending>,
    /// The number of open brackets.
    depth: usize,
    first_tilde: Option<usize>,
    mixed_operators: Option<usize>,
}

impl Parser<'_> {
    fn advance(&mut self) -> Result<(), ReadError> {
        self.budget.spend(1)?;
        self.last = std::mem::replace(&mut self.next, self.lexer.next()?);
        Ok(())
    }

    fn expect(&mut self, kind: Kind, expected: &str) -> Result<(), ReadError> {
        if self.next.kind == kind { self.advance() } else { Err(self.unexpected(expected)) }
    }

    fn statements(&mut self) -> Result<Vec<Statement>, ReadError> {
        let framed = self.syntax == Syntax::Intohylo;
        if framed {
            self.expect(Kind::Begin, "`begin`")?;
        }
        let mut statements = Vec::new();
        loop {
            match self.next.kind {
                Kind::Semicolon => self.advance()?,
                Kind::End | Kind::EndOfInput if statements.is_empty() => {
                    return Err(self.unexpected("at least one statement"));
                }
                Kind::End | Kind::EndOfInput => break,
                _ => {
                    let first_line = self.next.line;
                    let formula = self.statement()?;
                    statements.push(Statement { formula, lines: (first_line, self.last.line) });
                }
            }
        }
        if framed {
            self.expect(Kind::End, "`end`")?;
            self.expect(Kind::EndOfInput, "nothing after `end`")?;
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Result<Id, ReadError> {
        loop {
            self.operand()?;
            if !self.operator()? {
                let formula = self.operands[0];
                self.operands.clear();
                return Ok(formula);
            }
        }
    }

    /// Reads prefixes and opening brackets, up to and including an atom or a constant.
    fn operand(&mut self) -> Result<(), ReadError> {
        loop {
            let token = self.next;
            if !token.kind.starts_operand() {
                return Err(self.unexpected("a formula"));
            }
            self.advance()?;
            let leaf = match token.kind {
                Kind::Atom(atom) => {
                    if self.is_cut_off() && self.looks_like_operator(atom, token) {
                        self.doubt_line_break(token);
                    }
                    atom
                }
                Kind::Constant(value) => self.lexer.arena.constant(value),
                Kind::Letter(_) if !self.letter_takes_operand(token) => {
                    let letter = folded(&self.text[token.start..token.end]);
                    self.lexer.atom(
                        letter.trim_end_matches(['}', ' ']).rsplit([' ', '{']).next().unwrap_or(""),
                        None,
                    )
                }
                Kind::Prefix(op) | Kind::Letter(op) => {
                    if self.text[token.start..].starts_with('~') {
                        self.first_tilde.get_or_insert(token.start);
                    }
                    self.pending.push(Pending::Prefix(op));
                    continue;
                }
                Kind::Abbreviation(abbreviation, agent) => {
                    self.pending.push(Pending::Abbreviation(abbreviation, agent));
                    continue;
                }
                Kind::Kh(kind) => {
                    self.begin_modality(kind, token)?;
                    continue;
                }
                Kind::Open(opening) => {
                    self.open(Bracket::Group, opening);
                    continue;
                }
                _ => unreachable!("the token starts an operand"),
            };
            self.operands.push(leaf);
            return Ok(());
        }
    }

    /// Reads on from `token`, which spells a modality of this `kind`, up to its first operand.
    fn begin_modality(&mut self, kind: modality::Kind, token: Token) -> Result<(), ReadError> {
        if let Kind::Open(opening) = self.next.kind {
            self.advance()?;
            self.open(Bracket::Condition(kind, kind.arity() as u8 - 1), opening);
            return Ok(());
        }

        let has_operand = self.next.kind.starts_operand() && !self.next.starts_line;
        if has_operand && self.can_be_unary(kind) {
            let op = self.unary(kind, (token.start, token.end));
            self.pending.push(Pending::Prefix(op));
            Ok(())
        } else if has_operand && kind.agent().is_some() {
            Err(Remark::new(token.start, token.end, NO_BUDGET).into())
        } else {
            Err(self.unexpected(&format!("`(`, as in `{}`", pattern(kind))))
        }
    }

    /// Whether the unary `Kh` is spelled as `kind` is.
    fn can_be_unary(&self, kind: modality::Kind) -> bool {
        match kind.agent() {
            Some(agent) => self.lexer.arena.agents()[agent as usize].budget.is_empty(),
            None => kind.is_plain() && self.syntax == Syntax::Native,
        }
    }

    fn unary(&mut self, kind: modality::Kind, place: (usize, usize)) -> Op {
        let agent = kind.agent().unwrap_or_else(|| self.lexer.unnamed_agent(Epistemic::KnowsHow, place));
        Op::Local(Local::How(agent))
    }

    fn letter_takes_operand(&mut self, letter: Token) -> bool {
        if self.is_cut_off() {
            self.doubt_line_break(letter);
            return false;
        }
        self.next.kind.starts_operand()
    }

    /// Whether the next token would be an operand, but for a line break that ends the statement.
    fn is_cut_off(&self) -> bool {
        self.next.starts_line && self.depth == 0 && self.next.kind.starts_operand()
    }

    fn looks_like_operator(&self, atom: Id, token: Token) -> bool {
        let arena = &self.lexer.arena;
        let is_agents = |name: &str| {
            (variants::names_agent(name) || name == "K" || name.starts_with("Kw_")) && !name.contains('(')
        };
        self.syntax == Syntax::Native
            && matches!(arena.op(atom), Op::Atom(name) if is_agents(arena.atoms().get(name)))
            && !["\"", "“", "\\textit", "\\mathit"]
                .iter()
                .any(|quote| self.text[token.start..].starts_with(quote))
    }

    fn doubt_line_break(&mut self, word: Token) {
        if self.lexer.warnings.len() < lint::MOST_WARNINGS {
            let message = format!(
                "`{}` ends its line, so it is read as an atom; as an operator it needs its operand on the same line",
                &self.text[word.start..word.end]
            );
            self.lexer.warnings.push(Remark::new(word.start, word.end, message));
        }
    }

    fn open(&mut self, bracket: Bracket, opening: u8) {
        self.depth += 1;
        self.pending.push(Pending::Bracket(bracket, opening, self.last.start as u32));
    }

    /// Reads what follows an operand. Returns whether the statement goes on.
    fn operator(&mut self) -> Result<bool, ReadError> {
        loop {
            if let Kind::Infix(op) = self.next.kind {
                self.infix(op);
                self.advance()?;
                return Ok(true);
            }
            self.reduce_above(0);
            let Some(&Pending::Bracket(bracket, opening, opened)) = self.pending.last() else {
                let at_line_break = self.next.starts_line
                    && self.next.kind.starts_operand()
                    && self.syntax != Syntax::Intohylo;
                if at_line_break || matches!(self.next.kind, Kind::Semicolon | Kind::End | Kind::EndOfInput) {
                    return Ok(false);
                }
                return Err(self.unexpected("an operator, `;` or the end of the line"));
            };
            let bracket = self.end_part(bracket, opening, opened as usize)?;
            self.pending.pop();
            match bracket {
                Bracket::Operand(op) => self.build(op, 1),
                Bracket::Condition(kind, 0) => self.build(Op::Knows(kind), kind.arity()),
                Bracket::Condition(kind, more) => {
                    self.pending.push(Pending::Bracket(Bracket::Condition(kind, more - 1), opening, opened));
                    return Ok(true);
                }
                Bracket::Group => {}
            }
            self.depth -= 1;
        }
    }

    /// Reads what must follow a complete formula within a bracket. Returns what the bracket has turned out to be.
    fn end_part(&mut self, bracket: Bracket, opening: u8, opened: usize) -> Result<Bracket, ReadError> {
        let is_last = !matches!(bracket, Bracket::Condition(_, 1..));
        if self.next.kind == if is_last { Kind::Close(opening) } else { Kind::Comma } {
            return self.advance().map(|()| bracket);
        }
        let closing = match opening {
            b'{' => '}',
            b'[' => ']',
            _ => ')',
        };
        let Bracket::Condition(kind, more) = bracket else {
            return Err(self.unexpected(&format!("an operator or `{closing}`")));
        };
        let name = if kind.is_plain() { "Kh" } else { pattern(kind) };
        let part = format!("the {} of `{name}`", if more == 2 { "constraint" } else { "postcondition" });
        if is_last {
            return Err(self.unexpected(&format!("an operator, or `{closing}` after {part}")));
        }
        let can_be_unary = self.can_be_unary(kind);
        if self.next.kind != Kind::Close(opening) || opening != b'{' && !can_be_unary {
            return Err(self.unexpected(&format!("an operator, or `,` and {part}")));
        }
        // `Kh(p)` is as likely to lack its second condition as to be unary.
        let is_atom =
            self.operands.last().is_some_and(|&last| matches!(self.lexer.arena.op(last), Op::Atom(_)));
        if kind.is_plain() && opening == b'(' && is_atom {
            return Err(
                self.unexpected(&format!("`,` and {part} (the unary `Kh` of an atom is written `Kh p`)"))
            );
        }

        self.advance()?;
        // A macro takes its arguments as `\kh{pre}{post}`.
        let goes_on = opening == b'{' && self.next.kind == Kind::Open(opening);
        if can_be_unary && !goes_on {
            return Ok(Bracket::Operand(self.unary(kind, (opened, opened + 1))));
        }
        self.expect(Kind::Open(opening), &format!("`{{` and {part}")).map(|()| bracket)
    }

    fn precedence(&self, op: Op) -> u8 {
        match (op, self.syntax == Syntax::Khsat) {
            (Op::Iff, _) => 1,
            (Op::Implies, _) => 2,
            (Op::Or, false) | (Op::And, true) => 3,
            _ => 4,
        }
    }

    fn infix(&mut self, op: Op) {
        self.reduce_above(5);
        if let (Some(Pending::Infix(Op::And, _)), Op::Or) | (Some(Pending::Infix(Op::Or, _)), Op::And) =
            (self.pending.last(), op)
        {
            self.mixed_operators.get_or_insert(self.next.start);
        }
        self.reduce_above(self.precedence(op));
        match self.pending.last_mut() {
            Some(Pending::Infix(chained @ (Op::And | Op::Or), count)) if *chained == op => *count += 1,
            _ => self.pending.push(Pending::Infix(op, 2)),
        }
    }

    /// Completes the pending prefixes, and the operators that bind tighter than `precedence`.
    fn reduce_above(&mut self, precedence: u8) {
        loop {
            match self.pending.last() {
                Some(&Pending::Prefix(op)) => self.build(op, 1),
                Some(&Pending::Abbreviation(abbreviation, agent)) => {
                    let operand = self.operands.last_mut().expect("a prefix is completed after its operand");
                    *operand = self.lexer.arena.abbreviate(abbreviation, agent, *operand);
                }
                Some(&Pending::Infix(op, count)) if self.precedence(op) > precedence => {
                    self.build(op, count as usize)
                }
                _ => return,
            }
            self.pending.pop();
        }
    }

    fn build(&mut self, op: Op, count: usize) {
        let first = self.operands.len() - count;
        let formula = self.lexer.arena.apply(op, &self.operands[first..]);
        self.operands.truncate(first);
        self.operands.push(formula);
    }

    /// Names the operator that khow lacks, if the next token is unexpected because of one.
    fn missing_operator(&self) -> Option<&'static str> {
        let arena = &self.lexer.arena;
        match self.last.kind {
            _ if self.text[self.next.start..].starts_with("!]") => Some(NO_ANNOUNCEMENTS),
            _ if !self.next.kind.starts_operand() => None,
            Kind::Close(b'[') => Some(NO_ANNOUNCEMENTS),
            Kind::Atom(atom) if let Op::Atom(name) = arena.op(atom) => operator_hint(arena.atoms().get(name)),
            _ => None,
        }
    }

    #[cold]
    fn unexpected(&self, expected: &str) -> ReadError {
        let Token { start, end, .. } = self.next;
        let mut remark = if self.next.kind == Kind::EndOfInput {
            Remark::new(
                self.last.end,
                self.last.end,
                format!("expected {expected}, found the end of the input"),
            )
        } else {
            Remark::new(start, end, format!("expected {expected}, found {}", quoted(&self.text[start..end])))
        };
        if let Some(hint) = self.missing_operator() {
            remark.message += &format!("; {hint}");
        } else if self.lexer.has_latex && self.text[start..].starts_with('~') {
            remark.message += &format!("; {TILDE}");
        }
        let open_bracket = self.pending.iter().rev().find_map(|pending| match pending {
            Pending::Bracket(.., opened) => Some(*opened as usize),
            _ => None,
        });
        if self.next.starts_line || matches!(self.next.kind, Kind::EndOfInput | Kind::Semicolon) {
            remark.related = open_bracket.map(|opened| (opened, "a bracket is still open at"));
        }
        remark.into()
    }
}
