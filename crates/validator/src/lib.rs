//! Proves by SAT that a plan or a `policy` works from every initial state, whatever its actions' outcomes, or finds a run on which it
//! fails. It shares no code with the planner.
//!
//! The plan is executed once on symbols: each atom's value is a circuit over the uncertain atoms and the outcomes so far.
//! Each part of each precondition, and of the goal, must then be impossible to falsify.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod acyclic;
mod circuit;
mod cyclic;
mod execution;
mod liveness;
mod oracle;
mod policy;

use circuit::Circuit;
use execution::{Execution, Record};
use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{ActionId, AtomId, Member, Node};
use oracle::Oracle;
pub use policy::{Ending, PolicyFault};

/// A run on which a plan fails.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// The uncertain atoms that are true at its start.
    pub initial: Vec<AtomId>,
    /// The actions that it executes. If they are fewer than the plan's, the next one cannot be; otherwise the goal is missed.
    pub steps: Vec<Step>,
    /// The part of that precondition, or of the goal, that is false.
    pub condition: Lit,
}

#[derive(Clone, Debug)]
pub struct Step {
    /// The branch that each of the action's choices takes, from 0.
    pub branches: Vec<u32>,
    /// The atoms that change, with their new values.
    pub changes: Vec<(AtomId, bool)>,
}

pub struct Validator<'a> {
    task: &'a Task,
    /// The circuit and the state before any action.
    circuit: Circuit,
    state: Vec<Lit>,
    /// For each of the task's doubtful members, that it holds.
    members: Vec<Lit>,
    oracle: Oracle<'a>,
    budget: &'a Budget,
}

impl<'a> Validator<'a> {
    /// `None` if the task has no initial state.
    pub fn new(task: &'a Task, budget: &'a Budget) -> Result<Option<Self>, Stop> {
        let mut circuit = Circuit::default();
        let state = task
            .initial
            .iter()
            .map(|value| value.map_or_else(|| circuit.input(), |value| Lit::TRUE.negated_if(!value)))
            .collect();
        let is_branch = |&var: &usize| matches!(task.conditions.node(Lit::positive(var)), Node::Branch(_));
        let branches = (0..task.conditions.count()).filter(is_branch).map(|_| circuit.input()).collect();
        let mut start = Execution::new(task, circuit, state, budget);
        start.branches = branches;
        let mut requirements = Vec::new();
        for constraint in &task.constraints {
            requirements.extend(start.requirements(constraint)?);
        }
        let members = task.doubtful_members.iter().map(|member| start.value(member.holds));
        let members = members.collect::<Result<_, _>>()?;
        let Execution { circuit, state, .. } = start;
        Ok(Oracle::new(&circuit, requirements, budget)?.map(|oracle| Self {
            task,
            circuit,
            state,
            members,
            oracle,
            budget,
        }))
    }

    /// A member of a `oneof` in `:init` that no initial state has, if one is found within a fixed allowance of work.
    pub fn impossible_member(&mut self) -> Result<Option<Member>, Stop> {
        const ALLOWANCE: usize = 2_000_000;
        let mut open: Vec<(Lit, Member)> =
            self.members.iter().copied().zip(self.task.doubtful_members.clone()).collect();
        for _ in 0..=ALLOWANCE / self.circuit.count() {
            let Some(&(holds, member)) = open.first() else { break };
            let Some(values) = self.oracle.falsify(&self.circuit, !holds)? else { return Ok(Some(member)) };
            open.retain(|(holds, _)| values[holds.var()] == holds.is_negative());
        }
        Ok(None)
    }

    /// A run that fails at the earliest step at which any does; `None` if the plan works.
    pub fn counterexample(&mut self, plan: &[ActionId]) -> Result<Option<Counterexample>, Stop> {
        let (task, mut run) = (self.task, self.start());
        let mut records = Vec::new();
        self.oracle.forget();
        for step in 0..=plan.len() {
            self.budget.report(|| format!("validating step {step} of {}", plan.len()));
            let action = plan.get(step).map(|&action| &task.actions[action]);
            for condition in task.conditions.conjuncts(action.map_or(task.goal, |action| action.precondition))
            {
                let holds = run.value(condition)?;
                if let Some(values) = self.oracle.falsify(&run.circuit, holds)? {
                    return Ok(Some(self.concrete(&values, plan, &records, condition)));
                }
                run.settle(condition);
            }
            records.extend(action.map(|action| run.execute(action)).transpose()?);
        }
        Ok(None)
    }

    /// All initial states at once.
    fn start(&self) -> Execution<'a> {
        Execution::new(self.task, self.circuit.clone(), self.state.clone(), self.budget)
    }

    /// The uncertain atoms that are true at first, where the circuit's nodes have `values`.
    fn initial_atoms(&self, values: &[bool]) -> Vec<AtomId> {
        let is_true = |lit: Lit| lit.var() != 0 && values[lit.var()];
        self.task.atoms().filter(|&atom| is_true(self.state[atom])).collect()
    }

    /// The run in which the circuit's nodes have `values`.
    fn concrete(
        &self,
        values: &[bool],
        plan: &[ActionId],
        records: &[Record],
        condition: Lit,
    ) -> Counterexample {
        let holds = |lit: Lit| values[lit.var()] != lit.is_negative();
        let step =
            |(record, &action): (&Record, &ActionId)| record.concrete(&self.task.actions[action], holds);
        let steps = records.iter().zip(plan).map(step).collect();
        Counterexample { initial: self.initial_atoms(values), steps, condition }
    }
}
