//! The eager encoding: one CNF that is satisfiable exactly when the statements are.
//!
//! It has a copy of the atoms for each state that a model can need: the statements' own, one for
//! each positive `Kh`'s postcondition, and one for each non-inclusion between a source (a positive
//! postcondition or a negative precondition) and a target (a positive precondition or a negative
//! postcondition). `docs/correctness.md` gives the clauses. They are counted first and then streamed.

use std::io::{self, Write};

use khow_logic::budget::Budget;
use khow_logic::lists::Lists;
use khow_logic::modality::{Kind, Modality};
use khow_logic::terms::{Lit, Terms};

use crate::definitions::{Definer, LitSet, for_each_part};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub variables: u128,
    pub clauses: u128,
}

/// A `Kh` term, with the places of its source and target among the distinct ones.
struct Member {
    lit: Lit,
    source: usize,
    target: usize,
}

pub struct Encoding {
    positives: Vec<Member>,
    negatives: Vec<Member>,
    sources: Vec<Lit>,
    targets: Vec<Lit>,
    /// The clauses of the statements' own state, and those of each other state.
    own_clauses: Lists<Lit>,
    state_clauses: Lists<Lit>,
    /// Each term's variable at the statements' own state; a rigid term has it at every state.
    own_numbers: Vec<u64>,
    own_count: u64,
    /// The number of each other term within a state's block of variables, or zero.
    local_numbers: Vec<u64>,
    local_count: u64,
}

impl Encoding {
    pub fn new(terms: &Terms, statements: &[Lit]) -> Self {
        let mut occurs = LitSet::default();
        let (mut waiting, mut khs) = (statements.to_vec(), Vec::new());
        while let Some(lit) = waiting.pop() {
            if occurs.insert(lit) {
                for_each_part(terms, lit, |part| waiting.push(part));
                if let Some(Modality { kind: Kind::Plain, pre, post }) = terms.modality(lit) {
                    let (source, target) = if lit.is_negative() { (pre, post) } else { (post, pre) };
                    waiting.extend([source, !target]);
                    khs.push((lit, source, target));
                }
            }
        }
        khs.sort_unstable();
        let distinct = |mut lits: Vec<Lit>| {
            lits.sort_unstable();
            lits.dedup();
            lits
        };
        let (sources, targets) =
            (distinct(khs.iter().map(|kh| kh.1).collect()), distinct(khs.iter().map(|kh| kh.2).collect()));
        let member = |&(lit, source, target): &(Lit, Lit, Lit)| Member {
            lit,
            source: sources.partition_point(|&other| other < source),
            target: targets.partition_point(|&other| other < target),
        };
        let (negatives, positives) = khs.iter().map(member).partition(|member| member.lit.is_negative());

        let (mut own_clauses, mut state_clauses) = (Lists::default(), Lists::default());
        let (mut own, mut other) = (Definer::default(), Definer::default());
        let conditions = || sources.iter().copied().chain(targets.iter().map(|&target| !target));
        for lit in statements.iter().copied().chain(conditions()) {
            own.define(terms, lit, |clause| _ = own_clauses.push(clause.iter().copied()));
        }
        for &statement in statements {
            own_clauses.push([statement]);
        }
        for lit in conditions() {
            other.define(terms, lit, |clause| {
                if !terms.is_rigid(clause[0]) {
                    state_clauses.push(clause.iter().copied());
                }
            });
        }
        let (own_numbers, own_count) = numbered(
            terms,
            own_clauses.items().iter().copied().chain(conditions()).chain(khs.iter().map(|kh| kh.0)),
        );
        let (local_numbers, local_count) = numbered(
            terms,
            state_clauses.items().iter().copied().chain(conditions()).filter(|&lit| !terms.is_rigid(lit)),
        );
        Self {
            positives,
            negatives,
            sources,
            targets,
            own_clauses,
            state_clauses,
            own_numbers,
            own_count,
            local_numbers,
            local_count,
        }
    }

    /// Non-inclusions matter only against a negative `Kh`.
    fn pairs(&self) -> usize {
        if self.negatives.is_empty() { 0 } else { self.sources.len() * self.targets.len() }
    }

