//! Finds the model that each rotation starts from, and builds the approximations of a core as they are needed.
//!
//! For a small core, one incremental solver finds all such models, with the statements as assumptions. For a large
//! core each of its conflicts would cost a pass over the whole CNF. There the engine runs first, and a new solver
//! extends the engine's guess to a model.

use khow_base::budget::{Budget, Halt, Stop};
use khow_logic::terms::{Lit, Terms};
use khow_sat::{Log, ProofId, Sat};

use super::approximation::{Approximation, Obstacle};
use super::builder::{self, Method};
use super::rotation::Rotation;
use super::statuses::Statuses;
use crate::reachability::Direction;
use crate::tuning::Tuning;
use crate::tuning::mus::TOLERATED_MISSES;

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
    tuning: Tuning,
    budget: &'a Budget,
}

fn solver(units: &[Lit], cnf: &Approximation, budget: &Budget) -> Result<Sat, Stop> {
    let mut sat = Sat::incremental(budget, &Log::off());
    for clause in units.chunks(1).chain(cnf.clauses.iter()) {
        budget.spend(8)?;
        sat.add(clause, ProofId::NONE);
    }
    Ok(sat)
}

fn has_model(sat: &mut Sat, assumptions: &[Lit], preferences: &[Lit]) -> Result<bool, Stop> {
    let meets_preferences =
        !preferences.is_empty() && sat.is_satisfiable(&[assumptions, preferences].concat())?;
    Ok(meets_preferences || sat.is_satisfiable(assumptions)?)
}

impl<'a> Approximations<'a> {
    pub fn new(tuning: Tuning, budget: &'a Budget) -> Self {
        let untried = vec![
            Method::FreeState,
            Method::SampledStates(Direction::Backward),
            Method::SampledStates(Direction::Forward),
        ];
        Self { made: Vec::new(), untried, misses: 0, tuning, budget }
    }

    pub fn count_miss(&mut self) {
        self.misses += 1;
    }

    /// Whether an approximation has a model of the core without `statement`. If so, this marks it as necessary, along
    /// with every statement that rotation reaches.
    pub fn show_necessary(
        &mut self,
        terms: &mut Terms,
        statement: Lit,
        statuses: &mut Statuses,
    ) -> Result<bool, Halt> {
        self.add_if_due(terms, &statuses.core)?;
        let others = statuses.without(statement);
        for Entry { rotation, incremental } in self.made.iter_mut().rev() {
            let sat = match incremental {
                Some(sat) => sat,
                None => {
                    let sat = incremental.insert(solver(&[], &rotation.cnf, self.budget)?);
                    statuses.core.iter().for_each(|&statement| sat.freeze(statement));
                    sat
                }
            };
            if has_model(sat, &others, &rotation.cnf.preferences)? {
                statuses.mark_necessary(statement);
                rotation.rotate(sat, statement, statuses)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Rotates a model of the core without `statement` in which the literals `relevant` are true, if an approximation
    /// has one.
    pub fn rotate_from(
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
            if has_model(&mut sat, &[], &rotation.cnf.preferences)? {
                return Ok(rotation.rotate(&sat, statement, statuses)?);
            }
        }
        self.count_miss();
        Ok(())
    }

    /// Builds another approximation if there is none yet, or if they have missed too often. It takes the first method
    /// that meets no obstacle, or else the last.
    fn add_if_due(&mut self, terms: &mut Terms, core: &[Lit]) -> Result<(), Halt> {
        // There is no approximation of the strategic logic.
        if terms.is_strategic() || !self.made.is_empty() && self.misses <= TOLERATED_MISSES {
            return Ok(());
        }

        self.misses = 0;
        while let Some(method) = self.untried.pop() {
            let Some((cnf, obstacle)) = builder::build(terms, core, method, self.tuning, self.budget)? else {
                continue;
            };
            // Only where entailments are dense does the other direction do better.
            if obstacle != Some(Obstacle::Dense) {
                self.untried.retain(|&method| method == Method::FreeState);
            }
            if obstacle.is_none() || self.untried.is_empty() {
                self.made.push(Entry { rotation: Rotation::new(cnf, self.budget), incremental: None });
                break;
            }
        }
        Ok(())
    }
}
