//! The heuristic of the policy search: the FF heuristic (hFF) on the all-outcomes determinisation, where every unknown
//! atom has both values. It also ranks the preferred operators.

use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_base::work::Work;
use khow_base::{TiVec, ti_vec};
use rustc_hash::FxHashMap;

use super::belief_states::BeliefState;
use super::dead_ends::Generaliser;
use crate::shared::compiled_task::{BranchSetId, CompiledTask, Effect, Operator, OperatorId, VarId};
use crate::shared::ff::FfHeuristic;
use crate::shared::lanes::Lanes;
use crate::shared::outcomes::{FEW_WAYS, each_way};
use crate::shared::relaxed_task::RelaxedTask;

/// How many uniform determinisations are tried in the search for one without a relaxed plan.
const MOST_DETERMINISATIONS: u32 = 8;

/// Forbidden pairs make each evaluation slower. So no more are learnt once they have this many literals for each rule of
/// the relaxation.
const MOST_ESCAPES_PER_RULE: usize = 16;

pub struct RelaxedPlan {
    pub steps: Vec<OperatorId>,
    /// For each literal that they may set: one if the plan is to achieve it, less one if the plan needs its negation.
    pub worth: FxHashMap<Lit, i32>,
}

pub struct PolicyHeuristic<'a> {
    compiled: &'a CompiledTask,
    pub relaxed: &'a RelaxedTask,
    ff: FfHeuristic<'a, 1>,
    /// For each operator that is banned: the branches of its choices with which it changes nothing.
    pub idle_branches: TiVec<OperatorId, Option<Vec<(u32, u32)>>>,
    /// Whether some operator observes each variable.
    is_observed: TiVec<VarId, bool>,
    /// Whether the last relaxed plan needs an unknown atom that no operator observes, so that it can only be inferred.
    needs_inference: bool,
    /// Only a search under full observability may have one.
    pub generaliser: Option<Generaliser<'a>>,
}

fn lanes(holds: bool) -> Lanes<1> {
    Lanes::NONE.negated_if(holds)
}

impl<'a> PolicyHeuristic<'a> {
    pub fn new(compiled: &'a CompiledTask, relaxed: &'a RelaxedTask) -> Self {
        let mut is_observed: TiVec<VarId, bool> = ti_vec![false; compiled.variables()];
        for observation in compiled.operators.iter().flat_map(|operator| &operator.observations) {
            is_observed[VarId::of(observation.conjunction.lits[0])] = true;
        }
        let mut ff = FfHeuristic::new(compiled, relaxed);
        ff.prefers_sure_effects = !compiled.is_deterministic();
        Self {
            compiled,
            relaxed,
            ff,
            idle_branches: ti_vec![None; compiled.operators.len()],
            is_observed,
            needs_inference: false,
            generaliser: None,
        }
    }

    /// Bans the operators that have an outcome which changes nothing. That outcome is a cycle, so no strong policy
    /// uses them.
    pub fn ban_idle_operators(&mut self) {
        for (id, operator) in self.compiled.operators.iter_enumerated() {
            let effects: Vec<_> = operator.effects.iter().collect();
            if operator.is_unconditional() {
                each_way(self.compiled, &effects, FEW_WAYS, |taken, sets| {
                    if sets.iter().all(|lit| operator.precondition.lits.contains(lit)) {
                        self.idle_branches[id] = Some(taken.to_vec());
                    }
                });
            }
            if self.idle_branches[id].is_some() {
                self.ff.ban(id);
            }
        }
    }

    /// Tries to forbid `operator` wherever its outcome that `sets` these literals fails as it has in `dead_end`, which
    /// must have no relaxed plan. Returns whether it did.
    pub fn generalise(
        &mut self,
        operator: OperatorId,
        sets: &[Lit],
        dead_end: &BeliefState,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let has_room =
            self.ff.forbidden().escapes.items().len() < MOST_ESCAPES_PER_RULE * self.relaxed.rules.len();
        let is_possible = has_room && self.compiled.operators[operator].is_unconditional();
        let Some(generaliser) = self.generaliser.as_mut().filter(|_| is_possible) else { return Ok(false) };

        let estimate =
            self.ff.estimate_from(self.compiled, |lit| lanes(dead_end.allows(lit)), None, &self.relaxed.goal);
        assert!(estimate.is_none(), "the relaxation only ever loses operators");
        let escapes = generaliser.escapes(operator, sets, &self.ff, budget)?;
        self.ff.forbid(operator, &escapes);
        Ok(true)
    }

