//! A ground task, compiled for search: without the atoms that never change or never matter, and with flat conditions.
//!
//! Conditions are conjunctions of literals over *variables*. Variable 0 is the constant true, the atoms come next, and
//! the *gates* come last, each after its parts. A gate is an AND node of a circuit; only conditions with a disjunction
//! need any.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_base::{TiVec, index_type, ti_vec};
use khow_pddl::Task;
use khow_pddl::task::{ActionId, AtomId, Node, Plan};

use crate::shared::analysis::{self, Folded, Scope};

index_type!(pub VarId);
index_type!(
    /// An *operator* is an action of the task, compiled. Actions that are of no use have none.
    pub OperatorId
);

index_type!(pub BranchSetId);

impl BranchSetId {
    /// The set of an effect that happens under every outcome.
    pub const EMPTY: Self = Self::new(0);
}

impl VarId {
    #[inline]
    pub fn of(lit: Lit) -> Self {
        Self::new(lit.var())
    }

    #[inline]
    pub fn lit(self) -> Lit {
        Lit::positive(self.index())
    }
}

/// A conjunction of literals, with the gates that must be evaluated for it, each after its parts.
#[derive(Default)]
pub struct Conjunction {
    pub lits: Vec<Lit>,
    pub gates: Vec<VarId>,
}

pub struct Effect {
    pub condition: Vec<Lit>,
    /// The branches of `oneof` effects that must be taken for this effect to happen.
    pub branch_set: BranchSetId,
    pub deletes: Vec<VarId>,
    pub adds: Vec<VarId>,
}

impl Effect {
    /// The literals that it makes true.
    pub fn literals(&self) -> impl Iterator<Item = Lit> + Clone {
        self.adds.iter().map(|atom| atom.lit()).chain(self.deletes.iter().map(|atom| !atom.lit()))
    }
}

/// A condition whose value the agent learns.
pub struct Observation {
    /// The condition, as a literal of the original task.
    pub original: Lit,
    /// The same condition, compiled to a single literal.
    pub conjunction: Conjunction,
}

pub struct Operator {
    pub action: ActionId,
    pub precondition: Conjunction,
    /// The gates that the conditions of the effects need.
    pub gates: Vec<VarId>,
    pub effects: Vec<Effect>,
    /// Where the choices of this operator begin among [`CompiledTask::choices`].
    pub first_choice: u32,
    /// Empty with [`Scope::Goal`].
    pub observations: Vec<Observation>,
}

impl Operator {
    /// Whether no effect depends on the state.
    pub fn is_unconditional(&self) -> bool {
        self.effects.iter().all(|effect| effect.condition.is_empty())
    }
}

pub struct CompiledTask {
    /// The task's atom, for each variable that is not a gate. The entry of variable 0 is a placeholder.
    pub atoms: TiVec<VarId, AtomId>,
    /// The literal of each of the task's atoms. It is constant if the atom never changes or never matters.
    pub lits: TiVec<AtomId, Lit>,
    /// The variables that are true in every initial state, variable 0 among them; sorted.
    pub initially_true: Vec<VarId>,
    /// The conjuncts of each gate. The list of an atom is empty.
    pub parts: Lists<Lit, VarId>,
    pub operators: TiVec<OperatorId, Operator>,
    /// The conjuncts of the goal, each with a single literal.
    pub goal: Vec<Conjunction>,
    /// A *choice* is one `oneof` effect of one operator. This has the number of branches of each.
    pub choices: Vec<u32>,
    /// The conditions of effects on the outcome, as pairs of a choice and its branch. The first set is empty.
    pub branch_sets: Lists<(u32, u32), BranchSetId>,
}

struct Compiler<'a> {
    compiled: CompiledTask,
    folded: Folded,
    /// For each gate of `folded`: its variable, once some operator has needed it.
    gate_variables: Vec<Option<VarId>>,
    /// For each variable: the last list of gates that it went into, of the `lists` made so far.
    marks: TiVec<VarId, usize>,
    lists: usize,
    budget: &'a Budget,
}

