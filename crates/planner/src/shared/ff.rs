//! The FF heuristic (hFF; Hoffmann and Nebel, 2001): the length of a plan for the delete relaxation. That plan also
//! gives the preferred operators, which FF calls helpful actions.
//!
//! It builds one relaxed planning graph for all lanes together, in which each literal is labelled with the lanes that
//! have reached it, as in the labelled uncertainty graph of Bryce, Kambhampati and Smith (2006). An operator is
//! applicable only once its precondition has been reached in every lane. That still over-approximates real plans, so a
//! goal that is unreachable here shows a dead end. The depth of the graph is the admissible heuristic hmax.

use khow_base::lit::Lit;
use khow_base::work::Work;
use khow_base::{TiSlice, TiVec, ti_vec};

use super::belief::PackedBelief;
use super::compiled_task::{BranchSetId, CompiledTask, OperatorId};
use super::forbidden::{ForbiddenPairs, PairId};
use super::lanes::Lanes;
use super::relaxed_task::{RelaxedTask, RuleId, Yield};

/// That a rule has brought a literal to more lanes. It is the best supporter of the literal in those.
struct Achievement<const N: usize> {
    lanes: Lanes<N>,
    lit: Lit,
    rule: RuleId,
    layer: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Estimate {
    /// hFF: the operators of the relaxed plan, each counted once for each layer that uses it.
    pub steps: u32,
    /// The *mass* of the relaxed plan: its rules, each counted once for each literal and lane that it is needed for.
    pub mass: u32,
    /// hmax: the layers that the goal takes. No plan is shorter.
    pub layers: u32,
}

pub struct FfHeuristic<'a, const N: usize> {
    relaxed: &'a RelaxedTask,
    /// For the index of each literal: the lanes that have reached it. After extraction, those where the plan needs it.
    lanes: Vec<Lanes<N>>,
    is_everywhere: Vec<bool>,
    /// For the index of each yield: whether it is too late to matter, because a supporter that is as good is due.
    is_supplied: Vec<bool>,
    /// How many of each operator's preconditions have not been reached in every lane, and how many it has in all.
    missing: TiVec<OperatorId, u32>,
    all_missing: TiVec<OperatorId, u32>,
    /// Each counts as a precondition of its operator.
    forbidden: ForbiddenPairs,
    /// The first escape of each pair that has been reached in every lane.
    first_escapes: TiVec<PairId, Option<Lit>>,
    /// Such an operator is postponed until the graph can grow no further without it.
    is_last_resort: TiVec<OperatorId, bool>,
    postponed: Vec<OperatorId>,
    /// Whether a deterministic effect is a better supporter than a branch of a `oneof` in the same layer.
    pub prefers_sure_effects: bool,
    /// Whether every outcome can happen in every lane. Operators that would achieve nothing new are then passed over.
    has_all_outcomes: bool,
    /// The literals that have gained lanes, and are yet to be propagated.
    changed: Vec<Lit>,
    is_changed: Vec<bool>,
    /// The rules whose conditions may have gained lanes in this layer.
    due: Vec<RuleId>,
    is_due: TiVec<RuleId, bool>,
    /// The rules that fire in the next layer, with their lanes.
    ready: Vec<(RuleId, Lanes<N>)>,
    /// Those of them that fire after the others, because they are worse supporters.
    ready_later: Vec<(RuleId, Lanes<N>)>,
    achievements: Vec<Achievement<N>>,
    /// The earliest layer, from 1, in which the last relaxed plan uses each operator; zero if it does not.
    first_use: TiVec<OperatorId, u32>,
    /// The last relaxed plan, backwards.
    steps: Vec<OperatorId>,
    pub work: Work,
}

