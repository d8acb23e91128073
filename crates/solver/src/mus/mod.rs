//! Extracts a minimal unsatisfiable subset (MUS) of the statements, which the user sees as a minimal core.
//!
//! The algorithm is deletion-based, with clause-set refinement and model rotation. A proof gives a first core. Each
//! of its statements is then shown *necessary*, by a model of the others, or is dropped, together with all that the
//! new proof does not use. Running the engine for each statement would take quadratic time on a long chain. So most
//! models come from `rotation`, which works on a propositional under-approximation of the problem (`approximation`).
//! For the strategic logic, that is the encoding of all models with a few states.
//!
//! Invariant: the core is unsatisfiable at all times, and its proof is at hand, so the work can stop at any point.

mod approximation;
mod builder;
mod closed_families;
mod free_state;
mod initial_models;
mod rotation;
mod sampled_states;
mod statuses;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use initial_models::Approximations;
use khow_base::budget::{Budget, Halt, Stop};
use khow_logic::terms::{Lit, Terms};
use statuses::{Status, Statuses};

use crate::engine::{self, Counts, Decided, Solution};
use crate::lit_set::LitSet;
use crate::recorder::{Proof, Recorder};
use crate::tuning::Tuning;
use crate::tuning::mus::{CHUNK_SHRINKAGE, FEW_PARTS};

pub struct Core {
    /// Indices of statements, in order.
    pub statements: Vec<usize>,
    /// Refutes exactly those statements.
    pub proof: Proof,
    /// Why the shrinking ended early, if it did.
    pub interruption: Option<Stop>,
}

/// An unsatisfiable subset of the `chosen` statements, which need not be minimal, or `None` if they are satisfiable.
pub fn unsatisfiable_subset(
    terms: &mut Terms,
    statements: &[Lit],
    chosen: &[usize],
    budget: &Budget,
) -> Result<Option<Vec<usize>>, Halt> {
    Ok(refute(terms, statements, chosen, Tuning::default(), budget)?.map(|core| core.statements))
}

/// Refutes the chosen statements, or returns `None` if they are satisfiable.
pub fn refute(
    terms: &mut Terms,
    statements: &[Lit],
    chosen: &[usize],
    tuning: Tuning,
    budget: &Budget,
) -> Result<Option<Core>, Halt> {
    Ok(match decide(terms, statements, chosen, tuning, budget)? {
        Subset::Satisfiable { .. } => None,
        Subset::Refuted(core) => Some(core),
    })
}

/// What some of the statements come to.
enum Subset {
    /// With the modalities that their model rests on, if the lazy engine found it.
    Satisfiable {
        relevant: Vec<Lit>,
    },
    Refuted(Core),
}

fn decide(
    terms: &mut Terms,
    statements: &[Lit],
    chosen: &[usize],
    tuning: Tuning,
    budget: &Budget,
) -> Result<Subset, Halt> {
    let lits: Vec<Lit> = chosen.iter().map(|&index| statements[index]).collect();
    let proof = match engine::decide(terms, &lits, Recorder::on(), tuning, None, &mut Counts::new(), budget)?
    {
        Decided::Satisfiable(Solution::Lazy(engine)) => {
            return Ok(Subset::Satisfiable { relevant: engine.relevant_modalities() });
        }
        Decided::Satisfiable(Solution::Strategic(_)) => {
            return Ok(Subset::Satisfiable { relevant: Vec::new() });
        }
        Decided::Unsatisfiable(proof) => proof.ok_or(Halt::Bug("the recorder has no proof"))?,
    };

    let mut core = Core::of(proof);
    for index in &mut core.statements {
        *index = chosen[*index];
    }
    Ok(Subset::Refuted(core))
}

/// The order in which to try deleting the statements of `core`, with the first at the end. Rotation starts badly from a
/// large statement, or from a fact, for which it must find a state that violates it. So those are tried last.
fn deletion_order(terms: &Terms, statements: &[Lit], core: &[usize]) -> Vec<usize> {
    let mut order = core.to_vec();
    order.sort_by_key(|&index| {
        let statement = statements[index];
        Reverse((terms.operands(statement).len() > FEW_PARTS, terms.as_fact(statement).is_some()))
    });
    order
}

impl Core {
    /// The statements that `proof` uses.
    pub fn of(proof: Proof) -> Self {
        Self { statements: proof.statements(), proof, interruption: None }
    }

    /// Makes the core minimal, or as small as the budget allows.
    pub fn shrink(
        mut self,
        terms: &mut Terms,
        statements: &[Lit],
        tuning: Tuning,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        match self.drop_needless(terms, statements, tuning, budget) {
            Err(Halt::Stopped(stop)) => Ok(Self { interruption: Some(stop), ..self }),
            outcome => outcome.map(|()| self),
        }
    }

    fn drop_needless(
        &mut self,
        terms: &mut Terms,
        statements: &[Lit],
        tuning: Tuning,
        budget: &Budget,
    ) -> Result<(), Halt> {
        if self.statements.len() == 1 {
            return Ok(());
        }
        let lits = |core: &Self| core.statements.iter().map(|&index| statements[index]).collect::<Vec<Lit>>();
        let mut statuses = Statuses::new(lits(self));
        let mut approximations = Approximations::new(terms, tuning, budget);
        let mut undecided = deletion_order(terms, statements, &self.statements);

        // Redundant statements often come in numbers, so after each success twice as many are dropped at once
        // (progression).
        let mut chunk = 1;
        loop {
            undecided.retain(|&index| statuses.of(statements[index]) == Status::Undecided);
            let Some(&candidate) = undecided.last() else { return Ok(()) };
            budget.report(|| {
                let known = statuses.necessary_count;
                let all = self.statements.len();
                format!(
                    "shrinking the core: {known} of {all} statements are necessary; Ctrl-C keeps it as it is"
                )
            });
            if approximations.show_necessary(terms, statements[candidate], &mut statuses)? {
                continue;
            }

            let dropped: LitSet =
                undecided.iter().rev().take(chunk).map(|&index| statements[index]).collect();
            let mut others = self.statements.clone();
            others.retain(|&index| !dropped.contains(statements[index]));
            match decide(terms, statements, &others, tuning, &budget.muted())? {
                Subset::Refuted(smaller) => {
                    *self = smaller;
                    statuses.restrict_to(lits(self));
                    chunk *= 2;
                }
                Subset::Satisfiable { .. } if others.len() + 1 < self.statements.len() => {
                    chunk = chunk.div_ceil(CHUNK_SHRINKAGE)
                }
                Subset::Satisfiable { relevant } => {
                    approximations.follow_engine(terms, statements[candidate], &relevant, &mut statuses)?;
                }
            }
        }
    }
}
