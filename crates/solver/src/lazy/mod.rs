//! The lazy engine. The outer solver guesses which `Kh` terms are true; the guess is checked
//! against the states that it allows; and each failure is learnt as instances of the three rules.
//!
//! `docs/correctness.md` proves that it is sound, complete and terminating.

mod cases;
mod chains;
pub(crate) mod entailment;
mod graph;
mod guess;
pub(crate) mod inventory;
mod lemmas;
mod model;
mod outer;
pub(crate) mod space;
mod voids;

use cases::Link;
use chains::Chains;
use entailment::Entailments;
use guess::Guess;
use inventory::Inventory;
use khow_logic::budget::{Budget, Stop};
use khow_logic::terms::{Lit, Terms};
use lemmas::{Lemmas, fact_clause};
use outer::Outer;
use rustc_hash::FxHashMap;
use space::{Effort, Found, NoState, Refutation, Space, State};

use crate::definitions::LitSet;
use crate::proof::{Lemma, Proof, Recorder};
use crate::witness::Draft;
use khow_logic::budget::Halt;
use khow_sat::ProofId;

/// Thresholds that affect speed alone. Tests vary them, so that small formulas take every path.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// A literal in more clauses than this is propagated only where it must be.
    pub hub_size: u32,
    /// About how many clauses the inner solver is given at first.
    pub window_reach: usize,
    /// How many targets may be alive in every base before more bases are made.
    pub stubborn_targets: usize,
    /// With more stated facts than this, the outer solver gets them only once it has broken one.
    pub eager_facts: usize,
    /// How many links of other routes to look at, for each link of a chain that broke an inability.
    pub detours: usize,
    /// With more links than this among those routes, the sets where they meet are proved by cases.
    pub long_routes: usize,
    /// How many consequences of each inability to turn into lemmas before the first round.
    pub early_lemmas: usize,
    /// The round after which to check the strictest guess.
    pub strict_round: u64,
    /// With up to this many subformulas, statements are taken in the order of the text; see [`crate::layout`].
    pub text_order: usize,
    /// For cores: the work, for each term, that fixed states get before an open one replaces them.
    pub fixed_state_work: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            hub_size: 256,
            window_reach: 128,
            stubborn_targets: 24,
            eager_facts: 1000,
            detours: 8,
            long_routes: 256,
            early_lemmas: 256,
            strict_round: 6,
            text_order: 4096,
            fixed_state_work: 16,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    pub rounds: u64,
    pub lemmas: u64,
    /// Questions about states, most of which need no SAT call.
    pub queries: u64,
    pub inner_calls: u64,
    pub reused_states: u64,
    /// Sets shown by cases to be reached.
    pub joins: u64,
}

pub struct Engine<'a> {
    terms: &'a mut Terms,
    statements: Vec<Lit>,
    inventory: Inventory,
    outer: Outer,
    space: Space,
    entailments: Entailments,
    lemmas: Lemmas,
    /// Facts that the outer solver's own state does not respect yet.
    withheld_facts: Vec<Lit>,
    shared_facts: LitSet,
    shares_all_facts: bool,
    /// How often each inability has been contradicted.
    breaks: FxHashMap<Lit, u32>,
    /// The long routes learnt in this round, for each inability that they broke.
    routes: Vec<Vec<Link>>,
    rounds: u64,
    ending: Option<Ending>,
    tuning: Tuning,
    log: Recorder,
    budget: &'a Budget,
}

enum Ending {
    /// The guess that passed, and a state where the statements hold.
    Satisfied(Guess, State),
    /// The empty clause.
    Refuted(ProofId),
}

impl<'a> Engine<'a> {
    /// An engine for the conjunction of `statements`. It adds terms of its own to `terms`.
    pub fn new(
        terms: &'a mut Terms,
        statements: &[Lit],
        log: Recorder,
        tuning: Tuning,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let inventory = Inventory::new(terms, statements);
        let mut numbered: Vec<(Lit, u32)> = statements.iter().copied().zip(0..).collect();
        if terms.count() > tuning.text_order {
            numbered.sort_unstable();
        }
        let outer = Outer::new(terms, &numbered, &log, budget)?;
        let mut space = Space::new(terms, &inventory, &tuning, &log, budget)?;
        let entailments = Entailments::new(&inventory, &mut space);
        Ok(Self {
            terms,
            statements: numbered.into_iter().map(|(statement, _)| statement).collect(),
            inventory,
            outer,
            space,
            entailments,
            lemmas: Lemmas::new(&log),
            withheld_facts: Vec::new(),
            shared_facts: LitSet::default(),
            shares_all_facts: false,
            breaks: FxHashMap::default(),
            routes: Vec::new(),
            rounds: 0,
            ending: None,
            tuning,
            log,
            budget,
        })
    }