impl<'a, const N: usize> FfHeuristic<'a, N> {
    pub fn new(compiled: &CompiledTask, relaxed: &'a RelaxedTask) -> Self {
        let literals = 2 * compiled.variables();
        Self {
            relaxed,
            lanes: vec![Lanes::NONE; literals],
            is_everywhere: vec![false; literals],
            is_supplied: vec![false; 2 * literals],
            missing: TiVec::new(),
            all_missing: compiled
                .operators
                .iter()
                .map(|operator| operator.precondition.lits.len() as u32)
                .collect(),
            forbidden: ForbiddenPairs::default(),
            first_escapes: TiVec::new(),
            is_last_resort: ti_vec![false; compiled.operators.len()],
            postponed: Vec::new(),
            prefers_sure_effects: false,
            has_all_outcomes: false,
            changed: Vec::new(),
            is_changed: vec![false; literals],
            due: Vec::new(),
            is_due: ti_vec![false; relaxed.rules.len()],
            ready: Vec::new(),
            ready_later: Vec::new(),
            achievements: Vec::new(),
            first_use: ti_vec![0; compiled.operators.len()],
            steps: Vec::new(),
            work: Work::NONE,
        }
    }

    /// Leaves `operator` out of all later relaxed plans.
    pub fn ban(&mut self, operator: OperatorId) {
        self.all_missing[operator] += 1;
    }

    /// From now on, uses `operator` only where the goal cannot be reached without such operators.
    pub fn avoid(&mut self, operator: OperatorId) {
        self.is_last_resort[operator] = true;
    }

    /// From now on, uses `operator` only once one of `escapes` has been reached, and no longer avoids it.
    pub fn forbid(&mut self, operator: OperatorId, escapes: &[Lit]) {
        self.forbidden.add(operator, escapes);
        self.first_escapes.push(None);
        self.all_missing[operator] += 1;
        self.is_last_resort[operator] = false;
    }

    pub fn forbidden(&self) -> &ForbiddenPairs {
        &self.forbidden
    }

    /// `None` if `belief` is a dead end.
    pub fn estimate(&mut self, belief: &PackedBelief<'_, N>) -> Option<Estimate> {
        self.estimate_from(
            belief.compiled,
            |lit| belief.allowing(lit),
            Some(&belief.branch_sets),
            &self.relaxed.goal,
        )
    }

    /// The estimate for any `goal` that the relaxation follows. `initial` gives the lanes in which a literal holds at
    /// first, and `branch_sets` those in which each outcome can happen; `None` stands for all.
    #[inline]
    pub fn estimate_from(
        &mut self,
        compiled: &CompiledTask,
        initial: impl Fn(Lit) -> Lanes<N>,
        branch_sets: Option<&TiSlice<BranchSetId, Lanes<N>>>,
        goal: &[Lit],
    ) -> Option<Estimate> {
        self.has_all_outcomes = branch_sets.is_none();
        self.begin(initial);
        let mut layer = 0;
        let mut reached = 0;
        loop {
            self.propagate(layer);
            reached += goal[reached..].iter().take_while(|lit| self.is_everywhere[lit.index()]).count();
            self.collect_ready(branch_sets, reached < goal.len());
            if reached == goal.len() {
                return Some(self.extract(compiled, goal, layer));
            }

            if !self.ready.is_empty() || !self.ready_later.is_empty() {
                layer += 1;
                self.fire_ready(layer);
            } else if self.postponed.is_empty() {
                return None;
            } else {
                while let Some(operator) = self.postponed.pop() {
                    self.missing[operator] = 0;
                    self.enable(operator);
                }
            }
        }
    }

    /// After an estimate: whether the relaxed plan needs `lit`; or if there was none, whether `lit` was reached.
    pub fn has(&self, lit: Lit) -> bool {
        !self.lanes[lit.index()].is_none()
    }

    /// Whether the last operator on `belief` was *preferred*: it achieved something that the last relaxed plan needs.
    pub fn was_preferred(&self, belief: &PackedBelief<'_, N>) -> bool {
        belief.gains().any(|(lit, lanes)| !(lanes & self.lanes[lit.index()]).is_none())
    }

    /// Whether the first layer of the last relaxed plan has `operator`.
    pub fn begins_with(&self, operator: OperatorId) -> bool {
        self.first_use[operator] == 1
    }

