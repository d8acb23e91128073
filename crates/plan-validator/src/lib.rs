//! Proves by SAT that a plan or a `policy` works from every initial state, whatever its actions' outcomes, or finds a run on which it
//! fails. It shares no code with the planner.
//! `khow-symbolic-execution` says what to ask, and `certify` keeps the proofs.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod certify;
mod cyclic;
mod liveness;
mod oracle;
mod policy;

pub use certify::{Claim, Declarations, certify};
use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{ActionId, AtomId, Member};
use khow_sat::Log;
pub use khow_symbolic_execution::Step;
use khow_symbolic_execution::{Breach, Circuit, Execution, SymbolicState};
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

pub struct Validator<'a> {
    task: &'a Task,
    /// The circuit and the state before any action.
    circuit: Circuit,
    state: SymbolicState,
    /// For each of the task's doubtful members, that it holds.
    members: Vec<Lit>,
    oracle: Oracle<'a>,
    budget: &'a Budget,
}

impl<'a> Validator<'a> {
    /// `None` if the task has no initial state.
    pub fn new(task: &'a Task, budget: &'a Budget) -> Result<Option<Self>, Stop> {
        let validator = Self::with_log(task, Log::off(), budget)?;
        Ok(validator.oracle.some_start().is_some().then_some(validator))
    }

    fn with_log(task: &'a Task, log: Log, budget: &'a Budget) -> Result<Self, Stop> {
        let (mut start, requirements) = Execution::initial(task, budget)?;
        let members = task.constrained_members.iter().map(|member| start.value(member.holds));
        let members = members.collect::<Result<_, _>>()?;
        let Execution { circuit, state, .. } = start;
        let oracle = Oracle::new(&circuit, requirements, log, budget)?;
        Ok(Self { task, circuit, state, members, oracle, budget })
    }

    /// The true uncertain atoms of an initial state in which these atoms have these values, which there must be.
    pub fn initial_state(&mut self, values: &[(AtomId, bool)]) -> Result<Vec<AtomId>, Stop> {
        let mut circuit = self.circuit.clone();
        let all =
            circuit.and(values.iter().map(|&(atom, value)| self.state[atom].negated_if(!value)).collect());
        let run = self.oracle.some_run(&circuit, all)?.expect("an initial state has these values");
        Ok(self.initial_atoms(&run))
    }

    /// A member of a `oneof` in `:init` that no initial state has, if one is found within a fixed allowance of work.
    pub fn impossible_member(&mut self) -> Result<Option<Member>, Stop> {
        const ALLOWANCE: usize = 2_000_000;
        let mut open: Vec<(Lit, Member)> =
            self.members.iter().copied().zip(self.task.constrained_members.clone()).collect();
        for _ in 0..=ALLOWANCE / self.circuit.count() {
            let Some(&(holds, member)) = open.first() else { break };
            let Some(values) = self.oracle.falsify(&self.circuit, !holds)? else { return Ok(Some(member)) };
            open.retain(|(holds, _)| values[holds.var()] == holds.is_negative());
        }
        Ok(None)
    }

    /// A run that fails at the earliest step at which any does; `None` if the plan works.
    pub fn counterexample(&mut self, plan: &[ActionId]) -> Result<Option<Counterexample>, Stop> {
        self.oracle.forget();
        let breach = self.start().run_plan(plan, |circuit, holds| self.oracle.falsify(circuit, holds))?;
        Ok(breach.map(|Breach { finding: values, condition, records }| {
            let holds = |lit: Lit| values[lit.var()] != lit.is_negative();
            let steps = records.iter().flatten().zip(plan);
            let steps =
                steps.map(|(record, &action)| record.concrete(&self.task.actions[action], holds)).collect();
            Counterexample { initial: self.initial_atoms(&values), steps, condition }
        }))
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
}
