//! The model checker. It vouches for the solver's models, so it works on formulas as written
//! and shares no code with the engines.
//!
//! `Kh`, `Khm` and `Khw` are one `search` with different kinds of `goal`. An agent's classes are run in a `product`, and
//! their budgets are a matter of `spending`. The unary `Kh` is a `game` on an agent's classes of states.
//! `reasons` and `replay` only comment on a verdict, and the `scribe` writes its certificate.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod agents;
mod game;
mod goal;
mod moves;
mod product;
mod ranks;
mod reasons;
mod replay;
mod scribe;
mod search;
mod spending;
mod strategies;

use goal::Goal;
use khow_base::budget::{Budget, Stop};
use khow_base::lists::Lists;
use khow_base::work::Work;
use khow_logic::sets::{StateSet, Truth};
use moves::Moves;
use product::Bounds;
pub use product::Fault;
use ranks::Ranks;
pub use reasons::{Reason, relied_on_failures};
pub use replay::{Ending, Replay};
use rustc_hash::FxHashMap;
pub use scribe::Scribe;
use search::Closure;
pub use search::Searched;
use strategies::Player;
pub use strategies::{Aim, Instruction, Trapped};

use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::{Local, Modality};
use khow_logic::model::Model;
use khow_logic::model::classes::automaton::START;

/// The default bound on the memory of one search for a plan.
pub const DEFAULT_MEMORY_LIMIT: usize = 2048 << 20;

/// How many false modalities an evaluation keeps the conditions of.
pub const FAILURES_KEPT: usize = 100;

/// What makes a modality true.
#[derive(Clone, Debug)]
pub struct Witness {
    /// A shortest plan; for an agent, a shortest one of its class.
    pub actions: Vec<u32>,
    pub class: Option<u32>,
}

/// What settles a modality.
enum Finding {
    Plan(Vec<u32>),
    Closed(Closure),
    /// A start state has a higher rank than any goal state.
    Uphill,
    Class(u32, Bounds),
    NoClass,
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
    /// How many links a search may keep for a certificate.
    most_links: usize,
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
            most_links: 0,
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
    pub fn work(&self) -> Work {
        self.moves.work
    }

    /// Evaluates the conjunction of `roots`, subformulas first. The model must have their agents, and as many
    /// resources as their budgets, or none.
    pub fn evaluate(&mut self, arena: &Arena, roots: &[Id]) -> Result<Evaluation, Stop> {
        self.evaluate_given(arena, roots, None, None)
    }

    /// Like [`evaluate`](Self::evaluate), and has `scribe` write each term with its evidence.
    pub fn certify(
        &mut self,
        arena: &Arena,
        roots: &[Id],
        scribe: &mut Scribe<'_, '_>,
    ) -> Result<Evaluation, Stop> {
        scribe.begin(arena, self.budget)?;
        let evaluation = self.evaluate_given(arena, roots, None, Some(scribe));
        self.most_links = 0;
        evaluation
    }

    /// Has `scribe` write the family of sets which shows that no plan surely leads from `start` to `post`.
    pub fn certify_no_plan(
        &mut self,
        start: StateSet,
        post: StateSet,
        scribe: &mut Scribe<'_, '_>,
    ) -> Result<(), Stop> {
        self.most_links = scribe.most_links();
        match self.strong_plan(start, post)? {
            Searched::NoPlan(closure) => scribe.family(&closure),
            Searched::Unfinished => return Err(Stop::Memory),
            Searched::Plan(_) => unreachable!("the caller has found that there is no plan"),
        }
        Ok(())
    }

    /// The conditions of `modalities`, which are sorted, and known to be false.
    pub fn failures(&mut self, arena: &Arena, modalities: &[Id]) -> Result<Vec<Failure>, Stop> {
        Ok(self.evaluate_given(arena, modalities, Some(modalities), None)?.failures)
    }

