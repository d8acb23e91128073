//! *Endings* are the sets that a chain may end in but not go on from, such as the postcondition of a weak ability or
//! of an agent's (see `variants`). Only goals are looked for from them.

use khow_base::budget::Stop;

use super::context::Context;
use super::marks::{Clock, Marks, Move};
use crate::entailment::{Entailments, Findings};
use crate::subformulas::{Operator, SetId, Subformulas, distinct};
use crate::theory::TheorySolver;

pub struct Endings {
    pub entailments: Entailments,
    /// For each ending reached, the move that led there.
    pub sources: Marks<Option<Move>>,
    /// For each goal reached, the ending that entails it.
    pub goals: Marks<u32>,
    pub unexplored: Vec<SetId>,
}

impl Endings {
    /// `None` if no inability has any use for them.
    pub fn new(subformulas: &Subformulas, theory: &TheorySolver) -> Option<Self> {
        let modals = subformulas.inabilities.iter().filter(|modal| modal.operator != Operator::PLAIN);
        let goals = distinct(modals.map(|modal| modal.post).filter(|&goal| goal != Subformulas::NOTHING));
        (!goals.is_empty()).then(|| Self {
            entailments: Entailments::new(theory, subformulas.sets.clone(), goals),
            sources: Marks::new(subformulas.sets.len(), None),
            goals: Marks::new(subformulas.sets.len(), 0),
            unexplored: Vec::new(),
        })
    }

    pub fn reach(&mut self, edge: Move, clock: Clock) {
        if self.sources.mark(edge.to as SetId, clock, Some(edge)) {
            self.unexplored.push(edge.to as SetId);
        }
    }

    /// Marks the goals in `sought` that `source` is the first to entail in this pass. Returns them, and whether the
    /// list is complete.
    pub fn explore(
        &mut self,
        context: &mut Context<'_>,
        source: SetId,
        sought: &Marks<()>,
        clock: Clock,
    ) -> Result<(Vec<SetId>, bool), Stop> {
        let is_wanted = |goal: SetId| sought.has(goal, clock.pass) && !self.goals.has(goal, clock.pass);
        let (entailed, is_complete) =
            match self.entailments.explore(context.theory, source, &is_wanted, context.effort)? {
                Findings::Entails(entailed) => (entailed, true),
                Findings::AtLeast(entailed) => (entailed, false),
                Findings::Empty => {
                    context.theory.spend(self.entailments.targets().len())?;
                    (
                        self.entailments.targets().iter().copied().filter(|&goal| is_wanted(goal)).collect(),
                        true,
                    )
                }
            };

        for &goal in &entailed {
            self.goals.mark(goal, clock, source as u32);
        }
        Ok((entailed, is_complete))
    }
}
