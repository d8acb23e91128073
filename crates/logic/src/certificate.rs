//! The buffered writer of certificates, whose formats `docs/formats.md` defines.
//!
//! Invariant: no write returns an error. The first fault is kept and later output is dropped, so that the
//! search for a verdict can go on. [`Writer::finish`] reports the fault.

use std::io::{self, Write};

use khow_base::budget::{Budget, Stop};

use crate::amount;
use crate::formula::Arena;
use crate::modality::{Kind, Local};
use crate::terms::{Lit, Term, Terms};

/// How many bytes are buffered between two writes, and so between two checks of the limits.
const CHUNK: usize = 1 << 16;
/// The least text that a number takes: a digit and a space.
pub const BYTES_PER_NUMBER: usize = 2;

/// Why a certificate is incomplete.
#[derive(Debug)]
pub enum Unwritten {
    TooLarge,
    Stopped(Stop),
    Io(io::Error),
}

pub struct Writer<'a> {
    out: &'a mut dyn Write,
    buffer: Vec<u8>,
    is_within_line: bool,
    /// How many more bytes the size limit allows.
    room: usize,
    fault: Option<Unwritten>,
    budget: &'a Budget,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut dyn Write, most_bytes: usize, budget: &'a Budget) -> Self {
        Self { out, buffer: Vec::new(), is_within_line: false, room: most_bytes, fault: None, budget }
    }

    /// Whether there has been no fault so far. If there has, a caller may skip preparing its output.
    pub fn is_open(&self) -> bool {
        self.fault.is_none()
    }

    pub fn room(&self) -> usize {
        self.room
    }

    pub fn give_up(&mut self, fault: Unwritten) {
        self.fault.get_or_insert(fault);
    }

    fn flush(&mut self) {
        if self.is_open() {
            self.fault = match (self.room.checked_sub(self.buffer.len()), self.budget.check()) {
                (None, _) => Some(Unwritten::TooLarge),
                (_, Err(stop)) => Some(Unwritten::Stopped(stop)),
                (Some(room), Ok(())) => {
                    self.room = room;
                    self.out.write_all(&self.buffer).err().map(Unwritten::Io)
                }
            };
        }
        self.buffer.clear();
    }

    pub fn finish(mut self) -> Result<(), Unwritten> {
        self.flush();
        self.fault.map_or(Ok(()), Err)
    }

    #[inline]
    pub fn word(&mut self, word: &str) -> &mut Self {
        if self.buffer.len() >= CHUNK {
            self.flush();
        }
        if std::mem::replace(&mut self.is_within_line, true) {
            self.buffer.push(b' ');
        }
        self.buffer.extend_from_slice(word.as_bytes());
        self
    }

    #[inline]
    pub fn number(&mut self, number: impl itoa::Integer) -> &mut Self {
        self.word(itoa::Buffer::new().format(number))
    }

    pub fn numbers(&mut self, numbers: impl IntoIterator<Item: itoa::Integer>) -> &mut Self {
        for number in numbers {
            self.number(number);
        }
        self
    }

    /// Writes a set of numbers, given as intervals in increasing order. One with several members is written as `3-7`.
    pub fn intervals(&mut self, intervals: &[(u32, u32)]) -> &mut Self {
        for &(first, last) in intervals {
            self.number(first);
            if last > first {
                self.buffer.push(b'-');
                self.buffer.extend_from_slice(itoa::Buffer::new().format(last).as_bytes());
            }
        }
        self
    }

    pub fn name(&mut self, name: &str) -> &mut Self {
        self.word("");
        serde_json::to_writer(&mut self.buffer, name).expect("a vector takes any text");
        self
    }

    pub fn end_line(&mut self) {
        self.buffer.push(b'\n');
        self.is_within_line = false;
    }
}

/// The numbers that a certificate has given to terms, atoms or actions: 1, 2, 3 and so on.
#[derive(Default)]
pub struct Numbering {
    /// The number of each index, or zero if it has not been declared.
    numbers: Vec<i32>,
    count: i32,
}

impl Numbering {
    /// Gives `index` the next number, unless it has one.
    fn add(&mut self, index: usize) -> Option<i32> {
        self.numbers.resize(self.numbers.len().max(index + 1), 0);
        (self.numbers[index] == 0).then(|| {
            self.count += 1;
            self.numbers[index] = self.count;
            self.count
        })
    }

    /// The number of `index`, which must have been declared.
    #[inline]
    pub fn of(&self, index: usize) -> i32 {
        debug_assert_ne!(self.numbers[index], 0);
        self.numbers[index]
    }

    #[inline]
    pub fn signed(&self, lit: Lit) -> i32 {
        if lit.is_negative() { -self.of(lit.var()) } else { self.of(lit.var()) }
    }

    /// Writes a line such as `action 3 "name"`, unless `index` has a number.
    pub fn declare(&mut self, writer: &mut Writer<'_>, kind: &str, index: usize, name: &str) {
        if let Some(number) = self.add(index) {
            writer.word(kind).number(number).name(name).end_line();
        }
    }

    /// Declares the term of `lit` unless it is declared, and returns whether it was new. Its operands must be
    /// declared. Without an `arena` to name them, atoms are written as the inputs of a circuit.
    pub fn declare_term(
        &mut self,
        writer: &mut Writer<'_>,
        terms: &Terms,
        lit: Lit,
        arena: Option<&Arena>,
    ) -> bool {
        let Some(number) = self.add(lit.var()) else { return false };

        let term = terms.get(lit);
        let agent = match term {
            Term::Knows(modality) => modality.kind.agent(),
            Term::Local(local, _) => Some(local.agent()),
            _ => None,
        };
        let agent = agent.zip(arena).map(|(agent, arena)| &arena.agents()[agent as usize]);
        let budget = agent.map(|agent| &agent.budget).filter(|budget| !budget.is_empty());

        writer.word("term").number(number);
        match (term, arena) {
            (Term::True, _) => writer.word("true"),
            (Term::Atom(atom), Some(arena)) => writer.word("atom").name(arena.atoms().get(atom)),
            (Term::Atom(input), None) => writer.word("input").number(input),
            (Term::And(_), _) => writer.word("and"),
            (Term::Iff(..), _) => writer.word("iff"),
            (Term::Local(Local::That(_), _), _) => writer.word("knows"),
            (Term::Local(Local::How(_), _), _) => writer.word("how"),
            (Term::Knows(modality), _) => writer.word(match modality.kind {
                Kind::Plain => "kh",
                Kind::Constrained => "khm",
                Kind::Weak => "khw",
                Kind::Agent(_) if budget.is_some() => "budget",
                Kind::Agent(_) => "agent",
            }),
        };
        writer.numbers(terms.operands(lit).iter().map(|&operand| self.signed(operand)));
        if let Some(budget) = budget {
            writer.word(&amount::spelled(budget));
        }
        if let Some(agent) = agent {
            writer.name(&agent.name);
        }
        writer.end_line();
        true
    }
}
