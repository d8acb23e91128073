//! The checker's state: a model, and the indices that are built for it once and serve many formulas.

use khow_base::budget::{Budget, Interrupt, Stop};
use khow_base::lists::Lists;
use khow_base::work::Work;
use khow_logic::formula::Id;
use khow_logic::modality::{Agent, Modality};
use khow_logic::model::Model;
use khow_logic::sets::{StateSet, Truth};

use crate::attractor::{Board, Players};
use crate::context::{Context, without_fallback};
use crate::evidence::InductiveFamily;
use crate::goal::Goal;
use crate::plan_classes::{self, ClassIndex};
use crate::product::Fault;
use crate::scc::Ranks;
use crate::subset_search::{self, Searched};
use crate::transitions::Transitions;

/// The default bound on the memory of one search for a plan.
pub const DEFAULT_MEMORY_LIMIT: usize = 2048 << 20;

/// Suggests one action as the plan for a formula. It is checked, so a wrong suggestion only costs time.
pub type Hint<'a> = &'a dyn Fn(Id) -> Option<u32>;

/// Checks formulas in one model. It caches data by the formulas' agents, so all formulas must come from one arena.
pub struct Checker<'a> {
    pub(crate) context: Context<'a>,
    pub(crate) hint: Hint<'a>,
    /// Atoms of formulas that the model has under other spellings, sorted by name.
    aliases: Vec<(String, u32)>,
    pub(crate) states_by_atom: Lists<u32>,
    /// Computed only once the searches have done about as much work as that takes.
    pub(crate) ranks: Option<Ranks>,
    pub(crate) classes: ClassIndex,
    pub(crate) players: Players<'a>,
    /// Built for the first unary `Kh`, and reused for every agent and goal.
    pub(crate) board: Option<Board>,
}

impl<'a> Checker<'a> {
    /// Each search may hold `memory_allowance` bytes. Past that, the methods that return an [`Interrupt`] give
    /// `AllowanceSpent`, so that the caller can try another method, and the others give [`Stop::Memory`].
    pub fn new(model: &'a Model, budget: &'a Budget, memory_allowance: usize) -> Self {
        Self {
            context: Context { model, transitions: Transitions::new(model), budget, memory_allowance },
            hint: &|_| None,
            aliases: Vec::new(),
            states_by_atom: model.props().inverted(model.atoms.len(), |atom| atom as usize),
            ranks: None,
            classes: ClassIndex::new(model),
            players: Players::default(),
            board: None,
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
        self.context.model.atoms.find(name).or_else(alias)
    }

    /// The elementary steps of all searches so far.
    pub fn work(&self) -> Work {
        self.context.transitions.work
    }

    /// A shortest conformant plan from `start` to `post`, or `None` if there is no plan.
    pub fn conformant_plan(
        &mut self,
        start: StateSet,
        post: StateSet,
    ) -> Result<Option<Vec<u32>>, Interrupt> {
        match subset_search::shortest_plan(
            &mut self.context,
            start,
            &Goal::strong(post),
            Work::ENDLESS,
            None,
        )? {
            Searched::Plan(plan) => Ok(Some(plan)),
            Searched::NoPlan(_) => Ok(None),
        }
    }

    /// The evidence that no conformant plan leads from `start` to `post`, which the caller must know already. It is
    /// `None` if it would not fit in a certificate of `certificate_room` bytes.
    pub fn no_plan_evidence(
        &mut self,
        start: StateSet,
        post: StateSet,
        certificate_room: usize,
    ) -> Result<Option<InductiveFamily>, Stop> {
        let goal = Goal::strong(post);
        let searched = subset_search::shortest_plan(
            &mut self.context,
            start,
            &goal,
            Work::ENDLESS,
            Some(certificate_room),
        );
        match searched.map_err(without_fallback)? {
            Searched::NoPlan(family) => Ok(family),
            Searched::Plan(_) => unreachable!("the caller has found that there is no plan"),
        }
    }

    /// The indices of the agent's classes that contain `plan`.
    pub fn classes_with(&self, agent: &Agent, plan: &[u32]) -> Result<Vec<usize>, Stop> {
        let mut found = Vec::new();
        for (index, class) in plan_classes::classes_of(self.context.model, agent).iter().enumerate() {
            if class.automaton.accepts(plan, self.context.budget)? {
                found.push(index);
            }
        }
        Ok(found)
    }

    /// A plan of the agent's class number `class` that is no witness for `modality`, if there is one.
    pub fn class_fault(
        &mut self,
        agent: &Agent,
        class: usize,
        modality: &Modality<Truth>,
    ) -> Result<Option<Fault>, Stop> {
        plan_classes::fault(&mut self.context, agent, class, modality).map_err(without_fallback)
    }
}
