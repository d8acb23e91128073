//! The semantics, straight from the definitions.

use std::collections::{BTreeSet, VecDeque};

use khow_logic::formula::{Arena, Id, Op};
use serde_json::{Value, json};

pub type States = BTreeSet<usize>;

#[derive(Clone, Debug, Default)]
pub struct System {
    /// The true atoms of each state.
    pub states: Vec<BTreeSet<String>>,
    /// Source, action, target.
    pub transitions: BTreeSet<(usize, String, usize)>,
}

impl System {
    /// The JSON model format, with the states' indices as ids.
    pub fn to_json(&self) -> String {
        let states: Vec<Value> =
            self.states.iter().enumerate().map(|(id, props)| json!({"id": id, "props": props})).collect();
        let transitions: Vec<Value> = self
            .transitions
            .iter()
            .map(|(from, action, to)| json!({"from": from, "action": action, "to": to}))
            .collect();
        json!({"states": states, "transitions": transitions}).to_string()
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

    pub fn is_witness(&self, plan: &[&str], pre: &States, post: &States) -> bool {
        plan.iter()
            .try_fold(pre.clone(), |states, action| self.after(&states, action))
            .is_some_and(|end| end.is_subset(post))
    }

    /// The length of a shortest witness, by a plain forward search over sets.
    pub fn shortest_plan(&self, pre: &States, post: &States) -> Option<usize> {
        let actions: BTreeSet<&str> = self.transitions.iter().map(|(_, action, _)| action.as_str()).collect();
        let (mut seen, mut queue) = (BTreeSet::from([pre.clone()]), VecDeque::from([(pre.clone(), 0)]));
        while let Some((states, length)) = queue.pop_front() {
            if states.is_subset(post) {
                return Some(length);
            }
            queue.extend(
                actions
                    .iter()
                    .filter_map(|action| self.after(&states, action))
                    .filter(|next| seen.insert(next.clone()))
                    .map(|next| (next, length + 1)),
            );
        }
        None
    }

    pub fn truth_set(&self, arena: &Arena, formula: Id) -> States {
        let parts: Vec<States> =
            arena.operands(formula).iter().map(|&part| self.truth_set(arena, part)).collect();
        let has_plan = arena.op(formula) == Op::KH && self.shortest_plan(&parts[0], &parts[1]).is_some();
        let holds = |state: &usize| match arena.op(formula) {
            Op::Atom(atom) => self.states[*state].contains(arena.atoms().get(atom)),
            Op::KH => has_plan,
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
