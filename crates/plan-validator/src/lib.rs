//! Proves that a plan or a policy works from every initial state and under all outcomes of its actions, or finds a
//! counterexample. It shares no search code with the planner, whose answers it confirms.
//!
//! - A plan (`validator`) or an acyclic policy (`policy`) is unrolled by `khow-symbolic-execution`, in the style of
//!   bounded model checking, and an incremental SAT solver (`oracle`) discharges each obligation.
//! - A policy with cycles (`cyclic`) is checked by explicit-state search, reduced by live-variable analysis (`liveness`).
//! - `certify` validates again with proof logging, and writes the certificate.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

mod certify;
mod cyclic;
mod declarations;
mod liveness;
mod oracle;
mod policy;
mod replay;
mod validator;

pub use certify::{Claim, certify};
pub use declarations::Declarations;
pub use khow_symbolic_execution::Step;
pub use replay::{Ending, PolicyFault};
pub use validator::{Counterexample, Validator};
