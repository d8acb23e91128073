//! The sets that a chain may end in but not go on from. Only goals are looked for from them.

use khow_base::budget::Stop;

use super::Round;
use super::moves::{Move, Visit};
use crate::entailment::{Entailments, Findings};
use crate::inventory::{Inventory, Manner, SetId, distinct};
use crate::space::Space;

pub struct Endings {
    pub entailments: Entailments,
    /// By set: the move that ended there.
    pub sources: Vec<Visit<Option<Move>>>,
    /// By goal: the ending that entails it.
    pub goals: Vec<Visit<u32>>,
    pub unexplored: Vec<SetId>,
}

impl Endings {
    /// `None` if no inability has any use for them.
    pub fn new(inventory: &Inventory, space: &Space) -> Option<Self> {
        let claims = inventory.inabilities.iter().filter(|claim| claim.manner != Manner::PLAIN);
        let goals = distinct(claims.map(|claim| claim.post).filter(|&goal| goal != Inventory::NOTHING));
        (!goals.is_empty()).then(|| Self {
            entailments: Entailments::new(space, inventory.sets.clone(), goals),
            sources: vec![Visit { turn: 0, via: None }; inventory.sets.len()],
            goals: vec![Visit { turn: 0, via: 0 }; inventory.sets.len()],
            unexplored: Vec::new(),
        })
    }

    /// The goals that `source` entails, of those marked for `pass` and not yet reached in it; and whether those are all.
    pub fn explore(
        &mut self,
        round: &mut Round<'_>,
        source: SetId,
        marks: &[u32],
        pass: u32,
    ) -> Result<(Vec<SetId>, bool), Stop> {
        let goals = &self.goals;
        let is_wanted = |goal: SetId| marks[goal] == pass && goals[goal].turn < pass;
        Ok(match self.entailments.explore(round.space, source, &is_wanted, round.effort)? {
            Findings::Entails(entailed) => (entailed, true),
            Findings::AtLeast(entailed) => (entailed, false),
            Findings::Empty => {
                round.space.spend(self.entailments.targets().len())?;
                (self.entailments.targets().iter().copied().filter(|&goal| is_wanted(goal)).collect(), true)
            }
        })
    }
}
