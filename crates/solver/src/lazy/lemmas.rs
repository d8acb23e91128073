//! The theory lemmas for `Kh`: instances of the rules EMPTY, STEP and VOID of `docs/correctness.md`, as clauses for
//! the outer solver and as steps of the certificate.
//!
//! A chain is learnt one link at a time, through new theory atoms `Kh(start, set)`, or `Kh(set, goal)` for a backward
//! search. Those need no checking, and they let one lemma serve every chain that shares the link.
//!
//! A refutation's side literals belong to one guess. Once its query has a witness state, the lemma has the one side
//! literal that says that the query has a state, and so covers all guesses.

use std::borrow::Cow;

use khow_base::budget::Budget;
use khow_base::dag::Dag;
use khow_logic::modality::Modality;
use khow_logic::terms::{Lit, Terms};
use khow_sat::ProofId;

use crate::reachability::{Direction, Onward, Segment};
use crate::recorder::{Justification, Lemma, Recorder, Scope};
use crate::theory::QueryRefutation;
use crate::tuning::Tuning;
use crate::variants::has_empty_plan;
use crate::witness_states::WitnessStates;

pub struct Lemmas {
    recorder: Recorder,
    /// Every lemma so far, so that none is learnt twice.
    clauses: Dag<(), Lit>,
    proofs: Vec<ProofId>,
    /// How many the outer solver has. The rest wait, as adding a clause discards its model.
    delivered: usize,
    scratch: Vec<Lit>,
    pub witness_states: WitnessStates,
    /// Whether refutations come from guesses by now, and no longer from static learning.
    pub has_guesses: bool,
    budget: Budget,
}

impl Lemmas {
    pub fn new(recorder: &Recorder, tuning: Tuning, budget: &Budget) -> Self {
        Self {
            recorder: recorder.clone(),
            clauses: Dag::default(),
            proofs: Vec::new(),
            delivered: 0,
            scratch: Vec::new(),
            witness_states: WitnessStates::new(recorder, tuning),
            has_guesses: false,
            budget: budget.clone(),
        }
    }

    pub fn count(&self) -> usize {
        self.proofs.len()
    }

    /// The lemmas learnt since the last call.
    pub fn take_new(&mut self) -> impl Iterator<Item = (&[Lit], ProofId)> {
        let first = std::mem::replace(&mut self.delivered, self.proofs.len());
        (first..self.proofs.len()).map(|index| (self.clauses.operands(index), self.proofs[index]))
    }

    /// Learns `side | rest`, unless it is known or a tautology. `prove` records its derivation.
    pub(super) fn learn(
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
            || (self.clauses.intern((), clause) as usize) < self.proofs.len()
        {
            return;
        }

        let proof = if self.recorder.is_on() { prove(&self.recorder, clause) } else { ProofId::NONE };
        self.recorder.note(proof, lemma);
        self.proofs.push(proof);
    }

