//! Two static analyses that make a task smaller: relaxed reachability finds the atoms that never change, and backward
//! relevance analysis finds the atoms and actions that the goal can depend on.

use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::lit::Lit;
use khow_base::{TiSlice, TiVec, ti_vec};
use khow_pddl::Task;
use khow_pddl::task::{ActionId, AtomId, Conditions, Node};

/// What a compiled task keeps.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// Only what is relevant to the goal.
    Goal,
    /// Also what is relevant to an observation, since that may tell the agent something of use.
    Sensing,
    /// Every atom that can vary, and every action that may apply.
    Everything,
}

pub struct Summary {
    pub folded: Folded,
    /// The value that each atom keeps for ever, if it does.
    pub constants: TiVec<AtomId, Option<bool>>,
    pub is_kept: TiVec<AtomId, bool>,
    /// The actions that are kept.
    pub actions: Vec<ActionId>,
}

/// The task's conditions after constant folding.
pub struct Folded {
    pub conditions: Conditions,
    /// The literal in `conditions` of each node of the task's.
    images: Vec<Lit>,
}

impl Folded {
    fn new(task: &Task, constants: &TiSlice<AtomId, Option<bool>>, budget: &Budget) -> Result<Self, Stop> {
        let mut folded = Self { conditions: Conditions::default(), images: Vec::new() };
        for lit in (0..task.conditions.count()).map(Lit::positive) {
            budget.spend(8)?;
            let image = match task.conditions.node(lit) {
                Node::True => Lit::TRUE,
                Node::Atom(atom) => match constants[atom] {
                    Some(value) => Lit::TRUE.negated_if(!value),
                    None => folded.conditions.atom(atom),
                },
                Node::Branch(branch) => folded.conditions.branch(branch),
                Node::And => {
                    let parts = task.conditions.parts(lit).iter().map(|&part| folded.image(part)).collect();
                    folded.conditions.and(parts)
                }
            };
            folded.images.push(image);
        }
        Ok(folded)
    }

    /// What a literal of the task's conditions has become.
    pub fn image(&self, lit: Lit) -> Lit {
        self.images[lit.var()].negated_if(lit.is_negative())
    }
}

/// Propositional Horn rules, each of which derives its head once enough of its premises are derived.
#[derive(Default)]
struct HornRules {
    premises: Lists<Lit>,
    /// The head of each rule, and how many more premises it needs.
    heads: Vec<(Lit, usize)>,
    facts: Vec<Lit>,
}

impl HornRules {
    fn add(&mut self, premises: impl IntoIterator<Item = Lit>, needed: usize, head: Lit) {
        self.premises.push(premises);
        self.heads.push((head, needed));
    }

    /// Whether each of the first `literals` is derived, by forward chaining with counters (Dowling and Gallier, 1984).
    fn closure(mut self, literals: usize, budget: &Budget) -> Result<Vec<bool>, Stop> {
        let users = self.premises.inverted(literals, Lit::index);
        let mut is_derived = vec![false; literals];
        while let Some(lit) = self.facts.pop() {
            if std::mem::replace(&mut is_derived[lit.index()], true) {
                continue;
            }
            budget.spend(1 + users[lit.index()].len())?;
            for &user in &users[lit.index()] {
                let (head, needed) = &mut self.heads[user as usize];
                if *needed == 1 {
                    self.facts.push(*head);
                }
                *needed = needed.saturating_sub(1);
            }
        }
        Ok(is_derived)
    }
}

