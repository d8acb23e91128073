//! Checks the abilities: where a postcondition is empty, the precondition must be empty too.

use khow_logic::budget::Stop;
use khow_logic::terms::Lit;
use rustc_hash::FxHashMap;

use super::Engine;
use super::entailment::Extent;
use super::guess::Guess;
use super::inventory::Kh;
use super::space::{Effort, NoState, UNGUIDED};

impl Engine<'_> {
    /// Applies VOID to a fixed point, or finds that no state is left.
    /// Afterwards each needed ability has a witness for its postcondition, or an empty precondition.
    pub(super) fn apply_void(&mut self, guess: &Guess, effort: Effort) -> Result<Result<(), NoState>, Stop> {
        let abilities: Vec<Kh> =
            self.inventory.abilities.iter().copied().filter(|ability| guess.needs(ability.lit)).collect();
        let mut is_void = vec![false; abilities.len()];
        // The first pass is usually the only one. Later ones track which handles each witness relies
        // on, so that a cascade is followed within the pass, whatever the order of its links.
        for is_tracking in std::iter::once(false).chain(std::iter::repeat(true)) {
            let mut waiting: Vec<usize> = (0..abilities.len()).rev().collect();
            let mut reliant: FxHashMap<Lit, Vec<usize>> = FxHashMap::default();
            let mut has_voided = false;
            while let Some(index) = waiting.pop() {
                let Kh { lit, post, .. } = abilities[index];
                if is_void[index] {
                    continue;
                }
                if let Extent::Empty(emptiness) =
                    self.entailments.inhabit(post, 0, &self.inventory, &mut self.space, effort)?
                {
                    (is_void[index], has_voided) = (true, true);
                    let fact = self.lemmas.void(self.terms, lit, &emptiness);
                    self.withheld_facts.push(fact);
                    let certain = self.space.certain().len();
                    if let Err(refutation) = self.space.assume_fact(self.terms, fact) {
                        return Ok(Err(Some(refutation)));
                    }
                    if let Err(refutation) = self.space.settle(effort, UNGUIDED)? {
                        return Ok(Err(refutation));
                    }
                    waiting.extend(
                        self.space.certain()[certain..]
                            .iter()
                            .filter_map(|&handle| reliant.remove(&!handle))
                            .flatten(),
                    );
                    if !is_tracking {
                        break;
                    }
                } else if is_tracking {
                    let changes = self.entailments.known[post]
                        .witnesses()
                        .iter()
                        .flat_map(|state| state.changes.iter().copied());
                    changes
                        .chain([self.space.handle(self.inventory.sets[post])])
                        .for_each(|handle| reliant.entry(handle).or_default().push(index));
                }
            }
            if !has_voided {
                break;
            }
        }
        Ok(Ok(()))
    }
}
