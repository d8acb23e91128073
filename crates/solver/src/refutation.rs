//! The evidence for an unsatisfiable answer: a certificate, a minimal unsatisfiable subset (MUS) and an explanation.
//!
//! Each can cost more than the verdict did, so each is a step of its own, which the caller takes if it wants to.

use khow_base::budget::{Budget, Halt, Stop};
use khow_logic::certificate::Writer;
use khow_logic::formula::{Arena, Id};

use crate::explain::{Citation, Step, explain};
use crate::layout::Lowered;
use crate::mus::{self, Core};
use crate::recorder::Proof;
use crate::tuning::Tuning;

/// Statements that are known to be unsatisfiable.
pub struct Unsatisfiable<'a> {
    pub(crate) arena: &'a Arena,
    pub(crate) formulas: &'a [Id],
    /// `None` if the verdict was reached on a translation of the formulas.
    pub(crate) lowered: Option<Lowered>,
    pub(crate) proof: Option<Proof>,
}

impl<'a> Unsatisfiable<'a> {
    /// Takes the recorded proof, or solves again to record one.
    pub fn refute(self, budget: &Budget) -> Result<Refutation<'a>, Halt> {
        let mut lowered = match self.lowered {
            Some(lowered) => lowered,
            None => Lowered::new(self.arena, self.formulas, budget)?,
        };

        let core = match self.proof {
            Some(proof) => Core::of(proof),
            None => {
                let all: Vec<usize> = (0..lowered.statements.len()).collect();
                mus::refute(&mut lowered.terms, &lowered.statements, &all, Tuning::default(), budget)?
                    .ok_or(Halt::Bug("a second run found the refuted statements satisfiable"))?
            }
        };
        Ok(Refutation { arena: self.arena, lowered, core })
    }
}

/// A proof that some of the statements, its *core*, are unsatisfiable.
pub struct Refutation<'a> {
    arena: &'a Arena,
    lowered: Lowered,
    core: Core,
}

impl Refutation<'_> {
    /// The indices of the core's statements, in order.
    pub fn core(&self) -> &[usize] {
        &self.core.statements
    }

    /// Writes the certificate. Do so before [`Self::minimize`], whose proofs number the statements differently.
    pub fn write_certificate(&self, writer: &mut Writer<'_>, budget: &Budget) -> Result<(), Halt> {
        self.core.proof.write(&self.lowered.terms, self.arena, writer, budget)
    }

    /// Shrinks the core to a MUS. If the budget runs out first, the core is unsatisfiable but may not be minimal, and
    /// the reason for stopping comes with it.
    pub fn minimize(mut self, budget: &Budget) -> Result<(Self, Option<Stop>), Halt> {
        let Lowered { terms, statements, .. } = &mut self.lowered;
        self.core = self.core.shrink(terms, statements, Tuning::default(), budget)?;
        let interruption = self.core.interruption;
        Ok((self, interruption))
    }

    /// Explains the proof. `citations` has one entry for each statement of the core.
    pub fn explain(&self, citations: &[Citation], budget: &Budget) -> Result<Vec<Step>, Stop> {
        explain(self.arena, &self.lowered.terms, &self.lowered.lits, citations, &self.core.proof, budget)
    }
}
