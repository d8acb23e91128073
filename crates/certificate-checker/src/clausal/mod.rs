//! Checks clausal proofs. As in LRAT (Cruz-Filipe, Heule, Hunt, Kaufmann and Schneider-Kamp 2017), a step by reverse
//! unit propagation (RUP) lists its antecedents, so checking needs no search. There are no RAT steps and no deletions.
//! Instead a step may be a Tseitin definition, or an instance of a rule of the logic.
//!
//! The variables are terms. Each clause holds either *everywhere* (globally) or just *here* (locally), in the state
//! where the statements are assumed. For a circuit, the statements are the requirements on initial states.

mod clauses;
mod rules;
mod strategic;

use clauses::{Clauses, Justification};
use khow_base::budget::Budget;
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::terms::{Lit, Terms};
use khow_symbolic_execution::Circuit;
use rules::{Axiom, Rule};
use rustc_hash::FxHashSet;
use strategic::StrategicRule;

use crate::declarations::DeclaredTerms;
use crate::text::{Checked, Text, Words, number, require};

/// Reads a refutation of `statements`, and returns its number of steps.
pub fn refutation(text: &mut Text<'_>, arena: &Arena, statements: &[Id]) -> Checked<usize> {
    let (terms, lits) = Terms::lower(arena, text.budget)?;
    let conjuncts =
        statements.iter().filter(|&&id| arena.op(id) == Op::And).flat_map(|&id| arena.operands(id));
    let clauses =
        Clauses::new(terms, statements.iter().chain(conjuncts).map(|id| lits[id.index()]).collect());
    let mut reader =
        Reader::new(DeclaredTerms::of_formulas(arena, &lits), clauses, text.version, text.budget);
    reader.read_until(b"qed", text)?;
    require(reader.clauses.ends_in_contradiction(), "the last step is not the empty clause")?;
    Ok(reader.clauses.count())
}

/// Reads a proof that each of `obligations` holds wherever the `requirements` do.
pub fn circuit_proof(
    text: &mut Text<'_>,
    circuit: Circuit,
    requirements: Vec<Lit>,
    obligations: &[Lit],
) -> Checked {
    text.expect(b"proof", "expected `proof`")?.words().rest().finish()?;
    let clauses = Clauses::new(circuit.terms, requirements);
    let mut reader = Reader::new(DeclaredTerms::of_circuit(circuit.inputs), clauses, 1, text.budget);
    reader.read_until(b"end", text)?;

    let proved: FxHashSet<&[Lit]> = reader.clauses.iter().filter(|clause| clause.len() <= 1).collect();
    let is_proved = |&lit: &Lit| lit == Lit::TRUE || proved.contains(&[lit][..]);
    require(
        proved.contains(&[][..]) || obligations.iter().all(is_proved),
        "the proof leaves open a way in which a run may go wrong",
    )
}

/// Rejects a kind of term, or a justification, that this version of the format does not have.
fn check_version(word: &[u8], version: u8) -> Checked {
    match word {
        b"khm" | b"khw" | b"agent" | b"nowhere" | b"weaken" | b"through" | b"last" | b"one" | b"forget" => {
            require(version >= 2, "this needs version 2 of the format")
        }
        b"knows" | b"how" | b"truth" | b"stay" | b"know" | b"then" => {
            require(version >= 3, "this needs version 3 of the format")
        }
        b"budget" => Err("a refutation has no budgets".into()),
        _ => Ok(()),
    }
}

struct Reader<'a> {
    terms: DeclaredTerms<'a>,
    clauses: Clauses,
    lits: Vec<Lit>,
    hints: Vec<usize>,
    version: u8,
    budget: &'a Budget,
}

impl<'a> Reader<'a> {
    fn new(terms: DeclaredTerms<'a>, clauses: Clauses, version: u8, budget: &'a Budget) -> Self {
        Self { terms, clauses, lits: Vec::new(), hints: Vec::new(), version, budget }
    }

    /// Reads terms and steps, up to and including the line with the keyword `last`.
    fn read_until(&mut self, last: &[u8], text: &mut Text<'_>) -> Checked {
        loop {
            let line = text.next()?;
            let mut words = line.words();
            match words.expect()? {
                word if word == last => return words.finish(),
                b"term" => {
                    _ = self
                        .terms
                        .declare(words, &mut self.clauses.terms, |kind| check_version(kind, self.version))?
                }
                word => {
                    let step = number(word)
                        .map_err(|_| "expected `term`, a step's number or the end of the proof")?;
                    text.step = Some(step);
                    self.step(step, words)?;
                }
            }
        }
    }

    fn earlier_step(&self, word: &[u8]) -> Checked<usize> {
        let index = number(word)?.wrapping_sub(1);
        require(index < self.clauses.count(), "only earlier steps can be cited").map(|()| index)
    }

    /// Reads the rest of a line `NUMBER LITERALS : JUSTIFICATION`, and checks the step. `input` cites a statement,
    /// `def` the definition of a term, and `rup` its hints. Every other keyword names a [`Rule`], an [`Axiom`] or a
    /// [`StrategicRule`], and is followed by its terms and any premise.
    fn step(&mut self, step: usize, mut words: Words<'_>) -> Checked {
        require(step == self.clauses.count() + 1, "steps must be numbered 1, 2, 3 and so on")?;
        self.lits.clear();
        for word in words.before_colon() {
            self.budget.spend(1)?;
            self.lits.push(self.terms.literal(word)?);
        }

        let kind = words.expect()?;
        check_version(kind, self.version)?;
        let mut term = || self.terms.literal(words.expect()?);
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
                for word in words.by_ref() {
                    self.budget.spend(1)?;
                    self.hints.push(self.earlier_step(word)?);
                }
                Justification::Rup(&self.hints)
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
                            "expected `input`, `def`, `rup`, or a rule such as `empty`, `step` or `void`"
                                .into(),
                        );
                    }
                };
                Justification::Rule(rule, self.earlier_step(words.expect()?)?)
            }
        };
        words.finish()?;

        let work = self.clauses.add(&self.lits, &justification)?;
        Ok(self.budget.spend(work)?)
    }
}
