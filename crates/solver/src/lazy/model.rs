//! The *general construction* of a model for a guess that has passed the theory check. It follows the completeness
//! proof in `docs/correctness.md`.
//!
//! Each relevant ability gets an action (see `actions`). It leads from the *holders* of its precondition, the states
//! where that may be true, to the *members* of its postcondition, some states that are chosen to stand for it. A plan
//! can go on from the members, or end in a goal, only if all of them allow it. So the members include the
//! counterexamples by which the search cleared the inabilities. Any other postcondition needs just one member, and
//! only if its precondition has a holder.

use std::collections::VecDeque;
use std::mem::take;

use khow_base::budget::{Halt, Stop};
use khow_base::lists::Lists;
use khow_logic::terms::{Lit, Term, Terms};
use rustc_hash::FxHashMap;

use super::actions::{ActionScheme, StatesBySet};
use super::guess::Guess;
use super::{Engine, MOST_ENTRIES};
use crate::entailment::{Counterexample, TargetTracker};
use crate::model::Draft;
use crate::reachability::{Direction, Finding, Search};
use crate::subformulas::{ModalAtom, SetId, Subformulas, distinct};
use crate::theory::{BaseId, Effort, Found, MAIN_BASE, State, TheorySolver};
use crate::tuning::models::{FIRST_MISFITS, INITIAL_STATE_CHOICES, MISFITS_PER_FIT};
use crate::variants::has_empty_plan;

struct Assembly<'a> {
    terms: &'a Terms,
    subformulas: &'a Subformulas,
    theory: &'a mut TheorySolver,
    /// The relevant abilities that the empty plan may not satisfy, grouped by precondition.
    abilities: Lists<ModalAtom>,
    scheme: ActionScheme,
    /// The index of the preconditions, and of the goals of weak inabilities.
    preconditions: TargetTracker,
    /// The state literals of the true atoms of each base.
    base_atoms: FxHashMap<BaseId, Vec<Lit>>,
    /// The true atoms of each state. `numbers` is the inverse.
    states: Vec<Vec<u32>>,
    numbers: FxHashMap<Vec<u32>, u32>,
    /// For each set in `preconditions`, the states in which it is alive.
    holders: Vec<Vec<u32>>,
    /// For each source, the states that stand for it.
    members: Vec<Vec<u32>>,
    /// The sets that must have a member.
    demanded: VecDeque<SetId>,
    /// How many more true atoms and ends of transitions the model may list.
    room: usize,
}

impl Engine<'_> {
    /// Stops with [`Stop::Memory`] if the model would list more than `most` atoms and ends of transitions.
    pub(super) fn draft(&mut self, guess: &Guess, most: usize) -> Result<Draft, Halt> {
        self.theory.stop_rebasing();
        let guide = |lit| self.outer.sat.suggests(lit);
        let settled = self.theory.update_base(MAIN_BASE, Effort::Complete, &guide)?;
        let (Found::State(_), Found::State(here)) =
            (settled, self.theory.find_guided(MAIN_BASE, &guess.here, Effort::Complete, &guide)?)
        else {
            return Err(Halt::Bug("a guess that passed has no state"));
        };
        let mut inabilities = guess.inabilities(&self.subformulas);
        let starts = distinct(inabilities.iter().map(|inability| inability.pre));
        inabilities.retain(|inability| inability.post != Subformulas::NOTHING);

        // If every member can be kept out of every goal, no plan ends in one, and the search's counterexamples need
        // not become states.
        let goals = distinct(inabilities.iter().map(|inability| inability.post));
        if goals.len() <= self.tuning.avoided_goals {
            let avoided: Vec<Lit> = goals.iter().map(|&goal| !self.subformulas.sets[goal]).collect();
            let mut assembly = Assembly::new(
                self.terms,
                &self.subformulas,
                &mut self.theory,
                guess,
                &starts,
                ActionScheme::default(),
                most,
            );
            match assembly.complete(&guess.here, &here, &avoided) {
                Ok(Some(draft)) => return Ok(draft),
                Ok(None) => {}
                // The construction below is seldom smaller, so it is tried only while the limit on size is low.
                Err(Stop::Memory) if most < MOST_ENTRIES => {}
                Err(stop) => return Err(stop.into()),
            }
        }

        let scheme = ActionScheme::new(&self.subformulas, guess, &inabilities);
        let mut search = Search::keeping_counterexamples(2 * most);
        let Finding::Cleared = search.run(
            &mut self.theory,
            &self.subformulas,
            &guess.relevant,
            inabilities,
            Effort::Complete,
        )?
        else {
            return Err(Halt::Bug("a guess that passed fails when it is checked again"));
        };
        if scheme.needs_everything(&guess.abilities(&self.subformulas)) {
            search.sample_everything(&mut self.theory, &self.subformulas)?;
        }

        let mut assembly =
            Assembly::new(self.terms, &self.subformulas, &mut self.theory, guess, &starts, scheme, most);
        for (direction, counterexamples) in search.into_counterexamples() {
            assembly.add_counterexamples(direction, &counterexamples)?;
        }
        assembly.complete(&guess.here, &here, &[])?.ok_or(Halt::Bug("a set that must be inhabited is empty"))
    }
}

