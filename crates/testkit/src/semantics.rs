//! An oracle for model checking, which follows the definitions of the semantics directly.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::{Kind, Local};
use serde_json::{Value, json};

pub type States = BTreeSet<usize>;

#[derive(Clone, Debug, Default)]
pub struct System {
    /// The true atoms of each state.
    pub states: Vec<BTreeSet<String>>,
    /// Source, action, target.
    pub transitions: BTreeSet<(usize, String, usize)>,
    /// The cost of each transition, with an amount for each resource.
    pub costs: BTreeMap<(usize, String, usize), Vec<i64>>,
    /// Each agent's classes, as lists of plans.
    pub agents: BTreeMap<String, Vec<Vec<Plan>>>,
    /// Each agent's classes of indistinguishable states. A state in none of them is a singleton class.
    pub indistinguishable: BTreeMap<String, Vec<States>>,
    /// An agent that is not here has all actions.
    pub controls: BTreeMap<String, BTreeSet<String>>,
}

pub type Plan = Vec<String>;

/// What a plan must do besides ending in the goal: be strongly executable (`Kh`), also keep within a set
/// (`Khm`), or get stuck only in the goal (`Khw`).
#[derive(Clone, Copy)]
pub enum Way<'a> {
    Strong,
    Within(&'a States),
    Weak,
}

impl System {
    /// The JSON model format, with the states' indices as ids.
    pub fn to_json(&self) -> String {
        let states: Vec<Value> =
            self.states.iter().enumerate().map(|(id, props)| json!({"id": id, "props": props})).collect();
        let transitions: Vec<Value> = self
            .transitions
            .iter()
            .map(|key @ (from, action, to)| json!({"from": from, "action": action, "to": to, "cost": self.costs.get(key)}))
            .collect();
        let model = json!({
            "states": states,
            "transitions": transitions,
            "agents": self.agents,
            "indistinguishable": self.indistinguishable,
            "controls": self.controls,
        });
        model.to_string()
    }

    /// Reads a model as khow writes it, and returns its initial state too.
    pub fn from_json(model: &Value) -> (Self, Option<usize>) {
        let list = |value: &Value| value.as_array().cloned().expect("a list");
        let text = |value: &Value| value.as_str().expect("a string").to_owned();
        let states = list(&model["states"]);
        let index = |id: &Value| states.iter().position(|state| state["id"] == *id);
        let mut system = Self {
            states: states.iter().map(|state| list(&state["props"]).iter().map(text).collect()).collect(),
            ..Self::default()
        };

        for block in list(&model["transitions"]) {
            for from in list(&block["from"]) {
                system.transitions.extend(list(&block["to"]).iter().map(|to| {
                    (index(&from).expect("a state"), text(&block["action"]), index(to).expect("a state"))
                }));
            }
        }

        system.agents = serde_json::from_value(model["agents"].clone()).unwrap_or_default();
        system.controls = serde_json::from_value(model["controls"].clone()).unwrap_or_default();
        for (agent, classes) in model["indistinguishable"].as_object().into_iter().flatten() {
            let class = |class: &Value| list(class).iter().map(|id| index(id).expect("a state")).collect();
            system.indistinguishable.insert(agent.clone(), list(classes).iter().map(class).collect());
        }
        (system, index(&model["initial"]))
    }

    /// Where `action` leads from `states`, if it can be executed in each of them.
    pub fn after(&self, states: &States, action: &str) -> Option<States> {
        let mut reached = States::new();
        for &state in states {
            let successors: Vec<usize> = self
                .transitions
                .range((state, action.to_owned(), 0)..=(state, action.to_owned(), usize::MAX))
                .map(|(.., to)| *to)
                .collect();
            if successors.is_empty() {
                return None;
            }
            reached.extend(successors);
        }
        Some(reached)
    }

    /// The states still running after `action`, which has the index `step` in its plan. `None` if the plan
    /// fails there.
    fn step(
        &self,
        states: &States,
        action: &str,
        step: usize,
        way: Way<'_>,
        post: &States,
    ) -> Option<States> {
        match way {
            Way::Within(mid) if step > 0 && !states.is_subset(mid) => None,
            Way::Strong | Way::Within(_) => self.after(states, action),
            Way::Weak => {
                let stops =
                    |&state: &usize| post.contains(&state) && self.after(&[state].into(), action).is_none();
                self.after(&states.iter().copied().filter(|state| !stops(state)).collect(), action)
            }
        }
    }

    pub fn is_witness(&self, plan: &[impl AsRef<str>], pre: &States, way: Way<'_>, post: &States) -> bool {
        let after =
            |states: States, (step, action): (usize, &str)| self.step(&states, action, step, way, post);
        plan.iter()
            .map(AsRef::as_ref)
            .enumerate()
            .try_fold(pre.clone(), after)
            .is_some_and(|end| end.is_subset(post))
    }

