//! Decides a formula about a task with the planner, where the states are too many to list.
//!
//! A [`Query`] turns each of its modalities into a planning problem. This module solves those, and keeps their answers if a
//! certificate is wanted.

use khow_base::budget::{Budget, Halt};
use khow_logic::certificate::Writer;
use khow_logic::formula::Id;
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_pddl::task::Plan;
use khow_plan_validator::{Declarations, Validator};
use khow_symbolic_execution::{Query, Subproblem};

use crate::certificate::try_writing;
use crate::conformant::{self, Aim, find_plan};
use crate::policy::{self, find_policy};
use crate::stats::Stats;
use crate::tuning::Tuning;

pub struct Decision {
    pub holds: bool,
    /// Each modality that came down to a conformant problem, innermost first, with a plan if it is true.
    pub modalities: Vec<(Id, Option<Plan>)>,
    /// The answer to each subproblem in turn, if a certificate was wanted.
    answers: Vec<Answer>,
}

enum Answer {
    Conformant(conformant::Answer),
    Policy(policy::Answer),
}

impl Answer {
    fn is_solvable(&self) -> bool {
        matches!(
            self,
            Self::Conformant(conformant::Answer::Plan { .. }) | Self::Policy(policy::Answer::Policy(_))
        )
    }
}

/// `task` must have an initial state. If a certificate is wanted, `certificate_limit` is its most bytes.
pub fn decide(
    query: &Query<'_>,
    task: &Task,
    aim: Aim,
    certificate_limit: Option<usize>,
    budget: &Budget,
) -> Result<Decision, Halt> {
    let mut modalities = Vec::new();
    let mut answers = Vec::new();
    let holds = query.decide(task, budget, |subproblem| {
        let answer = solve(&subproblem, aim, certificate_limit, budget)?;
        match &answer {
            Answer::Conformant(conformant::Answer::Plan { plan, .. }) => {
                modalities.push((subproblem.formula, Some(plan.clone())))
            }
            Answer::Conformant(conformant::Answer::NoPlan { .. }) => {
                modalities.push((subproblem.formula, None))
            }
            Answer::Policy(_) => {}
        }

        let is_solvable = answer.is_solvable();
        if certificate_limit.is_some() {
            answers.push(answer);
        }
        Ok::<_, Halt>(is_solvable)
    })?;
    Ok(Decision { holds, modalities, answers })
}

fn solve(
    subproblem: &Subproblem,
    aim: Aim,
    certificate_limit: Option<usize>,
    budget: &Budget,
) -> Result<Answer, Halt> {
    let Subproblem { task, kind, .. } = subproblem;
    let Some(validator) = Validator::new(task, budget)? else {
        // No initial state has the precondition, so the empty plan will do.
        return Ok(Answer::Conformant(conformant::Answer::Plan { plan: Plan::default(), is_shortest: true }));
    };

    let tuning = Tuning::default();
    let stats = &mut Stats::default();
    if *kind == SolutionKind::Contingent && task.actions.iter().all(|action| action.observations.is_empty()) {
        Ok(Answer::Conformant(find_plan(task, validator, aim, tuning, stats, budget)?.0))
    } else {
        find_policy(task, validator, *kind, tuning, certificate_limit, stats, budget).map(Answer::Policy)
    }
}

impl Decision {
    /// Writes the evidence for each subproblem. `query` and `task` must be those that were decided, with a certificate limit.
    pub fn certify(
        &self,
        query: &Query<'_>,
        task: &Task,
        writer: &mut Writer<'_>,
        budget: &Budget,
    ) -> Result<(), Halt> {
        try_writing(writer, |writer| {
            let mut validator =
                Validator::new(task, budget)?.ok_or(Halt::Bug("the task has no initial state"))?;
            Declarations::new(task, writer, budget)?.line("start", &[], &validator.initial_state(&[])?);
            writer.word("planned").end_line();

            // Each subproblem is a copy of the task, so they are posed again, and not kept.
            let mut answers = self.answers.iter();
            let certify_next = |Subproblem { task, kind, .. }| {
                let answer = answers.next().ok_or(Halt::Bug("a subproblem's answer was not kept"))?;
                match answer {
                    Answer::Conformant(answer) => answer.certify(&task, writer, budget)?,
                    Answer::Policy(answer) => answer.certify(&task, kind, writer, budget)?,
                }
                writer
                    .word("qed")
                    .word(if answer.is_solvable() { "SOLVABLE" } else { "UNSOLVABLE" })
                    .end_line();
                Ok(answer.is_solvable())
            };
            query.decide(task, budget, certify_next).map(drop)
        })
    }
}