fn atom_of(terms: &Terms, lit: Lit) -> u32 {
    match terms.get(lit) {
        Term::Atom(atom) => atom,
        _ => unreachable!("the literal is an atom's"),
    }
}

impl<'a> Assembly<'a> {
    fn new(
        terms: &'a Terms,
        subformulas: &'a Subformulas,
        theory: &'a mut TheorySolver,
        guess: &Guess,
        starts: &[SetId],
        scheme: ActionScheme,
        room: usize,
    ) -> Self {
        let mut abilities = guess.abilities(subformulas);
        let sets = subformulas.sets.len();
        abilities.retain(|ability| ability.pre != ability.post || !has_empty_plan(ability.operator.kind));
        let pres =
            distinct(abilities.iter().map(|ability| ability.pre).chain(scheme.weak_goals.iter().copied()));
        Self {
            scheme,
            terms,
            subformulas,
            theory,
            abilities: Lists::grouped(sets, abilities.iter().map(|&ability| (ability.pre, ability))),
            preconditions: TargetTracker::new(pres, |pre| subformulas.sets[pre]),
            base_atoms: FxHashMap::default(),
            states: Vec::new(),
            numbers: FxHashMap::default(),
            holders: vec![Vec::new(); sets],
            members: vec![Vec::new(); sets],
            demanded: starts.iter().copied().collect(),
            room,
        }
    }

    fn take_room(&mut self, entries: usize) -> Result<(), Stop> {
        self.room = self.room.checked_sub(entries).ok_or(Stop::Memory)?;
        self.theory.spend(entries)
    }

    /// Adds a state, unless one with its atoms is there already, and returns its number.
    fn add(&mut self, state: &State) -> Result<u32, Stop> {
        let theory = &*self.theory;
        let base_atoms =
            self.base_atoms.entry(state.base).or_insert_with(|| theory.atoms_in_base(state.base));
        let kept = base_atoms.iter().copied().filter(|&atom| theory.state_holds(state, atom));
        let gained = state.changes().iter().copied().filter(|&state_lit| theory.is_true_atom(state_lit));
        let name = |state_lit: Lit| atom_of(self.terms, theory.meaning(state_lit));
        let mut atoms: Vec<u32> = kept.chain(gained).map(name).collect();
        atoms.sort_unstable();
        self.take_room(atoms.len())?;
        if let Some(&number) = self.numbers.get(&atoms) {
            return Ok(number);
        }

        let number = self.states.len() as u32;
        self.numbers.insert(atoms.clone(), number);
        self.states.push(atoms);
        for pre in self.preconditions.alive_in(self.theory, state)? {
            if self.holders[pre].is_empty() {
                for ability in &self.abilities[pre] {
                    self.demanded.extend([ability.post].into_iter().chain(self.scheme.marked(ability)));
                }
            }
            self.holders[pre].push(number);
            self.take_room(self.abilities[pre].len())?;
        }
        Ok(number)
    }

