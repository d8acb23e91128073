//! The record of an engine's reasoning. Cores, explanations and certificates are all read from it.

mod write;

use std::cell::RefCell;
use std::rc::Rc;

use khow_logic::lists::Lists;
use khow_logic::terms::{Lit, Terms};

use crate::Halt;

/// A clause in the log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step(u32);

impl Step {
    /// What a log that is off returns.
    pub const NONE: Self = Self(u32::MAX);
}

/// The justifications of `docs/certificates.md`. A rule's premise is the step's one hint.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Why {
    /// The index of a statement.
    Input(u32),
    Definition(Lit),
    Propagation,
    Empty(Lit),
    Step(Lit, Lit, Lit),
    Void(Lit),
}

/// What a lemma says, for explanations. Sets of states are named by their terms.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Lemma {
    /// `start` leads to `from`, which entails the precondition of `ability`; so `result`.
    Link { start: Lit, from: Lit, ability: Lit, result: Lit },
    /// `start` leads to `from`, which entails the postcondition of `result`.
    Arrival { start: Lit, from: Lit, result: Lit },
    /// The postcondition of `ability` is empty; so `result`, that its precondition is.
    Void { ability: Lit, result: Lit },
    /// What `fact` denies of every state is false here.
    Fact { fact: Lit },
    /// No state falsifies the clause.
    Impossible,
}

#[derive(Default)]
struct Record {
    whys: Vec<Why>,
    clauses: Lists<Lit>,
    hints: Lists<Step>,
    lemmas: Vec<(Step, Lemma)>,
}

/// A shared handle on a record, or on none.
#[derive(Clone, Default)]
pub struct Log(Option<Rc<RefCell<Record>>>);

impl Log {
    pub fn on() -> Self {
        Self(Some(Rc::default()))
    }

    pub fn off() -> Self {
        Self(None)
    }

    pub fn is_on(&self) -> bool {
        self.0.is_some()
    }

    #[inline]
    pub(crate) fn add(
        &self,
        why: Why,
        clause: impl IntoIterator<Item = Lit>,
        hints: impl IntoIterator<Item = Step>,
    ) -> Step {
        let Some(record) = &self.0 else { return Step::NONE };
        let record = &mut *record.borrow_mut();
        record.whys.push(why);
        record.hints.push(hints);
        Step(record.clauses.push(clause) as u32)
    }

    pub(crate) fn propagation(
        &self,
        clause: impl IntoIterator<Item = Lit>,
        hints: impl IntoIterator<Item = Step>,
    ) -> Step {
        self.add(Why::Propagation, clause, hints)
    }

    /// Logs a clause from `definitions::for_each_clause`.
    pub(crate) fn definition(&self, clause: &[Lit]) -> Step {
        self.add(Why::Definition(Lit::positive(clause[0].var())), clause.iter().copied(), [])
    }

    pub(crate) fn tautology(&self, lit: Lit) -> Step {
        self.propagation([lit, !lit], [])
    }

    pub(crate) fn note(&self, step: Step, lemma: Lemma) {
        if let Some(record) = &self.0 {
            record.borrow_mut().lemmas.push((step, lemma));
        }
    }

    /// Ends the log at `last`, the empty clause.
    pub(crate) fn finish(&self, last: Step) -> Result<Option<Proof>, Halt> {
        let Some(record) = &self.0 else { return Ok(None) };
        let record = record.take();
        let mut is_used = vec![false; record.whys.len()];
        let unlogged = Halt::Bug("the proof cites a clause that was not logged");
        *is_used.get_mut(last.0 as usize).ok_or(unlogged.clone())? = true;
        for index in (0..=last.0 as usize).rev() {
            if is_used[index] {
                for hint in &record.hints[index] {
                    *is_used.get_mut(hint.0 as usize).ok_or(unlogged.clone())? = true;
                }
            }
        }
        Ok(Some(Proof { record, is_used }))
    }
}

/// A finished refutation.
pub struct Proof {
    record: Record,
    /// Which steps the empty clause depends on.
    is_used: Vec<bool>,
}

/// A lemma that a proof uses.
pub(crate) struct UsedLemma<'a> {
    pub lemma: Lemma,
    pub clause: &'a [Lit],
    /// Some of the facts `Kh(a, false)` behind its premise; all of them, unless there are too many.
    pub facts: Vec<Lit>,
    /// Whether it applies EMPTY to a precondition that holds nowhere.
    pub is_vacuous: bool,
}

impl Proof {
    /// One more than an explanation names, so that it can tell when there are others.
    pub(crate) const FACTS_KEPT: usize = 5;

    fn used(&self) -> impl Iterator<Item = usize> {
        (0..self.is_used.len()).filter(|&index| self.is_used[index])
    }

    /// The indices of the statements that it uses, in order.
    pub fn statements(&self) -> Vec<usize> {
        let input = |index: usize| {
            if let Why::Input(statement) = self.record.whys[index] { Some(statement as usize) } else { None }
        };
        let mut statements: Vec<usize> = self.used().filter_map(input).collect();
        statements.sort_unstable();
        statements
    }

    pub(crate) fn lemmas(&self, terms: &Terms) -> Vec<UsedLemma<'_>> {
        let record = &self.record;
        let fact_at = |index: usize| match (record.whys[index], &record.hints[index]) {
            (Why::Void(fact), [premise]) if record.clauses[premise.0 as usize] == [Lit::TRUE] => Some(fact),
            _ => None,
        };
        let last_lemma = record.lemmas.iter().map(|(step, _)| step.0 as usize + 1).max().unwrap_or(0);
        let (mut behind, mut facts) = (Lists::default(), Vec::new());
        for index in 0..last_lemma {
            facts.extend(fact_at(index));
            for hint in record.hints[index].iter().filter(|_| self.is_used[index]) {
                for fact in &behind[hint.0 as usize] {
                    if facts.len() < Self::FACTS_KEPT && !facts.contains(fact) {
                        facts.push(*fact);
                    }
                }
            }
            behind.push(facts.drain(..));
        }
        let is_vacuous = |index: usize| match (record.whys[index], &record.hints[index]) {
            (Why::Empty(kh), [premise]) => {
                let (pre, post, premise) =
                    (terms.operands(kh)[0], terms.operands(kh)[1], &record.clauses[premise.0 as usize]);
                post == Lit::FALSE || premise.contains(&!pre) && !premise.contains(&post)
            }
            _ => false,
        };
        let used = record
            .lemmas
            .iter()
            .map(|&(step, lemma)| (step.0 as usize, lemma))
            .filter(|&(index, _)| self.is_used[index]);
        used.map(|(index, lemma)| UsedLemma {
            lemma,
            clause: &record.clauses[index],
            facts: behind[index].to_vec(),
            is_vacuous: is_vacuous(index),
        })
        .collect()
    }
}
