//! Reads the text of a refutation, one line at a time, and has each step checked.

use std::io::BufRead;

use khow_base::budget::{Budget, Stop};
use khow_base::source::{MAX_INPUT_BYTES, decode, quoted};
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::{Agent, Kind, Local, Modality};
use khow_logic::syntax::folded;
use khow_logic::terms::{Lit, Terms};

use crate::clauses::{Clauses, Justification};
use crate::lines::Lines;
use crate::rules::{Axiom, Checked, Rule};
use crate::strategic::StrategicRule;
use crate::{Failure, Rejection};

const HEADER: &str = "khow refutation ";

pub struct Reader<'a> {
    arena: &'a Arena,
    budget: &'a Budget,
    /// The literal of each atom of the formula.
    atoms: Vec<Lit>,
    /// What each term number of the proof stands for, from 1.
    declared: Vec<Lit>,
    clauses: Clauses,
    lits: Vec<Lit>,
    hints: Vec<usize>,
    version: u8,
}

/// The rest of a line.
struct Words<'a>(&'a [u8]);

impl<'a> Words<'a> {
    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = self.0.trim_ascii_start();
        let word;
        (word, self.0) = rest.split_at(rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len()));
        (!word.is_empty()).then_some(word)
    }

    fn expect(&mut self) -> Result<&'a [u8], &'static str> {
        self.next().ok_or("the line ends too soon")
    }

    fn name(self) -> Result<String, &'static str> {
        (serde_json::from_slice(self.0).ok())
            .or_else(|| serde_json::from_str(&decode(self.0.to_vec()).ok()?).ok())
            .ok_or("expected a name as a JSON string")
    }

    fn finish(mut self) -> Checked {
        self.next().map_or(Ok(()), |_| Err("the line goes on too long"))
    }
}

fn number(word: &[u8]) -> Result<usize, &'static str> {
    let digit =
        |total: usize, byte: &u8| byte.is_ascii_digit().then(|| total * 10 + usize::from(byte - b'0'));
    Some(word)
        .filter(|word| (1..=9).contains(&word.len()))
        .and_then(|word| word.iter().try_fold(0, digit))
        .ok_or("expected a number below 10^9")
}

impl<'a> Reader<'a> {
    pub fn new(arena: &'a Arena, statements: &[Id], budget: &'a Budget) -> Result<Self, Stop> {
        let (terms, lits) = Terms::lower(arena, budget)?;
        let atoms = arena
            .ids()
            .filter(|&id| matches!(arena.op(id), Op::Atom(_)))
            .map(|id| lits[id.index()])
            .collect();
        let conjuncts =
            statements.iter().filter(|&&id| arena.op(id) == Op::And).flat_map(|&id| arena.operands(id));
        let clauses =
            Clauses::new(terms, statements.iter().chain(conjuncts).map(|id| lits[id.index()]).collect());
        Ok(Self {
            arena,
            budget,
            atoms,
            declared: Vec::new(),
            clauses,
            lits: Vec::new(),
            hints: Vec::new(),
            version: 1,
        })
    }

    pub fn read(mut self, proof: &mut dyn BufRead) -> Result<usize, Failure> {
        let (mut lines, budget) = (Lines::new(proof), self.budget);
        let (mut text, mut line, mut is_complete) = (Vec::new(), 0, false);
        loop {
            line += 1;
            let len = lines.read(&mut text, budget)?;
            budget.report(|| format!("{} steps checked", self.clauses.count()));
            // A step that was cut short is not a wrong one.
            let reject = |step, reason: &str| match budget.check() {
                Err(stop) => Failure::Stopped(stop),
                Ok(()) => Failure::Rejected(Rejection { line, step, reason: reason.to_owned() }),
            };
            let mut words = Words(&text);
            match words.next() {
                _ if len >= MAX_INPUT_BYTES => {
                    return Err(reject(
                        None,
                        &format!("the line is longer than the limit of {} MiB", MAX_INPUT_BYTES >> 20),
                    ));
                }
                _ if line == 1 => match String::from_utf8_lossy(&text)
                    .trim_start_matches('\u{feff}')
                    .trim_end()
                    .strip_prefix(HEADER)
                {
                    Some(version @ ("1" | "2" | "3")) => self.version = version.as_bytes()[0] - b'0',
                    Some(version) => return Err(Failure::UnknownVersion(quoted(version))),
                    None => {
                        return Err(reject(
                            None,
                            &format!("this is no certificate: expected `{HEADER}1`, or a later version"),
                        ));
                    }
                },
                None if len == 0 && is_complete => return Ok(self.clauses.count()),
                None if len == 0 => {
                    return Err(reject(None, "the proof ends before `qed`; it may be truncated"));
                }
                None | Some([b'#', ..]) => {}
                Some(_) if is_complete => return Err(reject(None, "the proof goes on after `qed`")),
                Some(b"qed") if !self.clauses.ends_in_contradiction() => {
                    return Err(reject(None, "the last step is not the empty clause"));
                }
                Some(b"qed") => {
                    is_complete = words.finish().map(|()| true).map_err(|reason| reject(None, reason))?
                }
                Some(b"term") => self.term(words).map_err(|reason| reject(None, reason))?,
                Some(word) => {
                    let step = number(word)
                        .map_err(|_| reject(None, "expected `term`, a step's number or `qed`"))?;
                    self.step(step, words).map_err(|reason| reject(Some(step), reason))?;
                }
            }
        }
    }

    fn spend(&self, work: usize) -> Checked {
        self.budget.spend(work).map_err(|_| "the step was not checked in time")
    }

