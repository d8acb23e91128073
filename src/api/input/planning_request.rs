//! The one request about planning, with the rules on which of its options combine.

use std::fmt;
use std::io::Write;

use crate::{Error, PlanningProblem};

/// A request to find a plan or a policy, or to validate one, for [`Solver::solve_planning`](crate::Solver::solve_planning).
///
/// With no option, it asks for a plan if the agent observes nothing, and otherwise for a policy.
/// These requests are [refused](Error::Refused):
///
/// - [`validate`](Self::validate) together with [`shortest`](Self::shortest) or [`certificate`](Self::certificate);
/// - [`shortest`](Self::shortest) for a problem that needs a policy.
///
/// ```
/// use khow::{PlanningProblem, PlanningRequest, Solver, Verdict};
///
/// let problem = PlanningProblem::parse(
///     "(define (domain lamp) (:predicates (lit) (plugged))
///        (:action plug :effect (plugged))
///        (:action press :effect (when (plugged) (lit))))",
///     "(define (problem dark) (:domain lamp) (:init (unknown (plugged))) (:goal (lit)))",
/// )?;
/// let solver = Solver::new();
///
/// // Find a shortest plan, with a certificate that it works.
/// let mut certificate = Vec::new();
/// let request = PlanningRequest::new(&problem).shortest(true).certificate(&mut certificate);
/// let found = solver.solve_planning(request)?;
/// assert_eq!(found.plan.unwrap(), ["(plug)", "(press)"]);
/// assert!(found.is_shortest && found.is_certified);
///
/// // Validate a plan. This one fails if the lamp is unplugged.
/// let request = PlanningRequest::new(&problem).validate("hasty.plan", "(press)");
/// assert_eq!(solver.solve_planning(request)?.verdict, Verdict::False);
/// # Ok::<(), khow::Error>(())
/// ```
#[must_use]
#[non_exhaustive]
pub struct PlanningRequest<'a> {
    problem: &'a PlanningProblem,
    wants_shortest: bool,
    given: Option<PlanFile>,
    certificate: Option<&'a mut dyn Write>,
}

/// A file with a plan or a policy.
pub(crate) struct PlanFile {
    pub name: String,
    pub bytes: Vec<u8>,
}

/// The work that a request asks for. It can hold only options that combine.
pub(crate) enum PlanningWork<'a> {
    Find { wants_shortest: bool, certificate: Option<&'a mut dyn Write> },
    Validate(PlanFile),
}

impl<'a> PlanningRequest<'a> {
    /// Asks for a plan or a policy that reaches the goal from every initial state of `problem`.
    pub fn new(problem: &'a PlanningProblem) -> Self {
        Self { problem, wants_shortest: false, given: None, certificate: None }
    }

    /// With `true`, also proves that no plan is shorter. If the work is stopped first, the answer has the best plan so far.
    pub fn shortest(self, wants_shortest: bool) -> Self {
        Self { wants_shortest, ..self }
    }

    /// Writes a certificate for either verdict to `out`. It shows that a plan works, and not that it is shortest.
    /// What was written is whole only if [`Planning::is_certified`](crate::Planning::is_certified).
    pub fn certificate(self, out: &'a mut dyn Write) -> Self {
        Self { certificate: Some(out), ..self }
    }

    /// Asks instead whether the plan or the policy in `bytes` works: `True`, or `False` with a run that fails.
    /// Messages call it `file`. A policy is in the form of [`Policy::to_json`](crate::Policy::to_json).
    pub fn validate(self, file: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self { given: Some(PlanFile { name: file.to_owned(), bytes: bytes.into() }), ..self }
    }

    /// The problem and the work to do on it, unless the options do not combine.
    pub(crate) fn into_work(self) -> Result<(&'a PlanningProblem, PlanningWork<'a>), Error> {
        let Self { problem, wants_shortest, given, certificate } = self;
        let refusal = match given {
            Some(_) if wants_shortest => {
                "a given plan is validated as it is, so it cannot be asked to be shortest"
            }
            Some(_) if certificate.is_some() => {
                "a certificate is about the problem, and not about a given plan"
            }
            Some(file) => return Ok((problem, PlanningWork::Validate(file))),
            None if wants_shortest && !problem.is_conformant() => {
                "khow finds shortest plans only for blind agents; this one needs a policy"
            }
            None => return Ok((problem, PlanningWork::Find { wants_shortest, certificate })),
        };
        Err(Error::Refused(refusal.to_owned()))
    }
}

impl fmt::Debug for PlanningRequest<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("PlanningRequest")
            .field("problem", self.problem)
            .field("shortest", &self.wants_shortest)
            .field("validate", &self.given.as_ref().map(|file| &file.name))
            .field("certificate", &self.certificate.is_some())
            .finish()
    }
}
