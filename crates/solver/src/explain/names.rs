//! What terms are called in sentences: the user's own subformulas wherever there are some.

use std::cell::OnceCell;

use khow_base::source::printable;
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::Modality;
use khow_logic::syntax::{Notation, show, write_local, write_modality};
use khow_logic::terms::{Lit, Term, Terms};

/// The bytes of a formula that a sentence shows, and of each part of one that the engine has made.
const FORMULA_LIMIT: usize = 100;
const PART_LIMIT: usize = 32;
/// The items of a list that a sentence names.
pub const LIST_LIMIT: usize = 6;

/// "a", "a and b", "a, b and c", and past the limit "a, b and 7 more".
pub fn list(mut items: Vec<String>, conjunction: &str) -> String {
    let count = items.len();
    if count > LIST_LIMIT {
        items.truncate(LIST_LIMIT - 1);
        items.push(format!("{} more", count - items.len()));
    }
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} {conjunction} {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

pub struct Names<'a> {
    pub arena: &'a Arena,
    pub terms: &'a Terms,
    /// The simplest subformula of the core that means each literal.
    spellings: Vec<Option<Id>>,
    /// The text of each literal that has been named.
    texts: Vec<OnceCell<Box<str>>>,
    /// Two modal subformulas that are written differently but are one term, and whether their signs differ.
    pub synonyms: Option<(Id, Id, bool)>,
}

impl<'a> Names<'a> {
    pub fn new(arena: &'a Arena, terms: &'a Terms, lits: &[Lit], core: &[Id]) -> Self {
        let mut spellings = vec![None; 2 * terms.count()];
        let mut modals = vec![None; terms.count()];
        let mut synonyms = None;
        for id in arena.subformulas(core) {
            let lit = lits[id.index()];
            spellings[lit.index()].get_or_insert(id);
            if arena.op(id).is_modal() {
                let earlier = modals[lit.var()].replace(id);
                synonyms = earlier.map(|earlier| (earlier, id, lits[earlier.index()] != lit)).or(synonyms);
            }
        }
        Self { arena, terms, texts: vec![OnceCell::new(); spellings.len()], spellings, synonyms }
    }

    pub fn formula(&self, id: Id) -> String {
        show(self.arena, id, FORMULA_LIMIT)
    }

    pub fn negation(&self, id: Id) -> String {
        match self.arena.op(id) {
            Op::And | Op::Or | Op::Implies | Op::Iff => format!("~({})", self.formula(id)),
            _ => format!("~{}", self.formula(id)),
        }
    }

    pub fn of(&self, lit: Lit) -> String {
        self.texts[lit.index()].get_or_init(|| self.spell(lit).into()).to_string()
    }

    /// The name of `lit`, in brackets unless it can follow a prefix.
    pub fn operand(&self, lit: Lit) -> String {
        match self.spellings[lit.index()].map(|id| self.arena.op(id)) {
            Some(Op::And | Op::Or | Op::Implies | Op::Iff) => format!("({})", self.of(lit)),
            None if !self.is_written(lit) && matches!(self.terms.get(lit), Term::And(_)) => {
                format!("({})", self.of(lit))
            }
            _ => self.of(lit),
        }
    }

    pub fn agent(&self, agent: u32) -> String {
        let agent = &self.arena.agents()[agent as usize];
        if agent.is_unnamed() { "the agent".to_owned() } else { printable(&agent.name) }
    }

    /// The engine's own terms join subformulas, or two such terms, so the recursion is shallow.
    fn spell(&self, lit: Lit) -> String {
        match (self.spellings[lit.index()], self.spellings[(!lit).index()], self.terms.modality(lit)) {
            _ if lit.var() == 0 => (lit == Lit::TRUE).to_string(),
            (Some(id), ..) => self.formula(id),
            (None, Some(id), _) => self.negation(id),
            (None, None, Some(Modality { kind, pre, post: Lit::FALSE, .. })) if kind.is_plain() => {
                if lit.is_negative() {
                    format!("E {}", self.operand(pre))
                } else {
                    format!("A {}", self.operand(!pre))
                }
            }
            (None, None, Some(modality)) => {
                let mut text = if lit.is_negative() { "~" } else { "" }.to_owned();
                write_modality(&mut text, self.arena, modality.kind, Notation::Ascii);
                let parts: Vec<String> = self.terms.operands(lit).iter().map(|&part| self.of(part)).collect();
                format!("{text}({})", parts.join(", "))
            }
            (None, None, None) if let Term::Local(local, body) = self.terms.get(lit) => {
                let mut text = if lit.is_negative() { "~" } else { "" }.to_owned();
                write_local(&mut text, self.arena, local, Notation::Ascii);
                text + &self.operand(body)
            }
            (None, None, None) => self.spell_conjunction(lit).unwrap_or_else(|| "…".to_owned()),
        }
    }

