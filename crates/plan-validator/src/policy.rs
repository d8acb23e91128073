//! Whether a policy works. One without cycles is executed on symbols; the runs of any other are listed.
//! Either way, a run that fails is then played out on plain states.

use khow_base::budget::Stop;
use khow_base::lit::Lit;
use khow_pddl::policy::{Policy, SolutionKind};
use khow_pddl::task::{ActionId, AtomId};
use khow_symbolic_execution::{Breach, Execution, demands, forward_order};

use crate::{Step, Validator};

/// A run on which a policy fails.
#[derive(Clone, Debug)]
pub struct PolicyFault {
    /// The uncertain atoms that are true at its start.
    pub initial: Vec<AtomId>,
    /// The nodes that it comes to.
    pub nodes: Vec<u32>,
    pub steps: Vec<(ActionId, Step)>,
    pub ending: Ending,
}

/// What goes wrong at the last node of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// This part of the precondition is false; or at a stop, this part of the goal.
    Unmet(Lit),
    /// No branch fits.
    Unmatched,
    /// All that matters is as it was at this place among the run's nodes. With [`SolutionKind::StrongCyclic`], no run from here ends.
    Loop(usize),
}

/// Chance's part in a run.
pub struct Script<F> {
    pub initial: Vec<AtomId>,
    /// Given a place in the run and the node there: the branch that each choice of its action takes.
    pub branches: F,
    /// Two places in the run at which all that matters is the same.
    pub cycle: Option<(usize, usize)>,
}

impl Validator<'_> {
    /// A run on which `policy` fails, if there is one. Its tests are taken to be ones that the agent can make.
    pub fn policy_fault(&mut self, policy: &Policy, kind: SolutionKind) -> Result<Option<PolicyFault>, Stop> {
        let Some(order) = forward_order(policy) else {
            return self.cyclic_fault(policy, kind == SolutionKind::StrongCyclic);
        };
        self.oracle.forget();
        let breach =
            self.start().run_policy(policy, &order, |circuit, holds| self.oracle.falsify(circuit, holds))?;
        let Some(Breach { finding: values, records, .. }) = breach else { return Ok(None) };

        let branches = |_, node: u32| {
            let step = records[node as usize].as_ref().zip(policy.0[node as usize].action);
            let (record, action) = step.expect("the run fails at the last node that was executed, or before");
            record.concrete(&self.task.actions[action], |lit| values[lit.var()] != lit.is_negative()).branches
        };
        self.replay(policy, Script { initial: self.initial_atoms(&values), branches, cycle: None }).map(Some)
    }

    /// Plays out a run that is known to fail.
    pub(crate) fn replay(
        &self,
        policy: &Policy,
        script: Script<impl Fn(usize, u32) -> Vec<u32>>,
    ) -> Result<PolicyFault, Stop> {
        let mut run = Execution::plain(self.task, &script.initial, self.budget);
        let (mut nodes, mut steps) = (vec![0], Vec::new());
        let ending = loop {
            let place = nodes.len() - 1;
            let node = &policy.0[nodes[place] as usize];
            if let Some((first, _)) = script.cycle.filter(|&(_, last)| last == place) {
                break Ending::Loop(first);
            }
            if let Some(condition) = run.unmet(&demands(self.task, node))? {
                break Ending::Unmet(condition);
            }
            assert!(!node.is_stop(), "a run that fails on symbols, or in a listing, fails on plain states");

            if let Some(id) = node.action {
                let action = &self.task.actions[id];
                let record = run.execute_as(action, &(script.branches)(place, nodes[place]))?;
                steps.push((id, record.concrete(action, |lit| lit == Lit::TRUE)));
            }
            match run.follow(node)? {
                Some(next) => nodes.push(next),
                None => break Ending::Unmatched,
            }
        };
        Ok(PolicyFault { initial: script.initial, nodes, steps, ending })
    }
}