    fn literal(&self, word: &[u8]) -> Result<Lit, &'static str> {
        let digits = word.strip_prefix(b"-");
        let term = self
            .declared
            .get(number(digits.unwrap_or(word))?.wrapping_sub(1))
            .ok_or("a term is used before it is declared")?;
        Ok(term.negated_if(digits.is_some()))
    }

    fn earlier_step(&self, word: &[u8]) -> Result<usize, &'static str> {
        Some(number(word)?.wrapping_sub(1))
            .filter(|&index| index < self.clauses.count())
            .ok_or("only earlier steps can be cited")
    }

    /// Reads literals up to a colon or the end of the line.
    fn literals(&mut self, words: &mut Words<'_>) -> Checked {
        self.lits.clear();
        while let Some(word) = words.next().filter(|&word| word != b":") {
            self.spend(1)?;
            self.lits.push(self.literal(word)?);
        }
        Ok(())
    }

    fn agent(&self, words: Words<'_>) -> Result<u32, &'static str> {
        self.arena
            .find_agent(&Agent { name: words.name()?, budget: Vec::new() })
            .ok_or("the formula has no such agent")
    }

    /// `word` names a kind of term, or a justification.
    fn check_version(&self, word: &[u8]) -> Checked {
        match word {
            b"khm" | b"khw" | b"agent" | b"nowhere" | b"weaken" | b"through" | b"last" | b"one"
            | b"forget"
                if self.version < 2 =>
            {
                Err("this needs version 2 of the format")
            }
            b"knows" | b"how" | b"truth" | b"stay" | b"know" | b"then" if self.version < 3 => {
                Err("this needs version 3 of the format")
            }
            _ => Ok(()),
        }
    }

    fn term(&mut self, mut words: Words<'_>) -> Checked {
        if number(words.expect()?)? != self.declared.len() + 1 {
            return Err("terms must be numbered 1, 2, 3 and so on");
        }
        let kind = words.expect()?;
        if kind == b"atom" {
            let name = words.name()?;
            // Which atom a name stands for cannot make a refutation unsound, as every step is checked on terms.
            let atoms = self.arena.atoms();
            let atom = atoms
                .find(&name)
                .or_else(|| atoms.find(&folded(&name)))
                .ok_or("the formula has no such atom")?;
            self.declared.push(self.atoms[atom as usize]);
            return Ok(());
        }
        self.check_version(kind)?;
        if kind == b"agent" {
            let (pre, post) = (self.literal(words.expect()?)?, self.literal(words.expect()?)?);
            let kind = Kind::Agent(self.agent(words)?);
            self.declared.push(self.clauses.terms.knows(Modality { kind, pre, mid: None, post }));
            return Ok(());
        }
        if matches!(kind, b"knows" | b"how") {
            let body = self.literal(words.expect()?)?;
            let agent = self.agent(words)?;
            let local = if kind == b"how" { Local::How(agent) } else { Local::That(agent) };
            self.declared.push(self.clauses.terms.local(local, body));
            return Ok(());
        }
        self.literals(&mut words)?;
        let terms = &mut self.clauses.terms;
        self.declared.push(match (kind, &self.lits[..]) {
            (b"true", []) => Lit::TRUE,
            (b"and", [_, _, ..]) => terms.and(&mut self.lits),
            (b"iff", &[left, right]) => terms.iff(left, right),
            (b"kh", &[pre, post]) => terms.kh(pre, post),
            (b"khm", &[pre, mid, post]) => terms.knows(Modality::constrained(pre, mid, post)),
            (b"khw", &[pre, post]) => terms.knows(Modality::weak(pre, post)),
            _ => return Err("expected `true`, `atom`, `agent`, `knows`, `how`, or `and`, `iff`, `kh`, `khm` or `khw` with their operands"),
        });
        words.finish()
    }

    fn step(&mut self, step: usize, mut words: Words<'_>) -> Checked {
        if step != self.clauses.count() + 1 {
            return Err("steps must be numbered 1, 2, 3 and so on");
        }
        self.literals(&mut words)?;
        let kind = words.expect()?;
        self.check_version(kind)?;
        let mut term = || self.literal(words.expect()?);
        let justification = match kind {
            b"input" => Justification::Input,
            b"def" => Justification::Definition(term()?),
            b"one" => Justification::Axiom(Axiom::One(term()?, term()?, term()?)),
            b"forget" => Justification::Axiom(Axiom::Forget(term()?, term()?)),
            b"truth" => Justification::Strategic(StrategicRule::True(term()?), None),
            b"stay" => Justification::Strategic(StrategicRule::Stay(term()?, term()?), None),
            b"know" | b"then" => {
                let rule =
                    if kind == b"know" { StrategicRule::Know(term()?) } else { StrategicRule::Then(term()?) };
                Justification::Strategic(rule, Some(self.earlier_step(words.expect()?)?))
            }
            b"rup" => {
                self.hints.clear();
                while let Some(word) = words.next() {
                    self.spend(1)?;
                    self.hints.push(self.earlier_step(word)?);
                }
                Justification::Propagation(&self.hints)
            }
            _ => {
                let rule = match kind {
                    b"empty" => Rule::Empty(term()?),
                    b"step" => Rule::Step(term()?, term()?, term()?),
                    b"void" => Rule::Void(term()?),
                    b"nowhere" => Rule::Nowhere(term()?),
                    b"weaken" => Rule::Weaken(term()?, term()?),
                    b"through" => Rule::Through(term()?, term()?, term()?),
                    b"last" => Rule::Last(term()?, term()?, term()?),
                    _ => {
                        return Err(
                            "expected `input`, `def`, `rup`, or a rule such as `empty`, `step` or `void`",
                        );
                    }
                };
                Justification::Rule(rule, self.earlier_step(words.expect()?)?)
            }
        };
        words.finish()?;
        let work = self.clauses.add(&self.lits, &justification)?;
        self.spend(work)
    }
}
