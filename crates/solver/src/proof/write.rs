//! Writes a refutation in the format of `docs/certificates.md`, without the steps that it does not need.

use std::io::{self, Write};

use khow_base::budget::Budget;
use khow_logic::formula::Arena;
use khow_logic::modality::{Kind, Local};
use khow_logic::terms::{Lit, Term, Terms};

use super::{Proof, Why};

/// Text on its way out, with the number that each term has in it.
struct Text<'a> {
    out: &'a mut dyn Write,
    buffer: Vec<u8>,
    term_numbers: Vec<i32>,
}

impl Text<'_> {
    fn word(&mut self, word: &str) {
        self.buffer.extend_from_slice(word.as_bytes());
    }

    fn number(&mut self, number: i32) {
        self.word(itoa::Buffer::new().format(number));
    }

    fn literals(&mut self, lits: &[Lit]) {
        for lit in lits {
            self.word(if lit.is_negative() { " -" } else { " " });
            self.number(self.term_numbers[lit.var()]);
        }
    }

    fn end_line(&mut self, budget: &Budget) -> io::Result<()> {
        self.word("\n");
        if self.buffer.len() >= 1 << 16 {
            budget.check().map_err(|_| io::ErrorKind::TimedOut)?;
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }
}

impl Why {
    fn spelled(self) -> (&'static str, Vec<Lit>) {
        match self {
            Self::Input(_) => (" : input", Vec::new()),
            Self::Definition(term) => (" : def", vec![term]),
            Self::Propagation => (" : rup", Vec::new()),
            Self::Empty(kh) => (" : empty", vec![kh]),
            Self::Compose(first, second, both) => (" : step", vec![first, second, both]),
            Self::Void(kh) => (" : void", vec![kh]),
            Self::Nowhere(kh) => (" : nowhere", vec![kh]),
            Self::Weaken(strong, weak) => (" : weaken", vec![strong, weak]),
            Self::Through(first, second, both) => (" : through", vec![first, second, both]),
            Self::Last(first, second, both) => (" : last", vec![first, second, both]),
            Self::One(whole, at_once, first) => (" : one", vec![whole, at_once, first]),
            Self::Forget(strong, weak) => (" : forget", vec![strong, weak]),
            Self::Truth(known) => (" : truth", vec![known]),
            Self::Stay(known, ability) => (" : stay", vec![known, ability]),
            Self::Know(known) => (" : know", vec![known]),
            Self::Then(ability) => (" : then", vec![ability]),
        }
    }
}

impl Proof {
    /// If the budget runs out, the error is of kind `TimedOut`.
    pub fn write(
        &self,
        terms: &Terms,
        arena: &Arena,
        out: &mut dyn Write,
        budget: &Budget,
    ) -> io::Result<()> {
        let used = self.used_terms(terms);
        // The rules of each later version involve one of its terms.
        let version = |&term: &Lit| match terms.get(term) {
            Term::Local(..) => 3,
            Term::Knows(modality) if !modality.kind.is_plain() => 2,
            _ => 1,
        };
        let buffer =
            format!("khow refutation {}\n", used.iter().map(version).max().unwrap_or(1)).into_bytes();
        let mut text = Text { out, buffer, term_numbers: vec![0; terms.count()] };
        for (number, term) in (1..).zip(used) {
            text.term_numbers[term.var()] = number;
            text.word("term ");
            text.number(number);
            match terms.get(term) {
                Term::True => text.word(" true"),
                Term::Atom(atom) => {
                    text.word(" atom ");
                    serde_json::to_writer(&mut text.buffer, arena.atoms().get(atom))?;
                }
                Term::And(_) => text.word(" and"),
                Term::Iff(..) => text.word(" iff"),
                Term::Local(Local::That(_), _) => text.word(" knows"),
                Term::Local(Local::How(_), _) => text.word(" how"),
                Term::Knows(modality) => text.word(match modality.kind {
                    Kind::Plain => " kh",
                    Kind::Constrained => " khm",
                    Kind::Weak => " khw",
                    Kind::Agent(_) => " agent",
                }),
            }
            text.literals(terms.operands(term));
            let agent = match terms.get(term) {
                Term::Knows(modality) => modality.kind.agent(),
                Term::Local(local, _) => Some(local.agent()),
                _ => None,
            };
            if let Some(agent) = agent {
                text.word(" ");
                serde_json::to_writer(&mut text.buffer, &arena.agents()[agent as usize].name)?;
            }
            text.end_line(budget)?;
        }
        let mut step_numbers = vec![0; self.derivation.id_limit()];
        for (number, &id) in (1..).zip(self.derivation.used()) {
            step_numbers[id.index()] = number;
            let (word, arguments) = self.why(id).spelled();
            text.number(number);
            text.literals(self.derivation.clause(id));
            text.word(word);
            text.literals(&arguments);
            for hint in self.derivation.hints(id) {
                text.word(" ");
                text.number(step_numbers[hint.index()]);
            }
            text.end_line(budget)?;
        }
        text.word("qed\n");
        text.out.write_all(&text.buffer)
    }

    /// The terms that the proof mentions, with their subterms, operands first.
    fn used_terms(&self, terms: &Terms) -> Vec<Lit> {
        let mentioned = |&id| self.derivation.clause(id).iter().copied().chain(self.why(id).spelled().1);
        terms.subterms(self.derivation.used().iter().flat_map(mentioned))
    }
}