    /// Steers relaxed plans away from an operator that has been seen to risk a dead end.
    pub fn avoid(&mut self, operator: OperatorId) {
        self.ff.avoid(operator);
    }

    /// How many forbidden state-action pairs have been learnt.
    pub fn forbidden_pairs(&self) -> usize {
        self.ff.forbidden().operators.len()
    }

    /// Whether `operator` is known to be of no use in `belief`.
    pub fn forbids(&self, belief: &BeliefState, operator: OperatorId) -> bool {
        self.idle_branches[operator].is_some()
            || self.ff.forbidden().violated(operator, |lit| belief.allows(lit)).is_some()
    }

    /// A branch number such that the goal is unreachable if every choice always takes that branch, modulo its number
    /// of branches. Without fairness, that makes `belief` a dead end.
    pub fn fatal_determinisation(&mut self, belief: &BeliefState) -> Option<u32> {
        let compiled = self.compiled;
        (0..compiled.choices.iter().copied().max().unwrap_or(0).min(MOST_DETERMINISATIONS)).find(|&uniform| {
            let is_taken =
                |&(choice, branch): &(u32, u32)| uniform % compiled.choices[choice as usize] == branch;
            let branch_sets: TiVec<BranchSetId, _> =
                compiled.branch_sets.iter().map(|own| lanes(own.iter().all(is_taken))).collect();
            self.ff
                .estimate_from(
                    compiled,
                    |lit| lanes(belief.allows(lit)),
                    Some(&branch_sets),
                    &self.relaxed.goal,
                )
                .is_none()
        })
    }

    /// The length of a relaxed plan for `subgoal`, plus one for each unknown atom that it relies on; `None` if there is
    /// none.
    pub fn estimate(&mut self, belief: &BeliefState, subgoal: &[Lit]) -> Option<u32> {
        let first = |lit: Lit| lanes(belief.allows(lit));
        let steps = self.ff.estimate_from(self.compiled, first, None, subgoal)?.steps;
        let assumed: Vec<VarId> = belief.unknown().filter(|&atom| self.relies_on(atom)).collect();
        self.needs_inference = assumed.iter().any(|&atom| !self.is_observed[atom]);
        Some(steps + assumed.len() as u32)
    }

    /// The literals that the last relaxed plan, which is from `belief`, makes false in the outcomes that it counts on.
    pub fn deletions(&self, belief: &BeliefState) -> impl Iterator<Item = Lit> {
        let is_intended = |effect: &&Effect| {
            effect.condition.is_empty()
                && (effect.branch_set == BranchSetId::EMPTY
                    || effect.literals().any(|lit| self.is_gain(belief, lit)))
        };
        let effects = self.ff.plan().flat_map(|operator| &self.compiled.operators[operator].effects);
        effects.filter(is_intended).flat_map(Effect::literals).map(|lit| !lit)
    }

    fn is_gain(&self, belief: &BeliefState, lit: Lit) -> bool {
        self.ff.has(lit) && !belief.knows(lit)
    }

    /// The last relaxed plan, which is from `belief`.
    pub fn relaxed_plan(&self, belief: &BeliefState) -> RelaxedPlan {
        let steps: Vec<OperatorId> = self.ff.plan().collect();
        let effects = steps.iter().flat_map(|&operator| &self.compiled.operators[operator].effects);
        let worth = |lit: Lit| (lit, i32::from(self.is_gain(belief, lit)) - i32::from(self.ff.has(!lit)));
        let worth = effects.flat_map(Effect::literals).map(worth).collect();
        RelaxedPlan { steps, worth }
    }

