//! The pipelines for a planning problem. Each begins by grounding it.

pub(crate) mod check;
mod derived;
mod find;
mod naming;
mod reading;
mod validate;

pub(crate) use find::{find, verify};
pub(crate) use validate::validate;