impl CompiledTask {
    pub fn new(task: &Task, scope: Scope, budget: &Budget) -> Result<Self, Stop> {
        let analysis::Summary { folded, constants, is_kept, actions } =
            analysis::summary(task, scope, budget)?;
        let mut compiled = Self {
            atoms: ti_vec![AtomId::new(0)],
            lits: TiVec::new(),
            initially_true: vec![VarId::new(0)],
            parts: Lists::default(),
            operators: TiVec::new(),
            goal: Vec::new(),
            choices: Vec::new(),
            branch_sets: Lists::default(),
        };
        compiled.parts.push([]);
        compiled.branch_sets.push([]);
        for (atom, &is_kept) in is_kept.iter_enumerated() {
            if !is_kept {
                compiled.lits.push(Lit::TRUE.negated_if(constants[atom] != Some(true)));
                continue;
            }
            let variable = compiled.parts.push([]);
            compiled.lits.push(variable.lit());
            compiled.atoms.push(atom);
            if task.initial[atom] == Some(true) {
                compiled.initially_true.push(variable);
            }
        }

        let mut compiler = Compiler {
            compiled,
            gate_variables: vec![None; folded.conditions.count()],
            folded,
            marks: TiVec::new(),
            lists: 0,
            budget,
        };
        for original in actions {
            compiler.add_action(task, original, scope)?;
        }
        for lit in compiler.conjunction(task.goal)?.0 {
            let gates = compiler.gates([lit])?;
            compiler.compiled.goal.push(Conjunction { lits: vec![lit], gates });
        }
        debug_assert!(compiler.compiled.has_ordered_gates());
        Ok(compiler.compiled)
    }

    fn has_ordered_gates(&self) -> bool {
        VarId::first(self.variables()).all(|gate| self.parts[gate].iter().all(|&part| VarId::of(part) < gate))
    }

    pub fn variables(&self) -> usize {
        self.parts.len()
    }

    /// `None` if the atom never changes, or never matters.
    pub fn var_of(&self, atom: AtomId) -> Option<VarId> {
        Some(self.lits[atom]).filter(|lit| lit.var() != 0).map(VarId::of)
    }

    #[inline]
    pub fn is_gate(&self, lit: Lit) -> bool {
        lit.var() >= self.atoms.len()
    }

    /// The literals of `conjunction`, and those of the gates under it.
    pub fn literals_under<'a>(&'a self, conjunction: &'a Conjunction) -> impl Iterator<Item = Lit> + Clone {
        let in_gates = conjunction.gates.iter().flat_map(|&gate| &self.parts[gate]);
        conjunction.lits.iter().chain(in_gates).copied()
    }

    /// The plan, as actions of the original task.
    pub fn original(&self, plan: &[OperatorId]) -> Plan {
        plan.iter().map(|&operator| self.operators[operator].action).collect()
    }

    pub fn is_deterministic(&self) -> bool {
        self.branch_sets.len() == 1
    }
}

