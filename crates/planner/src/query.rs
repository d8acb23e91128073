//! Formulas about a task: checked in its listed states, or where those are too many, decided by the planner.
//!
//! The planner takes *queries*. They are Boolean combinations of `Kh` and `Khm` whose preconditions have the conjunct `init`. A modality is true everywhere
//! or nowhere, so within another one it is a constant. Each is a planning problem with fewer initial states and another goal.
//! So is `Kh_agent` of a condition, outside all modalities; it asks for a policy.

use khow_base::budget::{Budget, Halt, Stop};
use khow_base::lit::Lit;
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::{Kind, Local, Modality};
use khow_logic::model::Model;
use khow_pddl::Task;
use khow_pddl::policy::Sight;
use khow_pddl::task::{AtomId, Conditions, Effect, Plan};
use khow_validator::Validator;

use crate::{Aim, Answer, Atoms, States, Stats, Tuning, find_policy, reachable};

/// What an atom of a formula stands for.
#[derive(Clone, Copy)]
pub enum Vocabulary {
    Atom(AtomId),
    Init,
    Goal,
    Never,
}

/// What a subformula has outside its modalities.
#[derive(Clone, Copy, Default)]
struct Shape {
    has_atom: bool,
    has_init: bool,
    has_init_as_conjunct: bool,
    has_strategy: bool,
}

pub struct Query<'a> {
    arena: &'a Arena,
    roots: &'a [Id],
    /// By atom of the arena.
    vocabulary: Vec<Vocabulary>,
    /// Whether `init` is read in states other than the first of a run.
    reads_init_later: bool,
    /// Whether each `Kh_agent` is a statement, so that it need only be known whether it holds in all initial states.
    are_strategies_stated: bool,
    sight: Sight,
}

pub struct Decision {
    pub holds: bool,
    /// Each modality, innermost first, with a plan if it is true.
    pub modalities: Vec<(Id, Option<Plan>)>,
}

/// The memory that a search in listed states gets, if the planner can take over from it.
const BEFORE_PLANNER: usize = 8 << 20;

pub enum Evaluated<T> {
    Listed(T),
    Planned(Result<Decision, Halt>),
    /// The states are too many, and the formula is no query.
    TooLarge,
}

/// Has `in_states` evaluate a formula, within the memory that it is given; or where that fails, the planner, if the formula is a `query`.
/// `in_states` gives `None` if that memory was too little.
pub fn evaluate<T, Error: From<Stop>>(
    task: &Task,
    atoms: Atoms<'_>,
    query: Option<&Query<'_>>,
    aim: Aim,
    in_states: impl FnOnce(Model, &States, usize) -> Result<Option<T>, Error>,
    budget: &Budget,
) -> Result<Evaluated<T>, Error> {
    if let Some((model, states)) = reachable(task, atoms, budget)? {
        let memory = if query.is_some() { BEFORE_PLANNER } else { usize::MAX };
        match in_states(model, &states, memory)? {
            Some(answer) => return Ok(Evaluated::Listed(answer)),
            None if query.is_none() => return Err(Stop::Memory.into()),
            None => {}
        }
    }
    Ok(query.map_or(Evaluated::TooLarge, |query| Evaluated::Planned(query.decide(task, aim, budget))))
}

impl<'a> Query<'a> {
    /// `None` if the conjunction of `roots` is no such formula.
    pub fn new(arena: &'a Arena, roots: &'a [Id], vocabulary: Vec<Vocabulary>) -> Option<Self> {
        let (mut shapes, mut reads_init_later) = (vec![Shape::default(); arena.len()], false);
        let mut are_strategies_stated = true;
        for id in arena.subformulas(roots) {
            let (op, operands) = (arena.op(id), arena.operands(id));
            let any = |has: fn(Shape) -> bool| operands.iter().any(|operand| has(shapes[operand.index()]));
            are_strategies_stated &= !any(|shape| shape.has_strategy);
            shapes[id.index()] = match op {
                Op::Knows(_) | Op::Local(_) if any(|shape| shape.has_strategy) => return None,
                Op::Local(Local::How(_)) if !any(|shape| shape.has_init) => {
                    Shape { has_strategy: true, ..Shape::default() }
                }
                Op::Atom(atom) => {
                    let is_init = matches!(vocabulary[atom as usize], Vocabulary::Init);
                    Shape {
                        has_atom: true,
                        has_init: is_init,
                        has_init_as_conjunct: is_init,
                        has_strategy: false,
                    }
                }
                Op::True | Op::False | Op::And | Op::Not | Op::Or | Op::Implies | Op::Iff => Shape {
                    has_atom: any(|shape| shape.has_atom),
                    has_init: any(|shape| shape.has_init),
                    has_init_as_conjunct: op == Op::And && any(|shape| shape.has_init_as_conjunct),
                    has_strategy: any(|shape| shape.has_strategy),
                },
                Op::Knows(kind @ (Kind::Plain | Kind::Constrained)) => {
                    let Modality { pre, mid, post, .. } =
                        Modality::from_operands(kind, operands).map(|part| shapes[part.index()]);
                    reads_init_later |= post.has_init || mid.is_some_and(|mid| mid.has_init);
                    pre.has_init_as_conjunct.then(Shape::default)?
                }
                Op::Knows(Kind::Weak | Kind::Agent(_)) | Op::Everywhere | Op::Somewhere | Op::Local(_) => {
                    return None;
                }
            };
        }
        let is_rigid = roots.iter().all(|root| !shapes[root.index()].has_atom);
        is_rigid.then_some(Self {
            arena,
            roots,
            vocabulary,
            reads_init_later,
            are_strategies_stated,
            sight: Sight::Sensors,
        })
    }

