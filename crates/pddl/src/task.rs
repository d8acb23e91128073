//! The ground task: propositional atoms, actions with conditional and nondeterministic effects, and
//! constraints on the initial states.
//!
//! An action's precondition must hold in every possible state. Each of its *choices*, which is a `oneof`,
//! then picks one of its *branches*. The conditions of effects are evaluated in the old state, and if an atom
//! is both added and deleted, the add wins.

use std::sync::Arc;

use khow_base::budget::{Budget, Stop};
use khow_base::dag::{Dag, NodeRef};
use khow_base::lit::Lit;
use khow_base::names::Names;
use khow_base::{TiVec, gates, index_type};

use rustc_hash::FxHashMap;

use crate::problem::Problem;

index_type!(pub AtomId);
index_type!(pub ActionId);

/// Actions of a task, in the order that they are executed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan(pub Vec<ActionId>);

impl std::ops::Deref for Plan {
    type Target = [ActionId];

    fn deref(&self) -> &[ActionId] {
        &self.0
    }
}

impl FromIterator<ActionId> for Plan {
    fn from_iter<T: IntoIterator<Item = ActionId>>(actions: T) -> Self {
        Self(actions.into_iter().collect())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    True,
    Atom(AtomId),
    /// In an effect's condition, it says that the action takes this branch. Branches are numbered across all
    /// the action's choices. In an initial constraint, it is a selector variable, which is no part of the
    /// state.
    Branch(u32),
    And,
}

/// All the task's conditions, as a structurally hashed and-inverter graph with n-ary gates. A gate comes
/// after its parts.
#[derive(Clone, Debug)]
pub struct Conditions {
    nodes: Dag<Node, Lit>,
    /// The literal of each atom, and of each branch.
    leaves: [Vec<Lit>; 2],
    /// The gate of each derived atom that has been defined, and the other way round. Such a gate has the definition
    /// as its one part, and is not hashed, so that a condition can still be shown with the atom's name.
    definitions: FxHashMap<AtomId, Lit>,
    defined_atoms: FxHashMap<Lit, AtomId>,
}

impl Default for Conditions {
    fn default() -> Self {
        let mut nodes = Dag::default();
        nodes.append(Node::True, &[]);
        Self {
            nodes,
            leaves: Default::default(),
            definitions: FxHashMap::default(),
            defined_atoms: FxHashMap::default(),
        }
    }
}

impl Conditions {
    fn leaf(&mut self, kind: usize, index: u32, node: fn(u32) -> Node) -> Lit {
        let leaves = &mut self.leaves[kind];
        while leaves.len() <= index as usize {
            leaves.push(Lit::positive(self.nodes.append(node(leaves.len() as u32), &[]) as usize));
        }
        leaves[index as usize]
    }

    pub fn atom(&mut self, atom: AtomId) -> Lit {
        self.leaf(0, atom.index() as u32, |atom| Node::Atom(AtomId::new(atom as usize)))
    }

    /// The literal of an atom that already occurs in some condition.
    pub fn known_atom(&self, atom: AtomId) -> Lit {
        self.leaves[0][atom.index()]
    }

    pub fn branch(&mut self, branch: u32) -> Lit {
        self.leaf(1, branch, Node::Branch)
    }

    pub fn and(&mut self, mut parts: Vec<Lit>) -> Lit {
        parts.retain(|&part| part != Lit::TRUE);
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Lit::TRUE,
            [only] => only,
            _ if parts[0] == Lit::FALSE || parts.windows(2).any(|pair| pair[0] == !pair[1]) => Lit::FALSE,
            _ => Lit::positive(self.nodes.intern(Node::And, &parts) as usize),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(parts.into_iter().map(|part| !part).collect())
    }

    pub(crate) fn define(&mut self, atom: AtomId, definition: Lit) {
        let gate = Lit::positive(self.nodes.append(Node::And, &[definition]) as usize);
        self.definitions.insert(atom, gate);
        self.defined_atoms.insert(gate, atom);
    }

    /// The atom, basic or derived, of which `lit` is a literal.
    fn atom_of(&self, lit: Lit) -> Option<AtomId> {
        match self.node(lit) {
            Node::Atom(atom) => Some(atom),
            _ => self.defined_atoms.get(&Lit::positive(lit.var())).copied(),
        }
    }

