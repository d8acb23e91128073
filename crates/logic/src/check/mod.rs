//! The model checker. It vouches for the solver's models, so it works on formulas as written
//! and shares no code with the engines.
//!
//! `Kh`, `Khm` and `Khw` are one `search` with different kinds of `goal`. An agent's classes are run in a `product`, and
//! their budgets are a matter of `spending`. The strategic operators look at an agent's `sight`, and solve her `game`.
//! `reasons` and `replay` only comment on a verdict.

mod agents;
mod game;
mod goal;
mod moves;
mod product;
mod ranks;
mod reasons;
mod replay;
mod search;
mod sets;
mod sight;
mod spending;
mod strategies;

use std::rc::Rc;

use goal::{Goal, Way};
use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use moves::Moves;
pub use product::Fault;
use ranks::Ranks;
pub use reasons::{Reason, relied_on_failures};
pub use replay::{Ending, Replay};
use rustc_hash::FxHashMap;
pub use search::{Closure, Searched};
pub use sets::StateSet;
use strategies::Player;
pub use strategies::{Aim, Instruction, Trapped};

use crate::formula::{Arena, Id, Op};
use crate::modality::{Kind, Local, Modality};
use crate::model::Model;

/// The default bound on the memory of one search for a plan.
pub const DEFAULT_MEMORY_LIMIT: usize = 2048 << 20;

/// How many false modalities an evaluation keeps the conditions of.
pub const FAILURES_KEPT: usize = 100;

/// The states where a formula holds: a set or its complement, so that negation is free.
#[derive(Clone, Debug)]
pub struct Truth {
    set: Rc<StateSet>,
    complemented: bool,
}

impl Truth {
    fn of(set: StateSet, complemented: bool) -> Self {
        Self { set: Rc::new(set), complemented }
    }

    fn negated_if(&self, negate: bool) -> Self {
        Self { set: Rc::clone(&self.set), complemented: self.complemented != negate }
    }

    fn not(&self) -> Self {
        self.negated_if(true)
    }

    fn and(&self, other: &Self) -> Self {
        match (self.complemented, other.complemented) {
            (false, false) => Self::of(self.set.intersection(&other.set), false),
            (false, true) => Self::of(self.set.difference(&other.set), false),
            (true, false) => Self::of(other.set.difference(&self.set), false),
            (true, true) => Self::of(self.set.union(&other.set), true),
        }
    }

    fn implies(&self, other: &Self) -> Self {
        self.and(&other.not()).not()
    }

    pub fn contains(&self, state: u32) -> bool {
        self.set.contains(state) != self.complemented
    }

    pub fn is_everywhere(&self) -> bool {
        self.set.len() == if self.complemented { 0 } else { self.set.universe() }
    }

    pub fn is_nowhere(&self) -> bool {
        self.not().is_everywhere()
    }

    pub fn states(&self) -> StateSet {
        if self.complemented { self.set.complement() } else { StateSet::clone(&self.set) }
    }
}

impl Modality<Truth> {
    /// What one plan must do for it. For an agent, that leaves out the plan's class.
    fn goal(&self) -> Goal {
        let way = match (self.kind, &self.mid) {
            (_, Some(mid)) => Way::Within(mid.states()),
            (Kind::Weak, None) => Way::Weak,
            (Kind::Plain | Kind::Constrained | Kind::Agent(_), None) => Way::Strong,
        };
        Goal { post: self.post.states(), way }
    }
}

/// What makes a modality true.
#[derive(Clone, Debug)]
pub struct Witness {
    /// A shortest plan; for an agent, a shortest one of its class.
    pub actions: Vec<u32>,
    pub class: Option<u32>,
}

/// A false modality, with the truth of its conditions.
pub struct Failure {
    pub formula: Id,
    pub modality: Modality<Truth>,
}

pub struct Evaluation {
    pub truth: Truth,
    /// By formula: whether it holds in the first state.
    pub at_first_state: Vec<bool>,
    /// Each true modality with its witness, innermost first.
    pub plans: Vec<(Id, Witness)>,
    /// The first false modalities.
    pub failures: Vec<Failure>,
    /// Each unary `Kh`, innermost first.
    pub aims: Vec<Aim>,
}