    /// A conjunction of two terms that the engine has made, or its negation.
    fn spell_conjunction(&self, lit: Lit) -> Option<String> {
        let &[one, other] = self.terms.operands(lit) else { return None };
        if [one, other].iter().all(|&part| self.terms.modality(part).is_some()) {
            let [one, other] = [one, other].map(|part| self.of(part.negated_if(lit.is_negative())));
            return Some(format!("{one} {} {other}", if lit.is_negative() { '|' } else { '&' }));
        }

        // The part that is written only as a negation comes last, where an implication can drop the sign.
        let [one, other] = if self.spellings[one.index()].is_some() { [one, other] } else { [other, one] };
        let has_names = [one, other].iter().all(|&part| self.is_written(part) || self.is_modal(part));
        has_names.then(|| match lit.is_negative() {
            true => format!("{} -> {}", self.part(one), self.part(!other)),
            false => format!("{} & {}", self.part(one), self.part(other)),
        })
    }

    /// The name of `lit` as a part of a formula that the engine has made. Sentences repeat those, so it is kept short.
    fn part(&self, lit: Lit) -> String {
        let written = |id: Id| match self.arena.op(id) {
            Op::And | Op::Or | Op::Implies | Op::Iff => format!("({})", show(self.arena, id, PART_LIMIT)),
            _ => show(self.arena, id, PART_LIMIT),
        };
        match (self.spellings[lit.index()], self.spellings[(!lit).index()]) {
            (Some(id), _) => written(id),
            (None, Some(id)) => format!("~{}", written(id)),
            (None, None) => self.of(lit),
        }
    }

    /// Whether the core has the term of `lit`, with either sign.
    fn is_written(&self, lit: Lit) -> bool {
        self.spellings[lit.index()].or(self.spellings[(!lit).index()]).is_some()
    }

    fn is_modal(&self, lit: Lit) -> bool {
        matches!(self.terms.get(lit), Term::Knows(_) | Term::Local(..))
    }

    /// That there is the state which `diamond`, a false `A` or `K`, asks for.
    pub fn witness(&self, diamond: Lit) -> String {
        match self.terms.get(diamond) {
            Term::Local(local, operand) => {
                format!(
                    "some state that {} cannot tell from this one has {}",
                    self.agent(local.agent()),
                    self.of(!operand)
                )
            }
            _ => format!("some state has {}", self.of(self.terms.parts(diamond).pre)),
        }
    }

    /// That `set` holds in no state, without a double negation.
    pub fn nowhere(&self, set: Lit) -> String {
        let is_negation = match self.spellings[set.index()] {
            Some(id) => self.arena.op(id) == Op::Not,
            None => self.spellings[(!set).index()].is_some() || set.is_negative(),
        };
        match (self.terms.is_rigid(set), is_negation) {
            _ if set == Lit::TRUE => "there is no state at all".to_owned(),
            _ if set == Lit::FALSE => "there is no state to end in".to_owned(),
            (true, false) => format!("{} is false", self.of(set)),
            (true, true) => format!("{} is true", self.of(!set)),
            (false, false) => format!("no state has {}", self.of(set)),
            (false, true) => format!("every state has {}", self.of(!set)),
        }
    }

    /// That each `from` state has `to`.
    pub fn implication(&self, from: Lit, to: Lit) -> String {
        let to = self.of(to);
        if from == Lit::TRUE {
            format!("every state has {to}")
        } else {
            format!("{} implies {to}", self.of(from))
        }
    }

    /// The set, as where a plan starts or ends.
    pub fn place(&self, set: Lit) -> String {
        if set == Lit::TRUE { "any state".to_owned() } else { self.of(set) }
    }
}
