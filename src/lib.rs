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
//! A system that is too large to list is a [`PlanningProblem`], in PDDL; see [`Solver::plan`].
//!
//! Running out of time is not an error: the verdict is [`Verdict::Unknown`], and
//! [`Outcome::stop`] says why. A [`Control`] cancels a run from another thread.
#![warn(missing_docs)]

mod certificate;
mod check;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod decide;
mod error;
mod evaluation;
mod formula;
mod hint;
mod json;
mod missing;
mod model;
mod outcome;
pub mod paper;
mod planning;
#[cfg(feature = "playground")]
#[doc(hidden)]
pub mod playground;
mod question;
mod reasons;
mod report;
mod run;
mod settings;
mod solver;
mod steps;
mod strategy;

pub use error::{Diagnostic, Error};
pub use evaluation::Evaluation;
pub use formula::Formula;
pub use khow_base::budget::{Control, Stop};
pub use khow_logic::model::EdgeLabels;
pub use khow_logic::syntax::{Notation, Syntax};
pub use khow_proof::Rejection;
pub use khow_solver::explain::{Case, Rule, Step};
pub use model::{Model, ModelFormat};
pub use outcome::{Core, CoreStatement, Outcome, Plan, Role, Verdict};
pub use planning::{
    FailingRun, Obstacle, Planning, PlanningProblem, Policy, PolicyBranch, PolicyNode, RunStep, Sight,
};
pub use question::Question;
pub use reasons::{ClassFault, Ending, Failure, Reason};
pub use run::Run;
pub use settings::{Engine, Event};
pub use solver::Solver;
pub use strategy::{Setback, Strategy, StrategyRow, TrappedClass};