    /// After an estimate: the literals that were achieved, each with the layer in which it gained lanes.
    pub fn achieved(&self) -> impl Iterator<Item = (Lit, u32)> {
        self.achievements.iter().map(|achievement| (achievement.lit, achievement.layer))
    }

    /// The last relaxed plan, layer by layer.
    pub fn plan(&self) -> impl Iterator<Item = OperatorId> {
        self.steps.iter().rev().copied()
    }

    /// Makes the first layer of the graph.
    #[inline]
    fn begin(&mut self, initial: impl Fn(Lit) -> Lanes<N>) {
        debug_assert!(self.changed.is_empty() && self.due.is_empty() && self.ready.is_empty());
        self.lanes.fill(Lanes::NONE);
        self.is_everywhere.fill(false);
        self.is_supplied.fill(false);
        self.missing.raw.clone_from(&self.all_missing.raw);
        self.first_escapes.fill(None);
        self.achievements.clear();
        self.postponed.clear();
        self.work += self.lanes.len() / 2 + self.missing.len() / 2;

        for &lit in &self.relaxed.needed {
            self.lanes[lit.index()] = initial(lit);
            if !self.lanes[lit.index()].is_none() {
                self.changed.push(lit);
            }
        }
        for operator in OperatorId::first(self.missing.len()) {
            if self.missing[operator] == 0 {
                self.offer(operator);
            }
        }
    }

    /// Those of `lanes` that have reached the whole body of `rule`.
    #[inline]
    fn body(&self, rule: RuleId, mut lanes: Lanes<N>) -> Lanes<N> {
        for lit in &self.relaxed.bodies[rule] {
            lanes = lanes & self.lanes[lit.index()];
        }
        lanes
    }

    #[inline]
    fn fire(&mut self, rule: RuleId, lanes: Lanes<N>, layer: u32) {
        for &lit in &self.relaxed.heads[rule] {
            let new = lanes & !self.lanes[lit.index()];
            if !new.is_none() {
                self.lanes[lit.index()] = self.lanes[lit.index()] | new;
                self.achievements.push(Achievement { lanes: new, lit, rule, layer });
                if !std::mem::replace(&mut self.is_changed[lit.index()], true) {
                    self.changed.push(lit);
                }
            }
        }
    }

    #[inline]
    fn make_due(&mut self, rule: RuleId) {
        if !std::mem::replace(&mut self.is_due[rule], true) {
            self.due.push(rule);
        }
    }

    /// Call it once the precondition of `operator` has been reached in every lane.
    fn offer(&mut self, operator: OperatorId) {
        if self.is_last_resort[operator] {
            self.missing[operator] = 1;
            self.postponed.push(operator);
        } else {
            self.enable(operator);
        }
    }

    #[inline]
    fn enable(&mut self, operator: OperatorId) {
        let relaxed = self.relaxed;
        let yields = &relaxed.yields[operator];
        if self.has_all_outcomes && yields.iter().all(|own| self.is_supplied[own.index()]) {
            self.work += yields.len();
            return;
        }
        for rule in relaxed.rules_of(operator) {
            self.make_due(rule);
            if self.has_all_outcomes && relaxed.bodies[rule].is_empty() {
                let is_sure = relaxed.rules[rule].branch_set == BranchSetId::EMPTY;
                relaxed.heads[rule].iter().for_each(|&lit| self.supply(lit, is_sure));
            }
        }
    }

    #[inline]
    fn supply(&mut self, lit: Lit, is_sure: bool) {
        self.is_supplied[Yield::new(lit, false).index()] = true;
        self.is_supplied[Yield::new(lit, is_sure).index()] = true;
    }

