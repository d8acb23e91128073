//! Keeps the inabilities of a sketch true: each has a family of sets that has its start, is closed under the true
//! abilities, and avoids its goal.
//!
//! Inabilities with one start, or with one goal, lose nothing by sharing a family. A whole family for each such group would
//! be quadratic, so each gets a small one, and all of one manner share a whole one too. That serves where few of them are
//! needed at a time, as in a disjunction.

use std::collections::VecDeque;

use khow_base::budget::Stop;
use khow_logic::terms::Lit;
use rustc_hash::FxHashMap;

use super::sketch::{Builder, Shown, Sketch};
use crate::inventory::{Claim, Inventory, Manner, SetId, distinct};
use crate::tuning::cores::SMALL_SHARE;
use crate::variants::{self, Passage};

/// How a chain is in a set.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Passing,
    /// It cannot go on from there.
    Ending,
}

struct Family {
    manner: Manner,
    members: FxHashMap<(SetId, Role), Lit>,
    waiting: VecDeque<(SetId, Role, Lit)>,
    /// By goal: the literal that says that no member entails it.
    avoided: FxHashMap<SetId, Lit>,
}

impl Family {
    fn new(manner: Manner) -> Self {
        Self {
            manner,
            members: FxHashMap::default(),
            waiting: VecDeque::new(),
            avoided: FxHashMap::default(),
        }
    }

    /// The literal that says that `set` belongs to it.
    fn has(&mut self, set: SetId, role: Role, sketch: &mut Sketch) -> Lit {
        *self.members.entry((set, role)).or_insert_with(|| {
            let is_member = sketch.fresh();
            self.waiting.push_back((set, role, is_member));
            is_member
        })
    }

    /// Where `condition` is true, no chain leads from `root` to `goal`.
    fn separate(&mut self, condition: Lit, (root, goal): (SetId, SetId), sketch: &mut Sketch) {
        let has_root = self.has(root, Role::Passing, sketch);
        let avoids_goal = *self.avoided.entry(goal).or_insert_with(|| sketch.fresh());
        sketch.add([!condition, has_root]);
        sketch.add([!condition, avoids_goal]);
    }
}

impl Builder<'_> {
    /// The whole families have about `room` literals in all.
    pub fn add_families(&mut self, room: usize) -> Result<(), Stop> {
        let mut inabilities = self.inventory.inabilities.clone();
        inabilities.retain(|inability| inability.post != Inventory::NOTHING);
        let ends: [fn(&Claim) -> SetId; 2] = [|claim| claim.pre, |claim| claim.post];
        let [starts, goals] = ends.map(|end| distinct(inabilities.iter().map(end)).len());
        let end = ends[usize::from(goals < starts)];
        inabilities.sort_by_key(|claim| (claim.manner, end(claim)));

        let manners: Vec<&[Claim]> = inabilities.chunk_by(|one, other| one.manner == other.manner).collect();
        let may_be_small = self.sketch.fresh();
        for claims in &manners {
            let mut whole = Family::new(claims[0].manner);
            let groups: Vec<&[Claim]> = claims.chunk_by(|one, other| end(one) == end(other)).collect();
            if let [group] = groups[..] {
                for claim in group {
                    whole.separate(!claim.lit, self.direction.ends(claim), &mut self.sketch);
                }
            } else {
                self.sketch.wishes.push(!may_be_small);
                let small_room = room / manners.len() / groups.len() / SMALL_SHARE;
                for group in groups {
                    let small = self.offer_choice(group, &mut whole, may_be_small);
                    self.close(small, small_room)?;
                }
            }
            self.close(whole, room / manners.len())?;
        }
        Ok(())
    }

    /// Lets each inability of `group` rest on `whole`, or on the family that is returned.
    fn offer_choice(&mut self, group: &[Claim], whole: &mut Family, may_be_small: Lit) -> Family {
        let mut small = Family::new(whole.manner);
        for claim in group {
            let by_whole = self.sketch.fresh();
            let by_small = self.sketch.fresh();
            self.sketch.add([claim.lit, by_whole, by_small]);
            self.sketch.add([!by_small, may_be_small]);
            whole.separate(by_whole, self.direction.ends(claim), &mut self.sketch);
            small.separate(by_small, self.direction.ends(claim), &mut self.sketch);
        }
        small
    }

    /// Past about `room` literals, the sets not yet described are kept out of the family.
    fn close(&mut self, mut family: Family, mut room: usize) -> Result<(), Stop> {
        while let Some((set, role, is_member)) = family.waiting.pop_front() {
            let candidates = if room > 0 { self.candidates(set)? } else { None };
            let Some(candidates) = candidates else {
                self.sketch.add([!is_member]);
                continue;
            };

            let before = self.sketch.clauses.items().len();
            let inhabited = self.inhabited(self.oriented(set))?;
            self.sketch.add([!is_member, inhabited]);
            let may_stop = role == Role::Ending || variants::has_empty_plan(family.manner.kind);
            let mut looks = candidates.len();
            for candidate in candidates.iter() {
                // One of these is true unless a chain reaches the target.
                let unreached = [&[!is_member], &candidate.counterexamples[..]].concat();
                if let Some(&is_avoided) = family.avoided.get(&candidate.target).filter(|_| may_stop) {
                    self.sketch.add(unreached.iter().copied().chain([!is_avoided]));
                }
                if role == Role::Passing {
                    looks += self.abilities[candidate.target].len();
                    for position in 0..self.abilities[candidate.target].len() {
                        let ability = self.abilities[candidate.target][position];
                        self.follow(&mut family, &ability, unreached.clone())?;
                    }
                }
            }

            let cost = looks + self.sketch.clauses.items().len() - before;
            room = room.saturating_sub(cost);
            self.budget.spend(cost)?;
        }
        Ok(())
    }

    /// Adds where `ability` leads, unless one of `escapes` is true. This mirrors `search::Round::passage`.
    fn follow(&mut self, family: &mut Family, ability: &Claim, mut escapes: Vec<Lit>) -> Result<(), Stop> {
        let Manner { kind, mid } = family.manner;
        let next = self.direction.ends(ability).1;
        escapes.push(!ability.lit);
        let role = match variants::passage(kind, ability.manner.kind) {
            Passage::Blocked => return Ok(()),
            Passage::Last => Role::Ending,
            Passage::Onward => Role::Passing,
        };

        if kind.has_constraint() {
            let Shown::By(strays) = self.outside(ability.manner.mid, mid)? else { return Ok(()) };
            escapes.extend(strays);
            let shown = self.outside(ability.post, mid)?;
            if !matches!(&shown, Shown::By(strays) if strays.is_empty()) {
                let is_ending = family.has(next, Role::Ending, &mut self.sketch);
                self.sketch.add(escapes.iter().copied().chain([is_ending]));
            }
            let Shown::By(strays) = shown else { return Ok(()) };
            escapes.extend(strays);
        }
        escapes.push(family.has(next, role, &mut self.sketch));
        self.sketch.add(escapes);
        Ok(())
    }

    /// A state of `set` that is outside the constraint `mid`.
    fn outside(&mut self, set: SetId, mid: SetId) -> Result<Shown, Stop> {
        if set == Inventory::NOTHING {
            return Ok(Shown::By(Vec::new()));
        }
        self.states.show(&[self.inventory.sets[set], !self.inventory.sets[mid]], &mut self.sketch)
    }
}
