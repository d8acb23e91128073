//! The relaxed plan: one for all lanes together, in a problem where whatever has been true in a lane stays usable.
//!
//! A precondition must still have been reached in every lane. So if the goal is out of reach here, it is out of reach.

use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_base::work::Work;

use crate::belief::Belief;
use crate::lanes::Lanes;
use crate::system::{OperatorId, System};

/// An effect, or one way for a gate or its negation to be true.
struct Rule {
    /// `None` for a gate.
    operator: Option<OperatorId>,
    chance: u32,
}

/// The rules of a system, indexed by literal.
pub struct Rules {
    rules: Vec<Rule>,
    bodies: Lists<Lit>,
    heads: Lists<Lit>,
    /// The first rule of each action, and one more; the gates' come after.
    firsts: Vec<u32>,
    by_body: Lists<u32>,
    by_precondition: Lists<u32>,
    /// The literals of atoms that something needs.
    needed: Vec<Lit>,
    is_needed: Vec<bool>,
    pub goal: Vec<Lit>,
}

impl Rules {
    pub fn new(system: &System) -> Self {
        let (mut is_needed, mut preconditions) = (vec![false; 2 * system.nodes()], Lists::<Lit>::default());
        let mut goal: Vec<Lit> = system.goal.iter().map(|test| test.lits[0]).collect();
        goal.sort_unstable();
        for action in &system.operators {
            preconditions.push(action.precondition.lits.iter().copied());
        }
        let conditions =
            system.operators.iter().flat_map(|action| &action.effects).flat_map(|effect| &effect.condition);
        let mut waiting: Vec<Lit> =
            goal.iter().chain(preconditions.items()).chain(conditions).copied().collect();
        while let Some(lit) = waiting.pop() {
            if !std::mem::replace(&mut is_needed[lit.index()], true) {
                waiting.extend(system.parts[lit.var()].iter().map(|part| part.negated_if(lit.is_negative())));
            }
        }
        let (mut rules, mut bodies, mut heads, mut firsts) =
            (Vec::new(), Lists::default(), Lists::default(), vec![0]);
        for (index, action) in system.numbered_operators() {
            for effect in &action.effects {
                let lits = effect.literals().filter(|lit| is_needed[lit.index()]);
                if lits.clone().next().is_some() {
                    rules.push(Rule { operator: Some(index), chance: effect.chance as u32 });
                    bodies.push(effect.condition.iter().copied());
                    heads.push(lits);
                }
            }
            firsts.push(rules.len() as u32);
        }
        let lits = (0..system.nodes())
            .flat_map(|node| [Lit::positive(node), !Lit::positive(node)])
            .filter(|lit| is_needed[lit.index()]);
        let (needed, gates): (Vec<Lit>, Vec<Lit>) = lits.partition(|lit| lit.var() < system.atoms.len());
        for gate in gates {
            let parts = &system.parts[gate.var()];
            for body in parts.chunks(if gate.is_negative() { 1 } else { parts.len() }) {
                rules.push(Rule { operator: None, chance: 0 });
                bodies.push(body.iter().map(|part| part.negated_if(gate.is_negative())));
                heads.push([gate]);
            }
        }
        let [by_body, by_precondition] =
            [&bodies, &preconditions].map(|lists| lists.inverted(is_needed.len(), Lit::index));
        Self { rules, bodies, heads, firsts, by_body, by_precondition, needed, is_needed, goal }
    }

    /// Whether a relaxation can tell how `lit` is reached.
    pub fn follows(&self, lit: Lit) -> bool {
        self.is_needed[lit.index()]
    }
}

/// A rule has brought a literal to more lanes.
struct Event<const N: usize> {
    lanes: Lanes<N>,
    lit: Lit,
    rule: u32,
    layer: u32,
}

#[derive(Clone, Copy)]
pub struct Estimate {
    /// The actions of the relaxed plan, each once for each layer that uses it.
    pub steps: u32,
    /// Its effects, each once for each lane that needs it.
    pub mass: u32,
    /// The layers that the goal takes. No plan is shorter.
    pub layers: u32,
}

