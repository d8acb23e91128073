//! Oracles and generators for khow's tests and benchmark.
//!
//! The oracles follow the definitions as plainly as they can, on their own types, and share no
//! code with the product.

pub mod exhaustive;
pub mod families;
pub mod pddl;
pub mod random;
pub mod semantics;

use khow_logic::budget::Budget;
use khow_logic::syntax::{Document, Syntax};

/// Parses text that a test knows to be good.
pub fn parse(text: &str) -> Document {
    khow_logic::syntax::parse(text, Syntax::Native, &Budget::default())
        .unwrap_or_else(|error| panic!("{text}: {error:?}"))
}
