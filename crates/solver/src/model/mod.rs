//! X

mod confirm;
mod draft;
pub mod small;

pub use confirm::{CheckedModel, Finish, confirm};
pub(crate) use draft::MOST_ENTRIES;
pub use draft::{Action, Block, Draft};
