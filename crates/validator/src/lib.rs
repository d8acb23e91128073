//! Proves by SAT that a plan works from every initial state, whatever its actions' outcomes, or finds a run on which it
//! fails. It shares no code with the planner.
//!
//! The plan is executed once on symbols: each atom's value is a circuit over the uncertain atoms and the outcomes so far.
//! Each part of each precondition, and of the goal, must then be impossible to falsify.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod circuit;
mod oracle;

use circuit::Circuit;
use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{Action, ActionId, AtomId, Constraint, Member, Node};
use oracle::Oracle;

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

/// A step on symbols.
struct Record {
    /// For each branch, that it is taken.
    branches: Vec<Lit>,
    /// Atoms with their old and new values.
    changes: Vec<(AtomId, Lit, Lit)>,
}

/// Reads a task's conditions in one symbolic state.
struct Execution<'a> {
    task: &'a Task,
    circuit: Circuit,
    /// By atom.
    state: Vec<Lit>,
    branches: Vec<Lit>,
    /// By node of the conditions: the last moment at which it was read, and its value then.
    values: Vec<(usize, Lit)>,
    moment: usize,
    budget: &'a Budget,
}

impl Execution<'_> {
    fn known(&self, lit: Lit) -> Option<Lit> {
        let value = match self.task.conditions.node(lit) {
            Node::True => Lit::TRUE,
            Node::Atom(atom) => self.state[atom],
            Node::Branch(branch) => self.branches[branch as usize],
            Node::And => Some(self.values[lit.var()]).filter(|&(moment, _)| moment == self.moment)?.1,
        };
        Some(value.negated_if(lit.is_negative()))
    }

    fn value(&mut self, root: Lit) -> Result<Lit, Stop> {
        let mut waiting = Vec::new();
        loop {
            if let Some(value) = self.known(root) {
                return Ok(value);
            }
            let gate = waiting.pop().unwrap_or(root);
            let parts = self.task.conditions.parts(gate);
            self.budget.spend(4 * parts.len())?;
            match parts.iter().map(|&part| self.known(part)).collect() {
                Some(values) => self.values[gate.var()] = (self.moment, self.circuit.and(values)),
                None => waiting.extend(
                    [gate]
                        .into_iter()
                        .chain(parts.iter().copied().filter(|&part| self.known(part).is_none())),
                ),
            }
        }
    }

    /// What must be true for `constraint` to hold.
    fn requirements(&mut self, constraint: &Constraint) -> Result<Vec<Lit>, Stop> {
        let (mut some, mut requirements) = (Lit::FALSE, Vec::new());
        for &member in constraint.parts() {
            let holds = self.value(member)?;
            requirements.push(!self.circuit.and(vec![some, holds]));
            some = !self.circuit.and(vec![!some, !holds]);
        }
        requirements.push(some);
        Ok(requirements)
    }

    fn execute(&mut self, action: &Action) -> Result<Record, Stop> {
        self.branches.clear();
        for &count in &action.choices {
            // The first branch whose coin shows true is taken, and the last one needs none.
            let mut none_so_far = Lit::TRUE;
            for branch in 1..=count {
                let coin = if branch < count { self.circuit.input() } else { Lit::TRUE };
                self.branches.push(self.circuit.and(vec![none_so_far, coin]));
                none_so_far = self.circuit.and(vec![none_so_far, !coin]);
            }
        }
        self.moment += 1;
        let mut fired = Vec::with_capacity(action.effects.len());
        for effect in &action.effects {
            let condition = self.value(effect.condition)?;
            fired.extend((condition != Lit::FALSE).then_some((effect.atom, effect.is_add, condition)));
        }
        self.budget.spend(8 + 4 * action.effects.len())?;
        fired.sort_unstable();
        let mut changes = Vec::new();
        for effects in fired.chunk_by(|one, other| one.0 == other.0) {
            let (atom, none) = (effects[0].0, |is_add: bool| {
                effects.iter().filter(move |effect| effect.1 == is_add).map(|effect| !effect.2)
            });
            let old = self.state[atom];
            let stays = self.circuit.and(none(false).chain([old]).collect());
            self.state[atom] = !self.circuit.and(none(true).chain([!stays]).collect());
            changes.push((atom, old, self.state[atom]));
        }
        self.moment += 1;
        Ok(Record { branches: self.branches.clone(), changes })
    }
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
        let values = vec![(0, Lit::TRUE); task.conditions.count()];
        let mut start = Execution { task, circuit, state, branches, values, moment: 1, budget };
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
        let (task, values) = (self.task, vec![(0, Lit::TRUE); self.task.conditions.count()]);
        let mut run = Execution {
            task,
            circuit: self.circuit.clone(),
            state: self.state.clone(),
            branches: Vec::new(),
            values,
            moment: 1,
            budget: self.budget,
        };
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
                // What has been proved needs no circuit any more.
                if let Node::Atom(atom) = task.conditions.node(condition) {
                    run.state[atom] = Lit::TRUE.negated_if(condition.is_negative());
                }
            }
            records.extend(action.map(|action| run.execute(action)).transpose()?);
        }
        Ok(None)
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
        let step = |(record, &action): (&Record, &ActionId)| {
            let mut branches = record.branches.iter();
            let taken = |&count: &u32| {
                (0..count)
                    .zip(branches.by_ref())
                    .filter(|&(_, &lit)| holds(lit))
                    .map(|(branch, _)| branch)
                    .sum()
            };
            let changes = record.changes.iter().filter(|&&(_, old, new)| holds(old) != holds(new));
            Step {
                branches: self.task.actions[action].choices.iter().map(taken).collect(),
                changes: changes.map(|&(atom, _, new)| (atom, holds(new))).collect(),
            }
        };
        let initial = self
            .task
            .atoms()
            .zip(&self.state)
            .filter(|&(_, &lit)| lit != Lit::TRUE && holds(lit))
            .map(|(atom, _)| atom)
            .collect();
        Counterexample { initial, steps: records.iter().zip(plan).map(step).collect(), condition }
    }
}
