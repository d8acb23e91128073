//! Minimal cores: sets of clashing statements from which none can be dropped.
//!
//! A proof gives a first core. Each of its statements is then shown necessary, by a model of the
//! others, or dropped, by a proof without it. Running the engine for each would take quadratic
//! time on a long chain, so most models come from a propositional `sketch`, by `rotation`.

mod rotation;
mod sketch;

use khow_base::budget::Halt;
use khow_base::budget::{Budget, Stop};
use khow_logic::terms::{Lit, Terms};
use rotation::Rotation;

use crate::lazy::Engine;
use crate::proof::{Proof, Recorder};
use crate::tuning::Tuning;

pub struct Core {
    /// Indices of statements, in order.
    pub statements: Vec<usize>,
    /// Refutes exactly those statements.
    pub proof: Proof,
    /// Why the shrinking ended early, if it did.
    pub interruption: Option<Stop>,
}

/// Refutes the chosen statements, or returns `None` if they are satisfiable.
pub fn refute(
    terms: &mut Terms,
    statements: &[Lit],
    chosen: &[usize],
    tuning: Tuning,
    budget: &Budget,
) -> Result<Option<Core>, Halt> {
    let lits: Vec<Lit> = chosen.iter().map(|&index| statements[index]).collect();
    let mut engine = Engine::new(terms, &lits, Recorder::on(), tuning, budget)?;
    if engine.solve(None)? {
        return Ok(None);
    }
    let mut core = Core::of(engine.into_proof()?);
    for index in &mut core.statements {
        *index = chosen[*index];
    }
    Ok(Some(core))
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
        let mut rotation =
            Rotation::new(sketch::build(terms, &lits(self), tuning, budget)?, &lits(self), budget)?;
        // A statement that is necessary in a core is necessary in every core within it.
        for candidate in self.statements.clone().into_iter().rev() {
            budget.report(|| {
                format!(
                    "shrinking the core: {} of {} statements are necessary; Ctrl-C keeps it as it is",
                    rotation.necessary_count(),
                    self.statements.len()
                )
            });
            if !rotation.is_undecided(statements[candidate])
                || rotation.shows_necessary(statements[candidate])?
            {
                continue;
            }
            let others: Vec<usize> =
                self.statements.iter().copied().filter(|&index| index != candidate).collect();
            match refute(terms, statements, &others, tuning, &budget.muted())? {
                Some(smaller) => {
                    *self = smaller;
                    rotation.restrict_to(&lits(self));
                }
                None => rotation.mark_necessary(statements[candidate]),
            }
        }
        Ok(())
    }
}