/// Suggests one action as the plan for a formula. A wrong suggestion costs time, and nothing else.
pub type Hint<'a> = &'a dyn Fn(Id) -> Option<u32>;

pub struct Checker<'a> {
    hint: Hint<'a>,
    /// Atoms of formulas that the model has under other spellings.
    aliases: Vec<(String, u32)>,
    model: &'a Model,
    moves: Moves<'a>,
    /// Made once the searches have done about as much work as that takes.
    ranks: Option<Ranks>,
    states_by_atom: Lists<u32>,
    openings: agents::Openings,
    /// By the formulas' agent. So a checker serves one arena.
    players: FxHashMap<u32, Player<'a>>,
    budget: &'a Budget,
    memory_limit: usize,
}

impl<'a> Checker<'a> {
    pub fn new(model: &'a Model, budget: &'a Budget, memory_limit: usize) -> Self {
        let states_by_atom = model.props().inverted(model.atoms.len(), |atom| atom as usize);
        Self {
            aliases: Vec::new(),
            hint: &|_| None,
            model,
            moves: Moves::new(model),
            ranks: None,
            states_by_atom,
            openings: agents::openings(model),
            players: FxHashMap::default(),
            budget,
            memory_limit,
        }
    }

    pub fn with_hint(self, hint: Hint<'a>) -> Self {
        Self { hint, ..self }
    }

    /// Reads each name of `aliases` as the model's atom beside it.
    pub fn with_aliases(self, mut aliases: Vec<(String, u32)>) -> Self {
        aliases.sort_unstable();
        Self { aliases, ..self }
    }

    pub fn find_atom(&self, name: &str) -> Option<u32> {
        let alias =
            || self.aliases.binary_search_by_key(&name, |(alias, _)| alias).ok().map(|at| self.aliases[at].1);
        self.model.atoms.find(name).or_else(alias)
    }

    /// The elementary steps of all searches so far.
    pub fn work(&self) -> usize {
        self.moves.work
    }

    /// Evaluates the conjunction of `roots`, subformulas first. The model must have their agents, and as many
    /// resources as their budgets, or none.
    pub fn evaluate(&mut self, arena: &Arena, roots: &[Id]) -> Result<Evaluation, Stop> {
        self.evaluate_given(arena, roots, None)
    }

    /// The conditions of `modalities`, which are sorted, and known to be false.
    pub fn failures(&mut self, arena: &Arena, modalities: &[Id]) -> Result<Vec<Failure>, Stop> {
        Ok(self.evaluate_given(arena, modalities, Some(modalities))?.failures)
    }

