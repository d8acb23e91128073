//! Replays a proof's lemmas in an order that a person can follow.
//!
//! It is a small DPLL search in which lemmas propagate only forwards, from premises to conclusion. When that stalls
//! it splits a disjunction, and prefers one whose cases all agree on something (the dilemma rule). The work and the
//! nesting are bounded. Past the bounds it gives a `summary`.

mod summary;

use std::collections::VecDeque;
use std::rc::Rc;

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_logic::terms::{Lit, Term, Terms};
use rustc_hash::FxHashSet;

use crate::recorder::{Lemma, UsedLemma};
use crate::tseitin::Definer;

/// A reader cannot follow more cases, splits or nesting than these.
const MOST_CASES_IN_A_SPLIT: usize = 8;
const MOST_SPLITS: usize = 40;
const DEEPEST_NESTING: usize = 3;

/// The work for finding splits is linear in the clauses, with enough to spare that small proofs never run out.
const WORK_PER_LITERAL: usize = 4;
const SPARE_WORK: usize = 300_000;

/// What a propositional step rests on.
#[derive(Clone, Default)]
pub struct Grounds {
    pub statements: Vec<usize>,
    /// Literals that an earlier inference concluded, or that a case supposes.
    pub lits: Vec<Lit>,
}

/// One step of an explanation, before it is put into words.
#[derive(Clone)]
pub enum Inference {
    /// One statement alone gives these.
    Unpack(usize, Vec<Lit>),
    Deduce(Lit, Grounds),
    Lemma(usize),
    /// VOID read backwards: the start is inhabited, so this rigid postcondition is true.
    Inhabited {
        ability: Lit,
        premises: Vec<Lit>,
    },
    /// STAY read backwards: the agent has no strategy, so this `K` is false.
    Unknown {
        known: Lit,
        inability: Lit,
    },
    /// A lemma whose premises are not known to hold.
    Conditional(usize),
    /// The last lemma's conclusion is the opposite of this literal.
    Contradicts(Lit),
    Inconsistent(Grounds),
    Split(Rc<Split>),
    /// The rest is propositional, and too long to tell.
    Remainder {
        /// The diamonds that have been derived, whose states the cases leave no room for.
        diamonds: Vec<Lit>,
        /// How many lemmas have not been listed.
        unlisted: usize,
    },
}

pub struct Split {
    /// Why the cases are exhaustive.
    pub grounds: Grounds,
    pub cases: Vec<(Lit, Vec<Inference>)>,
    /// What holds in every case that has no contradiction.
    pub conclusion: Option<Lit>,
    /// The literals from outside that it relies on.
    needs: Vec<Lit>,
}

#[derive(Clone)]
enum Cause {
    Statement(usize),
    Clause(usize),
    Case,
    Split(Rc<Split>),
}

struct Assignment {
    lit: Lit,
    position: usize,
    reason: Cause,
    /// The statement that gives it with no other help.
    source: Option<usize>,
}

/// Inferences that end in a contradiction or a conclusion, and the earlier literals that they rely on.
type Trace = (Vec<Inference>, Vec<Lit>);

struct Replay<'a> {
    terms: &'a Terms,
    lemmas: &'a [UsedLemma<'a>],
    /// The lemmas, then the definitions.
    clauses: Lists<Lit>,
    clauses_by_literal: Lists<u32>,
    false_counts: Vec<u32>,
    assignments: Vec<Option<Assignment>>,
    trail: Vec<Lit>,
    /// Clauses with at most one literal that is not false: definitions, which go first, and lemmas.
    ready: [VecDeque<usize>; 2],
    allowance: usize,
    splits: usize,
}

