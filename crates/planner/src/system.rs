//! A task made ready for search: without the atoms that never change or never matter, and with flat conditions.
//!
//! Node 0 is true, the atoms come next, and the gates last, each after its parts. Only disjunctions need gates.

use khow_base::TiVec;
use khow_base::budget::{Budget, Stop};
use khow_base::index_type;
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_pddl::Task;
use khow_pddl::task::{ActionId, AtomId, Conditions, Node, Plan};

use crate::analysis::{self, Scope};

index_type!(pub NodeId);
index_type!(
    /// An *operator* is an action of the task, compiled. Only some actions have one.
    pub OperatorId
);

impl NodeId {
    #[inline]
    pub fn of(lit: Lit) -> Self {
        Self::new(lit.var())
    }

    #[inline]
    pub fn lit(self) -> Lit {
        Lit::positive(self.index())
    }
}

/// A conjunction, with the gates that it needs, in order.
#[derive(Default)]
pub struct Test {
    pub lits: Vec<Lit>,
    pub gates: Vec<NodeId>,
}

pub struct Effect {
    pub condition: Vec<Lit>,
    /// The branches that must be taken, as an index into [`System::chances`]; zero if there are none.
    pub chance: usize,
    pub deletes: Vec<NodeId>,
    pub adds: Vec<NodeId>,
}

impl Effect {
    /// What it makes true.
    pub fn literals(&self) -> impl Iterator<Item = Lit> + Clone {
        self.adds.iter().map(|atom| atom.lit()).chain(self.deletes.iter().map(|atom| !atom.lit()))
    }
}

/// A condition whose value the agent learns.
pub struct Observation {
    /// As the task has it.
    pub original: Lit,
    /// It has one literal.
    pub test: Test,
}

pub struct Operator {
    pub action: ActionId,
    pub precondition: Test,
    /// Those that the effects need.
    pub gates: Vec<NodeId>,
    pub effects: Vec<Effect>,
    /// Where its own begin among [`System::choices`].
    pub first_choice: u32,
    /// None with [`Scope::Goal`].
    pub observations: Vec<Observation>,
}

pub struct System {
    /// By node, up to the last atom: the task's atom. Node 0 has none, whatever stands there.
    pub atoms: Vec<AtomId>,
    /// By the task's atom: its node, or a constant.
    pub lits: TiVec<AtomId, Lit>,
    /// The atoms that are true in every initial state, and node 0.
    pub facts: Vec<NodeId>,
    /// By node.
    pub parts: Lists<Lit>,
    pub operators: Vec<Operator>,
    /// Its conjuncts.
    pub goal: Vec<Test>,
    /// How many branches each choice of each action has.
    pub choices: Vec<u32>,
    /// Each is a list of choices with their branches. The first is empty.
    pub chances: Lists<(u32, u32)>,
}

struct Compiler<'a> {
    system: System,
    /// The task's conditions with their constants folded, and the literal there of each of the task's nodes.
    folded: Conditions,
    images: Vec<Lit>,
    /// By node of `folded`: the system's, once it is needed.
    nodes: Vec<Option<u32>>,
    /// By node of the system: the last list of gates that it went into.
    marks: Vec<usize>,
    lists: usize,
    budget: &'a Budget,
}

impl System {
    pub fn new(task: &Task, scope: Scope, budget: &Budget) -> Result<Self, Stop> {
        let analysis::Summary { folded, images, constants, is_kept, actions } =
            analysis::summary(task, scope, budget)?;
        let mut system = Self {
            atoms: vec![AtomId::new(0)],
            lits: TiVec::new(),
            facts: vec![NodeId::new(0)],
            parts: Lists::default(),
            operators: Vec::new(),
            goal: Vec::new(),
            choices: Vec::new(),
            chances: Lists::default(),
        };
        system.parts.push([]);
        system.chances.push([]);
        for (atom, &is_kept) in is_kept.iter_enumerated() {
            system.lits.push(if is_kept {
                Lit::positive(system.parts.push([]))
            } else {
                Lit::TRUE.negated_if(constants[atom] != Some(true))
            });
            if is_kept {
                if task.initial[atom] == Some(true) {
                    system.facts.push(NodeId::new(system.atoms.len()));
                }
                system.atoms.push(atom);
            }
        }
        let mut compiler = Compiler {
            system,
            nodes: vec![None; folded.count()],
            folded,
            images,
            marks: Vec::new(),
            lists: 0,
            budget,
        };
        for original in actions {
            compiler.add_action(task, original, scope)?;
        }
        for lit in compiler.conjunction(task.goal)?.0 {
            let gates = compiler.gates([lit])?;
            compiler.system.goal.push(Test { lits: vec![lit], gates });
        }
        Ok(compiler.system)
    }

    pub fn nodes(&self) -> usize {
        self.parts.len()
    }

    /// `None` if the atom never changes, or never matters.
    pub fn node_of(&self, atom: AtomId) -> Option<NodeId> {
        Some(self.lits[atom]).filter(|lit| lit.var() != 0).map(NodeId::of)
    }

    #[inline]
    pub fn is_gate(&self, lit: Lit) -> bool {
        lit.var() >= self.atoms.len()
    }

