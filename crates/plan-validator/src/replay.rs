//! Replays a failing run of a policy on concrete states, to report its steps and how it fails.

use khow_base::budget::Stop;
use khow_base::lit::Lit;
use khow_pddl::policy::Policy;
use khow_pddl::task::{ActionId, AtomId};
use khow_symbolic_execution::{Execution, Step, required_at};

use crate::validator::Validator;

/// A run on which a policy fails.
#[derive(Clone, Debug)]
pub struct PolicyFault {
    /// The uncertain atoms that are true at its start.
    pub initial: Vec<AtomId>,
    /// The nodes that it visits.
    pub nodes: Vec<u32>,
    pub steps: Vec<(ActionId, Step)>,
    pub ending: Ending,
}

/// What goes wrong at the last node of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// This conjunct of the precondition is false, or at a stop, this conjunct of the goal.
    Unmet(Lit),
    /// The tests of no branch hold.
    Unmatched,
    /// The run was in the same node, with the same values of the live atoms, at this position among its nodes. If the
    /// policy is to be strong cyclic, no run from here ends.
    Loop(usize),
}

/// The nondeterministic choices that determine a run.
pub struct Script<F> {
    pub initial: Vec<AtomId>,
    /// Maps a position in the run, and the node there, to the branch that each choice of its action takes.
    pub branches: F,
    /// The positions at which a cycle begins and ends, if the run fails by looping.
    pub cycle: Option<(usize, usize)>,
}

impl Validator<'_> {
    /// Executes a run that is known to fail.
    pub(crate) fn replay(
        &self,
        policy: &Policy,
        script: Script<impl Fn(usize, u32) -> Vec<u32>>,
    ) -> Result<PolicyFault, Stop> {
        let mut run = Execution::concrete(self.task, &script.initial, self.budget);
        let mut nodes = vec![0];
        let mut steps = Vec::new();
        let ending = loop {
            let position = nodes.len() - 1;
            let node = &policy.0[nodes[position] as usize];
            if let Some((first, _)) = script.cycle.filter(|&(_, last)| last == position) {
                break Ending::Loop(first);
            }
            if let Some(condition) = run.first_unmet(&required_at(self.task, node))? {
                break Ending::Unmet(condition);
            }
            assert!(!node.is_stop(), "a counterexample also fails on concrete states");

            if let Some(id) = node.action {
                let action = &self.task.actions[id];
                let record = run.execute_as(action, &(script.branches)(position, nodes[position]))?;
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
