//! Encodes the inabilities of an approximation by inductive invariants. A true inability has a *family* of sets that
//! includes its start, is closed under the true abilities, and has no member that entails its goal.
//!
//! Inabilities with one start, or with one goal, lose nothing by sharing a family. A complete family for each such
//! group would be quadratic in size. So each group gets a small family, and all inabilities with one operator also
//! share a complete one. That serves where few of them must be true at a time, as in a disjunction.

use std::collections::VecDeque;

use khow_base::budget::Stop;
use khow_logic::terms::Lit;
use rustc_hash::FxHashMap;

use super::approximation::{Approximation, Existence};
use super::builder::Builder;
use crate::subformulas::{ModalAtom, Operator, SetId, Subformulas, distinct};
use crate::tuning::mus::SMALL_SHARE;
use crate::variants::{self, Passage};

/// Whether a chain can go on from a set.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Passing,
    /// It cannot go on from there.
    Ending,
}

struct Family {
    operator: Operator,
    members: FxHashMap<(SetId, Role), Lit>,
    waiting: VecDeque<(SetId, Role, Lit)>,
    /// For each goal, the literal that says that no member entails it.
    avoided: FxHashMap<SetId, Lit>,
}

impl Family {
    fn new(operator: Operator) -> Self {
        Self {
            operator,
            members: FxHashMap::default(),
            waiting: VecDeque::new(),
            avoided: FxHashMap::default(),
        }
    }

    /// The literal that says that `set` belongs to it.
    fn has(&mut self, set: SetId, role: Role, cnf: &mut Approximation) -> Lit {
        *self.members.entry((set, role)).or_insert_with(|| {
            let is_member = cnf.fresh();
            self.waiting.push_back((set, role, is_member));
            is_member
        })
    }

    /// Where `condition` is true, no chain leads from `root` to `goal`.
    fn separate(&mut self, condition: Lit, (root, goal): (SetId, SetId), cnf: &mut Approximation) {
        let has_root = self.has(root, Role::Passing, cnf);
        let avoids_goal = *self.avoided.entry(goal).or_insert_with(|| cnf.fresh());
        cnf.add([!condition, has_root]);
        cnf.add([!condition, avoids_goal]);
    }
}

impl Builder<'_> {
    /// The whole families have about `room` literals in all.
    pub fn add_families(&mut self, room: usize) -> Result<(), Stop> {
        let mut inabilities = self.subformulas.inabilities.clone();
        inabilities.retain(|inability| inability.post != Subformulas::NOTHING);
        let ends: [fn(&ModalAtom) -> SetId; 2] = [|modal| modal.pre, |modal| modal.post];
        let [starts, goals] = ends.map(|end| distinct(inabilities.iter().map(end)).len());
        let end = ends[usize::from(goals < starts)];
        inabilities.sort_by_key(|modal| (modal.operator, end(modal)));

        let operators: Vec<&[ModalAtom]> =
            inabilities.chunk_by(|one, other| one.operator == other.operator).collect();
        let may_be_small = self.cnf.fresh();
        for modals in &operators {
            let mut whole = Family::new(modals[0].operator);
            let groups: Vec<&[ModalAtom]> = modals.chunk_by(|one, other| end(one) == end(other)).collect();
            if let [group] = groups[..] {
                for modal in group {
                    whole.separate(!modal.lit, self.direction.ends(modal), &mut self.cnf);
                }
            } else {
                self.cnf.preferences.push(!may_be_small);
                let small_room = room / operators.len() / groups.len() / SMALL_SHARE;
                for group in groups {
                    let small = self.offer_choice(group, &mut whole, may_be_small);
                    self.close(small, small_room)?;
                }
            }
            self.close(whole, room / operators.len())?;
        }
        Ok(())
    }

    /// Lets each inability of `group` rest on `whole`, or on the family that is returned.
    fn offer_choice(&mut self, group: &[ModalAtom], whole: &mut Family, may_be_small: Lit) -> Family {
        let mut small = Family::new(whole.operator);
        for modal in group {
            let by_whole = self.cnf.fresh();
            let by_small = self.cnf.fresh();
            self.cnf.add([modal.lit, by_whole, by_small]);
            self.cnf.add([!by_small, may_be_small]);
            whole.separate(by_whole, self.direction.ends(modal), &mut self.cnf);
            small.separate(by_small, self.direction.ends(modal), &mut self.cnf);
        }
        small
    }

    /// Adds the clauses that make `family` closed. After about `room` literals, the sets not yet encoded are
    /// forbidden to be members.
    fn close(&mut self, mut family: Family, mut room: usize) -> Result<(), Stop> {
        while let Some((set, role, is_member)) = family.waiting.pop_front() {
            let candidates = if room > 0 { self.candidates(set)? } else { None };
            let Some(candidates) = candidates else {
                self.cnf.add([!is_member]);
                continue;
            };

            let before = self.cnf.clauses.items().len();
            let inhabited = self.inhabited(self.oriented(set))?;
            self.cnf.add([!is_member, inhabited]);
            let may_stop = role == Role::Ending || variants::has_empty_plan(family.operator.kind);
            let mut looks = candidates.len();
            for candidate in candidates.iter() {
                // One of these is true unless a chain reaches the target.
                let unreached = [&[!is_member], &candidate.counterexamples[..]].concat();
                if let Some(&is_avoided) = family.avoided.get(&candidate.target).filter(|_| may_stop) {
                    self.cnf.add(unreached.iter().copied().chain([!is_avoided]));
                }
                if role == Role::Passing {
                    looks += self.abilities[candidate.target].len();
                    for position in 0..self.abilities[candidate.target].len() {
                        let ability = self.abilities[candidate.target][position];
                        self.follow(&mut family, &ability, unreached.clone())?;
                    }
                }
            }

            let cost = looks + self.cnf.clauses.items().len() - before;
            room = room.saturating_sub(cost);
            self.budget.spend(cost)?;
        }
        Ok(())
    }

    /// Makes the set that `ability` leads to a member, unless one of `escapes` is true. This mirrors
    /// `reachability::Context::passage`.
    fn follow(
        &mut self,
        family: &mut Family,
        ability: &ModalAtom,
        mut escapes: Vec<Lit>,
    ) -> Result<(), Stop> {
        let Operator { kind, mid } = family.operator;
        let next = self.direction.ends(ability).1;
        escapes.push(!ability.lit);
        let role = match variants::passage(kind, ability.operator.kind) {
            Passage::Blocked => return Ok(()),
            Passage::Last => Role::Ending,
            Passage::Onward => Role::Passing,
        };

        if kind.has_constraint() {
            let Existence::By(strays) = self.outside(ability.operator.mid, mid)? else { return Ok(()) };
            escapes.extend(strays);
            let existence = self.outside(ability.post, mid)?;
            if !matches!(&existence, Existence::By(strays) if strays.is_empty()) {
                let is_ending = family.has(next, Role::Ending, &mut self.cnf);
                self.cnf.add(escapes.iter().copied().chain([is_ending]));
            }
            let Existence::By(strays) = existence else { return Ok(()) };
            escapes.extend(strays);
        }

        escapes.push(family.has(next, role, &mut self.cnf));
        self.cnf.add(escapes);
        Ok(())
    }

    /// A state of `set` that is outside the constraint `mid`.
    fn outside(&mut self, set: SetId, mid: SetId) -> Result<Existence, Stop> {
        if set == Subformulas::NOTHING {
            return Ok(Existence::By(Vec::new()));
        }
        self.states.existence(&[self.subformulas.sets[set], !self.subformulas.sets[mid]], &mut self.cnf)
    }
}