    /// Decides whether the statements are satisfiable, and gives `trace` a line for each round. Call it once.
    pub fn solve(&mut self, trace: Option<&dyn Fn(&str)>) -> Result<bool, Halt> {
        self.prepare()?;
        loop {
            self.deliver()?;
            self.budget.report(|| format!("round {}, {} lemmas", self.rounds + 1, self.lemmas.count()));
            if !self.outer.sat.is_satisfiable(&[])? {
                trace.inspect(|trace| {
                    trace(&format!("no guess is left; lemmas in all: {}", self.lemmas.count()))
                });
                self.ending = Some(Ending::Refuted(self.outer.sat.take_conflict().proof));
                return Ok(false);
            }
            self.rounds += 1;
            let (guess, known) =
                (Guess::new(self.terms, &self.statements, &self.outer.sat), self.lemmas.count());
            let here = self.check(&guess)?;
            if let Some(trace) = trace {
                let outcome = if here.is_some() { "passes" } else { "fails" };
                trace(&format!(
                    "round {}: the guess {outcome}; lemmas learnt: {}",
                    self.rounds,
                    self.lemmas.count() - known
                ));
            }
            if let Some(here) = here {
                self.ending = Some(Ending::Satisfied(guess, here));
                return Ok(true);
            }
            if self.lemmas.count() == known {
                return Err(Halt::Bug("a guess failed, but no lemma was learnt"));
            }
            if self.rounds == self.tuning.strict_round {
                self.learn_from_strictest_guess()?;
            }
        }
    }

    /// After a satisfiable answer, a model. It has not been through the model checker.
    pub fn model(&self) -> Result<Draft, Halt> {
        match &self.ending {
            Some(Ending::Satisfied(guess, here)) => Ok(self.draft(guess, here)?),
            _ => Err(Halt::Bug("a model was asked for where there is none")),
        }
    }

    /// After an unsatisfiable answer with the log on, the refutation.
    pub fn into_proof(self) -> Result<Proof, Halt> {
        let proof =
            if let Some(Ending::Refuted(last)) = self.ending { Some(self.log.finish(last)?) } else { None };
        proof.ok_or(Halt::Bug("a proof was asked for where there is none"))
    }

    pub fn stats(&self) -> Stats {
        Stats {
            rounds: self.rounds,
            lemmas: self.lemmas.count() as u64,
            joins: self.outer.choices.joins,
            ..self.space.stats
        }
    }

    /// Does what holds for every guess: the stated facts, and the lemmas that are plain to see.
    fn prepare(&mut self) -> Result<(), Stop> {
        let withholds = self.outer.stated_facts.len() > self.tuning.eager_facts;
        for index in 0..self.inventory.facts.len() {
            self.budget.spend(8)?;
            let fact = self.inventory.facts[index];
            let stated = self.outer.stated_facts.get(&fact).copied();
            if let Some(Err(refutation)) = stated.map(|step| self.space.prove_fact(self.terms, fact, step)) {
                self.lemmas.impossible(&[], &refutation);
                return Ok(());
            }
            if withholds && stated.is_some() && !self.terms.is_rigid(self.terms.parts(fact).pre) {
                self.withheld_facts.push(fact)
            } else {
                self.share_fact(fact)
            }
        }
        for &switch in &self.inventory.switches {
            self.budget.spend(8)?;
            self.outer.define(self.terms, switch);
        }
        if self.tuning.early_lemmas > 0
            && (self.inventory.facts.len() > self.outer.stated_facts.len()
                || !self.inventory.switches.is_empty())
        {
            self.learn_early()?;
        }
        Ok(())
    }

