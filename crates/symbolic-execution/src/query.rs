//! Formulas about a task that come down to planning problems.
//!
//! These *queries* are Boolean combinations of `Kh` and `Khm` whose preconditions have the conjunct `init`. A modality is true everywhere
//! or nowhere, so within another one it is a constant. Each is a planning problem with fewer initial states and another goal.
//! So is `Kh_agent` of a condition, outside all modalities; it asks for a policy.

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
    kind: SolutionKind,
}

/// The planning problem that a modality comes down to. It may have no initial state.
pub struct Subproblem {
    pub formula: Id,
    /// For a modality of plans, its actions observe nothing.
    pub task: Task,
    pub kind: SolutionKind,
}

impl<'a> Query<'a> {
    /// `None` if the conjunction of `roots` is no such formula, or if the planning problems could give another verdict than
    /// the listed states of `task` do.
    pub fn new(
        arena: &'a Arena,
        roots: &'a [Id],
        vocabulary: Vec<Vocabulary>,
        kind: SolutionKind,
        task: &Task,
    ) -> Option<Self> {
        let mut shapes = vec![Shape::default(); arena.len()];
        let mut reads_init_later = false;
        let mut starts_from_fewer = false;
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
                    starts_from_fewer |= arena.op(operands[0]) == Op::And;
                    pre.has_init_as_conjunct.then(Shape::default)?
                }
                Op::Knows(Kind::Weak | Kind::Agent(_)) | Op::Everywhere | Op::Somewhere | Op::Local(_) => {
                    return None;
                }
            };
        }
        let is_rigid = roots.iter().all(|root| !shapes[root.index()].has_atom);
        // The planner says only whether she has a strategy in all initial states, and not in which.
        let is_one_class = kind == SolutionKind::Contingent || !task.initial.contains(&None);
        // With sensors, her states lie within beliefs: an action must be possible throughout one, and `init` marks the first.
        let has_beliefs = kind == SolutionKind::Contingent && !arena.agents().is_empty();
        let needs_beliefs = has_beliefs && (starts_from_fewer || reads_init_later);
        let is_query = is_rigid && (is_one_class || are_strategies_stated) && !needs_beliefs;
        is_query.then_some(Self { arena, roots, vocabulary, reads_init_later, kind })
    }

    /// Whether it holds, given whether each subproblem is solvable. They come innermost first.
    pub fn decide<Error: From<Stop>>(
        &self,
        task: &Task,
        budget: &Budget,
        mut is_solvable: impl FnMut(Subproblem) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let mut task = task.clone();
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
                    let task = posed(task.clone(), modality);
                    [Lit::TRUE.negated_if(!is_solvable(Subproblem {
                        formula: id,
                        task,
                        kind: SolutionKind::Contingent,
                    })?); 2]
                }
                Op::Local(_) => {
                    let mut task = task.clone();
                    task.goal = parts[0][1];
                    [Lit::TRUE.negated_if(!is_solvable(Subproblem { formula: id, task, kind: self.kind })?);
                        2]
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
fn posed(mut task: Task, modality: Modality<Lit>) -> Task {
    for action in &mut task.actions {
        action.observations.clear();
        action.observed_conjunction = None;
    }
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
    task
}
