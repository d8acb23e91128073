//! Reads the chains off the marks of a walk, from each goal back to the root.

use khow_base::budget::Halt;
use khow_logic::terms::Lit;
use rustc_hash::FxHashSet;

use super::marks::{Move, ToHandle, ToTarget};
use super::walk::Walk;
use super::{Leg, Onward, Round};
use crate::inventory::SetId;
use crate::tuning::search::WORK_PER_LEG;
use crate::variants::has_empty_plan;

/// The end of a leg that is still to be read.
struct Arrival {
    via: ToTarget,
    target: SetId,
    onward: Onward,
}

/// What the chains to several goals share.
struct Trunk {
    /// The sets that earlier chains have gone on from.
    passed: FxHashSet<Lit>,
    /// A path of implications is cut into legs about this long, so that later chains can join it.
    spacing: usize,
}

impl Walk {
    /// The ways by which the last turn reached `goals`. Where they run together, the legs are given once.
    pub fn legs_to(&mut self, round: &mut Round<'_>, goals: &[SetId]) -> Result<Vec<Leg>, Halt> {
        // The sets along a path of implications may lie outside a constraint, and an agent cannot stop at them.
        let may_pause =
            goals.len() > 1 && !self.manner.kind.has_constraint() && has_empty_plan(self.manner.kind);
        let spacing = if may_pause { round.space.tuning().implications_per_lemma } else { usize::MAX };
        let mut trunk = Trunk { passed: FxHashSet::default(), spacing };

        let mut legs = Vec::new();
        for &goal in goals {
            let chain = self.chain_back_from(round, goal, &trunk)?;
            if goals.len() > 1 {
                let going_on = chain.iter().filter(|leg| !matches!(leg.onward, Onward::End(_)));
                trunk.passed.extend(going_on.map(|leg| leg.from));
            }
            legs.extend(chain.into_iter().rev());
        }
        Ok(legs)
    }

    /// The legs from `goal` back to the root, or to the trunk.
    fn chain_back_from(
        &mut self,
        round: &mut Round<'_>,
        goal: SetId,
        trunk: &Trunk,
    ) -> Result<Vec<Leg>, Halt> {
        let set = self.entailments.set(goal);
        let is_target = self.has_stopped_at(goal, self.clock.turn);
        let mut legs = Vec::new();
        let mut next = match self.endings.as_mut().filter(|_| !is_target) {
            None => Some(Arrival { via: self.targets.via(goal), target: goal, onward: Onward::Stop(set) }),
            Some(endings) => {
                let source = endings.goals.via(goal) as SetId;
                let proof = endings.entailments.proof(round.space, source, goal)?;
                legs.push(Leg { from: self.entailments.set(source), proof, onward: Onward::End(set) });
                endings.sources.via(source).map(|edge| self.before(edge))
            }
        };

        while let Some(arrival) = next {
            round.space.spend(WORK_PER_LEG)?;
            let (leg, earlier) = self.leg_to(round, arrival, trunk)?;
            next = earlier.filter(|_| !trunk.passed.contains(&leg.from));
            legs.push(leg);
        }
        Ok(legs)
    }

    fn before(&self, edge: Move) -> Arrival {
        let target = edge.from as SetId;
        Arrival { via: self.targets.via(target), target, onward: Onward::Use(edge.ability) }
    }

    /// `None` for the root.
    fn before_source(&self, source: u32) -> Option<Arrival> {
        self.sources.via(source as SetId).map(|edge| self.before(edge))
    }

    /// The leg, and the end of the one before it.
    fn leg_to(
        &mut self,
        round: &mut Round<'_>,
        Arrival { via, target, onward }: Arrival,
        trunk: &Trunk,
    ) -> Result<(Leg, Option<Arrival>), Halt> {
        let mut handle = match via {
            ToTarget::Handle(handle) => handle,
            ToTarget::Entailment(source) => {
                let proof = self.entailments.proof(round.space, source as SetId, target)?;
                let leg = Leg { from: self.entailments.set(source as SetId), proof, onward };
                return Ok((leg, self.before_source(source)));
            }
        };

        let mut path = Vec::new();
        let earlier = loop {
            let set = round.space.meaning(handle);
            let is_long = path.len() >= trunk.spacing && round.space.is_subformula(set);
            match self.handles.via(handle.index()) {
                ToHandle::Source(source) => break self.before_source(source),
                _ if !path.is_empty() && (is_long || trunk.passed.contains(&set)) => {
                    break Some(Arrival { via: ToTarget::Handle(handle), target, onward: Onward::Stop(set) });
                }
                ToHandle::Implication(from, number) => {
                    path.push(round.implications.from(from)[number as usize]);
                    handle = from;
                }
            }
        };
        path.reverse();
        let proof = round.space.prove_path(handle, &path)?;
        Ok((Leg { from: round.space.meaning(handle), proof, onward }, earlier))
    }
}