pub fn conclusion(terms: &Terms, lemma: Lemma) -> Option<Lit> {
    match lemma {
        Lemma::Link { result, .. }
        | Lemma::Arrival { result, .. }
        | Lemma::Void { result, .. }
        | Lemma::Widen { result, .. }
        | Lemma::Forget { result, .. }
        | Lemma::One { result, .. }
        | Lemma::Truth { result, .. }
        | Lemma::Stay { result, .. }
        | Lemma::Know { result }
        | Lemma::Then { result, .. } => Some(result),
        Lemma::Fact { fact } => Some(!terms.parts(fact).pre),
        Lemma::Impossible => None,
    }
}

/// The inferences that lead from `statements` to a contradiction. `denials` has the terms that deny the proof's witness
/// states.
pub fn replay(
    terms: &Terms,
    statements: &[Lit],
    lemmas: &[UsedLemma<'_>],
    denials: &[Lit],
    budget: &Budget,
) -> Result<Vec<Inference>, Stop> {
    let mut clauses = Lists::default();
    let mut definer = Definer::default();
    for used in lemmas {
        clauses.push(used.clause.iter().copied());
    }

    for &lit in statements.iter().chain(lemmas.iter().flat_map(|used| used.clause)) {
        definer.define(terms, lit, |clause| _ = clauses.push(clause.iter().copied()));
    }
    budget.check()?;
    let mut replay = Replay {
        terms,
        lemmas,
        clauses_by_literal: clauses.inverted(2 * terms.count(), Lit::index),
        false_counts: vec![0; clauses.len()],
        assignments: std::iter::repeat_with(|| None).take(terms.count()).collect(),
        trail: Vec::new(),
        ready: Default::default(),
        allowance: WORK_PER_LITERAL * clauses.items().len() + SPARE_WORK,
        splits: 0,
        clauses,
    };

    for clause in 0..replay.clauses.len() {
        replay.enqueue_if_ready(clause);
    }
    for (index, &statement) in statements.iter().enumerate() {
        match replay.value(statement) {
            Some(false) => {
                return Ok(vec![Inference::Inconsistent(Grounds {
                    statements: replay.assignment(statement).source.into_iter().chain([index]).collect(),
                    lits: Vec::new(),
                })]);
            }
            Some(true) => {}
            None => replay.assign(statement, Cause::Statement(index)),
        }
    }
    Ok(replay.refute(0, 0).map_or_else(|| replay.summary(denials), |(inferences, _)| inferences))
}

impl Replay<'_> {
    fn value(&self, lit: Lit) -> Option<bool> {
        self.assignments[lit.var()].as_ref().map(|assignment| assignment.lit == lit)
    }

    fn assignment(&self, lit: Lit) -> &Assignment {
        self.assignments[lit.var()].as_ref().expect("only assigned literals are traced")
    }

    fn is_definition(&self, clause: usize) -> bool {
        clause >= self.lemmas.len()
    }

    fn enqueue_if_ready(&mut self, clause: usize) {
        if self.false_counts[clause] as usize + 1 >= self.clauses[clause].len() {
            self.ready[usize::from(!self.is_definition(clause))].push_back(clause);
        }
    }

    fn assign(&mut self, lit: Lit, reason: Cause) {
        let source = match reason {
            Cause::Statement(index) => Some(index),
            Cause::Clause(clause) if self.is_definition(clause) => {
                let mut sources = self.clauses[clause]
                    .iter()
                    .filter(|&&other| other != lit)
                    .map(|&other| self.assignment(other).source);
                sources.next().flatten().filter(|&first| sources.all(|source| source == Some(first)))
            }
            _ => None,
        };
        self.assignments[lit.var()] = Some(Assignment { lit, position: self.trail.len(), reason, source });
        self.trail.push(lit);
        let affected = self.clauses_by_literal[(!lit).index()].len();
        self.allowance = self.allowance.saturating_sub(1 + affected);

        for position in 0..affected {
            let clause = self.clauses_by_literal[(!lit).index()][position] as usize;
            self.false_counts[clause] += 1;
            self.enqueue_if_ready(clause);
        }
    }

    fn undo_to(&mut self, len: usize) {
        for lit in self.trail.drain(len..) {
            self.assignments[lit.var()] = None;
            for &clause in &self.clauses_by_literal[(!lit).index()] {
                self.false_counts[clause as usize] -= 1;
            }
        }
        for queue in &mut self.ready {
            queue.clear();
        }
    }

    fn may_give(&self, clause: usize, lit: Lit) -> bool {
        self.lemmas.get(clause).is_none_or(|used| {
            conclusion(self.terms, used.lemma) == Some(lit) || self.inhabited(clause, lit).is_some()
        })
    }

    /// The ability, if `clause` is VOID for it and `lit` is its postcondition.
    fn inhabited(&self, clause: usize, lit: Lit) -> Option<Lit> {
        match self.lemmas[clause].lemma {
            Lemma::Void { ability, result }
                if self.terms.parts(ability).post == lit
                    && lit != result
                    && self.clauses[clause].len() == 3
                    && self.lemmas[clause].facts.is_empty() =>
            {
                Some(ability)
            }
            _ => None,
        }
    }

    /// Returns a clause that has become false, if any does.
    fn propagate(&mut self) -> Option<usize> {
        while let Some(clause) = self.ready.iter_mut().find_map(VecDeque::pop_front) {
            let Some(&last) = self.clauses[clause].iter().find(|&&lit| self.value(lit) != Some(false)) else {
                return Some(clause);
            };
            if self.value(last).is_none() && self.may_give(clause, last) {
                self.assign(last, Cause::Clause(clause));
            }
        }
        None
    }

    /// Derives a contradiction from the trail, and returns the inferences from position `floor` on.
    fn refute(&mut self, floor: usize, nesting: usize) -> Option<Trace> {
        loop {
            if let Some(conflict) = self.propagate() {
                return Some(self.trace_conflict(conflict, floor));
            }
            if self.deny_knowledge() {
                continue;
            }
            let disjunctions = self.disjunctions();
            self.splits += 1;
            if self.splits > MOST_SPLITS {
                return None;
            }
            let split =
                match disjunctions.iter().find_map(|(clause, cases)| self.shallow_split(*clause, cases)) {
                    Some(split) => split,
                    None if nesting == DEEPEST_NESTING || self.allowance == 0 => return None,
                    None => {
                        let (clause, cases) = disjunctions.first()?;
                        self.split(*clause, cases, None, nesting + 1)?
                    }
                };
            match split.conclusion {
                Some(conclusion) => self.assign(conclusion, Cause::Split(Rc::new(split))),
                None => {
                    return Some(self.trace_lits(
                        &split.needs.clone(),
                        floor,
                        vec![Inference::Split(Rc::new(split))],
                    ));
                }
            }
        }
    }

    /// Applies STAY backwards wherever that gives a new literal, which is shorter than a split. Returns whether it
    /// did.
    fn deny_knowledge(&mut self) -> bool {
        let before = self.trail.len();
        for (index, used) in self.lemmas.iter().enumerate() {
            if let Lemma::Stay { known, result } = used.lemma
                && self.value(result) == Some(false)
                && self.value(known).is_none()
            {
                self.assign(!known, Cause::Clause(index));
            }
        }
        self.trail.len() > before
    }

    /// The ways to split: the open disjunctions of the statements, and then the excluded middle on each premise that
    /// a lemma waits for.
    fn disjunctions(&mut self) -> Vec<(Option<usize>, Vec<Lit>)> {
        self.allowance = self.allowance.saturating_sub(self.clauses.len());
        let open = |clause: usize| {
            let is_satisfied = self.clauses[clause].iter().any(|&lit| self.value(lit) == Some(true));
            self.clauses[clause]
                .iter()
                .copied()
                .filter(|&lit| !is_satisfied && self.value(lit).is_none())
                .collect::<Vec<Lit>>()
        };
        let in_force = (self.lemmas.len()..self.clauses.len())
            .filter(|&clause| self.value(self.clauses[clause][0]) == Some(false));
        let stated = in_force
            .map(|clause| (Some(clause), open(clause)))
            .filter(|(_, cases)| (2..=MOST_CASES_IN_A_SPLIT).contains(&cases.len()));
        let mut seen = FxHashSet::default();
        let conclusions = self.lemmas.iter().map(|used| conclusion(self.terms, used.lemma)).enumerate();
        let awaited = conclusions.flat_map(|(clause, conclusion)| {
            open(clause).into_iter().filter(move |&lit| Some(lit) != conclusion)
        });
        stated
            .chain(awaited.filter(|lit| seen.insert(lit.var())).map(|lit| (None, vec![!lit, lit])))
            .collect()
    }

    /// A split in which propagation alone refutes every case, or gives all the others a common conclusion.
    fn shallow_split(&mut self, clause: Option<usize>, cases: &[Lit]) -> Option<Split> {
        let floor = self.trail.len();
        let mut common: Option<Vec<Lit>> = None;
        for &case in cases {
            if self.allowance == 0 {
                return None;
            }
            self.assign(case, Cause::Case);
            if self.propagate().is_none() {
                common
                    .get_or_insert_with(|| self.trail[floor..].to_vec())
                    .retain(|&lit| self.value(lit) == Some(true));
            }
            self.undo_to(floor);
        }

        let conclusion = match common {
            // A case that alone survives is the most useful conclusion. Otherwise it is the first common literal that
            // is not a Tseitin gate.
            Some(common) => Some(
                *common.iter().find(|&&lit| cases.contains(&lit) || !self.is_gate(lit)).or(common.first())?,
            ),
            None => None,
        };
        self.split(clause, cases, conclusion, DEEPEST_NESTING)
    }

    fn split(
        &mut self,
        clause: Option<usize>,
        cases: &[Lit],
        conclusion: Option<Lit>,
        nesting: usize,
    ) -> Option<Split> {
        let floor = self.trail.len();
        let excluded =
            clause.iter().flat_map(|&clause| &self.clauses[clause]).filter(|lit| !cases.contains(lit));
        let grounds = self.grounds(excluded.map(|&lit| !lit).collect());
        let mut split = Split { needs: grounds.lits.clone(), grounds, cases: Vec::new(), conclusion };

        for &case in cases {
            self.assign(case, Cause::Case);
            let told = match (conclusion, self.propagate()) {
                (_, Some(conflict)) => Some(self.trace_conflict(conflict, floor)),
                (Some(conclusion), None) => Some(self.trace_lits(&[conclusion], floor, Vec::new())),
                (None, None) => self.refute(floor, nesting),
            };
            self.undo_to(floor);
            let (inferences, needs) = told?;
            split.needs.extend(needs);
            split.cases.push((case, inferences));
        }
        Some(split)
    }

    fn is_gate(&self, lit: Lit) -> bool {
        matches!(self.terms.get(lit), Term::And(_) | Term::Iff(..) | Term::True)
    }

    /// Traces the true literals `lits` back through the Tseitin gates, to statements and to literals that an
    /// inference concluded.
    fn grounds(&self, mut lits: Vec<Lit>) -> Grounds {
        let mut grounds = Grounds::default();
        let mut seen = FxHashSet::default();
        while let Some(lit) = lits.pop() {
            match (self.assignment(lit), seen.insert(lit)) {
                (_, false) => {}
                (Assignment { source: Some(statement), .. }, _) => grounds.statements.push(*statement),
                (&Assignment { reason: Cause::Clause(clause), .. }, _)
                    if self.is_definition(clause) && self.is_gate(lit) =>
                {
                    lits.extend(self.premises(clause, Some(lit)))
                }
                _ => grounds.lits.push(lit),
            }
        }

        grounds.statements.sort_unstable();
        grounds.statements.dedup();
        grounds.lits.sort_by_key(|&lit| self.assignment(lit).position);
        grounds
    }

    /// The true literals that make `clause` give `conclusion`.
    fn premises(&self, clause: usize, conclusion: Option<Lit>) -> Vec<Lit> {
        self.clauses[clause].iter().filter(|&&lit| Some(lit) != conclusion).map(|&lit| !lit).collect()
    }

    /// The premises of a lemma. The chain so far comes first, so that the explanation runs from the start to the
    /// goal.
    fn lemma_premises(&self, index: usize) -> Vec<Lit> {
        let used = &self.lemmas[index];
        let mut premises = self.premises(index, conclusion(self.terms, used.lemma));
        premises.extend(used.facts.iter().filter(|&&fact| self.value(fact) == Some(true)));
        if let Lemma::Link { so_far, .. } | Lemma::Arrival { so_far, .. } = used.lemma {
            premises.sort_by_key(|&lit| Some(lit) != so_far);
        }
        premises
    }

    fn trace_conflict(&self, clause: usize, floor: usize) -> Trace {
        if self.is_definition(clause) {
            let grounds = self.grounds(self.premises(clause, None));
            return self.trace_lits(&grounds.lits.clone(), floor, vec![Inference::Inconsistent(grounds)]);
        }
        let opposed = conclusion(self.terms, self.lemmas[clause].lemma).map(|lit| !lit);
        let roots: Vec<Lit> = opposed.into_iter().chain(self.lemma_premises(clause)).collect();
        self.trace_lits(
            &roots,
            floor,
            [Inference::Lemma(clause)].into_iter().chain(opposed.map(Inference::Contradicts)).collect(),
        )
    }

    /// The inferences that gave the true literals `roots`, each after its premises, followed by `ending`.
    fn trace_lits(&self, roots: &[Lit], floor: usize, ending: Vec<Inference>) -> Trace {
        let mut inferences = Vec::new();
        let mut needs = Vec::new();
        let mut unpacked = Vec::new();
        let mut seen = FxHashSet::default();

        // An entry that has an inference is one whose premises have been listed.
        let mut stack: Vec<(Lit, Option<Inference>)> = roots.iter().rev().map(|&lit| (lit, None)).collect();
        while let Some((lit, inference)) = stack.pop() {
            if inference.is_some() || !seen.insert(lit) {
                inferences.extend(inference);
                continue;
            }
            let Assignment { position, reason, source, .. } = self.assignment(lit);
            let (inference, premises) = match (reason, source) {
                _ if *position < floor => {
                    needs.push(lit);
                    continue;
                }
                (Cause::Statement(_) | Cause::Case, _) => continue,
                (_, Some(statement)) => {
                    unpacked.push((*statement, *position, lit));
                    continue;
                }
                (Cause::Split(split), _) => (Inference::Split(Rc::clone(split)), split.needs.clone()),
                (&Cause::Clause(clause), _) if self.is_definition(clause) => {
                    let grounds = self.grounds(self.premises(clause, Some(lit)));
                    (Inference::Deduce(lit, grounds.clone()), grounds.lits)
                }
                (&Cause::Clause(clause), _)
                    if let Lemma::Stay { known, result } = self.lemmas[clause].lemma
                        && lit == !known =>
                {
                    (Inference::Unknown { known, inability: !result }, vec![!result])
                }
                (&Cause::Clause(clause), _) => {
                    match (self.inhabited(clause, lit), self.premises(clause, Some(lit))) {
                        (Some(ability), premises) => {
                            (Inference::Inhabited { ability, premises: premises.clone() }, premises)
                        }
                        (None, _) => (Inference::Lemma(clause), self.lemma_premises(clause)),
                    }
                }
            };
            stack.push((lit, Some(inference)));
            stack.extend(premises.into_iter().rev().map(|premise| (premise, None)));
        }

        unpacked.sort_unstable();
        let unpacked = unpacked
            .chunk_by(|one, other| one.0 == other.0)
            .map(|group| Inference::Unpack(group[0].0, group.iter().map(|&(.., lit)| lit).collect()));
        (unpacked.chain(inferences).chain(ending).collect(), needs)
    }
}
