//! Turns an engine's draft into a model that is small enough to read and has been checked.

use khow_base::budget::Halt;
use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_logic::formula::{Arena, Id};
use khow_logic::model::classes::Class;
use khow_logic::model::{Model, Observer};
use khow_logic::terms::Lit;
use khow_model_checker::{self as check, Checker, DEFAULT_MEMORY_LIMIT, Evaluation, Hint};
use rustc_hash::FxHashMap;

/// The work for making a model smaller, in sizes of formula and model checked. A few milliseconds.
const TIDYING_ALLOWANCE: usize = 30_000;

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
    /// Each is an arena's agent, and the one plan of a class. An agent with none gets one that is always stuck.
    pub classes: Vec<(u32, Vec<u32>)>,
    /// In the strategic logic, by the arena's agent: her classes of states. Otherwise there are none.
    pub sights: Vec<Vec<Vec<u32>>>,
    pub initial: u32,
}

/// A model whose initial state satisfies the statements, by the model checker's word.
pub struct CheckedModel {
    pub model: Model,
    /// Each true modality with its plan.
    pub plans: Vec<(Id, check::Witness)>,
    /// By formula: whether it holds in the initial state.
    pub values: Vec<bool>,
    pub aims: Vec<check::UnaryKh>,
}

impl CheckedModel {
    fn new(model: Model, evaluation: Evaluation) -> Self {
        Self { model, plans: evaluation.plans, values: evaluation.at_first_state, aims: evaluation.unary_khs }
    }
}

impl Draft {
    fn size(&self) -> usize {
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
        if self.sights.is_empty() {
            self.add_agents(&mut model, arena);
        }
        let owned =
            (0..).zip(&self.actions).filter_map(|(number, action)| Some((action.owner? as usize, number)));
        let owned = Lists::grouped(self.sights.len(), owned);
        for ((agent, classes), actions) in arena.agents().iter().zip(&self.sights).zip(owned.iter()) {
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
    fn used_by(&self, plans: &[(Id, check::Witness)]) -> Self {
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
    fn without_state(&self, gone: u32, heir: Option<u32>) -> Self {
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
            sights: self.sights.iter().map(|classes| classes.iter().map(class).collect()).collect(),
            actions: self.actions.iter().map(action).collect(),
            classes: self.classes.clone(),
            // If the initial state goes, any other is worth a try in its place.
            initial: renumbered(self.initial).unwrap_or(0),
        }
    }
}

struct Tidier<'a> {
    arena: &'a Arena,
    statements: &'a [Id],
    budget: &'a Budget,
    allowance: usize,
    draft: Draft,
    witness: CheckedModel,
}

fn evaluate(
    draft: &Draft,
    arena: &Arena,
    statements: &[Id],
    hint: Hint<'_>,
    budget: &Budget,
) -> Result<(Model, Evaluation), Stop> {
    let model = draft.named(arena);
    let evaluation =
        Checker::new(&model, budget, DEFAULT_MEMORY_LIMIT).with_hint(hint).evaluate(arena, statements)?;
    Ok((model, evaluation))
}

/// What becomes of a draft once it is confirmed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Finish {
    AsItIs,
    /// Drops what it can, confirming each change.
    Tidied,
}

/// Confirms `draft` against the statements as they were written. `lits` has the term of each formula.
pub fn confirm(
    draft: Draft,
    arena: &Arena,
    lits: &[Lit],
    statements: &[Id],
    finish: Finish,
    budget: &Budget,
) -> Result<CheckedModel, Halt> {
    budget.report(|| format!("checking a model of {} states", draft.states.len()));
    let served = (0..).zip(&draft.actions).filter_map(|(number, action)| Some((action.serves?, number)));
    let actions: FxHashMap<Lit, u32> = served.collect();
    let hint = |formula: Id| actions.get(&lits[formula.index()]).copied();
    let (model, evaluation) = evaluate(&draft, arena, statements, &hint, budget)?;
    if !evaluation.truth.contains(0) {
        return Err(Halt::Bug("the model checker refutes the engine's model"));
    }
    let mut tidier = Tidier {
        arena,
        statements,
        budget,
        allowance: TIDYING_ALLOWANCE,
        draft,
        witness: CheckedModel::new(model, evaluation),
    };
    if finish == Finish::Tidied && tidier.can_afford(8) {
        // Running out of time leaves the last model that was confirmed.
        let _ = tidier.tidy();
    }
    Ok(tidier.witness)
}