    /// Adds the counterexamples as members. A backward search finds states outside a precondition or a goal. Such a
    /// state becomes a member of each postcondition that it satisfies, which keeps that from entailing the set.
    fn add_counterexamples(
        &mut self,
        direction: Direction,
        counterexamples: &[Counterexample],
    ) -> Result<(), Stop> {
        let sources = if direction == Direction::Backward { self.subformulas.sources() } else { Vec::new() };
        let mut complements = TargetTracker::new(sources, |set| !self.subformulas.sets[set]);
        for Counterexample { source, against, state } in counterexamples {
            let number = self.add(state)?;
            match (direction, against) {
                (Direction::Forward, _) => self.members[*source].push(number),
                (Direction::Backward, Some(set)) => self.members[*set].push(number),
                (Direction::Backward, None) => {
                    let lacked = complements.alive_in(self.theory, state)?;
                    for &set in complements.targets().iter().filter(|set| lacked.binary_search(set).is_err())
                    {
                        self.members[set].push(number);
                        self.take_room(1)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Gives each demanded set a member that also has the terms `common`, and returns the draft; or `None` if some
    /// set has no such state. The initial state must have the literals `own`, as `here` does.
    fn complete(&mut self, own: &[Lit], here: &State, common: &[Lit]) -> Result<Option<Draft>, Stop> {
        if !self.meet_demands(common)? {
            return Ok(None);
        }
        let has = |atoms: &[u32], lit: Lit| {
            atoms.binary_search(&atom_of(self.terms, lit)).is_ok() != lit.is_negative()
        };
        let initial = match self
            .states
            .iter()
            .take(INITIAL_STATE_CHOICES)
            .position(|atoms| own.iter().all(|&lit| has(atoms, lit)))
        {
            Some(number) => number as u32,
            None => self.add(here)?,
        };
        if !self.meet_demands(common)? {
            return Ok(None);
        }

        for members in &mut self.members {
            members.sort_unstable();
            members.dedup();
        }

        let mut abilities = self.abilities.items().to_vec();
        abilities.retain(|ability| !self.holders[ability.pre].is_empty());
        let holders = take(&mut self.holders);
        let members = take(&mut self.members);
        let scheme = take(&mut self.scheme);
        let mut draft = Draft { states: take(&mut self.states), initial, ..Draft::default() };
        scheme.add_actions(
            &mut draft,
            &abilities,
            &StatesBySet { holders: &holders, members: &members },
            |entries| self.take_room(entries),
        )?;
        Ok(Some(draft))
    }

    fn meet_demands(&mut self, common: &[Lit]) -> Result<bool, Stop> {
        while let Some(set) = self.demanded.pop_front() {
            if self.members[set].is_empty() && !self.find_member(set, common)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Finds a state for `set`, and for as many other demanded sets as easily fit into it.
    fn find_member(&mut self, set: SetId, common: &[Lit]) -> Result<bool, Stop> {
        let query = [common, &[self.subformulas.sets[set]]].concat();
        let mut packing = self.theory.packing(MAIN_BASE);
        let mut is_easy = true;
        for &lit in query.iter().rev() {
            is_easy = is_easy && packing.try_add_term(lit)?;
        }

        let mut packed = vec![set];
        let mut misfits = if is_easy { FIRST_MISFITS } else { 0 };
        for _ in 0..self.demanded.len() {
            let Some(other) = self.demanded.pop_front_if(|_| misfits > 0) else { break };
            if !self.members[other].is_empty() {
                continue;
            }
            if packing.try_add_term(self.subformulas.sets[other])? {
                packed.push(other);
                misfits += MISFITS_PER_FIT;
            } else {
                self.demanded.push_back(other);
                misfits -= 1;
            }
        }

        let mut state = packing.finish()?;
        if !is_easy {
            let Found::State(found) = self.theory.find(MAIN_BASE, &query, Effort::Complete)? else {
                return Ok(false);
            };
            state = found;
        }

        let number = self.add(&state)?;
        for set in packed {
            self.members[set].push(number);
        }
        Ok(true)
    }
}
