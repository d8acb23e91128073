//! A reasoner for the logics of *knowing how*. `Kh(pre, post)` says that one plan surely leads
//! from every `pre` state to a `post` state. `Khm` constrains the states on the way, `Khw` lets the plan
//! stop early, and `Kh_ann` is about the plans that one agent can tell apart. An agent who looks before she acts has
//! `K_ann f` for what she knows, and `Kh_ann f` for what she has a [`Strategy`] for.
//!
//! ```
//! use std::time::Duration;
//! use khow::{Formula, Solver, Verdict};
//!
//! let solver = Solver::new().timeout(Duration::from_secs(10));
//!
//! // Parse a formula. A model comes with a plan for each true Kh.
//! let outcome = solver.sat(&Formula::parse("Kh(p, q); E p; ~Kh(q, p)")?)?;
//! assert_eq!(outcome.verdict, Verdict::Sat);
//! assert_eq!(outcome.plans[0].actions, ["a1"]);
//!
//! // Or build one. Plans compose, so this is valid.
//! let [p, q, r] = ["p", "q", "r"].map(Formula::atom);
//! let steps = Formula::kh(p.clone(), q.clone()) & Formula::kh(q, r.clone());
//! let outcome = solver.valid(&steps.implies(Formula::kh(p, r)))?;
//! assert_eq!(outcome.verdict, Verdict::Valid);
//! println!("{outcome}");
//! # Ok::<(), khow::Error>(())
//! ```
//!
//! A system that is too large to list is a [`PlanningProblem`], in PDDL; see [`PlanningRequest`].
//!
//! Running out of time is not an error: the verdict is [`Verdict::Unknown`], and
//! [`Outcome::stop`] says why. A [`Control`] cancels a run from another thread.
#![warn(missing_docs)]

mod api;
mod frontends;
mod phrases;
mod report;

pub use api::answer::failure::{ClassFault, Ending, Failure, Reason};
pub use api::answer::outcome::{Core, CoreStatement, Outcome, Plan, Role};
pub use api::answer::planning::{FailingRun, Obstacle, Planning, RunStep};
pub use api::answer::policy::{Policy, PolicyBranch, PolicyNode};
pub use api::answer::run::Run;
pub use api::answer::strategy::{Setback, Strategy, StrategyRow, TrappedClass};
pub use api::answer::verdict::Verdict;
pub use api::error::{Diagnostic, Error};
pub use api::input::evaluation::Evaluation;
pub use api::input::formula::Formula;
pub use api::input::model::{Model, ModelFormat};
pub use api::input::planning_request::PlanningRequest;
pub use api::input::problem::PlanningProblem;
pub use api::input::question::Question;
pub use api::input::sight::Sight;
pub use api::paper;
pub use api::settings::{Engine, Event};
pub use api::solver::Solver;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use frontends::cli;
#[cfg(feature = "playground")]
#[doc(hidden)]
pub use frontends::playground;
pub use khow_base::budget::{Control, Stop};
pub use khow_certificate_checker::Rejection;
pub use khow_logic::model::EdgeLabels;
pub use khow_logic::syntax::{Notation, Syntax};
pub use khow_solver::{Case, Rule, Step};
