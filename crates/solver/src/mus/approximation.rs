//! A sparse CNF that errs on the side of UNSAT: each of its models is a guess that would pass the engine's checks. So every
//! statement whose literal is true holds in a real model.
//!
//! This file has the statements at their own state, and the sets that must be inhabited. `families` keeps the
//! inabilities true. What is known of the states comes from `samples` or from `free_state`.

use khow_base::budget::Stop;
use khow_base::lists::Lists;
use khow_logic::terms::{Lit, Terms};

use crate::subformulas::{ModalAtom, SetId, Subformulas};

pub struct Approximation {
    pub clauses: Lists<Lit>,
    /// The terms come first, as themselves.
    pub variables: usize,
    /// Models are easier to find, and to rotate, where these literals are true.
    pub preferences: Vec<Lit>,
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

/// Whether there is a certain state.
#[derive(Clone)]
pub enum Existence {
    Always,
    /// Where one of these is true.
    By(Vec<Lit>),
}

/// A target that a set may entail.
pub struct Candidate {
    pub target: SetId,
    /// Each of these shows that it does not.
    pub counterexamples: Vec<Lit>,
}

/// Why the description of the states was given up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    /// Too many sets may entail too many targets.
    Dense,
    /// States break, or follow, long runs of facts.
    LongRun,
}

/// What a sketch knows of the states. Knowing less is always sound.
pub trait States {
    /// The facts that the states take account of. A model may make no other true.
    fn facts(&self) -> &[Lit];
    /// What is shown holds only where this literal is true.
    fn side_condition(&self) -> Lit;
    /// A state with the terms `wanted`.
    fn existence(&mut self, wanted: &[Lit], cnf: &mut Approximation) -> Result<Existence, Stop>;
    /// The targets that `set` may entail, where a state with it is shown. `None` if they are not known.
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
