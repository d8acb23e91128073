//! Symbolic progression: executes actions on a state whose atoms are literals of a circuit.
//!
//! The circuit folds constants, so on a concrete state the same code is ordinary execution.

use khow_base::TiVec;
use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::policy::PolicyNode;
use khow_pddl::task::{Action, AtomId, Constraint, Node};

use crate::circuit::Circuit;

/// For each atom, a literal of the circuit that gives its value.
pub type SymbolicState = TiVec<AtomId, Lit>;

/// A step of one concrete run.
#[derive(Clone, Debug)]
pub struct Step {
    /// The branch that each of the action's choices takes, from 0.
    pub branches: Vec<u32>,
    /// The atoms that change, with their new values.
    pub changes: Vec<(AtomId, bool)>,
}

/// A step of all runs at once.
pub struct SymbolicStep {
    /// For each branch of each choice, the literal which says that it is taken.
    pub branches: Vec<Lit>,
    /// Atoms with their old and new values.
    pub changes: Vec<(AtomId, Lit, Lit)>,
}

impl SymbolicStep {
    /// The step of one run. `holds` gives the value of each literal of the circuit in that run.
    pub fn concrete(&self, action: &Action, holds: impl Fn(Lit) -> bool) -> Step {
        let mut branches = self.branches.iter();
        let taken = |&count: &u32| {
            (0..count).zip(branches.by_ref()).filter(|&(_, &lit)| holds(lit)).map(|(branch, _)| branch).sum()
        };
        let changes = self.changes.iter().filter(|&&(_, old, new)| holds(old) != holds(new));
        Step {
            branches: action.choices.iter().map(taken).collect(),
            changes: changes.map(|&(atom, _, new)| (atom, holds(new))).collect(),
        }
    }
}

/// A symbolic state of a task, in which conditions can be evaluated and actions executed.
pub struct Execution<'a> {
    pub(crate) task: &'a Task,
    pub circuit: Circuit,
    pub state: SymbolicState,
    /// For each branch of the action being executed, the literal which says that it is taken.
    branches: Vec<Lit>,
    /// A cache, by node of the task's conditions: the epoch in which it was last evaluated, and its value then.
    values: Vec<(usize, Lit)>,
    /// It advances whenever the state changes.
    epoch: usize,
    pub(crate) budget: &'a Budget,
}

impl<'a> Execution<'a> {
    pub fn new(task: &'a Task, circuit: Circuit, state: SymbolicState, budget: &'a Budget) -> Self {
        let values = vec![(0, Lit::TRUE); task.conditions.count()];
        Self { task, circuit, state, branches: Vec::new(), values, epoch: 1, budget }
    }

    /// The symbolic initial state, and the literals that `:init` requires. The assignments that satisfy those are the
    /// initial states.
    pub fn initial(task: &'a Task, budget: &'a Budget) -> Result<(Self, Vec<Lit>), Stop> {
        let mut circuit = Circuit::default();
        let known = |value: bool| Lit::TRUE.negated_if(!value);
        let state = task.initial.iter().map(|value| value.map_or_else(|| circuit.input(), known)).collect();
        let branches = (0..task.selectors()).map(|_| circuit.input()).collect();

        let mut start = Self { branches, ..Self::new(task, circuit, state, budget) };
        let mut requirements = vec![Lit::TRUE];
        for constraint in &task.constraints {
            requirements.extend(start.requirements(constraint)?);
        }

        // A cached condition of `:init` would not see later assumptions, so the circuit would differ from that of a
        // fresh execution.
        start.forget_values();
        Ok((start, requirements))
    }

    /// The initial state in which just these uncertain atoms are true.
    pub fn concrete(task: &'a Task, initial: &[AtomId], budget: &'a Budget) -> Self {
        let mut state: SymbolicState =
            task.initial.iter().map(|&value| Lit::TRUE.negated_if(value != Some(true))).collect();
        for &atom in initial {
            state[atom] = Lit::TRUE;
        }
        Self::new(task, Circuit::default(), state, budget)
    }

    /// Invalidates the cached values of conditions. It must be called after `state` is changed directly.
    pub fn forget_values(&mut self) {
        self.epoch += 1;
    }

    /// Assumes that `condition` holds. If it is a literal, its atom becomes a constant, which keeps later circuits
    /// small.
    pub(crate) fn assume(&mut self, condition: Lit) {
        if let Node::Atom(atom) = self.task.conditions.node(condition) {
            self.state[atom] = Lit::TRUE.negated_if(condition.is_negative());
        }
    }