impl Compiler<'_> {
    /// The compiled form of a literal of `folded`, unless it is a gate that has no variable yet.
    fn known(&self, lit: Lit) -> Option<Lit> {
        let own = match self.folded.conditions.node(lit) {
            Node::True => Lit::TRUE,
            Node::Atom(atom) => self.compiled.lits[atom],
            Node::And => self.gate_variables[lit.var()]?.lit(),
            Node::Branch(_) => unreachable!("a branch is a conjunct of an effect's condition"),
        };
        Some(own.negated_if(lit.is_negative()))
    }

    /// The compiled form of a literal of `folded`. Gates under it get their variables, in postorder.
    fn translated(&mut self, root: Lit) -> Result<Lit, Stop> {
        let mut waiting = Vec::new();
        loop {
            if let Some(lit) = self.known(root) {
                return Ok(lit);
            }
            let gate = waiting.pop().unwrap_or(root);
            let parts = self.folded.conditions.parts(gate);
            self.budget.spend(parts.len())?;
            match parts.iter().map(|&part| self.known(part)).collect::<Option<Vec<Lit>>>() {
                Some(parts) => {
                    self.gate_variables[gate.var()].get_or_insert_with(|| self.compiled.parts.push(parts));
                }
                None => {
                    waiting.push(gate);
                    waiting.extend(parts.iter().filter(|&&part| self.known(part).is_none()));
                }
            }
        }
    }

    /// The conjuncts of the task's `condition`, split into compiled literals and branches of `oneof` effects.
    fn conjunction(&mut self, condition: Lit) -> Result<(Vec<Lit>, Vec<u32>), Stop> {
        let mut lits = Vec::new();
        let mut branches = Vec::new();
        for part in self.folded.conditions.conjuncts(self.folded.image(condition)) {
            self.budget.spend(4)?;
            match self.folded.conditions.node(part) {
                Node::Branch(branch) => branches.push(branch),
                _ => lits.push(self.translated(part)?),
            }
        }
        Ok((lits, branches))
    }

    /// The gates that `roots` depend on, each after its parts.
    fn gates(&mut self, roots: impl IntoIterator<Item = Lit>) -> Result<Vec<VarId>, Stop> {
        let is_gate = |lit: &Lit| lit.var() >= self.compiled.atoms.len();
        let mut gates = Vec::new();
        let mut waiting: Vec<Lit> = roots.into_iter().filter(is_gate).collect();
        self.lists += 1;
        self.marks.resize(self.compiled.variables(), 0);
        while let Some(gate) = waiting.pop() {
            if std::mem::replace(&mut self.marks[VarId::of(gate)], self.lists) != self.lists {
                self.budget.spend(self.compiled.parts[VarId::of(gate)].len())?;
                gates.push(VarId::of(gate));
                waiting.extend(self.compiled.parts[VarId::of(gate)].iter().copied().filter(is_gate));
            }
        }
        gates.sort_unstable();
        Ok(gates)
    }

    fn add_action(&mut self, task: &Task, original: ActionId, scope: Scope) -> Result<(), Stop> {
        let action = &task.actions[original];
        let first_choice = self.compiled.choices.len();
        self.compiled.choices.extend(&action.choices);
        let branches: Vec<(u32, u32)> = (first_choice as u32..)
            .zip(&action.choices)
            .flat_map(|(choice, &count)| (0..count).map(move |branch| (choice, branch)))
            .collect();

        let mut kept = action.effects.clone();
        kept.retain(|effect| {
            self.compiled.lits[effect.atom].var() != 0 && self.folded.image(effect.condition) != Lit::FALSE
        });
        kept.sort_by_key(|effect| effect.condition);

        let mut effects = Vec::new();
        for group in kept.chunk_by(|one, other| one.condition == other.condition) {
            let (condition, taken) = self.conjunction(group[0].condition)?;
            let branch_set = if taken.is_empty() {
                BranchSetId::EMPTY
            } else {
                self.compiled.branch_sets.push(taken.iter().map(|&branch| branches[branch as usize]))
            };
            let atoms = |is_add: bool| {
                group
                    .iter()
                    .filter(|effect| effect.is_add == is_add)
                    .map(|effect| VarId::of(self.compiled.lits[effect.atom]))
                    .collect()
            };
            effects.push(Effect { condition, branch_set, deletes: atoms(false), adds: atoms(true) });
        }

        let lits = self.conjunction(action.precondition)?.0;
        let precondition = Conjunction { gates: self.gates(lits.iter().copied())?, lits };
        let gates = self.gates(effects.iter().flat_map(|effect| effect.condition.iter().copied()))?;
        let mut observations = Vec::new();
        for &original in action.observations.iter().filter(|_| scope != Scope::Goal) {
            let lit = self.translated(self.folded.image(original))?;
            if lit.var() != 0 {
                observations.push(Observation {
                    original,
                    conjunction: Conjunction { lits: vec![lit], gates: self.gates([lit])? },
                });
            }
        }

        self.compiled.operators.push(Operator {
            observations,
            action: original,
            precondition,
            gates,
            effects,
            first_choice: first_choice as u32,
        });
        Ok(())
    }
}
