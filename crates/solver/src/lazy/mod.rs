//! The lazy engine: lazy SMT, or DPLL(T) (Nieuwenhuis, Oliveras and Tinelli, 2006), in its offline form, where the
//! SAT solver is a black box that gives total assignments.
//!
//! The theory atoms are the modalities. Each *round* has three steps:
//!
//! 1. The *outer solver* (`abstraction`) finds a model of the Boolean abstraction. We call it a *guess*, as the paper
//!    does, and check only its relevant literals (`guess`).
//! 2. The theory check looks at the states that the guess allows (`theory`): it checks the abilities (`void_rule`),
//!    the statements' own state, and the inabilities (`inabilities`).
//! 3. If the check fails, theory lemmas that exclude the guess go to the outer solver (`lemmas`). Each is an instance
//!    of a proof rule, and may bring new theory atoms. If it passes, there is a model (`model`).
//!
//! A query of the theory check that fails under many guesses moves into the outer solver (`witness_states`).
//!
//! `docs/correctness.md` proves that the engine is sound, complete and terminating.

mod abstraction;
mod actions;
mod case_splits;
mod guess;
mod inabilities;
mod lemmas;
mod model;
mod static_learning;
mod variant_lemmas;
mod void_rule;

use abstraction::OuterSolver;
use guess::Guess;
use khow_base::budget::{Budget, Halt, Stop};
use khow_logic::terms::{Lit, Terms};
use khow_sat::ProofId;
use lemmas::Lemmas;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::entailment::TargetTracker;
use crate::model::small;
use crate::model::{CheckedModel, Draft, MOST_ENTRIES};
use crate::reachability::{Direction, Search};
use crate::recorder::{Proof, Recorder};
use crate::subformulas::{Operator, SetId, Subformulas};
use crate::theory::{Effort, Found, MAIN_BASE, QueryRefutation, TheorySolver};
use crate::tuning::passes;
use crate::tuning::rounds::{MOST_WIDEST_CHECKS, WIDEST_ROUND_GROWTH};
use crate::tuning::{Stats, Tuning};

pub struct Engine<'a> {
    terms: &'a mut Terms,
    statements: Vec<Lit>,
    subformulas: Subformulas,
    outer: OuterSolver,
    theory: TheorySolver,
    search: Search,
    /// The preconditions of the abilities, indexed when a cascade of VOID first needs them.
    preconditions: Option<TargetTracker>,
    /// For each start, the last generation of the theory solver in which it was found inhabited.
    inhabited_in: Vec<Option<u32>>,
    lemmas: Lemmas,
    /// How often the chains from each root have broken a guess.
    breaks: FxHashMap<(Direction, SetId), u32>,
    /// The operator, start and goal of each inability that the last search broke.
    last_broken: FxHashSet<(Operator, SetId, SetId)>,
    rounds: u64,
    conclusion: Option<Conclusion>,
    tuning: Tuning,
    recorder: Recorder,
    budget: &'a Budget,
}

enum Conclusion {
    /// The guess that passed.
    Satisfied(Guess),
    /// The empty clause.
    Refuted(ProofId),
}

/// Whether any state is left under a guess.
enum Consistency {
    Inhabited,
    Empty(QueryRefutation),
    /// A query was too hard for [`Effort::Cheap`].
    Unsure,
}

impl From<Found> for Consistency {
    fn from(found: Found) -> Self {
        match found {
            Found::State(_) => Self::Inhabited,
            Found::Refuted(refutation) => Self::Empty(refutation),
            Found::Unsure => Self::Unsure,
        }
    }
}

/// The result of checking the inabilities, ordered from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Inabilities {
    Respected,
    /// A query was too hard for [`Effort::Cheap`].
    Unsure,
    /// Lemmas against the guess have been learnt.
    Broken,
}

impl<'a> Engine<'a> {
    /// An engine for the conjunction of `statements`. It adds terms of its own to `terms`.
    pub fn new(
        terms: &'a mut Terms,
        statements: &[Lit],
        recorder: Recorder,
        tuning: Tuning,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let subformulas = Subformulas::new(terms, statements);
        let mut numbered: Vec<(Lit, u32)> = statements.iter().copied().zip(0..).collect();
        if terms.count() > tuning.small_problem {
            numbered.sort_unstable();
        }

        let outer = OuterSolver::new(terms, &numbered, &recorder, budget)?;
        let theory = TheorySolver::new(terms, &subformulas, tuning, &recorder, budget)?;
        Ok(Self {
            terms,
            statements: numbered.into_iter().map(|(statement, _)| statement).collect(),
            inhabited_in: vec![None; subformulas.sets.len()],
            subformulas,
            outer,
            theory,
            search: Search::default(),
            preconditions: None,
            lemmas: Lemmas::new(&recorder, tuning, budget),
            breaks: FxHashMap::default(),
            last_broken: FxHashSet::default(),
            rounds: 0,
            conclusion: None,
            tuning,
            recorder,
            budget,
        })
    }

