//! A *draft*: a model as an engine gives it, with numbers for names, and not yet checked.

use khow_base::lists::Lists;
use khow_logic::formula::{Arena, Id};
use khow_logic::model::classes::Class;
use khow_logic::model::{Model, Observer};
use khow_logic::terms::Lit;
use khow_model_checker as check;

/// The most true atoms and ends of transitions that a model may list. Some specifications need quadratically many, or
/// more; past this the verdict stands without its model.
pub(crate) const MOST_ENTRIES: usize = 40_000_000;

/// Transitions from each of some states to each of others.
#[derive(Clone, Debug)]
pub struct Block {
    pub from: Vec<u32>,
    pub to: Vec<u32>,
}

#[derive(Clone, Debug)]
pub struct Action {
    pub blocks: Vec<Block>,
    /// The modality that it is meant as a witness for. The model checker tries that first.
    pub serves: Option<Lit>,
    /// In the strategic logic, the one agent who has it.
    pub owner: Option<u32>,
}

impl Action {
    pub fn new(from: Vec<u32>, to: Vec<u32>, serves: Option<Lit>) -> Self {
        Self { blocks: vec![Block { from, to }], serves, owner: None }
    }

    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.from.len() + block.to.len()).sum()
    }
}

/// A model without names: each state is its true atoms, as indices into an arena's.
#[derive(Clone, Debug, Default)]
pub struct Draft {
    pub states: Vec<Vec<u32>>,
    pub actions: Vec<Action>,
    /// The agents' classes of plans, each as an agent of the arena and the one plan in the class. An agent who has
    /// none gets a class whose plan is always stuck.
    pub classes: Vec<(u32, Vec<u32>)>,
    /// In the strategic logic, each agent's partition of the states into indistinguishable ones. Otherwise it is
    /// empty.
    pub partitions: Vec<Vec<Vec<u32>>>,
    pub initial: u32,
}

impl Draft {
    pub(crate) fn size(&self) -> usize {
        self.states.iter().map(|atoms| 1 + atoms.len()).chain(self.actions.iter().map(Action::size)).sum()
    }

    /// Names the states `s0`, `s1`, … from the initial one, and the actions `a1`, `a2`, ….
    pub(crate) fn named(&self, arena: &Arena) -> Model {
        let mut model = Model::default();
        model.initial = vec![0];
        let renumbered =
            |state: &u32| if *state == self.initial { 0 } else { state + u32::from(*state < self.initial) };
        let order = [self.initial]
            .into_iter()
            .chain((0..self.states.len() as u32).filter(|&state| state != self.initial));
        let mut renamed = vec![None; arena.atoms().len()];

        for (number, state) in order.enumerate() {
            let mut rename = |&atom: &u32| {
                *renamed[atom as usize].get_or_insert_with(|| model.atoms.intern(arena.atoms().get(atom)))
            };
            let mut atoms = self.states[state as usize].iter().map(&mut rename).collect();
            model.add_state(&format!("s{number}"), &mut atoms);
        }

        for (number, Action { blocks, .. }) in (1..).zip(&self.actions) {
            let action = model.actions.intern(&format!("a{number}"));
            for Block { from, to } in blocks {
                model.add_block(
                    action,
                    &mut from.iter().map(renumbered).collect(),
                    &mut to.iter().map(renumbered).collect(),
                );
            }
        }

        if self.partitions.is_empty() {
            self.add_agents(&mut model, arena);
        }
        let owned =
            (0..).zip(&self.actions).filter_map(|(number, action)| Some((action.owner? as usize, number)));
        let owned = Lists::grouped(self.partitions.len(), owned);

        for ((agent, classes), actions) in arena.agents().iter().zip(&self.partitions).zip(owned.iter()) {
            let mut observer = Observer { actions: Some(actions.to_vec()), ..Observer::default() };
            for class in classes {
                observer.add_class(&mut class.iter().map(renumbered).collect());
            }
            model.add_observer(agent.label(), observer);
        }
        model
    }

    fn add_agents(&self, model: &mut Model, arena: &Arena) {
        let class = |plan: &[u32]| {
            let mut plans = Lists::default();
            plans.push(plan.iter().copied());
            Class::of_plans(plans)
        };
        let mut classes = vec![Vec::new(); arena.agents().len()];

        for (agent, plan) in &self.classes {
            classes[*agent as usize].push(class(plan));
        }
        for (agent, mut classes) in arena.agents().iter().zip(classes) {
            if classes.is_empty() {
                classes.push(class(&[model.actions.intern("a0")]));
            }
            model.add_agent(&agent.name, classes);
        }
    }

    /// The draft with just the actions and classes that `plans` use, or that a strategy might.
    pub(super) fn used_by(&self, plans: &[(Id, check::Witness)]) -> Self {
        let is_used = |number: &u32| {
            let Action { blocks, owner, .. } = &self.actions[*number as usize];
            owner.is_some() && blocks.iter().any(|block| !block.from.is_empty() && !block.to.is_empty())
                || plans.iter().any(|(_, plan)| plan.actions.contains(number))
        };
        let kept: Vec<u32> = (0..self.actions.len() as u32).filter(is_used).collect();
        let renumbered = |(agent, plan): &(u32, Vec<u32>)| {
            let plan = plan.iter().map(|action| kept.binary_search(action).ok().map(|number| number as u32));
            Some((*agent, plan.collect::<Option<Vec<u32>>>()?))
        };
        Self {
            actions: kept.iter().map(|&action| self.actions[action as usize].clone()).collect(),
            classes: self.classes.iter().filter_map(renumbered).collect(),
            ..self.clone()
        }
    }

    /// The draft without `gone`. Transitions into it go to `heir` instead, which also takes its atoms and actions.
    pub(super) fn without_state(&self, gone: u32, heir: Option<u32>) -> Self {
        let renumbered = |state: u32| {
            (if state == gone { heir } else { Some(state) }).map(|state| state - u32::from(state > gone))
        };
        let list = |states: &[u32]| states.iter().filter_map(|&state| renumbered(state)).collect();
        let mut states = self.states.clone();
        if let Some(heir) = heir {
            states[heir as usize].extend(&self.states[gone as usize]);
            states[heir as usize].sort_unstable();
            states[heir as usize].dedup();
        }

        states.remove(gone as usize);
        let block = |block: &Block| Block { from: list(&block.from), to: list(&block.to) };
        let action =
            |action: &Action| Action { blocks: action.blocks.iter().map(block).collect(), ..*action };
        let class = |states: &Vec<u32>| {
            states.iter().filter(|&&state| state != gone).filter_map(|&state| renumbered(state)).collect()
        };
        Self {
            states,
            partitions: self.partitions.iter().map(|classes| classes.iter().map(class).collect()).collect(),
            actions: self.actions.iter().map(action).collect(),
            classes: self.classes.clone(),
            // If the initial state goes, any other is worth a try in its place.
            initial: renumbered(self.initial).unwrap_or(0),
        }
    }
}
