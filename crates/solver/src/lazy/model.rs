//! Assembles a model from the witnesses of a guess that passed every check.
//!
//! Each needed ability gets one action, from the states where its precondition is alive to the
//! witnesses of its postcondition. A plan is then a chain of entailments, and those were searched.

use khow_logic::budget::Stop;
use khow_logic::terms::{Lit, Term};
use rustc_hash::FxHashMap;

use super::Engine;
use super::guess::Guess;
use super::inventory::SetId;
use super::space::State;
use crate::witness::{Action, Draft};

/// The most true atoms and transition ends that a model may list. Some specifications need
/// quadratically many; past this the verdict stands without its model.
const MOST_ENTRIES: usize = 40_000_000;

/// The states so far, each listed once, with the targets that are alive in every copy of it.
#[derive(Default)]
struct Gathered {
    numbers: FxHashMap<Vec<u32>, u32>,
    atoms: Vec<Vec<u32>>,
    alive: Vec<Vec<SetId>>,
    entries: usize,
}

impl Gathered {
    fn count(&mut self, entries: usize) -> Result<(), Stop> {
        self.entries += entries;
        if self.entries > MOST_ENTRIES { Err(Stop::Memory) } else { Ok(()) }
    }
}

/// A base's true atoms, and the targets alive in it.
struct Background {
    atoms: Vec<Lit>,
    alive: Vec<SetId>,
}

impl Engine<'_> {
    pub(super) fn draft(&self, guess: &Guess, here: &State) -> Result<Draft, Stop> {
        let (inventory, space) = (&self.inventory, &self.space);
        let atoms = (0..self.terms.count())
            .map(Lit::positive)
            .filter(|&lit| matches!(self.terms.get(lit), Term::Atom(_)));
        let background = |base| Background {
            atoms: atoms.clone().filter(|&atom| space.base_has(base, atom)).collect(),
            alive: inventory
                .targets
                .iter()
                .copied()
                .filter(|&target| !space.base_has(base, !inventory.sets[target]))
                .collect(),
        };
        let backgrounds: Vec<Background> = (0..space.bases()).map(background).collect();
        let abilities = || {
            inventory
                .abilities
                .iter()
                .filter(|ability| guess.needs(ability.lit) && ability.pre != ability.post)
        };
        let starts = inventory
            .inabilities
            .iter()
            .filter(|inability| guess.needs(!inability.lit))
            .map(|inability| inability.pre);

        let (mut gathered, mut initial) = (Gathered::default(), None);
        let mut members: FxHashMap<SetId, Vec<u32>> = FxHashMap::default();
        for set in starts.chain(abilities().map(|ability| ability.post)) {
            if members.contains_key(&set) {
                continue;
            }
            let mut numbers = Vec::new();
            for state in self.entailments.known[set].witnesses().iter().filter(|state| space.allows(state)) {
                let number = self.gather(state, &backgrounds[state.base], &mut gathered)?;
                initial =
                    initial.or_else(|| guess.here.iter().all(|&lit| space.has(state, lit)).then_some(number));
                numbers.push(number);
            }
            members.insert(set, numbers);
        }
        let initial =
            initial.map_or_else(|| self.gather(here, &backgrounds[here.base], &mut gathered), Ok)?;

        let mut holders: FxHashMap<SetId, Vec<u32>> = FxHashMap::default();
        for (state, alive) in (0..).zip(&gathered.alive) {
            alive.iter().for_each(|&target| holders.entry(target).or_default().push(state));
        }
        let mut actions = Vec::new();
        for ability in abilities() {
            if let Some(from) = holders.get(&ability.pre) {
                self.budget.spend(from.len())?;
                gathered.count(from.len())?;
                actions.push(Action { from: from.clone(), to: members[&ability.post].clone() });
            }
        }
        Ok(Draft { states: gathered.atoms, actions, initial })
    }

    fn gather(&self, state: &State, background: &Background, gathered: &mut Gathered) -> Result<u32, Stop> {
        self.budget.spend(state.changes.len() + background.atoms.len() + background.alive.len())?;
        let changed =
            state.changes.iter().map(|&handle| self.space.meaning(handle)).filter(|lit| !lit.is_negative());
        let true_terms =
            background.atoms.iter().copied().filter(|&atom| self.space.has(state, atom)).chain(changed);
        let mut atoms: Vec<u32> = true_terms
            .filter_map(|lit| if let Term::Atom(atom) = self.terms.get(lit) { Some(atom) } else { None })
            .collect();
        atoms.sort_unstable();
        let is_alive = |target: &SetId| !self.space.has(state, !self.inventory.sets[*target]);
        if let Some(&number) = gathered.numbers.get(&atoms) {
            gathered.alive[number as usize].retain(is_alive);
            return Ok(number);
        }
        gathered.count(atoms.len() + background.alive.len())?;
        let number = gathered.atoms.len() as u32;
        gathered.alive.push(
            background
                .alive
                .iter()
                .copied()
                .filter(is_alive)
                .chain(self.entailments.revived_in(state))
                .collect(),
        );
        gathered.numbers.insert(atoms.clone(), number);
        gathered.atoms.push(atoms);
        Ok(number)
    }
}
