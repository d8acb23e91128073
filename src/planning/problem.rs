//! Planning problems, as programs hold and read them.

use std::fmt;
use std::sync::Arc;

use khow_logic::budget::Budget;
use khow_logic::source::Remark;
use khow_pddl::{File, Problem, Task};
use khow_validator::Validator;

use crate::error::Severity;
use crate::{Diagnostic, Error};

/// The name of a file, and its text.
pub(crate) type Text<'a> = (&'a str, &'a str);

/// A conformant planning problem with its domain, from PDDL. Cloning is cheap.
#[derive(Clone)]
pub struct PlanningProblem {
    lifted: Arc<Problem>,
    warnings: Vec<Diagnostic>,
    /// The error to give if `:init` turns out to contradict itself.
    no_initial_state: Box<Diagnostic>,
}

impl fmt::Debug for PlanningProblem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("PlanningProblem").field("warnings", &self.warnings).finish_non_exhaustive()
    }
}

fn converted<'a>(error: khow_pddl::Error, text_of: impl FnOnce(File) -> Text<'a>) -> Error {
    match error {
        khow_pddl::Error::Invalid(file, remark) => {
            let (name, text) = text_of(file);
            Error::reading((*remark).into(), name, text)
        }
        khow_pddl::Error::TooLarge(limit) => Error::Refused(limit),
        khow_pddl::Error::Stopped(stop) => Error::Stopped(stop),
    }
}

impl PlanningProblem {
    /// Parses the texts of a domain and a problem. [`Solver::read_problem`](crate::Solver::read_problem) takes files.
    pub fn parse(domain: &str, problem: &str) -> Result<Self, Error> {
        Self::read(("<domain>", domain), ("<problem>", problem), &Budget::default())
    }

    pub(crate) fn read(domain: Text<'_>, problem: Text<'_>, budget: &Budget) -> Result<Self, Error> {
        let text_of = |file: File| if file == File::Domain { domain } else { problem };
        let lifted =
            khow_pddl::read(domain.1, problem.1, budget).map_err(|error| converted(error, text_of))?;
        let warning = |(file, remark): &(File, Remark)| {
            let (name, text) = text_of(*file);
            Diagnostic::new(Severity::Warning, name, text, remark)
        };
        let place = lifted.init_place;
        let contradiction = Remark::new(place, place, "no initial state meets all of these constraints");
        Ok(Self {
            warnings: lifted.warnings.iter().map(warning).collect(),
            no_initial_state: Box::new(Diagnostic::new(
                Severity::Error,
                problem.0,
                problem.1,
                &contradiction,
            )),
            lifted: Arc::new(lifted),
        })
    }

    /// What looked like slips when this was parsed, and what was ignored.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub(crate) fn has_proposition(&self, name: &str) -> bool {
        self.lifted.has_proposition(name)
    }

    pub(crate) fn ground(&self, budget: &Budget) -> Result<Task, Error> {
        khow_pddl::ground(&self.lifted, budget)
            .map_err(|error| converted(error, |_| unreachable!("only reading finds faults in a file")))
    }

    /// A task with just the actions of `plan`, and the plan in it.
    pub(crate) fn ground_plan(&self, plan: Text<'_>, budget: &Budget) -> Result<(Task, Vec<u32>), Error> {
        khow_pddl::ground_plan(&self.lifted, plan.1, budget).map_err(|error| converted(error, |_| plan))
    }

    /// The validator for `task`, which was ground from this problem.
    pub(crate) fn validator<'a>(&self, task: &'a Task, budget: &'a Budget) -> Result<Validator<'a>, Error> {
        Validator::new(task, budget)?.ok_or_else(|| Error::Input(self.no_initial_state.clone()))
    }
}