    /// Decides whether the statements are satisfiable, and gives `trace` a line for each round. Call it once.
    pub fn solve(&mut self, trace: Option<&dyn Fn(&str)>) -> Result<bool, Halt> {
        let say = |line: &dyn Fn() -> String| {
            if let Some(trace) = trace {
                trace(&line());
            }
        };

        // A large problem cannot afford many rounds.
        let mut widest_round = if self.terms.count() > self.tuning.small_problem { 2 } else { u64::MAX }
            .min(self.tuning.widest_round);
        let mut widest = Vec::new();
        self.learn_statically()?;
        self.lemmas.has_guesses = true;

        loop {
            self.lemmas.witness_states.take_new(|clause, proof| self.outer.sat.add(clause, proof));
            self.outer.learn(self.terms, self.lemmas.take_new(), self.budget)?;
            let known = self.lemmas.count();
            self.budget.report(|| format!("round {}, {known} lemmas", self.rounds + 1));
            if !self.outer.sat.is_satisfiable(&[])? {
                say(&|| format!("no guess is left; lemmas in all: {known}"));
                self.conclusion = Some(Conclusion::Refuted(self.outer.sat.take_conflict().proof));
                return Ok(false);
            }
            self.rounds += 1;
            self.lemmas.witness_states.is_eager = self.rounds >= self.tuning.eager_round;
            let guess = Guess::new(self.terms, &self.statements, &self.subformulas, &self.outer.sat);
            let passes = self.check(&guess)?;
            let outcome = if passes { "passes" } else { "fails" };
            let learnt = self.lemmas.count() - known;
            say(&|| format!("round {}: the guess {outcome}; lemmas learnt: {learnt}", self.rounds));
            if passes {
                self.conclusion = Some(Conclusion::Satisfied(guess));
                return Ok(true);
            }
            if learnt == 0 {
                return Err(Halt::Bug("a guess failed, but no lemma was learnt"));
            }
            if self.rounds == widest_round {
                widest_round *= WIDEST_ROUND_GROWTH;
                widest = if self.rounds >= self.tuning.eager_round {
                    guess.widest_halves(&self.subformulas)
                } else {
                    Vec::new()
                };
                widest.push(Guess::widest(&self.subformulas));
            }
            if let Some(guess) = widest.pop() {
                widest.extend(self.learn_from_widest(guess)?);
            }
        }
    }

    /// After a satisfiable answer, builds a small model that `confirm` accepts.
    ///
    /// It tries one state first, and then the general construction. It tries a few states if that would be fewer, or
    /// if the general construction is far from linear in size. In the last case it calls `on_large` first.
    pub fn model(
        &mut self,
        confirm: &dyn Fn(Draft) -> Result<CheckedModel, Halt>,
        on_large: impl FnOnce(),
    ) -> Result<CheckedModel, Halt> {
        let Some(Conclusion::Satisfied(guess)) = self.conclusion.take() else {
            return Err(Halt::Bug("a model was asked for where there is none"));
        };
        let mut few = small::Attempts::new(self.terms, &self.statements, &self.subformulas, self.tuning);
        if let Some(draft) = few.try_cheap(1, self.terms, self.budget)? {
            return confirm(draft);
        }

        match self.draft(&guess, self.theory.allowance(passes::SHORT).min(MOST_ENTRIES)) {
            Ok(draft) => {
                let checked = confirm(draft)?;
                match few.try_cheap(checked.model.states.len() - 1, self.terms, self.budget) {
                    Ok(Some(draft)) => confirm(draft),
                    // Running out of time leaves the model that was confirmed.
                    Ok(None) | Err(_) => Ok(checked),
                }
            }
            Err(Halt::Stopped(Stop::Memory)) => {
                on_large();
                let draft = few.try_expensive(self.terms, self.budget)?;
                confirm(draft.map_or_else(|| self.draft(&guess, MOST_ENTRIES), Ok)?)
            }
            Err(halt) => Err(halt),
        }
    }

    /// After a satisfiable answer, the modalities that the statements rest on, each with its sign.
    pub fn relevant_modalities(&self) -> Vec<Lit> {
        let Some(Conclusion::Satisfied(guess)) = &self.conclusion else { return Vec::new() };
        let abilities = self.subformulas.abilities.iter().map(|ability| ability.lit);
        let inabilities = self.subformulas.inabilities.iter().map(|inability| !inability.lit);
        let all = abilities.chain(inabilities).chain(self.subformulas.facts.iter().copied());
        all.filter(|&lit| guess.relevant.contains(lit)).collect()
    }

    /// After an unsatisfiable answer with the recorder on, the refutation.
    pub fn into_proof(self) -> Result<Proof, Halt> {
        match self.conclusion {
            Some(Conclusion::Refuted(last)) => self.recorder.finish(last),
            _ => Err(Halt::Bug("a proof was asked for where there is none")),
        }
    }

