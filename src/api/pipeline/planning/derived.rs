//! Derived atoms in formulas and in listed states.
//!
//! The planner and the certificate checker know only basic atoms. So listed states get their derived atoms afterwards,
//! and a certificate is about the formula with a definition in the place of each derived atom.

use std::collections::HashMap;

use khow_base::TiVec;
use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::model::Model as System;
use khow_pddl::Task;
use khow_pddl::task::{AtomId, Node};
use khow_symbolic_execution::Vocabulary;

use crate::Formula;

/// The name of each of a task's atoms in formulas and models, if it has one.
pub(super) type Spellings = TiVec<AtomId, Option<String>>;

/// How many states are evaluated at once, in the bits of a word.
const LANES: usize = u64::BITS as usize;

/// The derived ones among the atoms of a model or a formula.
pub(super) struct Definitions<'a> {
    task: &'a Task,
    spellings: &'a Spellings,
    /// The name of each, and the condition that it stands for.
    atoms: Vec<(&'a str, Lit)>,
    /// The nodes that those conditions depend on, each after its parts.
    cone: Vec<Lit>,
}

impl<'a> Definitions<'a> {
    /// `task` must have defined each derived one of `atoms`.
    pub fn new(task: &'a Task, spellings: &'a Spellings, atoms: &[(&'a str, Vocabulary)]) -> Self {
        let defined = |&(name, meaning): &(&'a str, Vocabulary)| match meaning {
            Vocabulary::Atom(atom) => Some((name, task.definition(atom)?)),
            _ => None,
        };
        let atoms: Vec<(&str, Lit)> = atoms.iter().filter_map(defined).collect();
        let is_in_cone = task.conditions.cone(&Vec::from_iter(atoms.iter().map(|&(_, lit)| lit)));
        let cone = (0..is_in_cone.len()).filter(|&node| is_in_cone[node]).map(Lit::positive).collect();
        Self { task, spellings, atoms, cone }
    }

    pub fn is_empty(&self) -> bool {
        self.atoms.is_empty()
    }

    fn name(&self, atom: AtomId) -> &'a str {
        self.spellings[atom].as_deref().expect("a rule has only atoms that a file spells")
    }

    /// The basic atoms that the definitions depend on, each with its node.
    fn leaves(&self) -> impl Iterator<Item = (Lit, AtomId)> {
        self.cone.iter().filter_map(|&node| match self.task.conditions.node(node) {
            Node::Atom(atom) => Some((node, atom)),
            _ => None,
        })
    }

    /// `atoms`, with the derived ones replaced by the basic atoms that they depend on.
    pub fn basic_atoms(&self, atoms: &[(&'a str, Vocabulary)]) -> Vec<(&'a str, Vocabulary)> {
        let is_derived = |meaning| matches!(meaning, Vocabulary::Atom(atom) if self.task.is_derived(atom));
        let kept = atoms.iter().copied().filter(|&(_, meaning)| !is_derived(meaning));
        kept.chain(self.leaves().map(|(_, atom)| (self.name(atom), Vocabulary::Atom(atom)))).collect()
    }

    /// `basic`, which has the [`basic_atoms`](Self::basic_atoms), with the derived atoms in the states where they hold.
    pub fn label(&self, basic: System, budget: &Budget) -> Result<System, Stop> {
        if self.is_empty() {
            return Ok(basic);
        }

        let mut system = System::default();
        system.atoms.clone_from(&basic.atoms);
        let nodes: HashMap<u32, Lit> = self
            .leaves()
            .filter_map(|(node, atom)| Some((basic.atoms.find(self.name(atom))?, node)))
            .collect();
        let mut words = vec![0_u64; self.task.conditions.count()];
        for first in (0..basic.states.len()).step_by(LANES) {
            let states = first..basic.states.len().min(first + LANES);
            self.cone.iter().for_each(|node| words[node.var()] = 0);
            for (lane, state) in states.clone().enumerate() {
                for node in basic.props()[state].iter().filter_map(|atom| nodes.get(atom)) {
                    words[node.var()] |= 1 << lane;
                }
            }
            self.evaluate(&mut words, budget)?;

            for (lane, state) in states.enumerate() {
                let mut atoms = basic.props()[state].to_vec();
                budget.spend(atoms.len() + self.atoms.len())?;
                let holding = self.atoms.iter().filter(|&&(_, lit)| word(&words, lit) >> lane & 1 == 1);
                atoms.extend(holding.map(|&(name, _)| system.atoms.intern(name)));
                system.add_state(basic.states.get(state as u32), &mut atoms);
            }
        }

        for block in basic.blocks() {
            budget.spend(4)?;
            system.add_block(block.action, &mut block.from.to_vec(), &mut block.to.to_vec());
        }
        for (agent, observer) in basic.observers() {
            system.add_observer(agent, observer.clone());
        }
        system.actions = basic.actions;
        system.initial = basic.initial;
        Ok(system)
    }

    /// Gives each gate of the cone its word, from the words of the leaves.
    fn evaluate(&self, words: &mut [u64], budget: &Budget) -> Result<(), Stop> {
        let conditions = &self.task.conditions;
        budget.spend(self.cone.len())?;
        for &node in self.cone.iter().filter(|&&node| !matches!(conditions.node(node), Node::Atom(_))) {
            words[node.var()] =
                conditions.parts(node).iter().fold(u64::MAX, |all, &part| all & word(words, part));
        }
        Ok(())
    }

    /// The statements `roots` of `arena`, with a definition in the place of each derived atom.
    pub fn unfolded(&self, arena: &Arena, roots: &[Id], budget: &Budget) -> Result<Formula, Stop> {
        let mut unfolded = Arena::default();
        let mut formulas: HashMap<Lit, Id> = HashMap::default();
        for &node in &self.cone {
            budget.spend(32)?;
            let formula = match self.task.conditions.node(node) {
                Node::Atom(atom) => unfolded.atom(self.name(atom)),
                _ => {
                    let parts = self.task.conditions.parts(node).iter().map(|part| formulas[part]);
                    unfolded.apply(Op::And, &Vec::from_iter(parts))
                }
            };
            formulas.extend([(node, formula), (!node, unfolded.negation(formula))]);
        }

        let definitions: HashMap<&str, Id> =
            self.atoms.iter().map(|(name, lit)| (*name, formulas[lit])).collect();
        let mut copies: Vec<Id> = Vec::new();
        for id in arena.ids() {
            let operands: Vec<Id> =
                arena.operands(id).iter().map(|operand| copies[operand.index()]).collect();
            copies.push(match arena.op(id) {
                Op::Atom(atom) => {
                    let name = arena.atoms().get(atom);
                    definitions.get(name).copied().unwrap_or_else(|| unfolded.atom(name))
                }
                op if let Some(agent) = op.agent() => {
                    let own = unfolded.agent(&arena.agents()[agent as usize]);
                    unfolded.apply(op.with_agent(own), &operands)
                }
                op => unfolded.apply(op, &operands),
            });
        }
        let whole = unfolded.apply(Op::And, &Vec::from_iter(roots.iter().map(|root| copies[root.index()])));
        Ok(Formula::from_arena(&unfolded, whole))
    }
}

fn word(words: &[u64], lit: Lit) -> u64 {
    if lit.is_negative() { !words[lit.var()] } else { words[lit.var()] }
}
