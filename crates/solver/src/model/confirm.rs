//! Confirms a draft with the model checker, and minimises it greedily, so that it is small enough to read.
//!
//! Minimising drops one action, state, atom or transition at a time, and keeps each change after which the checker
//! still accepts the model. So whenever it stops, the model at hand has been confirmed.

use khow_base::budget::{Budget, Halt, Stop};
use khow_logic::formula::{Arena, Id};
use khow_logic::model::Model;
use khow_logic::terms::Lit;
use khow_model_checker::{self as check, Checker, DEFAULT_MEMORY_LIMIT, Evaluation, Hint};
use rustc_hash::FxHashMap;

use super::draft::Draft;

/// The work for minimising a model: the sum, over all trials, of the sizes of the formula and the model. It is a few
/// milliseconds.
const MINIMIZING_ALLOWANCE: usize = 30_000;

/// A model that is too large for this many trials is left as it is, since fewer would gain little.
const FEWEST_TRIALS: usize = 8;

/// A model whose initial state satisfies the statements, as the model checker has confirmed.
pub struct CheckedModel {
    pub model: Model,
    /// Each true modality with its plan.
    pub plans: Vec<(Id, check::Witness)>,
    /// For each formula of the arena, whether it holds in the initial state.
    pub values: Vec<bool>,
    pub unary_khs: Vec<check::UnaryKh>,
}

impl CheckedModel {
    fn new(model: Model, evaluation: Evaluation) -> Self {
        Self {
            model,
            plans: evaluation.plans,
            values: evaluation.at_first_state,
            unary_khs: evaluation.unary_khs,
        }
    }
}

struct Minimizer<'a> {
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
    Unchanged,
    /// Drops what it can, confirming each change.
    Minimized,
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

    let mut minimizer = Minimizer {
        arena,
        statements,
        budget,
        allowance: MINIMIZING_ALLOWANCE,
        draft,
        witness: CheckedModel::new(model, evaluation),
    };
    if finish == Finish::Minimized && minimizer.can_afford(FEWEST_TRIALS) {
        // Running out of time leaves the last model that was confirmed.
        let _ = minimizer.minimize();
    }
    Ok(minimizer.witness)
}

impl Minimizer<'_> {
    fn trial_cost(&self) -> usize {
        self.arena.len() + self.draft.size()
    }

    fn can_afford(&self, trials: usize) -> bool {
        trials * self.trial_cost() <= self.allowance
    }

    fn minimize(&mut self) -> Result<(), Stop> {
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
            if self.draft.partitions.is_empty() && self.draft.classes.iter().all(|class| class.0 != agent) {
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
