//! Writes a refutation in the format of `docs/certificates.md`, without the steps that it does not need.

use std::io::{self, Write};

use khow_logic::budget::Budget;
use khow_logic::modality::{Kind, Modality};
use khow_logic::names::Names;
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
        }
    }
}

impl Proof {
    /// If the budget runs out, the error is of kind `TimedOut`.
    pub fn write(
        &self,
        terms: &Terms,
        atoms: &Names,
        out: &mut dyn Write,
        budget: &Budget,
    ) -> io::Result<()> {
        let mut text =
            Text { out, buffer: b"khow refutation 1\n".to_vec(), term_numbers: vec![0; terms.count()] };
        for (number, term) in (1..).zip(self.used_terms(terms)) {
            text.term_numbers[term.var()] = number;
            text.word("term ");
            text.number(number);
            match terms.get(term) {
                Term::True => text.word(" true"),
                Term::Atom(atom) => {
                    text.word(" atom ");
                    serde_json::to_writer(&mut text.buffer, atoms.get(atom))?;
                }
                Term::And(_) => text.word(" and"),
                Term::Iff(..) => text.word(" iff"),
                Term::Knows(Modality { kind: Kind::Plain, .. }) => text.word(" kh"),
            }
            text.literals(terms.operands(term));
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