    /// The value of `lit`, unless it is a conjunction that is not in the cache.
    #[inline]
    fn known(&self, lit: Lit) -> Option<Lit> {
        let value = match self.task.conditions.node(lit) {
            Node::True => Lit::TRUE,
            Node::Atom(atom) => self.state[atom],
            Node::Branch(branch) => self.branches[branch as usize],
            Node::And => Some(self.values[lit.var()]).filter(|&(epoch, _)| epoch == self.epoch)?.1,
        };
        Some(value.negated_if(lit.is_negative()))
    }

    /// The literal of the circuit that gives the value of the task's condition `root` in the current state.
    #[inline]
    pub fn value(&mut self, root: Lit) -> Result<Lit, Stop> {
        let mut stack = Vec::new();
        loop {
            if let Some(value) = self.known(root) {
                return Ok(value);
            }
            let gate = stack.pop().unwrap_or(root);
            let parts = self.task.conditions.parts(gate);
            self.budget.spend(4 * parts.len())?;
            match parts.iter().map(|&part| self.known(part)).collect() {
                Some(values) => self.values[gate.var()] = (self.epoch, self.circuit.and(values)),
                None => {
                    stack.push(gate);
                    stack.extend(parts.iter().copied().filter(|&part| self.known(part).is_none()));
                }
            }
        }
    }

    /// The first of `conjuncts` that does not fold to the constant true.
    #[inline]
    pub fn first_unmet(&mut self, conjuncts: &[Lit]) -> Result<Option<Lit>, Stop> {
        for &part in conjuncts {
            if self.value(part)? != Lit::TRUE {
                return Ok(Some(part));
            }
        }
        Ok(None)
    }

    /// The target of the first branch of `node` whose tests hold. It is `None` if there is no such branch, or if a test
    /// that decides this does not fold to a constant.
    pub fn follow(&mut self, node: &PolicyNode) -> Result<Option<u32>, Stop> {
        for branch in node.branches() {
            match self.first_unmet(&branch.tests)? {
                None => return Ok(Some(branch.to)),
                Some(test) if self.value(test)? != Lit::FALSE => break,
                Some(_) => {}
            }
        }
        Ok(None)
    }

    /// The literals which together say that exactly one member of `constraint` holds.
    fn requirements(&mut self, constraint: &Constraint) -> Result<Vec<Lit>, Stop> {
        let mut some = Lit::FALSE;
        let mut requirements = Vec::new();
        for &member in constraint.parts() {
            let holds = self.value(member)?;
            requirements.push(!self.circuit.and(vec![some, holds]));
            some = !self.circuit.and(vec![!some, !holds]);
        }
        requirements.push(some);
        Ok(requirements)
    }

    /// Executes `action` with all its outcomes at once.
    pub fn execute(&mut self, action: &Action) -> Result<SymbolicStep, Stop> {
        self.branches.clear();
        for &count in &action.choices {
            // The first branch whose selector is true is taken. The last branch is the default, and has no input.
            let mut none_so_far = Lit::TRUE;
            for branch in 1..=count {
                let selector = if branch < count { self.circuit.input() } else { Lit::TRUE };
                self.branches.push(self.circuit.and(vec![none_so_far, selector]));
                none_so_far = self.circuit.and(vec![none_so_far, !selector]);
            }
        }
        self.apply(action)
    }

    /// Executes `action` so that each of its choices takes the branch in `taken`.
    pub fn execute_as(&mut self, action: &Action, taken: &[u32]) -> Result<SymbolicStep, Stop> {
        self.branches.clear();
        for (&count, &taken) in action.choices.iter().zip(taken) {
            self.branches.extend((0..count).map(|branch| Lit::TRUE.negated_if(branch != taken)));
        }
        self.apply(action)
    }

    /// Applies the effects of `action`. All conditions are read in the old state, and an add effect wins over a delete
    /// effect.
    fn apply(&mut self, action: &Action) -> Result<SymbolicStep, Stop> {
        self.epoch += 1;
        let mut fired = Vec::with_capacity(action.effects.len());
        for effect in &action.effects {
            let condition = self.value(effect.condition)?;
            if condition != Lit::FALSE {
                fired.push((effect.atom, effect.is_add, condition));
            }
        }
        self.budget.spend(8 + 4 * action.effects.len())?;
        fired.sort_unstable();

        let mut changes = Vec::new();
        for effects in fired.chunk_by(|one, other| one.0 == other.0) {
            let (atom, ..) = effects[0];
            let none_fires = |is_add: bool| {
                effects.iter().filter(move |effect| effect.1 == is_add).map(|&(.., condition)| !condition)
            };
            let old = self.state[atom];
            let stays = self.circuit.and(none_fires(false).chain([old]).collect());
            self.state[atom] = !self.circuit.and(none_fires(true).chain([!stays]).collect());
            changes.push((atom, old, self.state[atom]));
        }
        self.epoch += 1;
        Ok(SymbolicStep { branches: self.branches.clone(), changes })
    }
}