pub struct Relaxation<'a, const N: usize> {
    rules: &'a Rules,
    /// By literal: where it has been reached, and later where the relaxed plan needs it.
    lanes: Vec<Lanes<N>>,
    /// By action: how many of its preconditions have not been reached everywhere.
    missing: Vec<u32>,
    all_missing: Vec<u32>,
    /// By action. Such a one is postponed until there is no way on without those that are.
    is_last_resort: Vec<bool>,
    postponed: Vec<usize>,
    /// Whether a sure effect goes before one that needs luck, where both reach a literal in one layer.
    pub prefers_sure_effects: bool,
    /// The literals that have gained lanes, and the rules that are to be tried for that.
    changed: Vec<Lit>,
    is_changed: Vec<bool>,
    is_everywhere: Vec<bool>,
    due: Vec<u32>,
    is_due: Vec<bool>,
    ready: Vec<(u32, Lanes<N>)>,
    events: Vec<Event<N>>,
    /// By action: the earliest layer in which the last relaxed plan uses it, from 1; zero if it does not.
    first_use: Vec<u32>,
    /// The last relaxed plan, backwards.
    steps: Vec<OperatorId>,
    pub work: Work,
}

impl<'a, const N: usize> Relaxation<'a, N> {
    pub fn new(system: &System, rules: &'a Rules) -> Self {
        let lits = 2 * system.nodes();
        Self {
            rules,
            lanes: vec![Lanes::NONE; lits],
            missing: Vec::new(),
            all_missing: system
                .operators
                .iter()
                .map(|action| action.precondition.lits.len() as u32)
                .collect(),
            is_last_resort: vec![false; system.operators.len()],
            postponed: Vec::new(),
            prefers_sure_effects: false,
            changed: Vec::new(),
            is_changed: vec![false; lits],
            is_everywhere: vec![false; lits],
            due: Vec::new(),
            is_due: vec![false; rules.rules.len()],
            ready: Vec::new(),
            events: Vec::new(),
            first_use: vec![0; system.operators.len()],
            steps: Vec::new(),
            work: Work::NONE,
        }
    }

    #[inline]
    fn body(&self, rule: u32, mut lanes: Lanes<N>) -> Lanes<N> {
        for lit in &self.rules.bodies[rule as usize] {
            lanes = lanes & self.lanes[lit.index()];
        }
        lanes
    }

    #[inline]
    fn fire(&mut self, rule: u32, lanes: Lanes<N>, layer: u32) {
        for &lit in &self.rules.heads[rule as usize] {
            let new = lanes & !self.lanes[lit.index()];
            if !new.is_none() {
                self.lanes[lit.index()] = self.lanes[lit.index()] | new;
                self.events.push(Event { lanes: new, lit, rule, layer });
                if !std::mem::replace(&mut self.is_changed[lit.index()], true) {
                    self.changed.push(lit);
                }
            }
        }
    }

    #[inline]
    fn make_due(&mut self, rule: u32) {
        if !std::mem::replace(&mut self.is_due[rule as usize], true) {
            self.due.push(rule);
        }
    }

    /// Call it once `action` lacks nothing.
    fn offer(&mut self, action: usize) {
        if self.is_last_resort[action] {
            self.missing[action] = 1;
            self.postponed.push(action);
        } else {
            self.enable(action);
        }
    }

    fn enable(&mut self, action: usize) {
        for rule in self.rules.firsts[action]..self.rules.firsts[action + 1] {
            self.make_due(rule);
        }
    }

    /// Passes the changes on to gates, preconditions and effects.
    fn spread(&mut self, layer: u32) {
        let rules = self.rules;
        while let Some(lit) = self.changed.pop() {
            self.is_changed[lit.index()] = false;
            self.work += 2 + rules.by_body[lit.index()].len();
            for &rule in &rules.by_body[lit.index()] {
                match rules.rules[rule as usize].operator {
                    None => self.fire(rule, self.body(rule, Lanes::ALL), layer),
                    Some(operator) if self.missing[operator] == 0 => self.make_due(rule),
                    Some(_) => {}
                }
            }
            if self.lanes[lit.index()].is_all()
                && !std::mem::replace(&mut self.is_everywhere[lit.index()], true)
            {
                self.work += rules.by_precondition[lit.index()].len();
                for &action in &rules.by_precondition[lit.index()] {
                    self.missing[action as usize] -= 1;
                    if self.missing[action as usize] == 0 {
                        self.offer(action as usize);
                    }
                }
            }
        }
    }

    /// `None` if no plan leads from `belief` to the goal.
    pub fn estimate(&mut self, belief: &Belief<'_, N>) -> Option<Estimate> {
        self.estimate_from(belief.system, |lit| belief.allowing(lit), &belief.chances, &self.rules.goal)
    }

    /// Leaves `operator` out from now on.
    pub fn ban(&mut self, operator: OperatorId) {
        self.all_missing[operator] += 1;
    }

