//! Planning problems, as programs hold and read them.

use std::fmt;
use std::sync::Arc;

use khow_base::budget::Budget;
use khow_base::source::Remark;
use khow_pddl::policy::SolutionKind;
use khow_pddl::{File, GroundPlan, GroundPolicy, Problem, Task};
use khow_plan_validator::Validator;

use crate::api::error::Severity;
use crate::{Diagnostic, Error, Sight};

/// The name of a file, and its text.
pub(crate) type Text<'a> = (&'a str, &'a str);

/// A planning problem with its domain, from PDDL. Cloning is cheap.
#[derive(Clone)]
pub struct PlanningProblem {
    lifted: Arc<Problem>,
    warnings: Vec<Diagnostic>,
    /// The name and the text of the problem's file, as some faults of `:init` show only once it is ground.
    file: Arc<(String, String)>,
    pub(crate) sight: Sight,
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

pub(crate) fn grounding_error(error: khow_pddl::Error) -> Error {
    converted(error, |_| unreachable!("only reading finds faults in a file"))
}

impl PlanningProblem {
    /// Parses the texts of a domain and a problem; a text that has both is passed twice.
    /// [`Solver::read_problem`](crate::Solver::read_problem) takes files.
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
        Ok(Self {
            warnings: lifted.warnings.iter().map(warning).collect(),
            file: Arc::new((problem.0.to_owned(), problem.1.to_owned())),
            lifted: Arc::new(lifted),
            sight: Sight::default(),
        })
    }

    /// The likely mistakes that were noticed when this was parsed, and the parts that were ignored.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The same problem, with this observability and kind of solution.
    #[must_use]
    pub fn with_sight(self, sight: Sight) -> Self {
        Self { sight, ..self }
    }

    pub(crate) fn kind(&self) -> SolutionKind {
        self.sight.kind()
    }

    /// Each predicate with how many arguments it takes, and the objects. It is public only for the Python package.
    #[doc(hidden)]
    pub fn vocabulary(&self) -> (Vec<(String, usize)>, Vec<String>) {
        let predicates = self.lifted.arities().map(|(name, arity)| (name.to_owned(), arity));
        (predicates.collect(), self.lifted.object_names().map(str::to_owned).collect())
    }

    /// Whether the agent observes nothing, so that the problem is conformant: she needs a plan, and not a policy.
    pub(crate) fn is_conformant(&self) -> bool {
        self.sight == Sight::Sensors && !self.lifted.has_sensing()
    }

    pub(crate) fn has_proposition(&self, name: &str) -> bool {
        self.lifted.has_proposition(name)
    }

    pub(crate) fn ground(&self, budget: &Budget) -> Result<Task, Error> {
        khow_pddl::ground(&self.lifted, budget).map_err(grounding_error)
    }

    /// `task`, which was ground from this problem, with its goal as it was written.
    pub(crate) fn with_written_goal(&self, task: Task, budget: &Budget) -> Result<Task, Error> {
        khow_pddl::with_written_goal(task, budget)
            .map_err(|error| converted(error, |_| (&self.file.0, &self.file.1)))
    }

    /// Whether the domain has derived predicates.
    pub(crate) fn has_rules(&self) -> bool {
        self.lifted.has_rules()
    }

    pub(crate) fn ground_plan(&self, plan: Text<'_>, budget: &Budget) -> Result<GroundPlan, Error> {
        khow_pddl::ground_plan(&self.lifted, plan.1, budget).map_err(|error| converted(error, |_| plan))
    }

    pub(crate) fn ground_policy(&self, policy: Text<'_>, budget: &Budget) -> Result<GroundPolicy, Error> {
        khow_pddl::ground_policy(&self.lifted, policy.1, budget).map_err(|error| converted(error, |_| policy))
    }

    fn diagnostic(&self, severity: Severity, (start, end): (usize, usize), message: &str) -> Diagnostic {
        Diagnostic::new(severity, &self.file.0, &self.file.1, &Remark::new(start, end, message))
    }

    /// The validator for `task`, which was ground from this problem; it knows the initial states.
    pub(crate) fn initial_states<'a>(
        &self,
        task: &'a Task,
        budget: &'a Budget,
    ) -> Result<Validator<'a>, Error> {
        let place = (self.lifted.init_place, self.lifted.init_place);
        let contradiction =
            || self.diagnostic(Severity::Error, place, "no initial state meets all of these constraints");
        Validator::new(task, budget)?.ok_or_else(|| Error::Input(Box::new(contradiction())))
    }

    /// The warnings about the initial states of `task`.
    pub(crate) fn init_warnings(
        &self,
        task: &Task,
        validator: &mut Validator<'_>,
    ) -> Result<Vec<Diagnostic>, Error> {
        let mut found = Vec::new();
        if let Some(member) = validator.impossible_member()? {
            let message = "the rest of `:init` rules out this member of `oneof`, so no initial state has it";
            found.push(self.diagnostic(Severity::Warning, member.place, message));
        }
        if let Some((atom, place)) = task.contested_default {
            let message = format!(
                "this `oneof` makes {} false wherever its chosen member lacks that atom, though another constraint of \
                 `:init` has it too; so some combinations of their members are no initial state",
                task.atom_name(atom)
            );
            found.push(self.diagnostic(Severity::Warning, place, &message));
        }
        Ok(found)
    }

    /// The warning that the agent sees more than the domain's sensors say, if she does.
    pub(crate) fn overridden_sensors(&self) -> Option<String> {
        let option = match self.sight {
            Sight::Observable => "--observable",
            Sight::Fair => "--fair",
            _ => return None,
        };
        self.lifted.has_sensing().then(|| {
            format!("`{option}` overrides `:observe`: the agent sees every atom, and not just what her actions observe")
        })
    }

    /// The validator for `task`, and the warnings about the question.
    pub(crate) fn validator<'a>(
        &self,
        task: &'a Task,
        budget: &'a Budget,
    ) -> Result<(Validator<'a>, Vec<String>), Error> {
        let mut validator = self.initial_states(task, budget)?;
        let found = self.init_warnings(task, &mut validator)?;
        Ok((validator, self.question_warnings(&found)))
    }

    /// The warnings that any question about this problem gets, given those about its initial states.
    pub(crate) fn question_warnings(&self, init_warnings: &[Diagnostic]) -> Vec<String> {
        self.overridden_sensors().into_iter().chain(init_warnings.iter().map(ToString::to_string)).collect()
    }
}
