//! Formulas that programs parse, build and combine.
//!
//! A parsed formula keeps the hash-consed arena that the parser made. A built one is a graph of shared nodes, which is
//! *lowered* into an arena when a call needs it. Nothing here recurses on the depth of a formula.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::{BitAnd, BitOr, Not};
use std::sync::Arc;
use std::{fmt, mem};

use khow_base::budget::Budget;
use khow_base::quoting::composed;
use khow_base::source::Remark;
use khow_logic::amount::Amount;
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::{self, Agent, Local};
use khow_logic::syntax::{self, Document, Notation, Statement, Syntax, canonical_atom, write_formula};

use crate::{Diagnostic, Error};

/// A formula, or a list of statements that stands for their conjunction.
///
/// Cloning and combining take constant time, and depth is unlimited. The statements of a built formula are
/// the items of [`all`](Self::all) or the operands of its outermost `&`, and their "lines" are 1, 2, 3 and
/// so on. Two formulas are equal if they have the same text.
#[derive(Clone)]
pub struct Formula(Arc<Node>);

struct Node {
    kind: Kind,
    operands: Vec<Formula>,
}

enum Kind {
    Parsed(Box<Document>, Box<Source>),
    Atom(String),
    /// Any operator but an agent's, whose index would mean nothing without an arena.
    Apply(Op),
    /// An agent's operator, with the agent. The index of the agent within the operator is set when it is lowered.
    Agent(Op, Box<Agent>),
    /// A conjunction whose operands are statements as they stand.
    List,
}

/// Where a formula was read from.
struct Source {
    warnings: Vec<Diagnostic>,
    /// The name of the file and its text. They are kept only if the formula has agents, to point at one that a model lacks.
    file: Option<(String, String)>,
}

impl Kind {
    fn op(&self) -> Option<Op> {
        match self {
            Self::Apply(op) => Some(*op),
            Self::List => Some(Op::And),
            Self::Parsed(..) | Self::Atom(_) | Self::Agent(..) => None,
        }
    }
}

/// Shared parts can make the text of a built formula exponentially long. It is cut only if it has more symbols than
/// both of these allow.
const MOST_SYMBOLS: usize = 1 << 24;
const MOST_SYMBOLS_PER_SUBFORMULA: usize = 256;
/// What is left of a text that is cut.
const CUT_LENGTH: usize = 1000;

/// The length at which to cut the text of a formula of `arena` that has `size` symbols. Sizes saturate at `u32::MAX`.
pub(crate) fn longest_text(arena: &Arena, size: u32) -> usize {
    let most_symbols = arena.len().saturating_mul(MOST_SYMBOLS_PER_SUBFORMULA).max(MOST_SYMBOLS);
    if size as usize > most_symbols || size == u32::MAX { CUT_LENGTH } else { usize::MAX }
}

impl Drop for Node {
    /// The derived drop would recurse on the depth.
    fn drop(&mut self) {
        let mut waiting = mem::take(&mut self.operands);
        while let Some(Formula(node)) = waiting.pop() {
            if let Some(mut node) = Arc::into_inner(node) {
                waiting.append(&mut node.operands);
            }
        }
    }
}