    /// Whether no prefix of any run of `plan` costs more than `budget`.
    pub fn is_affordable(&self, plan: &[String], pre: &States, budget: &[i64]) -> bool {
        let mut runs: BTreeSet<(usize, Vec<i64>)> =
            pre.iter().map(|&state| (state, vec![0; budget.len()])).collect();
        for step in 0..=plan.len() {
            if runs.iter().any(|(_, spent)| spent.iter().zip(budget).any(|(spent, most)| spent > most)) {
                return false;
            }
            let mut next = BTreeSet::new();
            for (state, spent) in &runs {
                for key in
                    self.transitions.iter().filter(|key| key.0 == *state && Some(&key.1) == plan.get(step))
                {
                    let cost = |resource: usize| self.costs.get(key).map_or(0, |cost| cost[resource]);
                    next.insert((
                        key.2,
                        spent.iter().enumerate().map(|(resource, spent)| spent + cost(resource)).collect(),
                    ));
                }
            }
            runs = next;
        }
        true
    }

    /// The length of a shortest witness, by breadth-first search over sets of states.
    pub fn shortest_plan(&self, pre: &States, way: Way<'_>, post: &States) -> Option<usize> {
        let actions: BTreeSet<&str> = self.transitions.iter().map(|(_, action, _)| action.as_str()).collect();
        let mut seen = BTreeSet::new();
        let mut queue = VecDeque::from([(pre.clone(), 0)]);
        while let Some((states, length)) = queue.pop_front() {
            if states.is_subset(post) {
                return Some(length);
            }
            let successors =
                actions.iter().filter_map(|action| self.step(&states, action, length, way, post));
            queue.extend(successors.filter(|next| seen.insert(next.clone())).map(|next| (next, length + 1)));
        }
        None
    }

    /// The length of the witness that khow must give for a modality, if that is true. `parts` has the truth
    /// sets of its conditions.
    pub fn plan_length(&self, arena: &Arena, kind: Kind, parts: &[States]) -> Option<usize> {
        let pre = &parts[0];
        let post = &parts[parts.len() - 1];
        let Kind::Agent(agent) = kind else { return self.shortest_plan(pre, way(kind, parts), post) };

        let agent = &arena.agents()[agent as usize];
        let budget: Vec<i64> =
            agent.budget.iter().map(|amount| amount.to_string().parse().expect("a whole number")).collect();
        let works = |plan: &Plan| {
            self.is_witness(plan, pre, Way::Strong, post) && self.is_affordable(plan, pre, &budget)
        };
        self.agents[&agent.name].iter().find(|class| class.iter().all(works))?.iter().map(Vec::len).min()
    }

    pub fn truth_set(&self, arena: &Arena, formula: Id) -> States {
        let parts: Vec<States> =
            arena.operands(formula).iter().map(|&part| self.truth_set(arena, part)).collect();
        let has_plan =
            matches!(arena.op(formula), Op::Knows(kind) if self.plan_length(arena, kind, &parts).is_some());
        let holds = |state: &usize| match arena.op(formula) {
            Op::Atom(atom) => self.states[*state].contains(arena.atoms().get(atom)),
            Op::Knows(_) => has_plan,
            Op::Local(local) => {
                let agent = &arena.agents()[local.agent() as usize].name;
                match local {
                    Local::That(_) => self.class_of(agent, *state).is_subset(&parts[0]),
                    Local::How(_) => self.has_strategy(agent, *state, &parts[0]),
                }
            }
            Op::Everywhere => parts[0].len() == self.states.len(),
            Op::Somewhere => !parts[0].is_empty(),
            op => connective(op, &parts.iter().map(|part| part.contains(state)).collect::<Vec<_>>()),
        };
        (0..self.states.len()).filter(holds).collect()
    }

    pub fn satisfies(&self, arena: &Arena, statements: &[Id], state: usize) -> bool {
        statements.iter().all(|&statement| self.truth_set(arena, statement).contains(&state))
    }
}

/// The way of a modality whose conditions hold in `parts`.
pub fn way(kind: Kind, parts: &[States]) -> Way<'_> {
    match kind {
        Kind::Plain | Kind::Agent(_) => Way::Strong,
        Kind::Constrained => Way::Within(&parts[1]),
        Kind::Weak => Way::Weak,
    }
}

pub(crate) fn connective(op: Op, parts: &[bool]) -> bool {
    match op {
        Op::True | Op::And => !parts.contains(&false),
        Op::False | Op::Or => parts.contains(&true),
        Op::Not => !parts[0],
        Op::Implies => !parts[0] || parts[1],
        Op::Iff => parts[0] == parts[1],
        _ => unreachable!("not a connective"),
    }
}
