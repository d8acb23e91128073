//! The tableau's two SAT solvers, and their lemmas: instances of the rules TRUTH, STAY, KNOW and THEN of
//! `docs/correctness.md`.
//!
//! The solver `first` has the statements, and finds the first world. Invariant: the solver `inner` has only clauses
//! that hold in every state of every model, so that its refutations can be the premises of rules.

use khow_base::budget::{Budget, Stop};
use khow_logic::modality::Local;
use khow_logic::terms::{Lit, Term, Terms};
use khow_sat::{Conflict, ProofId, Sat};

use super::branch::is_diamond;
use super::closure::{Closure, body, known};
use super::graph::Demand;
use super::solver::Solver;
use crate::recorder::{Justification, Lemma, Recorder};
use crate::tseitin::for_each_clause;

pub struct Lemmas<'a> {
    pub first: Solver<'a>,
    pub inner: Solver<'a>,
    terms: &'a Terms,
    recorder: &'a Recorder,
    /// The number of lemmas learnt from failed demands.
    pub count: u64,
}

impl<'a> Lemmas<'a> {
    pub fn new(
        terms: &'a Terms,
        closure: &'a Closure,
        statements: &[Lit],
        recorder: &'a Recorder,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut lemmas = Self {
            first: Solver::new(Sat::incremental(budget, recorder.log()), &closure.occurs),
            inner: Solver::new(Sat::incremental(budget, recorder.log()), &closure.occurs),
            terms,
            recorder,
            count: 0,
        };
        lemmas.add(&[Lit::TRUE], recorder.definition(&[Lit::TRUE]));

        for (index, &statement) in (0..).zip(statements) {
            lemmas.first.add(&[statement], recorder.add(Justification::Input(index), [statement], []));
        }

        for &lit in &closure.literals {
            budget.spend(16)?;
            let is_inner = closure.inner.contains(lit);
            if is_inner {
                lemmas.inner.freeze(lit);
            }
            for_each_clause(terms, lit, |clause| {
                let proof = recorder.definition(clause);
                lemmas.first.add(clause, proof);
                if is_inner {
                    lemmas.inner.add(clause, proof);
                }
            });
            lemmas.add_axioms(lit);
        }
        Ok(lemmas)
    }

    fn add(&mut self, clause: &[Lit], proof: ProofId) {
        self.first.add(clause, proof);
        self.inner.add(clause, proof);
    }

    fn add_lemma(
        &mut self,
        clause: &[Lit],
        justification: Justification,
        premise: Option<ProofId>,
        lemma: Lemma,
    ) -> ProofId {
        let proof = self.recorder.add(justification, clause.iter().copied(), premise);
        self.recorder.note(proof, lemma);
        self.add(clause, proof);
        proof
    }

    /// Adds the axiom instance by which a modal literal implies something in the same world, if there is one.
    fn add_axioms(&mut self, lit: Lit) {
        let Some(body) = body(self.terms, lit).filter(|_| !is_diamond(self.terms, lit)) else { return };
        let clause = [!lit, body];
        match (self.terms.get(lit), lit.is_negative()) {
            (Term::Local(Local::That(_), _), false) => self.add_truth(lit, body),
            (Term::Local(Local::How(_), _), false) => {}
            (Term::Local(Local::How(_), _), true) => {
                let lemma = Lemma::Stay { known: !body, result: !lit };
                self.add_lemma(&clause, Justification::Stay(!body, !lit), None, lemma);
            }
            (_, false) => {
                let (clause, proof) = self.recorder.fact(self.terms, lit);
                self.recorder.note(proof, Lemma::Fact { fact: lit });
                self.add(&clause, proof);
            }
            (_, true) => self.conclude(!lit, &[body], self.recorder.tautology(body)),
        }
    }

    fn add_truth(&mut self, known: Lit, body: Lit) {
        let truth = self.add_lemma(
            &[!known, body],
            Justification::Truth(known),
            None,
            Lemma::Truth { known, result: body },
        );

        // Strategies compose, so `Kh Kh f` implies `Kh f`. Learning that from failures would take a SAT call for each
        // level of nesting.
        let Term::Local(Local::That(agent), _) = self.terms.get(known) else { return };
        if let Term::Local(inner, _) = self.terms.get(body)
            && inner == Local::How(agent)
            && !body.is_negative()
            && let Some(ability) = self.terms.find_local(inner, body)
        {
            self.add_lemma(
                &[!ability, body],
                Justification::Then(ability),
                Some(truth),
                Lemma::Then { ability, result: body },
            );
        }
    }

    /// `premise` proves that the operand of `result`, which is a `K` or an `A`, holds unless one of `sides` does.
    fn conclude(&mut self, result: Lit, sides: &[Lit], premise: ProofId) {
        let (justification, lemma) = match self.terms.modality(result) {
            Some(modality) => {
                (Justification::Empty(result), Lemma::Arrival { so_far: None, from: modality.pre, result })
            }
            None => (Justification::Know(result), Lemma::Know { result }),
        };
        self.add_lemma(&[&[result], sides].concat(), justification, Some(premise), lemma);
    }

    /// Learns the lemma for a `demand` that has no world for `goal`.
    pub fn learn(&mut self, demand: &Demand, goal: Lit, conflict: &Conflict) {
        self.count += 1;
        let without =
            |consumed: Lit| conflict.assumptions.iter().filter(move |&&lit| lit != consumed).map(|&lit| !lit);
        match demand {
            Demand::Class(view) => {
                let result = match view.agent {
                    Some(agent) => self.terms.find_local(Local::That(agent), !goal),
                    None => self.terms.find_kh(goal, Lit::FALSE),
                };
                self.conclude(
                    result.expect("a goal comes from a diamond"),
                    &without(goal).collect::<Vec<_>>(),
                    conflict.proof,
                );
            }
            &Demand::Outcomes { ability, .. } => {
                let clause: Vec<Lit> =
                    [!ability].into_iter().chain(without(known(self.terms, ability))).collect();
                let result = if goal != Lit::TRUE && clause.contains(&!goal) { !goal } else { !ability };
                self.add_lemma(
                    &clause,
                    Justification::Then(ability),
                    Some(conflict.proof),
                    Lemma::Then { ability, result },
                );
            }
            Demand::First => unreachable!("a failure of the first world is the refutation"),
        }
    }
}
