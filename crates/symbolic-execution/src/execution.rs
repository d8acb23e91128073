//! Actions on symbols. On constants, the circuit folds away, and this is plain execution.

use khow_base::TiVec;
use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::policy::PolicyNode;
use khow_pddl::task::{Action, AtomId, Constraint, Node};

use crate::circuit::Circuit;

/// For each atom, a literal of the circuit that gives its value.
pub type SymbolicState = TiVec<AtomId, Lit>;

/// A step of one run.
#[derive(Clone, Debug)]
pub struct Step {
    /// The branch that each of the action's choices takes, from 0.
    pub branches: Vec<u32>,
    /// The atoms that change, with their new values.
    pub changes: Vec<(AtomId, bool)>,
}

/// The most outcomes of one action in one state that the checker of certificates lists. No certificate may need more.
pub const MOST_CERTIFIED_OUTCOMES: usize = 1 << 20;

/// How many outcomes there are, where each choice has this many branches.
pub fn ways(choices: &[u32]) -> usize {
    choices.iter().fold(1, |ways: usize, &count| ways.saturating_mul(count as usize))
}

/// The branch that each choice takes in a numbered outcome.
pub fn branches(choices: &[u32], mut way: u32) -> Vec<u32> {
    let take = |&count: &u32| {
        let branch = way % count;
        way /= count;
        branch
    };
    choices.iter().map(take).collect()
}

/// A step on symbols.
pub struct Record {
    /// For each branch, that it is taken.
    pub branches: Vec<Lit>,
    /// Atoms with their old and new values.
    pub changes: Vec<(AtomId, Lit, Lit)>,
}

impl Record {
    /// The step of the run in which just these literals of the circuit hold.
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

/// Reads a task's conditions in one symbolic state.
pub struct Execution<'a> {
    pub(crate) task: &'a Task,
    pub circuit: Circuit,
    pub state: SymbolicState,
    branches: Vec<Lit>,
    /// By node of the conditions: the last moment at which it was read, and its value then.
    values: Vec<(usize, Lit)>,
    moment: usize,
    pub(crate) budget: &'a Budget,
}

impl<'a> Execution<'a> {
    pub fn new(task: &'a Task, circuit: Circuit, state: SymbolicState, budget: &'a Budget) -> Self {
        let values = vec![(0, Lit::TRUE); task.conditions.count()];
        Self { task, circuit, state, branches: Vec::new(), values, moment: 1, budget }
    }

    /// All initial states at once: those in which the returned literals hold.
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
        // Otherwise a condition that `:init` shares would miss what is settled later, unlike in a fresh execution.
        start.forget_values();
        Ok((start, requirements))
    }

    /// The initial state in which just these uncertain atoms are true.
    pub fn plain(task: &'a Task, initial: &[AtomId], budget: &'a Budget) -> Self {
        let mut state: SymbolicState =
            task.initial.iter().map(|&value| Lit::TRUE.negated_if(value != Some(true))).collect();
        for &atom in initial {
            state[atom] = Lit::TRUE;
        }
        Self::new(task, Circuit::default(), state, budget)
    }

    /// Call it after setting the state.
    pub fn forget_values(&mut self) {
        self.moment += 1;
    }

    /// Takes it as settled that `condition` holds, so that it needs no circuit any more.
    pub(crate) fn settle(&mut self, condition: Lit) {
        if let Node::Atom(atom) = self.task.conditions.node(condition) {
            self.state[atom] = Lit::TRUE.negated_if(condition.is_negative());
        }
    }

    #[inline]
    fn known(&self, lit: Lit) -> Option<Lit> {
        let value = match self.task.conditions.node(lit) {
            Node::True => Lit::TRUE,
            Node::Atom(atom) => self.state[atom],
            Node::Branch(branch) => self.branches[branch as usize],
            Node::And => Some(self.values[lit.var()]).filter(|&(moment, _)| moment == self.moment)?.1,
        };
        Some(value.negated_if(lit.is_negative()))
    }

    #[inline]
    pub fn value(&mut self, root: Lit) -> Result<Lit, Stop> {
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

    /// The first of `conjuncts` that is not plainly true.
    #[inline]
    pub fn unmet(&mut self, conjuncts: &[Lit]) -> Result<Option<Lit>, Stop> {
        for &part in conjuncts {
            if self.value(part)? != Lit::TRUE {
                return Ok(Some(part));
            }
        }
        Ok(None)
    }

    /// Where the first branch of `node` that fits leads; `None` if none does, or if that is not plain.
    pub fn follow(&mut self, node: &PolicyNode) -> Result<Option<u32>, Stop> {
        for branch in node.branches() {
            match self.unmet(&branch.tests)? {
                None => return Ok(Some(branch.to)),
                Some(test) if self.value(test)? != Lit::FALSE => break,
                Some(_) => {}
            }
        }
        Ok(None)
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

    /// Executes `action` with all its outcomes at once.
    pub fn execute(&mut self, action: &Action) -> Result<Record, Stop> {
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
        self.apply(action)
    }

    /// Executes `action` so that each of its choices takes the branch in `taken`.
    pub fn execute_as(&mut self, action: &Action, taken: &[u32]) -> Result<Record, Stop> {
        self.branches.clear();
        for (&count, &taken) in action.choices.iter().zip(taken) {
            self.branches.extend((0..count).map(|branch| Lit::TRUE.negated_if(branch != taken)));
        }
        self.apply(action)
    }

    fn apply(&mut self, action: &Action) -> Result<Record, Stop> {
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
