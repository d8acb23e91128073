//! Checks the inabilities: each start is inhabited, and no chain of abilities leads from it to its goal.

use khow_base::budget::Halt;
use khow_logic::modality::{Kind, Modality};
use khow_logic::terms::Lit;

use super::Engine;
use super::cases::Link;
use super::guess::Guess;
use crate::inventory::{Claim, Inventory, Manner};
use crate::search::{Chains, Direction, Finding, Leg, Onward};
use crate::space::{Effort, Found, HOME, Sweep};
use crate::tuning::passes;

/// From best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Inabilities {
    Respected,
    /// Only with [`Effort::Cheap`].
    Unsure,
    /// Lemmas against the guess have been learnt.
    Broken,
}

impl Engine<'_> {
    pub(super) fn check_inabilities(&mut self, guess: &Guess, effort: Effort) -> Result<Inabilities, Halt> {
        let mut claims = guess.inabilities(&self.inventory);
        claims.sort_by_key(|claim| claim.pre);
        let (mut standing, mut searches, sets) = (Inabilities::Respected, Vec::new(), &self.inventory.sets);
        let generation = Some(self.space.generation());
        let mut groups: Sweep<&[Claim]> =
            Sweep::new(claims.chunk_by(|one, other| one.pre == other.pre).collect());
        while let Some(group) = groups.next(&mut self.space, |group| sets[group[0].pre]) {
            let start = group[0].pre;
            if self.inhabited_in[start] != generation {
                match self.space.find(HOME, &[sets[start]], effort)? {
                    Found::State(state) => {
                        self.space.follow_if_far(&state);
                        self.inhabited_in[start] = generation;
                    }
                    Found::Refuted(emptiness) => {
                        for claim in group {
                            self.lemmas.at_once(self.terms, claim.lit, &emptiness);
                        }
                        standing = Inabilities::Broken;
                    }
                    Found::Unsure => standing = standing.max(Inabilities::Unsure),
                }
            }
            if self.inhabited_in[start] == generation {
                // Abilities with an inhabited start have an inhabited end, so no chain leads to nothing.
                searches.extend(group.iter().filter(|claim| claim.post != Inventory::NOTHING));
            }
        }
        Ok(match self.search.run(&mut self.space, &self.inventory, &guess.needed, searches, effort)? {
            Finding::Cleared => standing,
            Finding::Unsure => standing.max(Inabilities::Unsure),
            Finding::Broken(broken) => {
                self.learn_chains(&broken, guess)?;
                Inabilities::Broken
            }
        })
    }

    fn learn_chains(&mut self, broken: &[Chains], guess: &Guess) -> Result<(), Halt> {
        let is_unused = |ability: &Claim| {
            !guess.needed.contains(ability.lit) && !self.inventory.cases.contains(ability.lit)
        };
        let has_other_routes = self.rounds > 1 || self.inventory.abilities.iter().any(is_unused);
        let limit = self.space.work() + self.space.allowance(passes::DETOURS);
        self.last_broken.clear();
        for chains in broken {
            self.last_broken.extend(chains.goals.iter().map(|&goal| match chains.direction {
                Direction::Forward => (chains.manner, chains.root, goal),
                Direction::Backward => (chains.manner, goal, chains.root),
            }));
            self.learn_legs(chains, &chains.legs)?;
            if has_other_routes && self.space.work() <= limit {
                // A root that keeps breaking earns a wider look.
                let breaks = self.breaks.entry((chains.direction, chains.root)).or_default();
                let most = (2 * self.tuning.detours * chains.legs.len()) << (*breaks).min(16);
                *breaks += 1;
                let detours = self.search.detours(&mut self.space, &self.inventory, chains, most, limit)?;
                let links = self.learn_legs(chains, &detours)?;
                if links.len() > self.tuning.long_routes {
                    self.outer.routes.push(links);
                }
            }
        }
        Ok(())
    }

    /// Returns the legs that use an ability, as links.
    fn learn_legs(&mut self, chains: &Chains, legs: &[Leg]) -> Result<Vec<Link>, Halt> {
        let (root, mut links) = (self.inventory.sets[chains.root], Vec::new());
        let Manner { kind, mid } = chains.manner;
        let stay = Modality {
            kind,
            pre: root,
            mid: kind.has_constraint().then(|| self.inventory.sets[mid]),
            post: root,
        };
        let inclusion = |set: Lit| {
            self.search.inclusion(mid, self.inventory.set_of(set).expect("a chain passes through sets"))
        };
        for leg in legs {
            self.space.spend(16)?;
            let result = match kind {
                Kind::Plain => self.lemmas.leg(self.terms, chains.direction, root, leg),
                Kind::Constrained | Kind::Weak | Kind::Agent(_) => {
                    self.lemmas.variant_leg(self.terms, stay, leg, &inclusion)
                }
            };
            if let Onward::Use(ability) = leg.onward {
                let Modality { pre, post, .. } = self.terms.parts(ability);
                let to = if chains.direction == Direction::Forward { post } else { !pre };
                links.push(Link { from: leg.from, to, ability, result });
            }
        }
        Ok(links)
    }
}
