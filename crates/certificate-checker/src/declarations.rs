//! Reads the lines that give numbers to terms, atoms and actions.
//!
//! A wrong declaration cannot make a certificate unsound, because every check is made on the object that a number
//! stands for.

use khow_base::names::Names;
use khow_logic::amount::Amount;
use khow_logic::formula::{Arena, Op};
use khow_logic::modality::{Agent, Kind, Local, Modality};
use khow_logic::syntax::folded;
use khow_logic::terms::{Lit, Terms};

use crate::text::{Checked, Words, number, require};

/// The atoms or the actions that have been declared, numbered from 1.
#[derive(Default)]
pub struct Declared(Vec<u32>);

impl Declared {
    /// Reads the rest of a line such as `action 3 "name"`.
    pub fn declare(&mut self, mut words: Words<'_>, names: &Names, unknown: &'static str) -> Checked {
        require(
            number(words.expect()?)? == self.0.len() + 1,
            "atoms and actions must be numbered 1, 2, 3 and so on",
        )?;
        self.0.push(names.find(&words.name()?).ok_or(unknown)?);
        Ok(())
    }

    #[inline]
    pub fn get(&self, word: &[u8]) -> Checked<u32> {
        Ok(*self
            .0
            .get(number(word)?.wrapping_sub(1))
            .ok_or("an atom or an action is used before it is declared")?)
    }
}

/// The terms that have been declared, numbered from 1.
pub struct DeclaredTerms<'a> {
    /// `None` if the terms are the nodes of a circuit.
    arena: Option<&'a Arena>,
    /// The literal of each atom of the formula, or of each input of the circuit.
    atoms: Vec<Lit>,
    /// What each term number stands for, from 1.
    declared: Vec<Lit>,
}

impl<'a> DeclaredTerms<'a> {
    /// `lits` has the literal of each formula.
    pub fn of_formulas(arena: &'a Arena, lits: &[Lit]) -> Self {
        let atoms = arena.ids().filter(|&id| matches!(arena.op(id), Op::Atom(_)));
        Self { arena: Some(arena), atoms: atoms.map(|id| lits[id.index()]).collect(), declared: Vec::new() }
    }

    pub fn of_circuit(inputs: Vec<Lit>) -> Self {
        Self { arena: None, atoms: inputs, declared: Vec::new() }
    }

    #[inline]
    pub fn literal(&self, word: &[u8]) -> Checked<Lit> {
        let digits = word.strip_prefix(b"-");
        let term = self.declared.get(number(digits.unwrap_or(word))?.wrapping_sub(1));
        Ok(term.ok_or("a term is used before it is declared")?.negated_if(digits.is_some()))
    }

    /// Reads the rest of a line `term …`, whose kind must pass `check_kind`.
    pub fn declare(
        &mut self,
        mut words: Words<'_>,
        terms: &mut Terms,
        check_kind: impl Fn(&[u8]) -> Checked,
    ) -> Checked<Lit> {
        require(
            number(words.expect()?)? == self.declared.len() + 1,
            "terms must be numbered 1, 2, 3 and so on",
        )?;
        let kind = words.expect()?;
        check_kind(kind)?;
        let term = match (kind, self.arena) {
            (b"input", None) => {
                let input = words.index(self.atoms.len(), "the circuit has no such input")?;
                words.finish().map(|()| self.atoms[input as usize])?
            }
            (b"atom", Some(arena)) => {
                let name = words.name()?;
                let atom = arena.atoms().find(&name).or_else(|| arena.atoms().find(&folded(&name)));
                self.atoms[atom.ok_or("the formula has no such atom")? as usize]
            }
            (b"agent" | b"budget" | b"knows" | b"how", Some(arena)) => {
                self.agents_term(kind, words, arena, terms)?
            }
            _ => self.compound(kind, words, terms)?,
        };
        self.declared.push(term);
        Ok(term)
    }

    /// `knows` is `K_i`, and `how` is the unary `Kh_i`. `agent` is an agent's binary `Kh`, and `budget` is one with a
    /// budget.
    fn agents_term(
        &self,
        kind: &[u8],
        mut words: Words<'_>,
        arena: &Arena,
        terms: &mut Terms,
    ) -> Checked<Lit> {
        let first = self.literal(words.expect()?)?;
        let post = match kind {
            b"agent" | b"budget" => Some(self.literal(words.expect()?)?),
            _ => None,
        };
        let budget = match kind {
            b"budget" => Amount::list(&String::from_utf8_lossy(words.expect()?))?,
            _ => Vec::new(),
        };
        let agent = arena
            .find_agent(&Agent { name: words.name()?, budget })
            .ok_or("the formula has no such agent, or not with this budget")?;
        Ok(match (kind, post) {
            (_, Some(post)) => {
                terms.knows(Modality { kind: Kind::Agent(agent), pre: first, mid: None, post })
            }
            (b"how", None) => terms.local(Local::How(agent), first),
            (_, None) => terms.local(Local::That(agent), first),
        })
    }

    fn compound(&self, kind: &[u8], mut words: Words<'_>, terms: &mut Terms) -> Checked<Lit> {
        let mut lits: Vec<Lit> =
            words.before_colon().map(|word| self.literal(word)).collect::<Checked<_>>()?;
        let term = match (kind, &lits[..]) {
            (b"true", []) => Lit::TRUE,
            (b"and", [_, _, ..]) => terms.and(&mut lits),
            _ if self.arena.is_none() => return Err("expected `true`, `input`, or `and` with its operands".into()),
            (b"iff", &[left, right]) => terms.iff(left, right),
            (b"kh", &[pre, post]) => terms.kh(pre, post),
            (b"khm", &[pre, mid, post]) => terms.knows(Modality::constrained(pre, mid, post)),
            (b"khw", &[pre, post]) => terms.knows(Modality::weak(pre, post)),
            _ => return Err("expected `true`, `atom`, `agent`, `knows`, `how`, or `and`, `iff`, `kh`, `khm` or `khw` with their operands".into()),
        };
        words.finish().map(|()| term)
    }
}