    pub fn exactly_one(&mut self, members: &[Lit]) -> Lit {
        let required = gates::exactly_one(members, |one, other| self.and(vec![one, other]));
        self.and(required)
    }

    #[inline]
    pub fn node(&self, lit: Lit) -> Node {
        self.nodes.op(lit.var())
    }

    #[inline]
    pub fn parts(&self, lit: Lit) -> &[Lit] {
        self.nodes.operands(lit.var())
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// The cone of influence of `roots`: for each node up to the last root, whether a root depends on it.
    pub fn cone(&self, roots: &[Lit]) -> Vec<bool> {
        let mut is_part = vec![false; roots.iter().map(|root| root.var() + 1).max().unwrap_or(0)];
        for root in roots {
            is_part[root.var()] = true;
        }
        for node in (0..is_part.len()).rev() {
            for part in self.parts(Lit::positive(node)) {
                is_part[part.var()] |= is_part[node];
            }
        }
        is_part
    }

    /// `root` with a constant for each leaf that `value` gives one.
    fn substituted(&mut self, root: Lit, value: impl Fn(Node) -> Option<bool>) -> Lit {
        self.images(&self.cone(&[root]), value)[root.var()].negated_if(root.is_negative())
    }

    /// Substitutes constants for the leaves that `value` decides, throughout the cone `is_part`. Returns the
    /// resulting literal of each node.
    pub fn images(&mut self, is_part: &[bool], value: impl Fn(Node) -> Option<bool>) -> Vec<Lit> {
        self.replaced(is_part, |_, leaf| value(leaf).map(|value| Lit::TRUE.negated_if(!value)))
    }

    /// Like [`Self::images`], but it puts their gates for the derived atoms that `roots` depend on.
    pub(crate) fn with_definitions(&mut self, roots: &[Lit]) -> Vec<Lit> {
        self.replaced(&self.cone(roots), |conditions, leaf| match leaf {
            Node::Atom(atom) => conditions.definitions.get(&atom).copied(),
            _ => None,
        })
    }

    fn replaced(&mut self, is_part: &[bool], value: impl Fn(&Self, Node) -> Option<Lit>) -> Vec<Lit> {
        let mut results: Vec<Lit> = (0..is_part.len()).map(Lit::positive).collect();
        for node in (0..is_part.len()).filter(|&node| is_part[node]) {
            let own = results[node];
            let result = |part: &Lit| results[part.var()].negated_if(part.is_negative());
            results[node] = match self.node(own) {
                Node::And => self.and(self.parts(own).iter().map(result).collect()),
                leaf => value(self, leaf).unwrap_or(own),
            };
        }
        results
    }

    /// Copies the conditions `roots` from `other`, which has the same atoms, and returns the copies.
    pub(crate) fn import(&mut self, other: &Self, roots: &[Lit]) -> Vec<Lit> {
        let is_part = other.cone(roots);
        let mut copies = vec![Lit::TRUE; is_part.len()];
        let copy = |copies: &[Lit], lit: Lit| copies[lit.var()].negated_if(lit.is_negative());
        for own in (0..is_part.len()).filter(|&node| is_part[node]).map(Lit::positive) {
            copies[own.var()] = match other.node(own) {
                Node::Atom(atom) => self.atom(atom),
                Node::Branch(branch) => self.branch(branch),
                Node::True | Node::And => {
                    self.and(other.parts(own).iter().map(|&part| copy(&copies, part)).collect())
                }
            };
        }
        roots.iter().map(|&root| copy(&copies, root)).collect()
    }

    /// The atoms and branches that `roots` depend on.
    pub fn leaves_of(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<Node> {
        let mut leaves = Vec::new();
        let mut waiting = Vec::from_iter(roots);
        let mut seen = rustc_hash::FxHashSet::default();
        waiting.reverse();
        while let Some(lit) = waiting.pop() {
            match self.node(lit) {
                _ if !seen.insert(lit.var()) => {}
                Node::True | Node::And => waiting.extend(self.parts(lit)),
                leaf => leaves.push(leaf),
            }
        }
        leaves
    }

    /// The literals whose conjunction `lit` is, none of them a conjunction. A derived atom is not taken apart.
    pub fn conjuncts(&self, lit: Lit) -> Vec<Lit> {
        let mut conjuncts = Vec::new();
        let mut waiting = vec![lit];
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(next) = waiting.pop() {
            match self.node(next) {
                Node::And if !next.is_negative() && self.atom_of(next).is_none() => waiting
                    .extend(self.parts(next).iter().rev().filter(|&&part| next == lit || seen.insert(part))),
                _ if next == Lit::TRUE => {}
                _ => conjuncts.push(next),
            }
        }
        conjuncts
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Effect {
    pub condition: Lit,
    pub atom: AtomId,
    pub is_add: bool,
}

#[derive(Clone, Debug)]
pub struct Action {
    pub(crate) schema: u32,
    pub(crate) arguments: Vec<Object>,
    pub precondition: Lit,
    pub effects: Vec<Effect>,
    /// How many branches each choice has.
    pub choices: Vec<u32>,
    /// The conditions whose values the agent learns, after the effects. They are distinct and positive.
    pub observations: Vec<Lit>,
    /// The conjunction of the observations, if they were written as one `and`. A policy may test it too.
    pub observed_conjunction: Option<Lit>,
}

/// A constraint on the initial states.
#[derive(Clone, Debug)]
pub enum Constraint {
    Holds(Lit),
    /// Its members may be selectors ([`Node::Branch`]). Those occur only in the `Holds` constraints since the
    /// previous `ExactlyOne`.
    ExactlyOne(Vec<Lit>),
}

impl Constraint {
    pub fn parts(&self) -> &[Lit] {
        match self {
            Self::Holds(lit) => std::slice::from_ref(lit),
            Self::ExactlyOne(lits) => lits,
        }
    }
}

/// A member of a `oneof` in `:init`.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    /// One of the parts of an `ExactlyOne`.
    pub holds: Lit,
    /// Its start and end in the problem's file.
    pub place: (usize, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Object(pub u32);

impl NodeRef for Object {
    fn node(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Task {
    pub(crate) problem: Arc<Problem>,
    /// Each is a predicate with its objects.
    pub(crate) atoms: Dag<u32, Object>,
    /// The value of each atom in all initial states, or `None` if the constraints govern it.
    pub initial: TiVec<AtomId, Option<bool>>,
    pub constraints: Vec<Constraint>,
    /// The `oneof` members that other constraints might make impossible. That is worth a warning.
    pub constrained_members: Vec<Member>,
    /// A `oneof` of conjunctions makes an atom false by default in the members that do not mention it. If
    /// another constraint mentions such an atom too, this has the atom and the span of a member, for a
    /// warning.
    pub contested_default: Option<(AtomId, (usize, usize))>,
    pub conditions: Conditions,
    pub actions: TiVec<ActionId, Action>,
    pub goal: Lit,
}

/// The predicate of an atom, or the schema of an action, that no file has.
const INTERNAL: u32 = u32::MAX;
/// The predicate of an equality atom. Those occur only in conditions that are grounded without constant
/// folding.
pub(crate) const EQUALITY: u32 = u32::MAX - 1;

impl Task {
    pub fn atoms(&self) -> impl Iterator<Item = AtomId> + use<> {
        AtomId::first(self.initial.len())
    }

    /// Whether rules give the value of `atom`. Its leaf in the conditions is then always false.
    pub fn is_derived(&self, atom: AtomId) -> bool {
        self.problem.is_derived(self.atoms.op(atom.index()))
    }

    /// The condition that a derived atom stands for, once [`define`](crate::derived::define) has found it.
    pub fn definition(&self, atom: AtomId) -> Option<Lit> {
        self.conditions.definitions.get(&atom).copied()
    }

    /// The condition that `atom` holds. If it is derived, it must have a definition.
    pub fn condition_of(&mut self, atom: AtomId) -> Lit {
        if self.is_derived(atom) { self.conditions.definitions[&atom] } else { self.conditions.atom(atom) }
    }

    /// The goal, and the conditions of all actions.
    pub(crate) fn conditions_mut(&mut self) -> impl Iterator<Item = &mut Lit> {
        let of_actions = self.actions.iter_mut().flat_map(|action| {
            let of_effects = action.effects.iter_mut().map(|effect| &mut effect.condition);
            let observed = action.observations.iter_mut().chain(&mut action.observed_conjunction);
            of_effects.chain(observed).chain([&mut action.precondition])
        });
        of_actions.chain([&mut self.goal])
    }

    /// The atoms to which `:init` gives no value.
    pub fn uncertain_atoms(&self) -> impl Iterator<Item = AtomId> {
        self.atoms().filter(|&atom| self.initial[atom].is_none())
    }

    /// The conditions that a policy may test after `action`. Certificates number the tests in this order.
    pub fn observed_by(&self, action: Option<ActionId>) -> Vec<Lit> {
        let Some(action) = action.map(|action| &self.actions[action]) else { return Vec::new() };
        action.observed_conjunction.iter().chain(&action.observations).copied().collect()
    }

    fn bracketed(&self, head: &str, objects: &[Object]) -> String {
        format!(
            "({head}{})",
            objects.iter().flat_map(|object| [" ", self.problem.objects.get(object.0)]).collect::<String>()
        )
    }

    fn predicate(&self, atom: AtomId) -> &str {
        match self.atoms.op(atom.index()) {
            INTERNAL => "",
            EQUALITY => "=",
            predicate => self.problem.predicates.get(predicate),
        }
    }

    /// The function whose having a value is all that `atom` says, if it is such an atom.
    fn function(&self, atom: AtomId) -> Option<&str> {
        self.problem.function_of(self.atoms.op(atom.index()))
    }

    /// `at(r1,hall)`.
    fn applied_name(&self, atom: AtomId) -> String {
        let objects = self.atoms.operands(atom.index());
        let objects: Vec<&str> = objects.iter().map(|object| self.problem.objects.get(object.0)).collect();
        let head = self.predicate(atom);
        if objects.is_empty() { head.to_owned() } else { format!("{head}({})", objects.join(",")) }
    }

    /// `(move a b)`.
    pub fn action_name(&self, action: ActionId) -> String {
        let action = &self.actions[action];
        self.bracketed(
            self.problem.action_names.get(self.problem.schemas[action.schema as usize].name),
            &action.arguments,
        )
    }

    /// `(at r1 hall)`.
    pub fn atom_name(&self, atom: AtomId) -> String {
        let objects = self.atoms.operands(atom.index());
        match self.function(atom) {
            Some(function) => format!("a value for {}", self.bracketed(function, objects)),
            None => self.bracketed(self.predicate(atom), objects),
        }
    }

    /// Each atom's name in formulas and models, such as `at(r1,hall)`. It is `None` for an atom that no file
    /// has, such as one that says that a cost is defined.
    pub fn atom_spellings(&self, budget: &Budget) -> Result<TiVec<AtomId, Option<String>>, Stop> {
        let mut names = Names::default();
        let mut spellings = TiVec::with_capacity(self.initial.len());
        for atom in self.atoms() {
            budget.spend(16)?;
            let predicate = self.atoms.op(atom.index());
            let is_written = predicate >= EQUALITY || self.problem.is_written(predicate);
            spellings.push(is_written.then(|| {
                let index = names.add_apart(&self.applied_name(atom));
                names.get(index).to_owned()
            }));
        }
        Ok(spellings)
    }

    /// Interns an atom. If it is new, it is initially false.
    pub(crate) fn add_atom(&mut self, predicate: u32, objects: &[Object]) -> AtomId {
        let atom = self.atoms.intern(predicate, objects);
        self.initial.resize(self.atoms.len(), Some(false));
        AtomId::new(atom as usize)
    }

    /// Adds an unnamed atom that is initially false.
    pub fn add_internal_atom(&mut self) -> AtomId {
        self.initial.push(Some(false));
        AtomId::new(self.atoms.append(INTERNAL, &[]) as usize)
    }

    /// Adds an unnamed sensing action, which observes `atom` and does nothing else.
    pub fn add_sensing_action(&mut self, atom: AtomId) {
        self.actions.push(Action {
            schema: INTERNAL,
            arguments: Vec::new(),
            precondition: Lit::TRUE,
            effects: Vec::new(),
            choices: Vec::new(),
            observations: vec![self.conditions.atom(atom)],
            observed_conjunction: None,
        });
    }

    /// Keeps only the initial states in which `condition`, which has no branches, holds.
    pub fn assume_initially(&mut self, condition: Lit) {
        // Constraints are about uncertain atoms alone.
        let known = |node: Node| if let Node::Atom(atom) = node { self.initial[atom] } else { None };
        let folded = self.conditions.substituted(condition, known);
        self.constraints.extend(self.conditions.conjuncts(folded).into_iter().map(Constraint::Holds));
    }

    /// How many selector variables the constraints have.
    pub fn selectors(&self) -> usize {
        let members = self.constraints.iter().flat_map(Constraint::parts);
        members.filter(|&&member| matches!(self.conditions.node(member), Node::Branch(_))).count()
    }

    /// The condition, without branches, that holds in just the initial states.
    pub fn initial_condition(&mut self, budget: &Budget) -> Result<Lit, Stop> {
        let mut parts = self.initial_constraints(budget)?;
        for (atom, value) in self.atoms().zip(&self.initial) {
            if let Some(value) = value {
                parts.push(self.conditions.atom(atom).negated_if(!value));
            }
        }
        Ok(self.conditions.and(parts))
    }

    /// The constraints on the uncertain atoms, as conditions. Selectors are eliminated by expanding each
    /// case.
    pub fn initial_constraints(&mut self, budget: &Budget) -> Result<Vec<Lit>, Stop> {
        let conditions = &mut self.conditions;
        let mut parts = Vec::new();
        let mut pending = Vec::new();
        for constraint in &self.constraints {
            budget.spend(constraint.parts().len())?;
            match constraint {
                Constraint::Holds(lit) => pending.push(*lit),
                Constraint::ExactlyOne(members) if matches!(conditions.node(members[0]), Node::Branch(_)) => {
                    let all = conditions.and(std::mem::take(&mut pending));
                    let mut cases = Vec::new();
                    for chosen in members.iter().map(|&member| conditions.node(member)).collect::<Vec<_>>() {
                        budget.spend(all.var())?;
                        let choice = |node: Node| matches!(node, Node::Branch(_)).then_some(node == chosen);
                        cases.push(conditions.substituted(all, choice));
                    }
                    parts.push(conditions.or(cases));
                }
                Constraint::ExactlyOne(members) => parts.push(conditions.exactly_one(members)),
            }
        }
        Ok([parts, pending].concat())
    }

    /// The condition in PDDL, cut short if it is long.
    pub fn condition_text(&self, condition: Lit) -> String {
        const LONGEST: usize = 400;
        self.text_within(condition, LONGEST)
    }

    /// The condition in PDDL, cut short past `longest` bytes.
    pub fn text_within(&self, condition: Lit, longest: usize) -> String {
        // `None` closes a bracket.
        let mut text = String::new();
        let mut waiting = vec![Some(condition)];
        while let Some(next) = waiting.pop() {
            if text.len() > longest {
                return text + " …";
            }
            let Some(lit) = next else {
                text.push(')');
                continue;
            };
            if !text.is_empty() {
                text.push(' ');
            }
            text += &match (self.conditions.atom_of(lit), lit.is_negative()) {
                (Some(atom), false) => self.atom_name(atom),
                (Some(atom), true) => format!("(not {})", self.atom_name(atom)),
                (None, is_negative) => {
                    waiting.push(None);
                    waiting.extend(
                        self.conditions
                            .parts(lit)
                            .iter()
                            .rev()
                            .map(|part| Some(part.negated_if(is_negative))),
                    );
                    if is_negative { "(or" } else { "(and" }.to_owned()
                }
            };
        }
        text
    }
}

/// `at(r1,hall)` for `(at r1 hall)`, as formulas and models spell atoms and actions.
pub fn applied(name: &str) -> String {
    match name[1..name.len() - 1].split_once(' ') {
        Some((head, arguments)) => format!("{head}({})", arguments.replace(' ', ",")),
        None => name[1..name.len() - 1].to_owned(),
    }
}
