//! The three rules, as clauses for the outer solver and as steps of the proof.
//!
//! Chains are learnt one link at a time, through new terms `Kh(start, set)`. Those need no
//! checking, and they let one lemma serve every chain that shares the link.

use khow_logic::dag::Dag;
use khow_logic::modality::Modality;
use khow_logic::terms::{Lit, Terms};

use super::space::Refutation;
use crate::proof::{Lemma, Recorder, Why};
use khow_sat::ProofId;

pub struct Lemmas {
    log: Recorder,
    /// Every lemma so far, so that none is learnt twice.
    clauses: Dag<(), Lit>,
    steps: Vec<ProofId>,
    /// How many the outer solver has. The rest wait, as adding a clause discards its model.
    delivered: usize,
    scratch: Vec<Lit>,
}

impl Lemmas {
    pub fn new(log: &Recorder) -> Self {
        Self {
            log: log.clone(),
            clauses: Dag::default(),
            steps: Vec::new(),
            delivered: 0,
            scratch: Vec::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.steps.len()
    }

    /// The lemmas learnt since the last call.
    pub fn take_new(&mut self) -> impl Iterator<Item = (&[Lit], ProofId)> {
        let first = std::mem::replace(&mut self.delivered, self.steps.len());
        (first..self.steps.len()).map(|index| (self.clauses.operands(index), self.steps[index]))
    }

    /// Learns `side | rest`, unless it is known or a tautology. `prove` logs its derivation.
    fn learn(
        &mut self,
        lemma: Lemma,
        side: &[Lit],
        rest: &[Lit],
        prove: impl FnOnce(&Recorder, &[Lit]) -> ProofId,
    ) {
        let clause = &mut self.scratch;
        clause.clear();
        clause.extend(side.iter().chain(rest));
        clause.sort_unstable();
        clause.dedup();
        if clause.windows(2).any(|pair| pair[0] == !pair[1])
            || (self.clauses.intern((), clause) as usize) < self.steps.len()
        {
            return;
        }
        let step = if self.log.is_on() { prove(&self.log, clause) } else { ProofId::NONE };
        self.log.note(step, lemma);
        self.steps.push(step);
    }

    /// STEP: `from` entails the precondition of `ability`, so `start` leads on to its postcondition.
    /// Returns the term that says so.
    pub fn link(
        &mut self,
        terms: &mut Terms,
        start: Lit,
        from: Lit,
        ability: Lit,
        entailment: &Refutation,
    ) -> Lit {
        let result = terms.kh(start, terms.parts(ability).post);
        let lemma = Lemma::Link { start, from, ability, result };
        if from == start {
            self.learn(lemma, &entailment.side, &[!ability, result], |log, clause| {
                let stay = terms.kh(start, start);
                step_with_empty_plan(
                    log,
                    clause,
                    stay,
                    start,
                    Why::Compose(stay, ability, result),
                    entailment.step,
                )
            });
        } else {
            let so_far = terms.kh(start, from);
            self.learn(lemma, &entailment.side, &[!so_far, !ability, result], |log, clause| {
                log.add(Why::Compose(so_far, ability, result), clause.iter().copied(), [entailment.step])
            });
        }
        result
    }

    /// EMPTY, after STEP where needed: `from` entails the postcondition of `result`.
    pub fn arrival(&mut self, terms: &mut Terms, from: Lit, result: Lit, entailment: &Refutation) {
        let Modality { pre: start, post: goal, .. } = terms.parts(result);
        let lemma = Lemma::Arrival { start, from, result };
        if from == start {
            self.learn(lemma, &entailment.side, &[result], |log, clause| {
                log.add(Why::Empty(result), clause.iter().copied(), [entailment.step])
            });
        } else {
            let so_far = terms.kh(start, from);
            self.learn(lemma, &entailment.side, &[!so_far, result], |log, clause| {
                let stay = terms.kh(goal, goal);
                step_with_empty_plan(
                    log,
                    clause,
                    stay,
                    goal,
                    Why::Compose(so_far, stay, result),
                    entailment.step,
                )
            });
        }
    }

    /// VOID, then EMPTY: the postcondition of `ability` is empty. Returns the fact that its precondition is.
    ///
    /// Naming that fact keeps the side conditions of a cascade from piling up.
    pub fn void(&mut self, terms: &mut Terms, ability: Lit, emptiness: &Refutation) -> Lit {
        let pre = terms.parts(ability).pre;
        let result = terms.kh(pre, Lit::FALSE);
        self.learn(Lemma::Void { ability, result }, &emptiness.side, &[!ability, result], |log, clause| {
            let nowhere = log.add(
                Why::Void(ability),
                emptiness.side.iter().copied().chain([!ability, !pre]),
                [emptiness.step],
            );
            log.add(Why::Empty(result), clause.iter().copied(), [nowhere])
        });
        result
    }

    /// No state has all of `refuted`.
    pub fn impossible(&mut self, refuted: &[Lit], refutation: &Refutation) {
        let rest: Vec<Lit> = refuted.iter().map(|&lit| !lit).collect();
        self.learn(Lemma::Impossible, &refutation.side, &rest, |_, _| refutation.step);
    }
}

/// Applies STEP with `stay`, which is `Kh(set, set)`, as one of its two legs.
fn step_with_empty_plan(
    log: &Recorder,
    clause: &[Lit],
    stay: Lit,
    set: Lit,
    step: Why,
    premise: ProofId,
) -> ProofId {
    let empty = log.add(Why::Empty(stay), [stay], [log.tautology(set)]);
    let step = log.add(step, clause.iter().copied().chain([!stay]), [premise]);
    log.propagation(clause.iter().copied(), [empty, step])
}

/// VOID for `Kh(a, false)`: returns the clause `~Kh(a, false) | ~a` and its step.
pub fn fact_clause(terms: &Terms, log: &Recorder, fact: Lit) -> ([Lit; 2], ProofId) {
    let clause = [!fact, !terms.parts(fact).pre];
    (clause, log.add(Why::Void(fact), clause, [log.definition(&[Lit::TRUE])]))
}
