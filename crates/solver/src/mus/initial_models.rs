//! Finds the model that each rotation starts from, and builds the approximations of a core as they are needed.
//!
//! For a small core, one incremental solver finds all such models, with the statements as assumptions. For a large
//! core each of its conflicts would cost a pass over the whole CNF. There the engine runs first, and a new solver
//! extends the engine's guess to a model, unless that has to be done many times.

use khow_base::budget::{Budget, Halt, Stop};
use khow_logic::terms::{Lit, Terms};
use khow_sat::{Limit, Log, ProofId, Sat, Solved};

use super::approximation::{Approximation, Obstacle};
use super::builder::{self, Method};
use super::rotation::Rotation;
use super::statuses::Statuses;
use crate::reachability::Direction;
use crate::tuning::Tuning;
use crate::tuning::models::linear_ticks;
use crate::tuning::mus::{FEW_FRESH_SOLVERS, FEW_UNDECIDED, TOLERATED_MISSES};

struct Entry<'a> {
    rotation: Rotation<'a>,
    /// Made once the core is small.
    incremental: Option<Sat>,
}

pub struct Approximations<'a> {
    made: Vec<Entry<'a>>,
    /// The methods that have not been tried, with the next one last.
    untried: Vec<Method>,
    /// How often the engine has found a model that the approximations lack, since the last one was built.
    misses: usize,
    /// How often a new solver has been made for one model.
    fresh_solvers: usize,
    tuning: Tuning,
    budget: &'a Budget,
}

fn solver(units: &[Lit], cnf: &Approximation, budget: &Budget) -> Result<Sat, Stop> {
    let mut sat = Sat::incremental(budget, &Log::off());
    cnf.disfavoured.iter().for_each(|&lit| sat.disfavour(lit));
    for clause in units.chunks(1).chain(cnf.clauses.iter()) {
        budget.spend(8)?;
        sat.add(clause, ProofId::NONE);
    }
    Ok(sat)
}

fn has_model(sat: &mut Sat, assumptions: &[Lit], cnf: &Approximation) -> Result<bool, Stop> {
    let preferences = &cnf.preferences[..];
    let limit = Limit::Ticks(linear_ticks(cnf.clauses.items().len()));
    let mut finds_model = |assumptions: &[Lit]| Ok(sat.solve(assumptions, limit)? == Solved::Sat);
    let meets_preferences = !preferences.is_empty() && finds_model(&[assumptions, preferences].concat())?;
    Ok(meets_preferences || finds_model(assumptions)?)
}

impl<'a> Approximations<'a> {
    pub fn new(terms: &Terms, tuning: Tuning, budget: &'a Budget) -> Self {
        let untried = match terms.is_strategic() {
            true => (1..=tuning.few_states).rev().map(Method::Bounded).collect(),
            false => vec![
                Method::FreeState,
                Method::SampledStates(Direction::Backward),
                Method::SampledStates(Direction::Forward),
            ],
        };
        Self { made: Vec::new(), untried, misses: 0, fresh_solvers: 0, tuning, budget }
    }

    fn is_incremental(&self, statuses: &Statuses) -> bool {
        statuses.core.len() <= self.tuning.assumed_statements || self.fresh_solvers >= FEW_FRESH_SOLVERS
    }

    /// Whether an approximation quickly has a model of the core without `statement`. If so, this marks it as necessary,
    /// along with every statement that rotation reaches.
    pub fn show_necessary(
        &mut self,
        terms: &mut Terms,
        statement: Lit,
        statuses: &mut Statuses,
    ) -> Result<bool, Halt> {
        // Several encodings with more and more states would cost more than a few runs of the engine.
        let is_tiny = terms.is_strategic() && statuses.core.len() <= FEW_UNDECIDED;
        Ok(!is_tiny
            && self.is_incremental(statuses)
            && self.rotate_incrementally(terms, statement, &[], statuses)?)
    }

    /// The engine has found a model of the core without `statement`, in which the literals `relevant` are true. This
    /// marks the statement as necessary, and rotates a model like it where that is worth the cost.
    pub fn follow_engine(
        &mut self,
        terms: &mut Terms,
        statement: Lit,
        relevant: &[Lit],
        statuses: &mut Statuses,
    ) -> Result<(), Halt> {
        let is_incremental = self.is_incremental(statuses);
        if is_incremental {
            self.misses += 1;
            // In a large core the first model is hard to find without the engine's guess. Later searches start from it.
            let needs_guess = self.fresh_solvers > 0 && !relevant.is_empty();
            if needs_guess && self.rotate_incrementally(terms, statement, relevant, statuses)? {
                return Ok(());
            }
        }

        statuses.mark_necessary(statement);
        if !is_incremental && statuses.core.len() - statuses.necessary_count >= FEW_UNDECIDED {
            self.fresh_solvers += 1;
            self.rotate_afresh(terms, statement, relevant, statuses)?;
        }
        Ok(())
    }

    /// Rotates a model of the core without `statement` in which the literals `relevant` are true, and returns whether an
    /// approximation has one. If so, the statement is marked as necessary.
    fn rotate_incrementally(
        &mut self,
        terms: &mut Terms,
        statement: Lit,
        relevant: &[Lit],
        statuses: &mut Statuses,
    ) -> Result<bool, Halt> {
        self.add_if_due(terms, &statuses.core)?;
        let others = [&statuses.without(statement), relevant].concat();
        for Entry { rotation, incremental } in self.made.iter_mut().rev() {
            let sat = match incremental {
                Some(sat) => sat,
                None => {
                    let sat = incremental.insert(solver(&[], &rotation.cnf, self.budget)?);
                    statuses.core.iter().for_each(|&statement| sat.freeze(statement));
                    sat
                }
            };
            if has_model(sat, &others, &rotation.cnf)? {
                statuses.mark_necessary(statement);
                rotation.rotate(sat, statement, statuses)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Rotates such a model for a statement that is already marked, by a new solver that has those literals as unit
    /// clauses.
    fn rotate_afresh(
        &mut self,
        terms: &mut Terms,
        statement: Lit,
        relevant: &[Lit],
        statuses: &mut Statuses,
    ) -> Result<(), Halt> {
        self.add_if_due(terms, &statuses.core)?;
        let units = [&statuses.without(statement), relevant].concat();
        for Entry { rotation, .. } in self.made.iter_mut().rev() {
            let mut sat = solver(&units, &rotation.cnf, self.budget)?;
            if has_model(&mut sat, &[], &rotation.cnf)? {
                return Ok(rotation.rotate(&sat, statement, statuses)?);
            }
        }
        self.misses += 1;
        Ok(())
    }

    /// Builds another approximation if there is none yet, or if they have missed too often. It takes the first method
    /// that meets no obstacle, or else the last.
    fn add_if_due(&mut self, terms: &mut Terms, core: &[Lit]) -> Result<(), Halt> {
        if !self.made.is_empty() && self.misses <= TOLERATED_MISSES {
            return Ok(());
        }

        self.misses = 0;
        while let Some(method) = self.untried.pop() {
            let Some((cnf, obstacle)) = builder::build(terms, core, method, self.tuning, self.budget)? else {
                continue;
            };
            // Only where entailments are dense does the other direction do better.
            if obstacle != Some(Obstacle::Dense) {
                self.untried.retain(|&method| !matches!(method, Method::SampledStates(_)));
            }
            if obstacle.is_none() || self.untried.is_empty() {
                self.made.push(Entry { rotation: Rotation::new(cnf, self.budget), incremental: None });
                break;
            }
        }
        Ok(())
    }
}