    pub fn stats(&self) -> Stats {
        let lemmas = self.lemmas.count() as u64;
        let joins = self.outer.joins();
        let witness_states = self.lemmas.witness_states.count() as u64;
        Stats { rounds: self.rounds, lemmas, joins, witness_states, ..self.theory.stats() }
    }

    /// The theory check. Returns whether the guess passes, and learns lemmas against it if it does not.
    fn check(&mut self, guess: &Guess) -> Result<bool, Halt> {
        const UNSURE: Halt = Halt::Bug("a complete check was left unsure");
        let consistency = match self.assume(guess, Conflicts::Report)? {
            Consistency::Inhabited => self.check_abilities(guess, Effort::Complete)?,
            other => other,
        };
        let guide = |lit| self.outer.sat.suggests(lit);
        let (has_states, here) = match consistency {
            Consistency::Inhabited => {
                (true, self.theory.find_guided(MAIN_BASE, &guess.here, Effort::Complete, &guide)?.into())
            }
            other => (false, other),
        };
        let has_own_state = match here {
            Consistency::Inhabited => true,
            Consistency::Empty(refutation) => {
                self.lemmas.impossible(&refutation);
                self.outer.has_broken_a_fact = true;
                false
            }
            Consistency::Unsure => return Err(UNSURE),
        };
        if !has_states {
            return Ok(false);
        }

        // Hard entailments are left until nothing easier refutes the guess.
        match self.check_inabilities(guess, Effort::Cheap)? {
            Inabilities::Unsure if has_own_state => match self.check_inabilities(guess, Effort::Complete)? {
                Inabilities::Unsure => Err(UNSURE),
                status => Ok(status == Inabilities::Respected),
            },
            status => Ok(has_own_state && status == Inabilities::Respected),
        }
    }

    /// Learns from the *widest guess*, which asserts every modal literal that occurs.
    ///
    /// Where each real guess fails in just one place, there would be a round for each place. The widest guess fails
    /// in all of them at once, and its lemmas are as sound as any.
    ///
    /// One check has work for only so many chains. If it has broken a good part of the inabilities, the guess is
    /// returned without those, for the next round.
    fn learn_from_widest(&mut self, mut guess: Guess) -> Result<Option<Guess>, Halt> {
        self.assume(&guess, Conflicts::Skip)?;
        let Consistency::Inhabited = self.check_abilities(&guess, Effort::Cheap)? else { return Ok(None) };
        self.last_broken.clear();
        self.check_inabilities(&guess, Effort::Cheap)?;

        for modal in &self.subformulas.inabilities {
            if self.last_broken.contains(&(modal.operator, modal.pre, modal.post)) {
                guess.relevant.remove(!modal.lit);
            }
        }
        let is_fruitful = self.last_broken.len() > self.subformulas.inabilities.len() / MOST_WIDEST_CHECKS;
        Ok((is_fruitful && !guess.inabilities(&self.subformulas).is_empty()).then_some(guess))
    }

    /// Asserts the facts of the guess in the theory solver, and disables its false selectors.
    fn assume(&mut self, guess: &Guess, conflicts: Conflicts) -> Result<Consistency, Stop> {
        self.theory.forget_guess();
        let is_guessed =
            |fact: &Lit| guess.relevant.contains(*fact) && !self.outer.stated_facts.contains_key(fact);
        let facts = self.subformulas.facts.iter().copied().filter(is_guessed).map(Assumption::Fact);
        let limit = self.theory.work() + self.theory.allowance(passes::SHORT);

        for assumption in facts.chain(guess.off.iter().copied().map(Assumption::Off)) {
            self.theory.spend(2)?;
            let assumed = match assumption {
                Assumption::Fact(fact) => self.theory.assume_fact(self.terms, fact),
                Assumption::Off(selector) => self.theory.disable_selector(selector),
            };
            match (assumed, conflicts) {
                (Err(refutation), Conflicts::Report) => return Ok(Consistency::Empty(refutation)),
                (Err(_), Conflicts::Skip) if self.theory.work() > limit => break,
                _ => {}
            }
        }
        Ok(Consistency::Inhabited)
    }

    /// Finds a state under the assumptions, and then applies VOID to a fixed point.
    fn check_abilities(&mut self, guess: &Guess, effort: Effort) -> Result<Consistency, Stop> {
        // The outer solver's model satisfies the facts that it was given, which may have been hard to do, so it
        // guides the repair.
        match self.theory.update_base(MAIN_BASE, effort, &|lit| self.outer.sat.suggests(lit))?.into() {
            Consistency::Inhabited => self.apply_void(guess, effort),
            other => Ok(other),
        }
    }
}

enum Assumption {
    Fact(Lit),
    Off(Lit),
}

/// What to do with an assumption that contradicts the earlier ones.
#[derive(Clone, Copy)]
enum Conflicts {
    Report,
    Skip,
}
