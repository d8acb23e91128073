//! Generalises a dead end that the relaxation shows, and regresses it to a forbidden state-action pair.
//!
//! The proof of such a dead end is a *cut*: a set of unreached literals that has one of the goal, and a condition of each
//! rule that achieves one of them. A state that has no literal of the cut never gets one, so it is a dead end too.
//! Some of the literals are false after the fatal outcome in any case, because it makes them so, or because they are
//! mutex with the operator's precondition. The others are the pair's escapes, so the cut is chosen to have few.

use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;

use super::belief_states::BeliefState;
use super::mutexes::Mutexes;
use crate::shared::compiled_task::{CompiledTask, OperatorId};
use crate::shared::ff::FfHeuristic;
use crate::shared::relaxed_task::RelaxedTask;

pub struct Generaliser<'a> {
    compiled: &'a CompiledTask,
    relaxed: &'a RelaxedTask,
    initial: BeliefState,
    /// They take a while, so they are found only once there is a dead end.
    mutexes: Option<Mutexes>,
}

impl<'a> Generaliser<'a> {
    /// `initial` must allow every literal of every initial state.
    pub fn new(compiled: &'a CompiledTask, relaxed: &'a RelaxedTask, initial: BeliefState) -> Self {
        Self { compiled, relaxed, initial, mutexes: None }
    }

    /// The literals of which a reachable state needs one, for `operator` not to risk a dead end. The operator must be
    /// unconditional, and `ff` must just have found no relaxed plan after its outcome that `sets` these literals.
    pub fn escapes(
        &mut self,
        operator: OperatorId,
        sets: &[Lit],
        ff: &FfHeuristic<'_, 1>,
        budget: &Budget,
    ) -> Result<Vec<Lit>, Stop> {
        let mutexes = match &mut self.mutexes {
            Some(mutexes) => mutexes,
            none => none.insert(Mutexes::new(self.compiled, self.relaxed, &self.initial, budget)?),
        };
        let precondition = &self.compiled.operators[operator].precondition.lits;
        let mut may_escape = vec![false; 2 * self.compiled.variables()];
        for &lit in &self.relaxed.needed {
            budget.spend(1 + precondition.len())?;
            may_escape[lit.index()] = !precondition.iter().any(|&own| mutexes.are_exclusive(own, lit));
        }
        precondition.iter().chain(sets).for_each(|&lit| may_escape[(!lit).index()] = false);

        let mut cut = self.cut(ff, &may_escape, budget)?;
        cut.retain(|lit| may_escape[lit.index()]);
        Ok(cut)
    }

    /// Grows the cut backwards from the goal, greedily.
    fn cut(&self, ff: &FfHeuristic<'_, 1>, may_escape: &[bool], budget: &Budget) -> Result<Vec<Lit>, Stop> {
        let achievers = &self.relaxed.achievers;
        let best = |lits: &mut dyn Iterator<Item = &Lit>, is_in_cut: &[bool]| {
            let cost =
                |lit: &Lit| (!is_in_cut[lit.index()], may_escape[lit.index()], achievers[lit.index()].len());
            lits.copied().filter(|&lit| !ff.has(lit)).min_by_key(cost)
        };

        let mut is_in_cut = vec![false; achievers.len()];
        let first = best(&mut self.relaxed.goal.iter(), &is_in_cut).expect("a part of the goal is unreached");
        is_in_cut[first.index()] = true;
        let mut cut = vec![first];
        let mut done = 0;
        while let Some(&lit) = cut.get(done) {
            done += 1;
            for &rule in &achievers[lit.index()] {
                let owner = self.relaxed.rules[rule].operator;
                let needed = owner.map_or(&[][..], |owner| &self.compiled.operators[owner].precondition.lits);
                budget.spend(4 + needed.len())?;
                let unmet = best(&mut needed.iter().chain(&self.relaxed.bodies[rule]), &is_in_cut);

                // A rule that has its conditions did not fire because its operator is forbidden, or else banned.
                let reasons = match (&unmet, owner) {
                    (None, Some(owner)) => {
                        ff.forbidden().violated(owner, |lit| ff.has(lit)).unwrap_or_default()
                    }
                    _ => unmet.as_slice(),
                };
                cut.extend(
                    reasons.iter().filter(|lit| !std::mem::replace(&mut is_in_cut[lit.index()], true)),
                );
            }
        }
        Ok(cut)
    }
}