    fn evaluate_given(
        &mut self,
        arena: &Arena,
        roots: &[Id],
        known_false: Option<&[Id]>,
    ) -> Result<Evaluation, Stop> {
        let size = self.model.states.len();
        let everywhere = Truth::of(StateSet::new(Vec::new(), size), true);
        let rigid = |holds: bool| everywhere.negated_if(!holds);
        let subformulas = arena.subformulas(roots);
        // A truth set is dropped after its last use, so a deep formula needs little memory.
        let mut uses = vec![0_u32; arena.len()];
        for used in subformulas.iter().flat_map(|&id| arena.operands(id)).chain(roots) {
            uses[used.index()] += 1;
        }
        let mut truths = vec![everywhere.clone(); arena.len()];
        let (mut plans, mut failures, mut at_first_state) =
            (Vec::new(), Vec::new(), vec![false; arena.len()]);
        let mut aims = Vec::new();
        for id in subformulas {
            let operands = arena.operands(id);
            let operand = |position: usize| &truths[operands[position].index()];
            self.budget
                .spend(operands.iter().map(|operand| 1 + truths[operand.index()].set.len() / 32).sum())?;
            truths[id.index()] = match arena.op(id) {
                Op::True => rigid(true),
                Op::False => rigid(false),
                Op::Atom(atom) => match self.find_atom(arena.atoms().get(atom)) {
                    Some(atom) => {
                        Truth::of(StateSet::new(self.states_by_atom[atom as usize].to_vec(), size), false)
                    }
                    None => rigid(false),
                },
                Op::Not => operand(0).not(),
                Op::And => (1..operands.len()).fold(operand(0).clone(), |all, next| all.and(operand(next))),
                Op::Or => (1..operands.len())
                    .fold(operand(0).not(), |none, next| none.and(&operand(next).not()))
                    .not(),
                Op::Implies => operand(0).implies(operand(1)),
                Op::Iff => operand(0).implies(operand(1)).and(&operand(1).implies(operand(0))),
                Op::Everywhere => rigid(operand(0).is_everywhere()),
                Op::Somewhere => rigid(!operand(0).is_nowhere()),
                Op::Local(local) => {
                    let truth = self.local_truth(arena, local, operand(0))?;
                    if let Local::How(agent) = local {
                        aims.push(Aim { formula: id, agent, goal: operand(0).clone(), truth: truth.clone() });
                    }
                    truth
                }
                Op::Knows(kind) => {
                    let modality =
                        Modality::from_operands(kind, operands).map(|part| truths[part.index()].clone());
                    let is_known = known_false.map(|known| known.binary_search(&id).is_ok());
                    match if is_known == Some(true) { None } else { self.witness(arena, id, &modality)? } {
                        Some(plan) => {
                            plans.push((id, plan));
                            rigid(true)
                        }
                        None => {
                            if is_known.unwrap_or(failures.len() < FAILURES_KEPT) {
                                failures.push(Failure { formula: id, modality });
                            }
                            rigid(false)
                        }
                    }
                }
            };
            at_first_state[id.index()] = truths[id.index()].contains(0);
            for used in operands {
                uses[used.index()] -= 1;
                if uses[used.index()] == 0 {
                    truths[used.index()] = everywhere.clone();
                }
            }
        }
        let truth = roots.iter().fold(everywhere, |all, root| all.and(&truths[root.index()]));
        Ok(Evaluation { truth, at_first_state, plans, failures, aims })
    }

    fn witness(
        &mut self,
        arena: &Arena,
        formula: Id,
        modality: &Modality<Truth>,
    ) -> Result<Option<Witness>, Stop> {
        match modality.kind {
            Kind::Agent(agent) => self.working_class(&arena.agents()[agent as usize], modality),
            Kind::Plain | Kind::Constrained | Kind::Weak => {
                Ok(self.plan(formula, modality)?.map(|actions| Witness { actions, class: None }))
            }
        }
    }

    fn plan(&mut self, formula: Id, modality: &Modality<Truth>) -> Result<Option<Vec<u32>>, Stop> {
        if modality.pre.implies(&modality.post).is_everywhere() {
            return Ok(Some(Vec::new()));
        }
        let (start, goal) = (modality.pre.states(), modality.goal());
        if let Some(action) = (self.hint)(formula)
            && self.moves.image(&start, action).is_ok_and(|end| end.is_subset(&goal.post))
        {
            return Ok(Some(vec![action]));
        }
        if self.work() > 16 * self.model.blocks().len()
            && self.ranks.get_or_insert_with(|| Ranks::new(self.model)).rule_out(&start, &goal.post)
        {
            return Ok(None);
        }
        match self.shortest_plan(start, &goal, usize::MAX)? {
            Searched::Plan(plan) => Ok(Some(plan)),
            Searched::NoPlan(_) => Ok(None),
            Searched::Unfinished => Err(Stop::Memory),
        }
    }

    /// The closed family of sets that shows why a modality without an agent is false. An evaluation keeps none, as they
    /// can be large.
    pub fn closure(&mut self, failure: &Failure) -> Result<Closure, Stop> {
        let start = failure.modality.pre.states();
        let goal = failure.modality.goal();
        if let Some(ranks) = self.ranks.as_ref().filter(|ranks| ranks.rule_out(&start, &goal.post)) {
            return Ok(Closure::Backward(vec![ranks.upstream(&goal.post)]));
        }
        match self.shortest_plan(start, &goal, usize::MAX)? {
            Searched::NoPlan(closure) => Ok(closure),
            Searched::Unfinished => Err(Stop::Memory),
            Searched::Plan(_) => unreachable!("the modality is false"),
        }
    }
}