    /// From now on, uses `operator` only where the goal cannot be reached without such operators.
    pub fn avoid(&mut self, operator: OperatorId) {
        self.is_last_resort[operator] = true;
    }

    /// After an estimate: whether the relaxed plan needs `lit`; or if there was none, whether `lit` was reached.
    pub fn has(&self, lit: Lit) -> bool {
        !self.lanes[lit.index()].is_none()
    }

    /// For any `goal` that the rules follow, from the lanes in which each literal holds at `first`.
    #[inline]
    pub fn estimate_from(
        &mut self,
        system: &System,
        first: impl Fn(Lit) -> Lanes<N>,
        chances: &[Lanes<N>],
        goal: &[Lit],
    ) -> Option<Estimate> {
        let rules = self.rules;
        self.lanes.fill(Lanes::NONE);
        self.is_everywhere.fill(false);
        self.missing.clone_from(&self.all_missing);
        self.events.clear();
        self.postponed.clear();
        self.work += self.lanes.len() / 2 + self.missing.len() / 2;
        for &lit in &rules.needed {
            self.lanes[lit.index()] = first(lit);
            if !self.lanes[lit.index()].is_none() {
                self.changed.push(lit);
            }
        }
        for action in 0..self.missing.len() {
            if self.missing[action] == 0 {
                self.offer(action);
            }
        }
        let (mut layer, mut reached) = (0, 0);
        loop {
            self.spread(layer);
            reached += goal[reached..].iter().take_while(|lit| self.is_everywhere[lit.index()]).count();
            self.work += 2 * self.due.len();
            for position in 0..self.due.len() {
                let rule = self.due[position];
                self.is_due[rule as usize] = false;
                let lanes = self.body(rule, chances[rules.rules[rule as usize].chance as usize]);
                if !lanes.is_none() && reached < goal.len() {
                    self.ready.push((rule, lanes));
                }
            }
            self.due.clear();
            if self.ready.is_empty() {
                if reached < goal.len() && !self.postponed.is_empty() {
                    while let Some(action) = self.postponed.pop() {
                        self.missing[action] = 0;
                        self.enable(action);
                    }
                    continue;
                }
                return (reached == goal.len()).then(|| self.extract(system, goal, layer));
            }
            layer += 1;
            if self.prefers_sure_effects {
                self.ready.sort_by_key(|&(rule, _)| rules.rules[rule as usize].chance != 0);
            }
            self.work += 2 * self.ready.len();
            for position in 0..self.ready.len() {
                self.fire(self.ready[position].0, self.ready[position].1, layer);
            }
            self.ready.clear();
        }
    }

    /// Whether the last action on `belief` made true something that the last relaxed plan needs.
    pub fn is_helped(&self, belief: &Belief<'_, N>) -> bool {
        belief.gains().any(|(lit, lanes)| !(lanes & self.lanes[lit.index()]).is_none())
    }

    /// Whether the first layer of the last relaxed plan has `operator`.
    pub fn begins_with(&self, operator: OperatorId) -> bool {
        self.first_use[operator] == 1
    }

    /// The last relaxed plan, layer by layer.
    pub fn plan(&self) -> impl Iterator<Item = OperatorId> {
        self.steps.iter().rev().copied()
    }

    /// Each lane of each literal has one event, which comes after those that it needs.
    fn extract(&mut self, system: &System, goal: &[Lit], layers: u32) -> Estimate {
        self.lanes.fill(Lanes::NONE);
        self.first_use.fill(0);
        self.work += self.events.len();
        for lit in goal {
            self.lanes[lit.index()] = Lanes::ALL;
        }
        self.steps.clear();
        let mut mass = 0;
        for &Event { lanes, lit, rule, layer } in self.events.iter().rev() {
            let lanes = lanes & self.lanes[lit.index()];
            if lanes.is_none() {
                continue;
            }
            for lit in &self.rules.bodies[rule as usize] {
                self.lanes[lit.index()] = self.lanes[lit.index()] | lanes;
            }
            mass += lanes.count();
            if let Some(operator) = self.rules.rules[rule as usize].operator
                && std::mem::replace(&mut self.first_use[operator], layer) != layer
            {
                self.steps.push(operator);
                for lit in &system.operators[operator].precondition.lits {
                    self.lanes[lit.index()] = Lanes::ALL;
                }
            }
        }
        Estimate { steps: self.steps.len() as u32, mass, layers }
    }
}
