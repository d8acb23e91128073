//! Models: labelled transition systems with agents, and their file formats (JSON, DOT and Aldebaran).
//!
//! [`Model`] is the data structure, and knows no format. The readers build it, and report faults by byte
//! offset.

mod aldebaran;
pub mod classes;
mod dot;
mod edge_labels;
mod json;
mod lts;
mod observer;
mod partition;
mod reading;

pub use dot::write as write_dot;
pub use edge_labels::EdgeLabels;
pub use json::Json;
use khow_base::budget::Budget;
use khow_base::foreign::{Expected, name_format, unfenced};
use khow_base::source::{ReadError, Remark, check_size};
pub use lts::{Block, Model};
pub use observer::Observer;
pub use partition::Partition;

impl Model {
    /// Reads JSON, DOT or Aldebaran's format, whichever the text is, and returns the model with any warnings.
    pub fn read(text: &str, labels: EdgeLabels, budget: &Budget) -> Result<(Self, Vec<Remark>), ReadError> {
        check_size(text)?;
        let text = &*unfenced(text);
        let body = &text[dot::skip_blanks(text, 0)?..];
        let read = if body.starts_with(['{', '[']) {
            json::read(text, budget)
        } else if body.strip_prefix("des").is_some_and(|rest| rest.trim_start().starts_with('(')) {
            aldebaran::read(text, text.len() - body.len(), labels, budget)
        } else {
            dot::read(text, labels, budget)
        };
        let (mut model, warnings) = read.map_err(|error| name_format(error, text, Expected::Model))?;
        model.initial.sort_unstable();
        model.initial.dedup();
        Ok((model, warnings))
    }
}
