//! Turns the needed abilities into actions and classes, with no more power than the inabilities allow.
//!
//! One action for each ability will do, unless that makes a plan too short for a `Khm` inability, too
//! safe for a strong one, or lets a weak one stop early. Then the ability takes two steps, through *marked*
//! copies of states that only its second action can leave. `docs/correctness.md` has the argument.

use khow_base::budget::Stop;
use khow_logic::modality::Kind;

use super::guess::Guess;
use crate::inventory::{Claim, Inventory, SetId, distinct};
use crate::witness::{Action, Block, Draft};

/// What the inabilities rule out. By default, nothing.
#[derive(Default)]
pub struct Staging {
    /// The `Khm` abilities that are not guessed to take one step, if there is a `Khm` inability.
    slow: Option<crate::definitions::LitSet>,
    /// Whether there is an inability that is not an agent's.
    needs_weakness: bool,
    /// The goals of the weak inabilities.
    pub weak_goals: Vec<SetId>,
}

/// The states of a model in the making.
pub struct Cast<'a> {
    /// By set: where it is alive, if it is a precondition or a weak goal.
    pub holders: &'a [Vec<u32>],
    /// By set.
    pub members: &'a [Vec<u32>],
}

impl Staging {
    pub fn new(inventory: &Inventory, guess: &Guess, inabilities: &[Claim]) -> Self {
        let of_kind = |is_wanted: fn(Kind) -> bool| {
            inabilities.iter().filter(move |claim| is_wanted(claim.manner.kind))
        };
        let slow = inventory.splits.iter().filter(|(_, split)| !guess.needed.contains(split.at_once));
        Self {
            slow: of_kind(Kind::has_constraint).next().map(|_| slow.map(|(&ability, _)| ability).collect()),
            needs_weakness: inabilities.iter().any(|claim| claim.manner.kind.agent().is_none()),
            weak_goals: distinct(of_kind(Kind::may_stop_early).map(|claim| claim.post)),
        }
    }

    /// The set that `ability` has marked copies of, if it takes two steps.
    pub fn marked(&self, ability: &Claim) -> Option<SetId> {
        let takes_two = match ability.manner.kind {
            Kind::Plain => self.slow.is_some(),
            Kind::Constrained => self.slow.as_ref().is_some_and(|slow| slow.contains(ability.lit)),
            Kind::Weak => self.needs_weakness,
            Kind::Agent(_) => self.slow.is_some() || !self.weak_goals.is_empty(),
        };
        takes_two.then_some(ability.manner.mid)
    }

    /// Whether the members of the set `true` must stand for all states.
    pub fn needs_everything(&self, abilities: &[Claim]) -> bool {
        !self.weak_goals.is_empty()
            || abilities.iter().any(|ability| self.marked(ability) == Some(Inventory::EVERYTHING))
    }

    /// Adds to `draft` the actions of `abilities`, whose preconditions have holders. `take_room` hears of each entry.
    pub fn add_actions(
        &self,
        draft: &mut Draft,
        abilities: &[Claim],
        cast: &Cast<'_>,
        mut take_room: impl FnMut(usize) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let (mut copies, mut marks) = (vec![Vec::new(); draft.states.len()], Vec::new());
        for ability in abilities {
            let first = draft.states.len() as u32;
            for &state in self.marked(ability).map_or(&[][..], |set| &cast.members[set]) {
                take_room(3 + draft.states[state as usize].len())?;
                copies[state as usize].push(draft.states.len() as u32);
                draft.states.push(draft.states[state as usize].clone());
            }
            marks.push(first..draft.states.len() as u32);
        }
        let with_copies = |states: &[u32]| -> Vec<u32> {
            states.iter().chain(states.iter().flat_map(|&state| &copies[state as usize])).copied().collect()
        };
        let stops = distinct(
            self.weak_goals.iter().flat_map(|&goal| &cast.holders[goal]).map(|&state| state as usize),
        );
        for (ability, marked) in abilities.iter().zip(marks) {
            let (starts, ends, first) =
                (&cast.holders[ability.pre], &cast.members[ability.post], draft.actions.len());
            let mut to: Vec<u32> = marked.clone().collect();
            if marked.is_empty() || ability.manner.kind.may_stop_early() {
                to.extend(ends);
            }
            let mut action = Action::new(with_copies(starts), to, marked.is_empty().then_some(ability.lit));
            // Getting stuck in its goal would help a weak plan, so there the action leads anywhere instead.
            let strays: Vec<u32> = stops
                .iter()
                .map(|&state| state as u32)
                .filter(|state| starts.binary_search(state).is_err())
                .collect();
            if !strays.is_empty() {
                action.blocks.push(Block {
                    from: with_copies(&strays),
                    to: cast.members[Inventory::EVERYTHING].clone(),
                });
            }
            take_room(action.size() - starts.len())?;
            draft.actions.push(action);
            if !marked.is_empty() {
                take_room(ends.len())?;
                draft.actions.push(Action::new(marked.collect(), ends.clone(), None));
            }
            if let Some(agent) = ability.manner.kind.agent() {
                draft.classes.push((agent, (first as u32..draft.actions.len() as u32).collect()));
            }
        }
        Ok(())
    }
}
