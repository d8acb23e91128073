//! Checks the abilities: where a postcondition is empty, the precondition must be empty too.

use khow_base::budget::Stop;
use khow_base::lists::Lists;
use khow_base::work::Work;
use rustc_hash::FxHashMap;

use super::guess::Guess;
use super::{Engine, Narrowed};
use crate::entailment::Tracker;
use crate::inventory::{Claim, SetId, distinct};
use crate::space::{Effort, Found, HOME, Refutation, Sweep, UNGUIDED};
use crate::tuning::passes;

/// The abilities of one guess, on their way to a fixed point.
///
/// Emptying a precondition may empty postconditions that were checked before. Those that it plainly
/// affects are checked again at once, so that a cascade takes one pass, whatever the order of its links.
struct Cascade {
    /// By postcondition.
    abilities: Lists<Claim>,
    is_empty: Vec<bool>,
    /// The postconditions to check next.
    affected: Vec<SetId>,
    /// By precondition: the postconditions whose states have it. From the second pass on.
    dependants: FxHashMap<SetId, Vec<SetId>>,
}

impl Engine<'_> {
    /// Applies VOID to a fixed point, or finds that no state is left.
    /// Afterwards each needed ability has an inhabited postcondition, or an empty precondition.
    pub(super) fn apply_void(&mut self, guess: &Guess, effort: Effort) -> Result<Narrowed, Stop> {
        let (abilities, sets) = (guess.abilities(&self.inventory), self.inventory.sets.len());
        let mut cascade = Cascade {
            abilities: Lists::grouped(sets, abilities.iter().map(|&ability| (ability.post, ability))),
            is_empty: vec![false; sets],
            affected: Vec::new(),
            dependants: FxHashMap::default(),
        };
        let (posts, mut tracking_ends) = (distinct(abilities.iter().map(|ability| ability.post)), Work::NONE);
        loop {
            let (mut sweep, certain) = (Sweep::new(posts.clone()), self.space.certain().len());
            while let Some(post) = cascade
                .affected
                .pop()
                .or_else(|| sweep.next(&mut self.space, |&post| self.inventory.sets[post]))
            {
                if cascade.is_empty[post] {
                    continue;
                }
                match self.space.find(HOME, &[self.inventory.sets[post]], effort)? {
                    Found::State(state) => {
                        if self.space.work() < tracking_ends {
                            let tracker = self.preconditions.get_or_insert_with(|| {
                                let pres =
                                    distinct(self.inventory.abilities.iter().map(|ability| ability.pre));
                                Tracker::new(pres, |pre| self.inventory.sets[pre])
                            });
                            for pre in tracker.alive_in(&mut self.space, &state)? {
                                cascade.dependants.entry(pre).or_default().push(post);
                            }
                        }
                        self.space.follow_if_far(&state);
                    }
                    Found::Refuted(emptiness) => {
                        match self.void_all(&mut cascade, post, &emptiness, effort)? {
                            Narrowed::Inhabited => {}
                            other => return Ok(other),
                        }
                    }
                    Found::Unsure => {}
                }
            }
            if self.space.certain().len() == certain {
                return Ok(Narrowed::Inhabited);
            }
            tracking_ends = self.space.work() + self.space.allowance(passes::LONG);
            cascade.dependants.clear();
        }
    }

    /// Empties the precondition of each ability that has the empty postcondition `post`.
    fn void_all(
        &mut self,
        cascade: &mut Cascade,
        post: SetId,
        emptiness: &Refutation,
        effort: Effort,
    ) -> Result<Narrowed, Stop> {
        cascade.is_empty[post] = true;
        let certain = self.space.certain().len();
        for ability in &cascade.abilities[post] {
            self.space.spend(16)?;
            let fact = self.lemmas.void(self.terms, ability.lit, emptiness);
            self.outer.withheld_facts.push(fact);
            if let Err(refutation) = self.space.assume_fact(self.terms, fact) {
                return Ok(Narrowed::Empty(refutation));
            }
            cascade.affected.extend(cascade.dependants.remove(&ability.pre).into_iter().flatten());
        }
        let ruled_out = self.space.certain()[certain..].iter().map(|&handle| !self.space.meaning(handle));
        let ruled_out = ruled_out.filter_map(|set| self.inventory.set_of(set));
        cascade.affected.extend(ruled_out.filter(|&set| !cascade.abilities[set].is_empty()));
        Ok(self.space.settle(HOME, effort, UNGUIDED)?.into())
    }
}