    /// Passes the changed literals on to gates, which fire within the layer, and to preconditions and effects.
    fn propagate(&mut self, layer: u32) {
        let relaxed = self.relaxed;
        while let Some(lit) = self.changed.pop() {
            self.is_changed[lit.index()] = false;
            self.work += 2 + relaxed.by_body[lit.index()].len();
            for &rule in &relaxed.by_body[lit.index()] {
                match relaxed.rules[rule].operator {
                    None => self.fire(rule, self.body(rule, Lanes::ALL), layer),
                    Some(operator) if self.missing[operator] == 0 => self.make_due(rule),
                    Some(_) => {}
                }
            }

            if self.lanes[lit.index()].is_all()
                && !std::mem::replace(&mut self.is_everywhere[lit.index()], true)
            {
                self.supply(lit, true);
                self.work += relaxed.by_precondition[lit.index()].len();
                for &operator in &relaxed.by_precondition[lit.index()] {
                    self.meet_precondition(operator);
                }
                self.escape_by(lit);
            }
        }
    }

    #[inline]
    fn meet_precondition(&mut self, operator: OperatorId) {
        self.missing[operator] -= 1;
        if self.missing[operator] == 0 {
            self.offer(operator);
        }
    }

    #[inline]
    fn escape_by(&mut self, lit: Lit) {
        for position in 0..self.forbidden.escaped_by(lit).len() {
            let pair = self.forbidden.escaped_by(lit)[position];
            self.work += 1;
            if self.first_escapes[pair].is_none() {
                self.first_escapes[pair] = Some(lit);
                self.meet_precondition(self.forbidden.operators[pair]);
            }
        }
    }

    /// Empties `due`. If the graph `must_grow`, the rules among those that can fire become `ready`.
    #[inline]
    fn collect_ready(&mut self, branch_sets: Option<&TiSlice<BranchSetId, Lanes<N>>>, must_grow: bool) {
        self.work += 2 * self.due.len();
        for position in 0..self.due.len() {
            let rule = self.due[position];
            self.is_due[rule] = false;
            let branch_set = self.relaxed.rules[rule].branch_set;
            let lanes = self.body(rule, branch_sets.map_or(Lanes::ALL, |all| all[branch_set]));
            if !lanes.is_none() && must_grow {
                let is_later = self.prefers_sure_effects && branch_set != BranchSetId::EMPTY;
                if is_later { &mut self.ready_later } else { &mut self.ready }.push((rule, lanes));
            }
        }
        self.due.clear();
    }

    #[inline]
    fn fire_ready(&mut self, layer: u32) {
        self.work += 2 * (self.ready.len() + self.ready_later.len());
        self.ready.append(&mut self.ready_later);
        for position in 0..self.ready.len() {
            let (rule, lanes) = self.ready[position];
            self.fire(rule, lanes, layer);
        }
        self.ready.clear();
    }

