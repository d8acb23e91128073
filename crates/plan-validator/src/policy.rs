//! Validates a policy. An acyclic one is executed symbolically, and any other goes to the explicit search in `cyclic`.

use khow_base::budget::Stop;
use khow_pddl::policy::{Policy, SolutionKind};
use khow_symbolic_execution::{Violation, topological_order};

use crate::replay::{PolicyFault, Script};
use crate::validator::Validator;

impl Validator<'_> {
    /// A run on which `policy` fails, if there is one. The caller must check that the agent can observe what it tests.
    pub fn policy_fault(&mut self, policy: &Policy, kind: SolutionKind) -> Result<Option<PolicyFault>, Stop> {
        let Some(order) = topological_order(policy) else {
            return self.cyclic_fault(policy, kind == SolutionKind::StrongCyclic);
        };

        self.oracle.reset();
        let violation =
            self.start().run_policy(policy, &order, |circuit, holds| self.oracle.falsify(circuit, holds))?;
        let Some(Violation { counterexample: values, executed, .. }) = violation else { return Ok(None) };

        let branches = |_, node: u32| {
            let step = executed[node as usize].as_ref().zip(policy.0[node as usize].action);
            let (record, action) = step.expect("the run fails at the last node that was executed, or before");
            record.concrete(&self.task.actions[action], |lit| values[lit.var()] != lit.is_negative()).branches
        };
        self.replay(policy, Script { initial: self.initial_atoms(&values), branches, cycle: None }).map(Some)
    }
}
