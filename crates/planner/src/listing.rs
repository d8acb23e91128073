//! The states that can be reached from some initial ones, and their transitions, one by one.

use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_logic::model::Model;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::belief::Belief;
use crate::lanes::Lanes;
use crate::system::{Action, System};
use crate::world::{Luck, World};

#[derive(Clone, Copy)]
pub struct Limits {
    pub states: usize,
    pub transitions: usize,
}

#[derive(Default)]
pub struct Listing {
    /// Each as a world's flips. The initial ones come first.
    states: Vec<Vec<u32>>,
    numbers: FxHashMap<Vec<u32>, u32>,
    pub initial: usize,
    pub is_goal: Vec<bool>,
    /// Source, action and target, sorted.
    transitions: Vec<(u32, u32, u32)>,
}

/// The distinct ways in which the effects of `action` can fire in `lane`, each as its sorted literals; `None` if there are over `most`.
fn outcomes(belief: &Belief<'_, 1>, action: &Action, lane: usize, most: usize) -> Option<Vec<Vec<Lit>>> {
    let system = belief.system;
    let holds = |lit: &Lit| belief.rows[lit.var()].has(lane) != lit.is_negative();
    let effects: Vec<_> = action.effects.iter().filter(|effect| effect.condition.iter().all(holds)).collect();
    let mut choices: Vec<u32> =
        effects.iter().flat_map(|effect| &system.chances[effect.chance]).map(|&(choice, _)| choice).collect();
    choices.sort_unstable();
    choices.dedup();
    let ways = choices
        .iter()
        .try_fold(1, |ways: usize, &choice| ways.checked_mul(system.choices[choice as usize] as usize))
        .filter(|&ways| ways <= most)?;
    let outcome = |mut way: usize| {
        let mut branch = |&choice: &u32| {
            let (count, rest) =
                (system.choices[choice as usize] as usize, way / system.choices[choice as usize] as usize);
            (choice, (std::mem::replace(&mut way, rest) % count) as u32)
        };
        let taken: Vec<(u32, u32)> = choices.iter().map(&mut branch).collect();
        let fired = effects.iter().filter(|effect| {
            system.chances[effect.chance].iter().all(|branch| taken.binary_search(branch).is_ok())
        });
        let lits = |atoms: &[u32], is_negative: bool| {
            atoms
                .iter()
                .map(move |&atom| Lit::positive(atom as usize).negated_if(is_negative))
                .collect::<Vec<_>>()
        };
        let mut lits: Vec<Lit> = fired
            .flat_map(|effect| [lits(&effect.adds, false), lits(&effect.deletes, true)].concat())
            .collect();
        // An add sorts before the delete of its atom, and wins.
        lits.sort_unstable();
        lits.dedup_by_key(|lit| lit.var());
        lits.retain(|lit| !holds(lit));
        lits
    };
    let mut seen = FxHashSet::default();
    Some((0..ways).map(outcome).filter(|lits| ways == 1 || seen.insert(lits.clone())).collect())
}

impl Listing {
    fn number(&mut self, flips: Vec<u32>) -> u32 {
        *self.numbers.entry(flips).or_insert_with_key(|flips| {
            self.states.push(flips.clone());
            self.states.len() as u32 - 1
        })
    }

    /// `None` if it passes `limits`.
    pub fn new(
        system: &System,
        starts: impl Iterator<Item = Vec<u32>>,
        limits: Limits,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let mut listing = Self::default();
        for flips in starts {
            budget.spend(8 + flips.len())?;
            listing.number(flips);
        }
        listing.initial = listing.states.len();
        while listing.is_goal.len() < listing.states.len() {
            let first = listing.is_goal.len();
            budget.report(|| format!("{} states listed", listing.states.len()));
            let batch = listing.states[first..].iter().take(Lanes::<1>::COUNT);
            let worlds: Vec<World> =
                batch.map(|flips| World { flips: flips.clone(), luck: Luck::Always(0) }).collect();
            let mut belief = Belief::<1>::new(system, &worlds);
            let goal = belief.in_goal();
            listing.is_goal.extend((0..worlds.len()).map(|lane| goal.has(lane)));
            for (index, action) in (0..).zip(&system.actions) {
                let allowed = belief.passing(&action.precondition);
                belief.refresh(&action.gates);
                budget.spend(2)?;
                for (lane, world) in worlds
                    .iter()
                    .enumerate()
                    .take_while(|_| !allowed.is_none())
                    .filter(|&(lane, _)| allowed.has(lane))
                {
                    let Some(outcomes) = outcomes(&belief, action, lane, limits.transitions) else {
                        return Ok(None);
                    };
                    for changes in outcomes {
                        budget.spend(16 + world.flips.len() + action.effects.len())?;
                        let target = listing.number(toggled(&world.flips, &changes));
                        listing.transitions.push(((first + lane) as u32, index, target));
                    }
                    if listing.states.len() > limits.states || listing.transitions.len() > limits.transitions
                    {
                        return Ok(None);
                    }
                }
            }
        }
        listing.transitions.sort_unstable();
        Ok((listing.states.len() <= limits.states).then_some(listing))
    }

    /// The nodes that are true in `state`, other than node 0.
    pub fn nodes(&self, system: &System, state: usize) -> Vec<u32> {
        let facts: Vec<Lit> = system.facts[1..].iter().map(|&node| Lit::positive(node as usize)).collect();
        toggled(&self.states[state], &facts)
    }

    /// The states are `s0`, `s1` and so on, with the atoms that `atoms` gives them in the model. Actions keep their numbers.
    pub fn model(
        &self,
        actions: impl Iterator<Item = String>,
        mut atoms: impl FnMut(&mut Model, usize) -> Vec<u32>,
        budget: &Budget,
    ) -> Result<Model, Stop> {
        let mut model = Model::default();
        model.initial = (0..self.initial as u32).collect();
        for action in actions {
            model.actions.add_apart(&action);
        }
        for state in 0..self.states.len() {
            let mut atoms = atoms(&mut model, state);
            budget.spend(8 + atoms.len())?;
            model.add_state(&format!("s{state}"), &mut atoms);
        }
        for block in self.transitions.chunk_by(|one, other| (one.0, one.1) == (other.0, other.1)) {
            budget.spend(4)?;
            model.add_block(
                block[0].1,
                &mut vec![block[0].0],
                &mut block.iter().map(|&(.., target)| target).collect(),
            );
        }
        Ok(model)
    }
}

/// The sorted `nodes`, with each of those of `changes` added or taken away.
fn toggled(nodes: &[u32], changes: &[Lit]) -> Vec<u32> {
    let mut all: Vec<u32> = nodes.iter().copied().chain(changes.iter().map(|lit| lit.var() as u32)).collect();
    all.sort();
    all.chunk_by(|one, other| one == other).filter(|run| run.len() == 1).map(|run| run[0]).collect()
}
