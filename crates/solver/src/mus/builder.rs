//! Builds an approximation, as a sparse form of the eager encoding in `export`.
//!
//! This file encodes the statements at their own state, and the sets that must be inhabited. `closed_families`
//! encodes the inabilities. What is known about the states comes from `sampled_states` or from `free_state`.

use std::rc::Rc;

use khow_base::budget::{Budget, Halt, Stop};
use khow_base::lists::Lists;
use khow_logic::terms::{Lit, Terms};
use rustc_hash::FxHashMap;

use super::approximation::{Approximation, Candidate, Existence, Obstacle, States, emptiness, everywhere};
use super::free_state::FreeState;
use super::sampled_states::SampledStates;
use crate::lit_set::LitSet;
use crate::reachability::Direction;
use crate::recorder::Recorder;
use crate::strategic::bounded::Encoding;
use crate::subformulas::{ModalAtom, SetId, Subformulas};
use crate::theory::TheorySolver;
use crate::tseitin::Definer;
use crate::tuning::Tuning;

/// A way to describe the states in an approximation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The families are closed in this direction, and so are of oriented sets.
    SampledStates(Direction),
    FreeState,
    /// For the strategic logic: all models with so many states.
    Bounded(usize),
}

pub struct Builder<'a> {
    pub cnf: Approximation,
    pub subformulas: &'a Subformulas,
    pub direction: Direction,
    /// The abilities, grouped by the set that they lead from.
    pub abilities: Lists<ModalAtom>,
    pub states: Box<dyn States + 'a>,
    /// For each term, the literal that says that it is inhabited.
    inhabited: FxHashMap<Lit, Lit>,
    candidates: FxHashMap<SetId, Option<Rc<[Candidate]>>>,
    pub budget: &'a Budget,
}

/// The approximation, and the obstacle that left it incomplete, if any. It is `None` if the method does not apply.
pub fn build(
    terms: &mut Terms,
    statements: &[Lit],
    method: Method,
    tuning: Tuning,
    budget: &Budget,
) -> Result<Option<(Approximation, Option<Obstacle>)>, Halt> {
    if let Method::Bounded(states) = method {
        let encoding = Encoding::new(terms, statements, states, budget)?;
        let disfavoured = encoding.disfavoured();
        let Encoding { clauses, variables, .. } = encoding;
        return Ok(Some((Approximation { clauses, variables, disfavoured, preferences: Vec::new() }, None)));
    }

    let subformulas = Subformulas::new(terms, statements);
    if method == Method::SampledStates(Direction::Backward) && !subformulas.is_plain {
        return Ok(None);
    }

    let theory = TheorySolver::new(terms, &subformulas, tuning, &Recorder::off(), budget)?;
    let room = theory.allowance(tuning.family_size);
    let mut cnf = Approximation { variables: terms.count(), ..Approximation::default() };
    cnf.add([Lit::TRUE]);
    let (direction, states): (Direction, Box<dyn States>) = match method {
        Method::SampledStates(direction) => {
            (direction, Box::new(SampledStates::new(terms, &subformulas, direction, theory, &mut cnf)?))
        }
        Method::Bounded(_) => unreachable!("it needs no theory solver"),
        Method::FreeState => match FreeState::new(terms, statements, &subformulas, theory, &mut cnf)? {
            Some(free_state) => (Direction::Forward, Box::new(free_state)),
            None => return Ok(None),
        },
    };

    let abilities = subformulas.abilities.iter().map(|&ability| (direction.ends(&ability).0, ability));
    let mut builder = Builder {
        cnf,
        subformulas: &subformulas,
        direction,
        abilities: Lists::grouped(subformulas.sets.len(), abilities),
        states,
        inhabited: FxHashMap::default(),
        candidates: FxHashMap::default(),
        budget,
    };
    builder.add_families(room)?;
    builder.inhabit_sources(terms)?;
    builder.define(terms, statements)?;
    Ok(Some((builder.cnf, builder.states.obstacle())))
}

impl Builder<'_> {
    /// The statements at their own state, which respects the facts.
    fn define(&mut self, terms: &Terms, statements: &[Lit]) -> Result<(), Stop> {
        let facts = self.states.facts().iter().map(|&fact| (fact, everywhere(terms, fact)));
        let splits = self.subformulas.splits.iter().map(|(&ability, split)| (ability, split.either));
        let mut to_define = [statements, &self.subformulas.selectors].concat();
        for (premise, consequence) in facts.chain(splits) {
            self.cnf.add([!premise, consequence]);
            to_define.push(consequence);
        }

        let mut definer = Definer::default();
        for lit in to_define {
            self.budget.spend(8)?;
            definer.define(terms, lit, |clause| self.cnf.add(clause.iter().copied()));
        }
        Ok(())
    }

    /// A true ability has an inhabited postcondition or an empty precondition, and a true inability has an inhabited
    /// start.
    fn inhabit_sources(&mut self, terms: &Terms) -> Result<(), Stop> {
        let subformulas = self.subformulas;
        let facts: LitSet = self.states.facts().iter().copied().collect();
        for &fact in subformulas.facts.iter().filter(|&&fact| !facts.contains(fact)) {
            self.cnf.add([!fact]);
        }

        for ability in &subformulas.abilities {
            let inhabited = self.inhabited(subformulas.sets[ability.post])?;
            let is_void = emptiness(terms, subformulas, ability).filter(|&fact| facts.contains(fact));
            self.cnf.add([!ability.lit, inhabited].into_iter().chain(is_void));
        }

        for inability in &subformulas.inabilities {
            let inhabited = self.inhabited(subformulas.sets[inability.pre])?;
            self.cnf.add([inability.lit, inhabited]);
        }
        Ok(())
    }

    /// A literal that is true only if some state has the term `set`.
    pub fn inhabited(&mut self, set: Lit) -> Result<Lit, Stop> {
        if let Some(&known) = self.inhabited.get(&set) {
            return Ok(known);
        }
        let mut inhabited = self.states.side_condition();
        if let Existence::By(ways) = self.states.existence(&[set], &mut self.cnf)? {
            inhabited = self.cnf.fresh();
            self.cnf.add([!inhabited, self.states.side_condition()]);
            self.cnf.add([!inhabited].into_iter().chain(ways));
        }
        self.inhabited.insert(set, inhabited);
        Ok(inhabited)
    }

    pub fn oriented(&self, set: SetId) -> Lit {
        self.direction.orient(self.subformulas.sets[set])
    }

    pub fn candidates(&mut self, set: SetId) -> Result<Option<Rc<[Candidate]>>, Stop> {
        if !self.candidates.contains_key(&set) {
            let candidates = self.states.candidates(self.oriented(set), &mut self.cnf)?;
            self.candidates.insert(set, candidates.map(Rc::from));
        }
        Ok(self.candidates[&set].clone())
    }
}