    pub fn numbered_operators(&self) -> impl Iterator<Item = (OperatorId, &Operator)> {
        OperatorId::first(self.operators.len()).zip(&self.operators)
    }

    /// The plan in the task's actions.
    pub fn original(&self, plan: &[OperatorId]) -> Plan {
        plan.iter().map(|&operator| self.operators[operator].action).collect()
    }

    pub fn is_deterministic(&self) -> bool {
        self.chances.len() == 1
    }
}

impl Compiler<'_> {
    fn known(&self, lit: Lit) -> Option<Lit> {
        let own = match self.folded.node(lit) {
            Node::True => Lit::TRUE,
            Node::Atom(atom) => self.system.lits[atom],
            Node::And => Lit::positive(self.nodes[lit.var()]? as usize),
            Node::Branch(_) => unreachable!("a branch is a conjunct of an effect's condition"),
        };
        Some(own.negated_if(lit.is_negative()))
    }

    fn translated(&mut self, root: Lit) -> Result<Lit, Stop> {
        let mut waiting = Vec::new();
        loop {
            if let Some(lit) = self.known(root) {
                return Ok(lit);
            }
            let gate = waiting.pop().unwrap_or(root);
            let parts = self.folded.parts(gate);
            self.budget.spend(parts.len())?;
            match parts.iter().map(|&part| self.known(part)).collect::<Option<Vec<Lit>>>() {
                Some(parts) => {
                    self.nodes[gate.var()] =
                        self.nodes[gate.var()].or_else(|| Some(self.system.parts.push(parts) as u32))
                }
                None => waiting.extend(
                    [gate]
                        .into_iter()
                        .chain(parts.iter().copied().filter(|&part| self.known(part).is_none())),
                ),
            }
        }
    }

    /// The conjuncts of the task's `condition`: literals, and branches.
    fn conjunction(&mut self, condition: Lit) -> Result<(Vec<Lit>, Vec<u32>), Stop> {
        let (mut lits, mut branches) = (Vec::new(), Vec::new());
        for part in self.folded.conjuncts(self.images[condition.var()].negated_if(condition.is_negative())) {
            self.budget.spend(4)?;
            match self.folded.node(part) {
                Node::Branch(branch) => branches.push(branch),
                _ => lits.push(self.translated(part)?),
            }
        }
        Ok((lits, branches))
    }

    fn gates(&mut self, roots: impl IntoIterator<Item = Lit>) -> Result<Vec<NodeId>, Stop> {
        let is_gate = |lit: &Lit| lit.var() >= self.system.atoms.len();
        let (mut gates, mut waiting): (_, Vec<Lit>) =
            (Vec::new(), roots.into_iter().filter(is_gate).collect());
        self.lists += 1;
        self.marks.resize(self.system.nodes(), 0);
        while let Some(gate) = waiting.pop() {
            if std::mem::replace(&mut self.marks[gate.var()], self.lists) != self.lists {
                self.budget.spend(self.system.parts[gate.var()].len())?;
                gates.push(NodeId::of(gate));
                waiting.extend(self.system.parts[gate.var()].iter().copied().filter(is_gate));
            }
        }
        gates.sort_unstable();
        Ok(gates)
    }

    fn add_action(&mut self, task: &Task, original: ActionId, scope: Scope) -> Result<(), Stop> {
        let (action, first_choice) = (&task.actions[original], self.system.choices.len());
        self.system.choices.extend(&action.choices);
        let branches: Vec<(u32, u32)> = (first_choice as u32..)
            .zip(&action.choices)
            .flat_map(|(choice, &count)| (0..count).map(move |branch| (choice, branch)))
            .collect();
        let mut kept = action.effects.clone();
        kept.retain(|effect| {
            self.system.lits[effect.atom].var() != 0
                && self.images[effect.condition.var()].negated_if(effect.condition.is_negative())
                    != Lit::FALSE
        });
        kept.sort_by_key(|effect| effect.condition);
        let mut effects = Vec::new();
        for group in kept.chunk_by(|one, other| one.condition == other.condition) {
            let (condition, taken) = self.conjunction(group[0].condition)?;
            let chance = if taken.is_empty() {
                0
            } else {
                self.system.chances.push(taken.iter().map(|&branch| branches[branch as usize]))
            };
            let nodes = |is_add: bool| {
                group
                    .iter()
                    .filter(|effect| effect.is_add == is_add)
                    .map(|effect| NodeId::of(self.system.lits[effect.atom]))
                    .collect()
            };
            effects.push(Effect { condition, chance, deletes: nodes(false), adds: nodes(true) });
        }
        let lits = self.conjunction(action.precondition)?.0;
        let precondition = Test { gates: self.gates(lits.iter().copied())?, lits };
        let gates = self.gates(effects.iter().flat_map(|effect| effect.condition.iter().copied()))?;
        let mut observations = Vec::new();
        for &original in action.observations.iter().filter(|_| scope != Scope::Goal) {
            let lit = self.translated(self.images[original.var()])?;
            if lit.var() != 0 {
                observations.push(Observation {
                    original,
                    test: Test { lits: vec![lit], gates: self.gates([lit])? },
                });
            }
        }
        self.system.operators.push(Operator {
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
