//! The edges of a walk, and the marks that it leaves.

use khow_logic::terms::Lit;

/// An ability, as an edge from a target to a source.
#[derive(Clone, Copy)]
pub struct Move {
    pub ability: Lit,
    pub from: u32,
    pub to: u32,
    /// Its place among the inventory's abilities.
    pub number: u32,
}

/// When and how something was reached.
#[derive(Clone, Copy)]
pub struct Visit<Via> {
    pub turn: u32,
    pub via: Via,
}
