//! A propositional under-approximation of satisfiability: a sparse CNF, each of whose models is a guess that would
//! pass the theory check.
//!
//! Invariant: if a model of the CNF makes the literals of some statements true, those statements hold together in a
//! real model. The converse may fail, which costs only a run of the engine. `builder` makes the CNF.

use khow_base::budget::Stop;
use khow_base::lists::Lists;
use khow_logic::terms::{Lit, Terms};

use crate::subformulas::{ModalAtom, SetId, Subformulas};

#[derive(Default)]
pub struct Approximation {
    pub clauses: Lists<Lit>,
    /// The number of variables. The first ones are the terms, under their own numbers.
    pub variables: usize,
    /// Models are easier to find, and to rotate, where these literals are true.
    pub preferences: Vec<Lit>,
    /// The solver should try these literals false first.
    pub disfavoured: Vec<Lit>,
}

impl Approximation {
    /// The solver tries variables true first, so this literal is false unless it is needed.
    pub fn fresh(&mut self) -> Lit {
        self.variables += 1;
        !Lit::positive(self.variables - 1)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.clauses.push(clause);
    }
}

/// The condition under which a certain state exists.
#[derive(Clone)]
pub enum Existence {
    Always,
    /// It exists if one of these literals is true.
    By(Vec<Lit>),
}

/// A target that a set may entail.
pub struct Candidate {
    pub target: SetId,
    /// Literals that each imply that the entailment fails.
    pub counterexamples: Vec<Lit>,
}

/// Why the description of the states was left incomplete.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    /// Too many sets may entail too many targets.
    Dense,
    /// States violate, or are forced by, long chains of facts.
    LongRun,
}

/// What an approximation knows about the states. Knowing less is always sound.
pub trait States {
    /// The facts that the states take account of. A model may make no other true.
    fn facts(&self) -> &[Lit];
    /// A literal that every answer of this trait is conditional on.
    fn side_condition(&self) -> Lit;
    /// The condition under which there is a state with the terms `wanted`.
    fn existence(&mut self, wanted: &[Lit], cnf: &mut Approximation) -> Result<Existence, Stop>;
    /// The targets that `set` may entail, provided that it is inhabited, or `None` if they are not known.
    fn candidates(&mut self, set: Lit, cnf: &mut Approximation) -> Result<Option<Vec<Candidate>>, Stop>;
    fn obstacle(&self) -> Option<Obstacle>;
}

/// The fact that the precondition of `ability` is empty, if there is such a term.
pub fn emptiness(terms: &Terms, subformulas: &Subformulas, ability: &ModalAtom) -> Option<Lit> {
    terms.find_kh(subformulas.sets[ability.pre], Lit::FALSE)
}

/// What `fact` says of each state.
pub fn everywhere(terms: &Terms, fact: Lit) -> Lit {
    !terms.parts(fact).pre
}
