//! Gives a model its actions and its agents' classes: enough to make the relevant abilities true, and no inability
//! false.
//!
//! One action for each ability will do, unless that plan would be too short for a `Khm` inability, too safe for a
//! strong one, or would let a weak one stop early. Then the ability takes two steps, through *marked* copies of
//! states that only its second action can leave. `docs/correctness.md` has the argument.

use khow_base::budget::Stop;
use khow_logic::modality::Kind;

use super::guess::Guess;
use crate::lit_set::LitSet;
use crate::model::{Action, Block, Draft};
use crate::subformulas::{ModalAtom, SetId, Subformulas, distinct};

/// What the inabilities forbid the actions to do. By default they forbid nothing.
#[derive(Default)]
pub struct ActionScheme {
    /// The `Khm` abilities that are not guessed to take one step, if there is a `Khm` inability.
    slow: Option<LitSet>,
    /// Whether there is an inability that is not an agent's.
    needs_weakness: bool,
    /// The goals of the weak inabilities.
    pub weak_goals: Vec<SetId>,
}

/// The states of a model under construction, by set.
pub struct StatesBySet<'a> {
    /// For each precondition and weak goal, the states in which it may hold.
    pub holders: &'a [Vec<u32>],
    /// For each source, the states that were chosen to stand for it.
    pub members: &'a [Vec<u32>],
}

impl ActionScheme {
    pub fn new(subformulas: &Subformulas, guess: &Guess, inabilities: &[ModalAtom]) -> Self {
        let of_kind = |is_wanted: fn(Kind) -> bool| {
            inabilities.iter().filter(move |modal| is_wanted(modal.operator.kind))
        };
        let slow = subformulas.splits.iter().filter(|(_, split)| !guess.relevant.contains(split.at_once));
        Self {
            slow: of_kind(Kind::has_constraint).next().map(|_| slow.map(|(&ability, _)| ability).collect()),
            needs_weakness: inabilities.iter().any(|modal| modal.operator.kind.agent().is_none()),
            weak_goals: distinct(of_kind(Kind::may_stop_early).map(|modal| modal.post)),
        }
    }

    /// The set that `ability` has marked copies of, if it takes two steps.
    pub fn marked(&self, ability: &ModalAtom) -> Option<SetId> {
        let takes_two = match ability.operator.kind {
            Kind::Plain => self.slow.is_some(),
            Kind::Constrained => self.slow.as_ref().is_some_and(|slow| slow.contains(ability.lit)),
            Kind::Weak => self.needs_weakness,
            Kind::Agent(_) => self.slow.is_some() || !self.weak_goals.is_empty(),
        };
        takes_two.then_some(ability.operator.mid)
    }

    /// Whether the members of the set `true` must stand for all states.
    pub fn needs_everything(&self, abilities: &[ModalAtom]) -> bool {
        !self.weak_goals.is_empty()
            || abilities.iter().any(|ability| self.marked(ability) == Some(Subformulas::EVERYTHING))
    }

    /// Adds to `draft` the actions of `abilities`, whose preconditions have holders. `take_room` is told the size of
    /// each addition, and may refuse it.
    pub fn add_actions(
        &self,
        draft: &mut Draft,
        abilities: &[ModalAtom],
        by_set: &StatesBySet<'_>,
        mut take_room: impl FnMut(usize) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut copies = vec![Vec::new(); draft.states.len()];
        let mut marks = Vec::new();
        for ability in abilities {
            let first = draft.states.len() as u32;
            for &state in self.marked(ability).map_or(&[][..], |set| &by_set.members[set]) {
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
            self.weak_goals.iter().flat_map(|&goal| &by_set.holders[goal]).map(|&state| state as usize),
        );

        for (ability, marked) in abilities.iter().zip(marks) {
            let starts = &by_set.holders[ability.pre];
            let ends = &by_set.members[ability.post];
            let first = draft.actions.len();
            let mut to: Vec<u32> = marked.clone().collect();
            if marked.is_empty() || ability.operator.kind.may_stop_early() {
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
                    to: by_set.members[Subformulas::EVERYTHING].clone(),
                });
            }
            take_room(action.size() - starts.len())?;
            draft.actions.push(action);
            if !marked.is_empty() {
                take_room(ends.len())?;
                draft.actions.push(Action::new(marked.collect(), ends.clone(), None));
            }
            if let Some(agent) = ability.operator.kind.agent() {
                draft.classes.push((agent, (first as u32..draft.actions.len() as u32).collect()));
            }
        }
        Ok(())
    }
}