impl Tidier<'_> {
    fn trial_cost(&self) -> usize {
        self.arena.len() + self.draft.size()
    }

    fn can_afford(&self, trials: usize) -> bool {
        trials * self.trial_cost() <= self.allowance
    }

    fn tidy(&mut self) -> Result<(), Stop> {
        let mut size = usize::MAX;
        while self.draft.size() < std::mem::replace(&mut size, self.draft.size()) {
            self.drop_unused_actions()?;
            self.drop_states()?;
            for state in 0..self.draft.states.len() {
                self.thin_out(|draft| &mut draft.states[state])?;
            }
            for action in 0..self.draft.actions.len() {
                for block in 0..self.draft.actions[action].blocks.len() {
                    self.thin_out(|draft| &mut draft.actions[action].blocks[block].to)?;
                    self.thin_out(|draft| &mut draft.actions[action].blocks[block].from)?;
                }
            }
        }
        // The empty plan reads better than one that is stuck.
        for agent in 0..self.arena.agents().len() as u32 {
            if self.draft.sights.is_empty() && self.draft.classes.iter().all(|class| class.0 != agent) {
                self.try_out(|draft| Draft {
                    classes: [&draft.classes[..], &[(agent, Vec::new())]].concat(),
                    ..draft.clone()
                })?;
            }
        }
        self.allowance = usize::MAX;
        self.drop_unused_actions()
    }

    fn drop_unused_actions(&mut self) -> Result<(), Stop> {
        let used = self.draft.used_by(&self.witness.plans);
        if used.actions.len() < self.draft.actions.len() {
            self.try_out(|_| used)?;
        }
        Ok(())
    }

    /// Drops each state that it can, or merges it into one whose atoms include its own or lie within them.
    fn drop_states(&mut self) -> Result<(), Stop> {
        for gone in (0..self.draft.states.len() as u32).rev() {
            let states = &self.draft.states;
            let within = |small: u32, large: u32| {
                states[small as usize].iter().all(|atom| states[large as usize].contains(atom))
            };
            let heirs: Vec<u32> =
                (0..gone).filter(|&heir| within(gone, heir) || within(heir, gone)).collect();
            for heir in [None].into_iter().chain(heirs.into_iter().map(Some)) {
                if self.draft.states.len() == 1 || self.try_out(|draft| draft.without_state(gone, heir))? {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Drops each item that it can from one list of the draft.
    fn thin_out(&mut self, list: impl Fn(&mut Draft) -> &mut Vec<u32>) -> Result<(), Stop> {
        for position in (0..list(&mut self.draft).len()).rev() {
            self.try_out(|draft| {
                let mut draft = draft.clone();
                list(&mut draft).remove(position);
                draft
            })?;
        }
        Ok(())
    }

    /// Keeps the changed draft if the statements still hold in its initial state.
    fn try_out(&mut self, change: impl FnOnce(&Draft) -> Draft) -> Result<bool, Stop> {
        if !self.can_afford(1) {
            return Ok(false);
        }
        self.allowance -= self.trial_cost();
        let draft = change(&self.draft);
        let (model, evaluation) = evaluate(&draft, self.arena, self.statements, &|_| None, self.budget)?;
        let holds = evaluation.truth.contains(0);
        if holds {
            self.draft = draft;
            self.witness = CheckedModel::new(model, evaluation);
        }
        Ok(holds)
    }
}
