//! The eager encoding, as opposed to the lazy engine: one CNF that is satisfiable exactly when the statements are.
//!
//! It rests on the small-model property, and has a copy of the atoms for each state that a model can need: the
//! statements' own, one for each positive `Kh`'s postcondition, and one for each non-inclusion between a source (a
//! positive postcondition or a negative precondition) and a target (a positive precondition or a negative
//! postcondition). A `Khm`'s constraint is a source or a target, like its postcondition. `docs/correctness.md` gives
//! the clauses. They are counted first and then streamed.

use std::collections::BTreeMap;
use std::io::{self, Write};

use khow_base::budget::Budget;
use khow_base::lists::Lists;
use khow_logic::modality::Kind;
use khow_logic::terms::{Lit, Terms};

use crate::lit_set::LitSet;
use crate::subformulas::conditions;
use crate::tseitin::{Definer, for_each_part};
use crate::variants::{Passage, Split, has_empty_plan, is_constrained_inability, passage};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub variables: u128,
    pub clauses: u128,
}

/// A modality, with the places of its source and target among the distinct ones.
struct Member {
    lit: Lit,
    kind: Kind,
    /// The place of its constraint, if the constraint matters. A modality other than `Khm` has the constraint `true`.
    mid: Option<usize>,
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

/// The modalities that `roots` may need, with their signs, but for those that `occurs` has already.
fn modalities(terms: &Terms, mut roots: Vec<Lit>, occurs: &mut LitSet) -> Vec<Lit> {
    let mut found = Vec::new();
    while let Some(lit) = roots.pop() {
        if occurs.insert(lit) {
            for_each_part(terms, lit, |part| roots.push(part));
            roots.extend(conditions(terms, lit));
            found.extend(terms.modality(lit).map(|_| lit));
        }
    }
    found
}

/// The negative members and the positive ones; and their sources and targets.
fn members(terms: &Terms, khs: &[Lit], has_constraints: bool) -> ([Vec<Member>; 2], [Vec<Lit>; 2]) {
    let mut sets = [Vec::new(), Vec::new()];
    // Each set is a source, 0, or a target, 1.
    let sides = |lit: Lit| {
        let parts = terms.parts(lit);
        let side = usize::from(lit.is_negative());
        let (source, target) =
            if lit.is_negative() { (parts.pre, parts.post) } else { (parts.post, parts.pre) };
        let mid = if lit.is_negative() {
            parts.mid
        } else {
            has_constraints.then(|| parts.mid.unwrap_or(Lit::TRUE))
        };
        [Some((0, source)), Some((1, target)), mid.map(|mid| (side, mid))]
    };

    for &lit in khs {
        for (side, set) in sides(lit).into_iter().flatten() {
            sets[side].push(set);
        }
        // An agent's start need only be inhabited, which is to differ from `false`.
        if lit.is_negative() && !has_empty_plan(terms.parts(lit).kind) {
            sets[1].push(Lit::FALSE);
        }
    }

    for list in &mut sets {
        list.sort_unstable();
        list.dedup();
    }

    let member = |&lit: &Lit| {
        let [source, target, mid] = sides(lit).map(|set| set.map(|(side, set)| place(&sets[side], set)));
        let (source, target) = source.zip(target).expect("each modality has both");
        Member { lit, kind: terms.parts(lit).kind, mid, source, target }
    };
    (khs.iter().map(member).partition::<Vec<_>, _>(|member| member.lit.is_negative()).into(), sets)
}

fn place(sets: &[Lit], set: Lit) -> usize {
    sets.partition_point(|&other| other < set)
}

impl Encoding {
    /// It adds the terms of the splits to `terms`.
    pub fn new(terms: &mut Terms, statements: &[Lit]) -> Self {
        let mut occurs = LitSet::default();
        let mut khs = modalities(terms, statements.to_vec(), &mut occurs);
        let has_constraints = khs.iter().any(|&lit| is_constrained_inability(terms, lit));
        let split = |&ability: &Lit| Some((ability, Split::of(terms, ability)?));
        let splits: Vec<(Lit, Split)> = khs.iter().filter(|_| has_constraints).filter_map(split).collect();
        khs.extend(modalities(terms, splits.iter().map(|(_, split)| split.either).collect(), &mut occurs));
        khs.sort_unstable();
        let ([negatives, positives], [sources, targets]) = members(terms, &khs, has_constraints);

        let mut own_clauses = Lists::default();
        let mut state_clauses = Lists::default();
        let mut own = Definer::default();
        let mut other = Definer::default();
        let conditions = || sources.iter().copied().chain(targets.iter().map(|&target| !target));

        for lit in statements.iter().copied().chain(conditions()) {
            own.define(terms, lit, |clause| _ = own_clauses.push(clause.iter().copied()));
        }
        for &statement in statements {
            own_clauses.push([statement]);
        }

        for &(ability, Split { at_once, first, .. }) in &splits {
            own_clauses.push([!ability, at_once, first]);
        }
        for lit in conditions() {
            other.define(terms, lit, |clause| {
                if !terms.is_rigid(clause[0]) {
                    state_clauses.push(clause.iter().copied());
                }
            });
        }

        let (own_numbers, own_count) =
            numbered(terms, own_clauses.items().iter().copied().chain(conditions()).chain(khs));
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
    fn pairs(&self) -> u64 {
        if self.negatives.is_empty() { 0 } else { self.sources.len() as u64 * self.targets.len() as u64 }
    }

    pub fn size(&self) -> Size {
        let [positives, negatives, own_clauses, state_clauses] =
            [self.positives.len(), self.negatives.len(), self.own_clauses.len(), self.state_clauses.len()]
                .map(|count| count as u128);
        let pairs = u128::from(self.pairs());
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
                + self.chain_clauses(),
        }
    }

