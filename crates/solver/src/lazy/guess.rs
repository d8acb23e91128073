//! A *guess* is a model of the Boolean abstraction. This cuts it down to its *relevant* literals, those that justify
//! the statements, as relevancy propagation does in SMT solvers (de Moura and Bjørner, 2007).
//!
//! Invariant: if the relevant modal literals are all true in a model, and one of its states has the literals of
//! `here`, then the statements hold in that state. The other variables may have any value.

use khow_logic::terms::{Lit, Term, Terms};
use khow_sat::Sat;

use crate::lit_set::LitSet;
use crate::subformulas::{ModalAtom, Subformulas, conditions};
use crate::tseitin::for_each_part;

#[derive(Default)]
pub struct Guess {
    pub relevant: LitSet,
    /// The relevant literals of atoms, which the statements' own state must have.
    pub here: Vec<Lit>,
    /// The rigid literals within relevant modalities that are guessed false. Their selectors are disabled, so that no
    /// state relies on them.
    pub off: Vec<Lit>,
}

impl Guess {
    pub fn new(terms: &Terms, statements: &[Lit], subformulas: &Subformulas, model: &Sat) -> Self {
        let mut guess = Self::default();
        let mut to_justify = Vec::new();
        let mut to_scan = Vec::new();
        let mut scanned = LitSet::default();

        // A disjunction waits until the forced literals are known, as one of them may serve.
        let mut disjunctions = Vec::new();
        to_justify.extend(statements.iter().rev());
        loop {
            if let Some(lit) = to_justify.pop() {
                match terms.get(lit) {
                    _ if !guess.relevant.insert(lit) => {}
                    Term::True => {}
                    Term::Atom(_) => guess.here.push(lit),
                    Term::And(_) if lit.is_negative() => disjunctions.push(lit),
                    Term::And(parts) => to_justify.extend(parts),
                    Term::Iff(left, right) => {
                        to_justify.extend([left, right].map(|part| part.negated_if(!model.holds(part))))
                    }
                    Term::Local(..) => unreachable!("the lazy engine is not for the strategic logic"),
                    Term::Knows(_) => {
                        to_scan.extend(conditions(terms, lit));
                        to_justify.extend(subformulas.splits.get(&lit).map(|split| split.either));
                    }
                }
            } else if let Some(lit) = to_scan.pop() {
                match terms.is_rigid(lit) {
                    _ if lit.var() == 0 || !scanned.insert(lit) => {}
                    false => for_each_part(terms, lit, |part| to_scan.push(part)),
                    true if model.holds(lit) => to_justify.push(lit),
                    true => guess.off.push(lit),
                }
            } else if let Some(disjunction) = disjunctions.pop() {
                let true_parts =
                    terms.operands(disjunction).iter().map(|&part| !part).filter(|&part| model.holds(part));
                to_justify.extend(true_parts.min_by_key(|&part| guess.burden(terms, part)));
            } else {
                return guess;
            }
        }
    }

    /// Every modal literal that occurs, with every selector disabled. It need not be a model of the abstraction, and
    /// serves only to find lemmas.
    pub fn widest(subformulas: &Subformulas) -> Self {
        let abilities = subformulas.abilities.iter().map(|ability| ability.lit);
        let inabilities = subformulas.inabilities.iter().map(|inability| !inability.lit);
        let relevant = abilities.chain(subformulas.facts.iter().copied()).chain(inabilities).collect();
        Self { relevant, here: Vec::new(), off: subformulas.selectors.clone() }
    }

    /// Two halves of the widest guess: one has the facts of this guess, and one the others. Where facts come in pairs of
    /// cases, the two meet every case. There are none if this guess has all the facts.
    pub fn widest_halves(&self, subformulas: &Subformulas) -> Vec<Self> {
        let half = |is_guessed: bool| {
            let mut half = Self::widest(subformulas);
            let others = subformulas.facts.iter().filter(|&&fact| self.relevant.contains(fact) != is_guessed);
            others.for_each(|&fact| half.relevant.remove(fact));
            half
        };
        let has_all = subformulas.facts.iter().all(|&fact| self.relevant.contains(fact));
        if has_all { Vec::new() } else { vec![half(false), half(true)] }
    }

    /// Ranks the true parts of a disjunction by how much they leave to check. Choosing the cheapest makes the models
    /// of random modal clauses about a third smaller.
    fn burden(&self, terms: &Terms, lit: Lit) -> u8 {
        match terms.get(lit) {
            _ if self.relevant.contains(lit) => 0,
            Term::True => 0,
            Term::Atom(_) => 1 + u8::from(!lit.is_negative()),
            _ => 3,
        }
    }

    pub fn abilities(&self, subformulas: &Subformulas) -> Vec<ModalAtom> {
        subformulas.abilities.iter().copied().filter(|ability| self.relevant.contains(ability.lit)).collect()
    }

    pub fn inabilities(&self, subformulas: &Subformulas) -> Vec<ModalAtom> {
        subformulas
            .inabilities
            .iter()
            .copied()
            .filter(|inability| self.relevant.contains(!inability.lit))
            .collect()
    }
}