impl Formula {
    /// Parses text in the native syntax. [`Solver::read_formula`](crate::Solver::read_formula) has more options.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::read("<formula>", text, Syntax::Native, &Budget::default())
    }

    pub(crate) fn read(file: &str, text: &str, syntax: Syntax, budget: &Budget) -> Result<Self, Error> {
        let mut document =
            syntax::parse(text, syntax, budget).map_err(|error| Error::reading(error, file, text))?;
        if syntax == Syntax::Native && (file.ends_with(".kh") || file.ends_with(".s5")) {
            let khsat_warnings: Vec<Remark> = document.khsat_warnings().collect();
            document.warnings.extend(khsat_warnings);
        }
        let warnings = Diagnostic::warnings(file, text, &document.warnings);
        let file = (!document.agent_places.is_empty()).then(|| (file.to_owned(), text.to_owned()));
        Ok(Self::node(Kind::Parsed(Box::new(document), Box::new(Source { warnings, file })), Vec::new()))
    }

    fn node(kind: Kind, operands: Vec<Self>) -> Self {
        Self(Arc::new(Node { kind, operands }))
    }

    fn apply(op: Op, operands: impl Into<Vec<Self>>) -> Self {
        Self::node(Kind::Apply(op), operands.into())
    }

    /// The atom with this name, which may be any text.
    pub fn atom(name: &str) -> Self {
        Self::node(Kind::Atom(canonical_atom(name).into_owned()), Vec::new())
    }

    /// `true` or `false`.
    pub fn constant(value: bool) -> Self {
        Self::apply(if value { Op::True } else { Op::False }, [])
    }

    /// `Kh(pre, post)`.
    pub fn kh(pre: Self, post: Self) -> Self {
        Self::apply(Op::KH, [pre, post])
    }

    /// `Khm(pre, mid, post)`: as `Kh`, and between its start and its end the plan keeps to `mid` states.
    pub fn khm(pre: Self, mid: Self, post: Self) -> Self {
        Self::apply(Op::Knows(modality::Kind::Constrained), [pre, mid, post])
    }

    /// `Khw(pre, post)`: every run of one plan stops in a `post` state, whether it finishes or gets stuck.
    pub fn khw(pre: Self, post: Self) -> Self {
        Self::apply(Op::Knows(modality::Kind::Weak), [pre, post])
    }

    /// `Kh_agent(pre, post)`: in one of the agent's classes, every plan is a witness for `Kh(pre, post)`.
    /// The name may be any text.
    pub fn kh_agent(agent: &str, pre: Self, post: Self) -> Self {
        Self::with_agent(Op::Knows(modality::Kind::Agent(0)), agent, Vec::new(), [pre, post])
    }

    /// `Kh_agent^{budget}(pre, post)`, with an amount for each resource, or none for no budget. Only a model check takes one.
    pub fn kh_budget(agent: &str, budget: &[f64], pre: Self, post: Self) -> Result<Self, Error> {
        let budget: Result<Vec<Amount>, _> = budget.iter().map(|&amount| Amount::of_double(amount)).collect();
        let budget = budget.map_err(|expected| Error::Refused(format!("in the budget, {expected}")))?;
        Ok(Self::with_agent(Op::Knows(modality::Kind::Agent(0)), agent, budget, [pre, post]))
    }

    /// `K_agent fact`: `fact` holds in every state that the agent cannot tell from this one. The name may be any text.
    /// The empty name gives `K fact`, which is about a model's only agent.
    pub fn knows(agent: &str, fact: Self) -> Self {
        Self::with_agent(Op::Local(Local::That(0)), agent, Vec::new(), [fact])
    }

    /// `Kh_agent goal`: by looking and choosing, the agent can make sure that she comes to know `goal`.
    pub fn knows_how(agent: &str, goal: Self) -> Self {
        Self::with_agent(Op::Local(Local::How(0)), agent, Vec::new(), [goal])
    }

    fn with_agent(op: Op, name: &str, budget: Vec<Amount>, operands: impl Into<Vec<Self>>) -> Self {
        Self::node(
            Kind::Agent(op, Box::new(Agent { name: composed(name).into_owned(), budget })),
            operands.into(),
        )
    }

    /// The conjunction of `statements`, which is `true` if there are none.
    pub fn all(statements: impl IntoIterator<Item = Self>) -> Self {
        Self::node(Kind::List, statements.into_iter().collect())
    }

    /// `A self`.
    #[must_use]
    pub fn everywhere(self) -> Self {
        Self::apply(Op::Everywhere, [self])
    }

    /// `E self`.
    #[must_use]
    pub fn somewhere(self) -> Self {
        Self::apply(Op::Somewhere, [self])
    }

    /// `self -> conclusion`.
    #[must_use]
    pub fn implies(self, conclusion: Self) -> Self {
        Self::apply(Op::Implies, [self, conclusion])
    }

    /// `self <-> other`.
    #[must_use]
    pub fn iff(self, other: Self) -> Self {
        Self::apply(Op::Iff, [self, other])
    }

    /// Whether a program has built it, so that no parser has seen it whole. An empty list does not count.
    pub(crate) fn is_built(&self) -> bool {
        match self.0.kind {
            Kind::Parsed(..) => false,
            Kind::List => !self.0.operands.is_empty(),
            Kind::Atom(_) | Kind::Apply(_) | Kind::Agent(..) => true,
        }
    }

    /// The likely mistakes that were noticed when this was parsed.
    pub fn warnings(&self) -> &[Diagnostic] {
        if let Kind::Parsed(_, source) = &self.0.kind { &source.warnings } else { &[] }
    }

    /// An error about the agent with this index among those of [`statements`](Self::statements), at its place if it has one.
    pub(crate) fn agent_error(&self, agent: usize, message: String) -> Error {
        if let Kind::Parsed(document, source) = &self.0.kind
            && let Some((file, text)) = &source.file
        {
            let (start, end) = document.agent_places[agent];
            return Error::reading(Remark::new(start, end, message).into(), file, text);
        }
        Error::Refused(message)
    }

    /// The parsed texts of the formula: itself, or the items of its list, each with its position from 1.
    pub(crate) fn documents(&self) -> Vec<(Option<usize>, &Document)> {
        fn document(formula: &Formula) -> Option<&Document> {
            if let Kind::Parsed(document, _) = &formula.0.kind { Some(document) } else { None }
        }
        match self.0.kind {
            Kind::List => (1..)
                .zip(&self.0.operands)
                .filter_map(|(position, item)| Some((Some(position), document(item)?)))
                .collect(),
            _ => document(self).map(|document| (None, document)).into_iter().collect(),
        }
    }

    /// The text of the formula, with a line for each statement that was parsed. If shared parts would
    /// make it many millions of symbols long, it ends early in `…`.
    pub fn format(&self, notation: Notation) -> String {
        let mut text = String::new();
        if let Kind::Parsed(document, _) = &self.0.kind {
            for statement in &document.statements {
                text.push_str(if text.is_empty() { "" } else { ";\n" });
                write_formula(&mut text, &document.arena, statement.formula, notation, usize::MAX);
            }
        } else {
            let mut arena = Arena::default();
            let whole = self.conjunction_in(&mut arena);
            let longest = longest_text(&arena, arena.written_sizes()[whole.index()]);
            write_formula(&mut text, &arena, whole, notation, longest);
        }
        text
    }

    /// A numbered line for each subformula, for programs that have no parser, such as the checker that is proved in Coq.
    /// Budgets are refused.
    pub fn to_plain(&self) -> Result<String, Error> {
        let (arena, roots) = self.roots();
        if arena.agents().iter().any(|agent| !agent.budget.is_empty()) {
            return Err(Error::Refused("the plain form has no budgets".to_owned()));
        }
        Ok(syntax::plain_form(&arena, &roots))
    }

    /// The formulas of the [`statements`](Self::statements), without their lines.
    pub(crate) fn roots(&self) -> (Cow<'_, Arena>, Vec<Id>) {
        let (arena, statements) = self.statements();
        (arena, statements.iter().map(|statement| statement.formula).collect())
    }

    /// The statements, in an arena that is borrowed if the formula has one.
    pub(crate) fn statements(&self) -> (Cow<'_, Arena>, Cow<'_, [Statement]>) {
        if let Kind::Parsed(document, _) = &self.0.kind {
            return (Cow::Borrowed(&document.arena), Cow::Borrowed(&document.statements));
        }
        let mut arena = Arena::default();
        let parts = match self.0.kind {
            Kind::List => self.0.operands.iter().collect(),
            Kind::Apply(Op::And) => self.chain(),
            _ => vec![self],
        };
        let statements = (1..)
            .zip(lower(&parts, &mut arena))
            .map(|(line, formula)| Statement { formula, lines: (line, line) })
            .collect();
        (Cow::Owned(arena), statements)
    }

    /// Copies the whole formula into `arena`.
    pub(crate) fn conjunction_in(&self, arena: &mut Arena) -> Id {
        lower(&[self], arena)[0]
    }

    /// Copies each line of the formula's text into `arena`.
    fn lines_in(&self, arena: &mut Arena) -> Vec<Id> {
        let Kind::Parsed(document, _) = &self.0.kind else { return vec![self.conjunction_in(arena)] };
        copy(document, arena)
    }

    /// Builds the subformula `root` of `arena`.
    pub(crate) fn from_arena(arena: &Arena, root: Id) -> Self {
        let mut built: HashMap<Id, Self> = HashMap::new();
        for id in arena.subformulas(&[root]) {
            let operands: Vec<Self> =
                arena.operands(id).iter().map(|operand| built[operand].clone()).collect();
            let formula = match arena.op(id) {
                Op::Atom(atom) => Self::atom(arena.atoms().get(atom)),
                op if let Some(agent) = op.agent() => {
                    Self::node(Kind::Agent(op, Box::new(arena.agents()[agent as usize].clone())), operands)
                }
                op => Self::apply(op, operands),
            };
            built.insert(id, formula);
        }
        built[&root].clone()
    }

    /// The operands, where `(a & b) & c` has three, as `a & b & c` does in text.
    fn chain(&self) -> Vec<&Self> {
        let mut reversed = Vec::new();
        let mut node = &*self.0;
        while let Some((first, rest)) = node.operands.split_first() {
            reversed.extend(rest.iter().rev());
            match (node.kind.op(), first.0.kind.op()) {
                (Some(op @ (Op::And | Op::Or)), Some(inner)) if op == inner => node = &first.0,
                _ => {
                    reversed.push(first);
                    break;
                }
            }
        }
        reversed.reverse();
        reversed
    }
}