    fn chain_clauses(&self) -> u128 {
        let mut kinds: BTreeMap<Kind, u128> = BTreeMap::new();
        for positive in &self.positives {
            *kinds.entry(positive.kind).or_default() += 1;
        }

        let count = |inability: Kind, abilities: &mut dyn Iterator<Item = (&Kind, &u128)>| {
            let mut usable = 0;
            let mut onward = 0;
            for (&ability, &count) in abilities {
                usable += count * u128::from(passage(inability, ability) != Passage::Blocked);
                onward += count * u128::from(passage(inability, ability) == Passage::Onward);
            }
            1 + usable * (2 + onward)
        };
        let general =
            [Kind::Plain, Kind::Constrained, Kind::Weak].map(|kind| (kind, count(kind, &mut kinds.iter())));
        let of = |negative: &Member| match general.iter().find(|&&(kind, _)| kind == negative.kind) {
            Some(&(_, clauses)) => clauses,
            None => count(negative.kind, &mut kinds.range(negative.kind..=negative.kind)),
        };
        self.negatives.iter().map(of).sum()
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
        let states = self.positives.len() + self.pairs() as usize;
        let block = 1 + self.local_count as i64;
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
        for pair in 0..self.pairs() as usize {
            let state = self.positives.len() + pair;
            cnf.clause([-in_use(state), at(Some(state), self.sources[pair / self.targets.len()])])?;
            cnf.clause([-in_use(state), -at(Some(state), self.targets[pair % self.targets.len()])])?;
        }

        for g in 0..self.negatives.len() {
            self.write_chains(&mut cnf, &self.negatives[g], |lit| at(None, lit), differs, |f| reach(g, f))?;
        }
        cnf.out.write_all(&cnf.buffer)
    }

    /// Writes the clauses that say that no chain of abilities violates `negative`. The three functions give
    /// variables: that of a rigid term, that a source does not lie within a target, and that a chain uses a positive
    /// modality.
    fn write_chains(
        &self,
        cnf: &mut Dimacs<'_>,
        negative: &Member,
        term: impl Fn(Lit) -> i64,
        differs: impl Fn(usize, usize) -> i64,
        reach: impl Fn(usize) -> i64,
    ) -> io::Result<()> {
        let is_true = -term(negative.lit);
        let avoided =
            if has_empty_plan(negative.kind) { negative.target } else { place(&self.targets, Lit::FALSE) };
        cnf.clause([is_true, differs(negative.source, avoided)])?;
        let strays =
            |source: Option<usize>| source.zip(negative.mid).map(|(source, mid)| differs(source, mid));
        let usable = self
            .positives
            .iter()
            .enumerate()
            .filter(|(_, positive)| passage(negative.kind, positive.kind) != Passage::Blocked);
        let uses = |(f, positive): (usize, &Member), source: usize| {
            [-term(positive.lit), reach(f), differs(source, positive.target)]
                .into_iter()
                .chain(strays(positive.mid))
        };

        for (f, first) in usable.clone() {
            cnf.clause([is_true].into_iter().chain(uses((f, first), negative.source)))?;
            cnf.clause([-reach(f), differs(first.source, negative.target)])?;
            for second in usable.clone().take_while(|_| passage(negative.kind, first.kind) == Passage::Onward)
            {
                cnf.clause(
                    [-reach(f)]
                        .into_iter()
                        .chain(uses(second, first.source))
                        .chain(strays(Some(first.source))),
                )?;
            }
        }
        Ok(())
    }
}

/// Numbers the variables of `lits` from 1, and returns how many there are.
fn numbered(terms: &Terms, lits: impl Iterator<Item = Lit>) -> (Vec<u64>, u64) {
    let mut numbers = vec![0; terms.count()];
    let mut count = 0;
    for lit in lits {
        if numbers[lit.var()] == 0 {
            count += 1;
            numbers[lit.var()] = count;
        }
    }
    (numbers, count)
}

/// The output is written, and the budget checked, in pieces of about this size.
const BUFFER_BYTES: usize = 1 << 16;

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
        if self.buffer.len() >= BUFFER_BYTES {
            self.budget.check().map_err(|_| io::ErrorKind::TimedOut)?;
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }
}
