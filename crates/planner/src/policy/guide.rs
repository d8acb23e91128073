//! The relaxed plan from a situation, in which every outcome happens and every unknown atom has both values.

use khow_base::lit::Lit;
use khow_base::work::Work;

use super::situations::Situation;
use crate::lanes::Lanes;
use crate::outcomes::each_way;
use crate::relaxed::{Relaxation, Rules};
use crate::system::{NodeId, Operator, OperatorId, System};

/// How many branches of a choice are tried as the one that always happens.
const MOST_LUCKS: u32 = 8;

pub struct Guide<'a> {
    system: &'a System,
    pub rules: &'a Rules,
    relaxation: Relaxation<'a, 1>,
    every_chance: Vec<Lanes<1>>,
    /// By operator that is banned: the branches of its choices with which it changes nothing.
    pub idle_ways: Vec<Option<Vec<(u32, u32)>>>,
    /// By node: whether some operator observes it.
    is_observed: Vec<bool>,
    /// Whether the last relaxed plan needs an unknown atom that can only be inferred.
    needs_inference: bool,
}

fn lanes(holds: bool) -> Lanes<1> {
    Lanes::NONE.negated_if(holds)
}

impl<'a> Guide<'a> {
    pub fn new(system: &'a System, rules: &'a Rules) -> Self {
        let mut is_observed = vec![false; system.nodes()];
        for observation in system.operators.iter().flat_map(|operator| &operator.observations) {
            is_observed[observation.test.lits[0].var()] = true;
        }
        let mut relaxation = Relaxation::new(system, rules);
        relaxation.prefers_sure_effects = !system.is_deterministic();
        Self {
            system,
            rules,
            relaxation,
            every_chance: vec![Lanes::ALL; system.chances.len()],
            idle_ways: vec![None; system.operators.len()],
            is_observed,
            needs_inference: false,
        }
    }

    /// Bans the operators that may change nothing. An agent who sees all, and must surely end, has no use for them.
    pub fn ban_idle_operators(&mut self) {
        for (id, operator) in self.system.numbered_operators() {
            let effects: Vec<_> = operator.effects.iter().collect();
            if effects.iter().all(|effect| effect.condition.is_empty()) {
                each_way(self.system, &effects, 64, |taken, sets| {
                    if sets.iter().all(|lit| operator.precondition.lits.contains(lit)) {
                        self.idle_ways[id] = Some(taken.to_vec());
                    }
                });
            }
            if self.idle_ways[id].is_some() {
                self.relaxation.ban(id);
            }
        }
    }

    /// Steers relaxed plans away from an operator that has been seen to risk a dead end.
    pub fn avoid(&mut self, operator: OperatorId) {
        self.relaxation.avoid(operator);
    }

    /// A branch such that the goal is out of reach if every choice always takes it, counted round.
    pub fn bad_luck(&mut self, situation: &Situation) -> Option<u32> {
        let system = self.system;
        (0..system.choices.iter().copied().max().unwrap_or(0).min(MOST_LUCKS)).find(|&luck| {
            let is_taken = |&(choice, branch): &(u32, u32)| luck % system.choices[choice as usize] == branch;
            let chances: Vec<_> = system.chances.iter().map(|own| lanes(own.iter().all(is_taken))).collect();
            self.relaxation
                .estimate_from(system, |lit| lanes(situation.allows(lit)), &chances, &self.rules.goal)
                .is_none()
        })
    }

    /// The steps of a relaxed plan for `aim`, and one for each unknown atom that it relies on; `None` if there is none.
    pub fn distance(&mut self, situation: &Situation, aim: &[Lit]) -> Option<u32> {
        let first = |lit: Lit| lanes(situation.allows(lit));
        let steps = self.relaxation.estimate_from(self.system, first, &self.every_chance, aim)?.steps;
        let assumed: Vec<NodeId> = situation.unknown().filter(|&atom| self.relies_on(atom)).collect();
        self.needs_inference = assumed.iter().any(|&atom| !self.is_observed[atom]);
        Some(steps + assumed.len() as u32)
    }

    /// Finds all that can be reached from `situation`, for [`has_reached`](Self::has_reached).
    pub fn explore(&mut self, situation: &Situation) {
        self.distance(situation, &[Lit::FALSE]);
    }

    pub fn has_reached(&self, lit: Lit) -> bool {
        self.relaxation.has(lit)
    }

    fn relies_on(&self, atom: NodeId) -> bool {
        self.relaxation.has(atom.lit()) || self.relaxation.has(!atom.lit())
    }

    /// How much `operator` helps the last relaxed plan, which is from `situation`. Less is better, and `None` is not at all.
    pub fn help(&self, situation: &Situation, id: OperatorId, operator: &Operator) -> Option<u32> {
        let observed = operator.observations.iter().map(|observation| observation.test.lits[0]);
        let mut learnt =
            observed.filter(|&lit| self.system.is_gate(lit) || situation.known(NodeId::of(lit)).is_none());
        let mut made = operator
            .effects
            .iter()
            .filter(|effect| effect.condition.is_empty())
            .flat_map(|effect| effect.literals());
        if self.relaxation.begins_with(id) {
            Some(0)
        } else if learnt.clone().any(|lit| self.relies_on(NodeId::of(lit))) {
            Some(1)
        } else if self.needs_inference && learnt.next().is_some() {
            Some(2)
        } else {
            made.any(|lit| self.relaxation.has(lit) && !situation.knows(lit)).then_some(3)
        }
    }

    pub fn work(&self) -> Work {
        self.relaxation.work
    }
}