    /// For the index of each literal: the layer in which the relaxation reaches it from `belief`, or else `u32::MAX`.
    pub fn layers(&mut self, belief: &BeliefState) -> Vec<u32> {
        self.estimate(belief, &[Lit::FALSE]);
        let first = |index| if self.ff.has(Lit::from_index(index)) { 0 } else { u32::MAX };
        let mut layers: Vec<u32> = (0..2 * self.compiled.variables()).map(first).collect();
        self.ff.achieved().for_each(|(lit, layer)| layers[lit.index()] = layer);
        layers
    }

    fn relies_on(&self, atom: VarId) -> bool {
        self.ff.has(atom.lit()) || self.ff.has(!atom.lit())
    }

    /// How strongly `operator` is preferred, given the last relaxed plan, which is from `belief`; `None` if it is not.
    /// In order: the plan begins with it; it observes an atom that the plan relies on; it observes something while an
    /// atom must be inferred; it achieves a literal that the plan needs.
    pub fn preference(&self, belief: &BeliefState, id: OperatorId, operator: &Operator) -> Option<u32> {
        let observed = operator.observations.iter().map(|observation| observation.conjunction.lits[0]);
        let mut learnt =
            observed.filter(|&lit| self.compiled.is_gate(lit) || belief.known(VarId::of(lit)).is_none());
        let mut made = operator
            .effects
            .iter()
            .filter(|effect| effect.condition.is_empty())
            .flat_map(|effect| effect.literals());
        if self.ff.begins_with(id) {
            Some(0)
        } else if learnt.clone().any(|lit| self.relies_on(VarId::of(lit))) {
            Some(1)
        } else if self.needs_inference && learnt.next().is_some() {
            Some(2)
        } else {
            made.any(|lit| self.is_gain(belief, lit)).then_some(3)
        }
    }

    pub fn work(&self) -> Work {
        self.ff.work
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shared::example::Example;

    /// Runs `test` with the heuristic, and the initial belief state in which the uncertain atoms are unknown.
    fn with_heuristic(example: &Example, test: impl FnOnce(&mut PolicyHeuristic<'_>, &BeliefState, &[Lit])) {
        let relaxed = RelaxedTask::new(&example.compiled);
        let mut belief = BeliefState::default_state(&example.compiled);
        for atom in example.task.uncertain_atoms() {
            belief.forget(example.compiled.var_of(atom).unwrap());
        }
        test(&mut PolicyHeuristic::new(&example.compiled, &relaxed), &belief, &relaxed.goal);
    }

    #[test]
    fn all_outcomes_happen_unless_one_is_chosen_against_the_agent() {
        let example = Example::new("(:action toss :effect (oneof (p) (q)))", "", "(and (p) (q))");
        with_heuristic(&example, |heuristic, belief, goal| {
            assert_eq!(heuristic.estimate(belief, goal), Some(1));
            assert_eq!(heuristic.fatal_determinisation(belief), Some(0));
        });
    }

    #[test]
    fn an_operator_that_may_do_nothing_is_useless_to_a_strong_policy() {
        let example = Example::new("(:action try :effect (oneof (p) (and)))", "", "(p)");
        with_heuristic(&example, |heuristic, belief, goal| {
            assert_eq!(heuristic.estimate(belief, goal), Some(1));
            assert_eq!(heuristic.fatal_determinisation(belief), Some(1));
            heuristic.ban_idle_operators();
            assert_eq!(heuristic.estimate(belief, goal), None);
        });
    }

    #[test]
    fn an_unknown_atom_costs_a_step_and_observing_it_is_preferred() {
        let actions = "(:action use :precondition (p) :effect (r)) (:action look :observe (p))
            (:action peek :observe (q)) (:action idle :effect (s))";
        let example = Example::new(actions, "(unknown (p)) (unknown (q))", "(r)");
        with_heuristic(&example, |heuristic, belief, goal| {
            assert_eq!(heuristic.estimate(belief, goal), Some(2));
            let preferences = ["(use)", "(look)", "(peek)", "(idle)"].map(|name| {
                let id = example.operator(name);
                heuristic.preference(belief, id, &example.compiled.operators[id])
            });
            assert_eq!(preferences, [Some(0), Some(1), None, None]);
        });
    }
}