    /// The refutation to build a lemma on. If the query has a witness state, this learns that the side literals of
    /// `refutation` leave no such state, and returns the refutation that rests on that alone.
    pub(super) fn generalised<'a>(
        &mut self,
        terms: &mut Terms,
        refutation: &'a QueryRefutation,
    ) -> Cow<'a, QueryRefutation> {
        let asked = refutation.asked();
        let sides = if self.has_guesses { refutation.side() } else { &[] };
        // If the budget has run out, the next round stops.
        let Ok(Some(wanted)) =
            self.witness_states.note_failure(terms, Scope::Everywhere, asked, sides, &self.budget)
        else {
            return Cow::Borrowed(refutation);
        };

        let nowhere = terms.kh(wanted, Lit::FALSE);
        let lemma = Lemma::Arrival { so_far: None, from: wanted, result: nowhere };
        self.learn(lemma, refutation.side(), &[nowhere], |recorder, clause| {
            let premise = recorder.deny_conjunction(wanted, asked, refutation.side(), refutation.proof);
            recorder.add(Justification::Empty(nowhere), clause.iter().copied(), [premise])
        });
        Cow::Owned(QueryRefutation::new(
            vec![!nowhere],
            asked,
            self.recorder.deny_parts(terms, nowhere, asked),
        ))
    }

    /// Learns one segment of a plain chain from `root`, which is not oriented. Returns the term that it concludes.
    pub fn segment(&mut self, terms: &mut Terms, direction: Direction, root: Lit, segment: &Segment) -> Lit {
        let reached = direction.orient(segment.from);
        match (direction, segment.onward) {
            (Direction::Forward, Onward::Use(ability)) => {
                let ability = self.plain(terms, ability);
                self.link(terms, root, reached, ability, &segment.proof)
            }
            (Direction::Forward, Onward::Stop(set) | Onward::End(set)) => {
                self.arrival(terms, root, reached, set, &segment.proof)
            }
            (Direction::Backward, onward) => {
                let (start, from) = match onward {
                    Onward::Use(ability) => (terms.parts(ability).pre, terms.parts(ability).post),
                    Onward::Stop(set) | Onward::End(set) => (!set, !set),
                };
                if let Onward::Use(ability) = onward {
                    self.plain(terms, ability);
                }
                if reached == root {
                    return self.arrival(terms, start, from, root, &segment.proof);
                }
                let rest = terms.kh(reached, root);
                self.link(terms, start, from, rest, &segment.proof)
            }
        }
    }

    /// STEP: `start` leads to `from`, which entails the precondition of `ability`; so `start` leads on
    /// to its postcondition. Returns the term that says so.
    pub fn link(
        &mut self,
        terms: &mut Terms,
        start: Lit,
        from: Lit,
        ability: Lit,
        entailment: &QueryRefutation,
    ) -> Lit {
        let entailment = self.generalised(terms, entailment);
        let result = terms.kh(start, terms.parts(ability).post);
        if from == start {
            let lemma = Lemma::Link { so_far: None, from, ability, result };
            self.learn(lemma, entailment.side(), &[!ability, result], |recorder, clause| {
                let stay = terms.kh(start, start);
                let justification = Justification::Compose(stay, ability, result);
                compose_with_empty_plan(recorder, clause, stay, start, justification, entailment.proof)
            });
        } else {
            let so_far = terms.kh(start, from);
            let lemma = Lemma::Link { so_far: Some(so_far), from, ability, result };
            self.learn(lemma, entailment.side(), &[!so_far, !ability, result], |recorder, clause| {
                recorder.add(
                    Justification::Compose(so_far, ability, result),
                    clause.iter().copied(),
                    [entailment.proof],
                )
            });
        }
        result
    }

    /// EMPTY, after STEP where needed: `start` leads to `from`, which entails `goal`. Returns the term
    /// that says that `start` leads to `goal`.
    pub fn arrival(
        &mut self,
        terms: &mut Terms,
        start: Lit,
        from: Lit,
        goal: Lit,
        entailment: &QueryRefutation,
    ) -> Lit {
        let result = terms.kh(start, goal);
        if from == start {
            self.at_once(terms, result, entailment);
        } else {
            let entailment = self.generalised(terms, entailment);
            let so_far = terms.kh(start, from);
            let lemma = Lemma::Arrival { so_far: Some(so_far), from, result };
            self.learn(lemma, entailment.side(), &[!so_far, result], |recorder, clause| {
                let stay = terms.kh(goal, goal);
                let justification = Justification::Compose(so_far, stay, result);
                compose_with_empty_plan(recorder, clause, stay, goal, justification, entailment.proof)
            });
        }
        result
    }

    /// EMPTY, where the precondition of `result` entails its postcondition; or for an agent NOWHERE, where it is empty.
    pub fn at_once(&mut self, terms: &mut Terms, result: Lit, entailment: &QueryRefutation) {
        let entailment = self.generalised(terms, entailment);
        let Modality { kind, pre, .. } = terms.parts(result);
        let justification =
            if has_empty_plan(kind) { Justification::Empty(result) } else { Justification::Nowhere(result) };
        self.learn(
            Lemma::Arrival { so_far: None, from: pre, result },
            entailment.side(),
            &[result],
            |recorder, clause| recorder.add(justification, clause.iter().copied(), [entailment.proof]),
        );
    }

    /// VOID, then EMPTY: the postcondition of `ability` is empty. Returns the fact that its precondition is.
    ///
    /// Naming that fact keeps the side conditions of a cascade from piling up.
    pub fn void(&mut self, terms: &mut Terms, ability: Lit, emptiness: &QueryRefutation) -> Lit {
        let emptiness = self.generalised(terms, emptiness);
        let Modality { pre, .. } = terms.parts(ability);
        let result = terms.kh(pre, Lit::FALSE);
        self.learn(
            Lemma::Void { ability, result },
            emptiness.side(),
            &[!ability, result],
            |recorder, clause| {
                let conclusion = emptiness.side().iter().copied().chain([!ability, !pre]);
                let nowhere = recorder.add(Justification::Void(ability), conclusion, [emptiness.proof]);
                recorder.add(Justification::Empty(result), clause.iter().copied(), [nowhere])
            },
        );
        self.witness_states.offer_fact(result);
        result
    }

    /// Learns that no state has all the asked literals of `refutation`.
    pub fn impossible(&mut self, refutation: &QueryRefutation) {
        let rest: Vec<Lit> = refutation.asked().iter().map(|&lit| !lit).collect();
        self.learn(Lemma::Impossible, refutation.side(), &rest, |_, _| refutation.proof);
    }
}

/// Applies STEP with `stay`, which is `Kh(set, set)`, as one of its two halves.
fn compose_with_empty_plan(
    recorder: &Recorder,
    clause: &[Lit],
    stay: Lit,
    set: Lit,
    justification: Justification,
    premise: ProofId,
) -> ProofId {
    let empty = recorder.add(Justification::Empty(stay), [stay], [recorder.tautology(set)]);
    let composed = recorder.add(justification, clause.iter().copied().chain([!stay]), [premise]);
    recorder.propagation(clause.iter().copied(), [empty, composed])
}
