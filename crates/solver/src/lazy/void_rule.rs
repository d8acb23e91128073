//! The theory check for abilities. It applies the rule VOID to a fixed point: where a postcondition is empty, the
//! precondition must be empty too. This is the paper's algorithm Global, with a worklist.

use khow_base::budget::Stop;
use khow_base::lists::Lists;
use khow_base::work::Work;
use rustc_hash::FxHashMap;

use super::guess::Guess;
use super::{Consistency, Engine};
use crate::entailment::TargetTracker;
use crate::subformulas::{ModalAtom, SetId, distinct};
use crate::theory::{Effort, Found, MAIN_BASE, QueryOrder, QueryRefutation, UNGUIDED};
use crate::tuning::passes;

/// The worklist of one fixed-point computation.
///
/// Emptying a precondition may empty postconditions that were checked before. Those that it is known to affect are
/// checked again at once, so that a cascade takes one pass, whatever the order of its links.
struct Cascade {
    /// The relevant abilities, grouped by postcondition.
    abilities: Lists<ModalAtom>,
    is_empty: Vec<bool>,
    /// The postconditions to check next.
    affected: Vec<SetId>,
    /// For each precondition, the postconditions whose state was found to satisfy it. It is filled from the second
    /// pass on.
    dependants: FxHashMap<SetId, Vec<SetId>>,
}

impl Engine<'_> {
    /// Applies VOID to a fixed point, or finds that no state is left.
    /// Afterwards each relevant ability has an inhabited postcondition, or an empty precondition.
    pub(super) fn apply_void(&mut self, guess: &Guess, effort: Effort) -> Result<Consistency, Stop> {
        let abilities = guess.abilities(&self.subformulas);
        let sets = self.subformulas.sets.len();
        let mut cascade = Cascade {
            abilities: Lists::grouped(sets, abilities.iter().map(|&ability| (ability.post, ability))),
            is_empty: vec![false; sets],
            affected: Vec::new(),
            dependants: FxHashMap::default(),
        };
        let posts = distinct(abilities.iter().map(|ability| ability.post));
        let mut tracking_ends = Work::NONE;

        loop {
            let mut order = QueryOrder::new(posts.clone());
            let implied = self.theory.implied().len();
            while let Some(post) = cascade
                .affected
                .pop()
                .or_else(|| order.next(&mut self.theory, |&post| self.subformulas.sets[post]))
            {
                if cascade.is_empty[post] {
                    continue;
                }
                match self.theory.find(MAIN_BASE, &[self.subformulas.sets[post]], effort)? {
                    Found::State(state) => {
                        if self.theory.work() < tracking_ends {
                            let tracker = self.preconditions.get_or_insert_with(|| {
                                let pres =
                                    distinct(self.subformulas.abilities.iter().map(|ability| ability.pre));
                                TargetTracker::new(pres, |pre| self.subformulas.sets[pre])
                            });
                            for pre in tracker.alive_in(&mut self.theory, &state)? {
                                cascade.dependants.entry(pre).or_default().push(post);
                            }
                        }
                        self.theory.rebase_if_far(&state);
                    }
                    Found::Refuted(emptiness) => {
                        match self.void_all(&mut cascade, post, &emptiness, effort)? {
                            Consistency::Inhabited => {}
                            other => return Ok(other),
                        }
                    }
                    Found::Unsure => {}
                }
            }
            if self.theory.implied().len() == implied {
                return Ok(Consistency::Inhabited);
            }
            tracking_ends = self.theory.work() + self.theory.allowance(passes::LONG);
            cascade.dependants.clear();
        }
    }

    /// Empties the precondition of each ability that has the empty postcondition `post`.
    fn void_all(
        &mut self,
        cascade: &mut Cascade,
        post: SetId,
        emptiness: &QueryRefutation,
        effort: Effort,
    ) -> Result<Consistency, Stop> {
        cascade.is_empty[post] = true;
        let implied = self.theory.implied().len();
        for ability in &cascade.abilities[post] {
            self.theory.spend(16)?;
            let fact = self.lemmas.void(self.terms, ability.lit, emptiness);
            self.outer.withheld_facts.push(fact);
            if let Err(refutation) = self.theory.assume_fact(self.terms, fact) {
                return Ok(Consistency::Empty(refutation));
            }
            cascade.affected.extend(cascade.dependants.remove(&ability.pre).into_iter().flatten());
        }

        let ruled_out =
            self.theory.implied()[implied..].iter().map(|&state_lit| !self.theory.meaning(state_lit));
        let ruled_out = ruled_out.filter_map(|set| self.subformulas.set_of(set));
        cascade.affected.extend(ruled_out.filter(|&set| !cascade.abilities[set].is_empty()));
        Ok(self.theory.update_base(MAIN_BASE, effort, UNGUIDED)?.into())
    }
}
