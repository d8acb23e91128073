//! Whether a policy works. One without cycles is executed on symbols; the runs of any other are listed.
//! Either way, a run that fails is then played out on plain states.

use khow_base::budget::Stop;
use khow_base::graph::finishing_order;
use khow_base::lit::Lit;
use khow_pddl::policy::{Policy, PolicyNode, Sight};
use khow_pddl::task::{ActionId, AtomId};

use crate::circuit::Circuit;
use crate::execution::Execution;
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
    /// All that matters is as it was at this place among the run's nodes. With [`Sight::Fair`], no run from here ends.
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

impl Execution<'_> {
    /// In a plain state: the first part of `condition` that is false.
    pub fn unmet(&mut self, conjuncts: &[Lit]) -> Result<Option<Lit>, Stop> {
        for &part in conjuncts {
            if self.value(part)? != Lit::TRUE {
                return Ok(Some(part));
            }
        }
        Ok(None)
    }

    /// In a plain state: where the first branch of `node` that fits leads.
    pub fn follow(&mut self, node: &PolicyNode) -> Result<Option<u32>, Stop> {
        for branch in node.branches() {
            if self.unmet(&branch.tests)?.is_none() {
                return Ok(Some(branch.to));
            }
        }
        Ok(None)
    }
}

impl<'a> Validator<'a> {
    /// The first test that the agent cannot make with `sight`: its node, and its place among all tests there.
    pub fn unseen_test(&self, policy: &Policy, sight: Sight) -> Option<(usize, usize)> {
        let unseen = |(index, node): (usize, &PolicyNode)| {
            let observed = node.action.map_or(&[][..], |action| &self.task.actions[action].observations);
            let is_unseen = |test: &Lit| test.var() != 0 && !observed.contains(&Lit::positive(test.var()));
            Some((index, node.branches().iter().flat_map(|branch| &branch.tests).position(is_unseen)?))
        };
        (sight == Sight::Sensors).then(|| policy.0.iter().enumerate().find_map(unseen))?
    }

    /// A run on which `policy` fails, if there is one. Its tests are taken to be ones that the agent can make.
    pub fn policy_fault(&mut self, policy: &Policy, sight: Sight) -> Result<Option<PolicyFault>, Stop> {
        let targets = |node: u32| policy.0[node as usize].branches().iter().map(|branch| branch.to);
        let mut order = finishing_order(policy.0.len(), [0], targets);
        let mut is_finished = vec![false; policy.0.len()];
        let is_acyclic = order.iter().all(|&node| {
            let leads_on = targets(node).all(|target| is_finished[target as usize]);
            is_finished[node as usize] = true;
            leads_on
        });
        order.reverse();
        if is_acyclic {
            self.acyclic_fault(policy, &order)
        } else {
            self.cyclic_fault(policy, sight == Sight::Fair)
        }
    }

    /// What must hold on coming to `node`, as conjuncts.
    pub(crate) fn demands(&self, node: &PolicyNode) -> Vec<Lit> {
        self.task.conditions.conjuncts(match node.action {
            Some(action) => self.task.actions[action].precondition,
            None if node.is_stop() => self.task.goal,
            None => Lit::TRUE,
        })
    }

    /// The initial state in which just these uncertain atoms are true.
    pub(crate) fn plain_start(&self, initial: &[AtomId]) -> Execution<'a> {
        let mut state: Vec<Lit> =
            self.task.initial.iter().map(|&value| Lit::TRUE.negated_if(value != Some(true))).collect();
        for &atom in initial {
            state[atom] = Lit::TRUE;
        }
        Execution::new(self.task, Circuit::default(), state, self.budget)
    }

    /// Plays out a run that is known to fail.
    pub(crate) fn replay(
        &self,
        policy: &Policy,
        script: Script<impl Fn(usize, u32) -> Vec<u32>>,
    ) -> Result<PolicyFault, Stop> {
        let (mut run, mut nodes, mut steps) = (self.plain_start(&script.initial), vec![0], Vec::new());
        let ending = loop {
            let place = nodes.len() - 1;
            let node = &policy.0[nodes[place] as usize];
            if let Some((first, _)) = script.cycle.filter(|&(_, last)| last == place) {
                break Ending::Loop(first);
            }
            if let Some(condition) = run.unmet(&self.demands(node))? {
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
