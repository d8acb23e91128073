//! Validates a conformant plan by SAT, one proof obligation at a time, and answers questions about the initial states.

use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{ActionId, AtomId, Member};
use khow_sat::Log;
use khow_symbolic_execution::{Circuit, Execution, Step, SymbolicState, Violation};

use crate::oracle::Oracle;

/// The search for an impossible member only leads to a warning, so it gets just this many evaluations of circuit nodes.
const MEMBER_ALLOWANCE: usize = 2_000_000;

/// A run on which a plan fails.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// The uncertain atoms that are true at its start.
    pub initial: Vec<AtomId>,
    /// The steps that it executes. If there are fewer than the plan has, the next action is not applicable. Otherwise
    /// the goal is missed.
    pub steps: Vec<Step>,
    /// The conjunct of that action's precondition, or of the goal, that is false.
    pub condition: Lit,
}

pub struct Validator<'a> {
    pub(crate) task: &'a Task,
    /// The circuit and the state before any action.
    pub(crate) circuit: Circuit,
    pub(crate) state: SymbolicState,
    /// For each of the task's `doubtful_members`, the literal which says that it holds.
    members: Vec<Lit>,
    pub(crate) oracle: Oracle<'a>,
    pub(crate) budget: &'a Budget,
}

impl<'a> Validator<'a> {
    /// Returns `None` if the task has no initial state.
    pub fn new(task: &'a Task, budget: &'a Budget) -> Result<Option<Self>, Stop> {
        let validator = Self::with_log(task, Log::off(), budget)?;
        Ok(validator.oracle.some_initial_values().is_some().then_some(validator))
    }

    pub(crate) fn with_log(task: &'a Task, log: Log, budget: &'a Budget) -> Result<Self, Stop> {
        let (mut start, requirements) = Execution::initial(task, budget)?;
        let members = task.constrained_members.iter().map(|member| start.value(member.holds));
        let members = members.collect::<Result<_, _>>()?;
        let Execution { circuit, state, .. } = start;
        let oracle = Oracle::new(&circuit, requirements, log, budget)?;
        Ok(Self { task, circuit, state, members, oracle, budget })
    }

    /// The true uncertain atoms of some initial state that agrees with `values`. Such a state must exist.
    pub fn initial_state(&mut self, values: &[(AtomId, bool)]) -> Result<Vec<AtomId>, Stop> {
        let mut circuit = self.circuit.clone();
        let all =
            circuit.and(values.iter().map(|&(atom, value)| self.state[atom].negated_if(!value)).collect());
        let run = self.oracle.some_run(&circuit, all)?.expect("an initial state has these values");
        Ok(self.initial_atoms(&run))
    }

    /// A member of a `oneof` in `:init` that no initial state has, if one is found within a fixed allowance of work.
    pub fn impossible_member(&mut self) -> Result<Option<Member>, Stop> {
        let mut open: Vec<(Lit, Member)> =
            self.members.iter().copied().zip(self.task.constrained_members.clone()).collect();
        for _ in 0..=MEMBER_ALLOWANCE / self.circuit.count() {
            let Some(&(holds, member)) = open.first() else { break };
            let Some(values) = self.oracle.falsify(&self.circuit, !holds)? else { return Ok(Some(member)) };
            open.retain(|(holds, _)| values[holds.var()] == holds.is_negative());
        }
        Ok(None)
    }

    /// A run that fails at the earliest step at which any run does, or `None` if the plan works.
    pub fn counterexample(&mut self, plan: &[ActionId]) -> Result<Option<Counterexample>, Stop> {
        self.oracle.reset();
        let violation = self.start().run_plan(plan, |circuit, holds| self.oracle.falsify(circuit, holds))?;
        Ok(violation.map(|Violation { counterexample: values, condition, executed }| {
            let holds = |lit: Lit| values[lit.var()] != lit.is_negative();
            let steps = executed.iter().flatten().zip(plan);
            let steps =
                steps.map(|(record, &action)| record.concrete(&self.task.actions[action], holds)).collect();
            Counterexample { initial: self.initial_atoms(&values), steps, condition }
        }))
    }

    /// An execution in the symbolic initial state.
    pub(crate) fn start(&self) -> Execution<'a> {
        Execution::new(self.task, self.circuit.clone(), self.state.clone(), self.budget)
    }

    /// The uncertain atoms that are true initially, in the run in which the circuit's nodes have `values`.
    pub(crate) fn initial_atoms(&self, values: &[bool]) -> Vec<AtomId> {
        let is_true = |lit: Lit| lit.var() != 0 && values[lit.var()];
        self.task.atoms().filter(|&atom| is_true(self.state[atom])).collect()
    }
}
