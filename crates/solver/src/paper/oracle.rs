//! The paper's `Sat`: satisfiability of a set of propositional formulas.

use std::collections::BTreeSet;

use khow_base::budget::{Budget, Stop};
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::terms::Lit;
use khow_sat::{Log, ProofId, Sat};

/// Each formula is a variable of one incremental solver, defined by Tseitin's clauses.
pub struct Oracle<'a> {
    pub arena: &'a mut Arena,
    pub(super) budget: &'a Budget,
    solver: Sat,
    /// How many formulas of the arena have been defined.
    defined: usize,
    atoms: Vec<Id>,
    pub(super) calls: u64,
    /// If present, collects the true atoms of each model found.
    pub(super) valuations: Option<BTreeSet<Vec<u32>>>,
}

fn variable(formula: Id) -> Lit {
    Lit::positive(formula.index())
}

impl<'a> Oracle<'a> {
    pub fn new(arena: &'a mut Arena, budget: &'a Budget) -> Self {
        Self {
            arena,
            budget,
            solver: Sat::incremental(budget, &Log::off()),
            defined: 0,
            atoms: Vec::new(),
            calls: 0,
            valuations: None,
        }
    }

    pub fn sat(&mut self, formulas: &[Id]) -> Result<bool, Stop> {
        for formula in self.arena.ids().skip(self.defined) {
            self.budget.spend(16)?;
            self.define(formula);
            self.defined += 1;
        }

        self.calls += 1;
        let is_satisfiable = self
            .solver
            .is_satisfiable(&formulas.iter().map(|&formula| variable(formula)).collect::<Vec<_>>())?;
        if let (true, Some(valuations)) = (is_satisfiable, &mut self.valuations) {
            valuations.insert(
                (0..)
                    .zip(&self.atoms)
                    .filter(|&(_, &atom)| self.solver.holds(variable(atom)))
                    .map(|(index, _)| index)
                    .collect(),
            );
        }
        Ok(is_satisfiable)
    }

    /// `Sat(context ∪ {formula})`.
    pub(super) fn sat_with(&mut self, context: &[Id], formula: Id) -> Result<bool, Stop> {
        self.sat(&[context, &[formula]].concat())
    }

    /// `Unsat(context ∪ {from, ¬to})`.
    pub(super) fn entails(&mut self, context: &[Id], from: Id, to: Id) -> Result<bool, Stop> {
        let not_to = self.arena.negation(to);
        Ok(!self.sat(&[context, &[from, not_to]].concat())?)
    }

    pub(super) fn last_model_has(&self, atom: Id) -> bool {
        self.solver.holds(variable(atom))
    }

    fn define(&mut self, formula: Id) {
        let whole = variable(formula);
        let parts: Vec<Lit> = self.arena.operands(formula).iter().map(|&part| variable(part)).collect();
        let negated = |lits: &[Lit]| lits.iter().map(|&lit| !lit).collect();
        let (conjunction, conjuncts): (Lit, Vec<Lit>) = match self.arena.op(formula) {
            Op::Atom(_) => return self.atoms.push(formula),
            // The paper never asks the oracle about these.
            Op::Knows(_) | Op::Everywhere | Op::Somewhere | Op::Local(_) => return,
            Op::True | Op::And => (whole, parts),
            Op::False | Op::Or => (!whole, negated(&parts)),
            Op::Not => (!whole, parts),
            Op::Implies => (!whole, vec![parts[0], !parts[1]]),
            Op::Iff => {
                for (left, right) in [(false, false), (false, true), (true, false), (true, true)] {
                    self.solver.add(
                        &[
                            parts[0].negated_if(left),
                            parts[1].negated_if(right),
                            whole.negated_if(left != right),
                        ],
                        ProofId::NONE,
                    );
                }
                return;
            }
        };

        for &conjunct in &conjuncts {
            self.solver.add(&[!conjunction, conjunct], ProofId::NONE);
        }
        self.solver.add(&[negated(&conjuncts), vec![conjunction]].concat(), ProofId::NONE);
    }
}
