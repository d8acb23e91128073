//! Saturates one tableau branch. It takes all parts of a conjunction, one part of a disjunction, the operand of a
//! true `K` (axiom T), and `~K f` for `~Kh f`.
//!
//! If it follows a model of the SAT solver, it cannot fail, and it extracts the relevant part of that model. Without
//! one it is greedy and does not backtrack, but it touches only the literals that it adds.
//!
//! Invariant: the branch never has a literal and its negation, and each of its literals is justified by others on it,
//! or waits in `choices`.

use khow_logic::modality::Local;
use khow_logic::terms::{Lit, Term, Terms};

use super::closure::{Closure, body, known, singleton};
use super::facts::Facts;
use super::solver::Solver;
use crate::lit_set::LitSet;

/// Which literals a world takes over from others, and so cannot choose.
#[derive(Clone, Copy)]
pub enum Inherited {
    /// It is the first world.
    Nothing,
    Rigid,
    /// The rigid ones, and those of this agent.
    Class(u32),
}

pub struct Branch<'a> {
    pub terms: &'a Terms,
    pub closure: &'a Closure,
    pub model: Option<&'a Solver<'a>>,
    inherited: Inherited,
    pub facts: &'a Facts,
    /// The literals of `trail`, as a set. It is emptied when the branch is dropped.
    members: &'a mut LitSet,
    /// The literals on the branch, in order. The first `given` of them are inherited.
    pub trail: Vec<Lit>,
    pub given: usize,
    choices: Vec<Lit>,
    choices_made: usize,
    /// Whether it tries to make each agent know the goals of her abilities, so that they need no action.
    pub is_wishful: bool,
    pub work: usize,
}

impl Drop for Branch<'_> {
    fn drop(&mut self) {
        self.trail.iter().for_each(|&lit| self.members.remove(lit));
    }
}

impl<'a> Branch<'a> {
    /// `given` has the inherited literals that are true, other than the rigid ones, which are in `facts`.
    pub fn new(
        terms: &'a Terms,
        closure: &'a Closure,
        model: Option<&'a Solver<'a>>,
        inherited: Inherited,
        facts: &'a Facts,
        given: Vec<Lit>,
        members: &'a mut LitSet,
    ) -> Self {
        members.extend(given.iter().copied());
        Self {
            terms,
            closure,
            model,
            inherited,
            facts,
            members,
            work: given.len(),
            given: given.len(),
            trail: given,
            choices: Vec::new(),
            choices_made: 0,
            is_wishful: true,
        }
    }

    pub fn has(&self, lit: Lit) -> bool {
        lit == Lit::TRUE || self.members.contains(lit) || self.facts.rigid.contains(lit)
    }

    fn is_barred(&self, lit: Lit) -> bool {
        let is_inherited = match self.inherited {
            Inherited::Nothing => false,
            Inherited::Rigid => self.terms.is_rigid(lit),
            Inherited::Class(agent) => self.terms.is_settled_by(agent, lit),
        };
        is_inherited || self.has(!lit) || self.model.is_some_and(|model| !model.holds(lit))
    }

    /// Adds `lits` and saturates the branch. On failure nothing has changed.
    pub fn try_all(&mut self, lits: &[Lit]) -> bool {
        debug_assert_eq!(self.choices_made, self.choices.len());
        let before = (self.trail.len(), self.choices.len());
        let mut is_met = self.try_force(lits);
        while let Some(&lit) = self.choices.get(self.choices_made).filter(|_| is_met) {
            self.choices_made += 1;
            is_met = self.choose(lit);
        }

        if !is_met {
            self.undo_to(before);
            self.choices_made = self.choices.len();
        }
        is_met
    }

    fn undo_to(&mut self, (trail, choices): (usize, usize)) {
        self.trail.drain(trail..).for_each(|lit| self.members.remove(lit));
        self.choices.truncate(choices);
    }

    /// Adds `lits` and what follows without a choice. On failure nothing has changed.
    fn try_force(&mut self, lits: &[Lit]) -> bool {
        let before = (self.trail.len(), self.choices.len());
        let mut waiting = lits.to_vec();
        while let Some(lit) = waiting.pop() {
            self.work += 1;
            if self.has(lit) {
                continue;
            }
            if self.is_barred(lit) {
                self.undo_to(before);
                return false;
            }

            self.members.insert(lit);
            self.trail.push(lit);
            match (self.terms.get(lit), lit.is_negative()) {
                (Term::Atom(_), false) => waiting.extend(self.facts.woken_by(lit)),
                (Term::True | Term::Atom(_), _) => {}
                (Term::And(parts), false) => waiting.extend(parts),
                (Term::And(_) | Term::Iff(..), _) | (Term::Local(Local::How(_), _), false) => {
                    self.choices.push(lit)
                }
                (Term::Local(..) | Term::Knows(_), _) if is_diamond(self.terms, lit) => {}
                (Term::Local(..) | Term::Knows(_), _) => waiting.extend(body(self.terms, lit)),
            }
        }
        true
    }

    fn choose(&mut self, lit: Lit) -> bool {
        match self.terms.get(lit) {
            Term::Iff(left, right) => {
                let right = right.negated_if(lit.is_negative());
                self.try_force(&[!left, !right]) || self.try_force(&[left, right])
            }
            // If the agent knows the goal, her `Kh` needs no action. That is tried only if it involves no other
            // agent, since their views do not allow for it.
            Term::Local(local, _) => {
                let known = known(self.terms, lit);
                if self.is_wishful && self.closure.reach(known) == singleton(local.agent()) {
                    self.try_force(&[known]);
                }
                true
            }
            _ => {
                let mut options: Vec<Lit> = self.terms.operands(lit).iter().map(|&part| !part).collect();
                self.work += options.len();
                if options.iter().any(|&option| self.has(option)) {
                    return true;
                }
                options.sort_by_key(|&option| self.cost(option));
                options.into_iter().any(|option| self.try_force(&[option]))
            }
        }
    }

    /// Ranks the parts of a disjunction by how many demands they may lead to.
    fn cost(&self, lit: Lit) -> (u32, u8) {
        let modalities = self.closure.reach(lit).count_ones() + u32::from(self.closure.has_rigid(lit));
        (modalities, if let Term::Atom(_) = self.terms.get(lit) { u8::from(!lit.is_negative()) } else { 2 })
    }

    /// The true atoms, as indices into the arena's.
    pub fn atoms(&self) -> Vec<u32> {
        let atom = |&lit: &Lit| match self.terms.get(lit) {
            Term::Atom(atom) if !lit.is_negative() => Some(atom),
            _ => None,
        };
        self.trail.iter().filter_map(atom).collect()
    }
}

/// Whether `lit` is a diamond: a false `K` or `A` that demands a world. It demands none if all worlds of the class
/// agree on its operand, since this world then serves.
pub fn is_diamond(terms: &Terms, lit: Lit) -> bool {
    lit.is_negative()
        && match terms.get(lit) {
            Term::Local(Local::That(agent), body) => !terms.is_settled_by(agent, body),
            Term::Knows(modality) => !terms.is_rigid(modality.pre),
            _ => false,
        }
}