fn copy(document: &Document, arena: &mut Arena) -> Vec<Id> {
    let copies = arena.import(&document.arena);
    document.statements.iter().map(|statement| copies[statement.formula.index()]).collect()
}

/// Copies `roots` into `arena`, each shared node once.
fn lower(roots: &[&Formula], arena: &mut Arena) -> Vec<Id> {
    let key = |formula: &Formula| Arc::as_ptr(&formula.0);
    let mut ids = HashMap::new();
    // The flag says that the formula's operands have been copied.
    let mut waiting: Vec<(&Formula, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
    while let Some((formula, is_ready)) = waiting.pop() {
        let id = match &formula.0.kind {
            _ if ids.contains_key(&key(formula)) => continue,
            Kind::Atom(name) => arena.atom(name),
            Kind::Parsed(document, _) => {
                let statements = copy(document, arena);
                arena.apply(Op::And, &statements)
            }
            kind if is_ready => {
                let op = match kind {
                    Kind::Agent(op, agent) => op.with_agent(arena.agent(agent)),
                    _ => kind.op().expect("only a formula with operands waits for them"),
                };
                arena.apply(
                    op,
                    &formula.chain().into_iter().map(|operand| ids[&key(operand)]).collect::<Vec<_>>(),
                )
            }
            Kind::Apply(_) | Kind::Agent(..) | Kind::List => {
                waiting.push((formula, true));
                waiting.extend(formula.chain().into_iter().rev().map(|operand| (operand, false)));
                continue;
            }
        };
        ids.insert(key(formula), id);
    }
    roots.iter().map(|root| ids[&key(root)]).collect()
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        let mut arena = Arena::default();
        Arc::ptr_eq(&self.0, &other.0) || self.lines_in(&mut arena) == other.lines_in(&mut arena)
    }
}

impl Eq for Formula {}

impl Hash for Formula {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let mut arena = Arena::default();
        let lines = self.lines_in(&mut arena);
        let mut digests: Vec<u64> = Vec::with_capacity(arena.len());
        for id in arena.ids() {
            let mut digest = DefaultHasher::new();
            match arena.op(id) {
                Op::Atom(atom) => arena.atoms().get(atom).hash(&mut digest),
                op if let Some(agent) = op.agent() => {
                    (op.with_agent(0), &arena.agents()[agent as usize]).hash(&mut digest)
                }
                op => op.hash(&mut digest),
            }
            for operand in arena.operands(id) {
                digest.write_u64(digests[operand.index()]);
            }
            digests.push(digest.finish());
        }
        for line in lines {
            state.write_u64(digests[line.index()]);
        }
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self::apply(Op::Not, [self])
    }
}

impl BitAnd for Formula {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self::apply(Op::And, [self, other])
    }
}

impl BitOr for Formula {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self::apply(Op::Or, [self, other])
    }
}

impl std::str::FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text)
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.format(Notation::Ascii))
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Formula").field(&self.to_string()).finish()
    }
}
