//! The search for a model of one state, two states and so on, by a SAT call for each number (see `bounded`).
//!
//! Many formulas have such a model where the tableau would make a world for each diamond. So the attempts take turns with
//! the tableau, and go on after it has found a larger model.

use khow_base::budget::{Budget, Stop};
use khow_base::work::Work;
use khow_logic::terms::{Lit, Terms};
use khow_sat::{Limit, Log, ProofId, Sat, Solved};

use super::bounded::Encoding;
use crate::model::Draft;
use crate::tuning::Tuning;
use crate::tuning::models::{LARGEST_CHEAP, linear_ticks};
use crate::tuning::strategic::{
    ATTEMPT_SHARE, ONE_PASS, RETRY_GROWTH, SLACKS_BEFORE_ATTEMPT, WORK_PER_ATTEMPTED_LITERAL,
};

/// A number of states that may still have a model.
struct Candidate {
    states: usize,
    /// The tableau's work after which it is tried next.
    due_at: Work,
    has_been_tried: bool,
}

pub struct Attempts {
    statements: Vec<Lit>,
    /// About how many literals the encoding with one state has.
    size: usize,
    candidates: Vec<Candidate>,
    /// The work after which a first retry may be due.
    delay: Work,
}

impl Attempts {
    pub fn new(statements: &[Lit], size: usize, tuning: Tuning) -> Self {
        let delay = Work::from(tuning.slack * SLACKS_BEFORE_ATTEMPT);
        let candidate = |states: usize| {
            let encoding = Work::from(size.saturating_mul(states * states - 1));
            let due_at = WORK_PER_ATTEMPTED_LITERAL * encoding + (states - 1) * delay;
            Candidate { states, due_at, has_been_tried: false }
        };
        Self {
            statements: statements.to_vec(),
            size,
            candidates: (1..=tuning.few_states).map(candidate).collect(),
            delay,
        }
    }

    /// The tableau's work at which the next attempt is due.
    pub fn due_at(&self) -> Work {
        self.candidates.iter().map(|candidate| candidate.due_at).min().unwrap_or(Work::ENDLESS)
    }

    /// Makes an attempt that costs little beside the tableau's `work` so far. One state is tried before any work.
    pub fn try_if_due(&mut self, work: Work, terms: &Terms, budget: &Budget) -> Result<Option<Draft>, Stop> {
        let Some(index) = self.candidates.iter().position(|candidate| candidate.due_at <= work) else {
            return Ok(None);
        };
        let ticks = (work > Work::NONE).then(|| linear_ticks(0).max((work / ATTEMPT_SHARE).steps()));
        self.candidates[index].due_at =
            RETRY_GROWTH * work + self.delay + WORK_PER_ATTEMPTED_LITERAL * Work::from(self.size);
        self.attempt(index, ticks, terms, budget)
    }

    /// Looks for a model with fewer states than `found` has. Two states are always tried, and more only if the
    /// encoding is small, or much smaller than that model.
    pub fn improve_on(
        &mut self,
        found: &Draft,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Option<Draft>, Stop> {
        let size = self.size;
        let largest = LARGEST_CHEAP.max(found.size() / ATTEMPT_SHARE);
        let is_worthwhile = |&Candidate { states, has_been_tried, .. }: &Candidate| {
            !has_been_tried
                && states < found.states.len()
                && (states <= 2 || size.saturating_mul(states * states) <= largest)
        };
        while let Some(index) = self.candidates.iter().position(is_worthwhile) {
            let open = self.candidates.len();
            match self.attempt(index, None, terms, budget)? {
                Some(draft) => return Ok(Some(draft)),
                // It was too hard, and more states are harder.
                None if self.candidates.len() == open => break,
                None => {}
            }
        }
        Ok(None)
    }

    /// Tries a candidate, and drops it if it has no model. Without `ticks`, the limit is linear in the encoding.
    fn attempt(
        &mut self,
        index: usize,
        ticks: Option<usize>,
        terms: &Terms,
        budget: &Budget,
    ) -> Result<Option<Draft>, Stop> {
        let candidate = &mut self.candidates[index];
        candidate.has_been_tried = true;
        let encoding = Encoding::new(terms, &self.statements, candidate.states, budget)?;

        // CaDiCaL's lucky phases suit one state. With more, they can take quadratic time, which no limit counts.
        let new_solver = if candidate.states == 1 { Sat::new } else { Sat::incremental };
        let mut sat = new_solver(budget, &Log::off());
        encoding.disfavoured().into_iter().for_each(|lit| sat.disfavour(lit));
        for clause in self.statements.chunks(1).chain(encoding.clauses.iter()) {
            budget.spend(8)?;
            sat.add(clause, ProofId::NONE);
        }

        let literals = encoding.clauses.items().len();
        let ticks = ticks.map_or(linear_ticks(literals), |ticks| ticks.max(ONE_PASS * literals));
        let solved = sat.solve(&[], Limit::Ticks(ticks))?;
        if solved == Solved::Unsat {
            self.candidates.remove(index);
        }
        Ok((solved == Solved::Sat).then(|| encoding.draft(|lit| sat.holds(lit))))
    }
}
