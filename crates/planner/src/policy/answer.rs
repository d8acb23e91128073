//! The answer of the policy search, and its part of a certificate.

use khow_base::budget::{Budget, Halt};
use khow_logic::certificate::Writer;
use khow_pddl::Task;
use khow_pddl::policy::{Policy, SolutionKind};
use khow_pddl::task::AtomId;
use khow_plan_validator::{Claim, Declarations, certify};

use super::trap::Trap;
use crate::certificate::try_writing;
use crate::shared::compiled_task::CompiledTask;

pub enum Answer {
    Policy(Policy),
    /// The evidence is `None` if it was not collected, and an error if a limit was reached while it was.
    NoPolicy(Option<Result<Box<Refutation>, Halt>>),
}

/// Initial states that have no policy, with the trap that shows it.
pub struct Refutation {
    /// Each is given by its true uncertain atoms.
    pub(super) starts: Vec<Vec<AtomId>>,
    pub(super) trap: Trap,
    /// The task that was searched, whose variables the trap uses.
    pub(super) compiled: CompiledTask,
}

impl Answer {
    /// Writes the evidence for this answer about `task`. The search must have been told that a certificate is wanted.
    pub fn certify(
        &self,
        task: &Task,
        kind: SolutionKind,
        writer: &mut Writer<'_>,
        budget: &Budget,
    ) -> Result<(), Halt> {
        try_writing(writer, |writer| {
            let mut out = Declarations::new(task, writer, budget)?;
            match self {
                Self::Policy(policy) => certify(task, Claim::Policy(policy, kind), &mut out, budget),
                Self::NoPolicy(Some(Ok(refutation))) => {
                    for atoms in &refutation.starts {
                        out.line("start", &[], atoms);
                    }
                    refutation.trap.write(task, &refutation.compiled, &mut out);
                    Ok(())
                }
                Self::NoPolicy(Some(Err(halt))) => Err(*halt),
                Self::NoPolicy(None) => Err(Halt::Bug("the policy search has kept no evidence")),
            }
        })
    }
}
