//! Oracles and generators for khow's tests and benchmark.
//!
//! The oracles follow the definitions as plainly as they can, on their own types. They share only the parser
//! and the formula arena with the product.

pub mod exhaustive;
pub mod families;
pub mod forgery;
pub mod pddl;
pub mod random;
pub mod semantics;
pub mod strategies;

use khow_base::budget::Budget;
use khow_logic::syntax::{Document, Syntax};

/// Parses text that a test knows to be good.
pub fn parse(text: &str) -> Document {
    khow_logic::syntax::parse(text, Syntax::Native, &Budget::default())
        .unwrap_or_else(|error| panic!("{text}: {error:?}"))
}

/// The seeds for a property test. `KHOW_TEST_SCALE=100` runs a hundred times as many.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("KHOW_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
