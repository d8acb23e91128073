//! Checks certificates about a planning task.
//!
//! A certificate consists of *parts*, one for each planning problem in it (`part`). A plan or a policy comes with a
//! clausal proof (`solution`). To show that there is none, the task is projected on the atoms that matter (`projection`).
//! Then follows an inductive unsolvability certificate: a `trap` of belief states, or an explicit `state_space` with the
//! evidence that a model would have.

mod determinisation;
mod formula;
mod part;
mod projection;
mod reduced_task;
mod relaxation;
mod scenarios;
mod solution;
mod state_space;
mod trap;

pub use formula::{Identity, TaskFormula};
use khow_pddl::Task;
use khow_pddl::policy::SolutionKind;
use khow_symbolic_execution::Subproblem;
use part::Part;

use crate::text::{Checked, Line, Text};

/// Reads a part up to its `qed`, and returns whether it shows that `task` is solvable. `needs_start` is false only for
/// a subproblem of a formula, which may have no initial state.
pub fn is_solvable(text: &mut Text<'_>, task: Task, kind: SolutionKind, needs_start: bool) -> Checked<bool> {
    let mut part = Part::begin(text, task, needs_start)?;
    let is_solvable = match part.next_if(b"track")? {
        Some(line) => unsolvability(&mut part, &line, kind).map(|()| false)?,
        None => part.solution(kind).map(|()| true)?,
    };
    text.conclude(if is_solvable { "SOLVABLE" } else { "UNSOLVABLE" }).map(|()| is_solvable)
}

/// Reads the certificate of a formula in a task. `track` begins an explicit state space, and `planned` says that a part
/// follows for each subproblem of the formula.
pub fn verdict(text: &mut Text<'_>, task: Task, formula: &TaskFormula<'_>) -> Checked<bool> {
    // Reading a part adds conditions to its task. The subproblems are made from an untouched copy, so that they number
    // their conditions as they did when the certificate was written.
    let planned = formula.query.map(|query| (query, task.clone()));
    let mut part = Part::begin(text, task, true)?;
    if let Some(line) = part.next_if(b"track")? {
        return part.explicit_verdict(&line, formula);
    }

    part.text.expect(b"planned", "expected `track` or `planned`")?.words().rest().finish()?;
    let (query, task) = planned.ok_or("the question does not come down to planning problems")?;
    let budget = part.budget;
    let holds =
        query.decide(&task, budget, |Subproblem { task, kind, .. }| is_solvable(text, task, kind, false))?;
    text.conclude(if holds { "TRUE" } else { "FALSE" }).map(|()| holds)
}

/// Reads an unsolvability certificate. Its line `track ATOMS` names the atoms on which the task is projected.
fn unsolvability(part: &mut Part<'_, '_>, track: &Line, kind: SolutionKind) -> Checked {
    let tracked = part.atom_set(track.words().rest())?;
    match part.next_if(b"trap")? {
        Some(line) => part.trap(&tracked, line.words().rest(), kind),
        None => part.no_plan_in_state_space(&tracked, kind),
    }
}