    pub fn size(&self) -> Size {
        let [positives, negatives, pairs, own_clauses, state_clauses] = [
            self.positives.len(),
            self.negatives.len(),
            self.pairs(),
            self.own_clauses.len(),
            self.state_clauses.len(),
        ]
        .map(|count| count as u128);
        let states = positives + pairs;
        Size {
            variables: u128::from(self.own_count)
                + states * (1 + u128::from(self.local_count))
                + negatives * positives,
            clauses: own_clauses
                + states * state_clauses
                + (1 + states) * positives
                + positives
                + 2 * pairs
                + negatives * (1 + positives * (2 + positives)),
        }
    }

    /// Writes DIMACS. The size must fit in 63 bits. If the budget runs out, the error is of kind `TimedOut`.
    pub fn write(&self, out: &mut dyn Write, budget: &Budget) -> io::Result<()> {
        let Size { variables, clauses } = self.size();
        let mut cnf = Dimacs {
            out,
            budget,
            buffer: format!(
                "c satisfiable exactly when the knowing-how formula is\np cnf {variables} {clauses}\n"
            )
            .into_bytes(),
        };
        // After the own state come, for each other state, a variable that puts it to use and its terms; then the reach variables.
        let (states, block) = (self.positives.len() + self.pairs(), 1 + self.local_count as i64);
        let in_use = |state: usize| self.own_count as i64 + 1 + state as i64 * block;
        let at = |state: Option<usize>, lit: Lit| {
            let number = match (state, self.local_numbers[lit.var()]) {
                (Some(state), local @ 1..) => in_use(state) + local as i64,
                _ => self.own_numbers[lit.var()] as i64,
            };
            if lit.is_negative() { -number } else { number }
        };
        let differs = |source: usize, target: usize| {
            in_use(self.positives.len() + source * self.targets.len() + target)
        };
        let reach = |negative: usize, positive: usize| {
            in_use(states) + (negative * self.positives.len() + positive) as i64
        };

        for state in [None].into_iter().chain((0..states).map(Some)) {
            for clause in (if state.is_some() { &self.state_clauses } else { &self.own_clauses }).iter() {
                cnf.clause(clause.iter().map(|&lit| at(state, lit)))?;
            }
            for (index, positive) in self.positives.iter().enumerate() {
                cnf.clause([
                    -at(None, positive.lit),
                    in_use(index),
                    -at(state, self.targets[positive.target]),
                ])?;
            }
        }
        for (index, positive) in self.positives.iter().enumerate() {
            cnf.clause([-in_use(index), at(Some(index), self.sources[positive.source])])?;
        }
        for pair in 0..self.pairs() {
            let state = self.positives.len() + pair;
            cnf.clause([-in_use(state), at(Some(state), self.sources[pair / self.targets.len()])])?;
            cnf.clause([-in_use(state), -at(Some(state), self.targets[pair % self.targets.len()])])?;
        }
        for (g, negative) in self.negatives.iter().enumerate() {
            let is_true = -at(None, negative.lit);
            cnf.clause([is_true, differs(negative.source, negative.target)])?;
            for (f, first) in self.positives.iter().enumerate() {
                cnf.clause([
                    is_true,
                    -at(None, first.lit),
                    reach(g, f),
                    differs(negative.source, first.target),
                ])?;
                cnf.clause([-reach(g, f), differs(first.source, negative.target)])?;
                for (h, second) in self.positives.iter().enumerate() {
                    cnf.clause([
                        -reach(g, f),
                        -at(None, second.lit),
                        reach(g, h),
                        differs(first.source, second.target),
                    ])?;
                }
            }
        }
        cnf.out.write_all(&cnf.buffer)
    }
}

/// Numbers the variables of `lits` from 1, and returns how many there are.
fn numbered(terms: &Terms, lits: impl Iterator<Item = Lit>) -> (Vec<u64>, u64) {
    let (mut numbers, mut count) = (vec![0; terms.count()], 0);
    for lit in lits {
        if numbers[lit.var()] == 0 {
            count += 1;
            numbers[lit.var()] = count;
        }
    }
    (numbers, count)
}

struct Dimacs<'a> {
    out: &'a mut dyn Write,
    budget: &'a Budget,
    buffer: Vec<u8>,
}

impl Dimacs<'_> {
    fn clause(&mut self, numbers: impl IntoIterator<Item = i64>) -> io::Result<()> {
        for number in numbers {
            self.buffer.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
            self.buffer.push(b' ');
        }
        self.buffer.extend_from_slice(b"0\n");
        if self.buffer.len() >= 1 << 16 {
            self.budget.check().map_err(|_| io::ErrorKind::TimedOut)?;
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }
}