    /// `None` if the agent can tell initial states of `task` apart, and the planner cannot answer for each.
    pub fn with_sight(self, sight: Sight, task: &Task) -> Option<Self> {
        let is_one_class = sight == Sight::Sensors || !task.initial.contains(&None);
        (is_one_class || self.are_strategies_stated).then_some(Self { sight, ..self })
    }

    fn has_strategy(&self, mut task: Task, goal: Lit, budget: &Budget) -> Result<bool, Halt> {
        if self.sight == Sight::Sensors && task.actions.iter().all(|action| action.observations.is_empty()) {
            let blindly = Modality::from_operands(Kind::Plain, &[Lit::TRUE, goal]);
            return Ok(witness(task, blindly, Aim::Verdict, budget)?.is_some());
        }
        task.goal = goal;
        let Some(validator) = Validator::new(&task, budget)? else { return Ok(true) };
        Ok(find_policy(&task, validator, self.sight, Tuning::default(), &mut Stats::default(), budget)?
            .is_some())
    }

    pub fn decide(&self, task: &Task, aim: Aim, budget: &Budget) -> Result<Decision, Halt> {
        let (mut task, mut modalities) = (task.clone(), Vec::new());
        // Each subformula is read twice: for initial states, and for any.
        let init =
            [Lit::TRUE, if self.reads_init_later { task.initial_condition(budget)? } else { Lit::TRUE }];
        let mut lits = vec![[Lit::TRUE; 2]; self.arena.len()];
        for id in self.arena.subformulas(self.roots) {
            let parts: Vec<[Lit; 2]> =
                self.arena.operands(id).iter().map(|operand| lits[operand.index()]).collect();
            budget.spend(8 + parts.len())?;
            lits[id.index()] = match self.arena.op(id) {
                Op::Atom(atom) => match self.vocabulary[atom as usize] {
                    Vocabulary::Atom(atom) => [task.conditions.atom(atom); 2],
                    Vocabulary::Init => init,
                    Vocabulary::Goal => [task.goal; 2],
                    Vocabulary::Never => [Lit::FALSE; 2],
                },
                Op::Knows(kind) => {
                    let both = Modality::from_operands(kind, &parts);
                    let modality = Modality { pre: both.pre[0], ..both.map(|lits| lits[1]) };
                    let plan = witness(task.clone(), modality, aim, budget)?;
                    let holds = plan.is_some();
                    modalities.push((id, plan));
                    [Lit::TRUE.negated_if(!holds); 2]
                }
                Op::Local(_) => {
                    [Lit::TRUE.negated_if(!self.has_strategy(task.clone(), parts[0][1], budget)?); 2]
                }
                op => [0, 1].map(|reading| {
                    connective(&mut task.conditions, op, parts.iter().map(|lits| lits[reading]).collect())
                }),
            };
        }
        Ok(Decision { holds: self.roots.iter().all(|root| lits[root.index()][0] == Lit::TRUE), modalities })
    }
}

fn connective(conditions: &mut Conditions, op: Op, parts: Vec<Lit>) -> Lit {
    match op {
        Op::True | Op::And => conditions.and(parts),
        Op::False | Op::Or => conditions.or(parts),
        Op::Not => !parts[0],
        Op::Implies => conditions.or([!parts[0], parts[1]]),
        Op::Iff => {
            let both = [conditions.and(parts.clone()), !conditions.or(parts)];
            conditions.or(both)
        }
        Op::Atom(_) | Op::Knows(_) | Op::Everywhere | Op::Somewhere | Op::Local(_) => {
            unreachable!("{op:?} is no connective")
        }
    }
}

fn witness(mut task: Task, modality: Modality<Lit>, aim: Aim, budget: &Budget) -> Result<Option<Plan>, Stop> {
    task.assume_initially(modality.pre);
    task.goal = modality.post;
    if let Some(mid) = modality.mid {
        // The states between the first and the last are those in which an action starts after another has.
        let started = task.add_internal_atom();
        let is_first = !task.conditions.atom(started);
        let is_allowed = task.conditions.or([is_first, mid]);
        for action in &mut task.actions {
            action.precondition = task.conditions.and(vec![action.precondition, is_allowed]);
            action.effects.push(Effect { condition: Lit::TRUE, atom: started, is_add: true });
        }
    }
    let Some(validator) = Validator::new(&task, budget)? else { return Ok(Some(Plan::default())) };
    Ok(match crate::solve(&task, validator, aim, Tuning::default(), &mut Stats::default(), budget)?.0 {
        Answer::Plan { plan, .. } => Some(plan),
        Answer::NoPlan { .. } => None,
    })
}
