//! Reduces a formula about a task to planning problems, so that it can be decided without an explicit state space.
//!
//! A *query* is a formula for which that works: a Boolean combination of `Kh` and `Khm` whose preconditions have the
//! conjunct `init`. Each such modality is a conformant planning problem with fewer initial states and another goal. It
//! holds in all states or in none, so within another modality it is a constant. A query may also have `Kh_agent` of a
//! condition outside all modalities, which asks for a policy.

use khow_base::budget::{Budget, Stop};
use khow_base::lit::Lit;
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::{Kind, Local, Modality};
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::{AtomId, Conditions, Effect};

/// What an atom of a formula stands for.
#[derive(Clone, Copy)]
pub enum Vocabulary {
    /// In a query, it may be a derived atom that the task has defined.
    Atom(AtomId),
    Init,
    Goal,
    /// The task has no such atom, so it is false in every state.
    Never,
}

/// What a subformula has outside its modalities.
#[derive(Clone, Copy, Default)]
struct Shape {
    has_atom: bool,
    has_init: bool,
    has_init_as_conjunct: bool,
    /// Whether it has a `Kh_agent`.
    has_strategy: bool,
}

/// The features of a whole formula that decide whether its reduction is exact.
#[derive(Default)]
struct Survey {
    /// Whether it has an atom outside all modalities, so that its truth depends on the state.
    has_bare_atom: bool,
    /// Whether a `Kh_agent` is the operand of a connective.
    has_nested_strategy: bool,
    /// Whether a precondition says more than `init`.
    restricts_init: bool,
    /// Whether `init` occurs in a postcondition or a constraint.
    reads_init_later: bool,
}

impl Survey {
    /// Returns `None` if the formula has a modality that is no planning problem.
    fn of(arena: &Arena, roots: &[Id], vocabulary: &[Vocabulary]) -> Option<Self> {
        let mut shapes = vec![Shape::default(); arena.len()];
        let mut survey = Self::default();
        for id in arena.subformulas(roots) {
            let op = arena.op(id);
            let operands = arena.operands(id);
            let any = |has: fn(Shape) -> bool| operands.iter().any(|operand| has(shapes[operand.index()]));
            survey.has_nested_strategy |= any(|shape| shape.has_strategy);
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
                    survey.reads_init_later |= post.has_init || mid.is_some_and(|mid| mid.has_init);
                    survey.restricts_init |= arena.op(operands[0]) == Op::And;
                    if !pre.has_init_as_conjunct {
                        return None;
                    }
                    Shape::default()
                }
                Op::Knows(Kind::Weak | Kind::Agent(_)) | Op::Everywhere | Op::Somewhere | Op::Local(_) => {
                    return None;
                }
            };
        }

        survey.has_bare_atom = roots.iter().any(|root| shapes[root.index()].has_atom);
        Some(survey)
    }
}

pub struct Query<'a> {
    arena: &'a Arena,
    roots: &'a [Id],
    /// By atom of the arena.
    vocabulary: Vec<Vocabulary>,
    /// Whether `init` is read in states other than the first of a run.
    reads_init_later: bool,
    kind: SolutionKind,
}

/// The planning problem that a modality reduces to. It may have no initial state.
pub struct Subproblem {
    pub formula: Id,
    /// For `Kh` and `Khm`, its actions observe nothing, so its solutions are conformant plans.
    pub task: Task,
    pub kind: SolutionKind,
}

impl<'a> Query<'a> {
    /// Returns `None` if the conjunction of `roots` is no query, or if its planning problems could give another verdict
    /// than the explicit state space of `task`.
    pub fn new(
        arena: &'a Arena,
        roots: &'a [Id],
        vocabulary: Vec<Vocabulary>,
        kind: SolutionKind,
        task: &Task,
    ) -> Option<Self> {
        let Survey { has_bare_atom, has_nested_strategy, restricts_init, reads_init_later } =
            Survey::of(arena, roots, &vocabulary)?;

        // The planner says only whether the agent has a strategy from all initial states, and not from which. That is
        // enough if she cannot tell them apart, or if each `Kh_agent` is a whole statement.
        let has_one_initial_class = kind == SolutionKind::Contingent || !task.initial.contains(&None);
        // Under partial observability, the explicit model pairs each state with a belief state. An action must then be
        // applicable in the whole belief state, and `init` marks only the first one.
        let has_beliefs = kind == SolutionKind::Contingent && !arena.agents().is_empty();
        let needs_beliefs = has_beliefs && (restricts_init || reads_init_later);

        let is_query = !has_bare_atom && (has_one_initial_class || !has_nested_strategy) && !needs_beliefs;
        is_query.then_some(Self { arena, roots, vocabulary, reads_init_later, kind })
    }

    /// Whether the query holds. `is_solvable` is asked about each subproblem, innermost first.
    pub fn decide<Error: From<Stop>>(
        &self,
        task: &Task,
        budget: &Budget,
        mut is_solvable: impl FnMut(Subproblem) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let mut task = task.clone();
        // Each subformula becomes two conditions: one for initial states, where `init` is simply true, and one for any
        // state.
        let init =
            [Lit::TRUE, if self.reads_init_later { task.initial_condition(budget)? } else { Lit::TRUE }];
        let mut lits = vec![[Lit::TRUE; 2]; self.arena.len()];
        for id in self.arena.subformulas(self.roots) {
            let parts: Vec<[Lit; 2]> =
                self.arena.operands(id).iter().map(|operand| lits[operand.index()]).collect();
            budget.spend(8 + parts.len())?;
            lits[id.index()] = match self.arena.op(id) {
                Op::Atom(atom) => match self.vocabulary[atom as usize] {
                    Vocabulary::Atom(atom) => [task.condition_of(atom); 2],
                    Vocabulary::Init => init,
                    Vocabulary::Goal => [task.goal; 2],
                    Vocabulary::Never => [Lit::FALSE; 2],
                },
                Op::Knows(kind) => {
                    let both = Modality::from_operands(kind, &parts);
                    let modality = Modality { pre: both.pre[0], ..both.map(|lits| lits[1]) };
                    let task = conformant_task(task.clone(), modality);
                    let holds =
                        is_solvable(Subproblem { formula: id, task, kind: SolutionKind::Contingent })?;
                    [Lit::TRUE.negated_if(!holds); 2]
                }
                Op::Local(_) => {
                    let mut task = task.clone();
                    task.goal = parts[0][1];
                    let holds = is_solvable(Subproblem { formula: id, task, kind: self.kind })?;
                    [Lit::TRUE.negated_if(!holds); 2]
                }
                op => [0, 1].map(|reading| {
                    connective(&mut task.conditions, op, parts.iter().map(|lits| lits[reading]).collect())
                }),
            };
        }
        Ok(self.roots.iter().all(|root| lits[root.index()][0] == Lit::TRUE))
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

/// The task whose plans are the witnesses of `modality`.
fn conformant_task(mut task: Task, modality: Modality<Lit>) -> Task {
    for action in &mut task.actions {
        action.observations.clear();
        action.observed_conjunction = None;
    }
    task.assume_initially(modality.pre);
    task.goal = modality.post;
    if let Some(mid) = modality.mid {
        // The constraint applies strictly between the first and the last state, which is wherever an action starts
        // after another one.
        let started = task.add_internal_atom();
        let is_first = !task.conditions.atom(started);
        let is_allowed = task.conditions.or([is_first, mid]);
        for action in &mut task.actions {
            action.precondition = task.conditions.and(vec![action.precondition, is_allowed]);
            action.effects.push(Effect { condition: Lit::TRUE, atom: started, is_add: true });
        }
    }
    task
}
