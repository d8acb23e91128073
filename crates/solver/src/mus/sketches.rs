//! The sketches of one core, which are made as they are needed, and the first model of each rotation.
//!
//! For a small core, one solver finds all such models, under assumptions. For a large one each of its conflicts would cost a
//! pass over the whole sketch, so there the engine goes first, and a new solver fills in its guess.

use khow_base::budget::{Budget, Halt, Stop};
use khow_logic::terms::{Lit, Terms};
use khow_sat::{Log, ProofId, Sat};

use super::rotation::Rotation;
use super::sketch::{self, Method, Obstacle, Sketch};
use super::standings::Standings;
use crate::search::Direction;
use crate::tuning::Tuning;
use crate::tuning::cores::TOLERATED_MISSES;

struct Entry<'a> {
    rotation: Rotation<'a>,
    /// Made once the core is small.
    incremental: Option<Sat>,
}

pub struct Sketches<'a> {
    made: Vec<Entry<'a>>,
    /// The next is last.
    untried: Vec<Method>,
    misses: usize,
    tuning: Tuning,
    budget: &'a Budget,
}

fn solver(units: &[Lit], sketch: &Sketch, budget: &Budget) -> Result<Sat, Stop> {
    let mut sat = Sat::sized(sketch.variables, None, budget, &Log::off());
    for clause in units.chunks(1).chain(sketch.clauses.iter()) {
        budget.spend(8)?;
        sat.add(clause, ProofId::NONE);
    }
    Ok(sat)
}

fn has_model(sat: &mut Sat, assumptions: &[Lit], wishes: &[Lit]) -> Result<bool, Stop> {
    let is_granted = !wishes.is_empty() && sat.is_satisfiable(&[assumptions, wishes].concat())?;
    Ok(is_granted || sat.is_satisfiable(assumptions)?)
}

impl<'a> Sketches<'a> {
    pub fn new(tuning: Tuning, budget: &'a Budget) -> Self {
        let untried = vec![
            Method::Background,
            Method::Samples(Direction::Backward),
            Method::Samples(Direction::Forward),
        ];
        Self { made: Vec::new(), untried, misses: 0, tuning, budget }
    }

    pub fn count_miss(&mut self) {
        self.misses += 1;
    }

    /// Whether a sketch has a model of the core without `statement`. If so, marks it necessary, and with it every
    /// statement that rotation reaches.
    pub fn show_necessary(
        &mut self,
        terms: &mut Terms,
        statement: Lit,
        standings: &mut Standings,
    ) -> Result<bool, Halt> {
        self.add_if_due(terms, &standings.core)?;
        let others = standings.without(statement);
        for Entry { rotation, incremental } in self.made.iter_mut().rev() {
            let sat = match incremental {
                Some(sat) => sat,
                None => {
                    let sat = incremental.insert(solver(&[], &rotation.sketch, self.budget)?);
                    standings.core.iter().for_each(|&statement| sat.freeze(statement));
                    sat
                }
            };
            if has_model(sat, &others, &rotation.sketch.wishes)? {
                standings.mark_necessary(statement);
                rotation.rotate(sat, statement, standings)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Rotates a model of the core without `statement` in which the literals `needed` are true, if a sketch has one.
    pub fn rotate_from(
        &mut self,
        terms: &mut Terms,
        statement: Lit,
        needed: &[Lit],
        standings: &mut Standings,
    ) -> Result<(), Halt> {
        self.add_if_due(terms, &standings.core)?;
        let units = [&standings.without(statement), needed].concat();
        for Entry { rotation, .. } in self.made.iter_mut().rev() {
            let mut sat = solver(&units, &rotation.sketch, self.budget)?;
            if has_model(&mut sat, &[], &rotation.sketch.wishes)? {
                return Ok(rotation.rotate(&sat, statement, standings)?);
            }
        }
        self.count_miss();
        Ok(())
    }

    /// Adds the first sketch that is whole, or else the last.
    fn add_if_due(&mut self, terms: &mut Terms, core: &[Lit]) -> Result<(), Halt> {
        // There is no sketch of the strategic logic.
        if terms.has_local() || !self.made.is_empty() && self.misses <= TOLERATED_MISSES {
            return Ok(());
        }
        self.misses = 0;
        while let Some(method) = self.untried.pop() {
            let Some((sketch, obstacle)) = sketch::build(terms, core, method, self.tuning, self.budget)?
            else {
                continue;
            };
            // Only where entailments are dense does the other direction do better.
            if obstacle != Some(Obstacle::Dense) {
                self.untried.retain(|&method| method == Method::Background);
            }
            if obstacle.is_none() || self.untried.is_empty() {
                self.made.push(Entry { rotation: Rotation::new(sketch, self.budget), incremental: None });
                break;
            }
        }
        Ok(())
    }
}
