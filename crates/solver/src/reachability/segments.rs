//! Path reconstruction: follows the parent pointers of a walk from each goal back to the root, and proves each
//! segment.

use khow_base::budget::Halt;
use khow_logic::terms::Lit;
use rustc_hash::FxHashSet;

use super::chains::{Onward, Segment};
use super::context::Context;
use super::marks::{Move, ToStateLit, ToTarget};
use super::walk::Walk;
use crate::subformulas::SetId;
use crate::tuning::reachability::WORK_PER_SEGMENT;
use crate::variants::has_empty_plan;

/// The end of a segment that is still to be read.
struct Arrival {
    via: ToTarget,
    target: SetId,
    onward: Onward,
}

/// The part that the chains to several goals share.
struct Trunk {
    /// The sets that earlier chains have gone on from.
    passed: FxHashSet<Lit>,
    /// A path of implications is cut into segments about this long, so that later chains can join it.
    spacing: usize,
}

impl Walk {
    /// The chains by which the last turn reached `goals`. A segment that several share is given once.
    pub fn segments_to(&mut self, context: &mut Context<'_>, goals: &[SetId]) -> Result<Vec<Segment>, Halt> {
        // The sets along a path of implications may lie outside a constraint, and an agent cannot stop at them.
        let may_pause =
            goals.len() > 1 && !self.operator.kind.has_constraint() && has_empty_plan(self.operator.kind);
        let spacing = if may_pause { context.theory.tuning().implications_per_lemma } else { usize::MAX };
        let mut trunk = Trunk { passed: FxHashSet::default(), spacing };

        let mut segments = Vec::new();
        for &goal in goals {
            let chain = self.chain_back_from(context, goal, &trunk)?;
            if goals.len() > 1 {
                let going_on = chain.iter().filter(|segment| !matches!(segment.onward, Onward::End(_)));
                trunk.passed.extend(going_on.map(|segment| segment.from));
            }
            segments.extend(chain.into_iter().rev());
        }
        Ok(segments)
    }

    /// The segments from `goal` back to the root, or to the trunk.
    fn chain_back_from(
        &mut self,
        context: &mut Context<'_>,
        goal: SetId,
        trunk: &Trunk,
    ) -> Result<Vec<Segment>, Halt> {
        let set = self.entailments.set(goal);
        let is_target = self.has_stopped_at(goal, self.clock.turn);
        let mut segments = Vec::new();
        let mut next = match self.endings.as_mut().filter(|_| !is_target) {
            None => Some(Arrival { via: self.targets.via(goal), target: goal, onward: Onward::Stop(set) }),
            Some(endings) => {
                let source = endings.goals.via(goal) as SetId;
                let proof = endings.entailments.proof(context.theory, source, goal)?;
                segments.push(Segment {
                    from: self.entailments.set(source),
                    proof,
                    onward: Onward::End(set),
                });
                endings.sources.via(source).map(|edge| self.before(edge))
            }
        };

        while let Some(arrival) = next {
            context.theory.spend(WORK_PER_SEGMENT)?;
            let (segment, earlier) = self.segment_to(context, arrival, trunk)?;
            next = earlier.filter(|_| !trunk.passed.contains(&segment.from));
            segments.push(segment);
        }
        Ok(segments)
    }

    fn before(&self, edge: Move) -> Arrival {
        let target = edge.from as SetId;
        Arrival { via: self.targets.via(target), target, onward: Onward::Use(edge.ability) }
    }

    /// The end of the segment before `source`, or `None` for the root.
    fn before_source(&self, source: u32) -> Option<Arrival> {
        self.sources.via(source as SetId).map(|edge| self.before(edge))
    }

    /// The segment, and the end of the one before it.
    fn segment_to(
        &mut self,
        context: &mut Context<'_>,
        Arrival { via, target, onward }: Arrival,
        trunk: &Trunk,
    ) -> Result<(Segment, Option<Arrival>), Halt> {
        let mut state_lit = match via {
            ToTarget::StateLit(state_lit) => state_lit,
            ToTarget::Entailment(source) => {
                let proof = self.entailments.proof(context.theory, source as SetId, target)?;
                let segment = Segment { from: self.entailments.set(source as SetId), proof, onward };
                return Ok((segment, self.before_source(source)));
            }
        };

        let mut path = Vec::new();
        let earlier = loop {
            let set = context.theory.meaning(state_lit);
            let is_long = path.len() >= trunk.spacing && context.theory.is_subformula(set);
            match self.state_lits.via(state_lit.index()) {
                ToStateLit::Source(source) => break self.before_source(source),
                _ if !path.is_empty() && (is_long || trunk.passed.contains(&set)) => {
                    break Some(Arrival {
                        via: ToTarget::StateLit(state_lit),
                        target,
                        onward: Onward::Stop(set),
                    });
                }
                ToStateLit::Implication(from, number) => {
                    path.push(context.implications.from(from)[number as usize]);
                    state_lit = from;
                }
            }
        };
        path.reverse();
        let proof = context.theory.prove_path(state_lit, &path)?;
        Ok((Segment { from: context.theory.meaning(state_lit), proof, onward }, earlier))
    }
}