    /// Without these lemmas, nested `Kh` terms would be settled one level in each round.
    fn learn_early(&mut self) -> Result<(), Stop> {
        let sets = &self.inventory.sets;
        for ability in &self.inventory.abilities {
            self.budget.spend(8)?;
            let post = sets[ability.post];
            if self.terms.is_rigid(post) && post != Lit::TRUE {
                let emptiness = Refutation { side: vec![post], step: self.log.tautology(post) };
                self.withheld_facts.push(self.lemmas.void(self.terms, ability.lit, &emptiness));
            }
            // A rigid precondition that is true is as good as `true`.
            let pre = sets[ability.pre];
            if self.terms.is_rigid(pre) && pre.var() != 0 {
                let truth = Refutation { side: vec![!pre], step: self.log.tautology(pre) };
                self.lemmas.link(self.terms, Lit::TRUE, Lit::TRUE, ability.lit, &truth);
            }
        }
        let mut allowance = 16 * self.space.variables() + 100_000;
        for inability in &self.inventory.inabilities {
            let start = sets[inability.pre];
            if let Some(from_anywhere) =
                self.terms.find_kh(Lit::TRUE, sets[inability.post]).filter(|_| self.terms.is_rigid(start))
            {
                let truth = Refutation { side: Vec::new(), step: self.log.definition(&[Lit::TRUE]) };
                self.lemmas.link(self.terms, start, start, from_anywhere, &truth);
            }
            let (obstacles, work) = self.space.obstacles(
                self.terms,
                &[sets[inability.pre], !sets[inability.post]],
                self.tuning.early_lemmas,
            );
            obstacles.iter().for_each(|obstacle| {
                self.lemmas.arrival(self.terms, sets[inability.pre], inability.lit, obstacle)
            });
            self.budget.spend(8 + work)?;
            let Some(rest) = allowance.checked_sub(work + 4 * obstacles.len()) else { break };
            allowance = rest;
        }
        Ok(())
    }

    /// Where each guess fails in just one place, the rounds would be as many as the places. A guess
    /// that asks for everything fails in all of them at once, and its lemmas are as sound as any.
    fn learn_from_strictest_guess(&mut self) -> Result<(), Stop> {
        let guess = Guess::strictest(&self.inventory);
        if self.restrict_states(&guess, Effort::Cheap)?.is_ok() {
            self.check_inabilities(&guess, Effort::Cheap)?;
        }
        Ok(())
    }

    fn share_fact(&mut self, fact: Lit) {
        if self.shared_facts.insert(fact) {
            let (clause, step) = fact_clause(self.terms, &self.log, fact);
            self.log.note(step, Lemma::Fact { fact });
            self.outer.add_with_definitions(self.terms, &clause, step);
        }
    }

    /// Gives the outer solver what has been learnt since it last ran.
    fn deliver(&mut self) -> Result<(), Stop> {
        for (clause, step) in self.lemmas.take_new() {
            self.budget.spend(8)?;
            self.outer.sat.add(clause, step);
        }
        if self.shares_all_facts {
            for fact in std::mem::take(&mut self.withheld_facts) {
                self.budget.spend(32)?;
                self.share_fact(fact);
            }
        }
        self.routes.drain(..).try_for_each(|links| self.outer.settle_joins(self.terms, &links))
    }

    /// Returns a state where the statements hold if the guess passes; else learns why it does not.
    fn check(&mut self, guess: &Guess) -> Result<Option<State>, Stop> {
        if let Err(refutation) = self.restrict_states(guess, Effort::Complete)? {
            refutation.inspect(|refutation| self.lemmas.impossible(&[], refutation));
            self.shares_all_facts = true;
            return Ok(None);
        }
        let outer = &self.outer.sat;
        let here = match self.space.find_near(0, &guess.here, Effort::Complete, &|lit| outer.suggests(lit))? {
            Found::State(state) => Some(state),
            Found::None(refutation) => {
                self.lemmas.impossible(&self.space.refuted, &refutation);
                self.shares_all_facts = true;
                None
            }
            Found::Unsure => None,
        };
        // Hard entailments are left until nothing easier refutes the guess.
        let mut chains = self.check_inabilities(guess, Effort::Cheap)?;
        if chains == Chains::Unsure && here.is_some() {
            chains = self.check_inabilities(guess, Effort::Complete)?;
        }
        Ok(here.filter(|_| chains == Chains::Respected))
    }

    /// Narrows the space to the states that the guess allows, or finds that there are none.
    fn restrict_states(&mut self, guess: &Guess, effort: Effort) -> Result<Result<(), NoState>, Stop> {
        self.space.forget_guess();
        let mut guessed_facts = self
            .inventory
            .facts
            .iter()
            .filter(|&fact| guess.needs(*fact) && !self.outer.stated_facts.contains_key(fact));
        let assumed = guessed_facts.try_for_each(|&fact| self.space.assume_fact(self.terms, fact));
        if let Err(refutation) =
            assumed.and_then(|()| guess.off.iter().try_for_each(|&switch| self.space.switch_off(switch)))
        {
            return Ok(Err(Some(refutation)));
        }
        // The outer solver's state respects the facts that it was given, which may have been hard.
        let outer = &self.outer.sat;
        match self.space.settle(effort, &|lit| outer.suggests(lit))? {
            Err(refutation) => return Ok(Err(refutation)),
            Ok(has_changed) if has_changed || self.rounds == 1 => {
                self.space.favour(0, self.entailments.wishes())?
            }
            Ok(_) => {}
        }
        self.apply_void(guess, effort)
    }
}