    /// Extracts the relaxed plan in one backward pass. Each lane of each literal has one achievement, which comes after
    /// those that it needs.
    fn extract(&mut self, compiled: &CompiledTask, goal: &[Lit], layers: u32) -> Estimate {
        self.lanes.fill(Lanes::NONE);
        self.first_use.fill(0);
        self.steps.clear();
        self.work += self.achievements.len();
        for lit in goal {
            self.lanes[lit.index()] = Lanes::ALL;
        }

        let mut mass = 0;
        for &Achievement { lanes, lit, rule, layer } in self.achievements.iter().rev() {
            let lanes = lanes & self.lanes[lit.index()];
            if lanes.is_none() {
                continue;
            }
            for lit in &self.relaxed.bodies[rule] {
                self.lanes[lit.index()] = self.lanes[lit.index()] | lanes;
            }
            mass += lanes.count();
            if let Some(operator) = self.relaxed.rules[rule].operator
                && std::mem::replace(&mut self.first_use[operator], layer) != layer
            {
                self.steps.push(operator);
                let escapes = self.forbidden.of(operator).iter().flat_map(|&pair| &self.first_escapes[pair]);
                for lit in compiled.operators[operator].precondition.lits.iter().chain(escapes) {
                    self.lanes[lit.index()] = Lanes::ALL;
                }
            }
        }
        Estimate { steps: self.steps.len() as u32, mass, layers }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shared::example::Example;

    /// The estimate from all initial states, and the relaxed plan.
    fn relaxed_plan(
        example: &Example,
        prepare: impl Fn(&mut FfHeuristic<'_, 1>),
    ) -> Option<(Estimate, String)> {
        let relaxed = RelaxedTask::new(&example.compiled);
        let mut ff = FfHeuristic::new(&example.compiled, &relaxed);
        prepare(&mut ff);
        let estimate = ff.estimate(&example.initial_belief())?;
        Some((estimate, ff.plan().map(|step| example.name(step)).collect()))
    }

    const CHAIN: &str = "(:action pq :precondition (p) :effect (and (q) (not (p))))
        (:action qr :precondition (q) :effect (r)) (:action qs :precondition (q) :effect (s))";

    #[test]
    fn a_shared_subgoal_is_counted_once_and_deletes_are_ignored() {
        // hadd would be 4, and no real plan keeps `p`.
        let (estimate, _) = relaxed_plan(&Example::new(CHAIN, "(p)", "(and (p) (r) (s))"), |_| ()).unwrap();
        assert_eq!(estimate, Estimate { steps: 3, mass: 3 * 64, layers: 2 });
    }

    #[test]
    fn a_goal_that_holds_costs_nothing() {
        let (estimate, plan) = relaxed_plan(&Example::new(CHAIN, "(p)", "(p)"), |_| ()).unwrap();
        assert_eq!((estimate, plan.as_str()), (Estimate { steps: 0, mass: 0, layers: 0 }, ""));
    }

    #[test]
    fn a_disjunction_takes_its_nearest_member_and_a_delete_achieves_a_negation() {
        let (estimate, plan) =
            relaxed_plan(&Example::new(CHAIN, "(p)", "(or (r) (not (p)))"), |_| ()).unwrap();
        assert_eq!((estimate.steps, estimate.layers, plan.as_str()), (1, 1, "(pq)"));
    }

    #[test]
    fn a_precondition_must_be_reached_in_every_lane() {
        assert_eq!(relaxed_plan(&Example::new(CHAIN, "(unknown (p))", "(r)"), |_| ()), None);
    }

    #[test]
    fn each_lane_gets_its_own_supporter() {
        let actions = "(:action left :effect (when (p) (r))) (:action right :effect (when (not (p)) (r)))";
        let (estimate, _) = relaxed_plan(&Example::new(actions, "(unknown (p))", "(r)"), |_| ()).unwrap();
        assert_eq!(estimate, Estimate { steps: 2, mass: 64, layers: 1 });
    }

    #[test]
    fn a_forbidden_operator_waits_for_an_escape_which_the_plan_then_achieves() {
        let example =
            Example::new(&format!("{CHAIN} (:action use :precondition (s) :effect (not (s)))"), "(p)", "(r)");
        let plan = |escapes: &[Lit]| {
            relaxed_plan(&example, |ff| ff.forbid(example.operator("(qr)"), escapes)).map(|found| found.1)
        };

        assert_eq!(plan(&[example.lit("(s)")]).unwrap(), "(pq)(qs)(qr)");
        assert_eq!(plan(&[example.lit("(s)"), example.lit("(p)")]).unwrap(), "(pq)(qr)");
        assert_eq!(plan(&[]), None);
    }

    #[test]
    fn an_avoided_operator_is_a_last_resort_and_a_banned_one_is_none() {
        let example = Example::new(&format!("{CHAIN} (:action jump :effect (r))"), "(p)", "(r)");
        let [jump, walk] = ["(jump)", "(qr)"].map(|name| example.operator(name));
        let plan =
            |prepare: &dyn Fn(&mut FfHeuristic<'_, 1>)| relaxed_plan(&example, prepare).map(|found| found.1);

        assert_eq!(plan(&|_| ()).unwrap(), "(jump)");
        assert_eq!(plan(&|ff| ff.avoid(jump)).unwrap(), "(pq)(qr)");
        assert_eq!(
            plan(&|ff| {
                ff.avoid(jump);
                ff.ban(walk)
            })
            .unwrap(),
            "(jump)"
        );
        assert_eq!(
            plan(&|ff| {
                ff.ban(jump);
                ff.ban(walk)
            }),
            None
        );
    }
}
