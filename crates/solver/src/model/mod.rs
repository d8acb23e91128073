//! Models. An engine gives a `draft`, or `small` finds one with few states; `confirm` has the model checker accept
//! it, and minimises it.
//!
//! Invariant: no model leaves this crate unless the model checker has confirmed it against the formulas as they were
//! written.

mod confirm;
mod draft;
pub mod small;

pub use confirm::{CheckedModel, Finish, confirm};
pub(crate) use draft::MOST_ENTRIES;
pub use draft::{Action, Block, Draft};
