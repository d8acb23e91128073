//! What every part of khow needs, and what knows nothing of its logics: limits, containers, gates and input text.
//!
//! This crate is internal to khow and changes freely; programs should use the `khow` crate.

pub mod budget;
pub mod dag;
pub mod foreign;
pub mod gates;
pub mod graph;
mod ids;
pub mod json;
pub mod lists;
pub mod lit;
pub mod names;
pub mod quoting;
pub mod source;
pub mod work;

pub use typed_index_collections::{TiSlice, TiVec, ti_vec};
