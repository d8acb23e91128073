//! Formulas that the planner can decide without listing states.
//!
//! They are Boolean combinations of `Kh` and `Khm` whose preconditions have the conjunct `init`. A modality is true everywhere
//! or nowhere, so within another one it is a constant. Each is a planning problem with fewer initial states and another goal.

use khow_logic::budget::{Budget, Halt};
use khow_logic::formula::{Arena, Id, Op};
use khow_logic::modality::{Kind, Modality};
use khow_logic::terms::Lit;
use khow_pddl::Task;
use khow_pddl::task::Effect;
use khow_validator::Validator;

use crate::{Aim, Answer, Stats};

/// What an atom of a formula stands for.
#[derive(Clone, Copy)]
pub enum Vocabulary {
    Atom(u32),
    Init,
    Goal,
    Never,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sort {
    /// It has the same value in all states.
    Rigid,
    /// It is a condition on the task's atoms.
    Condition,
    /// It is `init` and such a condition.
    Initial,
}

pub struct Query<'a> {
    arena: &'a Arena,
    roots: &'a [Id],
    /// By atom of the arena.
    vocabulary: Vec<Vocabulary>,
}

pub struct Decision {
    pub holds: bool,
    /// Each modality, innermost first, with a plan if it is true.
    pub modalities: Vec<(Id, Option<Vec<u32>>)>,
}

impl<'a> Query<'a> {
    /// `None` if the conjunction of `roots` is no such formula.
    pub fn new(arena: &'a Arena, roots: &'a [Id], vocabulary: Vec<Vocabulary>) -> Option<Self> {
        let mut sorts = vec![Sort::Rigid; arena.len()];
        for id in arena.subformulas(roots) {
            let operands = arena.operands(id);
            let highest = operands.iter().map(|operand| sorts[operand.index()]).max().unwrap_or(Sort::Rigid);
            sorts[id.index()] = match arena.op(id) {
                Op::Atom(atom) => match vocabulary[atom as usize] {
                    Vocabulary::Init => Sort::Initial,
                    Vocabulary::Atom(_) | Vocabulary::Goal | Vocabulary::Never => Sort::Condition,
                },
                Op::True | Op::False | Op::And => highest,
                Op::Not | Op::Or | Op::Implies | Op::Iff => {
                    Some(highest).filter(|&sort| sort != Sort::Initial)?
                }
                Op::Knows(kind @ (Kind::Plain | Kind::Constrained)) => {
                    let Modality { pre, mid, post, .. } = Modality::from_operands(kind, operands)
                        .map(|part| sorts[part.index()] == Sort::Initial);
                    (pre && mid != Some(true) && !post).then_some(Sort::Rigid)?
                }
                Op::Knows(Kind::Weak | Kind::Agent(_)) | Op::Everywhere | Op::Somewhere => return None,
            };
        }
        roots.iter().all(|root| sorts[root.index()] == Sort::Rigid).then_some(Self {
            arena,
            roots,
            vocabulary,
        })
    }

    pub fn decide(&self, task: &Task, aim: Aim, budget: &Budget) -> Result<Decision, Halt> {
        let (mut task, mut lits, mut modalities) =
            (task.clone(), vec![Lit::TRUE; self.arena.len()], Vec::new());
        for id in self.arena.subformulas(self.roots) {
            let parts: Vec<Lit> =
                self.arena.operands(id).iter().map(|operand| lits[operand.index()]).collect();
            budget.spend(8 + parts.len())?;
            let conditions = &mut task.conditions;
            lits[id.index()] = match self.arena.op(id) {
                Op::Atom(atom) => match self.vocabulary[atom as usize] {
                    Vocabulary::Atom(atom) => conditions.atom(atom),
                    // It is read in initial states alone.
                    Vocabulary::Init => Lit::TRUE,
                    Vocabulary::Goal => task.goal,
                    Vocabulary::Never => Lit::FALSE,
                },
                Op::True | Op::And => conditions.and(parts),
                Op::False | Op::Or => conditions.or(parts),
                Op::Not => !parts[0],
                Op::Implies => conditions.or([!parts[0], parts[1]]),
                Op::Iff => {
                    let both = [conditions.and(parts.clone()), !conditions.or(parts)];
                    conditions.or(both)
                }
                Op::Knows(kind) => {
                    let plan = witness(task.clone(), Modality::from_operands(kind, &parts), aim, budget)?;
                    let holds = plan.is_some();
                    modalities.push((id, plan));
                    Lit::TRUE.negated_if(!holds)
                }
                Op::Everywhere | Op::Somewhere => unreachable!("`new` admits neither"),
            };
        }
        Ok(Decision { holds: self.roots.iter().all(|root| lits[root.index()] == Lit::TRUE), modalities })
    }
}

fn witness(
    mut task: Task,
    modality: Modality<Lit>,
    aim: Aim,
    budget: &Budget,
) -> Result<Option<Vec<u32>>, Halt> {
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
    let Some(validator) = Validator::new(&task, budget)? else { return Ok(Some(Vec::new())) };
    Ok(match crate::solve(&task, validator, aim, &mut Stats::default(), budget)?.0 {
        Answer::Plan { actions, .. } => Some(actions),
        Answer::NoPlan(_) => None,
    })
}
