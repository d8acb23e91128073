//! Formulas as they were written, in a hash-consed arena: equal subformulas are one node, so comparing ids
//! compares formulas.
//!
//! Invariant: operands have smaller ids than their parents. A loop over the ids is thus a bottom-up
//! traversal, which needs no recursion. Nothing is simplified here; [`crate::terms`] has the normal form.

use std::ops::Range;

use khow_base::dag::{Dag, NodeRef};
use khow_base::names::Names;
use rustc_hash::FxHashMap;

use crate::modality::{Agent, Kind, Local, Modality};

/// A formula in an [`Arena`]. Operands have smaller ids than the formulas they occur in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

impl Id {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl NodeRef for Id {
    #[inline]
    fn node(self) -> usize {
        self.index()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    True,
    False,
    /// An index into [`Arena::atoms`].
    Atom(u32),
    Not,
    /// Two operands or more: an unparenthesised chain is one node.
    And,
    /// Two operands or more, as with `And`.
    Or,
    Implies,
    Iff,
    /// A knowing-how modality with a precondition and a postcondition.
    Knows(Kind),
    /// The universal modality, `A`.
    Everywhere,
    /// Its dual, `E`.
    Somewhere,
    /// An agent's `K`, or the unary `Kh`.
    Local(Local),
}

impl Op {
    pub const KH: Self = Self::Knows(Kind::Plain);

    /// Whether its truth depends on states other than the current one.
    pub fn is_modal(self) -> bool {
        matches!(self, Self::Knows(_) | Self::Everywhere | Self::Somewhere | Self::Local(_))
    }

    /// The index of its agent, if it has one.
    pub fn agent(self) -> Option<u32> {
        match self {
            Self::Knows(kind) => kind.agent(),
            Self::Local(local) => Some(local.agent()),
            _ => None,
        }
    }

    /// The same operator for another agent. It must have one.
    #[must_use]
    pub fn with_agent(self, agent: u32) -> Self {
        match self {
            Self::Knows(Kind::Agent(_)) => Self::Knows(Kind::Agent(agent)),
            Self::Local(Local::That(_)) => Self::Local(Local::That(agent)),
            Self::Local(Local::How(_)) => Self::Local(Local::How(agent)),
            _ => unreachable!("{self:?} has no agent"),
        }
    }
}

/// An operator that is short for a formula about `K`. An arena holds the long form, and only printing knows the short one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Abbreviation {
    /// `M_a f` is `~K_a ~f`.
    Possible,
    /// `Kw_a f` is `K_a f | K_a ~f`.
    Whether,
}

#[derive(Clone, Debug, Default)]
pub struct Arena {
    nodes: Dag<Op, Id>,
    atoms: Names,
    atom_nodes: Vec<Id>,
    agents: Vec<Agent>,
    agent_indices: FxHashMap<Agent, u32>,
    abbreviations: FxHashMap<Id, Abbreviation>,
}

impl Arena {
    /// The atom called `name`, which must be in canonical form (see `syntax::canonical_atom`).
    pub fn atom(&mut self, name: &str) -> Id {
        let atom = self.atoms.intern(name);
        if atom as usize == self.atom_nodes.len() {
            self.atom_nodes.push(Id(self.nodes.append(Op::Atom(atom), &[])));
        }
        self.atom_nodes[atom as usize]
    }

    /// Interns `agent`, whose name must be in Unicode's composed form (NFC). The same name with another
    /// budget gets another index.
    pub fn agent(&mut self, agent: &Agent) -> u32 {
        self.find_agent(agent).unwrap_or_else(|| {
            self.agent_indices.insert(agent.clone(), self.agents.len() as u32);
            self.agents.push(agent.clone());
            self.agents.len() as u32 - 1
        })
    }

    pub fn find_agent(&self, agent: &Agent) -> Option<u32> {
        self.agent_indices.get(agent).copied()
    }

    /// The agents, indexed by [`Op::agent`].
    pub fn agents(&self) -> &[Agent] {
        &self.agents
    }

    /// Applies any operator but `Atom`. `And` and `Or` take any number of operands.
    pub fn apply(&mut self, op: Op, operands: &[Id]) -> Id {
        debug_assert!(!matches!(op, Op::Atom(_)));
        match (op, operands) {
            (Op::And, []) => self.constant(true),
            (Op::Or, []) => self.constant(false),
            (Op::And | Op::Or, [only]) => *only,
            _ => Id(self.nodes.intern(op, operands)),
        }
    }

    pub fn constant(&mut self, value: bool) -> Id {
        Id(self.nodes.intern(if value { Op::True } else { Op::False }, &[]))
    }