/// The initial value of each atom whose other value is unreachable in the delete relaxation.
fn constants(task: &Task, budget: &Budget) -> Result<TiVec<AtomId, Option<bool>>, Stop> {
    // The rules derive the literals that may be true. Those of the atoms come after those of the conditions.
    let nodes = task.conditions.count();
    let value = |atom: AtomId, is_true: bool| Lit::positive(nodes + atom.index()).negated_if(!is_true);
    let mut rules = HornRules::default();
    rules.facts.push(Lit::TRUE);
    for lit in (0..nodes).map(Lit::positive) {
        let parts = task.conditions.parts(lit);
        match task.conditions.node(lit) {
            Node::True => {}
            Node::Branch(_) => rules.facts.push(lit),
            Node::Atom(atom) => {
                rules.add([value(atom, false)], 1, !lit);
                rules.add([value(atom, true)], 1, lit);
            }
            Node::And => {
                rules.add(parts.iter().copied(), parts.len(), lit);
                rules.add(parts.iter().map(|&part| !part), 1, !lit);
            }
        }
    }

    for action in &task.actions {
        budget.spend(4 + 4 * action.effects.len())?;
        for effect in &action.effects {
            rules.add([action.precondition, effect.condition], 2, value(effect.atom, effect.is_add));
        }
    }
    for (atom, &initial) in task.initial.iter_enumerated() {
        match initial {
            Some(is_true) => rules.facts.push(value(atom, is_true)),
            None => rules.facts.extend([value(atom, false), value(atom, true)]),
        }
    }

    let is_reachable = rules.closure(2 * (nodes + task.initial.len()), budget)?;
    let constant =
        |atom: AtomId| task.initial[atom].filter(|&is_true| !is_reachable[value(atom, !is_true).index()]);
    Ok(task.atoms().map(constant).collect())
}

/// Returns whether each atom is relevant within `scope`, and keeps just the relevant `actions`.
fn relevance(
    task: &Task,
    folded: &Folded,
    scope: Scope,
    actions: &mut Vec<ActionId>,
    budget: &Budget,
) -> Result<TiVec<AtomId, bool>, Stop> {
    let effects = actions.iter().flat_map(|&action| {
        task.actions[action].effects.iter().map(move |effect| (effect.atom, (action, effect.condition)))
    });
    let causes = Lists::grouped(task.initial.len(), effects);
    let mut is_relevant: TiVec<AtomId, bool> = ti_vec![false; task.initial.len()];
    let mut is_useful: TiVec<ActionId, bool> = ti_vec![false; task.actions.len()];

    let mut waiting = vec![folded.image(task.goal)];
    for &id in actions.iter().filter(|_| scope == Scope::Sensing) {
        let action = &task.actions[id];
        if action.observations.iter().any(|&lit| folded.image(lit).var() != 0) {
            is_useful[id] = true;
            waiting.extend(action.observations.iter().map(|&lit| folded.image(lit)));
            waiting.push(folded.image(action.precondition));
        }
    }

    let mut is_visited = vec![false; folded.conditions.count()];
    while let Some(lit) = waiting.pop() {
        budget.spend(1)?;
        if std::mem::replace(&mut is_visited[lit.var()], true) {
            continue;
        }
        let Node::Atom(atom) = folded.conditions.node(lit) else {
            waiting.extend(folded.conditions.parts(lit));
            continue;
        };
        is_relevant[atom] = true;
        for &(action, condition) in &causes[atom] {
            if folded.image(condition) != Lit::FALSE {
                is_useful[action] = true;
                waiting.extend([folded.image(condition), folded.image(task.actions[action].precondition)]);
            }
        }
    }
    actions.retain(|&action| is_useful[action]);
    Ok(is_relevant)
}

pub fn summary(task: &Task, scope: Scope, budget: &Budget) -> Result<Summary, Stop> {
    let constants = constants(task, budget)?;
    let folded = Folded::new(task, &constants, budget)?;

    let may_apply = |&action: &ActionId| folded.image(task.actions[action].precondition) != Lit::FALSE;
    let mut actions: Vec<ActionId> = task.actions.keys().filter(may_apply).collect();
    let is_kept = match scope {
        Scope::Everything => constants.iter().map(Option::is_none).collect(),
        Scope::Goal | Scope::Sensing => relevance(task, &folded, scope, &mut actions, budget)?,
    };
    Ok(Summary { folded, constants, is_kept, actions })
}