    fn evaluate_given(
        &mut self,
        arena: &Arena,
        roots: &[Id],
        known_false: Option<&[Id]>,
        mut scribe: Option<&mut Scribe<'_, '_>>,
    ) -> Result<Evaluation, Stop> {
        let size = self.model.states.len();
        let everywhere = Truth::everywhere(size);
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
            self.budget.spend(operands.iter().map(|operand| truths[operand.index()].work()).sum())?;
            // A term that the certificate has already, or one that needs no evidence, has no scribe.
            let scribe = scribe.as_deref_mut().and_then(|scribe| scribe.term(arena, id).then_some(scribe));
            self.most_links = scribe.as_ref().map_or(0, |scribe| scribe.most_links());
            truths[id.index()] = match arena.op(id) {
                Op::True => rigid(true),
                Op::False => rigid(false),
                Op::Atom(atom) => match self.find_atom(arena.atoms().get(atom)) {
                    Some(atom) => StateSet::new(self.states_by_atom[atom as usize].to_vec(), size).into(),
                    None => rigid(false),
                },
                Op::Not => operand(0).not(),
                Op::And => (1..operands.len()).fold(operand(0).clone(), |all, next| all.and(operand(next))),
                Op::Or => (1..operands.len())
                    .fold(operand(0).not(), |none, next| none.and(&operand(next).not()))
                    .not(),
                Op::Implies => operand(0).implies(operand(1)),
                Op::Iff => operand(0).iff(operand(1)),
                Op::Everywhere => rigid(operand(0).is_everywhere()),
                Op::Somewhere => rigid(!operand(0).is_nowhere()),
                Op::Local(local) => {
                    let truth = self.local_truth(arena, local, operand(0), scribe)?;
                    if let Local::How(agent) = local {
                        aims.push(Aim { formula: id, agent, goal: operand(0).clone(), truth: truth.clone() });
                    }
                    truth
                }
                Op::Knows(kind) => {
                    let modality =
                        Modality::from_operands(kind, operands).map(|part| truths[part.index()].clone());
                    let is_known = known_false.map(|known| known.binary_search(&id).is_ok());
                    match if is_known == Some(true) {
                        None
                    } else {
                        self.witness(arena, id, &modality, scribe)?
                    } {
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
        scribe: Option<&mut Scribe<'_, '_>>,
    ) -> Result<Option<Witness>, Stop> {
        let agent = modality.kind.agent().map(|agent| &arena.agents()[agent as usize]);
        let finding = match agent {
            Some(agent) => self.working_class(agent, modality)?,
            None => self.plan(formula, modality)?,
        };
        if let Some(scribe) = scribe {
            scribe.finding(self, agent, modality, &finding)?;
        }
        Ok(match (finding, agent) {
            (Finding::Plan(actions), _) => Some(Witness { actions, class: None }),
            (Finding::Class(class, _), Some(agent)) => {
                let automaton = &self.model.classes(self.own(agent))[class as usize].automaton;
                Some(Witness { actions: automaton.completion(START).collect(), class: Some(class) })
            }
            _ => None,
        })
    }

    fn plan(&mut self, formula: Id, modality: &Modality<Truth>) -> Result<Finding, Stop> {
        if modality.pre.implies(&modality.post).is_everywhere() {
            return Ok(Finding::Plan(Vec::new()));
        }
        let (start, goal) = (modality.pre.states(), Goal::of(modality));
        if let Some(action) = (self.hint)(formula)
            && self.moves.image(&start, action).is_ok_and(|end| end.is_subset(&goal.post))
        {
            return Ok(Finding::Plan(vec![action]));
        }
        if self.work() > 16 * Work::from(self.model.blocks().len())
            && self.ranks.get_or_insert_with(|| Ranks::new(self.model)).rule_out(&start, &goal.post)
        {
            return Ok(Finding::Uphill);
        }
        match self.shortest_plan(start, &goal, Work::ENDLESS)? {
            Searched::Plan(plan) => Ok(Finding::Plan(plan)),
            Searched::NoPlan(closure) => Ok(Finding::Closed(closure)),
            Searched::Unfinished => Err(Stop::Memory),
        }
    }
}