    pub fn negation(&mut self, operand: Id) -> Id {
        self.apply(Op::Not, &[operand])
    }

    /// The formula that `abbreviation` stands for.
    pub fn abbreviate(&mut self, abbreviation: Abbreviation, agent: u32, operand: Id) -> Id {
        let knows = Op::Local(Local::That(agent));
        let negated = self.negation(operand);
        let knows_not = self.apply(knows, &[negated]);
        let formula = match abbreviation {
            Abbreviation::Possible => self.negation(knows_not),
            Abbreviation::Whether => {
                let knows_that = self.apply(knows, &[operand]);
                self.apply(Op::Or, &[knows_that, knows_not])
            }
        };
        self.abbreviations.insert(formula, abbreviation);
        formula
    }

    /// If `id` was written as an abbreviation, returns that abbreviation, its agent and its operand.
    #[inline]
    pub fn abbreviation(&self, id: Id) -> Option<(Abbreviation, u32, Id)> {
        let abbreviation = *self.abbreviations.get(&id)?;
        // Both long forms end in `K_a ~f`.
        let knows_not = *self.operands(id).last()?;
        let negated = self.operands(knows_not)[0];
        Some((abbreviation, self.op(knows_not).agent()?, self.operands(negated)[0]))
    }

    pub fn has_abbreviations(&self) -> bool {
        !self.abbreviations.is_empty()
    }

    /// Copies every formula of `other`; the result maps its ids to ours.
    pub fn import(&mut self, other: &Arena) -> Vec<Id> {
        self.import_as(other, |op| op)
    }

    /// Like [`Self::import`], but replaces each operator by what `change` makes of it.
    pub fn import_as(&mut self, other: &Arena, change: impl Fn(Op) -> Op) -> Vec<Id> {
        let mut copies: Vec<Id> = Vec::with_capacity(other.len());
        let mut operands = Vec::new();
        for id in other.ids() {
            operands.clear();
            operands.extend(other.operands(id).iter().map(|operand| copies[operand.index()]));
            let op = change(other.op(id));
            copies.push(match (op, op.agent()) {
                (Op::Atom(atom), _) => self.atom(other.atoms.get(atom)),
                (_, Some(agent)) => {
                    let own = self.agent(&other.agents[agent as usize]);
                    self.apply(op.with_agent(own), &operands)
                }
                (_, None) => self.apply(op, &operands),
            });
        }
        self.abbreviations.extend(other.abbreviations.iter().map(|(id, &short)| (copies[id.index()], short)));
        copies
    }

    #[inline]
    pub fn op(&self, id: Id) -> Op {
        self.nodes.op(id.index())
    }

    #[inline]
    pub fn operands(&self, id: Id) -> &[Id] {
        self.nodes.operands(id.index())
    }

    /// The parts of `id`, if it is a knowing-how formula.
    #[inline]
    pub fn modality(&self, id: Id) -> Option<Modality<Id>> {
        match self.op(id) {
            Op::Knows(kind) => Some(Modality::from_operands(kind, self.operands(id))),
            _ => None,
        }
    }

    pub fn atoms(&self) -> &Names {
        &self.atoms
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// Every formula, operands first.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = Id> + use<> {
        self.ids_within(0..self.len())
    }

    /// The formulas with these indices.
    pub fn ids_within(&self, indices: Range<usize>) -> impl DoubleEndedIterator<Item = Id> + use<> {
        (indices.start as u32..indices.end.min(self.len()) as u32).map(Id)
    }

    /// The size of each formula as a tree, saturating at `u32::MAX`. With sharing, that can be exponential in
    /// the size of the arena.
    pub fn written_sizes(&self) -> Vec<u32> {
        let mut sizes: Vec<u32> = Vec::with_capacity(self.len());
        for id in self.ids() {
            let abbreviated = self.abbreviation(id).map(|(.., operand)| [operand]);
            let parts = abbreviated.as_ref().map_or(self.operands(id), |operand| operand);
            sizes.push(parts.iter().fold(1, |size: u32, part| size.saturating_add(sizes[part.index()])));
        }
        sizes
    }

    /// The subformulas of `roots`, themselves included, operands first.
    pub fn subformulas(&self, roots: &[Id]) -> Vec<Id> {
        let mut occurs = vec![false; self.len()];
        for root in roots {
            occurs[root.index()] = true;
        }
        for id in self.ids().rev() {
            if occurs[id.index()] {
                for operand in self.operands(id) {
                    occurs[operand.index()] = true;
                }
            }
        }
        self.ids().filter(|id| occurs[id.index()]).collect()
    }
}
