//! Checks the certificate of a formula's truth value in an explicit model.
//!
//! The certificate lists the terms of the formula, operands first, and `labelling` computes where each holds. A modality
//! that would need a search is followed by its evidence, which `plans`, `plan_classes` or `strategies` checks.

mod labelling;
mod plan_classes;
mod plans;
mod reader;
mod strategies;
mod transitions;

use khow_logic::formula::{Arena, Id};
use khow_logic::model::Model;
pub use reader::EvidenceReader;

use crate::text::{Checked, Text};

/// A formula in a model. The model must have the formula's agents.
pub struct ModelFormula<'a> {
    pub model: &'a Model,
    pub arena: &'a Arena,
    pub statements: &'a [Id],
    /// By atom of the arena: the model's atom, if it has one.
    pub atoms: &'a [Option<u32>],
    /// The states that the verdict is about; an empty list stands for all.
    pub starts: &'a [u32],
}

pub fn verdict(text: &mut Text<'_>, formula: &ModelFormula<'_>) -> Checked<bool> {
    let model = formula.model;
    let states_by_atom = model.props().inverted(model.atoms.len(), |atom| atom as usize);
    let states = |atom: u32| {
        formula.atoms[atom as usize].map_or(Vec::new(), |own| states_by_atom[own as usize].to_vec())
    };
    EvidenceReader::new(text, model).verdict(formula.arena, formula.statements, states, formula.starts)
}
