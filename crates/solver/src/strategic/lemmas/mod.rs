//! The tableau's two SAT solvers, and their lemmas: instances of the rules TRUTH, STAY, KNOW and THEN of
//! `docs/correctness.md`.
//!
//! The solver `first` has the statements, and finds the first world. Invariant: the solver `inner` has only clauses
//! that hold in every state of every model, so that its refutations can be the premises of rules.

mod failures;

use indexmap::IndexSet;
use khow_base::budget::{Budget, Stop};
use khow_logic::modality::Local;
use khow_logic::terms::{Lit, Term, Terms};
use khow_sat::{ProofId, Sat};
use rustc_hash::FxBuildHasher;

use super::branch::is_diamond;
use super::closure::{Closure, body};
use super::solver::Solver;
use crate::lit_set::LitSet;
use crate::recorder::{Justification, Lemma, Recorder};
use crate::tseitin::for_each_clause;
use crate::tuning::Tuning;
use crate::witness_states::WitnessStates;

pub struct Lemmas<'a> {
    pub first: Solver<'a>,
    pub inner: Solver<'a>,
    pub witness_states: WitnessStates,
    /// The conjuncts of the statements.
    stated: LitSet,
    /// The facts among them, if they are many. They are rigid, so both solvers have them as unit clauses.
    pub stated_facts: LitSet,
    /// The facts that `generalise` has derived from some guess. The inner solver assumes those that the present guess
    /// makes true before its other literals. Otherwise, along a chain of demands, each lemma would gather the side
    /// literals of all the later ones, and their cases would multiply.
    pub derived_facts: IndexSet<Lit, FxBuildHasher>,
    /// Those that the tableau has not yet taken.
    pub new_facts: Vec<Lit>,
    /// The unary `Kh` literals that occur positively, and the inabilities that `anticipate_outcomes` has had.
    abilities: Vec<Lit>,
    anticipated: Vec<Lit>,
    recorder: &'a Recorder,
    /// The number of lemmas learnt from failed demands.
    pub count: u64,
    /// How many of them rest on rigid literals that are guessed, and on no others.
    pub with_guessed_facts: u64,
}

impl<'a> Lemmas<'a> {
    pub fn new(
        terms: &Terms,
        closure: &'a Closure,
        statements: &[Lit],
        recorder: &'a Recorder,
        tuning: Tuning,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let is_ability =
            |&lit: &Lit| !lit.is_negative() && matches!(terms.get(lit), Term::Local(Local::How(_), _));
        let mut lemmas = Self {
            first: Solver::new(Sat::incremental(budget, recorder.log()), &closure.occurs),
            inner: Solver::new(Sat::incremental(budget, recorder.log()), &closure.occurs),
            witness_states: WitnessStates::new(recorder, tuning),
            stated: LitSet::default(),
            stated_facts: LitSet::default(),
            derived_facts: IndexSet::default(),
            new_facts: Vec::new(),
            abilities: closure.literals.iter().copied().filter(is_ability).collect(),
            anticipated: Vec::new(),
            recorder,
            count: 0,
            with_guessed_facts: 0,
        };
        lemmas.add(&[Lit::TRUE], recorder.definition(&[Lit::TRUE]));

        lemmas.add_statements(terms, statements, tuning);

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
            lemmas.add_axioms(terms, lit);
        }
        Ok(lemmas)
    }

    fn add_statements(&mut self, terms: &Terms, statements: &[Lit], tuning: Tuning) {
        let mut facts = Vec::new();
        for (index, &statement) in (0..).zip(statements) {
            let input = self.recorder.add(Justification::Input(index), [statement], []);
            self.first.add(&[statement], input);
            let conjuncts = self.recorder.conjuncts(terms, statement, input, &mut self.stated);
            facts.extend(conjuncts.into_iter().filter(|&(conjunct, _)| terms.as_fact(conjunct).is_some()));
        }

        if facts.len() > tuning.assumed_facts {
            for (fact, proof) in facts {
                self.stated_facts.insert(fact);
                self.inner.add(&[fact], proof);
            }
        }
    }

    fn add(&mut self, clause: &[Lit], proof: ProofId) {
        self.first.add(clause, proof);
        self.inner.add(clause, proof);
        self.witness_states.offer(clause, proof);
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
    fn add_axioms(&mut self, terms: &Terms, lit: Lit) {
        let Some(body) = body(terms, lit).filter(|_| !is_diamond(terms, lit)) else { return };
        let clause = [!lit, body];
        match (terms.get(lit), lit.is_negative()) {
            (Term::Local(Local::That(_), _), false) => self.add_truth(terms, lit, body),
            (Term::Local(Local::How(_), _), false) => {}
            (Term::Local(Local::How(_), _), true) => {
                let lemma = Lemma::Stay { known: !body, result: !lit };
                self.add_lemma(&clause, Justification::Stay(!body, !lit), None, lemma);
            }
            (_, false) => {
                let (clause, proof) = self.recorder.fact(terms, lit);
                self.recorder.note(proof, Lemma::Fact { fact: lit });
                self.add(&clause, proof);
            }
            (_, true) => self.conclude(terms, !lit, &[body], self.recorder.tautology(body)),
        }
    }

    fn add_truth(&mut self, terms: &Terms, known: Lit, body: Lit) {
        let truth = self.add_lemma(
            &[!known, body],
            Justification::Truth(known),
            None,
            Lemma::Truth { known, result: body },
        );

        // Strategies compose, so `Kh Kh f` implies `Kh f`. Learning that from failures would take a SAT call for each
        // level of nesting.
        let Term::Local(Local::That(agent), _) = terms.get(known) else { return };
        if let Term::Local(inner, _) = terms.get(body)
            && inner == Local::How(agent)
            && !body.is_negative()
            && let Some(ability) = terms.find_local(inner, body)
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
    fn conclude(&mut self, terms: &Terms, result: Lit, sides: &[Lit], premise: ProofId) {
        let (justification, lemma) = match terms.modality(result) {
            Some(modality) => {
                (Justification::Empty(result), Lemma::Arrival { so_far: None, from: modality.pre, result })
            }
            None => (Justification::Know(result), Lemma::Know { result }),
        };
        self.add_lemma(&[&[result], sides].concat(), justification, Some(premise), lemma);
    }

    /// `premise` proves that `result` holds where the goal of `ability` is known, unless one of the rigid `sides` does. If
    /// `result` denies `ability`, it proves that there is no such state.
    fn then(&mut self, ability: Lit, result: Lit, sides: &[Lit], premise: ProofId) {
        let mut clause = [&[!ability, result], sides].concat();
        clause.dedup();
        self.add_lemma(&clause, Justification::Then(ability), Some(premise), Lemma::Then { ability, result });
    }
}
