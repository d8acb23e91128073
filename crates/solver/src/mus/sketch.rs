//! A sparse CNF that errs on the side of UNSAT: each of its models is a guess that would pass the engine's checks. So every
//! statement whose literal is true holds in a real model.
//!
//! This file has the statements at their own state, and the sets that must be inhabited. `families` keeps the
//! inabilities true. What is known of the states comes from `samples` or from `background`.

use std::rc::Rc;

use khow_base::budget::{Budget, Halt, Stop};
use khow_base::lists::Lists;
use khow_logic::terms::{Lit, Terms};
use rustc_hash::FxHashMap;

use super::background::Background;
use super::samples::Samples;
use crate::definitions::{Definer, LitSet};
use crate::inventory::{Claim, Inventory, SetId};
use crate::recorder::Recorder;
use crate::search::Direction;
use crate::space::Space;
use crate::tuning::Tuning;

pub struct Sketch {
    pub clauses: Lists<Lit>,
    /// The terms come first, as themselves.
    pub variables: usize,
    /// Models are easier to find, and to rotate, where these literals are true.
    pub wishes: Vec<Lit>,
}

impl Sketch {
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
pub enum Shown {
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
    fn proviso(&self) -> Lit;
    /// A state with the terms `wanted`.
    fn show(&mut self, wanted: &[Lit], sketch: &mut Sketch) -> Result<Shown, Stop>;
    /// The targets that `set` may entail, where a state with it is shown. `None` if they are not known.
    fn candidates(&mut self, set: Lit, sketch: &mut Sketch) -> Result<Option<Vec<Candidate>>, Stop>;
    fn obstacle(&self) -> Option<Obstacle>;
}

/// A way to make a sketch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The families are closed in this direction, and so are of oriented sets.
    Samples(Direction),
    Background,
}

pub struct Builder<'a> {
    pub sketch: Sketch,
    pub inventory: &'a Inventory,
    pub direction: Direction,
    /// By the set that they lead from.
    pub abilities: Lists<Claim>,
    pub states: Box<dyn States + 'a>,
    /// By term.
    inhabited: FxHashMap<Lit, Lit>,
    candidates: FxHashMap<SetId, Option<Rc<[Candidate]>>>,
    pub budget: &'a Budget,
}

/// The sketch, and what kept it from being whole. `None` if the method does not apply.
pub fn build(
    terms: &mut Terms,
    statements: &[Lit],
    method: Method,
    tuning: Tuning,
    budget: &Budget,
) -> Result<Option<(Sketch, Option<Obstacle>)>, Halt> {
    let inventory = Inventory::new(terms, statements);
    if method == Method::Samples(Direction::Backward) && !inventory.is_plain {
        return Ok(None);
    }
    let space = Space::new(terms, &inventory, tuning, &Recorder::off(), budget)?;
    let room = space.allowance(tuning.family_size);
    let mut sketch = Sketch { clauses: Lists::default(), variables: terms.count(), wishes: Vec::new() };
    sketch.add([Lit::TRUE]);
    let (direction, states): (Direction, Box<dyn States>) = match method {
        Method::Samples(direction) => {
            (direction, Box::new(Samples::new(terms, &inventory, direction, space, &mut sketch)?))
        }
        Method::Background => match Background::new(terms, statements, &inventory, space, &mut sketch)? {
            Some(background) => (Direction::Forward, Box::new(background)),
            None => return Ok(None),
        },
    };

    let abilities = inventory.abilities.iter().map(|&ability| (direction.ends(&ability).0, ability));
    let mut builder = Builder {
        sketch,
        inventory: &inventory,
        direction,
        abilities: Lists::grouped(inventory.sets.len(), abilities),
        states,
        inhabited: FxHashMap::default(),
        candidates: FxHashMap::default(),
        budget,
    };
    builder.add_families(room)?;
    builder.inhabit_sources(terms)?;
    builder.define(terms, statements)?;
    Ok(Some((builder.sketch, builder.states.obstacle())))
}

/// The fact that the precondition of `ability` is empty, if there is such a term.
pub fn emptiness(terms: &Terms, inventory: &Inventory, ability: &Claim) -> Option<Lit> {
    terms.find_kh(inventory.sets[ability.pre], Lit::FALSE)
}

/// What `fact` says of each state.
pub fn everywhere(terms: &Terms, fact: Lit) -> Lit {
    !terms.parts(fact).pre
}

impl Builder<'_> {
    /// The statements at their own state, which respects the facts.
    fn define(&mut self, terms: &Terms, statements: &[Lit]) -> Result<(), Stop> {
        let facts = self.states.facts().iter().map(|&fact| (fact, everywhere(terms, fact)));
        let splits = self.inventory.splits.iter().map(|(&ability, split)| (ability, split.either));
        let mut needed = [statements, &self.inventory.switches].concat();
        for (premise, consequence) in facts.chain(splits) {
            self.sketch.add([!premise, consequence]);
            needed.push(consequence);
        }

        let mut definer = Definer::default();
        for lit in needed {
            self.budget.spend(8)?;
            definer.define(terms, lit, |clause| self.sketch.add(clause.iter().copied()));
        }
        Ok(())
    }

    /// A true ability leads from nothing or to something, and a true inability starts somewhere.
    fn inhabit_sources(&mut self, terms: &Terms) -> Result<(), Stop> {
        let inventory = self.inventory;
        let facts: LitSet = self.states.facts().iter().copied().collect();
        for &fact in inventory.facts.iter().filter(|&&fact| !facts.contains(fact)) {
            self.sketch.add([!fact]);
        }
        for ability in &inventory.abilities {
            let inhabited = self.inhabited(inventory.sets[ability.post])?;
            let is_void = emptiness(terms, inventory, ability).filter(|&fact| facts.contains(fact));
            self.sketch.add([!ability.lit, inhabited].into_iter().chain(is_void));
        }
        for inability in &inventory.inabilities {
            let inhabited = self.inhabited(inventory.sets[inability.pre])?;
            self.sketch.add([inability.lit, inhabited]);
        }
        Ok(())
    }

    /// A literal that is true only if some state has the term `set`.
    pub fn inhabited(&mut self, set: Lit) -> Result<Lit, Stop> {
        if let Some(&known) = self.inhabited.get(&set) {
            return Ok(known);
        }
        let mut inhabited = self.states.proviso();
        if let Shown::By(ways) = self.states.show(&[set], &mut self.sketch)? {
            inhabited = self.sketch.fresh();
            self.sketch.add([!inhabited, self.states.proviso()]);
            self.sketch.add([!inhabited].into_iter().chain(ways));
        }
        self.inhabited.insert(set, inhabited);
        Ok(inhabited)
    }

    pub fn oriented(&self, set: SetId) -> Lit {
        self.direction.orient(self.inventory.sets[set])
    }

    pub fn candidates(&mut self, set: SetId) -> Result<Option<Rc<[Candidate]>>, Stop> {
        if !self.candidates.contains_key(&set) {
            let candidates = self.states.candidates(self.oriented(set), &mut self.sketch)?;
            self.candidates.insert(set, candidates.map(Rc::from));
        }
        Ok(self.candidates[&set].clone())
    }
}
